"""Why a level failed: the earlier levels to blame, each with the starts that would be as bad as its own."""

from hsbench_solvers.engine.bits import lowest
from hsbench_solvers.engine.jit import inlined
from hsbench_solvers.min_repair.layout import FAR, LevelRow, SearchRow


@inlined
def is_blamed(failed: LevelRow, depth: int) -> bool:
    return bool(failed.blamed[depth >> 6] >> (depth & 63) & 1)


@inlined
def blame(failed: LevelRow, depth: int, low: int, high: int) -> None:
    if is_blamed(failed, depth):
        failed.low[depth], failed.high[depth] = max(failed.low[depth], low), min(failed.high[depth], high)
    else:
        failed.blamed[depth >> 6] |= 1 << (depth & 63)
        failed.low[depth], failed.high[depth] = max(low, -FAR), min(high, FAR)


@inlined
def inherit(failed: LevelRow, child: LevelRow, depth: int) -> None:
    """Take over what the failure of a branch blames above this level."""
    failed.cut |= child.cut
    for word in range((depth >> 6) + 1):
        levels = child.blamed[word]
        if word == depth >> 6:
            levels &= (1 << (depth & 63)) - 1
        while levels:
            above = 64 * word + lowest(levels)
            blame(failed, above, child.low[above], child.high[above])
            levels &= levels - 1


@inlined
def blame_cost(search: SearchRow, depth: int) -> None:
    failed = search.levels[depth]
    failed.cut = True
    for above in range(1, depth):
        level = search.levels[above]
        if level.costly:
            blame(failed, above, level.costly_from, level.costly_to)
