"""Paired steps as a table for people."""

import pandas as pd

from hsbench.report.formats import Cell, Table, number, plural
from hsbench.report.tables import Columns, solver_cell, table_of, with_interval


def paired_table(summary: pd.DataFrame, steps: pd.DataFrame) -> Table:
    is_priced = bool((steps["price"] - steps["moves"]).abs().gt(0).any())
    columns: Columns = {
        "Kind": lambda row: Cell(row.kind),
        "Solver": solver_cell,
        "Steps": lambda row: number(row.steps, "d"),
        "Unproven": lambda row: number(row.unproven, "d"),
        "Optimal%": with_interval("optimal_pct", ".1f"),
        "Loses more": lambda row: number(row.loses_more, "d"),
        **({"Excess price": with_interval("excess_price", ".2f")} if is_priced else {}),
        "Excess moves": with_interval("excess_moves", ".2f"),
        "Median time": lambda row: number(row.median_time_ratio, ""),
        "Total time": with_interval("total_time_ratio", ""),
    }
    if summary["failed"].any():
        columns["Failed"] = lambda row: number(row.failed, "d")
    return table_of("Paired steps", summary, columns, _notes(steps, is_priced), "Kind")


def _notes(steps: pd.DataFrame, is_priced: bool) -> list[str]:
    followed, reference, every = steps[["followed", "reference", "every"]].iloc[0]
    sample = f", at one step in {every}" if every > 1 else ""
    notes = [
        f"The states are those of {followed} on {plural(steps['instance'].nunique(), 'instance')}{sample}.",
        "By its best known answer, a step fits without a move, needs repair, or ends in loss.",
        f"Optimal%, loses more (steps) and excess moves (per step, at equal loss) count only the steps whose "
        f"optimum costs nothing or was proved by {reference}. Times are ratios to {reference}.",
    ]
    if is_priced:
        notes.append(
            "Excess price is that of the moves and bookings above the optimum's, per step at equal loss. "
            "Excess moves are negative where the optimum moves more, to book more cheaply."
        )
    if len(refuted := steps[steps["proof"] == "refuted"].drop_duplicates(["instance", "step"])):
        notes.append(
            f"WARNING: on {plural(len(refuted), 'step')} a legal answer beat what {reference} called "
            f"optimal, first at step {refuted['step'].iloc[0]} of {refuted['instance'].iloc[0]}. "
            "They count as unproven."
        )
    if cut_short := steps.loc[steps["followed_status"] != "ok", "instance"].nunique():
        notes.append(
            f"{followed} failed on {plural(cut_short, 'instance')}; the steps after that are absent."
        )
    for row in steps[steps["status"] != "ok"].drop_duplicates("solver").to_dict("records"):
        notes.append(
            "{solver} first failed at step {step} of {instance} ({status}: {reason}).".format_map(row)
        )
    return notes
