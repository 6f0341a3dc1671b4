"""`lookahead`: lowers a run's expected cost, by tolls on capacity and a repair that pays them."""

from math import isqrt
from time import process_time
from typing import Any

from msgspec.structs import replace

import hsbench
from hsbench import Answer, Clinic, Constraints, Patient, Schedule, Settings, Step
from hsbench_solvers.lookahead.experience import Experience
from hsbench_solvers.lookahead.kernels.layout import Outlook, Tuning
from hsbench_solvers.lookahead.kernels.search import search
from hsbench_solvers.lookahead.planner import Planner
from hsbench_solvers.lookahead.training import arrivals_at, load_training
from hsbench_solvers.min_repair import MinRepair

NODES_PER_SECOND_FOR_TOLLS = 2_000_000
NODES_PER_SECOND_AND_PATIENT = 100_000
NODES_PER_SECOND_AND_STEP = 12_000_000
_CHANGES = 40
_BATCH = 12  # arrivals; more are worth packing under tolls even if nobody else is expected
_MOST_SLOTS = 8_000_000  # of all workplaces


class Lookahead(MinRepair):
    """Keeps room for the patients whom it expects, and makes only the moves and refusals that should pay.

    Args:
        max_nodes: The work of each search of a step, by default in proportion to the time limit.
        training: Instances to learn from before the first step: a file, a folder, or a suite or scenario,
            which stands for its training instances.
        tolls: Whether it puts tolls on capacity.
        slack: Whether it leaves gaps for overruns.
        defer: Whether it defers decisions.

    Raises:
        InputError: If the training instances cannot be read, or are test instances.
    """

    tuning = Tuning()

    def __init__(
        self,
        max_nodes: int | None = None,
        training: str | None = None,
        tolls: bool = True,
        slack: bool = True,
        defer: bool = True,
    ) -> None:
        super().__init__(max_nodes)
        self._training = None if training is None else str(training)
        self._has_tolls, self._has_slack, self._defers = tolls, slack, defer
        if self._training is not None:
            load_training(self._training)

    @classmethod
    def warm_up(cls) -> None:
        MinRepair.warm_up()
        room = hsbench.Workplace("room", {"visit": hsbench.Treatment(1)})
        step = Step(0, arrivals=(Patient("patient", (hsbench.Appointment("visit", "visit"),)),))
        instance = hsbench.Instance(name="warm-up", horizon=2, slots_per_day=2, workplaces=(room,), steps=(step,))
        simulation, solver = hsbench.Simulation(instance), Lookahead()
        solver.start(simulation.clinic, Settings(patience=1e6))
        solver.step(step, simulation.schedule)

    def _examples(self, clinic: Clinic) -> list[Patient]:
        self._experience = Experience(clinic, [] if self._training is None else arrivals_at(clinic, self._training))
        return [patient for _, patient in self._experience.first_examples]

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        self._tuning = self.tuning._replace(slack=self.tuning.slack * self._has_slack)
        self._planner, self._full_budgets, self._fallback_steps = None, self._nodes, 0
        if len(clinic.workplaces) * clinic.horizon <= _MOST_SLOTS:
            self._planner = Planner(Constraints(clinic), self._tables, self._experience, self._tuning)

    def step(self, step: Step, schedule: Schedule) -> Answer:
        began, tables, planner = process_time(), self._tables, self._planner
        changes = self._feed.read(step, schedule)
        patients, outlook, expected = tables.follow(changes), None, None
        if planner:
            planner.follow(step, changes)
        if planner and step.time < schedule.clinic.horizon:
            expected = planner.expected(step.time)
            share = self._has_tolls * (1.0 if expected else self._tuning.guidance * (len(step.arrivals) > _BATCH))
            seed = hash((self._settings.seed, len(schedule.history))) % (1 << 62)
            outlook = planner.look_ahead(step, expected, share, seed, self._budget(NODES_PER_SECOND_FOR_TOLLS))
            if outlook and (expected or share):  # its own search sees to the prices
                loss, whole, prices, weighed = self._full_budgets
                self._nodes = loss, whole // (1 if len(step.arrivals) <= _BATCH else 10) + 1, prices // 4 + 1, weighed // (4 if schedule.broken else 100) + 1
        size = self._solve(tables.board, patients, self._seconds - (process_time() - began))
        self._nodes = self._full_budgets
        if outlook is None:
            self._fallback_steps += step.time < schedule.clinic.horizon
            answer = tables.answer(size)
        else:
            answer = self._search(outlook, 1.0)
            if share and not expected:
                self._without_tolls(outlook)
                answer = self._search(outlook, 0.1, is_hot=False)
        defer = self._deferrals(step, schedule, answer, outlook) if outlook and expected and self._defers else {}
        if defer and planner and outlook:
            numbers = {each: tables.patients.numbers[each] for each in defer}
            planner.deferred |= numbers
            if answer.drop or not answer.book.keys().isdisjoint(schedule.bookings):
                outlook.requests["is_deferred"][list(numbers.values())] = True
                answer = self._search(outlook, 0.5, is_hot=False)
        self._feed.holds(answer)
        if not defer:
            return answer
        book = {name: at for name, at in answer.book.items() if schedule.patient_of(name).id not in defer}
        return replace(answer, book=book, defer=defer)

    def _without_tolls(self, outlook: Any) -> None:
        outlook.tolls[:] = outlook.fade[:] = outlook.step["haste"] = outlook.kinds["toll"] = 0
        outlook.capacities["weight"] = 0

    def _search(self, outlook: Any, share: float, is_hot: bool = True) -> Answer:
        board: Any = self._tables.board
        pending = int(board.run["queued"][0])
        size = (1 + pending) * (1 if len(outlook.volume) else 1 + pending / 8)
        nodes = min(self._budget(NODES_PER_SECOND_AND_PATIENT) * size / 2, self._budget(NODES_PER_SECOND_AND_STEP))
        usual = outlook.step["usual_toll"][0] * outlook.requests["slots"][outlook.examples].mean() if len(outlook.examples) else 0.0
        heat = float(self._tuning.heat * usual * (is_hot and pending > 3 and not len(outlook.volume)))
        changes = int(min(_CHANGES * size * share * max(nodes / (NODES_PER_SECOND_AND_PATIENT * size / 2), 1), 1e7))
        return self._tables.answer(search(board, outlook, self._tuning, changes, int(nodes * share) + 1, heat))

    def _deferrals(self, step: Step, schedule: Schedule, answer: Answer, outlook: Any) -> dict[str, int]:
        """Whoever would not begin before the end of the period waits until then, when more will be known."""
        length, defer = int(outlook.step["length"][0]), {}
        for patient in step.arrivals:
            if patient.decide_by is not None and (slots := schedule.deferral_slots(patient.id)):
                back = min(slots[0] - slots[0] % length + length - 1, slots[-1])
                starts = [answer.book[each.id].start for each in patient.appointments if each.id in answer.book]
                if min(starts, default=back + length) >= back + length or back == step.time < min(starts):
                    defer[patient.id] = back
        return defer

    def counters(self) -> dict[str, float]:
        """`fallback_steps` counts the steps that it left to min-repair, or min-repair to first fit."""
        steps = self._fallback_steps
        return {"fallback_steps": steps} if steps else {}
