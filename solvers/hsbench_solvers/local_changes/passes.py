"""One step: its patients go in one at a time, in a deterministic pass and then in random ones."""

from hsbench_solvers.engine.board import count_open, restore_bookings, save_bookings, undo
from hsbench_solvers.engine.budget import allow
from hsbench_solvers.engine.bumping import make_room
from hsbench_solvers.engine.changes import give_up, start_solving, write_answer
from hsbench_solvers.engine.costs import compare_losses, count_moves, note_loss, step_price
from hsbench_solvers.engine.first_fit import NO_BUMPING, first_fit, first_fit_budget
from hsbench_solvers.engine.jit import entry, inlined, kernel
from hsbench_solvers.engine.layout import CLOCK_RAN_OUT, RUNNING, UNLIMITED, KernelBoard
from hsbench_solvers.engine.patient_order import order_turns
from hsbench_solvers.local_changes.tree_search import ANY_DROPS, NO_DROPS, search
from hsbench_solvers.local_changes.workspace import Workspace

# Nodes for a search per appointment that it places; nodes for the step; the last seconds, kept for first fit.
Budget = tuple[int, int, float]

# A late start loses nobody, so the search to avoid one gets the nodes of at most so many appointments.
MOST_ON_TIME_SHARES = 4


@entry
def repair_step(
    board: KernelBoard, work: Workspace, patients: int, seconds: float, budget: Budget, explorations: int
) -> int:
    start_solving(board, patients, seconds - budget[2])
    run = board.run[0]
    before = save_bookings(board, board.bookings_before)
    after, best_losses, best_price, untouched_price = 0, 0, (0, 0), run.booked_price
    for exploration in range(explorations + 1):
        _place_all(board, work, budget, exploration > 0)
        if not explorations:
            return write_answer(board)
        losses, price = _list_losses(board), (step_price(board), count_moves(board))
        excess = compare_losses(board.losses, losses, work.best_losses, best_losses)
        if not exploration or excess < 0 or (excess == 0 and price < best_price):
            after, best_losses, best_price = save_bookings(board, board.bookings_after), losses, price
            for index in range(losses):
                work.best_losses[index] = board.losses[index]
        # Only broken bookings have moved and nothing new has a price; and nobody is lost, or a complete
        # search has shown that a lone patient cannot fit.
        is_cheapest = (
            best_price[1] <= before and best_price[0] <= untouched_price + best_price[1] * run.move_price
        )
        is_complete = run.queued == 1 and run.worst_stop == RUNNING
        unbeatable = is_cheapest and (not best_losses or is_complete)
        left_nothing_to_chance = is_complete and not (best_losses or best_price[1])
        if unbeatable or left_nothing_to_chance or _is_out_of_time(board) or run.nodes >= budget[1]:
            break
        restore_bookings(board, board.bookings_before, before)
    restore_bookings(board, board.bookings_after, after)
    return write_answer(board)


@inlined
def _list_losses(board: KernelBoard) -> int:
    """Put the pass's losses in `board.losses`, and count them. Clears the marks of the lost."""
    run, losses = board.run[0], 0
    for index in range(run.queued + run.touched):
        if index < run.queued:
            patient = board.queue[index]
        else:
            patient = board.appointments[board.touched[index - run.queued]].patient
        if board.patients[patient].lost_in == run.step:
            board.patients[patient].lost_in = 0
            note_loss(board, board.losses, losses, patient)
            losses += 1
    return losses


@kernel
def _place_all(board: KernelBoard, work: Workspace, budget: Budget, at_random: bool) -> None:
    run = board.run[0]
    order_turns(board, at_random)
    for turn in range(run.queued):
        patient = board.turns[turn]
        is_settled = board.patients[patient].lost_in == run.step
        while not is_settled:
            run.trail, was_out_of_time = 0, _is_out_of_time(board)
            is_settled = _place(board, work, patient, budget, at_random)
            if _is_out_of_time(board) and not was_out_of_time:
                run.seconds, run.stopped = run.seconds + budget[2], RUNNING
            elif not is_settled:
                give_up(board, patient)
                is_settled = True


@inlined
def _is_out_of_time(board: KernelBoard) -> bool:
    """Whether the clock has stopped a search, so that only first fit and bumping may go on."""
    return board.run[0].worst_stop == CLOCK_RAN_OUT


@kernel
def _place(board: KernelBoard, work: Workspace, patient: int, budget: Budget, at_random: bool) -> bool:
    run = board.run[0]
    shares = count_open(board, patient)
    share, saved, drops = min(budget[0], UNLIMITED // shares), 0, 0
    # Without a first round on time, a late value would always be free, and nothing would ever be repaired.
    for on_time in range(run.has_due, -1, -1):
        run.on_time = on_time
        allow(board, first_fit_budget(board, budget[1]))
        fits = first_fit(board, patient, NO_BUMPING)
        run.fell_back |= not fits and _is_out_of_time(board)
        if not fits and not _is_out_of_time(board):
            nodes = share * (min(shares, MOST_ON_TIME_SHARES) if on_time else shares)
            allow(board, min(nodes, first_fit_budget(board, budget[1])))
            saved, drops = search(board, work, patient, NO_DROPS, at_random)
        run.on_time = False
        if fits:
            return True
        if saved:
            break
    if not saved and board.patients[patient].priority:
        # A first way to fit by dropping, for the search to beat.
        drops = make_room(board, patient, work.best_drops, budget[1])
        saved, drops = (0, ANY_DROPS) if drops < 0 else (save_bookings(board, board.bookings_between), drops)
        undo(board, 0)
        if drops != NO_DROPS and not _is_out_of_time(board):
            allow(board, min(share * shares, first_fit_budget(board, budget[1])))
            better, drops = search(board, work, patient, drops, at_random)
            saved = better or saved
    if saved:
        restore_bookings(board, board.bookings_between, saved)
        for index in range(drops):
            board.patients[work.best_drops[index].patient].lost_in = run.step
    return saved > 0
