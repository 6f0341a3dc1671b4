"""Axes whose ticks are all different, and on which we can place a value ourselves."""

import json
import textwrap
from math import ceil, floor, log10
from typing import Any

import numpy as np
import pandas as pd

from hsbench.model.text import printable
from hsbench.report.rendering import Chart

# Vega picks one precision for a whole logarithmic axis, which turns 0.5 into 1.
_NUMBER_LABELS = "format(datum.value, abs(datum.value) >= 1e4 ? '~s' : ',.6~r')"
_TIME_LABELS = (
    "datum.value < 1e-3 ? format(datum.value * 1e6, '~g') + ' µs' : "
    "datum.value < 1 ? format(datum.value * 1e3, '~g') + ' ms' : format(datum.value, '~g') + ' s'"
)
SHORTEST_TIME = 1e-7  # zero has no place on a logarithmic axis
_CHARACTER = 5.6  # pixels, on average


def wrapped(text: str, pixels: float) -> list[str]:
    """A title's lines."""
    lines = textwrap.wrap(printable(text), max(8, int(pixels / _CHARACTER)), max_lines=3, placeholder="…")
    return [_inert(line) for line in lines]


def _inert(text: str) -> str:
    """The space, which is not drawn, keeps Vega from taking a name such as `constructor` for its own."""
    return f"{text} "


def _finite(values: Any) -> "pd.Series[float]":
    return pd.Series(np.ravel(values), dtype=float).loc[np.isfinite]


class Axis:
    """An axis over some values. `knee` makes it logarithmic beyond that size, and `log` throughout."""

    def __init__(
        self, values: Any, title: str, *, knee: float = 0, log: bool = False, margin: float = 0.04
    ) -> None:
        known = _finite(values)
        self.title, self._knee, self._log = title + " (log)" * bool(knee or log), knee, log
        low, high = self._bent(np.array([known.min(), known.max()] if len(known) else [1.0, 1.0]))
        room = margin * (high - low) if high > low else max(0.1 * abs(high), 0.5)
        self._ends = low - room, high + room
        self._labels = _NUMBER_LABELS
        self._values: list[int] = []

    @classmethod
    def fitting(cls, values: Any, title: str) -> "Axis":
        """Linear, unless a few far values would squeeze all the others together."""
        sizes = _finite(values).abs().loc[lambda each: each > 0]
        if len(sizes) and sizes.max() > 8 * sizes.quantile(0.7, interpolation="lower"):
            return cls(values, title, knee=10 ** floor(log10(sizes.median())))
        return cls(values, title)

    @classmethod
    def of_time(cls, seconds: Any, title: str) -> "Axis":
        axis = cls(np.maximum(seconds, SHORTEST_TIME), title, log=True)
        axis._labels = _TIME_LABELS
        return axis

    @classmethod
    def of_names(cls, names: list[str], title: str) -> "Axis":
        """The names stand at 0, 1, 2 and so on."""
        axis = cls([-0.3, len(names) - 0.7], title, margin=0)
        axis._labels = f"{json.dumps([_inert(printable(name)[:24]) for name in names])}[datum.value]"
        axis._values = list(range(len(names)))
        return axis

    def share(self, values: Any) -> Any:
        """How far along the axis each value lies, from 0 to 1."""
        return (self._bent(values) - self._ends[0]) / (self._ends[1] - self._ends[0])

    def x(self, field: str, pixels: float) -> Chart:
        return self.y(field, pixels, 52 if self._labels == _TIME_LABELS else 36)

    def y(self, field: str, pixels: float, per_tick: int = 24) -> Chart:
        low, high = (float(self._straight(end)) for end in self._ends)
        scale: dict[str, Any] = {"domain": [low, high], "nice": False}
        axis: dict[str, Any] = {"labelExpr": self._labels, "labelFlush": False, "labelOverlap": "greedy"}
        if self._log or self._knee:
            scale |= {"type": "log"} if self._log else {"type": "symlog", "constant": self._knee}
            axis["values"] = self._ticks(low, high, per_tick / pixels)
        elif self._values:
            axis["values"] = self._values
        else:
            axis["tickCount"] = max(3, int(pixels / per_tick / 1.5))
        title = wrapped(self.title, pixels + 20)
        return {"field": field, "type": "quantitative", "title": title, "scale": scale, "axis": axis}

    def _ticks(self, low: float, high: float, apart: float) -> list[float]:
        """The roundest numbers that leave each other room."""
        first = floor(log10(self._knee or low)) - bool(self._knee)
        powers = [10.0**power for power in range(first, ceil(log10(max(-low, high))) + 1)]
        factors = (1, 3) if len(powers) > 4 else (1, 2, 5, 3, 1.5, 1.2, 1.1, 1.05, 1.02, 1.01)
        ticks: list[float] = []
        for size in (0, *(factor * power for factor in factors for power in powers)):
            for tick in (size, -size):
                if low <= tick <= high and all(abs(self.share(tick) - self.share(x)) >= apart for x in ticks):
                    ticks.append(tick)
        return sorted(ticks)

    def _bent(self, values: Any) -> Any:
        if self._knee:
            return np.sign(values) * np.log1p(np.abs(values) / self._knee)
        return np.log(values) if self._log else values

    def _straight(self, bent: float) -> Any:
        if self._knee:
            return np.sign(bent) * np.expm1(abs(bent)) * self._knee
        return np.exp(bent) if self._log else bent
