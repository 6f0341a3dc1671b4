"""Which step comes next: one of the instance's, or one that the run causes. Only this reads `actual`."""

from collections.abc import Iterable, Iterator
from copy import copy
from heapq import heappop, heappush

from msgspec.structs import replace

from hsbench.model.instance import End, Patient, Step, without_actual
from hsbench.referee.state import State

_ENDS, _OWN, _RETURNS = range(3)  # the kinds of step, in their order at one time


class Agenda:
    def __init__(self, steps: tuple[Step, ...]) -> None:
        self._steps, self._is_over = steps, False
        self._actual: dict[str, int] = {}  # by appointment; copies share it, since no answer changes it
        # A heap of (time, kind, rank, id). Entries that a move, a drop or a cancellation made void stay.
        self._due = [(step.time, _OWN, index, "") for index, step in enumerate(steps)]

    def copy(self) -> "Agenda":
        twin = copy(self)
        twin._due = self._due.copy()
        return twin

    def hide(self, patient: Patient) -> Patient:
        """Note the real lengths, and return the patient without them."""
        seen = without_actual(patient)
        if seen is not patient:
            self._actual |= {each.id: each.actual for each in patient.appointments if each.actual is not None}
        return seen

    def note_bookings(self, state: State, appointments: Iterable[str]) -> None:
        for time, end in self._reports(state, filter(self._actual.__contains__, appointments)):
            heappush(self._due, (time, _ENDS, 0, end.appointment))

    def note_deferral(self, state: State, patient: str, slot: int) -> None:
        heappush(self._due, (slot, _RETURNS, state.cases[patient].rank, patient))

    def no_shows(self, state: State) -> int:
        """Counted only when the run is over, since the number would give away what is hidden."""
        hidden = self._actual.items() if self._is_over else ()
        return sum(actual == 0 and name in state.bookings for name, actual in hidden)

    def next_step(self, state: State) -> Step | None:
        """Takes the step off the agenda. None means that the run is over."""
        while self._due:
            time, kind, rank, name = heappop(self._due)
            if kind == _OWN:
                return replace(self._steps[rank], arrivals=tuple(map(self.hide, self._steps[rank].arrivals)))
            names = {name: None}  # a booking that moved away and back is on the heap twice
            while self._due and self._due[0][:2] == (time, kind):
                names[heappop(self._due)[3]] = None
            if kind == _ENDS:
                step = Step(time, ends=tuple(end for due, end in self._reports(state, names) if due == time))
            else:
                back = (state.cases[name] for name in names if name in state.deferred)
                now = (replace(each.patient, priority=each.priority, available=each.windows) for each in back)
                step = Step(time, arrivals=tuple(now))
            if step.ends or step.arrivals:
                return step
        self._is_over = True
        return None

    def _reports(self, state: State, appointments: Iterable[str]) -> Iterator[tuple[int, End]]:
        """The real ends that differ from the booked ones and are still hidden, each after its time."""
        for name in appointments:
            if (booking := state.bookings.get(name)) and name not in state.real_ends:
                booked = state.booked_end(name, booking)
                real = min(booking.start + max(self._actual[name], 1), state.clinic.horizon)
                if real != booked:
                    yield min(real, booked), End(name, real)
