"""What the types cannot say about an instance: ids, links, the order of times and of windows."""

from collections import defaultdict
from collections.abc import Collection
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.instance import Appointment, Instance, Link, Patient, Step, Windows
from hsbench.model.limits import MAX_BOOKING_PRICE, MAX_WORKPLACE_SLOTS, MAX_WORKPLACES

_SUGGESTIONS = 10  # each searches all known ids, so their number must not grow with the file


class Inconsistencies:
    """Walks an instance once, and lists what it finds in `errors`."""

    def __init__(self, instance: Instance) -> None:
        self.errors: list[InputError] = []
        self._instance = instance
        self._known: defaultdict[str, dict[str, str]] = defaultdict(dict)  # kind -> id -> its first place
        self._arriving = {patient.id for step in instance.steps for patient in step.arrivals}
        self._suggestions = _SUGGESTIONS
        self._dearest_booking = _dearest_booking(instance)
        self._dearest_loss = max(instance.prices.lost, default=0)
        self._calendar(instance)
        self._clinic(instance)
        for index, patient in enumerate(instance.booked):
            self._patient(patient, f"booked[{index}]", arrives=None)
        for field, steps in (("history", instance.history), ("steps", instance.steps)):
            for index, (before, step) in enumerate(pairwise(steps), 1):
                if step.time < before.time:
                    cause = f"{step.time} is before the previous step's {before.time}; times never decrease"
                    self._fail(cause, f"{field}[{index}].time")
        for index, step in enumerate(instance.steps):
            self._step(step, f"steps[{index}]")

    def _calendar(self, instance: Instance) -> None:
        calendar, days = instance.calendar, -(-instance.horizon // instance.slots_per_day)
        if calendar is not None and len(calendar) != days:
            cause = f"has {len(calendar):,} entries, but the horizon has {days:,} days; give one for each"
            self._fail(cause, "calendar")
        for index, (before, day) in enumerate(pairwise(calendar or ()), 1):
            if day <= before:
                cause = f"{day} does not come after {before}; the days must rise strictly"
                self._fail(cause, f"calendar[{index}]")

    def _clinic(self, instance: Instance) -> None:
        prices, resources, horizon = instance.prices, instance.resources, instance.horizon
        self._price("one booking", self._dearest_booking, "prices")
        dearest_move = prices.move + prices.shift * min(instance.slots_per_day, horizon)
        self._price("one move", dearest_move, "prices.shift")
        if len(resources) > (most := min(MAX_WORKPLACES, MAX_WORKPLACE_SLOTS // horizon)):
            self._fail(f"{len(resources):,} are beyond the limit of {most:,} at this horizon", "resources")
        for index, resource in enumerate(resources):
            self._declare("resource", resource.id, f"resources[{index}]")
            self._windows(resource.available, f"resources[{index}]")
        for index, unit in enumerate(instance.units):
            self._declare("unit", unit.id, f"units[{index}]")
        for index, workplace in enumerate(instance.workplaces):
            place = f"workplaces[{index}]"
            self._declare("workplace", workplace.id, place)
            self._windows(workplace.available, place)
            self._windows(workplace.overtime, place, "overtime")
            self._refer("unit", workplace.unit, f"{place}.unit")

    def _step(self, step: Step, place: str) -> None:
        for index, name in enumerate(step.cancellations):
            self._refer("patient", name, f"{place}.cancellations[{index}]")
        for index, update in enumerate(step.updates):
            self._refer("patient", update.patient, f"{place}.updates[{index}].patient")
            self._windows(update.available, f"{place}.updates[{index}]")
        for field, kind in (("outages", "workplace"), ("absences", "resource")):
            for index, closing in enumerate(getattr(step, field)):
                here = f"{place}.{field}[{index}]"
                self._refer(kind, getattr(closing, kind), f"{here}.{kind}")
                if closing.end < closing.start:
                    self._fail(f"ends at {closing.end}, before it begins at {closing.start}", f"{here}.to")
        for index, patient in enumerate(step.arrivals):
            self._patient(patient, f"{place}.arrivals[{index}]", arrives=step.time)

    def _patient(self, patient: Patient, place: str, arrives: int | None) -> None:
        decide_by, last = patient.decide_by, self._instance.horizon - 1
        if decide_by is not None and arrives is None:
            cause = "is for arrivals only; a patient under 'booked' awaits no decision"
            self._fail(cause, f"{place}.decide_by")
        elif decide_by is not None and arrives is not None and not arrives <= decide_by <= last:
            cause = f"{decide_by} must lie from the step's time, {arrives}, to the last slot, {last}"
            self._fail(cause, f"{place}.decide_by")
        self._declare("patient", patient.id, place)
        self._windows(patient.available, place)
        position = {appointment.id: index for index, appointment in enumerate(patient.appointments)}
        listed_in_order = True
        for index, appointment in enumerate(patient.appointments):
            here = f"{place}.appointments[{index}]"
            self._appointment(appointment, here, is_booked=arrives is None)
            for number, link in enumerate(appointment.after):
                if not (link.max_gap is link.min_days is link.max_days is None):
                    self._ranges(link, f"{here}.after[{number}]")
                if link.appointment not in position:
                    what = f"appointment of patient {patient.id!r} called"
                    self._unknown(what, link.appointment, position, f"{here}.after[{number}].appointment")
                elif position[link.appointment] >= index:
                    listed_in_order = False
        if not listed_in_order and len(position) == len(patient.appointments):
            self._cycle(patient, place)

    def _appointment(self, appointment: Appointment, place: str, is_booked: bool) -> None:
        self._declare("appointment", appointment.id, place)
        if appointment.available or appointment.preferred:
            self._windows(appointment.available, place)
            self._windows(appointment.preferred, place, "preferred")
        first: dict[str, int] = {}
        for index, name in enumerate(appointment.needs):
            self._refer("resource", name, f"{place}.needs[{index}]")
            if first.setdefault(name, index) != index:
                cause = f"{name!r} is repeated; an appointment holds one unit of each resource"
                self._fail(cause, f"{place}.needs[{index}]")
        if appointment.charges or appointment.weight > 1 or appointment.actual:
            self._own_prices(appointment, place)
        if appointment.at is None and is_booked:
            self._fail("is missing; each appointment under 'booked' needs it", f"{place}.at")
        elif appointment.at is not None and is_booked:
            self._refer("workplace", appointment.at.workplace, f"{place}.at.workplace")
        elif appointment.at is not None:
            self._fail("is allowed under 'booked' only; solvers book arrivals", f"{place}.at")

    def _own_prices(self, appointment: Appointment, place: str) -> None:
        for index, charge in enumerate(appointment.charges):
            self._windows(charge.during, f"{place}.charges[{index}]", "during")
            self._refer("workplace", charge.workplace, f"{place}.charges[{index}].workplace")
        self._price("its loss", appointment.weight * self._dearest_loss, f"{place}.weight")
        if self._dearest_booking <= MAX_BOOKING_PRICE:  # or else the prices are at fault
            overrun = self._instance.prices.overtime * min(appointment.actual or 0, self._instance.horizon)
            charges = sum(charge.price for charge in appointment.charges)
            self._price("its booking", self._dearest_booking + charges + overrun, place)

    def _ranges(self, link: Link, place: str) -> None:
        if link.max_gap is not None and link.max_gap < link.min_gap:
            self._fail(f"{link.max_gap} is below the min_gap of {link.min_gap}", f"{place}.max_gap")
        if link.days is not None and (link.min_days, link.max_days) != (None, None):
            self._fail("give either 'days', or 'min_days' and 'max_days'", f"{place}.days")
        if link.max_days is not None and link.max_days < (link.min_days or 0):
            self._fail(f"{link.max_days} is below the min_days of {link.min_days}", f"{place}.max_days")

    def _cycle(self, patient: Patient, place: str) -> None:
        earlier = {each.id: [link.appointment for link in each.after] for each in patient.appointments}
        try:
            TopologicalSorter(earlier).prepare()
        except CycleError as error:
            cycle = [repr(name) for name in error.args[1]]
            shown = cycle if len(cycle) <= 8 else [*cycle[:4], "…", *cycle[-2:]]
            self._fail(f"the links form a cycle: {' before '.join(shown)}", f"{place}.appointments")

    def _declare(self, kind: str, name: str, place: str) -> None:
        if (first := self._known[kind].setdefault(name, place)) != place:
            self._fail(f"the id {name!r} is repeated; {first} has it too", f"{place}.id")

    def _refer(self, kind: str, name: str | None, place: str) -> None:
        if name is None or name in self._known[kind]:
            return
        if kind == "patient" and name in self._arriving:
            self._fail(f"{name!r} has not arrived yet; a step's arrivals come last", place)
        else:
            self._unknown(kind, name, self._known[kind], place)

    def _unknown(self, what: str, name: str, known: Collection[str], place: str) -> None:
        self._suggestions -= 1
        hint = did_you_mean(name, known) if self._suggestions >= 0 else ""
        self._fail(f"there is no {what} {name!r}{hint}", place)

    def _windows(self, windows: Windows | None, place: str, field: str = "available") -> None:
        for index, (start, end) in enumerate(windows or ()):
            if end < start:
                cause = f"the window [{start}, {end}] ends before it begins"
                self._fail(cause, f"{place}.{field}[{index}][1]")

    def _price(self, what: str, price: int, place: str) -> None:
        if price > MAX_BOOKING_PRICE:
            self._fail(f"{what} could cost {price:,}, beyond the limit of {MAX_BOOKING_PRICE:,}", place)

    def _fail(self, cause: str, place: str) -> None:
        self.errors.append(InputError(cause, place=place))


def _dearest_booking(instance: Instance) -> int:
    """The most that a booking could cost, without charges and overruns."""
    prices, calendar, horizon = instance.prices, instance.calendar, instance.horizon
    days = calendar[-1] - calendar[0] if calendar else (horizon - 1) // instance.slots_per_day
    late = max((sum(row[:days]) + max(days - len(row), 0) * row[-1] for row in prices.late if row), default=0)
    slots = max((sum(end - start for start, end in each.overtime) for each in instance.workplaces), default=0)
    return late + prices.unpreferred + prices.overtime * min(slots, horizon)
