"""Making room: a task is forced onto a start, and whoever is in the way queues for another."""

from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.prices import is_inside, window_from
from hsbench_solvers.lookahead.kernels.capacity import claimed_slots, random_below
from hsbench_solvers.lookahead.kernels.layout import CLOSED, NONE, Record
from hsbench_solvers.lookahead.kernels.placing import linked_starts, own_clashes
from hsbench_solvers.lookahead.kernels.prices import change

_DRAWS = 3  # of a start; the one with the fewest tasks in the way is taken
_DAYS_TO_DRAW_FROM = 3
_BLOCKED = 1 << 20


@kernel
def enqueue(board: Record, patient: int) -> None:
    if not board.patients[patient].is_queued:
        board.patients[patient].is_queued = 1
        board.queue[board.queue_count] = patient
        board.queue_count += 1


@kernel
def lift(board: Record, patient: int) -> bool:
    """Unbook all of the patient's tasks that may move. Returns whether there were any."""
    mark = board.trail_count
    for task in range(board.patients[patient].first, board.patients[patient].stop):
        if board.tasks[task].offer != NONE and not board.tasks[task].is_fixed:
            change(board, task, NONE, 0)
    return bool(board.trail_count > mark)


@inlined
def may_eject(board: Record, task: int) -> bool:
    row = board.tasks[task]
    return bool(
        board.patients[row.patient].is_active and not row.is_fixed and row.forced_in != board.iteration
    )


@kernel
def eject(board: Record, task: int) -> bool:
    if not may_eject(board, task):
        return False
    change(board, task, NONE, 0)
    enqueue(board, board.tasks[task].patient)
    return True


@kernel
def _eject_from(board: Record, pool: int, slot: int) -> bool:
    """Eject one of the tasks that hold a pool in a slot, found through the workplaces that draw on it."""
    row = board.pools[pool]
    first = slot if row.period else max(slot - row.longest, 0)
    slots = min(row.period, board.horizon - slot) if row.period else slot - first + 1
    cells = slots * (row.stop_workplace - row.first_workplace)
    cell = random_below(board, cells)
    board.work += cells >> 1
    for _ in range(cells):
        cell = cell + 1 if cell + 1 < cells else 0
        task = board.holder[(row.first_workplace + cell // slots) * board.horizon + first + cell % slots] - 1
        if task == NONE:
            continue
        start, terms = board.tasks[task].start, board.offers[board.tasks[task].offer]
        for index in range(terms.first_claim, terms.stop_claim):
            claim = board.claims[index]
            holds = start >= slot if row.period else start <= slot < start + claim.length
            if claim.pool == pool and holds and eject(board, task):
                return True
    return False


@kernel
def _note_push(board: Record, task: int, offer: int, start: int) -> None:
    """Remember the nearest start at which a task clears a new booking at its workplace."""
    row, terms = board.tasks[task], board.offers[offer]
    own, other = board.offers[row.offer].duration, terms.duration
    if row.offer == offer:  # a change time lies between them
        for index in range(terms.first_claim, terms.stop_claim):
            own = other = max(own, board.claims[index].length * (1 - board.claims[index].by_period))
    row.pushed_in, row.pushed_offer = board.iteration, row.offer
    row.pushed_start = start + other if 2 * row.start + own >= 2 * start + other else start - own


@kernel
def may_be_pushed(board: Record, task: int) -> bool:
    row = board.tasks[task]
    if row.pushed_in != board.iteration:
        return False
    first, last = linked_starts(board, task, row.pushed_offer)
    return bool(
        first <= row.pushed_start <= last
        and _is_in_window(board, task, row.pushed_offer, row.pushed_start)
        and _in_the_way(board, task, row.pushed_offer, row.pushed_start) < _BLOCKED
    )


@kernel
def _is_in_window(board: Record, task: int, offer: int, start: int) -> bool:
    row = board.tasks[task]
    return is_inside(board, row.first_window, row.stop_window, start, start + board.offers[offer].duration)


@kernel
def force(board: Record, task: int, offer: int, start: int) -> bool:
    """Book a task whatever is in the way. After a failure, the caller must roll back."""
    row, terms = board.tasks[task], board.offers[offer]
    if not _is_in_window(board, task, offer, start):
        return False
    if row.offer != NONE:
        change(board, task, NONE, 0)
    for attempt in range(2):
        first, last = linked_starts(board, task, offer)
        if first <= start <= last and not own_clashes(board, task, terms.duration, start) & 1:
            break
        if attempt or not lift(board, row.patient):
            return False
    for index in range(terms.first_claim, terms.stop_claim):
        claim = board.claims[index]
        first, stop = claimed_slots(board, index, start)
        for slot in range(first, stop):
            cell = claim.pool * board.horizon + slot
            if board.room[cell] > 0:
                continue
            if board.room[cell] < CLOSED // 2:
                return False
            if claim.pool < board.workplaces:
                _note_push(board, board.holder[cell] - 1, offer, start)
                if not eject(board, board.holder[cell] - 1):
                    return False
            elif not _eject_from(board, claim.pool, slot):
                return False
    change(board, task, offer, start)
    row.forced_in = board.iteration
    enqueue(board, row.patient)
    return True


@kernel
def _in_the_way(board: Record, task: int, offer: int, start: int) -> int:
    cell, count, seen = board.offers[offer].workplace * board.horizon + start, 0, task
    for slot in range(cell, cell + board.offers[offer].duration):
        holder = board.holder[slot] - 1
        if board.room[slot] < CLOSED // 2:
            return _BLOCKED
        if holder != NONE and holder != seen and holder != task:
            if not may_eject(board, holder):
                return _BLOCKED
            count, seen = count + 1, holder
    board.work += 3 + (board.offers[offer].duration >> 2)
    return count


@kernel
def draw_value(board: Record, task: int, keeps_links: bool) -> tuple[int, int]:
    """A random offer and start within the task's windows, not far past its due day; or NONE."""
    row, kind = board.tasks[task], board.kinds[board.tasks[task].kind]
    best_offer, best_start, fewest = NONE, 0, _BLOCKED
    for _ in range(_DRAWS if kind.stop_offer > kind.first_offer else 0):
        offer = kind.first_offer + random_below(board, kind.stop_offer - kind.first_offer)
        terms = board.offers[offer]
        first, last = int(row.earliest), board.horizon - terms.duration
        if keeps_links:
            first, last = linked_starts(board, task, offer)
        window = window_from(board, row.first_window, row.stop_window, first)
        if window == row.stop_window:
            continue
        while (
            window + 1 < row.stop_window
            and board.windows[window + 1].start <= last
            and random_below(board, 2)
        ):
            window += 1
        first = max(first, board.windows[window].start)
        last = min(last, board.windows[window].end - terms.duration)
        day = first // board.day_length
        days = _DAYS_TO_DRAW_FROM if row.due == NONE else max(row.due - day, 0) + 1 + random_below(board, 2)
        last = min(last, max((day + days) * board.day_length - 1, row.start if row.offer != NONE else 0))
        if first > last or board.open_before[last + 1] == board.open_before[first]:
            continue
        earlier = board.open_before[first]
        skipped = random_below(board, board.open_before[last + 1] - earlier) if random_below(board, 4) else 0
        start = int(board.open_slots[earlier + skipped])
        cell = terms.workplace * board.horizon
        if random_below(board, 4):  # to the beginning of the gap or the booking that it hit
            floor = max(first, start - 2 * terms.duration)
            while (
                start > floor
                and board.holder[cell + start - 1] == board.holder[cell + start]
                and board.room[cell + start - 1] >= 0
            ):
                start -= 1
        count = _in_the_way(board, task, offer, start)
        if count < fewest and (offer != row.offer or start != row.start):
            best_offer, best_start, fewest = offer, start, count
            if count <= 1:
                break
    return best_offer, best_start
