"""Holds an instance to what its log shows."""

from collections import defaultdict
from collections.abc import Sequence

from msgspec.structs import replace

from hsbench.model.instance import Instance, Patient, Resource
from hsbench.sources.replay.hours import Hours
from hsbench.sources.replay.log import Assumed, Request, Taken, Visits
from hsbench.sources.replay.patients import People, in_sequence, not_before, prices, repeats


def restrained(
    instance: Instance,
    requests: Sequence[Request],
    visits: Visits,
    taken: Taken,
    assumed: Assumed,
    is_replay: bool,
) -> Instance:
    """The instance with its starting schedule. The patients of the requests gain the log's rules."""
    patients, day = [each.patient for each in requests], instance.slots_per_day
    hours, rooms = Hours(instance, patients, visits), instance.workplaces
    if is_replay:
        rooms = tuple(hours.room(each, assumed) for each in rooms)
        resources = tuple(map(hours.resource, instance.resources))
        instance = replace(instance, resources=resources, prices=prices(patients, visits, day))
    for request in requests:
        if len(request.patient.appointments) > 1 and request.patient.appointments[0].id in visits:
            request.patient = in_sequence(request.patient, visits, day)
    people = _restrain_people(instance, requests, visits, is_replay)
    return replace(
        instance,
        workplaces=tuple(hours.without(each, taken.get(each.id, [])) for each in rooms),
        resources=(*instance.resources, *people),
        booked=tuple(_booked(each.patient, visits) for each in requests if each.arrives is None),
    )


def _restrain_people(
    instance: Instance, requests: Sequence[Request], visits: Visits, is_replay: bool
) -> list[Resource]:
    people, of_person = People(instance, visits), defaultdict[str, list[Request]](list)
    for request in sorted(requests, key=lambda each: each.cancels is not None):
        of_person[request.person].append(request)
    for own in of_person.values():
        firsts = {}
        if len(own) > 1:
            firsts = repeats(
                (each.patient for each in own if each.cancels is None), visits, instance.slots_per_day
            )
            for request, patient in zip(own, people.keep_apart([each.patient for each in own]), strict=True):
                request.patient = patient
        for request in own if is_replay else ():
            _hold_back(request, firsts, visits, instance)
    return people.resources


def _hold_back(request: Request, firsts: dict[str, int], visits: Visits, instance: Instance) -> None:
    """A request without a time of day may have come in at any time of that day before its booking."""
    if request.arrives is None or (request.has_time and not firsts):
        return
    known = request.arrives + instance.slots_per_day * (not request.has_time)
    appointments = []
    for each in request.patient.appointments:
        first = max(firsts.get(each.id, 0), min(known, visits[each.id].start) if each.id in visits else known)
        appointments.append(not_before(each, first, instance.horizon) if first > request.arrives else each)
    request.patient = replace(request.patient, appointments=tuple(appointments))


def _booked(patient: Patient, visits: Visits) -> Patient:
    appointments = (replace(each, at=visits[each.id].booking) for each in patient.appointments)
    return replace(patient, appointments=tuple(appointments))
