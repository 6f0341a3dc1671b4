"""Solvers that are built around another one."""

from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Collection

from msgspec.structs import replace

from hsbench.model.arguments import checked_int
from hsbench.model.instance import Clinic, Patient, Step
from hsbench.model.trace import Answer
from hsbench.schedule.view import Schedule
from hsbench.solver.interface import Settings, Solver
from hsbench.solver.spec import make_solver


class Wrapper(Solver):
    """Passes everything on to `inner`. Override `step` to veto its answer or to add to it.

    The class attribute `solver` names the inner solver as `--solver` would. The parameter `solver`
    replaces it with another name or with an object.
    """

    solver = "min-repair"

    def __init__(self, solver: str | Solver | None = None) -> None:
        self.inner = solver if isinstance(solver, Solver) else make_solver(solver or self.solver)

    @classmethod
    def warm_up(cls) -> None:
        make_solver(cls.solver)

    def start(self, clinic: Clinic, settings: Settings) -> None:
        self.inner.start(clinic, settings)

    def prepare(self, schedule: Schedule) -> None:
        self.inner.prepare(schedule)

    def step(self, step: Step, schedule: Schedule) -> Answer:
        return self.inner.step(step, schedule)

    def counters(self) -> dict[str, float]:
        return self.inner.counters()


class _Gate(Wrapper):
    """Can keep some arrivals from the inner solver."""

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        self._unseen: set[str] = set()

    def _step_without(self, withheld: Collection[str], step: Step, schedule: Schedule) -> Answer:
        self._unseen.difference_update(each.id for each in step.arrivals)
        self._unseen.update(withheld)
        if not self._unseen:
            return self.inner.step(step, schedule)
        seen = replace(
            step,
            cancellations=tuple(each for each in step.cancellations if self._matters(each, schedule)),
            updates=tuple(each for each in step.updates if self._matters(each.patient, schedule)),
            arrivals=tuple(each for each in step.arrivals if each.id not in withheld),
        )
        answer = self.inner.step(seen, schedule.without(withheld))
        return replace(answer, optimal=False) if withheld else answer

    def _matters(self, patient: str, schedule: Schedule) -> bool:
        """A change to a withheld patient does nothing, unless an outer wrapper booked them after all."""
        if patient not in self._unseen:
            return True
        first = schedule.patient(patient).appointments[0].id
        return any(first in answer.book for _, answer in schedule.history)


class Admission(_Gate):
    """Refuses the arrivals that `admit` turns down. The inner solver never sees them."""

    @abstractmethod
    def admit(self, patient: Patient, schedule: Schedule) -> bool:
        """Whether the inner solver may try to book an arrival.

        Args:
            patient: One who arrives in this step, or comes back after being deferred.
            schedule: As `step` gets it, so without a booking for any of this step's arrivals.
        """

    def step(self, step: Step, schedule: Schedule) -> Answer:
        refused = {each.id for each in step.arrivals if not self.admit(each, schedule)}
        return self._step_without(refused, step, schedule)


class Batch(_Gate):
    """Defers arrivals, and hands them to another solver together, once a day or once a week.

    A batch is decided in the last slot of its last day. A patient whose `decide_by` is earlier waits only
    until then, and one who has none goes to the inner solver at once.

    Args:
        solver: The inner solver.
        days: The days that a batch gathers, counted from day 0 of the calendar: 7 is a week.
    """

    def __init__(self, solver: str | Solver | None = None, days: int = 1) -> None:
        self.days = checked_int("days", days)
        super().__init__(solver)

    def step(self, step: Step, schedule: Schedule) -> Answer:
        # Only those who arrive for the first time can be deferred to the present slot.
        defer = {
            each.id: min(slots[-1], self._batch_slot(schedule))
            for each in step.arrivals
            if schedule.time in (slots := schedule.deferral_slots(each.id))
        }
        answer = self._step_without(defer, step, schedule)
        return replace(answer, defer=answer.defer | defer) if defer else answer

    def _batch_slot(self, schedule: Schedule) -> int:
        dates, day = schedule.constraints.dates, schedule.clinic.slots_per_day
        next_batch_date = (dates[schedule.time // day] // self.days + 1) * self.days
        return bisect_left(dates, next_batch_date) * day - 1
