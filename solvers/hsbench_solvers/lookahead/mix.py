"""What the mix of patients says about a clinic's scale of time, and about the gaps between its bookings."""

from typing import Any, NamedTuple

import numpy as np

from hsbench import Constraints
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.rows import in_numpy
from hsbench_solvers.lookahead.forecast import Floats

_LONGEST_GAP = 255  # slots; longer ones count alike
_SPLITTING = 0.2  # of a usual appointment's slots beyond the first, that each further gap is taken to waste


class Mix(NamedTuple):
    length: int  # of a period: a day, unless patients must be seen within hours
    reach: int  # the periods within which most must be seen
    same_day: float  # 1 if a quarter or more need the day on which they come
    duration: float  # of an appointment
    slots: float  # of a patient
    waste: Floats  # by the length of a gap


def mix_of(board: KernelBoard, examples: Any, arrivals: Any, resolution: float, longest_overrun: int) -> Mix:
    """`examples` are patients' numbers, and `arrivals` their times."""
    run, appointments = in_numpy(board.run)[0], in_numpy(board.appointments)
    whom, day = in_numpy(board.patients)[examples], int(run["day_length"])
    first, last = appointments[whom["first"]], appointments[whom["stop"] - 1]
    ends = in_numpy(board.windows)["end"][last["stop_window"] - 1]
    spans, durations = (
        np.sort(ends - arrivals).clip(1),
        np.repeat(first["shortest"], whom["stop"] - whom["first"]),
    )
    length, same_day = day, (np.minimum(first["due"], (ends - 1) // day) <= arrivals // day).mean()
    if (wide := spans[3 * len(spans) // 4]) <= 2 * day and (first["due"] < run["horizon"]).mean() <= 0.5:
        wanted = min(max(wide / resolution, 1), day)
        lengths = np.arange(round(wanted / 1.5), min(round(wanted * 1.5), day) + 1)
        length, same_day = int(lengths[np.lexsort((abs(lengths - wanted), day % lengths > 0))[0]]), 0.0
    reach, waste = int(spans[9 * len(spans) // 10]) // length + 1, _waste_by_gap(durations, longest_overrun)
    return Mix(length, reach, min(4 * same_day, 1.0), durations.mean(), durations.sum() / len(whom), waste)


def _waste_by_gap(durations: Any, longest_overrun: int) -> Floats:
    """The slots that stay unused, if appointments like these fill the gap for as long as they fit."""
    size = min(max(3 * int(durations.max()), longest_overrun), _LONGEST_GAP) + 1
    counts, waste = np.bincount(durations.clip(0, size), minlength=size + 1), np.zeros(size)
    for gap in range(1, size):
        fitting = counts[1 : gap + 1]
        idle = 0.1 * (len(durations) - fitting.sum()) + 1e-9  # with few that fit, it may well wait in vain
        waste[gap] = ((fitting * waste[gap - 1 :: -1]).sum() + idle * gap) / (fitting.sum() + idle)
    gaps, mean = np.arange(size), float(durations.mean())
    return waste + _SPLITTING * (mean - 1) * gaps / (gaps + 2 * mean)


def clash_by_gap(constraints: Constraints, overrun: Floats, size: int) -> Floats:
    """The expected price of pushing the next booking back. `overrun` has the chances of a longer one."""
    chances = np.append(overrun, np.zeros(size))[:size]
    fixed, per_slot, _ = constraints.move_prices
    prices: Floats = fixed * chances + per_slot * chances[::-1].cumsum()[::-1]
    return prices
