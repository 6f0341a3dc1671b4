"""A summary of any instance."""

from collections import Counter
from typing import Any

from hsbench.model.instance import Instance, Patient
from hsbench.model.text import FilePath
from hsbench.referee.loading import check_instance, load_instance
from hsbench.referee.slots import SlotSet


def describe(instance: Instance | FilePath) -> dict[str, Any]:
    """Sizes, load and the rules in use. Shares are of the open slots, at the shortest durations."""
    instance = check_instance(instance) if isinstance(instance, Instance) else load_instance(instance)
    steps, horizon = instance.steps, instance.horizon
    arrivals = [patient for step in steps for patient in step.arrivals]
    requested = [appointment for patient in arrivals for appointment in patient.appointments]
    shortest: dict[str, int] = {}
    for workplace in instance.workplaces:
        for name, terms in workplace.treatments.items():
            shortest[name] = min(terms.duration, shortest.get(name, terms.duration))
    offers = {workplace.id: workplace.treatments for workplace in instance.workplaces}
    booked = [appointment for patient in instance.booked for appointment in patient.appointments]
    booked_slots = sum(offers[each.at.workplace][each.treatment].duration for each in booked if each.at)
    requested_slots = sum(shortest.get(each.treatment, 0) for each in requested)
    open_slots = sum(SlotSet(each.available, horizon).count(0, horizon) for each in instance.workplaces)
    return {
        "name": instance.name,
        "scenario": instance.meta.get("scenario", instance.name),
        "horizon": horizon,
        "days": -(-horizon // instance.slots_per_day),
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
        "arrivals_by_priority": dict(
            sorted(Counter(each.priority for each in arrivals).items(), reverse=True)
        ),
        "untreatable_arrivals": sum(
            any(a.treatment not in shortest for a in p.appointments) for p in arrivals
        ),
        "cancellations": sum(len(step.cancellations) for step in steps),
        "updates": sum(len(step.updates) for step in steps),
        "outages": sum(len(step.outages) for step in steps),
        "open_slots": open_slots,
        "booked_pct": 100 * booked_slots / open_slots if open_slots else None,
        "requested_pct": 100 * requested_slots / open_slots if open_slots else None,
        "uses": _features(instance, [*instance.booked, *arrivals]),
    }


def _features(instance: Instance, patients: list[Patient]) -> list[str]:
    appointments = [appointment for patient in patients for appointment in patient.appointments]
    used = {
        "opening hours": any(each.available is not None for each in instance.workplaces),
        "windows": any(each.available is not None for group in (patients, appointments) for each in group),
        "change times": any(
            terms.change for each in instance.workplaces for terms in each.treatments.values()
        ),
        "links": any(each.after for each in appointments),
        "staff": any(unit.staff is not None for unit in instance.units),
        "daily limits": any(unit.daily_limits for unit in instance.units),
        "pinned patients": any(each.pinned for each in patients),
        "priorities": len({each.priority for each in patients}) > 1,
    }
    return [name for name, is_used in used.items() if is_used]
