"""`right-shift`: what operating theatres do when a case overruns."""

from hsbench import Booking, Draft, Patient, Step
from hsbench.bits import restricted, span, values
from hsbench_solvers.toolkit.budget import DEAD_ENDS, Budget
from hsbench_solvers.toolkit.draft_solver import MAX_WIDTH, DraftSolver
from hsbench_solvers.toolkit.first_fit import place, place_all


class RightShift(DraftSolver):
    """Pushes the rest of a room's list back, and rebooks by first fit whatever no longer fits that day."""

    nodes_per_second = DEAD_ENDS

    def _solve(self, step: Step, draft: Draft, budget: Budget) -> None:
        schedule = draft.schedule
        displaced = {each.id for each in schedule.displaced}
        left_over = sorted(_push_back(draft, budget), key=lambda patient: -patient.priority)
        # Only the displaced may be dropped, so nobody is pushed if that would lose another.
        if not all(place(draft, patient, budget) or patient.id in displaced for patient in left_over):
            self.draft, budget.fell_back = schedule.draft(MAX_WIDTH), True
        place_all(self.draft, budget, bump=True)


def _push_back(draft: Draft, budget: Budget) -> list[Patient]:
    """Give each booking of the lists its first free start from the old one on. Returns who finds none."""
    schedule, left_over = draft.schedule, {}
    lists = _rest_of_lists(draft)
    draft.book_all(dict.fromkeys(lists))
    for name, old in lists.items():
        free = draft.free(name, (old.workplace,)) if budget.may_fit() else {}
        draft.book(name, next(values(restricted(free, span(old.start, _evening(draft, old)))), None))
        if name not in draft.at:
            left_over[schedule.patient_of(name).id] = schedule.patient_of(name)
    return list(left_over.values())


def _rest_of_lists(draft: Draft) -> dict[str, Booking]:
    """The broken bookings, and all that may move behind them in the same room on the same day, by start."""
    schedule, names = draft.schedule, set(draft.schedule.broken)
    for old in (schedule.bookings[name] for name in schedule.broken):
        behind = draft.holders(("workplace", old.workplace), old.start, _evening(draft, old))
        names.update(name for _, _, name in behind if schedule.movable(name))
    order = sorted(names, key=lambda name: (schedule.bookings[name].start, name))
    return {name: schedule.bookings[name] for name in order}


def _evening(draft: Draft, booking: Booking) -> int:
    return min((booking.start // draft.day + 1) * draft.day, draft.horizon)
