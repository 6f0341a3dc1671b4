"""Solvers that are built around another one."""

from abc import abstractmethod

from msgspec.structs import replace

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


class Admission(Wrapper):
    """Refuses the arrivals that `admit` turns down. The inner solver never sees them."""

    @abstractmethod
    def admit(self, patient: Patient, schedule: Schedule) -> bool:
        """Whether the inner solver may try to book an arrival.

        Args:
            patient: One who arrives in this step.
            schedule: As `step` gets it, so without a booking for any of this step's arrivals.
        """

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        self._unseen: dict[str, Patient] = {}

    def step(self, step: Step, schedule: Schedule) -> Answer:
        refused = {each.id: each for each in step.arrivals if not self.admit(each, schedule)}
        self._unseen |= refused
        if not self._unseen:
            return self.inner.step(step, schedule)
        seen = replace(
            step,
            cancellations=tuple(each for each in step.cancellations if self._matters(each, schedule)),
            updates=tuple(each for each in step.updates if self._matters(each.patient, schedule)),
            arrivals=tuple(each for each in step.arrivals if each.id not in refused),
        )
        answer = self.inner.step(seen, schedule.without(refused))
        return replace(answer, optimal=False) if refused else answer

    def _matters(self, patient: str, schedule: Schedule) -> bool:
        """A change to a refused patient does nothing, unless an outer wrapper booked them after all."""
        unseen = self._unseen.get(patient)
        return unseen is None or any(
            unseen.appointments[0].id in answer.book for _, answer in schedule.history
        )
