"""One step's search: a plan under the tolls, the sampled futures' votes, and a plan that follows them."""

from concurrent.futures import ThreadPoolExecutor
from math import sqrt

import numpy as np

from hsbench_solvers.lookahead.kernels.futures import improve_plans
from hsbench_solvers.lookahead.kernels.layout import CHOICES, LATER, LOST, NONE, PENDING, PHANTOM_TASKS, Array
from hsbench_solvers.lookahead.tables import Memory, Tables
from hsbench_solvers.lookahead.tuning import Tuning

_MOST_FUTURES = 256
_TIDYING = 0.1  # of a rescue's work
_WORK_OF_A_TASK = 3_000  # a search over few tasks is soon done, so it gets less


class Planner:
    def __init__(self, tables: Tables, tuning: Tuning, threads: int) -> None:
        self._tables, self._tuning, self._threads = tables, tuning, threads
        self._spares: list[Memory] = []

    def plan(self, work: float, effort: float) -> None:
        """Place the pending patients and improve on that, as if nobody else will come but for the tolls."""
        self._tables.set(voter_count=0, contested_count=0, phantom_tasks=0, is_fresh=1)
        self._improve(work, effort, self._tuning.plan_heat)

    def rescue(self, work: float, effort: float) -> None:
        """Search harder for a plan that loses less, and then take back the moves that it does not need."""
        self._tables.set(detour=self._tuning.detour)
        self._improve(work * (1 - _TIDYING), effort, self._tuning.rescue_heat)
        self._tables.set(detour=0)
        self._improve(work * _TIDYING, effort, self._tuning.plan_heat)

    def _improve(self, work: float, effort: float, heat: float) -> None:
        patients, plans = int(self._tables.values["active_count"]), np.zeros((1, 0, 3), np.int32)
        work = min(work, _WORK_OF_A_TASK * patients**2 * max(effort, 1))
        self._search_for_real(work, heat, plans, plans, np.zeros((1, 0, CHOICES)))
        self._tables.set(is_fresh=0)

    def consult_futures(self, stake: float, work: float, effort: float) -> None:
        """Plan each future, draw them towards one choice for what this step settles, and follow their votes.

        This is progressive hedging: a future pays more for a choice each time that it is in a minority.
        """
        tables, tuning = self._tables, self._tuning
        voters = self._choose_voters()
        if not len(voters):
            return
        rows = tables.table["tasks"][voters]
        count = min(max(round(tuning.futures * sqrt(effort)), 2), _MOST_FUTURES)
        own = np.stack((rows["offer"], rows["start"], rows["start"]), axis=-1)[None]
        plans = np.zeros((count, len(voters) + PHANTOM_TASKS, 3), np.int32)
        plans[:, :, 0], plans[:, : len(voters)] = NONE, own
        tables.set(
            is_lazy=0,
            move_share=tuning.future_move,
            heat=tuning.heat * stake,
            trust=tuning.trust,
            phantom_tasks=min(int(2 * tuning.reach), PHANTOM_TASKS),
        )
        boards = self._boards(count)
        shape = (count, len(voters), CHOICES)
        multipliers, bias, votes, guides = np.zeros(shape), np.zeros(shape), np.zeros(shape[1:]), own
        contested = np.zeros(0, np.int64)
        for turn in range(tuning.turns):
            share = (1 - tuning.first_turn) / (tuning.turns - 1) if turn else tuning.first_turn
            for each in boards:
                each.set(is_fresh=not turn, search_work=int(work * tuning.futures_share * share / count))
                _contest(each, contested)
            self._improve_all(boards, turn, plans, guides, bias)
            guides = plans[:, : len(voters)].copy()
            chosen = guides[:, :, 2, None] == np.arange(CHOICES)
            shares, pull = chosen.mean(axis=0), tuning.pull * stake
            votes += (shares - votes) * 2 / (turn + 2)
            contested = np.flatnonzero(votes.max(axis=1) < 1 - 1e-9)
            if not len(contested) or any(each.values["out_of_time"] for each in boards):
                break
            multipliers += pull * (chosen - shares)
            bias = multipliers - pull * shares
        out_of_time = any(each.values["out_of_time"] for each in boards)
        tables.set(phantom_tasks=0, is_fresh=0, out_of_time=out_of_time)
        differs = (guides[:, :, :2] != own[:, :, :2]).any(axis=(0, 2))
        _contest(tables, np.flatnonzero(differs & (votes[:, LATER] < 0.9)))
        bias = self._weigh(voters, votes, stake)
        self._search_for_real(work * tuning.commit_share, tuning.plan_heat, own.copy(), guides, bias)

    def _weigh(self, voters: Array, votes: Array, stake: float) -> Array:
        """Votes are noisy, so they only tip close choices. A clear majority may also refuse a patient."""
        table, tuning = self._tables.table, self._tuning
        bias = tuning.vote * stake * (1 - votes)
        losses = table["patients"]["loss"][table["tasks"]["patient"][voters]]
        bias[:, LOST] -= losses * np.interp(votes[:, LOST], (tuning.veto - 0.3, tuning.veto), (0, 1))
        return bias[None]

    def _search_for_real(self, work: float, heat: float, plans: Array, guides: Array, bias: Array) -> None:
        tables = self._tables
        tables.set(
            is_lazy=1, move_share=1, search_work=int(work), heat=heat * max(tables.values["move_price"], 1)
        )
        improve_plans(tables.boards, 0, 1, -1, plans, guides, bias)

    def _choose_voters(self) -> Array:
        """Narrow the search to the pending patients, those moved for them, and those who are next."""
        tables = self._tables
        patients, tasks = tables.table["patients"], tables.table["tasks"]
        active = tables.table["active"][: tables.values["active_count"]]
        movable = tables.open_tasks(active)
        rows = tasks[movable]
        changed = (rows["offer"] != rows["home_offer"]) | (rows["start"] != rows["home_start"])
        needed = changed | (patients["role"][rows["patient"]] == PENDING)
        owners = rows["patient"][np.argsort(np.where(needed, -1, rows["start"]), kind="stable")]
        chosen = np.array(list(dict.fromkeys(owners[: self._tuning.voters].tolist())), np.int32)
        voters = tables.open_tasks(chosen)
        if needed.sum() > self._tuning.voters or len(voters) > len(tables.table["voters"]):
            return voters[:0]
        patients["is_active"][active], patients["is_active"][chosen] = 0, 1
        tables.table["active"][: len(chosen)], tables.table["voters"][: len(voters)] = chosen, voters
        focus = chosen[patients["in_focus"][chosen] > 0]
        tables.table["focus"][: len(focus)] = focus
        tasks["voter"][voters] = np.arange(len(voters))
        tables.set(active_count=len(chosen), voter_count=len(voters), focus_count=len(focus))
        return voters

    def _boards(self, futures: int) -> list[Memory]:
        """The board itself, and a copy for each further thread."""
        wanted = min(self._threads, futures) - 1
        self._spares += (Memory() for _ in range(wanted - len(self._spares)))
        for each in self._spares[:wanted]:
            self._tables.copy_to(each)
        return [self._tables, *self._spares[:wanted]]

    def _improve_all(self, boards: list[Memory], turn: int, plans: Array, guides: Array, bias: Array) -> None:
        def improve(index: int) -> None:
            first, stop = (len(plans) * each // len(boards) for each in (index, index + 1))
            improve_plans(boards[index].boards, first, stop, turn, plans, guides, bias)

        if len(boards) == 1:
            improve(0)
            return
        with ThreadPoolExecutor(len(boards)) as pool:
            list(pool.map(improve, range(len(boards))))


def _contest(board: Memory, voters: Array) -> None:
    board.table["contested"][: len(voters)] = voters
    board.set(contested_count=len(voters))
