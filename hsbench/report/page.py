"""The report of a result folder, and its tables and charts as files."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hsbench.analysis.ranking.leaderboard import joined, ranked
from hsbench.analysis.ranking.orders import DEFAULT_ORDER
from hsbench.analysis.stored import csv_text
from hsbench.harness.storage.own_values import result_folder
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath, write_whole
from hsbench.report.differences_table import differences_table, mine_table
from hsbench.report.evidence import Evidence
from hsbench.report.figures import Figure, figures, painter_of, rendered
from hsbench.report.findings import findings
from hsbench.report.formats import Table, markdown, plural
from hsbench.report.html import write_page
from hsbench.report.latex import latex
from hsbench.report.leaderboard_table import SERVICE, counters_table, leaderboard_table, shown_metrics
from hsbench.report.paired_table import paired_table
from hsbench.report.paper import WIDTHS, Width, points
from hsbench.report.provenance import failures_table, provenance_table
from hsbench.report.rendering import save_pages


def write_report(
    folder: FilePath,
    *,
    order: str = DEFAULT_ORDER,
    export: FilePath | None = None,
    width: Width | None = None,
    mine: str | None = None,
    against: str | None = None,
    rivals: Sequence[str] = (),
    labels: Mapping[str, str] | None = None,
) -> Path:
    """Write `report.html` into a result folder: one file that needs no network.

    Args:
        folder: A result folder.
        order: As for `leaderboard`.
        export: A folder for the report's tables (Markdown, CSV, LaTeX) and charts (SVG, PDF).
        width: `column`, `page` or a number of points. The exports then fit that width in a paper, and the
            LaTeX tables are whole floats with captions.
        mine: A solver, which gets a table against the rest.
        against: `"published"` adds the published runs of the bundled solvers on the same instances.
        rivals: As for `leaderboard`. The solver of `mine` stays.
        labels: As for `leaderboard`.

    Returns:
        The path of the page.

    Raises:
        InputError: If the folder has no runs or an argument is wrong. Also if the charts cannot be drawn, in
            which case the page and the tables are written first.
    """
    room = points(width or "page")
    if width is not None and export is None:
        raise InputError("applies to exports, so name a folder to export to", place="width")
    folder = result_folder(folder)
    evidence = Evidence(folder, order, mine, against, rivals=rivals, labels=labels)
    with ThreadPoolExecutor(3) as pool:  # the charts are drawn in another process, while the pairs are tested
        drawing = pool.submit(rendered, figures(evidence, "page", for_phone=True))
        boards = list(pool.map(lambda each: ranked(each, order), evidence.by_scenario))
        tables, trouble = _tables(evidence), ""
    try:
        drawn = drawing.result()
        exported = drawn if room == WIDTHS["page"] else rendered(figures(evidence, room))
    except InputError as error:  # the charts cannot be drawn
        drawn, exported, trouble = {}, {}, error.cause
    grid = evidence.grid
    counts = [plural(grid[name].nunique(), name) for name in ("solver", "instance", "scenario")]
    page = write_page(
        "report.html",
        folder / "report.html",
        name=folder.resolve().name,
        scope=", ".join([*counts, plural(len(grid), "run")]),
        findings=findings(evidence),
        tables=tables,
        boards=_in_two(evidence.board),
        scenario_boards=[_in_two(each) for each in boards],
        figures=drawn,
        trouble=trouble,
        colours={solver: style.colour for solver, style in painter_of(evidence).styles.items()},
    )
    if export is not None:
        if boards:
            tables["leaderboard-per-scenario"] = leaderboard_table(joined(boards))
        _export(Path(export), tables, exported, width)
    if trouble:
        raise InputError(f"is written without charts, since {trouble}", page)
    return page


def _in_two(board: pd.DataFrame) -> list[Table]:
    """The main figures, and who is served, since one table would be wider than the page."""
    first, *rest = shown_metrics(board)
    parts = [first, *(name for name in rest if name not in SERVICE)], [x for x in rest if x in SERVICE]
    main, *service = (leaderboard_table(board, metrics) for metrics in parts if metrics)
    return [main, *(replace(each, verdict="") for each in service)]


def _tables(evidence: Evidence) -> dict[str, Table]:
    tables = {"leaderboard": leaderboard_table(evidence.board), "provenance": provenance_table(evidence.grid)}
    if len(evidence.board) > 1:
        tables["differences"] = differences_table(evidence.pairs())
    if evidence.mine is not None and len(own := evidence.pairs(evidence.mine)):
        tables["mine-against-the-rest"] = mine_table(own)
    if counters := counters_table(evidence.board):
        tables["counters"] = counters
    if evidence.paired_summary is not None and evidence.paired_steps is not None:
        tables["paired-summary"] = paired_table(evidence.paired_summary, evidence.paired_steps)
    if not evidence.grid["ok"].all():
        tables["failures"] = failures_table(evidence.grid)
    return tables


def _export(folder: Path, tables: dict[str, Table], drawn: dict[str, Figure], width: Width | None) -> None:
    for name, table in tables.items():
        texts = {".md": markdown(table), ".csv": csv_text(table.data), ".tex": latex(table, width)}
        for suffix, text in texts.items():
            write_whole(text.encode(errors="replace"), folder / f"{name}{suffix}")
    for name, figure in drawn.items():
        for suffix in (".svg", ".pdf"):
            save_pages(figure.pages, folder / f"{name}{suffix}", points(width or "page"))
