"""Checks that a solver's answers are legal under every rule and kind of change."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from time import monotonic
from typing import Any

from hsbench.analysis.conformance.cases import named_cases
from hsbench.analysis.conformance.shrinking import shrink, size
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.limits import Limits
from hsbench.harness.solve import Run, isolate, play
from hsbench.model.arguments import checked_int
from hsbench.model.instance import Instance
from hsbench.solver.spec import SolverLike
from hsbench.sources.tiny import tiny_instance

_SHRINKING_SECONDS = 15.0
_MOST_BREAKDOWNS = 3  # a crash or a timeout is slow, and seldom comes alone


@dataclass(frozen=True, kw_only=True)
class Conformance:
    """`failures` are by case name. `smallest` is a failing case with all that it can spare left out."""

    passed: bool
    cases: int
    skipped: int
    placed: int
    failures: dict[str, Run] = field(repr=False)
    smallest: Instance | None = field(repr=False)
    smallest_run: Run | None


def check_solver(
    solver: SolverLike,
    *,
    random_cases: int = 40,
    seed: int = 0,
    format: int = 3,
    **limits: Any,
) -> Conformance:
    """Run a solver on the named cases and on seeded random ones. This tests legality, not quality.

    Args:
        solver: As for `solve`.
        random_cases: How many random cases follow the named ones. The formats take turns.
        seed: For those cases and for the solver.
        format: The last instance format to try, for a solver that is meant for format 1 or 2 alone.
        **limits: `time_limit`, `memory_limit`, `startup_limit`, `threads` and `patience`, as for `solve`.

    Returns:
        Whether it passed, with each failure and the smallest case that fails.

    Raises:
        InputError: For a bad argument. Whatever the solver does wrong is in the result instead.
    """
    format, random_cases = checked_int("format", format, 1, 3), checked_int("random_cases", random_cases, 0)
    allowed = Limits.checked(**limits)
    settings, contender = allowed.settings(seed), as_contender(solver)
    cases = [case for case in named_cases() if int(case.format[-1]) <= format]
    for index in range(random_cases):
        case_seed, version = settings.seed * random_cases + index, index % format + 1
        cases.append(tiny_instance(case_seed, priced=version == 2, live=version == 3))
    failed: list[tuple[Instance, Run]] = []
    done = placed = 0
    with isolate(contender.spec, allowed) as process:
        attempt = partial(play, process=process, label=contender.label, settings=settings)
        for case in cases:
            run = attempt(case)
            done += 1
            if run.metrics is not None:
                placed += run.metrics.placed
                continue
            failed.append((case, run))
            if run.failed_step is None and done == 1:  # the emptiest case of all: it cannot start
                break
            if sum(each.status != "invalid" for _, each in failed) >= _MOST_BREAKDOWNS:
                break
        simplest = min(failed, key=lambda pair: (pair[0].format, size(pair[0])), default=None)
        smallest = _shrunk(*simplest, attempt) if simplest else (None, None)
    return Conformance(
        passed=not failed,
        cases=done,
        skipped=len(cases) - done,
        placed=placed,
        failures={case.name: run for case, run in failed},
        smallest=smallest[0],
        smallest_run=smallest[1],
    )


def _shrunk(case: Instance, run: Run, attempt: Callable[[Instance], Run]) -> tuple[Instance, Run]:
    if not case.steps and not case.booked and run.status == "timeout":
        return case, run  # each attempt would cost the start-up limit
    deadline = monotonic() + _SHRINKING_SECONDS
    alike = [run]

    def fails_alike(smaller: Instance) -> bool:
        if monotonic() > deadline or _kind(other := attempt(smaller)) != _kind(run):
            return False
        alike.append(other)
        return True

    return shrink(case, fails_alike), alike[-1]


def _kind(run: Run) -> tuple[str, str]:
    """A reason begins with the broken rule, or with the exception's type."""
    return run.status, "" if run.status == "memory" else run.reason.partition(":")[0]
