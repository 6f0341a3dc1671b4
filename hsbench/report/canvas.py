"""What all charts share: the solvers' styles, labels in place of a legend, and rendering."""

from collections.abc import Collection, Iterable
from math import ceil, floor, log10
from pathlib import Path
from typing import Any

import altair as alt
import pandas as pd
import vl_convert

from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.report.formats import printable
from hsbench.report.styles import styles_of

Chart = Any  # altair's layered, faceted and concatenated charts have no common type with their methods

WIDTH, HEIGHT = 560, 300
_LINE = 15
_LONGEST_LABEL = 44
_CONFIG = {
    "background": "white",  # so that a figure can be read on a dark page
    # Labels are measured in the first font. The sides leave room for a reader's wider substitute.
    "padding": {"left": 36, "right": 36, "top": 12, "bottom": 12},
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "view": {"stroke": None},
    "title": {"anchor": "start", "fontSize": 14, "subtitleColor": "#555", "offset": 10},
    "axisY": {"titlePadding": 10},
    "axis": {"gridColor": "#ececec", "labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal"},
}
TIME_LABELS = (
    "datum.value < 1e-3 ? format(datum.value * 1e6, '~g') + ' µs' : "
    "datum.value < 1 ? format(datum.value * 1e3, '~g') + ' ms' : format(datum.value, '~g') + ' s'"
)


class Painter:
    """Draws the solvers of one report, each the same way in every chart. `starred` ones have failed runs."""

    def __init__(self, solvers: Iterable[str], starred: Collection[str] = ()) -> None:
        self.styles = styles_of(solvers)
        self.labels: dict[str, str] = {}
        for solver in self.styles:
            label = shortened(solver) + (" *" if solver in starred else "")
            self.labels[solver] = f"{label} ({len(self.labels)})" if label in self.labels.values() else label

    def chart(self, frame: pd.DataFrame) -> Chart:
        """Marks are keyed by label. The page finds a solver's marks by their description."""
        values = frame.assign(solver=frame["solver"].map(self.labels)).round(12)
        records = values.astype(object).where(values.notna(), None).to_dict("records")
        coloured = alt.Color("solver:N", scale=self._scale("colour"), legend=None)
        return alt.Chart({"values": records}).encode(color=coloured, description="solver:N")

    def points(self, frame: pd.DataFrame, size: int = 70) -> Chart:
        marks = self.chart(frame).mark_point(
            filled=True, size=size, opacity=1, stroke="#333", strokeWidth=0.4
        )
        return marks.encode(shape=alt.Shape("solver:N", scale=self._scale("shape"), legend=None))

    def dashes(self) -> Any:
        return alt.StrokeDash("solver:N", scale=self._scale("dash"), legend=None)

    def margin_labels(self, ends: pd.DataFrame, height: int) -> list[Chart]:
        """Names in the right margin, with leaders from `ends` (solver, and from_x, from_y in pixels)."""
        ends = ends.sort_values("from_y", kind="stable")
        ends = ends.assign(at=spread(list(ends["from_y"]), height), edge=WIDTH)
        at = alt.Y("at:Q", scale=None)
        leader = self.chart(ends).mark_rule(strokeWidth=0.6, opacity=0.55)
        return [
            leader.encode(alt.X("from_x:Q", scale=None), alt.Y("from_y:Q", scale=None), x2="edge:Q"),
            leader.encode(
                x=alt.value(WIDTH), x2=alt.value(WIDTH + 22), y=alt.Y("from_y:Q", scale=None), y2="at:Q"
            ),
            self.chart(ends)
            .mark_rule(strokeWidth=2)
            .encode(at, self.dashes(), x=alt.value(WIDTH + 24), x2=alt.value(WIDTH + 56)),
            self.points(ends, 55).encode(at, x=alt.value(WIDTH + 40)),
            self.chart(ends)
            .mark_text(align="left", fontSize=12)
            .encode(at, x=alt.value(WIDTH + 62), text="solver:N", color=alt.value("#1c1c1c")),
        ]

    def _scale(self, part: str) -> alt.Scale:
        values = [getattr(style, part) for style in self.styles.values()]
        listed: list[Any] = [list(each) if isinstance(each, tuple) else each for each in values]
        return alt.Scale(domain=list(self.labels.values()), range=listed)


def shortened(name: str) -> str:
    """Keeps both ends, since labels differ in their parameters and paths in their last part."""
    text, half = printable(name), _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[1 - half :]}"


def height_for(labels: int) -> int:
    return max(HEIGHT, _LINE * labels)


def spread(wanted: list[float], height: int) -> list[float]:
    """Ascending positions near the wanted ones, a line of text apart, from 0 to `height`."""
    from scipy.optimize import isotonic_regression

    room = [_LINE * index for index in range(len(wanted))]
    packed = isotonic_regression([at - before for at, before in zip(wanted, room, strict=True)]).x
    return [float(at + before) for at, before in zip(packed.clip(0, height - room[-1]), room, strict=True)]


def decades(values: "pd.Series[float]") -> list[float]:
    """The powers of ten that span positive values."""
    low = floor(log10(values.min()))
    return [10.0**power for power in range(low, max(low + 1, ceil(log10(values.max()))) + 1)]


def _spec(chart: Chart) -> dict[str, Any]:
    # Checking the data against Vega-Lite's schema would take longer than drawing it.
    return {**chart.to_dict(validate=False), "config": _CONFIG}


def as_svg(chart: Chart) -> str:
    return vl_convert.vegalite_to_svg(_spec(chart), allowed_base_urls=[])


def save_svg(svg: str, path: FilePath) -> None:
    """Write a rendered chart as SVG or PDF, by the file's suffix."""
    if Path(path).suffix == ".svg":
        Path(path).write_text(svg, encoding="utf-8")
    elif Path(path).suffix == ".pdf":
        Path(path).write_bytes(vl_convert.svg_to_pdf(svg))
    else:
        raise InputError("a chart's file name must end in .svg or .pdf", path)


def save_chart(chart: Chart, path: FilePath) -> None:
    save_svg(as_svg(chart), path)
