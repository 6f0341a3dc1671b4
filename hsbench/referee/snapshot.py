"""The state of a run as a clinic, so that any solver can be started in the middle of it."""

from collections import defaultdict

from msgspec.structs import replace

from hsbench.model.instance import Clinic, Step, Windows
from hsbench.referee.slots import SlotSet
from hsbench.referee.state import State


def snapshot(state: State) -> Clinic:
    """A clinic whose starting schedule is the current one. The next step has the same legal answers in it.

    A started appointment may lie outside windows that changed later. Its own slots are opened again to
    keep the schedule legal; that frees nothing, since it holds them and never moves.
    """
    horizon = state.clinic.horizon
    history_at: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)

    def reopened(available: SlotSet, history: list[tuple[int, int]]) -> Windows | None:
        windows = SlotSet((*available.windows(), *history), horizon).windows()
        return None if windows == ((0, horizon),) else windows

    booked = []
    for case in state.cases.values():
        history = []
        appointments = []
        for appointment in state.booked(case):
            booking = state.bookings[appointment]
            appointments.append(replace(state.appointments[appointment], at=booking))
            if state.has_started(appointment):
                history.append((booking.start, state.end(appointment, booking)))
                history_at[booking.workplace].append(history[-1])
        if appointments:
            available = reopened(case.available, history)
            booked.append(
                replace(
                    case.patient,
                    appointments=tuple(appointments),
                    priority=case.priority,
                    available=available,
                )
            )
    clinic = state.clinic
    return Clinic(
        horizon=horizon,
        slots_per_day=clinic.slots_per_day,
        slot_minutes=clinic.slot_minutes,
        units=clinic.units,
        workplaces=tuple(
            replace(each, available=reopened(state.open[each.id], history_at[each.id]))
            for each in clinic.workplaces
        ),
        booked=tuple(booked),
    )


def changes_known_to(clinic: Clinic, step: Step) -> Step:
    """A step without its changes to patients who are gone from a snapshot; those change nothing."""
    known = {patient.id for patient in clinic.booked}
    return replace(
        step,
        cancellations=tuple(patient for patient in step.cancellations if patient in known),
        updates=tuple(update for update in step.updates if update.patient in known),
    )
