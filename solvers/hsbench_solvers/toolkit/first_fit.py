"""Books patients into free slots, one at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from operator import attrgetter

from hsbench import Booking, Draft, Patient, Schedule
from hsbench.bits import Domain
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.links import open_domains, values_now

Preference = Callable[[str, Domain], Iterator[Booking]]

FEWEST_SHARES = 4  # of a step's budget, so that one who cannot fit leaves work for the others
WORKPLACES_PER_LOOK, SLOTS_PER_LOOK = 8, 20_000  # so many more take as long again


def pending(schedule: Schedule) -> list[Patient]:
    """Those who need a booking: the most urgent first, and among equals the displaced before arrivals."""
    return sorted((*schedule.displaced, *schedule.arrivals), key=lambda patient: -patient.priority)


def is_booked(draft: Draft, patient: Patient) -> bool:
    return all(each.id in draft.at for each in patient.appointments)


def lift_all(draft: Draft, patients: Iterable[Patient]) -> dict[str, Booking]:
    return {name: booking for each in patients for name, booking in draft.lift(each).items()}


def planning_work(draft: Draft, patient: Patient) -> float:
    """The work of one first fit, in units of an appointment in a small clinic."""
    workplaces = sum(len(draft.constraints.offering(each.treatment)) for each in patient.appointments)
    return len(patient.appointments) + workplaces / WORKPLACES_PER_LOOK * (1 + draft.horizon / SLOTS_PER_LOOK)


def fit(draft: Draft, patient: Patient, budget: Budget, prefer: Preference | None = None) -> bool:
    """Book all of the patient's unbooked appointments, or none.

    `prefer` orders the values; without it, the cheapest comes first.
    """
    domains, prefer = open_domains(draft, patient), prefer or draft.schedule.cheapest_first
    if not domains:
        return domains is not None
    head = next(iter(domains))

    def choices(name: str) -> Iterator[Booking]:
        return prefer(name, domains[name] if name == head else values_now(draft, name, domains[name]))

    return book_in_order(draft, list(domains), choices, budget)


def book_in_order(
    draft: Draft, order: list[str], choices: Callable[[str], Iterator[Booking]], budget: Budget
) -> bool:
    """Give each appointment the first of its `choices` that lets the rest be booked, or book none."""
    left, budget.dead_ends_met = [choices(order[0])], 0
    while left:
        draft.unbook(appointment := order[len(left) - 1])
        if (booking := next(left[-1], None) if budget.may_go_on_fitting() else None) is None:
            left.pop()
            budget.dead_ends_met += 1
            continue
        draft.book(appointment, booking)
        if len(left) == len(order):
            return True
        left.append(choices(order[len(left)]))
    return False


def place(draft: Draft, patient: Patient, budget: Budget, prefer: Preference | None = None) -> bool:
    """Like `fit`, but a displaced patient's other bookings give way if they must, and go if all fails."""
    return fit(draft, patient, budget, prefer) or (
        bool(draft.lift(patient)) and fit(draft, patient, budget, prefer)
    )


def place_all(
    draft: Draft, budget: Budget, admit: Callable[[Patient], bool] | None = None, *, bump: bool = False
) -> list[Patient]:
    """Serve the whole step, by first fit or by `admit`. Returns those who are left out, with nothing booked.

    With `bump`, a patient who does not fit takes the place of less urgent ones, who queue up again.
    Once the clock has stopped `admit`, first fit serves the rest.
    """
    queue, left_out = deque(pending(draft.schedule)), []
    while queue:
        patient = queue.popleft()
        if admit and budget.in_time() and admit(patient):
            continue
        if not (admit and budget.in_time()):
            budget.fell_back |= admit is not None
            if budget.may_fit() and place(draft, patient, budget):
                continue
        draft.lift(patient)
        bumped = _bump(draft, patient, budget) if bump else None
        if bumped is None:
            left_out.append(patient)
        else:
            waiting = {each.id: each for each in (*queue, *bumped)}
            queue = deque(sorted(waiting.values(), key=lambda each: -each.priority))
    return left_out


def fit_or_repair(draft: Draft, budget: Budget, repair: Callable[[Patient, float], bool]) -> None:
    """Serve the step. `repair` gets a patient who does not fit, and the work that it may spend on them.

    All arrivals of one priority try first fit before any is repaired, so a repair never costs them a place.
    """
    arriving = {each.id for each in draft.schedule.arrivals}
    left_out: dict[int, set[str]] = {}  # by priority

    def admit(patient: Patient) -> bool:
        if patient.id in arriving and patient.priority not in left_out:
            equals = (each for each in draft.schedule.arrivals if each.priority == patient.priority)
            left_out[patient.priority] = {each.id for each in equals if not fit(draft, each, budget)}
            if patient.id not in left_out[patient.priority]:
                return True
        if fit(draft, patient, budget):
            return True
        waiting = left_out.get(patient.priority, set())
        waiting.discard(patient.id)
        work = min(budget.total / FEWEST_SHARES, budget.left / (1 + len(waiting) / 2))
        return repair(patient, work) or place(draft, patient, budget)

    place_all(draft, budget, admit, bump=True)


def _bump(draft: Draft, patient: Patient, budget: Budget) -> list[Patient] | None:
    """Book the patient at the expense of the lowest priorities that suffice. Returns who lost a booking."""
    schedule = draft.schedule
    lower = [
        each
        for each in (schedule.waiting() if patient.priority and budget.may_fit() else ())
        if each.priority < patient.priority and schedule.droppable(each.id, patient.priority)
    ]
    lifted: list[tuple[Patient, dict[str, Booking]]] = []
    for _, equals in groupby(sorted(lower, key=attrgetter("priority")), attrgetter("priority")):
        lifted += ((each, draft.lift(each)) for each in equals)
        if budget.may_fit() and fit(draft, patient, budget):
            return [each for each, bookings in reversed(lifted) if not _restore_what_fits(draft, bookings)]
    for _, bookings in lifted:
        draft.book_all(bookings)
    return None


def _restore_what_fits(draft: Draft, bookings: dict[str, Booking]) -> bool:
    for appointment, booking in bookings.items():
        if draft.has_room(appointment, booking):
            draft.book(appointment, booking)
    return all(appointment in draft.at for appointment in bookings)
