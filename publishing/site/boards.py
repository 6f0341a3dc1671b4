"""The leaderboard's pages: one for each suite, of which the first is the front page, and an overview."""

import re
from collections.abc import Iterator
from math import nan
from pathlib import Path

import pandas as pd

import hsbench
from hsbench.analysis.ranking.marks import joined_marks, mark_notes
from hsbench.analysis.stored import csv_text
from hsbench.entries.verifying import Entry, verify_all
from hsbench.report.canvas import Painter
from hsbench.report.dot_charts import harms, overview_charts, tradeoff_chart
from hsbench.report.formats import Cell, Table, number, plural
from hsbench.report.rendering import Chart, as_svgs
from hsbench.suites.stored import FETCHABLE
from publishing.reproduce.roster import SUITES
from publishing.reproduce.tables import TIMED_ON
from publishing.site.standings import BOUND_NOTE, Standings, overall_cost
from publishing.site.tables import folded, html_table, text

_WELCOME = """hsbench compares solvers for a hospital's schedule that changes all day. Read
[what it finds and how to try it](about.md), or see [the other suites](suites.md)."""
_OVERVIEW = f"""# All suites

Solvers are ranked by **cost**: the price of the appointments that a run loses, moves or books late. Lower is
better. The **best known** cost takes the cheapest run on each instance, whichever solver made it. Times are
from one core of an {TIMED_ON}, and do not rank. [Compare and submit](docs/leaderboard.md) says how these runs
were made, and how to add yours."""
_ENTRIES = """## Submitted entries

An entry is **checked** when the referee has accepted all its traces. That cannot show that its solver did not
read the future. It is **rerun** when a maintainer has also run its solver on fresh instances. Its time is
from another machine, and is not shown."""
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
    charts: dict[str, Chart] = {}
    pages: dict[str, str | bytes] = {}
    for each in standings:
        pages[f"{_page(each.suite)}.md"] = "\n\n".join(_suite_page(each))
        charts |= _charts(each)
        pages[f"{each.suite}-runs.csv"] = csv_text(each.runs.dropna(axis=1, how="all")).encode()
        pages[f"{each.suite}-instances.csv"] = csv_text(each.instances).encode()
    pages["suites.md"] = "\n\n".join([_OVERVIEW, _overview(standings)])
    return pages | dict(zip(charts, as_svgs(list(charts.values())), strict=True))


def _page(suite: str) -> str:
    return "index" if suite == SUITES[0] else suite


def _charts(standings: Standings) -> dict[str, Chart]:
    """By file name. Where bookings are final, there are no moves to set anything against."""
    board = standings.board[standings.board["complete"]]
    harm, gaps = next(iter(harms(board))), None
    if "fifo" in set(board["solver"]) and len(board) > 1:
        gaps = standings.tests.of(["cost", *harms(board)], list(board["solver"]), ["fifo"])

    def draw(painter: Painter) -> Chart:
        if board["size_pct"].gt(100).any():
            return tradeoff_chart(board, painter, gaps, harm)
        return overview_charts(board, painter, gaps)[0]

    marks = dict(board[["solver", "marks"]].to_numpy())
    return {f"{standings.suite}-{width}.svg": draw(Painter(marks, width)) for width in _WIDTHS}


def _overview(standings: list[Standings]) -> str:
    rows = []
    for each in standings:
        board = each.board
        leaders, costs = board.query("place == 1 and not other_limits"), board.set_index("solver")["cost"]
        known = (overall_cost(each.instances, column) for column in ("best_cost", "cost_bound"))
        figures = leaders["cost"].iloc[0], *known, costs.get("fifo", nan)
        statuses = {entry.name: f"entry, {entry.status}" for entry in each.entries}
        names = list(leaders["solver"])
        remarks = [statuses[name] for name in names if name in statuses]
        is_real = board["p_holm"].notna().any() and not board["tied"].any()
        remarks.append("lead is real" if is_real else "lead may be chance")
        leader = Cell(", ".join(names), "; ".join(remarks), marks=joined_marks(leaders["marks"]))
        counts = Cell(str(len(each.instances))), Cell(str(len(board)))
        rows.append([Cell(each.suite), leader, *(number(x, ",.0f") for x in figures), *counts])
    headers = ["Suite", "Leader", "Its cost", "Best known", "Bound", "fifo's", "Instances", "Solvers"]
    notes = [BOUND_NOTE, *mark_notes(row[1].marks for row in rows)]
    table = html_table(Table("", headers, rows, pd.DataFrame(), ("Suite", "Leader"), notes))
    for each in standings:
        cell = '<tr><td class="name">{}</td>'
        table = table.replace(
            cell.format(each.suite), cell.format(f'<a href="{_page(each.suite)}.html">{each.suite}</a>')
        )
    return table


def _suite_page(standings: Standings) -> Iterator[str]:
    suite, instances = standings.suite, standings.instances
    descriptions = FETCHABLE | {each.name: each.description for each in hsbench.list_suites()}
    yield f"---\nhide: [toc]\n---\n# {suite}"  # the table needs the width
    if _page(suite) == "index":
        yield _WELCOME
    yield (
        f"{descriptions[suite]} It has {plural(len(instances), 'instance')}. "
        "[Read results](docs/read-results.md) explains the columns."
    )
    yield html_table(standings.table(instances, standings.board))
    yield _PICTURE.format(suite=suite)
    yield "## Each scenario"
    for scenario, own in instances.groupby("scenario", sort=False):
        if len(standings.on(own)):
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
