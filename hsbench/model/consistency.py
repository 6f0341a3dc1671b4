"""What the types cannot say about an instance: ids, links, the order of times and of windows."""

from collections.abc import Collection, Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.instance import Instance, Patient, Step, Windows

_SUGGESTIONS = 10  # each searches all known ids, so their number must not grow with the file


def inconsistencies(instance: Instance) -> Iterator[InputError]:
    return _Checker(instance).errors()


class _Checker:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._units: dict[str, str] = {}  # id -> the place that first gave it
        self._workplaces: dict[str, str] = {}
        self._patients: dict[str, str] = {}
        self._appointments: dict[str, str] = {}
        self._arriving = {patient.id for step in instance.steps for patient in step.arrivals}
        self._suggestions = _SUGGESTIONS

    def errors(self) -> Iterator[InputError]:
        for index, unit in enumerate(self._instance.units):
            yield from _declare(unit.id, self._units, f"units[{index}]")
        for index, workplace in enumerate(self._instance.workplaces):
            place = f"workplaces[{index}]"
            yield from _declare(workplace.id, self._workplaces, place)
            yield from _backward(workplace.available, place)
            if workplace.unit is not None:
                yield from self._refer(workplace.unit, self._units, "unit", f"{place}.unit")
        for index, patient in enumerate(self._instance.booked):
            yield from self._patient(patient, f"booked[{index}]", booked=True)
        time = 0
        for index, step in enumerate(self._instance.steps):
            if step.time < time:
                cause = f"{step.time} is before the previous step's {time}; times never decrease"
                yield InputError(cause, place=f"steps[{index}].time")
            time = step.time
            yield from self._step(step, f"steps[{index}]")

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
            if outage.end < outage.start:
                yield InputError(
                    f"ends at {outage.end}, before it begins at {outage.start}", "", f"{here}.to"
                )
        for index, patient in enumerate(step.arrivals):
            yield from self._patient(patient, f"{place}.arrivals[{index}]", booked=False)

    def _patient(self, patient: Patient, place: str, booked: bool) -> Iterator[InputError]:
        yield from _declare(patient.id, self._patients, place)
        yield from _backward(patient.available, place)
        position = {appointment.id: index for index, appointment in enumerate(patient.appointments)}
        listed_in_order = True
        for index, appointment in enumerate(patient.appointments):
            here = f"{place}.appointments[{index}]"
            yield from _declare(appointment.id, self._appointments, here)
            yield from _backward(appointment.available, here)
            if appointment.at is None:
                if booked:
                    yield InputError("is missing; each appointment under 'booked' needs it", "", f"{here}.at")
            elif booked:
                at = f"{here}.at.workplace"
                yield from self._refer(appointment.at.workplace, self._workplaces, "workplace", at)
            else:
                yield InputError("is allowed under 'booked' only; solvers book arrivals", "", f"{here}.at")
            for number, link in enumerate(appointment.after):
                if link.appointment not in position:
                    what = f"appointment of patient {patient.id!r} called"
                    yield from self._refer(
                        link.appointment, position, what, f"{here}.after[{number}].appointment"
                    )
                elif position[link.appointment] >= index:
                    listed_in_order = False
        if not listed_in_order and len(position) == len(patient.appointments):
            yield from _cycle(patient, place)


def _declare(name: str, known: dict[str, str], place: str) -> Iterable[InputError]:
    if (first := known.setdefault(name, place)) != place:
        return [InputError(f"the id {name!r} is repeated; {first} has it too", place=f"{place}.id")]
    return ()


def _backward(windows: Windows | None, place: str) -> Iterable[InputError]:
    return [
        InputError(
            f"the window [{start}, {end}] ends before it begins", place=f"{place}.available[{index}][1]"
        )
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
