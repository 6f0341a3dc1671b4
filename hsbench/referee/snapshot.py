"""The state of a run as a clinic, so that any solver can be started in the middle of it."""

from collections import defaultdict

from msgspec.structs import replace

from hsbench.model.instance import Absence, Appointment, Charge, Clinic, Link, Outage, Patient, Step, Update
from hsbench.referee.pricing import late_price
from hsbench.referee.slots import SlotSet
from hsbench.referee.state import State


def snapshot(state: State, step: Step) -> tuple[Clinic, Step]:
    """A clinic that starts from the current schedule, and the next step as it must be put there.

    That step has the same legal answers, and their costs differ by the same amounts. A started appointment
    may lie outside the current windows, so its slots are opened again to keep the schedule legal. Where
    that could free them for others, the step closes them again.
    """
    clinic, horizon = state.clinic, state.clinic.horizon
    taken: defaultdict[SlotSet, list[tuple[int, int]]] = defaultdict(list)  # by what has started
    ending = {each.appointment for each in step.ends}

    def reopened(available: SlotSet) -> tuple[tuple[int, int], ...] | None:
        windows = SlotSet((*available.windows(), *taken[available]), horizon).windows()
        return None if windows == ((0, horizon),) else windows

    booked, updates = {}, []
    outages: list[Outage] = []
    absences: list[Absence] = []
    for name, case in state.cases.items():
        appointments = tuple(_as_booked(state, each) for each in state.booked(case))
        for each in (each for each in appointments if state.has_started(each.id)):
            at = state.bookings[each.id]
            slots = at.start, state.ends[each.id]
            for hours in (case.available, state.open[at.workplace], *(state.present[r] for r in each.needs)):
                taken[hours].append(slots)
            for resource in each.needs if slots[1] > step.time else ():
                absences += (Absence(resource, *gap) for gap in state.present[resource].gaps(*slots))
            if each.id in ending:
                outages += (Outage(at.workplace, *gap) for gap in state.open[at.workplace].gaps(*slots))
                if not case.available.covers(*slots):
                    updates.append(Update(name, available=case.available.windows()))
        if appointments:
            priority = case.priority
            if priority != case.patient.priority and any(each.due is not None for each in appointments):
                priority = case.patient.priority  # which late days are priced by
                updates.append(Update(name, case.priority))
            available = reopened(case.available)
            booked[name] = Patient(name, appointments, priority, available, case.patient.pinned)
    workplaces = tuple(replace(each, available=reopened(state.open[each.id])) for each in clinic.workplaces)
    resources = tuple(replace(each, available=reopened(state.present[each.id])) for each in clinic.resources)
    before = Clinic(**{name: getattr(clinic, name) for name in Clinic.__struct_fields__})
    now = replace(before, booked=tuple(booked.values()), workplaces=workplaces, resources=resources)
    return now, replace(
        step,  # changes to patients who are gone change nothing
        cancellations=tuple(patient for patient in step.cancellations if patient in booked),
        updates=(*updates, *(update for update in step.updates if update.patient in booked)),
        outages=(*outages, *step.outages),
        absences=(*absences, *step.absences),
        arrivals=tuple(_as_new(state, each) if each.id in state.deferred else each for each in step.arrivals),
    )


def _as_booked(state: State, name: str) -> Appointment:
    """A real length that has been reported becomes the appointment's own."""
    appointment, at = state.appointments[name], state.bookings[name]
    if name in state.real_ends:
        appointment = replace(appointment, duration=state.real_ends[name] - at.start, available=None)
    return replace(appointment, at=at, after=tuple(_from_real_end(state, each) for each in appointment.after))


def _from_real_end(state: State, link: Link) -> Link:
    earlier, at = link.appointment, state.bookings[link.appointment]
    early = max(state.booked_end(earlier, at) - state.ends[earlier], 0)
    max_gap = None if link.max_gap is None else link.max_gap + early
    return replace(link, min_gap=link.min_gap + early, max_gap=max_gap)


def _as_new(state: State, patient: Patient) -> Patient:
    """A deferred patient as a first arrival. After a change of priority, charges keep the price of delay."""
    entry, day = state.cases[patient.id].patient.priority, state.clinic.slots_per_day

    def priced_as_on_entry(each: Appointment) -> Appointment:
        if each.due is None or entry == patient.priority:
            return each
        late = []
        for start in range((each.due + 1) * day, state.clinic.horizon, day):
            days = state.date(start // day) - state.date(each.due)
            late.append(Charge(late_price(state.clinic.prices, entry, days), during=((start, start + day),)))
        return replace(each, due=None, charges=(*each.charges, *late))

    return replace(patient, decide_by=None, appointments=tuple(map(priced_as_on_entry, patient.appointments)))
