"""The parameters by patient group and weekday."""

import re
from collections.abc import Mapping

from hsbench import InputError
from hsbench_solvers.toolkit.budget import check_share
from hsbench_solvers.toolkit.days import WEEK, Shares

GROUPS = 3  # by priority; the last one also holds every higher priority

# Found on training instances of `outpatients` by publishing/findings/systems_tuning.py. They have no
# weekends, so the last two days have the value that was found for the week as a whole.
TUNED_BETA = 0.71
TUNED = {
    "weight_0": (0.78, 0.76, 0.68, 0.7, 0.82, 0.73, 0.73),
    "weight_1": (0.15, 0.1, 0.1, 0.13, 0.1, 0.11, 0.11),
    "weight_2": (0.51, 0.45, 0.55, 0.53, 0.52, 0.52, 0.52),
    "allocation_1": (0.28, 0.33, 0.28, 0.3, 0.27, 0.29, 0.29),
    "allocation_2": (0.19, 0.17, 0.16, 0.16, 0.14, 0.19, 0.19),
    "tolerance_0": (0.29, 0.27, 0.22, 0.29, 0.26, 0.27, 0.27),
    "tolerance_1": (0.43, 0.33, 0.37, 0.34, 0.36, 0.38, 0.38),
}

_NAME = re.compile(r"beta|(weight_[012]|allocation_[12]|tolerance_[01])(_[0-6])?")


class Table:
    """A value that is `given` for a weekday comes first, then one for its group, and then the tuned ones."""

    def __init__(self, given: Mapping[str, float]) -> None:
        for name, value in given.items():
            if not _NAME.fullmatch(name):
                raise InputError(
                    f"no parameter {name!r}; those by group are weight_0 to weight_2, allocation_1, "
                    "allocation_2, tolerance_0 and tolerance_1, and each may end in a weekday from _0 to _6"
                )
            if isinstance(value, bool) or not isinstance(value, int | float):
                raise InputError(f"parameter {name!r} takes a number, not {value!r}")
        check_share(**given)

        def row(name: str) -> Shares:
            tuned = TUNED.get(name, (0.0,) * WEEK)
            return tuple(given.get(f"{name}_{day}", given.get(name, tuned[day])) for day in range(WEEK))

        self.beta = given["beta"]
        self.weights = [row(f"weight_{group}") for group in range(GROUPS)]
        allocations = [row(f"allocation_{group}") for group in range(GROUPS)]
        # By group, each weekday's share for the more urgent groups, and the part that no overflow may take.
        self.allocated_above = [
            tuple(sum(each[day] for each in allocations[group + 1 :]) for day in range(WEEK))
            for group in range(GROUPS)
        ]
        self.barred = [
            tuple(share * (1 - each) for share, each in zip(shares, row(f"tolerance_{group}"), strict=True))
            for group, shares in enumerate(self.allocated_above)
        ]
