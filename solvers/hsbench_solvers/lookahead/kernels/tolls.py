"""Tolls: a price for each day on each group of like pools, at which expected demand fits the free capacity.

They are the dual prices of a linear relaxation by days, found by stochastic ascent. In each round, a fresh
sample of patients and all who may still move take their cheapest days, and a toll rises where they overfill.
"""

from math import sqrt

from hsbench_solvers.engine.jit import entry, inlined, kernel
from hsbench_solvers.lookahead.kernels.capacity import below, is_spent, uniform
from hsbench_solvers.lookahead.kernels.exponential import small_exp
from hsbench_solvers.lookahead.kernels.futures import reseed
from hsbench_solvers.lookahead.kernels.layout import CLOSED, GAPS, NONE, Array, Board
from hsbench_solvers.lookahead.kernels.prices import late_price

# Planes of the array by group and day, and of that by kind and day.
TOLL, FREE, SIZE, OVERTIME, DEMAND, RISK, MEAN = range(7)
COST_BEFORE, CHEAPEST, TAKEN, AT_RISK = range(4)
GROUP_PLANES, KIND_PLANES = 7, 4

_BARRED = 1e10
_RUNS_A_NODE = 16  # a walk over so many runs of like tasks takes as long as other units of work
_exp = inlined(small_exp)


@inlined
def _units(board: Board, claim: int) -> int:
    return int(1 if board.claims[claim].whole_day else board.claims[claim].length)


@kernel
def _measure(board: Board, pools: int, groups: Array) -> None:
    """The capacity of each group and day: in all, free or held by those who may move, and in overtime."""
    length = board.day_length
    for pool in range(pools):
        group, cells, capacity = board.pools[pool].group, pool * board.horizon, board.pools[pool].capacity
        for ahead in range(board.toll_days):
            morning = (board.today + ahead) * length
            first, stop = max(morning, board.now), min(morning + length, board.horizon)
            if first >= stop:
                continue
            size, free, gap, overtime = 0, 0.0, 0, 0
            if board.pools[pool].is_daily:
                size, free = capacity, float(board.room[cells + morning])
            else:
                for index in range(board.open_before[first], board.open_before[stop]):
                    slot = board.open_slots[index]
                    room = board.room[cells + slot]
                    size += capacity if room > CLOSED // 2 else 0
                    free += max(room, 0)
                    if pool < board.workplaces:
                        free -= board.waste[min(gap, GAPS - 1)] if room <= 0 else 0.0
                        gap = gap + 1 if room > 0 else 0
                        if board.has_overtime and room > 0:
                            overtime += board.overtime[cells + slot] > (
                                board.overtime[cells + slot - 1] if slot else 0
                            )
            groups[SIZE, group, ahead] += size
            groups[FREE, group, ahead] += free - board.waste[min(gap, GAPS - 1)]
            groups[OVERTIME, group, ahead] += overtime


@kernel
def _set_aside(board: Board, patient: int, units: int) -> None:
    who = board.patients[patient]
    for task in range(who.first, who.stop):
        row = board.tasks[task]
        if row.offer != NONE:
            terms = board.offers[row.offer]
            for index in range(terms.first_claim, terms.stop_claim):
                claim = board.claims[index]
                first = row.start - row.start % board.day_length if claim.whole_day else row.start
                for slot in range(first, min(first + _units(board, index), board.horizon)):
                    board.room[claim.pool * board.horizon + slot] += units


@inlined
def _is_flexible(board: Board, patient: int) -> bool:
    return bool(board.patients[patient].may_drop)


@kernel
def _choose_days(board: Board, patient: int, shift: int, soonest: int, weight: float, kinds: Array) -> None:
    """A patient who comes `shift` days later takes the cheapest days from `soonest` on, or stays away.

    The tasks keep the least distances that their links allow. Days count from today.
    """
    who, length, days = board.patients[patient], board.day_length, board.toll_days
    first, last, units, push, runs = soonest, days - 1, 0, 0.0, 0
    task = who.first
    while task < who.stop:
        row = board.tasks[task]
        if (
            row.first_window == row.stop_window
            or board.kinds[row.kind].first_offer == board.kinds[row.kind].stop_offer
        ):
            return
        end, moved = board.windows[row.stop_window - 1].end, shift - board.today - row.day_offset
        first = max(first, board.windows[row.first_window].start // length + moved)
        if end < board.horizon or row.due == NONE:
            last = min(last, (end - 1) // length + moved)
        units += row.run * board.offers[board.kinds[row.kind].first_offer].duration
        push += row.run * who.loss * board.risk if row.due == NONE else 0.0
        task += row.run
        runs += 1
    walk = runs // _RUNS_A_NODE
    board.work += 2 * walk  # this one, and the last
    best, lowest = NONE, who.loss * (who.stop - who.first)
    for day in range(first, last + 1):
        late, toll, task = 0.0, 0.0, who.first
        while task < who.stop:
            row = board.tasks[task]
            begins = day + row.day_offset
            if row.due != NONE:
                late += late_price(
                    board, row.late_row, max(row.due + shift, 0), board.today + min(begins, days)
                )
            toll += (
                kinds[COST_BEFORE, row.kind, min(begins + row.run, days)]
                - kinds[COST_BEFORE, row.kind, min(begins, days)]
            )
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
        if board.is_sampling:
            kinds[AT_RISK, row.kind, begins] += weight * push / units
            kinds[AT_RISK, row.kind, ends] -= weight * push / units
        task += row.run


@kernel
def _offer_toll(board: Board, offer: int, ahead: int, groups: Array, plane: int) -> float:
    toll = 0.0
    for claim in range(board.offers[offer].first_claim, board.offers[offer].stop_claim):
        group, units = board.pools[board.claims[claim].pool].group, _units(board, claim)
        toll += units * groups[plane, group, ahead]
        if plane == TOLL and (board.today + ahead) * board.day_length < board.horizon:
            is_full = claim == board.offers[offer].first_claim and groups[FREE, group, ahead] < units / 2
            toll += _BARRED if is_full or groups[SIZE, group, ahead] == 0 else 0.0
    board.work += 1
    return toll


@kernel
def _price_kinds(board: Board, groups: Array, kinds: Array) -> None:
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
def _add_up_demand(board: Board, groups: Array, kinds: Array) -> None:
    for kind in range(kinds.shape[1]):
        taken = at_risk = 0.0
        for ahead in range(board.toll_days):
            taken += kinds[TAKEN, kind, ahead]
            at_risk += kinds[AT_RISK, kind, ahead]
            if taken > 1e-9:
                terms = board.offers[int(kinds[CHEAPEST, kind, ahead])]
                for claim in range(terms.first_claim, terms.stop_claim):
                    group, units = board.pools[board.claims[claim].pool].group, _units(board, claim)
                    groups[DEMAND, group, ahead] += taken * units
                    groups[RISK, group, ahead] += max(at_risk, 0.0) * units * units


@entry
def find_tolls(
    boards: Array, pools: int, offers: int, groups: Array, kinds: Array, arrivals: Array, uptime: Array
) -> None:
    """Go on from the tolls in `groups`, and write their mean over the later rounds to the board.

    `arrivals` is the expected number up to and with each day; `uptime` is each group's expected share of
    capacity that will not fall out.
    """
    board = boards[0]
    board.work = board.next_look = 0
    reseed(board, 1 << 15)
    for units in range(1, -2, -2):
        for index in range(board.active_count):
            if _is_flexible(board, board.active[index]):
                _set_aside(board, board.active[index], units)
        if units > 0:
            _measure(board, pools, groups)
    expected, samples, weights = arrivals[len(arrivals) - 1], board.toll_samples, 0.0
    while board.work < board.search_work and not is_spent(board):
        progress = board.work / board.search_work
        _price_kinds(board, groups, kinds)
        board.is_sampling = 0
        for index in range(board.active_count):
            patient = board.active[index]
            if _is_flexible(board, patient):
                soonest = (
                    board.tasks[board.patients[patient].first].earliest // board.day_length - board.today
                )
                _choose_days(board, patient, 0, soonest, 1.0, kinds)
        board.is_sampling, ahead, offset = 1, 0, uniform(board)
        for sample in range(samples):
            while arrivals[ahead] < (sample + offset) / samples * expected:
                ahead += 1
            patient = board.templates[below(board, board.template_count)]
            shift = board.today + ahead - board.patients[patient].arrival // board.day_length
            _choose_days(board, patient, shift, ahead, expected / samples, kinds)
        board.work += 4 * (samples + board.active_count) + 2 * groups.shape[1] * board.toll_days
        _add_up_demand(board, groups, kinds)
        weight, stride = progress + 1e-3, board.toll_stride * (1 - 0.7 * progress)
        weights += weight
        for group in range(groups.shape[1]):
            for ahead in range(board.toll_days):
                toll, size = groups[TOLL, group, ahead], groups[SIZE, group, ahead]
                # Slack pays where urgent demand varies. The square root is that of queues in heavy traffic.
                slack = (
                    board.caution * sqrt(groups[RISK, group, ahead] / toll) + size * (1 - uptime[group])
                    if size
                    else 0.0
                )
                bought = min(max(toll / (board.overtime_price + 1e-9) - 0.5, 0.0), 1.0)
                free = groups[FREE, group, ahead] - (1 - bought) * groups[OVERTIME, group, ahead]
                excess = (groups[DEMAND, group, ahead] - max(free - slack, 0.0)) / size if size else -1.0
                toll = min(max(toll * _exp(stride * min(max(excess, -1.0), 1.0)), board.least_toll), 1e8)
                groups[TOLL, group, ahead] = toll
                groups[MEAN, group, ahead] += weight / weights * (toll - groups[MEAN, group, ahead])
                groups[DEMAND, group, ahead] = groups[RISK, group, ahead] = 0.0
    for offer in range(offers):
        for ahead in range(board.toll_days):
            board.tolls[offer * board.toll_days + ahead] = _offer_toll(board, offer, ahead, groups, MEAN)
