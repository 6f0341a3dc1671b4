"""Which step comes next: one of the instance's, or one that the run causes. Only this reads `actual`."""

from collections.abc import Iterable
from copy import copy
from heapq import heappop, heappush

from msgspec.structs import replace

from hsbench.model.instance import End, Patient, Step, without_actual
from hsbench.referee.state import State


class Agenda:
    """At each time come the real ends, then the instance's own steps, then the patients deferred to it."""

    def __init__(self, steps: tuple[Step, ...]) -> None:
        self.is_over = False
        self._steps, self._taken = steps, 0
        self._actual: dict[str, int] = {}  # by appointment; copies share it, since no answer changes it
        # Two heaps. An entry that a move, a drop or a cancellation has made void stays until it is on top.
        self._ends: list[tuple[int, str]] = []  # the time of the report, and the appointment
        self._returns: list[tuple[int, int, str]] = []  # the time, the patient's rank, and their id

    def copy(self) -> "Agenda":
        twin = copy(self)
        twin._ends, twin._returns = self._ends.copy(), self._returns.copy()
        return twin

    def hide(self, patient: Patient) -> Patient:
        """Note the real lengths, and return the patient without them."""
        seen = without_actual(patient)
        if seen is not patient:
            self._actual |= {each.id: each.actual for each in patient.appointments if each.actual is not None}
        return seen

    def note_bookings(self, state: State, appointments: Iterable[str]) -> None:
        for name in filter(self._actual.__contains__, appointments):
            if (report := self._report(state, name)) and name not in state.real_ends:
                heappush(self._ends, (report[0], name))

    def note_deferral(self, state: State, patient: str, slot: int) -> None:
        heappush(self._returns, (slot, state.cases[patient].rank, patient))

    def no_shows(self, state: State) -> int:
        """Counted only when the run is over, since the number would give away what is hidden."""
        hidden = self._actual.items() if self.is_over else ()
        return sum(actual == 0 and name in state.bookings for name, actual in hidden)

    def next_step(self, state: State) -> Step | None:
        """Takes the step off the agenda. None means that the run is over."""
        while self._ends and not self._end(state, *self._ends[0]):
            heappop(self._ends)
        while self._returns and self._returns[0][2] not in state.deferred:
            heappop(self._returns)
        own = self._steps[self._taken : self._taken + 1]
        times = [heap[0][0] for heap in (self._ends, self._returns) if heap] + [step.time for step in own]
        if not times:
            self.is_over = True
            return None
        time = min(times)
        if self._ends and self._ends[0][0] == time:
            return self._step_of_ends(state, time)
        if own and own[0].time == time:
            self._taken += 1
            return replace(own[0], arrivals=tuple(map(self.hide, own[0].arrivals)))
        return self._step_of_returns(state, time)

    def _report(self, state: State, appointment: str) -> tuple[int, int] | None:
        """When a booking's real end is reported, and that end. None if it ends as booked."""
        if (booking := state.bookings.get(appointment)) is None:
            return None
        booked = state.booked_end(appointment, booking)
        real = min(booking.start + max(self._actual[appointment], 1), state.clinic.horizon)
        return None if real == booked else (min(real, booked), real)

    def _end(self, state: State, time: int, appointment: str) -> End | None:
        report = self._report(state, appointment)
        return End(appointment, report[1]) if report and report[0] == time else None

    def _step_of_ends(self, state: State, time: int) -> Step:
        ends: dict[End, None] = {}  # a booking that moved away and back is on the heap twice
        while self._ends and self._ends[0][0] == time:
            if end := self._end(state, *heappop(self._ends)):
                ends[end] = None
        return Step(time, ends=tuple(ends))

    def _step_of_returns(self, state: State, time: int) -> Step:
        arrivals = []
        while self._returns and self._returns[0][0] == time:
            if (name := heappop(self._returns)[2]) in state.deferred:
                case = state.cases[name]
                arrivals.append(replace(case.patient, priority=case.priority, available=case.windows))
        return Step(time, arrivals=tuple(arrivals))
