"""Books patients into free slots, one at a time."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import groupby
from operator import attrgetter

from hsbench import Booking, Draft, Patient, Schedule
from hsbench.bits import Domain
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.links import following, open_domains

Preference = Callable[[str, Domain], Iterator[Booking]]


def pending(schedule: Schedule) -> list[Patient]:
    """Those who need a booking: the most urgent first, and among equals the displaced before arrivals."""
    return sorted((*schedule.displaced, *schedule.arrivals), key=lambda patient: -patient.priority)


def values_now(draft: Draft, appointment: str, within: Domain) -> Domain:
    """What is left of a domain, now that the appointments before it in link order are booked."""
    for link in draft.schedule.appointment(appointment).after:
        earlier = draft.at[link.appointment]
        within = following(draft, link, {earlier.workplace: 1 << earlier.start}, within)
    free = draft.with_room(appointment, within)
    return {name: left for name, starts in free.items() if (left := starts & within[name])}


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
