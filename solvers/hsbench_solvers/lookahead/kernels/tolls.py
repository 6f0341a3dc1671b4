"""Tolls: a price for each day on each group of like pools, at which expected demand fits the free capacity.

They are the dual prices of a linear relaxation by days, found by stochastic ascent. In each round, a fresh
sample of patients and all who may still move take their cheapest days, and a toll rises where they overfill.
"""

from math import sqrt

from hsbench_solvers.engine.jit import entry, inlined, kernel
from hsbench_solvers.lookahead.kernels import tuning
from hsbench_solvers.lookahead.kernels.capacity import hold, is_spent, random_below, uniform
from hsbench_solvers.lookahead.kernels.futures import reseed
from hsbench_solvers.lookahead.kernels.layout import CLOSED, GAPS, NONE, Array, Record
from hsbench_solvers.lookahead.kernels.prices import dear_slots, late_price

# Planes of the array by group and day, and of that by kind and day.
TOLL, FREE, SIZE, DEAR, DEMAND, RISK, MEAN = range(7)
COST_BEFORE, CHEAPEST, TAKEN, AT_RISK = range(4)
GROUP_PLANES, KIND_PLANES = 7, 4

_BARRED = 1e10
_RUNS_A_NODE = 16  # a walk over so many runs of like tasks takes as long as other units of work


def small_exp(x: float) -> float:
    """Padé's approximation of the exponential, good to about five digits from -1 to 1.

    A library's `exp`, power or dot product rounds its last bit by the processor. Tolls often tie, so that bit
    would decide bookings. Sums, products, quotients and square roots round alike everywhere.
    """
    even, odd = 120 + 12 * x * x, (60 + x * x) * x
    return (even + odd) / (even - odd)


_exp = inlined(small_exp)


@kernel
def _measure(board: Record, groups: Array) -> None:
    """The capacity of each group and day: in all, free or held by those who may move, and with a price."""
    length = board.day_length
    for pool in range(board.pools_count):
        group, cells, capacity = board.pools[pool].group, pool * board.horizon, board.pools[pool].capacity
        for ahead in range(board.toll_days):
            morning = (board.today + ahead) * length
            first, stop = max(morning, board.now), min(morning + length, board.horizon)
            if first >= stop:
                continue
            size, free, dear, gap, period = 0.0, 0.0, 0.0, 0, board.pools[pool].period
            if period:  # each day gets its share of what is left
                begins = first - first % period
                left = begins + period - max(begins, board.today * length)
                size, free = capacity * (length / period), board.room[cells + begins] * (length / left)
            else:
                for index in range(board.open_before[first], board.open_before[stop]):
                    slot = board.open_slots[index]
                    room = board.room[cells + slot]
                    size += capacity if room > CLOSED // 2 else 0
                    free += max(room, 0)
                    if pool < board.workplaces:
                        free -= board.waste[min(gap, GAPS - 1)] if room <= 0 else 0.0
                        gap = gap + 1 if room > 0 else 0
                        if board.dearest_slot and room > 0:
                            dear += dear_slots(board, pool, slot, slot + 1)
            groups[SIZE, group, ahead] += size
            groups[FREE, group, ahead] += free - board.waste[min(gap, GAPS - 1)]
            groups[DEAR, group, ahead] += dear


@kernel
def _hold_movable(board: Record, units: int) -> None:
    """Take (1) or give back (-1) the room of all who may still move."""
    for index in range(board.active_count):
        who = board.patients[board.active[index]]
        for task in range(who.first, who.stop):
            if who.may_drop and board.tasks[task].offer != NONE:
                hold(board, task, board.tasks[task].offer, board.tasks[task].start, units)


@kernel
def _choose_days(
    board: Record, patient: int, soonest: int, weight: float, kinds: Array, is_sampled: bool
) -> None:
    """A patient takes the cheapest days from `soonest` on, or stays away. A sampled one arrives on that day.

    The tasks keep the least distances that their links allow. Days count from today.
    """
    who, length, days = board.patients[patient], board.day_length, board.toll_days
    first, last, units, push, runs = soonest, days - 1, 0, 0.0, 0
    task, shift = who.first, board.today + soonest - who.arrival // length if is_sampled else 0
    while task < who.stop:
        row = board.tasks[task]
        kind = board.kinds[row.kind]
        if row.first_window == row.stop_window or kind.first_offer == kind.stop_offer:
            return
        end, moved = board.windows[row.stop_window - 1].end, shift - board.today - row.day_offset
        first = max(first, board.windows[row.first_window].start // length + moved)
        if end < board.horizon or row.due == NONE:
            last = min(last, (end - 1) // length + moved)
        units += row.run * board.offers[kind.first_offer].duration
        push += row.run * who.loss * tuning.RISK if row.due == NONE else 0.0
        task += row.run
        runs += 1
    walk = runs // _RUNS_A_NODE
    board.work += 2 * walk  # this one, and the last
    best, lowest = NONE, who.loss * (who.stop - who.first)
    for day in range(first, last + 1):
        late, toll, task = 0.0, 0.0, who.first
        while task < who.stop:
            row = board.tasks[task]
            begins, ends = min(day + row.day_offset, days), min(day + row.day_offset + row.run, days)
            if row.due != NONE:
                late += late_price(board, row.late_row, max(row.due + shift, 0), board.today + begins)
            toll += kinds[COST_BEFORE, row.kind, ends] - kinds[COST_BEFORE, row.kind, begins]
            task += row.run
        board.work += 1 + walk
        if late >= lowest:
            break
        if late + toll < lowest:
            best, lowest = day, late + toll
    if best == NONE:
        return
    row = board.tasks[who.first]
    if row.due != NONE:
        push = late_price(board, row.late_row, board.today, board.today + 1)
    task = who.first
    while task < who.stop:
        row = board.tasks[task]
        begins, ends = min(best + row.day_offset, days), min(best + row.day_offset + row.run, days)
        kinds[TAKEN, row.kind, begins] += weight
        kinds[TAKEN, row.kind, ends] -= weight
        if is_sampled:
            kinds[AT_RISK, row.kind, begins] += weight * push / units
            kinds[AT_RISK, row.kind, ends] -= weight * push / units
        task += row.run


@kernel
def _offer_toll(board: Record, offer: int, ahead: int, groups: Array, plane: int) -> float:
    toll = 0.0
    for claim in range(board.offers[offer].first_claim, board.offers[offer].stop_claim):
        group, units = board.claims[claim].group, board.claims[claim].units
        toll += units * groups[plane, group, ahead]
        if plane == TOLL and (board.today + ahead) * board.day_length < board.horizon:
            is_full = claim == board.offers[offer].first_claim and groups[FREE, group, ahead] < units / 2
            toll += _BARRED if is_full or groups[SIZE, group, ahead] == 0 else 0.0
    board.work += 1
    return toll


@kernel
def _price_kinds(board: Record, groups: Array, kinds: Array) -> None:
    for kind in range(kinds.shape[1]):
        for ahead in range(board.toll_days):
            lowest = _BARRED
            for offer in range(board.kinds[kind].first_offer, board.kinds[kind].stop_offer):
                if not board.offers[offer].is_twin:
                    toll = _offer_toll(board, offer, ahead, groups, TOLL)
                    if toll < lowest:
                        lowest, kinds[CHEAPEST, kind, ahead] = toll, offer
            kinds[COST_BEFORE, kind, ahead + 1] = kinds[COST_BEFORE, kind, ahead] + min(lowest, _BARRED)
            kinds[TAKEN, kind, ahead] = kinds[AT_RISK, kind, ahead] = 0.0


@kernel
def _add_up_demand(board: Record, groups: Array, kinds: Array) -> None:
    for kind in range(kinds.shape[1]):
        taken = at_risk = 0.0
        for ahead in range(board.toll_days):
            taken += kinds[TAKEN, kind, ahead]
            at_risk += kinds[AT_RISK, kind, ahead]
            if taken > 1e-9:
                terms = board.offers[int(kinds[CHEAPEST, kind, ahead])]
                for claim in range(terms.first_claim, terms.stop_claim):
                    group, units = board.claims[claim].group, board.claims[claim].units
                    groups[DEMAND, group, ahead] += taken * units
                    groups[RISK, group, ahead] += max(at_risk, 0.0) * units * units


@entry
def find_tolls(boards: Array, groups: Array, kinds: Array, arrivals: Array, uptime: Array) -> None:
    """Go on from the tolls in `groups`, and write their mean over the later rounds to the board.

    `arrivals` is the expected number up to and with each day; `uptime` is each group's expected share of
    capacity that will not fall out.
    """
    board = boards[0]
    _hold_movable(board, -1)
    _measure(board, groups)
    _hold_movable(board, 1)
    board.work = board.next_look = 0
    reseed(board, 1 << 15)
    expected, samples, weights = arrivals[len(arrivals) - 1], tuning.TOLL_SAMPLES, 0.0
    while board.work < board.search_work and not is_spent(board):
        progress = board.work / board.search_work
        _price_kinds(board, groups, kinds)
        for index in range(board.active_count):
            patient = board.active[index]
            who = board.patients[patient]
            if who.may_drop:
                soonest = board.tasks[who.first].earliest // board.day_length - board.today
                _choose_days(board, patient, soonest, 1.0, kinds, False)
        ahead, offset = 0, uniform(board)
        for sample in range(samples):
            while arrivals[ahead] < (sample + offset) / samples * expected:
                ahead += 1
            patient = board.templates[random_below(board, board.templates_count)]
            _choose_days(board, patient, ahead, expected / samples, kinds, True)
        board.work += 4 * (samples + board.active_count) + 2 * groups.shape[1] * board.toll_days
        _add_up_demand(board, groups, kinds)
        weight, stride = progress + 1e-3, tuning.TOLL_STRIDE * (1 - 0.7 * progress)
        weights += weight
        for group in range(groups.shape[1]):
            for ahead in range(board.toll_days):
                toll, size = groups[TOLL, group, ahead], groups[SIZE, group, ahead]
                # Slack pays where urgent demand varies. The square root is that of queues in heavy traffic.
                slack = tuning.CAUTION * sqrt(groups[RISK, group, ahead] / toll) + size * (1 - uptime[group])
                bought = min(max(toll / (board.dearest_slot + 1e-9) - 0.5, 0.0), 1.0)
                free = groups[FREE, group, ahead] - (1 - bought) * groups[DEAR, group, ahead]
                excess = (groups[DEMAND, group, ahead] - max(free - slack, 0.0)) / size if size else -1.0
                toll = min(max(toll * _exp(stride * min(max(excess, -1.0), 1.0)), board.least_toll), 1e8)
                groups[TOLL, group, ahead] = toll
                groups[MEAN, group, ahead] += weight / weights * (toll - groups[MEAN, group, ahead])
                groups[DEMAND, group, ahead] = groups[RISK, group, ahead] = 0.0
    for offer in range(board.offers_count):
        for ahead in range(board.toll_days):
            board.tolls[offer * board.toll_days + ahead] = _offer_toll(board, offer, ahead, groups, MEAN)
