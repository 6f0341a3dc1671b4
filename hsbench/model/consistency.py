"""What the types cannot say about an instance: ids, links, the order of times and of windows."""

from collections.abc import Collection, Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.instance import Absence, Appointment, Instance, Link, Outage, Patient, Step, Windows
from hsbench.model.limits import MAX_BOOKING_PRICE, MAX_WORKPLACE_SLOTS, MAX_WORKPLACES

_SUGGESTIONS = 10  # each searches all known ids, so their number must not grow with the file


def inconsistencies(instance: Instance) -> Iterator[InputError]:
    return _Checker(instance).errors()


class _Checker:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._units: dict[str, str] = {}  # id -> the place that first gave it
        self._workplaces: dict[str, str] = {}
        self._resources: dict[str, str] = {}
        self._patients: dict[str, str] = {}
        self._appointments: dict[str, str] = {}
        self._arriving = {patient.id for step in instance.steps for patient in step.arrivals}
        self._suggestions = _SUGGESTIONS
        self._dearest_booking, self._dearest_loss = (
            _dearest_booking(instance),
            max(instance.prices.lost, default=0),
        )

    def errors(self) -> Iterator[InputError]:
        yield from _calendar(self._instance)
        prices = self._instance.prices
        dearest_move = prices.move + prices.shift * min(self._instance.slots_per_day, self._instance.horizon)
        yield from _too_dear("one booking", self._dearest_booking, "prices")
        yield from _too_dear("one move", dearest_move, "prices.shift")
        yield from self._declare_resources()
        for index, unit in enumerate(self._instance.units):
            yield from _declare(unit.id, self._units, f"units[{index}]")
        for index, workplace in enumerate(self._instance.workplaces):
            place = f"workplaces[{index}]"
            yield from _declare(workplace.id, self._workplaces, place)
            yield from _backward(workplace.available, place)
            yield from _backward(workplace.overtime, place, "overtime")
            if workplace.unit is not None:
                yield from self._refer(workplace.unit, self._units, "unit", f"{place}.unit")
        for index, patient in enumerate(self._instance.booked):
            yield from self._patient(patient, f"booked[{index}]", arrives=None)
        yield from _times(self._instance.history, "history")
        yield from _times(self._instance.steps, "steps")
        for index, step in enumerate(self._instance.steps):
            yield from self._step(step, f"steps[{index}]")

    def _declare_resources(self) -> Iterator[InputError]:
        resources, horizon = self._instance.resources, self._instance.horizon
        if len(resources) > (most := min(MAX_WORKPLACES, MAX_WORKPLACE_SLOTS // horizon)):
            cause = f"{len(resources):,} are beyond the limit of {most:,} at this horizon"
            yield InputError(cause, place="resources")
        for index, resource in enumerate(resources):
            yield from _declare(resource.id, self._resources, f"resources[{index}]")
            yield from _backward(resource.available, f"resources[{index}]")

    def _refer(self, name: str, known: Collection[str], what: str, place: str) -> Iterator[InputError]:
        if name not in known:
            self._suggestions -= 1
            hint = did_you_mean(name, known) if self._suggestions >= 0 else ""
            yield InputError(f"there is no {what} {name!r}{hint}", place=place)

    def _known_patient(self, name: str, place: str) -> Iterable[InputError]:
        if name in self._arriving and name not in self._patients:
            return [InputError(f"{name!r} has not arrived yet; a step's arrivals come last", place=place)]
        return self._refer(name, self._patients, "patient", place)

    def _step(self, step: Step, place: str) -> Iterator[InputError]:
        for index, name in enumerate(step.cancellations):
            yield from self._known_patient(name, f"{place}.cancellations[{index}]")
        for index, update in enumerate(step.updates):
            yield from self._known_patient(update.patient, f"{place}.updates[{index}].patient")
            yield from _backward(update.available, f"{place}.updates[{index}]")
        for index, outage in enumerate(step.outages):
            here = f"{place}.outages[{index}]"
            yield from self._refer(outage.workplace, self._workplaces, "workplace", f"{here}.workplace")
            yield from _ends_first(outage, here)
        for index, absence in enumerate(step.absences):
            here = f"{place}.absences[{index}]"
            yield from self._refer(absence.resource, self._resources, "resource", f"{here}.resource")
            yield from _ends_first(absence, here)
        for index, patient in enumerate(step.arrivals):
            yield from self._patient(patient, f"{place}.arrivals[{index}]", arrives=step.time)

    def _patient(self, patient: Patient, place: str, arrives: int | None) -> Iterator[InputError]:
        booked = arrives is None
        if patient.decide_by is not None:
            yield from _deadline(patient.decide_by, arrives, self._instance.horizon, f"{place}.decide_by")
        yield from _declare(patient.id, self._patients, place)
        yield from _backward(patient.available, place)
        position = {appointment.id: index for index, appointment in enumerate(patient.appointments)}
        listed_in_order = True
        for index, appointment in enumerate(patient.appointments):
            here = f"{place}.appointments[{index}]"
            yield from _declare(appointment.id, self._appointments, here)
            if appointment.available:
                yield from _backward(appointment.available, here)
            if appointment.preferred or appointment.needs:
                yield from self._wishes_and_needs(appointment, here)
            if appointment.charges or appointment.weight > 1 or appointment.actual:
                yield from self._own_prices(appointment, here)
            if appointment.at is None:
                if booked:
                    yield InputError("is missing; each appointment under 'booked' needs it", "", f"{here}.at")
            elif booked:
                at = f"{here}.at.workplace"
                yield from self._refer(appointment.at.workplace, self._workplaces, "workplace", at)
            else:
                yield InputError("is allowed under 'booked' only; solvers book arrivals", "", f"{here}.at")
            for number, link in enumerate(appointment.after):
                if not (link.max_gap is link.min_days is link.max_days is None):
                    yield from _ranges(link, f"{here}.after[{number}]")
                if link.appointment not in position:
                    what = f"appointment of patient {patient.id!r} called"
                    yield from self._refer(
                        link.appointment, position, what, f"{here}.after[{number}].appointment"
                    )
                elif position[link.appointment] >= index:
                    listed_in_order = False
        if not listed_in_order and len(position) == len(patient.appointments):
            yield from _cycle(patient, place)

    def _wishes_and_needs(self, appointment: Appointment, place: str) -> Iterator[InputError]:
        yield from _backward(appointment.preferred, place, "preferred")
        first: dict[str, int] = {}
        for index, name in enumerate(appointment.needs):
            yield from self._refer(name, self._resources, "resource", f"{place}.needs[{index}]")
            if first.setdefault(name, index) != index:
                cause = f"{name!r} is repeated; an appointment holds one unit of each resource"
                yield InputError(cause, place=f"{place}.needs[{index}]")

    def _own_prices(self, appointment: Appointment, place: str) -> Iterator[InputError]:
        for index, charge in enumerate(appointment.charges):
            here = f"{place}.charges[{index}]"
            yield from _backward(charge.during, here, "during")
            if charge.workplace is not None:
                yield from self._refer(charge.workplace, self._workplaces, "workplace", f"{here}.workplace")
        yield from _too_dear("its loss", appointment.weight * self._dearest_loss, f"{place}.weight")
        if self._dearest_booking <= MAX_BOOKING_PRICE:  # or else the prices are at fault
            overrun = self._instance.prices.overtime * min(appointment.actual or 0, self._instance.horizon)
            charges = sum(charge.price for charge in appointment.charges)
            yield from _too_dear("its booking", self._dearest_booking + charges + overrun, place)


def _times(steps: tuple[Step, ...], place: str) -> Iterator[InputError]:
    for index, (before, step) in enumerate(pairwise(steps), 1):
        if step.time < before.time:
            cause = f"{step.time} is before the previous step's {before.time}; times never decrease"
            yield InputError(cause, place=f"{place}[{index}].time")


def _deadline(decide_by: int, arrives: int | None, horizon: int, place: str) -> Iterator[InputError]:
    if arrives is None:
        yield InputError("is for arrivals only; a patient under 'booked' awaits no decision", place=place)
    elif not arrives <= decide_by < horizon:
        cause = f"{decide_by} must lie from the step's time, {arrives}, to the last slot, {horizon - 1}"
        yield InputError(cause, place=place)


def _calendar(instance: Instance) -> Iterator[InputError]:
    if instance.calendar is None:
        return
    if len(instance.calendar) != (days := -(-instance.horizon // instance.slots_per_day)):
        cause = (
            f"has {len(instance.calendar):,} entries, but the horizon has {days:,} days; give one for each"
        )
        yield InputError(cause, place="calendar")
    for index, (before, day) in enumerate(pairwise(instance.calendar), 1):
        if day <= before:
            cause = f"{day} does not come after {before}; the days must rise strictly"
            yield InputError(cause, place=f"calendar[{index}]")


def _dearest_booking(instance: Instance) -> int:
    """The most that a booking could cost, without charges and overruns."""
    prices, calendar, horizon = instance.prices, instance.calendar, instance.horizon
    days = calendar[-1] - calendar[0] if calendar else (horizon - 1) // instance.slots_per_day
    late = max((sum(row[:days]) + max(days - len(row), 0) * row[-1] for row in prices.late if row), default=0)
    slots = max((sum(end - start for start, end in each.overtime) for each in instance.workplaces), default=0)
    return late + prices.unpreferred + prices.overtime * min(slots, horizon)


def _too_dear(what: str, price: int, place: str) -> Iterator[InputError]:
    if price > MAX_BOOKING_PRICE:
        yield InputError(
            f"{what} could cost {price:,}, beyond the limit of {MAX_BOOKING_PRICE:,}", place=place
        )


def _ranges(link: Link, place: str) -> Iterator[InputError]:
    if link.max_gap is not None and link.max_gap < link.min_gap:
        yield InputError(f"{link.max_gap} is below the min_gap of {link.min_gap}", place=f"{place}.max_gap")
    if link.days is not None and (link.min_days, link.max_days) != (None, None):
        yield InputError("give either 'days', or 'min_days' and 'max_days'", place=f"{place}.days")
    if link.max_days is not None and link.max_days < (link.min_days or 0):
        yield InputError(
            f"{link.max_days} is below the min_days of {link.min_days}", place=f"{place}.max_days"
        )


def _ends_first(closing: Outage | Absence, place: str) -> Iterator[InputError]:
    if closing.end < closing.start:
        yield InputError(f"ends at {closing.end}, before it begins at {closing.start}", "", f"{place}.to")


def _declare(name: str, known: dict[str, str], place: str) -> Iterable[InputError]:
    if (first := known.setdefault(name, place)) != place:
        return [InputError(f"the id {name!r} is repeated; {first} has it too", place=f"{place}.id")]
    return ()


def _backward(windows: Windows | None, place: str, field: str = "available") -> Iterable[InputError]:
    return [
        InputError(f"the window [{start}, {end}] ends before it begins", place=f"{place}.{field}[{index}][1]")
        for index, (start, end) in enumerate(windows or ())
        if end < start
    ]


def _cycle(patient: Patient, place: str) -> Iterator[InputError]:
    earlier = {each.id: [link.appointment for link in each.after] for each in patient.appointments}
    try:
        TopologicalSorter(earlier).prepare()
    except CycleError as error:
        cycle = [repr(name) for name in error.args[1]]
        shown = cycle if len(cycle) <= 8 else [*cycle[:4], "…", *cycle[-2:]]
        yield InputError(f"the links form a cycle: {' before '.join(shown)}", place=f"{place}.appointments")
