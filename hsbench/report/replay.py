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
from hsbench.referee.state import Case, State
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


class Revision(NamedTuple):
    """What a step's updates did to a patient. `windows` is None if they stay as they were."""

    patient: int
    old_priority: int
    priority: int
    windows: Windows | None


@dataclass
class Frame:
    """Frame 0 is the starting schedule, and frame `n + 1` is step `n`."""

    time: int
    changes: list[Change]
    outages: list[Bar] = field(default_factory=list)
    absences: list[tuple[str, int, int]] = field(default_factory=list)
    seconds: float | None = None
    updates: list[Revision] = field(default_factory=list)
    deferrals: list[tuple[str, int]] = field(default_factory=list)  # the patient, and when they come back
    notes: list[str] = field(default_factory=list)
    cost: int = 0  # of the run so far


class Replay:
    """`problem` says why the frames end before the instance does, if they do."""

    def __init__(self, instance: Instance, trace: Trace) -> None:
        self._referee = Referee(instance)
        self.state: State = self._referee.state
        self._row = {workplace.id: row for row, workplace in enumerate(instance.workplaces)}
        self.closed = [bar for workplace in self._row for bar in self._closed_at_first(workplace)]
        self.overtime = [
            Bar(self._row[workplace], *window)
            for workplace, slots in self.state.overtime.items()
            for window in slots.windows()
        ]
        booked = [Change("booked", each, new=self._now(each)) for each in self.state.bookings]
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

    def _closed_at_first(self, workplace: str) -> Iterator[Bar]:
        edges = [0, *(edge for window in self.state.open[workplace].windows() for edge in window)]
        for start, end in zip(edges[::2], [*edges[1::2], self.state.clinic.horizon], strict=True):
            if start < end:
                yield Bar(self._row[workplace], start, end)

    def _frame(self, step: Step, answer: TraceStep) -> Frame:
        state = self.state
        leaving = (
            state.cases[patient] for patient in (*step.cancellations, *answer.drop) if patient in state.cases
        )
        before = {each: self._now(each) for case in leaving for each in state.booked(case)}
        ending = {each.appointment: self._now(each.appointment) for each in step.ends}
        updated = {each.patient: state.cases[each.patient] for each in step.updates}
        self._referee.begin(step)
        frame = Frame(
            step.time,
            [
                *(self._real_end(each, bar) for each, bar in ending.items()),
                *(
                    Change("cancelled", each, bar)
                    for each, bar in before.items()
                    if each not in state.bookings
                ),
            ],
            [Bar(self._row[outage.workplace], outage.start, outage.end) for outage in step.outages],
            [(absence.resource, absence.start, absence.end) for absence in step.absences],
            answer.seconds,
            [_revision(old, state.cases[name]) for name, old in updated.items()],
        )
        try:
            frame.changes += self._changes(self._referee.commit(answer), before)
            frame.deferrals += answer.defer.items()
        except Violation as violation:
            self.problem = f"illegal at step {len(self.frames) - 1}: {violation}"
            frame.notes += (f"the answer drops {patient}" for patient in answer.drop)
            frame.notes += (f"the answer defers {name} to slot {slot}" for name, slot in answer.defer.items())
            for appointment, booking in answer.book.items():
                if appointment in state.appointments and booking.workplace in self._row:
                    frame.changes.append(
                        Change("proposed", appointment, new=self._place(appointment, booking))
                    )
                else:
                    frame.notes.append(
                        f"the answer books {appointment} at {booking.workplace}, slot {booking.start}"
                    )
        frame.cost = self._referee.run_cost()
        return frame

    def _real_end(self, appointment: str, booked: Bar) -> Change:
        real = self._now(appointment)._replace(booked_end=booked.end)
        return Change("overran" if real.end > booked.end else "ended early", appointment, booked, real)

    def _changes(self, outcome: Outcome, before: dict[str, Bar]) -> Iterator[Change]:
        for case in outcome.admitted:
            yield from (Change("arrived", each, new=self._now(each)) for each in self.state.booked(case))
        for case in outcome.refused:
            yield from (Change("refused", each.id) for each in case.patient.appointments)
        for appointments in outcome.dropped.values():
            yield from (Change("dropped", each, old=before[each]) for each in appointments)
        for move in outcome.moves:
            yield Change(
                "moved", move.appointment, self._bar(move.appointment, move.old), self._now(move.appointment)
            )

    def _now(self, appointment: str) -> Bar:
        return self._bar(appointment, self.state.bookings[appointment])

    def _bar(self, appointment: str, booking: Booking) -> Bar:
        return self._place(appointment, booking)._replace(
            late_days=late_days(self.state, appointment, booking),
            price=sum(booking_prices(self.state, appointment, booking)),
        )

    def _place(self, appointment: str, booking: Booking) -> Bar:
        """An illegal booking may ask for a treatment that is not offered; it is drawn one slot long."""
        offered = self.state.workplaces[booking.workplace].treatments
        is_offered = self.state.appointments[appointment].treatment in offered
        end = self.state.end(appointment, booking) if is_offered else booking.start + 1
        return Bar(self._row[booking.workplace], booking.start, end)


def _revision(old: Case, new: Case) -> Revision:
    windows = None if new.windows == old.windows else new.available.windows()
    return Revision(new.rank, old.priority, new.priority, windows)
