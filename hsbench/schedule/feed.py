"""The changes to the committed schedule, for every board that has to keep in step with it."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

from msgspec import Struct

from hsbench.model.instance import Booking, Patient, Step, Windows
from hsbench.model.trace import Answer
from hsbench.schedule.constraints import Pool

if TYPE_CHECKING:
    from hsbench.schedule.view import Schedule


class Feed:
    """Keeps a solver's own board equal to the committed schedule, whatever a wrapper does to its answers.

    The board starts as `Clinic.booked`. In each step it applies what `read` returns, in order. A change
    may repeat what the board knows already, such as `Unbooked` for an appointment that has no booking.

    Args:
        finds_broken: True for a board that itself takes out the bookings which `Closed` and `Updated` make
            illegal. If it also calls `holds`, most steps are read without any work on the `Schedule`. What an
            overrun breaks always comes as `Broken`.
    """

    class Began(Struct, gc=False):
        """What follows happens in this step. The last one in a reading is the step to answer."""

        step: Step

    class Arrived(Struct, gc=False):
        """A patient asks for appointments. One who is put to the solver again comes again.

        So does one who was deferred, with the updates since. The priority on entry stays the first one.
        """

        patient: Patient

    class Cancelled(Struct, gc=False):
        """The patient's bookings that have not started are gone."""

        patient: str

    class Updated(Struct, gc=False):
        """A patient has a new priority or new windows. None leaves either as it is."""

        patient: str
        priority: int | None
        available: Windows | None

    class Closed(Struct, gc=False):
        """No booking that claims the pool may be made in the slots from `start` to before `end`."""

        pool: Pool
        start: int
        end: int

    class Resized(Struct, gc=False):
        """A started appointment really ends at `end`, and has the claims of one that was booked so long.

        Its links count from the later of its two ends. What it pushes out has come as `Broken` before.
        If a step is read again, the booked end comes first, and then the real one again.
        """

        appointment: str
        end: int

    class Booked(Struct, gc=False):
        """The committed booking of an appointment. All that is in its way has been unbooked."""

        appointment: str
        booking: Booking

    class Unbooked(Struct, gc=False):
        """An appointment leaves the place that it has on the board."""

        appointment: str

    class Broken(Struct, gc=False):
        """The step to answer has made a booking illegal. It leaves the board; its patient is displaced."""

        appointment: str

    Change: TypeAlias = Began | Arrived | Cancelled | Updated | Closed | Resized | Booked | Unbooked | Broken

    def __init__(self, finds_broken: bool = False) -> None:
        self._finds_broken = finds_broken
        self._position = -1  # in the history, of the step that was last read
        self._schedule: Schedule | None = None  # as last read, like the next two
        self._step: Step | None = None
        self._broken: Iterable[str] = ()
        self._told: tuple[Patient, ...] = ()  # the arrivals of that step, in all its readings
        self._book: dict[str, Booking] | None = None  # with `_drop`, the board's own answer to it
        self._drop: tuple[str, ...] = ()

    def read(self, step: Step, schedule: "Schedule") -> list[Change]:
        """What has changed since the last reading. Pass on the arguments of `Solver.step`."""
        ledger = schedule._ledger
        position = len(ledger.history)
        changes: list[Feed.Change] = []
        if position == self._position:
            if self._is_next_part(step, schedule):
                self._told += step.arrivals
                return [Feed.Began(step), *map(Feed.Arrived, step.arrivals)]
            changes += (*self._catch_up(schedule), Feed.Began(step))
            self._told, knows_broken = self._told + step.arrivals, False
        else:
            if position != self._position + 1 or (position and not self._was_committed(*ledger.history[-1])):
                changes = self._catch_up(schedule)
            changes += changes_before_arrivals(ledger.step)
            self._told, knows_broken = step.arrivals, self._finds_broken and not ledger.step.ends
        self._broken = () if knows_broken else sorted(schedule.broken)
        if self._broken:
            changes += map(Feed.Broken, self._broken)
        for end in ledger.step.ends:
            changes.append(Feed.Resized(end.appointment, end.end))
        for patient in step.arrivals:
            changes.append(Feed.Arrived(patient))
        self._position, self._schedule, self._step = position, schedule, step
        self._book, self._drop = None, ()
        return changes

    def holds(self, answer: Answer) -> None:
        """Say that the board has its own answer on it. The next reading takes back what was not committed."""
        if self._book is None:  # a copy, since a wrapper may change the answer in place
            self._book, self._drop = answer.book.copy(), answer.drop
        else:
            self._book, self._drop = self._book | answer.book, (*self._drop, *answer.drop)

    def _was_committed(self, step: Step, answer: Answer) -> bool:
        return step is self._step and answer.book == self._book and answer.drop == self._drop

    def _is_next_part(self, step: Step, schedule: "Schedule") -> bool:
        """Whether a wrapper hands over a step's arrivals one after another, to join the answers."""
        is_new = {each.id for each in self._told}.isdisjoint(each.id for each in step.arrivals)
        only_arrivals = bool(step.arrivals) and step == Step(step.time, arrivals=step.arrivals)
        return schedule is self._schedule and is_new and only_arrivals

    def _catch_up(self, schedule: "Schedule") -> list[Change]:
        """Unbook all that may be wrong, tell of the steps that were missed, and book what was committed."""
        ledger, held = schedule._ledger.current(), self._book or {}
        doubtful, gone = dict.fromkeys((*held, *self._broken)), list(self._drop)
        told, missed = {each.id for each in self._told}, list[Feed.Change]()
        first, ends = max(self._position, 0), dict[str, int]()
        if self._position == len(ledger.history):
            ends = {each.appointment: ledger.booked_end(each.appointment) for each in ledger.step.ends}
        for position, (step, answer) in enumerate(ledger.history[first:], first):
            if position > self._position:
                missed += changes_before_arrivals(step)
                ends |= {each.appointment: each.end for each in step.ends}
                gone += step.cancellations
                told = set()
            missed += (Feed.Arrived(each) for each in step.arrivals if each.id not in told)
            doubtful |= dict.fromkeys(answer.book)
            gone += answer.drop
        doubtful |= dict.fromkeys(each.id for name in gone for each in ledger.patients[name].appointments)
        bookings, is_exact = ledger.bookings, not gone and len(ledger.history) <= first + 1
        untold = ends.keys() | {each.appointment for each in ledger.step.ends}
        wrong = {
            name: None
            for name in doubtful
            if not (is_exact and name in held and held[name] == bookings.get(name))
            and (name in untold or name not in ledger.real_ends)
        }
        unknown = {
            each.id
            for change in missed
            if isinstance(change, Feed.Arrived)
            for each in change.patient.appointments
        }
        changes = [*(Feed.Unbooked(name) for name in wrong if name not in unknown or name in held), *missed]
        # By start, since one may lie in the slots that an earlier one gave up.
        for name in sorted(ends, key=lambda name: bookings[name].start):
            if name in wrong:
                changes.append(Feed.Booked(name, bookings[name]))
            changes.append(Feed.Resized(name, ends[name]))
        changes += (
            Feed.Booked(name, bookings[name]) for name in wrong if name in bookings and name not in ends
        )
        return changes


def changes_before_arrivals(step: Step) -> list[Feed.Change]:
    """All that a step itself changes, but for its real ends and its arrivals."""
    changes: list[Feed.Change] = [Feed.Began(step)]
    for patient in step.cancellations:
        changes.append(Feed.Cancelled(patient))
    for update in step.updates:
        changes.append(Feed.Updated(update.patient, update.priority, update.available))
    for outage in step.outages:
        changes.append(Feed.Closed(("workplace", outage.workplace), outage.start, outage.end))
    for absence in step.absences:
        changes.append(Feed.Closed(("resource", absence.resource), absence.start, absence.end))
    return changes
