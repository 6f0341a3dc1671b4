"""What `hsbench compare` prints: lines for a terminal, or Markdown for a pull request."""

from collections.abc import Sequence
from math import isfinite

import pandas as pd

from hsbench.analysis.regression.comparison import Change, Comparison
from hsbench.analysis.regression.slowdowns import Timing
from hsbench.model.text import printable
from hsbench.report.formats import ABSENT, Cell, Table, duration, first_few, markdown, plural

_ROWS = 50  # for each table, so that a pull request's comment can hold them
_NAMES = 8
_CHANGE_HEADERS = ("Solver", "Instance", "Seed", "Kind", "Change", "Traces part at step")
_TIME_HEADERS = ("Solver", "Old", "New", "Measure", "Ratio", "Noise")


def as_text(comparison: Comparison) -> str:
    lines = []
    for title, changes in _sections(comparison):
        lines += [f"{title}:", *(f"  {_change_line(change)}" for change in changes), ""]
    if comparison.timings:
        lines += ["Time:", *(f"  {_time_line(timing)}" for timing in comparison.timings), ""]
    return "".join(f"{printable(line)}\n" for line in (*lines, *comparison.notes, _verdict(comparison)))


def as_markdown(comparison: Comparison) -> str:
    parts = [f"**{_verdict(comparison)}**\n"]
    for title, changes in _sections(comparison):
        more = [f"And {len(changes) - _ROWS:,} more."] if len(changes) > _ROWS else []
        parts.append(_table(title, _CHANGE_HEADERS, list(map(_change_cells, changes[:_ROWS])), more))
    if comparison.timings:
        parts.append(_table("Time", _TIME_HEADERS, list(map(_time_cells, comparison.timings))))
    if comparison.notes:
        parts.append(_table("Notes", ("Note",), [(note,) for note in comparison.notes]))
    return "\n".join(parts)


def _verdict(comparison: Comparison) -> str:
    found = "No regression" if comparison.passed else plural(len(comparison.regressions), "regression")
    return f"{found}; {plural(comparison.paired, 'run')} paired."


def _sections(comparison: Comparison) -> list[tuple[str, Sequence[Change]]]:
    titles = ("Regressions", "Improvements", "Other answers")
    changes = (comparison.regressions, comparison.improvements, comparison.neutral)
    return [(title, each) for title, each in zip(titles, changes, strict=True) if each]


def _change_line(change: Change) -> str:
    seed = "" if change.seed is None else f", seed {change.seed}"
    step = "" if change.step is None else f"; the traces part at step {change.step}"
    instances = first_few(change.instances, _NAMES)
    return f"{change.kind}: {change.solver} on {instances}{seed}: {change.detail}{step}"


def _change_cells(change: Change) -> tuple[str, ...]:
    seed, step = (ABSENT if number is None else str(number) for number in (change.seed, change.step))
    return change.solver, first_few(change.instances, _NAMES), seed, change.kind, change.detail, step


def _time_cells(timing: Timing) -> tuple[str, ...]:
    noise = f"{timing.noise:.2f}" if isfinite(timing.noise) else ABSENT
    old, new = duration(timing.old_seconds), duration(timing.new_seconds)
    return timing.solver, old, new, timing.measure, f"{timing.ratio:.2f}", noise


def _time_line(timing: Timing) -> str:
    return "{}: {} → {}; {} × {}, noise {}".format(*_time_cells(timing))


def _table(
    title: str, headers: Sequence[str], rows: Sequence[Sequence[str]], notes: Sequence[str] = ()
) -> str:
    names = ("Solver", "Instance", "Kind", "Change", "Measure", "Note")
    table = Table(title, [*headers], [[*map(Cell, row)] for row in rows], pd.DataFrame(), names, [*notes])
    return f"### {title}\n\n{markdown(table)}"
