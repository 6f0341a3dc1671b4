"""A table for people, and how it is written as Markdown."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, takewhile
from math import isfinite, isnan
from typing import NamedTuple

import pandas as pd
from rich.cells import cell_len

from hsbench.model.text import printable

ABSENT = "-"
GROUPING = ("Scenario", "Metric", "Kind")  # columns that can become headings, to save width


class Cell(NamedTuple):
    text: str
    interval: str = ""
    value: float | None = None  # what a page sorts by
    best: bool = False
    marks: str = ""  # signs that refer to the notes

    def __str__(self) -> str:
        return " ".join(filter(None, (self.text, self.marks, self.interval)))


@dataclass(frozen=True)
class Table:
    """`names` are the headers of columns that hold text; `data` is the same table, unrounded."""

    title: str
    headers: list[str]
    rows: list[list[Cell]]
    data: pd.DataFrame
    names: tuple[str, ...] = ("Solver", "Scenario")
    notes: list[str] = field(default_factory=list)
    verdict: str = ""  # on a leaderboard, whether the leader's lead is real

    def column(self, header: str) -> list[Cell]:
        index = self.headers.index(header)
        return [row[index] for row in self.rows]

    def select(self, headers: list[str]) -> "Table":
        return replace(self, headers=headers, rows=[*map(list, zip(*map(self.column, headers), strict=True))])

    def with_intervals(self, headers: Collection[str]) -> "Table":
        """The same table with intervals in those columns alone."""
        kept = [header in headers for header in self.headers]
        rows = [[x if kept[n] else x._replace(interval="") for n, x in enumerate(row)] for row in self.rows]
        return replace(self, rows=rows)

    def sections(self) -> Iterator[tuple[str, "Table"]]:
        """The rows that share their first cell, each as a table without that column."""
        for name, rows in groupby(self.rows, key=lambda row: row[0].text):
            rest = [row[1:] for row in rows]
            yield name, replace(self, title=f"{self.title}: {name}", headers=self.headers[1:], rows=rest)


def duration(seconds: float) -> str:
    if isnan(seconds):
        return ABSENT
    for unit, size in (("µs", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * size:
            return f"{significant(seconds / size)} {unit}"
    return f"{significant(seconds)} s"


def significant(value: float) -> str:
    """Three digits, and no exponent for a large number."""
    return ABSENT if isnan(value) else f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.3g}"


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def first_few(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number(value: float, spec: str = ".2f", low: float = float("nan"), high: float = float("nan")) -> Cell:
    """`spec` is a format, or empty for three significant digits."""

    def written(each: float) -> str:
        text = format(each, spec) if spec else significant(each)
        return text if text.strip("+-0.") else text.lstrip("+-")  # a zero has no sign

    if isnan(value):
        return Cell(ABSENT)
    interval = f"[{written(low)}, {written(high)}]" if isfinite(high - low) else ""
    return Cell(written(value), interval, float(value))


def p_value(p: float) -> Cell:
    """Two digits, but a p just below 0.05 is not rounded up to it."""
    return Cell(f"{0.049 if 0.049 < p < 0.05 else p:.2g}", value=float(p))


def markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        text = re.sub(r"[\\`*_|~$]|\](?=[(\[:])", r"\\\g<0>", printable(text))
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    def written(cell: Cell) -> str:
        text = escaped(str(cell))
        return text.replace(cell.text, f"**{cell.text}**", 1) if cell.best else text

    lines = [
        [escaped(header) for header in table.headers],
        ["---" if header in table.names else "---:" for header in table.headers],
        *([written(cell) for cell in row] for row in table.rows),
    ]
    body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return body + "".join(f"\n{escaped(each)}\n" for each in (table.verdict, " ".join(table.notes)) if each)


def characters(table: Table, longest_name: int | None) -> int:
    """The table's width, if headers break at their spaces and longer names fold."""

    def width(header: str) -> int:
        full = max(map(cell_len, [*printable(header).split(), *aligned(table.column(header))]))
        return min(full, longest_name or full) if header in table.names else full

    return sum(width(header) + 2 for header in table.headers) - 2


def aligned(cells: list[Cell]) -> list[str]:
    """A column's texts, padded so that the figures before their intervals line up."""
    room = max((len(cell.interval) for cell in cells), default=0)
    return [printable(f"{cell.text} {cell.interval:>{room}}" if room else str(cell)) for cell in cells]


def column_blocks(table: Table, room: int, longest_name: int, keep: int = 0) -> list[Table]:
    """The table cut into as few as fit `room` characters, each of which repeats the columns that name a row.

    The first `keep` columns with intervals keep them. Later ones do for as long as that shifts no column.
    """
    leading = len(list(takewhile(lambda header: header in ("#", *table.names), table.headers)))
    keys, figures = table.headers[:leading], table.headers[leading:]

    def blocks(with_interval: Collection[str]) -> list[Table]:
        shown, packed = table.with_intervals(with_interval), [list(keys)]
        for header in figures:
            if packed[-1] != keys and characters(shown.select([*packed[-1], header]), longest_name) > room:
                packed.append(list(keys))
            packed[-1].append(header)
        return [shown.select(headers) for headers in packed]

    def shape(tables: list[Table]) -> list[tuple[list[str], float]]:
        return [(each.headers, max(room, characters(each, longest_name))) for each in tables]

    candidates = [header for header in figures if any(cell.interval for cell in table.column(header))]
    best = blocks(candidates[:keep])
    for count in range(keep + 1, len(candidates) + 1):
        if shape(wider := blocks(candidates[:count])) != shape(best):
            break
        best = wider
    return best
