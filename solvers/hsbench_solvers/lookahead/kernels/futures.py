"""Samples futures from earlier patients shifted in time, and searches for a plan in each."""

from math import log

from hsbench_solvers.engine.jit import entry, inlined, kernel
from hsbench_solvers.engine.prices import window_from
from hsbench_solvers.lookahead.kernels import layout, tuning
from hsbench_solvers.lookahead.kernels.annealing import anneal, place_greedily
from hsbench_solvers.lookahead.kernels.capacity import is_spent, random_below, set_booking, uniform
from hsbench_solvers.lookahead.kernels.layout import CHOICES, NONE, PENDING, PHANTOM, WAITING, Array, Record
from hsbench_solvers.lookahead.kernels.prices import choice_of, reprice

_MOST_WINDOWS = 32  # of one list


@kernel
def reseed(board: Record, stream: int) -> None:
    board.random = (board.seed & 0xFFFFFFFFFFF) << 18 ^ stream * 0x9E3779B1 | 1 << 62
    for _ in range(8):
        random_below(board, 1)


@kernel
def _shifted(board: Record, edge: int, old: int, new: int) -> int:
    """A window's edge for one who arrives at `new` instead of `old`.

    An edge on a later day, or where the clinic opens or closes, keeps its time of day. Any other keeps its
    distance from the arrival, in opening hours.
    """
    if edge <= old or edge >= board.horizon:
        return new if edge <= old else int(board.horizon)
    length, before = board.day_length, board.open_before[edge]
    is_inside = board.open_before[edge - 1] < before < board.open_before[edge + 1] and edge % length > 0
    morning = old - old % length
    half_a_day = board.open_before[min(morning + length, board.horizon)] - board.open_before[morning] >> 1
    if not is_inside or (edge // length > old // length and before - board.open_before[old] > half_a_day):
        return int(min(edge + (new // length - old // length) * length, board.horizon))
    index = before + board.open_before[new] - board.open_before[old]
    is_open = 0 < index <= board.open_before[board.horizon]
    return int(board.open_slots[index - 1] + 1 if is_open else board.horizon)


@kernel
def _shift_windows(board: Record, row: Record, old: int, new: int) -> None:
    """Give a phantom's task or fee windows of its own."""
    first = window_from(board, row.first_window, row.stop_window, old)
    row.first_window, previous = board.phantom_windows, 0
    for index in range(first, min(row.stop_window, first + _MOST_WINDOWS)):
        start = max(_shifted(board, board.windows[index].start, old, new), previous)
        end = _shifted(board, board.windows[index].end, old, new)
        if start < end and board.phantom_windows < layout.PHANTOM_WINDOWS:
            board.windows[board.phantom_windows].start, board.windows[board.phantom_windows].end = start, end
            board.phantom_windows, previous = board.phantom_windows + 1, end
        board.work += 2
    row.stop_window = board.phantom_windows


@kernel
def _add_phantoms(board: Record) -> None:
    """Draw arrivals as a Poisson process, into the first rows of the tables."""
    phantoms = tasks = board.phantom_windows = fees = ahead = 0
    drawn, last_day = 0.0, (board.horizon - 1) // board.day_length
    while tasks < board.phantom_tasks:
        drawn -= log(uniform(board))
        while ahead < board.forecast_slots and board.expected[ahead] < drawn:
            ahead += 1
        template = board.templates[random_below(board, board.templates_count)]
        model = board.patients[template]
        if ahead == board.forecast_slots or tasks + model.stop - model.first > layout.PHANTOM_TASKS:
            break
        board.patients[phantoms] = model
        who, arrival = board.patients[phantoms], board.now + ahead
        who.first, who.stop, who.loss = tasks, tasks + model.stop - model.first, model.loss * tuning.TRUST
        who.role, who.is_active, who.may_lose, who.may_drop_later, who.is_queued = PHANTOM, 1, 1, 0, 0
        for index in range(model.first, model.stop):
            board.tasks[tasks] = board.tasks[index]
            row = board.tasks[tasks]
            row.patient, row.earliest, row.is_fixed = phantoms, arrival, 0
            row.forced_in = row.pushed_in = row.ended_early = 0
            row.offer = row.home_offer = row.broken_offer = row.voter = NONE
            row.home_start = 0
            if row.due != NONE:
                days_later = arrival // board.day_length - model.arrival // board.day_length
                row.due = min(max(row.due + days_later, 0), last_day)
            _shift_windows(board, row, model.arrival, arrival)
            count = min(row.stop_fee - row.first_fee, layout.PHANTOM_WINDOWS - fees)
            for place in range(count):
                board.fees[fees + place] = board.fees[row.first_fee + place]
                _shift_windows(board, board.fees[fees + place], model.arrival, arrival)
            board.voters[board.voters_count + tasks] = tasks
            row.first_fee, row.stop_fee, fees = fees, fees + count, fees + count
            tasks += 1
        board.active[board.active_count] = phantoms
        board.active_count += 1
        phantoms += 1
    board.phantom_rows = tasks
    board.work += ahead >> 2


@kernel
def _load(board: Record, plan: Array) -> None:
    columns = board.voters_count + board.phantom_rows
    for column in range(columns):
        row = board.tasks[board.voters[column]]
        if row.offer != plan[column, 0] or row.start != plan[column, 1]:
            set_booking(board, board.voters[column], NONE, 0)
    for column in range(columns):
        if board.tasks[board.voters[column]].offer != plan[column, 0]:
            set_booking(board, board.voters[column], plan[column, 0], plan[column, 1])


@inlined
def _is_urgent(board: Record, patient: int) -> bool:
    """Whether a phantom has so little choice that it should be placed before the others."""
    row = board.tasks[board.patients[patient].first]
    if row.first_window == row.stop_window or row.due != NONE:
        return bool(row.due <= row.earliest // board.day_length)
    slots = board.open_before[board.windows[row.stop_window - 1].end] - board.open_before[row.earliest]
    return bool(slots <= 2 * board.offers[board.kinds[row.kind].first_offer].duration + 2)


@entry
def improve_plans(
    boards: Array, first: int, stop: int, turn: int, plans: Array, guides: Array, bias: Array
) -> None:
    """Go on with the search in each of these futures, or with no phantoms in the real schedule.

    `plans` holds an offer, a start and a choice for each future and column. `guides` is a copy that no
    thread changes. What comes out for one future does not depend on the others that the board has served.
    """
    board = boards[0]
    known = board.active_count
    for future in range(first, stop):
        board.work = board.next_look = 0
        reseed(board, future)
        _add_phantoms(board)
        reseed(board, future + (turn + 1 << 16))
        _load(board, plans[future])
        for voter in range(board.voters_count):
            for choice in range(CHOICES):
                board.bias[voter * CHOICES + choice] = bias[future, voter, choice]
        for index in range(board.active_count):
            who = board.patients[board.active[index]]
            if who.role == WAITING:
                may_go_now = who.may_drop and (who.priority < board.top_priority or board.detour > 0)
                who.may_lose = may_go_now if board.is_lazy else who.may_drop_later
            for task in range(who.first, who.stop):
                if not board.tasks[task].is_fixed:
                    reprice(board, task)
        for urgent_only in range(2 * board.is_fresh - 1, -1, -1):
            for index in range(board.active_count):
                patient = board.active[index]
                role = board.patients[patient].role
                is_next = role == PHANTOM and _is_urgent(board, patient) == urgent_only
                if (is_next or (role == PENDING and board.is_lazy and urgent_only)) and not is_spent(board):
                    place_greedily(board, patient)
        anneal(board, guides)
        for column in range(board.voters_count + board.phantom_rows):
            task = board.voters[column]
            row = board.tasks[task]
            plans[future, column, 0], plans[future, column, 1] = row.offer, row.start
            plans[future, column, 2] = choice_of(board, task, row.offer, row.start)
        for task in range(board.phantom_rows):
            set_booking(board, task, NONE, 0)
        board.active_count = known
