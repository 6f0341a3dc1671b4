"""Checks that a solver's answers are legal under every rule and kind of change."""

from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic

from hsbench.analysis.conformance.cases import named_cases
from hsbench.analysis.conformance.shrinking import shrink, size
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.limits import STARTUP_LIMIT, Limits
from hsbench.harness.solve import Run, isolate, play
from hsbench.model.errors import InputError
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
    time_limit: float = 1.0,
    memory_limit: float | str | None = None,
    startup_limit: float = STARTUP_LIMIT,
    threads: int = 1,
    patience: float = 1.0,
    format: int = 3,
) -> Conformance:
    """Run a solver on the named cases and on seeded random ones. This tests legality, not quality.

    Args:
        solver: As for `solve`.
        random_cases: How many random cases follow the named ones. The formats take turns.
        seed: For those cases and for the solver.
        time_limit: As for `solve`.
        memory_limit: As for `solve`.
        startup_limit: As for `solve`.
        threads: As for `solve`.
        patience: As for `solve`.
        format: The last instance format to try, for a solver that is meant for format 1 or 2 alone.

    Returns:
        Whether it passed, with each failure and the smallest case that fails.

    Raises:
        InputError: For a bad argument. Whatever the solver does wrong is in the result instead.
    """
    if format not in (1, 2, 3):
        raise InputError(f"expected 1, 2 or 3, not {format!r}", place="format")
    if random_cases < 0:
        raise InputError(f"expected 0 or more, not {random_cases}", place="random_cases")
    limits = Limits.checked(time_limit, startup_limit, memory_limit, threads, patience)
    settings, contender = limits.settings(seed), as_contender(solver)
    cases = [case for case in named_cases() if int(case.format[-1]) <= format]
    for index in range(random_cases):
        case_seed, version = settings.seed * random_cases + index, index % format + 1
        cases.append(tiny_instance(case_seed, priced=version == 2, live=version == 3))
    failed: list[tuple[Instance, Run]] = []
    done = placed = 0
    with isolate(contender.spec, limits) as process:

        def attempt(case: Instance) -> Run:
            return play(case, process, contender.label, settings)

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
