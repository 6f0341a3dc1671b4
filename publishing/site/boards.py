"""The leaderboard's pages: an overview, and one for each suite."""

import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import hsbench
from hsbench.analysis.ranking.marks import joined_marks, mark_notes
from hsbench.analysis.ranking.pairs import PairTests
from hsbench.analysis.ranking.selection import selected_grid
from hsbench.analysis.stored import csv_text
from hsbench.entries.verifying import Entry, verify_all
from hsbench.report.canvas import Painter
from hsbench.report.dot_charts import anybody_moves, harms, overview_charts, tradeoff_chart
from hsbench.report.formats import ABSENT, Cell, Table, duration, number, plural
from hsbench.report.rendering import Chart, as_svgs
from hsbench.report.tables import records
from hsbench.suites.stored import FETCHABLE
from publishing.reproduce.runs import SUITES
from publishing.reproduce.timed import RESULTS, TIMED, summary
from publishing.site.standings import BOUND_NOTE, Standings, overall_cost
from publishing.site.tables import folded, html_table, text

_OVERVIEW = """# Leaderboard

Solvers are ranked by **cost**: the price of the appointments that a run loses, moves or books late. Lower is
better. The **best known** cost takes the cheapest run on each instance, whichever solver made it.
[Compare and submit](../docs/leaderboard.md) says how these runs were made, and how to add yours."""
_TIMES = """## Times

Time does not rank here, because runs come from different machines and loads. These times are from a separate
sample on a quiet machine: the first instance of each scenario, at the default limit of 1 s a step."""
_ENTRIES = """## Submitted entries

An entry is **checked** when the referee has accepted all its traces. That cannot show that its solver did not
read the future. It is **rerun** when a maintainer has also run its solver on fresh instances."""
_WIDTHS = ("page", "column")  # the second is for a phone
_PICTURE = (
    '<p><picture><source media="(max-width: 40em)" srcset="{suite}-column.svg">'
    '<img src="{suite}-page.svg" alt="The table above as a chart."></picture></p>'
)


def board_pages(submissions: Path) -> dict[str, str | bytes]:
    entries = []
    for found in verify_all([submissions]):
        if isinstance(found, hsbench.InputError):
            raise found
        entries.append(found)
    standings = [Standings(suite, entries) for suite in SUITES]
    boards = [hsbench.leaderboard(each.runs) for each in standings]
    charts: dict[str, Chart] = {}
    pages: dict[str, str | bytes] = {"leaderboard/index.md": "\n\n".join(_overview(standings, boards))}
    for each, board in zip(standings, boards, strict=True):
        pages[f"leaderboard/{each.suite}.md"] = "\n\n".join(_suite_page(each, board))
        charts |= _charts(each, board)
        pages[f"leaderboard/{each.suite}-runs.csv"] = csv_text(each.runs.dropna(axis=1, how="all")).encode()
        pages[f"leaderboard/{each.suite}-instances.csv"] = csv_text(each.instances).encode()
    return pages | dict(zip(charts, as_svgs(list(charts.values())), strict=True))


def _charts(standings: Standings, board: pd.DataFrame) -> dict[str, Chart]:
    """By file name. Where bookings are final, there are no moves to set anything against."""
    gaps = PairTests(selected_grid(standings.runs)).of(["cost", *harms(board)], None, ["fifo"])

    def draw(painter: Painter) -> Chart:
        if anybody_moves(board):
            return tradeoff_chart(board, painter, gaps)
        return overview_charts(board, painter, gaps)[0]

    return {
        f"leaderboard/{standings.suite}-{width}.svg": draw(
            Painter(dict(board[["solver", "marks"]].to_numpy()), width)
        )
        for width in _WIDTHS
    }


def _overview(standings: list[Standings], boards: list[pd.DataFrame]) -> Iterator[str]:
    yield _OVERVIEW
    rows = []
    for each, board in zip(standings, boards, strict=True):
        leaders, costs = board.query("place == 1 and not other_limits"), board.set_index("solver")["cost"]
        known = (overall_cost(each.instances, column) for column in ("best_cost", "cost_bound"))
        figures = leaders["cost"].iloc[0], *known, costs["fifo"]
        statuses = {entry.name: f"entry, {entry.status}" for entry in each.entries}
        names = list(leaders["solver"])
        remarks = [statuses[name] for name in names if name in statuses]
        remarks.append("lead may be chance" if board["tied"].any() else "lead is real")
        leader = Cell(", ".join(names), "; ".join(remarks), marks=joined_marks(leaders["marks"]))
        counts = Cell(str(len(each.instances))), Cell(str(len(board)))
        rows.append([Cell(each.suite), leader, *(number(x, ",.0f") for x in figures), *counts])
    headers = ["Suite", "Leader", "Its cost", "Best known", "Bound", "fifo's", "Instances", "Solvers"]
    notes = [BOUND_NOTE, *mark_notes(row[1].marks for row in rows)]
    table = html_table(Table("", headers, rows, pd.DataFrame(), ("Suite", "Leader"), notes))
    for each in standings:
        cell = '<tr><td class="name">{}</td>'
        table = table.replace(
            cell.format(each.suite), cell.format(f'<a href="{each.suite}.html">{each.suite}</a>')
        )
    yield table
    if (timed := TIMED.read(RESULTS)) is not None:
        yield _TIMES
        yield from (folded(str(suite), html_table(_times(own))) for suite, own in timed.groupby("suite"))
        yield f"{summary(timed)} They ran on {timed['cpu'].iloc[0]}, {timed['jobs'].iloc[0]} at a time."


def _times(timed: pd.DataFrame) -> Table:
    sums = timed.groupby("solver").agg(
        {"seconds": "sum", "steps": "sum", "step_max": "max", "clock_stops": "sum"}
    )
    sums["failed"] = timed["status"].ne("ok").groupby(timed["solver"]).sum()
    rows = [
        [
            Cell(row.solver),
            *(Cell(ABSENT if row.failed else duration(each)) for each in (row.mean, row.step_max)),
            number(row.clock_stops, ".0f"),
            number(row.failed, "d"),
        ]
        for row in records(
            sums.assign(mean=sums["seconds"] / sums["steps"]).sort_values("mean").reset_index()
        )
    ]
    return Table("", ["Solver", "Mean step", "Slowest step", "Clock stops", "Failed runs"], rows, sums)


def _suite_page(standings: Standings, board: pd.DataFrame) -> Iterator[str]:
    suite, instances = standings.suite, standings.instances
    descriptions = FETCHABLE | {each.name: each.description for each in hsbench.list_suites()}
    yield f"---\nhide: [toc]\n---\n# {suite}"  # the table needs the width
    yield (
        f"{descriptions[suite]} It has {plural(len(instances), 'instance')}. "
        "[Read results](../docs/read-results.md) explains the columns."
    )
    yield html_table(standings.table(instances, board))
    yield _PICTURE.format(suite=suite)
    yield "## Each scenario"
    for scenario, own in instances.groupby("scenario", sort=False):
        yield folded(f"{scenario} ({plural(len(own), 'instance')})", html_table(standings.table(own)))
    yield "## Each instance"
    yield folded("Best known costs and bounds", html_table(standings.instance_table()))
    yield f"Download [every run]({suite}-runs.csv) or [every instance]({suite}-instances.csv) as CSV."
    if standings.entries:
        yield _ENTRIES
        yield from map(_entry, standings.entries)


def _entry(entry: Entry) -> str:
    source, run = text(entry.source), entry.runs.iloc[0]
    if re.fullmatch(r"https?://\S+", entry.source):
        source = f'<a href="{source}" rel="nofollow noopener">{source}</a>'
    limits = f"{run.time_limit:g} s a step, patience {run.patience:g}, {plural(run.threads, 'thread')}"
    facts = {
        "Source": source,
        "Citation": text(entry.citation),
        "Limits": text(f"{limits}, on {run.cpu}"),
        "Evidence": text(entry.evidence),
    }
    listed = "".join(f"<li><b>{name}.</b> {value}</li>" for name, value in facts.items())
    return f"<div><p><b>{text(entry.name)}</b>: {entry.status}</p><ul>{listed}</ul></div>"
