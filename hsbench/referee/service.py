"""The metrics that are read off the final schedule: who was served, how late and how well.

Groups go by the priority on entry, so that they are the same for every solver.
"""

from collections import Counter
from collections.abc import Sequence
from math import ceil
from typing import Any, TypeVar

from hsbench.referee.pricing import charges, is_unpreferred, late_days, late_price, overtime_slots
from hsbench.referee.state import State

Number = TypeVar("Number", int, float)


def ratio(numerator: int, denominator: int) -> float | None:
    return numerator / denominator if denominator else None


def p95(ordered: Sequence[Number]) -> Number | None:
    """By nearest rank."""
    return ordered[ceil(0.95 * len(ordered)) - 1] if ordered else None


def by_priority(counts: Counter[int]) -> dict[int, int]:
    return dict(sorted(counts.items(), reverse=True))


def booking_metrics(state: State) -> dict[str, Any]:
    late: list[int] = []
    with_due, late_by_priority = Counter[int](), Counter[int]()
    prices, real_ends = state.clinic.prices, state.real_ends.items()
    waited = with_preference = unpreferred = overtime = cost_late = charged = 0
    for name, booking in state.bookings.items():
        appointment = state.appointments[name]
        if appointment.due is not None:
            case, days = state.case_of[name], late_days(state, name, booking)
            late.append(days)
            cost_late += late_price(prices, case.patient.priority, days)
            with_due[case.patient.priority] += 1
            late_by_priority[case.patient.priority] += days
            waited += state.date(state.day(booking.start)) - state.date(state.day(case.arrived or 0))
        if appointment.preferred is not None:
            with_preference += 1
            unpreferred += is_unpreferred(state, name, booking)
        charged += charges(appointment, booking) if appointment.charges else 0
        overtime += overtime_slots(state, name, booking)
    return {
        "cost_late": cost_late,
        "cost_unpreferred": prices.unpreferred * unpreferred,
        "cost_overtime": prices.overtime * overtime,
        "cost_charges": charged,
        "overruns": sum(end > state.booked_end(name, state.bookings[name]) for name, end in real_ends),
        "with_due": len(late),
        "late_days": sum(late),
        "mean_late_days": ratio(sum(late), len(late)),
        "late_days_p95": p95(sorted(late)),
        "late_days_max": max(late, default=None),
        "with_due_by_priority": by_priority(with_due),
        "late_days_by_priority": by_priority(late_by_priority),
        "wait_days": waited,
        "with_preference": with_preference,
        "unpreferred": unpreferred,
        "preferred_share": ratio(with_preference - unpreferred, with_preference),
        "overtime_slots": overtime,
    }


def patient_metrics(state: State, lost: set[str]) -> dict[str, Any]:
    patients, patients_lost, on_time = Counter[int](), Counter[int](), Counter[int]()
    needing, lost_needing = Counter[str](), Counter[str]()
    combinable = combined = 0
    waits = []
    for case in state.cases.values():
        priority, treatments = case.patient.priority, {each.treatment for each in case.patient.appointments}
        patients[priority] += 1
        needing.update(treatments)
        bookings = {name: state.bookings[name] for name in state.booked(case)}
        if case.arrived is not None and bookings:
            waits.append(min(each.start for each in bookings.values()) - case.arrived)
        if case.patient.id in lost:
            patients_lost[priority] += 1
            lost_needing.update(treatments)
        elif not any(late_days(state, *each) for each in bookings.items()):
            on_time[priority] += 1
            if len(bookings) > 1:
                combinable += 1
                combined += len({state.day(each.start) for each in bookings.values()}) == 1
    service = {level: 1 - patients_lost[level] / count for level, count in by_priority(patients).items()}
    punctual = {level: on_time[level] / count for level, count in by_priority(patients).items()}
    by_treatment = {name: 1 - lost_needing[name] / count for name, count in sorted(needing.items())}
    return {
        "wait_slots": sum(waits),
        "patients_waiting": len(waits),
        "mean_wait": ratio(sum(waits), len(waits)),
        "patients_by_priority": by_priority(patients),
        "patients_lost_by_priority": by_priority(patients_lost),
        "service_level": service,
        "min_service_level": min(service.values(), default=None),
        "patients_on_time_by_priority": by_priority(on_time),
        "on_time_share": punctual,
        "min_on_time_share": min(punctual.values(), default=None),
        "patients_combinable": combinable,
        "patients_combined": combined,
        "combination_share": ratio(combined, combinable),
        "patients_by_treatment": dict(sorted(needing.items())),
        "patients_lost_by_treatment": dict(sorted(lost_needing.items())),
        "service_level_by_treatment": by_treatment,
        "min_treatment_service_level": min(by_treatment.values(), default=None),
    }
