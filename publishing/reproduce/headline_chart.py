"""The README's picture: cost against moves and against time, in a row for each set of instances."""

import pandas as pd

from hsbench.report.axes import Axis
from hsbench.report.canvas import SPACING, Painter
from hsbench.report.rendering import Chart
from publishing.reproduce.contest import SHOWN
from publishing.reproduce.headline import TITLES, Contests

_WIDTH, _HEIGHT = 215, 140


def headline_chart(found: Contests) -> Chart:
    painter = Painter(dict.fromkeys(SHOWN, ""))
    boards = {part: each.board[each.board.index.isin(SHOWN)] for part, each in found.items()}
    rows = [_row(board, painter) | {"title": TITLES[part]} for part, board in boards.items() if len(board)]
    return {"vconcat": rows, "spacing": SPACING}


def _row(board: pd.DataFrame, painter: Painter) -> Chart:
    points = board.reset_index(names="solver")[["solver", "cost", "moves_pct", "step_seconds"]]
    cost = Axis(points["cost"], "Cost", log=points["cost"].max() > 3 * points["cost"].min(), margin=0.09)
    moves = Axis([0, 1, points["moves_pct"].max()], "Moves per 100 booked", knee=1, margin=0.06)
    timed = points.dropna(subset="step_seconds")
    time = Axis.of_time(
        [1e-4, 1e-2, *timed["step_seconds"]], "Time a step" if len(timed) else "Not timed yet"
    )
    ends = points.assign(
        from_x=(_WIDTH * time.share(points["step_seconds"])).fillna(_WIDTH),
        from_y=_HEIGHT * (1 - cost.share(points["cost"])),
    )
    y = cost.y("cost", _HEIGHT)
    unlabelled = y | {"title": None, "axis": y["axis"] | {"labels": False}}
    y["axis"] |= {"minExtent": 42}  # so that the rows line up
    against_moves = [painter.points(points, 90, x=moves.x("moves_pct", _WIDTH), y=y)]
    against_time = [
        *painter.margin_labels(ends, _WIDTH, _HEIGHT),
        painter.points(timed, 90, x=time.x("step_seconds", _WIDTH), y=unlabelled),
    ]
    panels = [{"layer": each, "width": _WIDTH, "height": _HEIGHT} for each in (against_moves, against_time)]
    return {"hconcat": panels, "spacing": SPACING}
