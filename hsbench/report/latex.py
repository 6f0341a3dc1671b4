"""A table as LaTeX that fits a column or a page. It needs booktabs, graphicx and T1 encoding.

Counting characters decides where a table is split. TeX then measures each part, and shrinks what is too wide.
"""

import re
import textwrap
import unicodedata
from collections.abc import Iterable
from functools import cache
from itertools import groupby
from typing import TypeVar

from pylatexenc.latexencode import unicode_to_latex

from hsbench.analysis.ranking.marks import YOURS
from hsbench.model.text import printable
from hsbench.report.formats import GROUPING, Cell, Table, characters, column_blocks
from hsbench.report.paper import HEIGHT, Width, points

Item = TypeVar("Item")

_CHARACTER, _LINE = 3.5, 9.5  # points, on average
_SETUP = (
    rf"\fontsize{{8}}{{{_LINE}}}\selectfont\setlength{{\tabcolsep}}{{3pt}}"
    r"\providecommand{\resizebox}[3]{#3}%"  # without graphicx it still compiles
)
_LONGEST_NAME = 27
_UNSPLIT = 4  # columns of figures, which two metrics need at most
_WIDEST_COLUMN = 260
# What pdflatex can set without a further package.
_SETTABLE = re.compile("(?![ĦħĸĿŀŉŦŧſ])[ -~¡-ž–—‘’“”€†‡…Α-ΡΣ-Ωα-ω−≤≥≠≈→←↔∞]")  # noqa: RUF001
# The library would curl the quotes. Braces keep a row's first cell from being an argument of `\\`.
_AS_TYPED = {'"': r"\textquotedbl{}", "'": r"\textquotesingle{}", "`": r"\textasciigrave{}"}
_AS_TYPED |= {each: f"{{{each}}}" for each in "[]*"}
_LIGATURE = re.compile(r"(?<=[-, –‘’!?])(?=[-,‘’])|(?<= )(?= )")  # noqa: RUF001


def latex(table: Table, width: Width | None = None) -> str:
    """With a width, whole floats with captions, as many as the table needs.

    Without, only the tabulars, as wide as a page at most, with the verdict below and the notes as comments.
    """
    room = points(width or "page")
    notes = [*table.notes, *["The best value is bold."] * ("#" in table.headers)]
    below = " ".join([table.verdict, *(notes if width else ())]).strip()
    # Of a float's lines, the caption and the notes take their share.
    lines = HEIGHT / _LINE - 4 - min(30, (len(below) + 2 * len(table.title)) * 1.1 * _CHARACTER / room)
    tabulars = _tabulars(table, room, lines if width else float("inf"))
    below = rf"\par\smallskip\parbox{{{room:g}pt}}{{\raggedright {_prose(below)}}}" * bool(below) + "\n"
    if width is None:
        comments = "".join(f"% {escaped(note)}\n" for note in table.notes)
        return (
            f"{{{_SETUP}\n" + "\\par\\medskip\n".join(x for x, _ in tabulars) + f"{below}\\par}}\n{comments}"
        )
    kind, pages = "table" if room <= _WIDEST_COLUMN else "table*", _packed(tabulars, lines)
    return "".join(
        f"\\begin{{{kind}}}[tp]\n\\caption[]{{{_prose(table.title)}{' (continued)' * (number > 1)}}}\n"
        + f"\\smallskip\\centering{_SETUP}\n"
        + "\\par\\medskip\n".join(text for text, _ in page)
        + below * (number == len(pages))
        + f"\\end{{{kind}}}\n"
        + "\\clearpage\n" * (number % 12 == 0)  # LaTeX can hold back only so many floats
        for number, page in enumerate(pages, start=1)
    )


def _tabulars(table: Table, room: float, most_lines: float) -> list[tuple[str, float]]:
    """Each with its height in lines."""
    grouping = [header for header in table.headers if header in GROUPING]
    groups = [" / ".join(row[table.headers.index(x)].text for x in grouping) for row in table.rows]
    body = table.select([header for header in table.headers if header not in grouping])
    fitting = int(room / _CHARACTER)
    longest = _LONGEST_NAME if set(body.headers) - set(body.names) else int(1.5 * fitting / len(body.headers))
    if 0 < len(figures := [x for x in body.headers if x not in ("#", *body.names)]) <= _UNSPLIT:
        fitting = max(fitting, characters(body.with_intervals(figures[:1]), longest))
    found = []
    for block in column_blocks(body, fitting, longest, keep=1):
        sides = ["l" if header in block.names else "r" for header in block.headers]
        titles = (
            _stacked(map(escaped, x.rsplit(" ", 1)), "b", side)
            for x, side in zip(block.headers, sides, strict=True)
        )
        head = [rf"\begin{{tabular}}{{@{{}}{''.join(sides)}@{{}}}}", r"\toprule", " & ".join(titles) + r" \\"]
        rows = []
        for _, own in groupby(zip(groups, block.rows, strict=True), key=lambda each: each[0]):
            for index, (group, row) in enumerate(own):
                cells = [_cell(cell, side, longest) for cell, side in zip(row, sides, strict=True)]
                height = 1 + max(each.count(r"\\") for each in cells) + 1.6 * (not index)
                rows.append(((group, " & ".join(cells) + r" \\"), height))
        for part in _packed(rows, most_lines - 6):
            lines = list(head)
            for group, same in groupby((row for row, _ in part), key=lambda each: each[0]):
                name = escaped(group[:fitting])
                heading = rf"\multicolumn{{{len(sides)}}}{{@{{}}l@{{}}}}{{\textit{{{name}}}}} \\"
                lines += [r"\midrule", *[heading] * bool(group), *(text for _, text in same)]
            fit = rf"\resizebox{{\ifdim\width>{room:g}pt {room:g}pt\else\width\fi}}{{!}}{{%"
            text = "\n".join([fit, *lines, r"\bottomrule", r"\end{tabular}}%", ""])
            found.append((text, 4 + sum(height for _, height in part)))
    return found


def _packed(items: list[tuple[Item, float]], room: float) -> list[list[tuple[Item, float]]]:
    """Items with their sizes, in order, in as few parts as fit."""
    parts: list[list[tuple[Item, float]]] = [[]]
    for item in items:
        if parts[-1] and sum(size for _, size in (*parts[-1], item)) > room:
            parts.append([])
        parts[-1].append(item)
    return parts


def _cell(cell: Cell, side: str, longest: int) -> str:
    if side == "l":
        lines = textwrap.wrap(
            printable(str(cell._replace(marks=cell.marks.removesuffix(YOURS)))),
            longest,
            max_lines=12,
            placeholder="…",
        )
        return _stacked(map(escaped, lines), "t", side)
    figure, interval = (escaped(re.sub(r"(?<!\w)-(?=\d)", "−", each)) for each in (cell.text, cell.interval))
    return (rf"\textbf{{\boldmath {figure}}} {interval}" if cell.best else f"{figure} {interval}").strip()


def _stacked(lines: Iterable[str], anchor: str, side: str) -> str:
    joined = r"\\".join(lines)
    return (
        rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{joined}\end{{tabular}}"
        if r"\\" in joined
        else joined
    )


def _prose(text: str) -> str:
    """A line may end inside a long name, and is then left ragged."""
    words = (map(escaped, textwrap.wrap(word, 14)) for word in printable(text).split(" "))
    return " ".join(r"\hfil\penalty0\hfilneg{}".join(pieces) for pieces in words)


def escaped(text: str) -> str:
    """Any text as LaTeX that shows it as typed."""
    parts = _LIGATURE.split(unicodedata.normalize("NFC", printable(text)))
    return "{}".join("".join(map(_character, part)) for part in parts)


@cache
def _character(character: str) -> str:
    if _SETTABLE.match(character):
        return _AS_TYPED.get(character) or str(unicode_to_latex(character, unknown_char_warning=False))
    # pdflatex has no such glyph, so it gets the character's number. XeLaTeX and LuaLaTeX get the character.
    return rf"\ifdefined\Umathchar {character}\else{{[}}U+{ord(character):04X}{{]}}\fi{{}}"
