"""Follows a run step by step, and judges each answer in time proportional to what it changes."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import chain, filterfalse

from hsbench.model.instance import Booking, Clinic, Instance, Step
from hsbench.model.trace import Answer, TraceStep
from hsbench.referee.agenda import Agenda
from hsbench.referee.metrics import Metrics, measure
from hsbench.referee.outcome import Move, Outcome, StepCost
from hsbench.referee.overruns import apply_ends
from hsbench.referee.pricing import price_of_bookings
from hsbench.referee.rules import Violation, check_availability, check_booking, check_patient, enter_at_start
from hsbench.referee.slots import SlotSet
from hsbench.referee.state import Case, State


class Referee:
    """Call `begin` with each of `steps()`, then `commit` its answer. An illegal answer changes nothing."""

    def __init__(self, clinic: Clinic) -> None:
        self.state = state = State(clinic)
        self._run = Outcome()  # of all answers so far
        self._seconds: list[float | None] = []
        self._paid = 0  # for losses and moves
        self._agenda = Agenda(clinic.steps if isinstance(clinic, Instance) else ())
        self._arrivals: dict[str, Case] = {}
        self.broken: dict[str, None] = {}  # bookings that this step's changes made illegal
        self._displaced: set[Case] = set()
        for patient in clinic.booked:
            for violation in enter_at_start(state, self._agenda.hide(patient)):
                raise violation
        self._agenda.note_bookings(state, state.bookings)

    def copy(self) -> "Referee":
        twin = copy(self)
        twin.state, twin._agenda = self.state.copy(), self._agenda.copy()
        twin._run, twin._seconds = Outcome(), self._seconds.copy()
        twin._run.add(self._run)
        return twin

    def steps(self) -> Iterator[Step]:
        """The steps that are still to take place, as solvers see them. Each depends on the answers before."""
        while (step := self._agenda.next_step(self.state)) is not None:
            yield step

    def begin(self, step: Step) -> None:
        """Apply a step's changes, and find whom they displace."""
        state = self.state
        state.time = step.time
        self.broken = dict.fromkeys(apply_ends(state, step.ends)) if step.ends else {}
        for appointment in filterfalse(state.has_started, dict.fromkeys(self._change(step))):
            booking = state.bookings[appointment]
            try:
                check_availability(state, appointment, booking, state.ends[appointment])
            except Violation:
                self.broken[appointment] = None
        self._displaced = {state.case_of[appointment] for appointment in self.broken}
        self._arrivals = {
            each.id: state.cases[each.id] if each.id in state.deferred else state.register(each, step.time)
            for each in step.arrivals
        }

    def cost(self, answer: Answer) -> StepCost:
        """What an answer to the current step would cost. Raises `Violation`; changes nothing."""
        outcome = self.outcome(answer)
        undo = self._apply(answer, outcome)
        cost = outcome.cost(self.state.clinic, price_of_bookings(self.state))
        self.state.rebook(undo)
        return cost

    def commit(self, answer: Answer) -> Outcome:
        """Accept the answer to the current step, or raise `Violation`."""
        outcome = self.outcome(answer)
        self._apply(answer, outcome)
        self._run.add(outcome)
        self._seconds.append(answer.seconds if isinstance(answer, TraceStep) else None)
        if outcome.refused or outcome.dropped:
            self._paid += outcome.price_of_losses(self.state.clinic)
        self._paid += outcome.price_of_moves(self.state.clinic)
        self._agenda.note_bookings(self.state, answer.book)
        self.state.deferred.difference_update(self._arrivals)
        for patient, slot in answer.defer.items():
            self.state.deferred.add(patient)
            self._agenda.note_deferral(self.state, patient, slot)
        return outcome

    def metrics(self) -> Metrics:
        return measure(self.state, self._run, self._seconds, self._agenda.no_shows(self.state))

    def run_cost(self) -> int:
        """The metric `cost` as it stands, without the work of the other metrics."""
        return self._paid + price_of_bookings(self.state)

    def _change(self, step: Step) -> Iterator[str]:
        """Apply all but the ends and the arrivals. Yields the bookings that may no longer fit."""
        state = self.state
        for patient in step.cancellations:
            state.deferred.discard(patient)
            state.rebook(dict.fromkeys(state.unstarted(state.cases[patient])))
        for update in step.updates:
            case = state.cases[update.patient]
            if state.unstarted(case) or update.patient in state.deferred:
                if update.priority is not None:
                    case = replace(case, priority=update.priority)
                if update.available is not None:
                    slots = SlotSet(update.available, state.clinic.horizon)
                    case = replace(case, windows=update.available, available=slots)
                    yield from state.booked(case)
                state.enter(case)
        for outage in step.outages:
            state.open[outage.workplace].remove(outage.start, outage.end)
            yield from state.at_workplace[outage.workplace].during(max(outage.start, step.time), outage.end)
        for absence in step.absences:
            state.present[absence.resource].remove(absence.start, absence.end)
            for slot in range(max(absence.start, step.time), min(absence.end, state.clinic.horizon)):
                yield from state.holders.get((absence.resource, slot), ())

    def outcome(self, answer: Answer) -> Outcome:
        """Whom an answer would admit, refuse, move and drop, under the rules about that. Changes nothing."""
        outcome = Outcome()
        for appointment, booking in answer.book.items():
            self._read_booking(appointment, booking, outcome)
        for patient, slot in answer.defer.items():
            self._check_deferral(patient, slot, answer)
        for case in self._arrivals.values():
            given = sum(appointment.id in answer.book for appointment in case.patient.appointments)
            if 0 < given < len(case.patient.appointments):
                cause = f"gets {given} of {len(case.patient.appointments)} appointments"
                raise Violation("partial", case.patient.id, cause)
            unbooked = outcome.deferred if case.patient.id in answer.defer else outcome.refused
            (outcome.admitted if given else unbooked).append(case)
        if answer.drop:
            self._read_drops(answer, outcome)
        return outcome

    def _check_deferral(self, name: str, slot: int, answer: Answer) -> None:
        if name not in self._arrivals:
            raise Violation("defer", name, "is deferred, but does not arrive in this step")
        patient = self._arrivals[name].patient
        earliest = self.state.time + (name in self.state.deferred)  # or the run might never end
        if any(each.id in answer.book for each in patient.appointments):
            raise Violation("defer", name, "is both booked and deferred")
        if name in answer.drop:
            raise Violation("drop", name, "is both deferred and dropped")
        if patient.decide_by is None:
            raise Violation("defer", name, "is deferred, but has no `decide_by`")
        deferred = f"is deferred to {slot}"
        if slot < earliest:
            raise Violation("defer", name, f"{deferred}, but can come back no sooner than {earliest}")
        if slot > patient.decide_by:
            raise Violation("defer", name, f"{deferred}, but must be decided by {patient.decide_by}")

    def _read_booking(self, name: str, booking: Booking, outcome: Outcome) -> None:
        state = self.state
        case, old = state.case_of.get(name), state.bookings.get(name)
        if case is None or (old is None and case.patient.id not in self._arrivals):
            raise Violation("unknown", name, "is neither arriving nor booked")
        if old is not None:
            if booking == old:
                return
            if state.has_started(name):
                raise Violation("started", name, f"started at {old.start} and cannot move")
            if case.patient.pinned and case not in self._displaced:
                raise Violation("pinned", name, "belongs to a pinned patient who is not displaced")
            outcome.moves.append(Move(name, case.patient.id, old, booking, name in self.broken, state.time))
        if booking.start < state.time:
            raise Violation("past", name, f"is booked at {booking.start}, but the time is {state.time}")
        if old is not None and case not in self._displaced:
            self._check_notice(name, f"is moved from {old.start} to {booking.start}", [old, booking])

    def _check_notice(self, subject: str, change: str, bookings: list[Booking]) -> None:
        earliest = self.state.time + self.state.clinic.notice
        if any(booking.start < earliest for booking in bookings):
            raise Violation("notice", subject, f"{change}, but nothing may change before slot {earliest}")

    def _read_drops(self, answer: Answer, outcome: Outcome) -> None:
        state, named = self.state, dict.fromkeys(answer.drop)
        kept = [case for case in self._displaced if case.patient.id not in named]
        most_urgent = max((case.priority for case in outcome.admitted + kept), default=0)
        for patient in named:
            case = state.cases.get(patient)
            if case is None or not (patient in self._arrivals or state.booked(case)):
                raise Violation("unknown", patient, "is neither arriving nor booked")
            unstarted = state.unstarted(case)
            if case in outcome.admitted or any(
                answer.book.get(each, state.bookings[each]) != state.bookings[each] for each in unstarted
            ):
                raise Violation("drop", patient, "is both booked and dropped")
            if case not in self._displaced:
                if case.patient.pinned:
                    raise Violation("drop", patient, "is pinned")
                if unstarted != state.booked(case):
                    raise Violation("drop", patient, "has an appointment that has started")
                if case.priority >= most_urgent:
                    hint = "; to refuse an arrival, leave it out" if patient in self._arrivals else ""
                    cause = f"is dropped, but nobody more urgent is admitted, or displaced and kept{hint}"
                    raise Violation("drop", patient, cause)
                self._check_notice(patient, "is dropped", [state.bookings[each] for each in unstarted])
            if unstarted:
                outcome.dropped[case] = unstarted

    def _apply(self, answer: Answer, outcome: Outcome) -> dict[str, Booking | None]:
        """Change the schedule under the rules of `rules`. Returns the bookings that would undo it."""
        state = self.state
        # A broken booking is judged afresh, even if it stays where it is.
        new = {
            each: state.bookings[each] for each in self.broken if state.case_of[each] not in outcome.dropped
        }
        new.update((move.appointment, move.new) for move in outcome.moves)
        old = {each: state.remove(each) for each in chain(new, *outcome.dropped.values())}
        for case in outcome.admitted:
            new |= {each.id: answer.book[each.id] for each in case.patient.appointments}
        undo: dict[str, Booking | None] = {**dict.fromkeys(new), **old}
        try:
            for appointment, booking in new.items():
                check_booking(state, appointment, booking)
                state.place(appointment, booking)
            for case in dict.fromkeys(map(state.case_of.__getitem__, new)):
                check_patient(state, case)
        except Violation:
            state.rebook(undo)
            raise
        return undo
