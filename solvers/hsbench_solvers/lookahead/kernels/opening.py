"""Bringing the board up to the committed schedule at the beginning of a step."""

from hsbench_solvers.engine.jit import clock, entry
from hsbench_solvers.lookahead.kernels.capacity import set_booking
from hsbench_solvers.lookahead.kernels.layout import NONE, PENDING, WAITING, Array


@entry
def open_step(boards: Array, seconds: float) -> None:
    """Put each task where it is committed, and list the patients whom this step may change.

    Their order is that of `live`, which begins with the pending, who alone are in `focus`. Whoever has
    nothing left to start loses `is_live`. The step's searches may take so many `seconds` of processor time.
    """
    board = boards[0]
    board.deadline, board.out_of_time = clock() + seconds, 0
    for is_booking in range(2):
        for index in range(board.live_count):
            who = board.patients[board.live[index]]
            for task in range(who.first, who.stop):
                row = board.tasks[task]
                if row.offer != row.home_offer or row.start != row.home_start:
                    offer, start = (int(row.home_offer), int(row.home_start)) if is_booking else (NONE, 0)
                    set_booking(board, task, offer, start)
    board.active_count = 0
    for index in range(board.live_count):
        patient = board.live[index]
        who = board.patients[patient]
        is_pending = index < board.focus_count
        earliest = board.now if is_pending else board.notice_ends
        who.role = PENDING if is_pending else WAITING
        who.is_live, who.is_active, who.may_drop = is_pending, 0, 1
        for task in range(who.first, who.stop):
            row = board.tasks[task]
            row.earliest, row.voter = earliest, NONE
            if row.offer == NONE:
                row.is_fixed = not is_pending
            else:
                row.is_fixed = row.start < earliest or (who.pinned and not is_pending)
                who.is_live |= row.start >= board.now
            who.is_active |= 1 - row.is_fixed
            who.may_drop &= 1 - row.is_fixed
        who.may_lose = who.in_focus = is_pending
        is_final = board.notice_ends >= board.horizon or who.pinned
        who.may_drop_later = who.may_drop and who.priority < board.seen_priority and not is_final
        if who.is_active:
            board.active[board.active_count] = patient
            board.active_count += 1
