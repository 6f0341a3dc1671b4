"""The order in which a step's patients go in."""

from math import log

from hsbench_solvers.engine.domains import domain_size, propagate
from hsbench_solvers.engine.jit import inlined
from hsbench_solvers.engine.layout import UNLIMITED, KernelBoard


@inlined
def rank(board: KernelBoard, score: int, at_random: bool) -> float:
    """The lowest rank is chosen. At random, a candidate's chance of that is in proportion to 1 / score."""
    if not at_random:
        return float(score)
    return -score * log((draw(board) + 0.5) / (1 << 31))


@inlined
def draw(board: KernelBoard) -> int:
    """A random number of 31 bits."""
    run = board.run[0]
    run.random = run.random * 6364136223846793005 + 1442695040888963407
    return (run.random >> 33) & 0x7FFFFFFF


@inlined
def order_turns(board: KernelBoard, at_random: bool) -> None:
    """Sort by priority, then the displaced before arrivals, then by who has the fewest values."""
    run, turns = board.run[0], board.turns
    for index in range(run.queued):
        patient, fewest = board.queue[index], UNLIMITED
        whom = board.patients[patient]
        propagate(board, patient, False)
        for appointment in range(whom.first, whom.stop):
            if not board.appointments[appointment].offer:
                fewest = min(fewest, domain_size(board, appointment))
        turns[index], whom.rank = patient, rank(board, fewest, at_random)
    gap = run.queued
    while gap > 1:  # Shell's sort, since a step may bring very many
        gap = max(gap * 5 // 11, 1)
        for index in range(gap, run.queued):
            patient, turn = turns[index], index
            while turn >= gap and _turn_key(board, turns[turn - gap]) > _turn_key(board, patient):
                turns[turn], turn = turns[turn - gap], turn - gap
            turns[turn] = patient


@inlined
def _turn_key(board: KernelBoard, patient: int) -> tuple[int, bool, float, int]:
    whom = board.patients[patient]
    return -whom.priority, patient >= board.run[0].first_arrival, whom.rank, patient
