"""Taking and finding room in pools, and the work that it costs."""

import numpy as np

from hsbench_solvers.engine.jit import clock, inlined, kernel
from hsbench_solvers.lookahead.kernels.layout import NONE, Record

CHUNK = 32  # starts that are tested at once
_WORK_BETWEEN_LOOKS = 20_000


@inlined
def random_below(board: Record, bound: int) -> int:
    """A random number from 0 to `bound` - 1, by xorshift."""
    state = board.random
    state ^= (state & 0x7FFFFFFFFFFFF) << 12
    state ^= state >> 25
    state ^= (state & 0xFFFFFFFFF) << 27
    board.random = state
    return int((((state >> 16) & 0xFFFFFFFF) * 0x2545F491 >> 16 & 0x7FFFFFFF) * bound >> 31)


@inlined
def uniform(board: Record) -> float:
    return (random_below(board, 1 << 30) + 0.5) / (1 << 30)


@kernel
def is_spent(board: Record) -> bool:
    if board.work >= board.next_look:
        board.next_look = board.work + _WORK_BETWEEN_LOOKS
        if clock() > board.deadline:
            board.out_of_time = 1
    return bool(board.out_of_time or board.work > board.work_limit)


@inlined
def full_from(board: Record, pool: int, slot: int) -> int:
    """A bit for each of 64 slots: whether the pool is full there."""
    word, shift = pool * board.words + (slot >> 6), np.uint64(slot & 63)
    upper = np.uint64(board.full[word + 1]) << np.uint64(1) << (np.uint64(63) - shift)
    return int(np.int64(np.uint64(board.full[word]) >> shift | upper))


@kernel
def free_starts(board: Record, offer: int, first: int, count: int) -> int:
    """A bit for each of at most CHUNK starts: whether all claims have room."""
    free = (1 << count) - 1
    for index in range(board.offers[offer].first_claim, board.offers[offer].stop_claim):
        claim = board.claims[index]
        board.work += 1
        if claim.by_period:
            for begins in range(-(first % claim.length), count, claim.length):
                if board.room[claim.pool * board.horizon + first + begins] <= 0:
                    free &= ~((1 << min(begins + claim.length, count)) - (1 << max(begins, 0)))
            if not free:
                return 0
            continue
        slot, left = first, min(claim.length, board.horizon - first)
        while left > 0:
            blocked, covered, length = full_from(board, claim.pool, slot), 1, min(left, CHUNK)
            while covered < length:
                stride = min(covered, length - covered)
                blocked |= blocked >> stride
                covered += stride
            free &= ~blocked
            if not free:
                return 0
            slot, left = slot + CHUNK, left - CHUNK
        board.work += claim.length >> 7
    return free


@inlined
def claimed_slots(board: Record, index: int, start: int) -> tuple[int, int]:
    """The first slot whose room a claim takes, and the one after the last."""
    claim = board.claims[index]
    first = start - start % claim.length if claim.by_period else start
    return first, first + 1 if claim.by_period else min(start + claim.length, board.horizon)


@kernel
def hold(board: Record, task: int, offer: int, start: int, units: int) -> None:
    """Take (1) or give back (-1) what a booking claims."""
    terms = board.offers[offer]
    for index in range(terms.first_claim, terms.stop_claim):
        cells, words = board.claims[index].pool * board.horizon, board.claims[index].pool * board.words
        first, stop = claimed_slots(board, index, start)
        for slot in range(first, stop):
            room = board.room[cells + slot] - units
            board.room[cells + slot] = room
            bit = np.uint64(1) << np.uint64(slot & 63)
            word = np.uint64(board.full[words + (slot >> 6)])
            board.full[words + (slot >> 6)] = word | bit if room <= 0 else word & ~bit
        board.work += 1 + (stop - first >> 2)
    cell = terms.workplace * board.horizon + start
    for slot in range(board.claims[terms.first_claim].length):
        board.holder[cell + slot] = task + 1 if units > 0 else 0


@kernel
def set_booking(board: Record, task: int, offer: int, start: int) -> None:
    """Nobody else may hold the workplace there. NONE for the offer unbooks."""
    row = board.tasks[task]
    if row.offer != NONE:
        hold(board, task, row.offer, row.start, -1)
    row.offer, row.start = offer, start
    if offer != NONE:
        hold(board, task, offer, start, 1)
