"""Patients as demand: what each takes in which period, and what that costs them."""

from hsbench_solvers.engine.domains import propagate
from hsbench_solvers.engine.jit import inlined, kernel
from hsbench_solvers.engine.layout import KernelBoard
from hsbench_solvers.engine.patient_order import draw
from hsbench_solvers.engine.prices import late_price
from hsbench_solvers.lookahead.kernels.layout import Outlook

_FEE_MEMORY = 0.8  # an offer's fee is the mean of its latest appointments'


@inlined
def uniform(board: KernelBoard) -> float:
    return (draw(board) + 0.5) / (1 << 31)


@kernel
def describe(board: KernelBoard, outlook: Outlook, patient: int) -> None:
    """Fill in a patient's request and parts, with the least distances that their links allow."""
    run, whom, request = board.run[0], board.patients[patient], outlook.requests[patient]
    now, notice, day = run.now, run.notice, run.day_length
    run.now, run.notice = request.arrival, 0
    propagate(board, patient, False)
    run.now, run.notice = now, notice
    request.first, request.last = (
        board.appointments[whom.first].earliest,
        board.appointments[whom.first].latest,
    )
    request.due, request.is_open_ended, request.slots, head = run.horizon, True, 0, whom.first + 0
    for appointment in range(whom.first, whom.stop):
        own, part, first = board.appointments[appointment], outlook.parts[appointment], outlook.parts[head]
        part.earliest, part.run = own.earliest, 1
        request.slots = min(request.slots + own.shortest, run.horizon)
        request.is_open_ended &= (
            board.windows[own.stop_window - 1 if own.stop_window else 0].end >= run.horizon
        )
        if own.due < run.horizon:
            request.due = min(
                request.due, (own.due + 1 - own.earliest // day + request.first // day) * day - 1
            )
        is_alike = part.kind == first.kind and min(own.due, board.appointments[head].due) >= run.horizon
        if is_alike and part.earliest // day == first.earliest // day + first.run:
            first.run += 1
        else:
            head = appointment
            _note_fees(board, outlook, appointment)
    if request.first % day + board.appointments[whom.first].shortest > outlook.step[0].closes:
        request.first += day - request.first % day


@inlined
def _note_fees(board: KernelBoard, outlook: Outlook, appointment: int) -> None:
    own = board.appointments[appointment]
    for offer in range(own.first_offer, own.stop_offer):
        total, old = 0.0, outlook.fees[offer]
        for fee in board.fees[own.first_fee : own.stop_fee]:
            total += fee.price if fee.workplace == board.offers[offer].workplace else 0
        outlook.fees[offer] = _FEE_MEMORY * old + (1 - _FEE_MEMORY) * total if old else total


@kernel
def set_offsets(board: KernelBoard, outlook: Outlook, patient: int) -> None:
    length, whom = outlook.step[0].length, board.patients[patient]
    appointment = whom.first + 0
    while appointment < whom.stop:
        part = outlook.parts[appointment]
        part.offset = max(part.earliest // length - outlook.parts[whom.first].earliest // length, 0)
        appointment += part.run


@inlined
def loss_of(board: KernelBoard, outlook: Outlook, patient: int) -> float:
    total = 0.0
    for part in outlook.parts[board.patients[patient].first : board.patients[patient].stop]:
        total += part.loss
    return total


@inlined
def lateness(board: KernelBoard, outlook: Outlook, patient: int, period: int) -> float:
    """The price of beginning in a period, which counts from slot 0 as it did when the patient came."""
    length, appointment, total = outlook.step[0].length, board.patients[patient].first + 0, 0.0
    while appointment < board.patients[patient].stop and period * length > outlook.requests[patient].due:
        part = outlook.parts[appointment]
        total += late_price(
            board, appointment, min((period + part.offset) * length, board.run[0].horizon - 1)
        )
        appointment += part.run
    return total


@inlined
def tolls_from(board: KernelBoard, outlook: Outlook, patient: int, period: int) -> float:
    """The tolls and fees of beginning in a period."""
    periods, appointment, total = outlook.step[0].periods, board.patients[patient].first + 0, 0.0
    while appointment < board.patients[patient].stop:
        part = outlook.parts[appointment]
        total += outlook.demand[part.kind, min(period + part.offset + part.run, periods)].cost_before
        total -= outlook.demand[part.kind, min(period + part.offset, periods)].cost_before
        appointment += part.run
    return total


@inlined
def take(
    board: KernelBoard, outlook: Outlook, patient: int, period: int, future: float, known: float, risk: float
) -> None:
    """Add so many like this patient, of the future and of the present, to the demand from a period on."""
    periods, appointment = outlook.step[0].periods, board.patients[patient].first + 0
    while appointment < board.patients[patient].stop:
        part = outlook.parts[appointment]
        for sign in (1, -1):
            row = outlook.demand[part.kind, min(period + part.offset + (sign < 0) * part.run, periods)]
            row.taken += sign * future
            row.known += sign * known
            row.risk += sign * risk
        appointment += part.run
