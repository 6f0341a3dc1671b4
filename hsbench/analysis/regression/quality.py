"""How the results of one run differ between two result folders."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, Literal

from hsbench.harness.storage.row import Row

Figure = Literal["loss", "moves", "cost"]
_BOOKINGS_COSTS = ("cost_late", "cost_unpreferred", "cost_overtime", "cost_charges")
_OF_BOOKINGS = ("late_days", "unpreferred", "overtime_slots", "cost_charges")


def changed_figures(old: Row, new: Row) -> Iterator[tuple[Figure, bool]]:
    """The kind of each figure that differs, the weightiest first, and whether it became worse."""
    for (kind, before), (_, after) in zip(_figures(old), _figures(new), strict=True):
        if before != after and None not in (before, after):
            yield kind, after > before


def _figures(row: Row) -> list[tuple[Figure, Any]]:
    """Lower is better in each. The bookings' price also stands alone, so that less loss cannot hide it."""
    by_priority = sorted((+Counter(row.metrics["lost_by_priority"])).items(), reverse=True)
    booked = sum(row.metrics.get(part) or 0 for part in _BOOKINGS_COSTS)
    lost, moves, cost = (row.metrics.get(name) for name in ("lost", "moves", "cost"))
    return [("loss", by_priority), ("loss", lost), ("moves", moves), ("cost", booked), ("cost", cost)]


def quality_detail(old: Row, new: Row) -> str:
    parts = [f"{name} {old.metrics[name]} → {new.metrics[name]}" for name in ("lost", "moves")]
    before, after = Counter(old.metrics["lost_by_priority"]), Counter(new.metrics["lost_by_priority"])
    levels = sorted({*before, *after}, reverse=True)
    differing = [level for level in levels if before[level] != after[level]]
    if differing and len(levels) > 1:
        top = differing[0]
        parts[0] += f" (at priority {top}: {before[top]} → {after[top]})"
    priced = any(row.metrics.get(name) for row in (old, new) for name in _OF_BOOKINGS)
    if priced or next((kind for kind, worse in changed_figures(old, new) if worse), None) == "cost":
        figures = ((name, old.metrics.get(name), new.metrics.get(name)) for name in (*_OF_BOOKINGS, "cost"))
        parts += [f"{name} {was} → {now}" for name, was, now in figures if was != now]
    if old.clock_stops or new.clock_stops:
        parts.append("the clock cut a search short, so this may not repeat")
    return "; ".join(parts)
