"""What a gap between two bookings costs, by its length."""

import numpy as np
from numpy.typing import NDArray

from hsbench import Constraints
from hsbench_solvers.lookahead.forecast import Floats

_LONGEST_GAP = 255  # slots; longer ones count alike
_SPLITTING = 0.2  # of a usual appointment's slots beyond the first, that each further gap is taken to waste


def waste_by_gap(durations: NDArray[np.int32], longest_overrun: int) -> Floats:
    """The slots that stay unused, if appointments like these fill the gap for as long as they fit."""
    size = min(max(3 * int(durations.max()), longest_overrun), _LONGEST_GAP) + 1
    counts, waste = np.bincount(durations.clip(0, size), minlength=size + 1), np.zeros(size)
    for gap in range(1, size):
        fitting = counts[1 : gap + 1]
        idle = 0.1 * (len(durations) - fitting.sum()) + 1e-9  # with few that fit, it may well wait in vain
        waste[gap] = ((fitting * waste[gap - 1 :: -1]).sum() + idle * gap) / (fitting.sum() + idle)
    gaps, mean = np.arange(size), durations.mean()
    return waste + _SPLITTING * (mean - 1) * gaps / (gaps + 2 * mean)


def clash_by_gap(constraints: Constraints, overrun: Floats, size: int) -> Floats:
    """The expected price of pushing the next booking back. `overrun` has the chances of a longer one."""
    chances = np.append(overrun, np.zeros(size))[:size]
    fixed, per_slot, _ = constraints.move_prices
    return fixed * chances + per_slot * chances[::-1].cumsum()[::-1]
