"""Books where the price plus a toll on each slot is lowest. It is short, to be copied and changed."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import islice
from math import inf

from hsbench import Answer, Booking, Draft, InputError, Patient, Schedule, Solver, Step
from hsbench.bits import from_windows, span

MOST_BEGINNINGS, MOST_WHOLES = 1_000, 6  # that it tries for a patient with several appointments
STEP_SHARES, FEW = 20, 3  # a step looks at so many times `max_nodes`, and from then on at the few cheapest
LISTING = 20  # finding an appointment's free bookings takes as long as looking at so many


class SlotPrices(Solver):
    """Pays for each regular slot what it may be worth to later patients. It moves only the displaced.

    Args:
        toll: The toll on a slot of a full day, in multiples of the price of a slot of overtime.
        ramp: The days of lead time over which the toll rises to that, since unused slots perish.
        decay: Each day of lead time multiplies the toll by this.
        steep: The toll goes with the share of the workplace's day that would be taken, to this power.
        urgent: Each step of priority multiplies the toll by this.
        max_nodes: The most bookings that it looks at for one appointment, which bounds a step too; 0 for all.
    """

    def __init__(
        self,
        *,
        toll: float = 1,
        ramp: float = 2,
        decay: float = 0.9,
        steep: float = 1,
        urgent: float = 0.5,
        max_nodes: int = 10_000,
    ) -> None:
        if min(toll, ramp, decay, steep, urgent, max_nodes) < 0 or max(decay, urgent) > 1:
            raise InputError("no parameter may be negative, and neither decay nor urgent above 1")
        self.toll, self.ramp, self.decay, self.steep, self.urgent = toll, ramp, decay, steep, urgent
        self._most = max_nodes or None

    def prepare(self, schedule: Schedule) -> None:
        clinic, windows = schedule.clinic, schedule.constraints.windows
        self._full_toll = self.toll * clinic.prices.overtime
        self._regular = {
            each.id: from_windows(windows(each.available)) & ~from_windows(windows(each.overtime))
            for each in clinic.workplaces
        }

    def step(self, step: Step, schedule: Schedule) -> Answer:
        draft, self._left = schedule.draft(), STEP_SHARES * (self._most or inf)
        for patient in sorted([*schedule.displaced, *schedule.arrivals], key=lambda each: -each.priority):
            if not self._place(draft, patient):
                draft.remove(patient.id)  # one who is displaced may still fit as a whole
                self._place(draft, patient)
        answer = draft.answer()
        return Answer(answer.book, answer.drop, stopped="budget" if self._left < 0 else None)

    def toll_on(self, draft: Draft, name: str, booking: Booking) -> float:
        """Override this to try another form."""
        day, length = booking.start // draft.day, draft.schedule.duration(name, booking.workplace)
        regular = self._regular[booking.workplace] & span(day * draft.day, (day + 1) * draft.day)
        wanted = regular & span(booking.start, booking.start + length)
        taken = regular & draft.in_use(("workplace", booking.workplace)) | wanted
        lead, fullness = day - draft.time // draft.day, taken.bit_count() / max(1, regular.bit_count())
        share: float = min(1, (lead + 1) / (self.ramp + 1)) * self.decay**lead * fullness**self.steep
        share *= self.urgent ** draft.schedule.patient_of(name).priority
        return round(self._full_toll * wanted.bit_count() * share, 6)  # a power's last digit may vary

    def _place(self, draft: Draft, patient: Patient) -> bool:
        """Completes the most promising beginnings, and books the cheapest whole."""
        wanted = [each for each in draft.constraints.in_link_order(patient) if not draft.booking(each.id)]
        is_tight = any(link.max_gap is not None for each in wanted for link in each.after)
        wholes: list[tuple[float, dict[str, Booking]]] = []
        beginnings = islice(self._options(draft, wanted[0].id, is_tight), MOST_BEGINNINGS)
        for turn, (total, beginning) in enumerate(beginnings):
            if self._left < 0 and (wholes or turn >= FEW):
                break
            trial = draft.fork()
            trial.book(wanted[0].id, beginning)
            for each in wanted[1:]:
                if not (best := next(self._options(trial, each.id), None)):
                    break
                total += best[0]
                trial.book(each.id, best[1])
            else:
                wholes.append((total, {each.id: trial.at[each.id] for each in wanted}))
                if len(wholes) == min(len(wanted), MOST_WHOLES):
                    break
        draft.book_all(min(wholes, key=lambda whole: whole[0], default=(0, {}))[1])
        return bool(wholes)

    def _options(self, draft: Draft, name: str, every_start: bool = False) -> Iterator[tuple[float, Booking]]:
        """Free bookings by price with toll. Each day of a workplace gives a regular one and another."""
        schedule, seen, found = draft.schedule, set(), list[tuple[float, int, Booking]]()
        self._left -= LISTING
        for turn, booking in enumerate(islice(schedule.cheapest_first(name, draft.free(name)), self._most)):
            self._left -= 1
            if self._left < 0 and turn >= FEW:
                break
            workplace, start = booking.workplace, booking.start
            kind = workplace, start // draft.day, self._regular[workplace] & 1 << start > 0
            if every_start or kind not in seen:
                seen.add(kind)
                price = schedule.price_with_move(name, booking)
                while found and found[0][0] <= price:  # no later value can be cheaper
                    yield heappop(found)[::2]
                heappush(found, (price + self.toll_on(draft, name, booking), turn, booking))
        yield from (each[::2] for each in sorted(found))
