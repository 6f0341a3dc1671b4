"""The room that each pool has in each period, and the tolls on it slot by slot."""

from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import CLOSED, FREE, KernelBoard
from hsbench_solvers.engine.resources import CLOSED_LOAD
from hsbench_solvers.lookahead.kernels.layout import CapacityRow, Outlook


@inlined
def _slots_of(board: KernelBoard, outlook: Outlook, period: int) -> tuple[int, int]:
    step, run = outlook.step[0], board.run[0]
    first = (step.first_period + period) * step.length
    return max(first, run.now), min(first + step.length, run.horizon)


@inlined
def _is_final(board: KernelBoard, slot: int) -> bool:
    return board.run[0].notice > 0 and slot <= board.run[0].now + board.run[0].notice


@kernel
def measure(board: KernelBoard, outlook: Outlook) -> None:
    step, workplaces = outlook.step[0], len(board.grid)
    for pool in range(len(outlook.capacities)):
        for period in range(step.periods):
            row, (first, stop) = outlook.capacities[pool, period], _slots_of(board, outlook, period)
            if pool < workplaces:
                _measure_workplace(board, outlook, row, pool, first, stop)
            else:
                _measure_pool(board, outlook, row, pool - workplaces, first, stop)
            if period:
                row.free += step.vacated * (row.size - row.free) - step.down * row.size


@inlined
def _measure_workplace(
    board: KernelBoard, outlook: Outlook, row: CapacityRow, workplace: int, first: int, stop: int
) -> None:
    size = free = priced = price = gap = 0
    waste = 0.0
    for slot in range(first, stop):
        holder = board.grid[workplace, slot]
        size += holder != CLOSED
        if holder == FREE:
            free, gap = free + 1, gap + 1
            priced += outlook.slot_prices[workplace, slot] > 0
            price += outlook.slot_prices[workplace, slot]
        if gap and (holder != FREE or slot == stop - 1):
            waste, gap = waste + min(outlook.waste[min(gap, len(outlook.waste) - 1)], gap), 0
    is_fixed = _is_final(board, first) and outlook.step[0].length == board.run[0].day_length
    row.size, row.free, row.priced, row.price = size, free - is_fixed * waste, priced, price


@inlined
def _measure_pool(
    board: KernelBoard, outlook: Outlook, row: CapacityRow, index: int, slot: int, stop: int
) -> None:
    """What a pool counts by the day or the week is spread evenly over the slots that are left of it."""
    pool = outlook.pools[index]
    while slot < stop:
        cell = slot if pool.grain == 1 else slot // pool.grain
        end, load = (cell + 1) * pool.grain, board.cells[pool.pool + 1 + cell].load
        if load < CLOSED_LOAD:
            share = (min(end, stop) - slot) / (end - max(end - pool.grain, board.run[0].now))
            row.size += share * pool.capacity
            row.free += share * (pool.capacity - load)
        slot = end


@inlined
def fade_of(board: KernelBoard, outlook: Outlook, slot: int) -> float:
    return outlook.fade[min(slot - board.run[0].now, len(outlook.fade) - 1)]


@inlined
def _next_dearer(board: KernelBoard, outlook: Outlook, workplace: int, slot: int) -> tuple[int, float]:
    """The next slot that is closed or has a higher price, and what an overrun into it costs."""
    for later in range(slot + 1, board.run[0].horizon):
        if board.grid[workplace, later] == CLOSED:
            return later, outlook.step[0].closing_price
        if outlook.slot_prices[workplace, later] > outlook.slot_prices[workplace, slot]:
            return later, float(outlook.slot_prices[workplace, later])
    return board.run[0].horizon + 0, 0.0


@kernel
def spread_tolls(board: KernelBoard, outlook: Outlook) -> None:
    """Write each slot's toll. A slot's own price counts towards it, and the risk of an overrun adds to it."""
    step, run = outlook.step[0], board.run[0]
    base, most_weight = step.first_period * step.length, 0.0
    closing_up = outlook.tuning[0].closing_up * (run.move_price + run.shift_price)
    for workplace in range(len(board.grid)):
        total, dearer, overrun_price = 0.0, 0, 0.0
        for period in range(step.periods):
            row, (first, stop) = outlook.capacities[workplace, period], _slots_of(board, outlook, period)
            shares = 0.0
            for slot in range(first, first + step.length - (first - base) % step.length):
                share, price = (
                    fade_of(board, outlook, slot),
                    outlook.slot_prices[workplace, min(slot, stop - 1)],
                )
                total += share * row.mean_toll - (1 - outlook.tuning[0].for_overtime) * min(
                    share * row.mean_toll, price
                )
                if len(outlook.overrun) and slot >= dearer and slot < stop:
                    dearer, overrun_price = _next_dearer(board, outlook, workplace, slot)
                if 0 < dearer - slot <= len(outlook.overrun):
                    total += overrun_price * outlook.overrun[dearer - slot - 1]
                outlook.tolls[workplace, slot + 1 - base] = total
                shares += share
            row.weight = row.mean_toll * min(shares / (stop - first), 1.0)
            row.gap_weight = outlook.tuning[0].packing * row.weight
            if not _is_final(board, first):
                row.gap_weight = min(row.gap_weight, closing_up)
            most_weight = max(most_weight, row.gap_weight)
    for pool in range(len(board.grid), len(outlook.capacities)):
        for period in range(step.periods):
            row = outlook.capacities[pool, period]
            row.weight = row.mean_toll * fade_of(board, outlook, _slots_of(board, outlook, period)[1] - 1)
    step.gap_gain = 0.0
    for waste in outlook.waste:
        step.gap_gain = max(step.gap_gain, most_weight * waste)
