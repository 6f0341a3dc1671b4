"""A table for people, and how it is written as Markdown, LaTeX and CSV."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from math import isnan
from typing import NamedTuple

import pandas as pd

from hsbench.analysis.stored import csv_text

ABSENT = "-"


class Cell(NamedTuple):
    text: str
    interval: str = ""
    value: float | None = None  # what a page sorts by

    def __str__(self) -> str:
        return f"{self.text} {self.interval}".rstrip()


@dataclass(frozen=True)
class Table:
    """`names` are the headers of columns that hold text; `data` is the same table, unrounded."""

    title: str
    headers: list[str]
    rows: list[list[Cell]]
    data: pd.DataFrame
    names: tuple[str, ...] = ("Solver", "Scenario")
    notes: list[str] = field(default_factory=list)

    def sections(self) -> Iterator[tuple[str, "Table"]]:
        """The rows that share their first cell, each as a table without that column."""
        for name, rows in groupby(self.rows, key=lambda row: row[0].text):
            rest = [row[1:] for row in rows]
            yield name, replace(self, title=f"{self.title}: {name}", headers=self.headers[1:], rows=rest)


def printable(text: str) -> str:
    """Spells out control characters, which would break a row or steer a terminal."""
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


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


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number(value: float, spec: str = ".2f", low: float = float("nan"), high: float = float("nan")) -> Cell:
    """`spec` is a format, or empty for three significant digits."""

    def written(each: float) -> str:
        text = format(each, spec) if spec else significant(each)
        return text if text.strip("+-0.") else text.lstrip("+-")  # a zero has no sign

    if isnan(value):
        return Cell(ABSENT)
    return Cell(written(value), "" if isnan(low) else f"[{written(low)}, {written(high)}]", float(value))


def markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        text = re.sub(r"[\\`*_|~$]|\](?=[(\[:])", r"\\\g<0>", printable(text))
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    lines = [
        [escaped(header) for header in table.headers],
        ["---" if header in table.names else "---:" for header in table.headers],
        *([escaped(str(cell)) for cell in row] for row in table.rows),
    ]
    body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return body + (f"\n{' '.join(map(escaped, table.notes))}\n" if table.notes else "")


_LATEX = str.maketrans(
    {
        **{each: "\\" + each for each in "&%$#_{}"},
        # Braces keep the first cell of a row from being read as an argument of the line break before it.
        **{each: f"{{{each}}}" for each in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\textquotedbl{}",
        "`": r"\textasciigrave{}",
        "µ": r"$\mu$",
        "×": r"$\times$",
    }
)


def latex(table: Table) -> str:
    """A `tabular` for the booktabs package. The notes follow as comments, for the caption."""

    def line(cells: list[str]) -> str:
        return " & ".join(printable(cell).translate(_LATEX) for cell in cells) + r" \\"

    alignment = "".join("l" if header in table.names else "r" for header in table.headers)
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        line(table.headers),
        r"\midrule",
        *(line([str(cell) for cell in row]) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}",
        *(f"% {printable(note).translate(_LATEX)}" for note in table.notes),
    ]
    return "\n".join(lines) + "\n"


def csv(table: Table) -> str:
    return csv_text(table.data)


WRITERS = {"markdown": markdown, "csv": csv, "latex": latex}
SUFFIXES = {"markdown": ".md", "csv": ".csv", "latex": ".tex"}
