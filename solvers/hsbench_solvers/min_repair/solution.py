"""Puts the search's answer on the board."""

from hsbench_solvers.engine.board import lift, put
from hsbench_solvers.engine.budget import allow
from hsbench_solvers.engine.first_fit import NO_BUMPING, first_fit
from hsbench_solvers.engine.jit import kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.prices import origin_of, value_price
from hsbench_solvers.min_repair.layout import SearchRow


@kernel
def book_solution(board: KernelBoard, search: SearchRow, nodes: int) -> None:
    for index in range(search.best_loss_count):
        board.run[0].trail = 0
        lift(board, board.losses[search.first_best_loss + index].patient)
    solution = search.solution[: search.solution_size]
    for booking in solution:
        put(board, booking.appointment, 0, 0)
    for booking in solution:
        put(board, booking.appointment, booking.offer, booking.start)
    # The last preference: each that moves takes the cheapest and earliest value that the others leave free.
    allow(board, max(nodes, 1))
    for booking in solution:
        appointment, own = booking.appointment, board.appointments[booking.appointment]
        if search.priced and origin_of(board, appointment) == (booking.offer, booking.start):
            continue
        board.run[0].trail = 0
        put(board, appointment, 0, 0)
        fits = first_fit(board, own.patient, NO_BUMPING)
        searched = value_price(board, appointment, booking.offer, booking.start)
        if not fits or value_price(board, appointment, own.offer, own.start) > searched:
            put(board, appointment, booking.offer, booking.start)
