"""What is stored about one run."""

from collections.abc import Iterable
from math import inf
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from hsbench.harness.limits import Status, longest_step
from hsbench.model.instance import DEFAULT_PRICES, Instance
from hsbench.model.trace import Trace
from hsbench.referee.pricing import loss_price
from hsbench.referee.verdict import check

# Format 1 has no due days, preferences or overtime, so these are truly 0 on it.
_ZERO_IN_FORMAT_1 = (
    *("cost_late", "cost_unpreferred", "cost_overtime"),
    *("with_due", "late_days", "with_preference", "unpreferred", "overtime_slots"),
)


class Row(msgspec.Struct, frozen=True, kw_only=True):
    """One run. Stored rows must open in every later release, so a new field needs a default."""

    instance: str
    solver: str
    seed: int
    status: Status
    metrics: dict[str, Any] = {}
    trace: str = ""
    instance_file: str = ""
    instance_hash: str = ""
    scenario: str = ""
    time_limit: float | None = None
    memory_limit: float | None = None
    startup_limit: float | None = None
    threads: int | None = None
    failed_step: int | None = None
    reason: str = ""
    log: str = ""
    peak_memory_mb: float | None = None
    cpu_seconds: float | None = None
    pace: float | None = None
    optimal_steps: int | None = None
    budget_stops: int | None = None
    clock_stops: int | None = None
    machine: str = ""
    jobs: int | None = None
    cpu: str = ""
    commit: str = ""
    solver_commit: str = ""
    versions: dict[str, str] = {}
    solver_hash: str = ""
    key: str = ""
    patience: float = 1.0
    counters: dict[str, float] = {}
    training: bool = False
    tuned_on: bool = False
    trials: int | None = None  # of the search that tuned the solver
    base_solver: str = ""
    base_scenario: str = ""
    parameters: dict[str, Any] = {}
    sweep: dict[str, Any] = {}
    origin: str = ""  # the hash of the instance before any sweep, without its name and meta


def claims(trace: Trace) -> dict[str, int]:
    """The columns that count what the solver said about its own answers."""
    stops = [answer.stopped for answer in trace.steps]
    return {
        "optimal_steps": sum(answer.optimal for answer in trace.steps),
        "budget_stops": stops.count("budget"),
        "clock_stops": stops.count("clock"),
    }


def judged(row: Row, instance: Instance, trace: Trace) -> Row:
    """With the figures that a stored trace gives, or as a failure if it breaks a rule or the time limit."""
    if (verdict := check(instance, trace)).metrics is None:
        reason = f"{verdict.rule}: {verdict.message}"
        return replace(row, status="invalid", failed_step=verdict.step, reason=reason)
    for index, step in enumerate(trace.steps):
        if (step.seconds or 0) > longest_step((row.time_limit or inf) * row.patience):
            reason = f"a step took {step.seconds:g} s, which is past the time limit"
            return replace(row, status="timeout", failed_step=index, reason=reason)
    return replace(row, metrics=asdict(verdict.metrics), **claims(trace))


def same_conditions(runs: Iterable[tuple[str, str, int | None]]) -> bool:
    """Whether runs, each as its status, machine and jobs, had one machine and equally many beside them.

    A failed run has no time to compare, and what was not recorded counts for nothing.
    """
    timed = [(machine, jobs) for status, machine, jobs in runs if status == "ok"]
    return all(len(set(filter(None, values))) <= 1 for values in zip(*timed, strict=True))


def with_cost(row: Row) -> Row:
    """Prices a stored run that has no cost. What only its trace could tell stays missing."""
    metrics = row.metrics
    if metrics.get("cost") is not None or None in (metrics.get("lost_by_priority"), metrics.get("moves")):
        return row
    lost = loss_price(DEFAULT_PRICES, {int(key): count for key, count in metrics["lost_by_priority"].items()})
    moves = DEFAULT_PRICES.move * metrics["moves"]
    priced = {"cost": lost + moves, "cost_lost": lost, "cost_moves": moves}
    return replace(row, metrics=metrics | dict.fromkeys(_ZERO_IN_FORMAT_1, 0) | priced)
