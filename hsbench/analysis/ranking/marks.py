"""The signs that follow a solver's name, in every table and chart, when its figures need care."""

from collections.abc import Iterable

import pandas as pd

from hsbench.analysis.ranking.grid import COUNTERS

UNFINISHED, OTHER_METHOD, TUNED, CLOCK, OTHER_LIMITS = "*†‡§¶"
TIED = "≈"  # on a leaderboard, whose verdict explains it
YOURS = "(yours)"  # among published runs
_NOTES = {
    UNFINISHED: "Has failed or missing runs. Its figures cover only the finished ones, and may flatter it.",
    OTHER_METHOD: "In some steps it fell back on another method (fallback_steps), or kept old bookings "
    "rather than solving from scratch (partial_steps), which lowers its moves and its time.",
    TUNED: "Was tuned on some of these instances, which may flatter it.",
    CLOCK: "The clock stopped its search in some steps (clock_stops), so those runs may not repeat.",
    OTHER_LIMITS: "Ran under other limits than the published runs, so it has no place among them.",
}


def solver_marks(runs: pd.DataFrame) -> "pd.Series[str]":
    """For each solver of a grid, or of paired steps."""
    counts = runs.reindex(columns=[*COUNTERS, "tuned_on", "clock_stops", "other_limits"]).astype(float) > 0
    reasons = {
        UNFINISHED: ~runs["ok"] if "ok" in runs else False,
        OTHER_METHOD: counts[list(COUNTERS)].any(axis=1),
        TUNED: counts["tuned_on"],
        CLOCK: counts["clock_stops"],
        OTHER_LIMITS: counts["other_limits"],
    }
    applies = pd.DataFrame(reasons).groupby(runs["solver"]).any()
    return pd.Series(["".join(applies.columns[row]) for row in applies.to_numpy()], applies.index)


def joined_marks(marks: Iterable[str]) -> str:
    used = "".join(marks)
    return "".join(mark for mark in _NOTES if mark in used)


def mark_notes(marks: Iterable[str]) -> list[str]:
    return [f"{mark} {_NOTES[mark]}" for mark in joined_marks(marks)]
