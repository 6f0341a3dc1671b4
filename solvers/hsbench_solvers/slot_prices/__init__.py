"""Books where the price plus a toll on each slot is lowest. It is short, to be copied and changed."""

from operator import itemgetter

from hsbench import Answer, Booking, Draft, InputError, Patient, Schedule, Solver, Step
from hsbench.bits import by_day, from_windows, members, span

_RANK = itemgetter(0, 1)  # the price with its toll, then the start


class SlotPrices(Solver):
    """Pays for each regular slot what it may be worth to later patients. It moves only the displaced.

    Args:
        toll: The toll on a slot of a full day, in multiples of the price of a slot of overtime.
        ramp: The days of lead time over which the toll rises from next to nothing, since unused slots perish.
        decay: Each day of lead time multiplies the toll by this.
        steepness: The toll goes with the share of the workplace's day that would be taken, to this power.
        urgency: Each step of priority multiplies the toll by this.
    """

    def __init__(
        self, *, toll: float = 1, ramp: float = 2, decay: float = 0.9, steepness: float = 1, urgency: float = 0.5
    ) -> None:
        if min(toll, ramp, decay, steepness, urgency) < 0 or max(decay, urgency) > 1:
            raise InputError("no parameter may be negative, and neither decay nor urgency above 1")
        self.toll, self.ramp, self.decay, self.steepness, self.urgency = toll, ramp, decay, steepness, urgency

    def prepare(self, schedule: Schedule) -> None:
        clinic, within = schedule.clinic, schedule.constraints.windows
        self._full_toll = self.toll * clinic.prices.overtime
        self._regular = {
            each.id: from_windows(within(each.available)) & ~from_windows(within(each.overtime))
            for each in clinic.workplaces
        }

    def step(self, step: Step, schedule: Schedule) -> Answer:
        draft = schedule.draft()
        for patient in sorted([*schedule.displaced, *schedule.arrivals], key=lambda each: -each.priority):
            if not self._place(draft, patient):
                draft.remove(patient.id)  # one who is displaced may still fit as a whole
                self._place(draft, patient)
        return draft.answer()

    def _place(self, draft: Draft, patient: Patient) -> bool:
        """Completes the most promising beginnings, and books the cheapest whole."""
        wanted = [each for each in draft.constraints.in_link_order(patient) if not draft.booking(each.id)]
        if not wanted:
            return True
        is_tight = any(link.max_gap is not None for each in wanted for link in each.after)
        wholes = []
        for total, _, booking in sorted(self._options(draft, wanted[0].id, is_tight), key=_RANK)[:500]:
            trial = draft.fork()
            trial.book(wanted[0].id, booking)
            for each in wanted[1:]:
                if not (options := self._options(trial, each.id, every_start=False)):
                    break
                price, _, booking = min(options, key=_RANK)
                trial.book(each.id, booking)
                total += price
            else:
                wholes.append((total, len(wholes), {each.id: trial.at[each.id] for each in wanted}))
                if len(wholes) == min(len(wanted), 6):
                    break
        draft.book_all(min(wholes)[2] if wholes else {})
        return bool(wholes)

    def _options(self, draft: Draft, name: str, every_start: bool) -> list[tuple[float, int, Booking]]:
        """The first free booking of each price, workplace and day, after its tolled price and its start."""
        schedule, options = draft.schedule, []
        for part in schedule.by_price(name, draft.free(name)).values():
            for workplace, starts in part.items():
                for _, own in by_day(starts, draft.day):
                    for start in members(own if every_start else own & -own):
                        booking = Booking(workplace, start)
                        price = schedule.price_with_move(name, booking) + self.toll_on(draft, name, booking)
                        options.append((price, start, booking))
        return options

    def toll_on(self, draft: Draft, name: str, booking: Booking) -> float:
        """Override this to try another form."""
        day, length = booking.start // draft.day, draft.schedule.duration(name, booking.workplace)
        regular = self._regular[booking.workplace] & span(day * draft.day, (day + 1) * draft.day)
        if not (wanted := regular & span(booking.start, booking.start + length)):
            return 0
        taken = regular & draft.in_use(("workplace", booking.workplace)) | wanted
        lead, fullness = day - draft.time // draft.day, taken.bit_count() / regular.bit_count()
        by_lead = min(1, (lead + 1) / (self.ramp + 1)) * self.decay**lead
        by_urgency = self.urgency ** draft.schedule.patient_of(name).priority
        # Rounded, because the last digit of a power differs between processors.
        return round(self._full_toll * wanted.bit_count() * by_lead * fullness**self.steepness * by_urgency, 6)
