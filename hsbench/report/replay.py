"""A trace as the changes that each step makes to the picture of the schedule."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hsbench.model.instance import Booking, Instance, Step, Windows
from hsbench.model.trace import Trace, TraceStep
from hsbench.referee.outcome import Outcome
from hsbench.referee.pricing import booking_prices, late_days
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation
from hsbench.referee.verdict import step_count, steps_with_answers, whose_trace


class Bar(NamedTuple):
    workplace: int
    start: int
    end: int  # the real one, once it is reported
    late_days: int = 0
    price: int = 0
    booked_end: int | None = None  # if that differs


class Change(NamedTuple):
    """`proposed` belongs to an illegal answer, and so never becomes part of the schedule."""

    kind: str  # as the page says it, such as "arrived", "moved" or "overran"
    appointment: str
    old: Bar | None = None
    new: Bar | None = None


@dataclass
class Frame:
    """Frame 0 is the starting schedule, and frame `n + 1` is step `n`."""

    time: int
    changes: list[Change]
    outages: list[Bar] = field(default_factory=list)
    absences: list[tuple[str, int, int]] = field(default_factory=list)
    seconds: float | None = None
    # The patient, the old and the new priority, and the windows if they changed.
    updates: list[tuple[int, int, int, Windows | None]] = field(default_factory=list)
    deferrals: list[tuple[str, int]] = field(default_factory=list)  # the patient, and when they come back
    notes: list[str] = field(default_factory=list)
    cost: int = 0  # of the run so far


class Replay:
    """`problem` says why the frames end before the instance does, if they do."""

    def __init__(self, instance: Instance, trace: Trace) -> None:
        self._referee = Referee(instance)
        self.state = self._referee.state
        self._row = {workplace.id: row for row, workplace in enumerate(instance.workplaces)}
        booked = [Change("booked", each, new=self._bar(each)) for each in self.state.bookings]
        self.frames = [Frame(0, booked, cost=self._referee.run_cost())]
        self.problem = ""
        for step, answer in steps_with_answers(self._referee, instance, trace):
            if answer is None:
                self.problem = f"the trace ends after {len(trace.steps)} of {step_count(instance)} steps"
            else:
                self.frames.append(self._frame(step, answer))
            if self.problem:
                self.problem += whose_trace(instance, trace)
                return

    def _frame(self, step: Step, answer: TraceStep) -> Frame:
        state, frame = self.state, Frame(step.time, [], seconds=answer.seconds)
        leaving = (state.cases[name] for name in (*step.cancellations, *answer.drop) if name in state.cases)
        before = {each: self._bar(each) for case in leaving for each in state.booked(case)}
        ending = {each.appointment: self._bar(each.appointment) for each in step.ends}
        updated = {each.patient: state.cases[each.patient] for each in step.updates}
        self._referee.begin(step)
        for name, booked in ending.items():
            real = self._bar(name)._replace(booked_end=booked.end)
            kind = "overran" if real.end > booked.end else "ended early"
            frame.changes.append(Change(kind, name, booked, real))
        cancelled = (name for name in before if name not in state.bookings)
        frame.changes += (Change("cancelled", name, before[name]) for name in cancelled)
        frame.outages += (Bar(self._row[each.workplace], each.start, each.end) for each in step.outages)
        frame.absences += ((each.resource, each.start, each.end) for each in step.absences)
        for name, old in updated.items():
            new = state.cases[name]
            windows = None if new.windows == old.windows else new.available.windows()
            frame.updates.append((new.rank, old.priority, new.priority, windows))
        try:
            frame.changes += self._changes(self._referee.commit(answer), before)
            frame.deferrals += answer.defer.items()
        except Violation as violation:
            self.problem = f"illegal at step {len(self.frames) - 1}: {violation}"
            self._propose(answer, frame)
        frame.cost = self._referee.run_cost()
        return frame

    def _propose(self, illegal: TraceStep, frame: Frame) -> None:
        """A booking for a treatment that is not offered is drawn one slot long."""
        state = self.state
        frame.notes += (f"the answer drops {patient}" for patient in illegal.drop)
        frame.notes += (f"the answer defers {name} to slot {slot}" for name, slot in illegal.defer.items())
        for name, at in illegal.book.items():
            if name in state.appointments and (row := self._row.get(at.workplace)) is not None:
                is_offered = state.appointments[name].treatment in state.workplaces[at.workplace].treatments
                end = state.end(name, at) if is_offered else at.start + 1
                frame.changes.append(Change("proposed", name, new=Bar(row, at.start, end)))
            else:
                frame.notes.append(f"the answer books {name} at {at.workplace}, slot {at.start}")

    def _changes(self, outcome: Outcome, before: dict[str, Bar]) -> Iterator[Change]:
        for case in outcome.admitted:
            yield from (Change("arrived", each, new=self._bar(each)) for each in self.state.booked(case))
        for case in outcome.refused:
            yield from (Change("refused", each.id) for each in case.patient.appointments)
        for appointments in outcome.dropped.values():
            yield from (Change("dropped", each, old=before[each]) for each in appointments)
        for name, _, old, *_ in outcome.moves:
            yield Change("moved", name, self._bar(name, old), self._bar(name))

    def _bar(self, name: str, booking: Booking | None = None) -> Bar:
        """By default, where the appointment is now."""
        state, at = self.state, booking or self.state.bookings[name]
        late, price = late_days(state, name, at), sum(booking_prices(state, name, at))
        return Bar(self._row[at.workplace], at.start, state.end(name, at), late, price)
