"""`lookahead`: lowers a run's expected cost, by tolls on capacity and a repair that pays them."""

from time import process_time

from msgspec.structs import replace

import hsbench
from hsbench import Answer, Clinic, Constraints, Patient, Schedule, Settings, Step
from hsbench_solvers.engine.rows import in_numpy
from hsbench_solvers.lookahead.experience import Experience
from hsbench_solvers.lookahead.following import Follower
from hsbench_solvers.lookahead.kernels.layout import Outlook, Tuning
from hsbench_solvers.lookahead.kernels.search import search
from hsbench_solvers.lookahead.planner import Planner
from hsbench_solvers.lookahead.training import arrivals_at, load_training
from hsbench_solvers.min_repair import MinRepair

NODES_PER_SECOND_FOR_TOLLS = 2_000_000
NODES_PER_SECOND_AND_PATIENT = 50_000
NODES_PER_SECOND_AND_STEP = 20_000_000
_NODES_A_CHANGE = 1_250  # if changes take less, the search ends with work to spare
_MOST_SLOTS = 8_000_000  # of all workplaces
# More arrivals than this are packed by annealing if nobody else is expected. A share of the tolls guides
# it, and at first a change may cost so many times a usual patient's toll.
_BATCH, _GUIDANCE, _HEAT = 12, 0.4, 2.5
# By how much min-repair's budgets shrink before a search with tolls: the step's in a batch, that for prices,
# and that for weighed moves with and without a displaced patient.
_CUT_IN_BATCH, _CUT_FOR_PRICES, _CUT_IF_DISPLACED, _CUT_IF_NOT = 10, 4, 4, 100


class Lookahead(MinRepair):
    """Keeps room for the patients whom it expects, and makes only the moves and refusals that should pay.

    Args:
        max_nodes: The work of each search of a step, by default in proportion to the time limit.
        training: Instances to learn from before the first step: a file, a folder, or a suite or scenario,
            which stands for its training instances.
        tolls: Whether it puts tolls on capacity.
        slack: Whether it leaves room for overruns.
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
        instance = hsbench.Instance(
            name="warm-up", horizon=2, slots_per_day=2, workplaces=(room,), steps=(step,)
        )
        simulation, solver = hsbench.Simulation(instance), Lookahead()
        solver.start(simulation.clinic, Settings(patience=1e6))
        solver.step(step, simulation.schedule)

    def _examples(self, clinic: Clinic) -> list[Patient]:
        training = [] if self._training is None else arrivals_at(clinic, self._training)
        self._experience = Experience(Constraints(clinic), training)
        return [patient for _, patient in self._experience.first_examples]

    def start(self, clinic: Clinic, settings: Settings) -> None:
        super().start(clinic, settings)
        self._full_budgets, self._fallback_steps = self._nodes, 0
        self._is_too_large = len(clinic.workplaces) * clinic.horizon > _MOST_SLOTS
        if not self._is_too_large:
            self._follower = Follower(Constraints(clinic), self._tables, self._experience)
            self._planner = Planner(
                self._follower, self.tuning._replace(slack=self.tuning.slack * self._has_slack)
            )

    def step(self, step: Step, schedule: Schedule) -> Answer:
        began, tables, changes = process_time(), self._tables, self._feed.read(step, schedule)
        patients, outlook, is_batch = tables.follow(changes), None, len(step.arrivals) > _BATCH
        if not self._is_too_large and step.time < schedule.clinic.horizon:
            self._follower.follow(step, changes)
            expected = self._planner.expected(step.time)
            share = self._has_tolls * (1.0 if expected else _GUIDANCE * is_batch)
            seed = hash((self._settings.seed, len(schedule.history))) % (1 << 62)
            outlook = self._planner.look_ahead(
                step, expected, share, seed, self._budget(NODES_PER_SECOND_FOR_TOLLS)
            )
        self._nodes = (
            self._lesser_budgets(is_batch) if outlook and (expected or is_batch) else self._full_budgets
        )
        answer = tables.answer(self._solve(tables.board, patients, self._seconds - (process_time() - began)))
        if not outlook:
            self._fallback_steps += step.time < schedule.clinic.horizon
        elif is_batch and not expected:
            answer = self._pack(outlook)
        else:
            answer = self._search(outlook, 1.0)
            if expected and self._defers and (defer := _deferrals(step, schedule, answer, outlook)):
                return self._defer(defer, answer, schedule, outlook)
        self._feed.holds(answer)
        return answer

    def _lesser_budgets(self, is_batch: bool) -> tuple[int, int, int, int]:
        """Those of min-repair when the search with tolls follows, which does better on prices and batches."""
        loss, whole, prices, weighed = self._full_budgets
        weighed //= _CUT_IF_DISPLACED if in_numpy(self._tables.board.run)["displaced"][0] else _CUT_IF_NOT
        whole //= _CUT_IN_BATCH if is_batch else 1
        return loss, whole + 1, prices // _CUT_FOR_PRICES + 1, weighed + 1

    def _search(self, outlook: Outlook, effort: float, heat: float = 0.0) -> Answer:
        """Improve on the answer that is on the board."""
        patients = 1 + int(in_numpy(self._tables.board.run)["queued"][0])
        wanted = effort * patients * self._budget(NODES_PER_SECOND_AND_PATIENT)
        if self._max_nodes is not None:  # which is for the whole search; 0 stands for many times the usual
            wanted = self._max_nodes or 20 * effort * patients * NODES_PER_SECOND_AND_PATIENT
        nodes = int(min(wanted, self._budget(NODES_PER_SECOND_AND_STEP))) + 1
        changes = nodes if heat else nodes // _NODES_A_CHANGE
        return self._tables.answer(search(self._tables.board, outlook, changes, nodes, heat))

    def _pack(self, outlook: Outlook) -> Answer:
        """Since nobody else is expected, the tolls only guide it, and a last search does without them."""
        step, requests = in_numpy(outlook.step), in_numpy(outlook.requests)[in_numpy(outlook.examples)]
        self._search(
            outlook, len(requests) / 16, float(_HEAT * step["usual_toll"][0] * requests["slots"].mean())
        )
        in_numpy(outlook.tolls)[:] = in_numpy(outlook.fade)[:] = in_numpy(outlook.kinds)["toll"] = 0
        in_numpy(outlook.capacities)["weight"] = 0
        return self._search(outlook, 0.2)

    def _defer(self, defer: dict[str, int], answer: Answer, schedule: Schedule, outlook: Outlook) -> Answer:
        numbers = {each: self._tables.patients.numbers[each] for each in defer}
        self._follower.deferred |= numbers
        if answer.drop or not answer.book.keys().isdisjoint(schedule.bookings):  # perhaps for their sake
            in_numpy(outlook.requests)["is_deferred"][list(numbers.values())] = True
            answer = self._search(outlook, 0.5)
        self._feed.holds(answer)
        book = {name: at for name, at in answer.book.items() if schedule.patient_of(name).id not in defer}
        return replace(answer, book=book, defer=defer)

    def counters(self) -> dict[str, float]:
        """`fallback_steps` counts the steps that it left to min-repair."""
        return {"fallback_steps": self._fallback_steps} if self._fallback_steps else {}


def _deferrals(step: Step, schedule: Schedule, answer: Answer, outlook: Outlook) -> dict[str, int]:
    """Whoever could still get their booking after the next period's arrivals waits until then."""
    length, defer = int(in_numpy(outlook.step)["length"][0]), {}
    for patient in step.arrivals:
        if patient.decide_by is not None and (slots := schedule.deferral_slots(patient.id)):
            back = min(slots[0] - slots[0] % length + length - 1, slots[-1])
            starts = [answer.book[each.id].start for each in patient.appointments if each.id in answer.book]
            if min(starts, default=back + length) >= back + length or back == step.time < min(starts):
                defer[patient.id] = back
    return defer
