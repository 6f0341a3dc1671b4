"""What all charts share: the solvers' styles and names, and the room that there is."""

import re
from collections.abc import Iterable, Mapping, Sequence
from math import ceil

import numpy as np
import pandas as pd

from hsbench.model.text import printable
from hsbench.report.axes import wrapped
from hsbench.report.paper import HEIGHT, Width, points
from hsbench.report.rendering import FONT, POINTS_PER_PIXEL, Chart
from hsbench.report.styles import styles_of

LINE = 14  # of text, in pixels
AXIS = 56  # the room for an axis with its title
SPACING = 18
_SAMPLE = 32  # a line's sample in a key, and the space after it
_LEADER = 20
_MOST_EMPHASISED = 3


def layer(frame: pd.DataFrame, mark: Chart, **channels: Chart | str) -> Chart:
    """A mark for each row. A channel that is only a name shows that column on the layers' shared scale."""
    data = {"values": frame.to_json(orient="records", double_precision=8), "format": {"type": "json"}}
    encoding = {
        name: {"field": each, **({} if name in ("x2", "y2") else {"type": "quantitative"})}
        if isinstance(each, str)
        else each
        for name, each in channels.items()
    }
    return {"data": data, "mark": mark, "encoding": encoding}


def unscaled(field: str, kind: str = "quantitative") -> Chart:
    """A column that holds pixels, colours or shapes as they are drawn."""
    return {"field": field, "type": kind, "scale": None}


class Painter:
    """Draws the solvers of one report, each the same way in every chart, for a width in a paper."""

    def __init__(
        self, marks: Mapping[str, str], width: Width = "page", emphasised: Sequence[str] = ()
    ) -> None:
        """`marks` has every solver, with the signs that follow its name. A few `emphasised` stand out."""
        self.width = points(width) / POINTS_PER_PIXEL - 14
        self.narrow = self.width < 520
        self.marks, self.emphasised = marks, emphasised if len(emphasised) <= _MOST_EMPHASISED else ()
        self.styles = styles_of(marks, self.emphasised)
        self.labels: dict[str, str] = {}
        for solver in self.styles:
            label = f"{_fitted(solver, 135 if self.narrow else 225)} {marks[solver]}".strip()
            self.labels[solver] = f"{label} ({len(self.labels)})" if label in self.labels.values() else label

    def label_width(self, solvers: Iterable[str] | None = None) -> float:
        labels = self.labels.values() if solvers is None else (self.labels[each] for each in solvers)
        return max(map(_pixels, labels), default=0)

    def layer(self, frame: pd.DataFrame, mark: Chart, **channels: Chart | str) -> Chart:
        """In each row's solver's colour. The page finds a solver's marks by their description."""
        channels = {"color": self.scale("colour"), "description": {"field": "solver"}, **channels}
        return layer(frame.assign(solver=frame["solver"].map(self.labels)), mark, **channels)

    def points(self, frame: pd.DataFrame, size: int = 60, **channels: Chart | str) -> Chart:
        mark = {"type": "point", "size": size, "stroke": "#333", "strokeWidth": 0.4}
        return self.layer(frame, mark, shape=self.scale("shape"), **channels)

    def rules(self, frame: pd.DataFrame, width: float, opacity: float = 1, **channels: Chart | str) -> Chart:
        return self.layer(frame, {"type": "rule", "strokeWidth": width, "opacity": opacity}, **channels)

    def lines(self, frame: pd.DataFrame, mark: Chart, **channels: Chart | str) -> Chart:
        return self.layer(
            frame, mark, strokeDash=self.scale("dash"), strokeWidth=self.scale("width"), **channels
        )

    def scale(self, part: str) -> Chart:
        values = [getattr(style, part) for style in self.styles.values()]
        scale = {"type": "ordinal", "domain": list(self.labels.values()), "range": values}
        return {"field": "solver", "type": "nominal", "scale": scale, "legend": None}

    def margin(self, solvers: Iterable[str]) -> float:
        """The room that `margin_labels` takes."""
        return _LEADER + _SAMPLE + self.label_width(solvers)

    def margin_labels(self, ends: pd.DataFrame, width: float, height: float) -> list[Chart]:
        """Names in the right margin, with leaders from `ends` (solver, and from_x, from_y in pixels)."""
        ends = ends.sort_values("from_y", kind="stable")
        room = LINE * np.arange(len(ends))  # each name stays near its line's end, and clear of the others
        tops = ends["from_y"] - room
        at = ((tops.cummax() + tops[::-1].cummin()[::-1]) / 2).clip(0, height - room[-1]) + room
        ends = ends.assign(at=at, edge=width, left=width + _LEADER)
        from_y, tip = unscaled("from_y"), {"value": width + _LEADER - 2}
        return [
            self.rules(ends, 0.6, 0.45, x=unscaled("from_x"), y=from_y, x2="edge"),
            self.rules(ends, 0.6, 0.45, x=unscaled("edge"), y=from_y, x2=tip, y2="at"),
            *self._entries(ends),
        ]

    def key(self, solvers: Sequence[str], width: float, top: float) -> list[Chart]:
        """Names in columns below a plot, beginning under its vertical axis."""
        rows, step = self.key_shape(solvers, width)
        places = [(step * (n // rows) - AXIS + 14, top + LINE * (n % rows)) for n in range(len(solvers))]
        return self._entries(pd.DataFrame(places, columns=["left", "at"]).assign(solver=list(solvers)))

    def key_shape(self, solvers: Sequence[str], width: float) -> tuple[int, float]:
        """Its number of rows, and the width of a column."""
        step = self.label_width(solvers) + _SAMPLE + 9
        return ceil(len(solvers) / max(1, (width + AXIS) // step)), step

    def _entries(self, places: pd.DataFrame) -> list[Chart]:
        places = places.assign(middle=places["left"] + 13, right=places["left"] + 26)
        at, name = unscaled("at"), {"type": "text", "align": "left", "dx": _SAMPLE - 28}
        return [
            self.lines(places, {"type": "rule"}, x=unscaled("left"), x2="right", y=at),
            self.points(places, 50, x=unscaled("middle"), y=at),
            self.layer(
                places, name, x=unscaled("right"), y=at, text={"field": "solver"}, color={"value": "#1c1c1c"}
            ),
        ]

    def sheets(self, panels: list[Chart], across: int, height: float, title: str) -> list[Chart]:
        """Panels of that height, `across` in a row, on as many charts as must each fit a page."""
        room = (HEIGHT - 10) / POINTS_PER_PIXEL - 28 * bool(title)
        size = across * max(1, int(room // (height + SPACING)))
        layout = {"columns": across, "spacing": SPACING, "title": wrapped(title, 0.78 * self.width) or ""}
        return [{"concat": panels[first : first + size], **layout} for first in range(0, len(panels), size)]


def heading(text: str, width: float) -> Chart | str:
    """A panel's."""
    return text and {"text": wrapped(text, 0.85 * width), "fontSize": 12, "frame": "group", "offset": 4}


def shortened(name: str, longest: int = 36) -> str:
    """Keeps both ends, since labels differ in their parameters and paths in their last part."""
    text, half = printable(name), longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"


def _fitted(name: str, pixels: float) -> str:
    """By width and not by length, or a name in wide letters would leave no room for the plot."""
    return next(text for length in range(40, 3, -2) if _pixels(text := shortened(name, length)) <= pixels)


def _pixels(text: str) -> float:
    """At most about this in Arial."""
    return FONT * sum(
        0.33 if x in "fijlrt.,:- " else 0.56 if re.match("[a-ln-vx-z0-9_=]", x) else 0.95 for x in text
    )
