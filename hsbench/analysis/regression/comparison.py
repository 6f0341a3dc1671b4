"""Two result folders, run by run: what became worse, and where the traces part."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Literal, NamedTuple

from hsbench.analysis.regression.quality import changed_figures, quality_detail
from hsbench.analysis.regression.slowdowns import Timed, Timing, judge_time
from hsbench.harness.limits import describe_failure
from hsbench.harness.storage.own_values import result_folder
from hsbench.harness.storage.results import read_table
from hsbench.harness.storage.row import Row
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath, load_trace
from hsbench.model.trace import TraceStep

Kind = Literal["failure", "missing", "loss", "moves", "cost", "time", "answers"]
_Key = tuple[str, str, int]
_Pair = tuple[Row, Row]


@dataclass(frozen=True, kw_only=True)
class Change:
    """A difference in one run or, for `time`, in a solver's runs together.

    Attributes:
        kind: `failure`, `missing`, `loss`, `moves`, `cost`, `time` or `answers`.
        solver: The solver's name.
        instances: The run's instance or, for `time`, those that are slower.
        seed: The run's; None for `time`.
        detail: The change in words.
        step: The first at which the answers differ, counted from 0; None if none does or a trace is absent.
    """

    kind: Kind
    solver: str
    instances: tuple[str, ...]
    seed: int | None
    detail: str
    step: int | None = None


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """What `compare` found.

    Attributes:
        paired: How many runs both folders have.
        regressions: What became worse.
        improvements: Runs that became better, and worse in nothing.
        neutral: Runs with other answers, but equal loss, moves and cost.
        timings: One for each solver whose times could be compared.
        notes: What could not be judged, and what else may explain a change.
    """

    paired: int
    regressions: tuple[Change, ...]
    improvements: tuple[Change, ...]
    neutral: tuple[Change, ...]
    timings: tuple[Timing, ...]
    notes: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether there is no regression."""
        return not self.regressions


def compare(old: FilePath, new: FilePath, *, threshold: float = 1.4, times: bool = True) -> Comparison:
    """Pair the runs of two result folders by instance content, solver and seed, and list what changed.

    Args:
        old: The result folder from before a change, or its `runs.csv`.
        new: The one from after it.
        threshold: A solver is slower if its time grew by more than this factor, and by more than the noise.
        times: Whether time is judged at all. It never is for runs from different machines.

    Returns:
        The regressions, the improvements and the timings.

    Raises:
        InputError: If a folder has no readable runs, or the threshold is not above 1.
    """
    if not (isfinite(threshold) and threshold > 1):
        raise InputError(f"expected a factor above 1, such as 1.4, not {threshold!r}", place="threshold")
    before, after = _read(old), _read(new)
    if not before:
        raise InputError("holds no run, so nothing can be compared with it", old)
    found: dict[str, list[Change]] = {"worse": [], "better": [], "same": []}
    timed: defaultdict[str, list[Timed]] = defaultdict(list)
    successors = {(run.row.instance, *key[1:]) for key, run in after.items()}
    untraced = apart = 0
    for key, was in before.items():
        if (now := after.get(key)) is None:
            edited = (was.row.instance, *key[1:]) in successors
            detail = "the instance has changed" if edited else "not in NEW"
            found["worse"].append(_change("missing", was.row, detail))
            continue
        traces = was.steps(), now.steps()
        step = None if traces[0] is None or traces[1] is None else _first_different_step(traces[0], traces[1])
        untraced += None in traces
        for verdict, kind, detail in _judge(was.row, now.row, answers_differ=step is not None):
            found[verdict].append(_change(kind, now.row, detail, step))
        if times and was.row.status == now.row.status == "ok":
            if was.row.machine == now.row.machine != "":
                timed[now.row.solver] += _timed(was.row, now.row, traces)
            else:
                apart += 1
    added = [run.row for key, run in after.items() if key not in before]
    failed = (row for row in added if row.status != "ok")
    found["worse"] += (_change("failure", row, f"new run: {describe_failure(row)}") for row in failed)
    timings = tuple(judge_time(solver, runs, threshold) for solver, runs in timed.items() if runs)
    pairs = [(run.row, after[key].row) for key, run in before.items() if key in after]
    return Comparison(
        paired=len(pairs),
        regressions=(*found["worse"], *(_slowdown(each) for each in timings if each.slower)),
        improvements=tuple(found["better"]),
        neutral=tuple(found["same"]),
        timings=timings,
        notes=tuple(_notes(pairs, added, untraced, apart, times)),
    )


class _Run(NamedTuple):
    folder: Path
    row: Row

    def steps(self) -> tuple[TraceStep, ...] | None:
        """None if the trace cannot be read: the table alone is enough for a verdict."""
        try:
            return load_trace(self.folder / self.row.trace).steps if self.row.trace else None
        except (InputError, OSError):
            return None


def _read(source: FilePath) -> dict[_Key, _Run]:
    folder = result_folder(source)
    runs: dict[_Key, _Run] = {}
    for row in read_table(source):
        place = f"{row.solver!r} on {row.instance!r}, seed {row.seed}"
        key = (row.instance_hash or row.instance, row.solver, row.seed)
        if key in runs:
            raise InputError("the run is listed twice", source, place)
        if row.status == "ok" and None in (row.metrics["lost"], row.metrics["moves"]):
            raise InputError("the run ended well, but its `lost` or `moves` is empty", source, place)
        runs[key] = _Run(folder, row)
    return runs


def _change(kind: Kind, row: Row, detail: str, step: int | None = None) -> Change:
    return Change(
        kind=kind, solver=row.solver, instances=(row.instance,), seed=row.seed, detail=detail, step=step
    )


def _judge(old: Row, new: Row, answers_differ: bool) -> Iterator[tuple[str, Kind, str]]:
    """The verdict on one run, if it changed. A gain in loss, moves or cost does not excuse another."""
    if old.status != new.status == "ok":
        yield "better", "failure", f"no longer fails ({old.status})"
    elif old.status != new.status:
        yield (
            "worse",
            "failure",
            ("" if old.status == "ok" else f"was {old.status}, now ") + describe_failure(new),
        )
    elif new.status == "ok":
        if changed := list(changed_figures(old, new)):
            kind, is_worse = max(changed, key=lambda figure: figure[1])
            yield "worse" if is_worse else "better", kind, quality_detail(old, new)
        elif answers_differ:
            yield "same", "answers", "same loss and moves"


def _first_different_step(old: tuple[TraceStep, ...], new: tuple[TraceStep, ...]) -> int | None:
    booked: dict[str, object] = {}
    for index, (one, other) in enumerate(zip(old, new, strict=False)):
        # Restating a booking changes nothing.
        first, second = (
            {name: booking for name, booking in answer.book.items() if booked.get(name) != booking}
            for answer in (one, other)
        )
        if first != second or set(one.drop) != set(other.drop) or one.defer != other.defer:
            return index
        booked |= first
    return None if len(old) == len(new) else min(len(old), len(new))


def _timed(was: Row, now: Row, traces: Iterable[tuple[TraceStep, ...] | None]) -> list[Timed]:
    """By step if both traces have their times, and otherwise as one long step."""
    old, new = ([step.seconds for step in steps or () if step.seconds is not None] for steps in traces)
    if not old or len(old) != len(new):
        old, new = [was.metrics["seconds"]], [now.metrics["seconds"]]
    return [] if None in (old[0], new[0]) else [Timed(now.instance, old, new, _drift(was, now))]


def _drift(old: Row, new: Row) -> float:
    """How many times as slow the machine became. That is measured in Python, so the versions must agree."""
    is_alike = old.versions.get("python") == new.versions.get("python")
    return new.pace / old.pace if old.pace and new.pace and is_alike else 1


def _slowdown(timing: Timing) -> Change:
    detail = f"{timing.ratio:.2f} times as slow ({timing.measure})"
    return Change(kind="time", solver=timing.solver, instances=timing.instances, seed=None, detail=detail)


def _notes(pairs: list[_Pair], added: list[Row], untraced: int, apart: int, times: bool) -> Iterator[str]:
    if apart:
        yield f"Times are not judged for runs from different or unknown machines: {apart}."
    for setting in ("time_limit", "patience", "memory_limit", "threads", *(("jobs",) if times else ())):
        if count := sum(getattr(old, setting) != getattr(new, setting) for old, new in pairs):
            yield f"Runs that differ in {setting}, which may explain a change: {count}."
    if failing := sum(old.status == new.status != "ok" for old, new in pairs):
        yield f"Runs that fail on both sides: {failing}."
    runs = (row for pair in pairs for row in pair)
    if partial := dict.fromkeys(row.solver for row in runs if row.counters.get("partial_steps")):
        solvers = ", ".join(partial)
        yield f"Kept old bookings in some steps (partial_steps), which lowers moves and time: {solvers}."
    if untraced:
        yield f"Runs with a trace that cannot be read, so that no step is named: {untraced}."
    if added:
        solvers = ", ".join(dict.fromkeys(row.solver for row in added))
        yield f"Runs only in NEW: {len(added)} ({solvers})."
