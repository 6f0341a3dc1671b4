"""A summary of any instance."""

from collections import Counter
from typing import Any

from msgspec.structs import asdict

from hsbench.model.instance import DEFAULT_PRICES, Instance, Workplace, all_patients, in_lowest_format
from hsbench.referee.slots import SlotSet


def summarise(instance: Instance) -> dict[str, Any]:
    """The counts `with_…` are of appointments, booked or requested."""
    steps, horizon, calendar = instance.steps, instance.horizon, instance.calendar
    days = -(-horizon // instance.slots_per_day)
    arrivals = [patient for step in steps for patient in step.arrivals]
    requested = [appointment for patient in arrivals for appointment in patient.appointments]
    shortest: dict[str, int] = {}
    for workplace in instance.workplaces:
        for name, terms in workplace.treatments.items():
            shortest[name] = min(terms.duration, shortest.get(name, terms.duration))
    offers = {workplace.id: workplace.treatments for workplace in instance.workplaces}
    booked = [appointment for patient in instance.booked for appointment in patient.appointments]
    booked_slots = sum(
        each.duration or offers[each.at.workplace][each.treatment].duration for each in booked if each.at
    )
    requested_slots = sum(
        each.duration or shortest[each.treatment] for each in requested if each.treatment in shortest
    )
    open_slots = sum(SlotSet(each.available, horizon).count(0, horizon) for each in instance.workplaces)
    appointments = booked + requested
    priorities = Counter(each.priority for each in arrivals)
    untreatable = [p for p in arrivals if any(each.treatment not in shortest for each in p.appointments)]
    return {
        "name": instance.name,
        "scenario": instance.meta.get("scenario", instance.name),
        "horizon": horizon,
        "days": days,
        "slot_minutes": instance.slot_minutes,
        "units": len(instance.units),
        "workplaces": len(instance.workplaces),
        "treatments": len(shortest),
        "booked_patients": len(instance.booked),
        "booked_appointments": len(booked),
        "steps": len(steps),
        "arrivals": len(arrivals),
        "requested": len(requested),
        "most_arrivals_in_a_step": max((len(step.arrivals) for step in steps), default=0),
        "most_appointments_of_a_patient": max((len(each.appointments) for each in arrivals), default=0),
        "arrivals_by_priority": dict(sorted(priorities.items(), reverse=True)),
        "untreatable_arrivals": len(untreatable),
        "cancellations": sum(len(step.cancellations) for step in steps),
        "updates": sum(len(step.updates) for step in steps),
        "outages": sum(len(step.outages) for step in steps),
        "open_slots": open_slots,
        "booked_pct": 100 * booked_slots / open_slots if open_slots else None,
        "requested_pct": 100 * requested_slots / open_slots if open_slots else None,
        "uses": _features(instance),
        "format": in_lowest_format(instance).format,
        "calendar_days": calendar[-1] - calendar[0] + 1 if calendar else days,
        "notice": instance.notice,
        "resources": len(instance.resources),
        "absences": sum(len(step.absences) for step in instance.steps),
        "overtime_slots": sum(_open_overtime(each, horizon) for each in instance.workplaces if each.overtime),
        "with_due": sum(each.due is not None for each in appointments),
        "with_preference": sum(each.preferred is not None for each in appointments),
        "with_own_duration": sum(each.duration is not None for each in appointments),
        "with_needs": sum(bool(each.needs) for each in appointments),
        "with_actual": sum(each.actual is not None for each in appointments),
        "no_shows": sum(each.actual == 0 for each in appointments),
        "with_charges": sum(bool(each.charges) for each in appointments),
        "deferrable_arrivals": sum(each.decide_by is not None for each in arrivals),
        "history_steps": len(instance.history),
        "prices": asdict(instance.prices),
    }


def _open_overtime(workplace: Workplace, horizon: int) -> int:
    hours = SlotSet(workplace.available, horizon)
    return sum(hours.count(*window) for window in SlotSet(workplace.overtime, horizon).windows())


def _features(instance: Instance) -> list[str]:
    patients, workplaces = all_patients(instance), instance.workplaces
    appointments = [appointment for patient in patients for appointment in patient.appointments]
    links = [link for each in appointments for link in each.after]
    used = {
        "opening hours": any(each.available is not None for each in instance.workplaces),
        "windows": any(each.available is not None for group in (patients, appointments) for each in group),
        "change times": any(terms.change for each in workplaces for terms in each.treatments.values()),
        "links": bool(links),
        "staff": any(unit.staff is not None for unit in instance.units),
        "daily limits": any(unit.daily_limits for unit in instance.units),
        "pinned patients": any(each.pinned for each in patients),
        "priorities": len({each.priority for each in patients}) > 1,
        "calendar": instance.calendar is not None,
        "notice": instance.notice > 0,
        "own prices": instance.prices != DEFAULT_PRICES,
        "overtime": any(each.overtime for each in instance.workplaces),
        "due days": any(each.due is not None for each in appointments),
        "preferences": any(each.preferred is not None for each in appointments),
        "own durations": any(each.duration is not None for each in appointments),
        "resources": any(each.needs for each in appointments),
        "absences": any(step.absences for step in instance.steps),
        "maximum gaps": any(link.max_gap is not None for link in links),
        "day ranges": any((link.min_days, link.max_days) != (None, None) for link in links),
        "real lengths": any(each.actual for each in appointments),
        "no-shows": any(each.actual == 0 for each in appointments),
        "deferring": any(each.decide_by is not None for each in patients),
        "weights": any(each.weight != 1 for each in appointments),
        "charges": any(each.charges for each in appointments),
        "priced shifts": instance.prices.shift > 0,
        "capacities by period": any(each.period for each in instance.resources),
        "history": bool(instance.history),
    }
    return [name for name, is_used in used.items() if is_used]
