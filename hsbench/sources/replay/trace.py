"""The hospital's own answers: it books as the log says, and after an overrun pushes the room's list back."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from msgspec.structs import replace

from hsbench.model.errors import InputError
from hsbench.model.instance import (
    Appointment,
    Booking,
    Instance,
    Link,
    Step,
    Windows,
    all_patients,
    with_appointments,
    with_patients,
)
from hsbench.model.trace import Trace, TraceStep
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation, check_booking, check_patient
from hsbench.referee.state import State
from hsbench.sources.replay.hours import by_holder, uncovered
from hsbench.sources.replay.log import Visit, Visits


def with_trace(instance: Instance, visits: Visits) -> tuple[Instance, Trace]:
    """The trace has no times. The instance comes to allow all that the hospital's overruns made it do."""
    answers = [TraceStep(_as_logged(step, visits)) for step in instance.steps]
    if any(each.actual is not None for patient in all_patients(instance) for each in patient.appointments):
        pushed = defaultdict[str, list[Visit]](list)
        answers = list(_live_answers(_at_any_time(instance), visits, pushed))
        instance = _allowing(instance, visits, pushed) if pushed else instance
    return instance, Trace(instance=instance.name, solver="hospital", steps=tuple(answers))


def _as_logged(step: Step, visits: Visits) -> dict[str, Booking]:
    asked = (each.id for patient in step.arrivals for each in patient.appointments)
    return {each: visits[each].booking for each in asked if each in visits}


def _live_answers(instance: Instance, visits: Visits, pushed: dict[str, list[Visit]]) -> Iterator[TraceStep]:
    referee = Referee(instance)
    for step in referee.steps():
        referee.begin(step)
        answer = TraceStep(_as_logged(step, visits))
        try:
            referee.commit(answer)
        except Violation:
            answer = TraceStep(_pushed_back(referee.state, referee.broken, answer.book))
            referee.commit(answer)
            for name, at in answer.book.items():
                pushed[name].append(visits[name]._replace(start=at.start, end=referee.state.end(name, at)))
        yield answer


def _pushed_back(state: State, broken: Iterable[str], new: dict[str, Booking]) -> dict[str, Booking]:
    """Each booking in turn takes the first start in its room that is no earlier. `state` ends as it began."""
    reach = state.clinic.slots_per_day // 2 + 1  # the rest of a list, without the next day's
    displaced = {state.case_of[each] for each in broken}
    old = {each: state.bookings[each] for case in displaced for each in state.unstarted(case)}
    state.rebook(dict.fromkeys(old))
    for at in [*old.values(), *new.values()]:
        for other in state.at_workplace[at.workplace].during(at.start, at.start + reach):
            case, first = state.case_of[other], state.time + state.clinic.notice
            for name in () if case.patient.pinned else state.unstarted(case):
                if state.bookings[name].start >= first:
                    old[name] = state.bookings[name]
                    state.remove(name)
    in_turn = sorted((old | new).items(), key=lambda pair: pair[1].start)
    placed = {name: _place(state, name, at) for name, at in in_turn}
    state.rebook(dict.fromkeys(placed))
    state.rebook(old)
    return {name: at for name, at in placed.items() if at != old.get(name)}


def _place(state: State, name: str, wanted: Booking) -> Booking:
    for start in range(wanted.start, state.clinic.horizon):
        try:
            check_booking(state, name, booking := replace(wanted, start=start))
            state.place(name, booking)
            check_patient(state, state.case_of[name])
            return booking
        except Violation:
            state.rebook({name: None})
    raise InputError(f"overruns push {name!r} past the last day; raise --days")


def _at_any_time(instance: Instance) -> Instance:
    """Without opening hours, deadlines and upper limits on links, which a late list does not heed."""

    def freed(appointment: Appointment) -> Appointment:
        links = (
            Link(each.appointment, each.min_gap, None, each.same_workplace) for each in appointment.after
        )
        return replace(appointment, available=None, after=tuple(links))

    rooms = tuple(replace(each, available=None) for each in instance.workplaces)
    resources = tuple(replace(each, available=None) for each in instance.resources)
    return _changed(replace(instance, workplaces=rooms, resources=resources), freed)


def _allowing(instance: Instance, visits: Visits, pushed: dict[str, list[Visit]]) -> Instance:
    """The hours into which bookings were pushed are open to all, as overtime."""
    held = by_holder(visit for own in pushed.values() for visit in own)

    def days_later(name: str) -> int:
        day = instance.slots_per_day
        return pushed[name][-1].start // day - visits[name].start // day if name in pushed else 0

    def loosened(link: Link, name: str) -> Link:
        earlier, own = days_later(link.appointment), days_later(name)
        least, most = (link.min_days, link.max_days) if link.days is None else (link.days, link.days)
        if (earlier or own) and least is not None and most is not None:
            link = replace(link, days=None, min_days=max(0, least - earlier), max_days=most + own)
        return replace(link, max_gap=None)

    def allowed(each: Appointment) -> Appointment:
        windows = _widened(each.available, pushed.get(each.id, []))
        return replace(each, available=windows, after=tuple(loosened(link, each.id) for link in each.after))

    rooms = []
    for room in instance.workplaces:
        extra = uncovered(held[type(room), room.id], room.available, instance.horizon)
        rooms.append(replace(room, available=_widened(room.available, extra), overtime=extra))
    resources = (replace(r, available=_widened(r.available, held[type(r), r.id])) for r in instance.resources)
    return _changed(replace(instance, workplaces=tuple(rooms), resources=tuple(resources)), allowed)


def _widened(windows: Windows | None, more: Sequence[Visit | tuple[int, int]]) -> Windows | None:
    return None if windows is None else tuple(sorted({*windows, *(each[:2] for each in more)}))


def _changed(instance: Instance, change: Callable[[Appointment], Appointment]) -> Instance:
    return with_patients(instance, lambda patient: with_appointments(patient, change))
