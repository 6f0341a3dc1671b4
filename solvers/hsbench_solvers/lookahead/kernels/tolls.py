"""Tolls: a price for each pool in each period, at which the expected demand fits the free capacity.

They are the dual prices of a linear relaxation, found by stochastic ascent. In each round a fresh sample of
future patients and all who may still move take their cheapest periods, and a toll rises where they overfill.
"""

from math import ceil, sqrt

from hsbench_solvers.engine.board import is_movable
from hsbench_solvers.engine.jit import entry, inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.patient_order import draw
from hsbench_solvers.lookahead.kernels.capacities import fade_of, measure, spread_tolls
from hsbench_solvers.lookahead.kernels.layout import Outlook
from hsbench_solvers.lookahead.kernels.requests import (
    describe,
    lateness,
    loss_of,
    set_offsets,
    take,
    tolls_from,
    uniform,
)

SAMPLES = 120  # of period p, a round draws at most SAMPLES / (p + 4) patients, since the nearest matter most
# A toll changes by about this share in a round, and by more while its excess keeps one sign.
_STRIDE, _MOMENTUM = 0.05, 3.0
_LEAST_NOISE = 0.08  # below this excess, it changes by less
FIRST_ROUNDS = 200  # when there are no tolls to go on from; the first half do not count for their mean
_TASTE = 0.15  # patients see tolls this much higher or lower at random, so that they share equal periods
_DECAY = 0.02  # of a toll where nobody asks and nothing is free
_LEAST_TOLL, _FIRST_TOLL = 1e-2, 0.3  # in usual tolls
_BARRED = 1e8  # in usual tolls, for a period in which a kind has no offer


@entry
def find_tolls(board: KernelBoard, outlook: Outlook, rounds: int, work: int) -> None:
    """Go on from the tolls in `capacities`, and keep their mean over the later rounds."""
    step, run = outlook.step[0], board.run[0]
    run.random, run.nodes = step.seed, 0
    for patient in range(step.described, step.patients):
        describe(board, outlook, patient)
    _list_movable(board, outlook)
    stakes = slots = rigid = 1e-9
    for patient in outlook.deferred:
        set_offsets(board, outlook, patient)
    for patient in outlook.examples:
        set_offsets(board, outlook, patient)
        stakes += _stake(board, outlook, patient, 0)
        request, whom = outlook.requests[patient], board.patients[patient]
        slots, step.top_priority = slots + request.slots, max(step.top_priority, whom.priority)
        # An overrun at closing time may lose those who have no other day.
        rigid += loss_of(board, outlook, patient) * (
            request.due >= request.last or whom.stop > whom.first + 1
        )
    step.usual_toll, step.closing_price = stakes / slots, (stakes + outlook.tuning[0].closing * rigid) / slots
    step.haste = (
        outlook.tuning[0].haste * step.usual_toll / step.length if rounds and len(outlook.volume) else 0.0
    )
    measure(board, outlook)
    for turn in range(rounds):
        _price_kinds(board, outlook)
        _add_known(board, outlook)
        for period in range(len(outlook.volume)):
            count = ceil(min(2 * outlook.volume[period], SAMPLES / (period + 4)))
            for _ in range(count):
                patient = outlook.examples[draw(board) % len(outlook.examples)]
                _add_future(board, outlook, patient, period, outlook.volume[period] / count)
        _add_up(board, outlook)
        _adjust(outlook, turn, rounds)
        if run.nodes > work:
            break
    spread_tolls(board, outlook)


@kernel
def _list_movable(board: KernelBoard, outlook: Outlook) -> None:
    step, run = outlook.step[0], board.run[0]
    for patient in range(1, run.first_arrival):
        whom, can_move, pays = board.patients[patient], False, False
        for appointment in range(whom.first, whom.stop):
            if board.appointments[appointment].offer and is_movable(board, appointment):
                can_move, pays = True, pays or board.appointments[appointment].price > 0
        if can_move:
            set_offsets(board, outlook, patient)
            outlook.movable[step.movable] = outlook.payers[step.payers] = patient
            step.movable += 1
            step.payers += pays
    for patient in range(run.first_arrival, step.patients):
        set_offsets(board, outlook, patient)


@inlined
def _stake(board: KernelBoard, outlook: Outlook, patient: int, period: int) -> float:
    """What it costs a patient to be put off from a period, less if they have many others."""
    request, length = outlook.requests[patient], outlook.step[0].length
    tuning = outlook.tuning[0]
    stake, ease = tuning.risk * loss_of(board, outlook, patient), tuning.ease
    if request.due < request.last:
        period, ease = max(period, request.due // length), tuning.ease_late
        late = lateness(board, outlook, patient, period + 1) - lateness(board, outlook, patient, period)
        stake = min(stake, late)
    return stake / (1 + ease * max(min(request.due, request.last) // length - request.first // length, 0))


@inlined
def _offer_toll(board: KernelBoard, outlook: Outlook, offer: int, period: int) -> float:
    step, terms = outlook.step[0], board.offers[offer]
    total, left, later = 0.0, terms.duration + 0, period + 0
    while left > 0 and later < step.periods:
        total += min(left, step.length) * outlook.capacities[terms.workplace, later].toll
        left, later = left - step.length, later + 1
    is_open = outlook.capacities[terms.workplace, period].size > 0
    for claim in range(terms.first_claim, terms.stop_claim):
        row = outlook.capacities[outlook.pool_of[claim], period]
        total += board.claims[claim].length * row.toll
        is_open &= row.size > 0
    return total if is_open else _BARRED * step.usual_toll


@inlined
def _hold(
    board: KernelBoard, outlook: Outlook, offer: int, period: int, future: float, known: float, risk: float
) -> None:
    step, terms = outlook.step[0], board.offers[offer]
    left, later = terms.duration + 0, period + 0
    while left > 0 and later < step.periods:
        row, slots = outlook.capacities[terms.workplace, later], min(left, step.length)
        row.future, row.known = row.future + future * slots, row.known + known * slots
        row.risk += risk * slots * terms.duration
        left, later = left - step.length, later + 1
    for claim in range(terms.first_claim, terms.stop_claim):
        row, slots = outlook.capacities[outlook.pool_of[claim], period], board.claims[claim].length + 0
        row.future, row.known = row.future + future * slots, row.known + known * slots
        row.risk += risk * slots * slots


@kernel
def _price_kinds(board: KernelBoard, outlook: Outlook) -> None:
    """Share each kind's demand among its offers, steeply by their cost and evenly by their room."""
    step = outlook.step[0]
    for index in range(len(outlook.kinds)):
        kind, near, count = outlook.kinds[index], 0.0, 0
        for period in range(step.periods):
            lowest, weights, cost = _BARRED * step.usual_toll, 0.0, 0.0
            for offer in range(kind.first_offer, kind.stop_offer):
                toll = (
                    _offer_toll(board, outlook, offer, period)
                    + outlook.discount[period] * outlook.fees[offer]
                )
                outlook.shares[offer, period] = toll + 1e-9 * step.usual_toll
                lowest = min(lowest, outlook.shares[offer, period])
            for offer in range(kind.first_offer, kind.stop_offer):
                toll, row = (
                    outlook.shares[offer, period],
                    outlook.capacities[board.offers[offer].workplace, period],
                )
                weight = lowest / toll * lowest / toll
                weight = weight * weight * weight * weight * (max(row.free, 0.0) + row.size / 8 + 1e-9)
                outlook.shares[offer, period], weights, cost = weight, weights + weight, cost + weight * toll
            for offer in range(kind.first_offer, kind.stop_offer):
                outlook.shares[offer, period] /= weights
            before = outlook.demand[index, period].cost_before
            outlook.demand[index, period + 1].cost_before = before + (cost / weights if weights else lowest)
            if count < 6 and lowest < _BARRED * step.usual_toll:
                near, count = near + lowest * fade_of(board, outlook, board.run[0].horizon), count + 1
        kind.toll = near / max(count, 1)
        board.run[0].nodes += 2 * step.periods * (kind.stop_offer - kind.first_offer)


@kernel
def _cheapest_period(
    board: KernelBoard, outlook: Outlook, patient: int, first: int, shift: int, weight: float, limit: float
) -> int:
    """The period from `first` on that costs least, and less than `limit`; or -1.

    The patient's own periods are `shift` later than the step's, and their prices count with `weight`.
    """
    step, request, run = outlook.step[0], outlook.requests[patient], board.run[0]
    last = step.periods if request.is_open_ended else request.last // step.length - shift
    if request.due >= request.last and (step.first_period + step.periods) * step.length >= run.horizon:
        last = min(last, step.periods - 1)  # or else they could be late beyond the periods
    best, kind = -1, outlook.parts[board.patients[patient].first].kind
    for period in range(
        min(max(first, request.first // step.length - shift), step.periods), min(last, step.periods) + 1
    ):
        cost = weight * lateness(board, outlook, patient, period + shift)
        run.nodes += 1
        if cost >= limit:
            break
        own = (
            outlook.demand[kind, min(period + 1, step.periods)].cost_before
            - outlook.demand[kind, period].cost_before
        )
        cost += tolls_from(board, outlook, patient, period) + _TASTE * own * (2 * uniform(board) - 1)
        cost += step.haste * step.length * request.slots * (period - first)
        if cost < limit:
            best, limit = period, cost
    run.nodes += 4 + (board.patients[patient].stop - board.patients[patient].first) // 4
    return best


@kernel
def _add_future(board: KernelBoard, outlook: Outlook, patient: int, period: int, count: float) -> None:
    step, request, weight = outlook.step[0], outlook.requests[patient], outlook.discount[period]
    shift = request.arrival // step.length - period
    wanted = request.first if request.is_open_ended else (request.first + min(request.due, request.last)) // 2
    if wanted + (step.first_period - shift) * step.length < board.run[0].horizon:  # nobody asks for later
        limit = weight * loss_of(board, outlook, patient)
        best = _cheapest_period(board, outlook, patient, period, shift, weight, limit)
        if best >= 0:
            risk = count * weight * _stake(board, outlook, patient, best + shift) / request.slots
            risk *= sqrt(
                board.patients[patient].stop - board.patients[patient].first
            )  # their days fill together
            take(board, outlook, patient, best, count, 0.0, risk)


@kernel
def _add_known(board: KernelBoard, outlook: Outlook) -> None:
    """The step's arrivals and the deferred take room, and those who are booked may change theirs."""
    step, run = outlook.step[0], board.run[0]
    for index in range(run.first_arrival - len(outlook.deferred), step.patients):
        patient = index if index >= run.first_arrival else outlook.deferred[run.first_arrival - 1 - index] + 0
        best = _cheapest_period(
            board, outlook, patient, 0, step.first_period, 1.0, loss_of(board, outlook, patient)
        )
        if best >= 0:
            take(board, outlook, patient, best, 0.0, 1.0, 0.0)
    soonest = (run.now + run.notice) // step.length - step.first_period
    move = run.move_price + run.shift_price * min(step.length, run.longest_shift)
    for patient in outlook.movable[: step.movable]:
        whom, gain = board.patients[patient], 0.0
        if not is_movable(board, whom.first) or whom.free_in == run.step:
            continue
        for own in board.appointments[whom.first : whom.stop]:
            period = own.start // step.length - step.first_period
            if 0 <= period < step.periods:
                gain += (
                    own.price
                    + (1 - outlook.tuning[0].for_move) * _offer_toll(board, outlook, own.offer, period)
                    - move
                )
        run.nodes += whom.stop - whom.first
        limit = gain
        if whom.priority < step.top_priority and whom.stop == whom.first + 1:  # droppable until it starts
            limit = min(gain, loss_of(board, outlook, patient) - move)
        best = (
            _cheapest_period(board, outlook, patient, soonest, step.first_period, 1.0, limit)
            if limit > 0
            else -1
        )
        if best >= 0:
            take(board, outlook, patient, best, 1.0, 0.0, 0.0)
        if best >= 0 or limit < gain:
            for own in board.appointments[whom.first : whom.stop]:
                period = own.start // step.length - step.first_period
                if 0 <= period < step.periods:
                    _hold(board, outlook, own.offer, period, -1.0, 0.0, 0.0)


@kernel
def _add_up(board: KernelBoard, outlook: Outlook) -> None:
    for index in range(len(outlook.kinds)):
        kind, taken, known, risk = outlook.kinds[index], 0.0, 0.0, 0.0
        for period in range(outlook.step[0].periods):
            row = outlook.demand[index, period]
            taken, known, risk = taken + row.taken, known + row.known, max(risk + row.risk, 0.0)
            row.taken = row.known = row.risk = 0.0
            for offer in range(kind.first_offer, kind.stop_offer if taken + known > 1e-9 else 0):
                share = outlook.shares[offer, period]
                _hold(board, outlook, offer, period, share * taken, share * known, share * share * risk)


@kernel
def _adjust(outlook: Outlook, turn: int, rounds: int) -> None:
    step, is_new = outlook.step[0], rounds == FIRST_ROUNDS and 2 * turn < rounds
    for pool in range(len(outlook.capacities)):
        for period in range(step.periods):
            row = outlook.capacities[pool, period]
            toll = row.toll or _FIRST_TOLL * step.usual_toll
            price = outlook.discount[period] * row.price / max(row.priced, 1.0) + 1e-9
            free = row.free - row.priced * min(max(2.5 - 2 * toll / price, 0.0), 1.0)
            # Room for demand that varies. The square root is that of queues in heavy traffic.
            reserve = min(outlook.tuning[0].caution * sqrt(row.risk / toll), row.size)
            excess = (row.future + row.known + reserve - max(free, 0.0)) / (
                (max(free, 0.0) + row.size + 1) / 2
            )
            excess, scale = excess - _DECAY, sqrt(row.noise or 1.0) + _LEAST_NOISE
            change = min(max(_STRIDE * (excess + _MOMENTUM * row.drift) / scale, -0.7), 0.7)
            row.drift += (excess - row.drift) / 10
            row.noise += (excess * excess - row.noise) / (20 if row.noise else 1)
            # Unlike a library's exponential, this rounds alike on every processor.
            toll *= (2 + change) / (2 - change) if row.size else 1.0
            row.toll = min(max(toll, _LEAST_TOLL * step.usual_toll), _BARRED * step.usual_toll)
            memory = min(6 + 4 * period, 50)  # rounds; the further ahead, the less a step changes
            if is_new or not row.mean_toll / 3 < row.toll < 3 * row.mean_toll:
                memory = 1 if is_new or not row.mean_toll else 3
            row.mean_toll += (row.toll - row.mean_toll) / memory
            row.planned += 2 / (turn + 2) * (row.known - row.planned)
            row.future = row.known = row.risk = 0.0
