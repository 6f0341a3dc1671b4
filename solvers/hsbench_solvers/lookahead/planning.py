"""One step's search: a plan under the tolls, the sampled futures' votes, and a plan that follows them."""

from concurrent.futures import ThreadPoolExecutor
from math import sqrt

import numpy as np

from hsbench_solvers.lookahead.kernels import tuning
from hsbench_solvers.lookahead.kernels.futures import improve_plans
from hsbench_solvers.lookahead.kernels.layout import (
    CHOICES,
    LATER,
    LOST,
    NONE,
    PENDING,
    PHANTOM_TASKS,
    VOTERS,
    Array,
)
from hsbench_solvers.lookahead.tables import Memory, Tables

_MOST_FUTURES = 256
_TIDYING = 0.1  # of a rescue's work, for taking back the moves that it does not need
_WORK_OF_A_TASK = 3_000  # a search over few tasks is soon done, so it gets less


def plan(tables: Tables, tasks: Array, work: float, has_futures: bool) -> bool:
    """Place the pending and improve on that, as if nobody else will come but for the tolls.

    If that leaves one of the `tasks` out, it searches harder. Returns whether all of the pending were tried.
    """
    most = _WORK_OF_A_TASK * tables.active_count**2 * max(work / tuning.NODES_PER_SECOND, 1)
    no_plans, no_bias = np.zeros((1, 0, 3), np.int32), np.zeros((1, 0, CHOICES))

    def improve(nodes: float, heat: float, detour: int = 0, is_fresh: bool = False) -> None:
        tables.set(voters_count=0, contested_count=0, detour=detour, is_fresh=is_fresh)
        _search_for_real(tables, min(nodes, most), heat, no_plans, no_plans, no_bias)

    improve(work * tuning.PLAN_SHARE * (1 if has_futures else 4), tuning.PLAN_HEAT, is_fresh=True)
    has_tried_all: bool = tables.work <= tables.work_limit
    if (tables.tasks["offer"][tasks] == NONE).any() and not tables.out_of_time:
        improve(work * tuning.RESCUE_SHARE * (1 - _TIDYING), tuning.RESCUE_HEAT, tuning.DETOUR)
        improve(work * tuning.RESCUE_SHARE * _TIDYING, tuning.PLAN_HEAT)
    return has_tried_all


def consult_futures(tables: Tables, stake: float, work: float, threads: int) -> None:
    """Plan each future, draw them towards one choice for what this step settles, and follow their votes.

    This is progressive hedging: a future pays more for a choice each time that it is in a minority.
    """
    if not len(voters := _choose_voters(tables)):
        return
    rows = tables.tasks[voters]
    count = min(max(round(tuning.FUTURES * sqrt(work / tuning.NODES_PER_SECOND)), 2), _MOST_FUTURES)
    own = np.stack((rows["offer"], rows["start"], rows["start"]), axis=-1)[None]
    plans = np.zeros((count, len(voters) + PHANTOM_TASKS, 3), np.int32)
    plans[:, :, 0], plans[:, : len(voters)] = NONE, own
    tables.set(is_lazy=0, move_share=tuning.FUTURE_MOVE, heat=tuning.HEAT * stake)
    tables.set(phantom_tasks=min(int(2 * tuning.REACH), PHANTOM_TASKS))
    boards = [tables, *tables.copies(min(threads, count) - 1)]
    shape = (count, len(voters), CHOICES)
    multipliers, bias, votes, guides = np.zeros(shape), np.zeros(shape), np.zeros(shape[1:]), own
    contested = np.zeros(0, np.int64)
    for turn in range(tuning.TURNS):
        share = (1 - tuning.FIRST_TURN) / (tuning.TURNS - 1) if turn else tuning.FIRST_TURN
        for each in boards:
            each.set(is_fresh=not turn, search_work=int(work * tuning.FUTURES_SHARE * share / count))
            each.fill(contested=contested)
        _improve_all(boards, turn, plans, guides, bias)
        guides = plans[:, : len(voters)].copy()
        chosen = guides[:, :, 2, None] == np.arange(CHOICES)
        shares, pull = chosen.mean(axis=0), tuning.PULL * stake
        votes += (shares - votes) * 2 / (turn + 2)
        contested = np.flatnonzero(votes.max(axis=1) < 1 - 1e-9)
        tables.set(out_of_time=any(each.out_of_time for each in boards))
        if not len(contested) or tables.out_of_time:
            break
        multipliers += pull * (chosen - shares)
        bias = multipliers - pull * shares
    differs = (guides[:, :, :2] != own[:, :, :2]).any(axis=(0, 2))
    tables.fill(contested=np.flatnonzero(differs & (votes[:, LATER] < 0.9)))
    tables.set(phantom_tasks=0, is_fresh=0)
    # Votes are noisy, so they only tip close choices. A clear majority may also refuse a patient.
    bias, losses = tuning.VOTE * stake * (1 - votes), tables.patients["loss"][rows["patient"]]
    bias[:, LOST] -= losses * np.interp(votes[:, LOST], (tuning.VETO - 0.3, tuning.VETO), (0, 1))
    _search_for_real(tables, work * tuning.COMMIT_SHARE, tuning.PLAN_HEAT, own.copy(), guides, bias[None])


def _search_for_real(tables: Tables, work: float, heat: float, *arrays: Array) -> None:
    tables.set(is_lazy=1, move_share=1, search_work=int(work), heat=heat * max(tables.move_price, 1))
    improve_plans(tables.boards, 0, 1, -1, *arrays)


def _choose_voters(tables: Tables) -> Array:
    """Narrow the search to the pending patients, those moved for them, and those who are next."""
    patients, active = tables.patients, tables.rows("active")
    movable = tables.open_tasks(active)
    rows = tables.tasks[movable]
    needed = tables.is_away(movable) | (patients["role"][rows["patient"]] == PENDING)
    owners = rows["patient"][np.argsort(np.where(needed, -1, rows["start"]), kind="stable")]
    chosen = np.array(list(dict.fromkeys(owners[: tuning.MOST_VOTERS].tolist())), np.int32)
    voters = tables.open_tasks(chosen)
    if needed.sum() > tuning.MOST_VOTERS or len(voters) > VOTERS:
        return voters[:0]
    patients["is_active"][active], patients["is_active"][chosen] = 0, 1
    tables.fill(active=chosen, voters=voters, focus=chosen[patients["in_focus"][chosen] > 0])
    tables.tasks["voter"][voters] = np.arange(len(voters))
    return voters


def _improve_all(boards: list[Memory], turn: int, plans: Array, guides: Array, bias: Array) -> None:
    def improve(index: int) -> None:
        first, stop = (len(plans) * each // len(boards) for each in (index, index + 1))
        improve_plans(boards[index].boards, first, stop, turn, plans, guides, bias)

    if len(boards) == 1:
        improve(0)
        return
    with ThreadPoolExecutor(len(boards)) as pool:
        list(pool.map(improve, range(len(boards))))
