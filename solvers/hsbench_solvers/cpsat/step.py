"""Solves one step with CP-SAT, starting from a legal answer."""

from collections.abc import Collection

from hsbench import Answer, Schedule
from hsbench_solvers.cpsat.scope import Scope
from hsbench_solvers.cpsat.search import Options, Search
from hsbench_solvers.toolkit.budget import Budget

WORK_PER_SECOND = 0.1  # CP-SAT's deterministic time, for each second of the time limit


def solve_step(
    schedule: Schedule,
    incumbent: Answer,
    *,
    work: float,
    deadline: float,
    free: Collection[str] | None = None,
    seed: int = 0,
) -> Answer:
    """An answer of the lowest step cost, or the best found; never a worse one than the legal `incumbent`.

    `work` is in CP-SAT's deterministic time (0 for no limit) and `deadline` is a `perf_counter` reading.
    With `free`, only these patients, the pending and those whom the incumbent changes may move or go.
    """
    return improve(schedule, incumbent, Budget(work, deadline), Options(seed=seed), free)


def is_ideal(schedule: Schedule, answer: Answer) -> bool:
    """Whether a legal answer loses nothing and moves only what it must."""
    arriving = sum(len(patient.appointments) for patient in schedule.arrivals)
    admitted = all(patient.appointments[0].id in answer.book for patient in schedule.arrivals)
    return admitted and not answer.drop and len(answer.book) == arriving + len(schedule.broken)


def improve(
    schedule: Schedule,
    incumbent: Answer,
    budget: Budget,
    options: Options,
    free: Collection[str] | None = None,
) -> Answer:
    scratch = options.style == "scratch"
    if not scratch and is_ideal(schedule, incumbent):
        return budget.sign(incumbent, optimal=True)
    if not budget.in_time():
        return budget.sign(incumbent)
    changed = {schedule.patient_of(appointment).id for appointment in incumbent.book} | set(incumbent.drop)
    scope = Scope(schedule, budget, None if free is None else {*free, *changed})
    problem = scope.everybody() if scratch else scope.connected(changed)
    if not budget.in_time():
        return budget.sign(incumbent)
    plan = problem.plan(incumbent)
    if not problem.cases or (not scratch and problem.cost(plan) == problem.ideal_cost()):
        return budget.sign(incumbent, optimal=free is None)
    search = Search(problem, plan, budget, options)
    proven = search.lower_cost()
    if proven and (scratch or search.plan is not plan):
        search.break_ties(afresh=search.plan is plan)
    cost = problem.cost(search.plan)
    optimal = proven and (options.style == "distance" or cost[-1] == 0 or cost == problem.ideal_cost())
    return budget.sign(problem.answer(search.plan), optimal and free is None)
