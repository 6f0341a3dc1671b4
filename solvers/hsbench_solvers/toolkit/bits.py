from hsbench.bits import by_day, count_runs, first, members, runs, shifted, span  # noqa: F401
