"""Holds an instance to what its log shows."""

from collections import defaultdict
from collections.abc import Sequence

from msgspec.structs import replace

from hsbench.model.instance import Instance
from hsbench.sources.replay.hours import Hours
from hsbench.sources.replay.log import Assumed, Request, Visit
from hsbench.sources.replay.patients import hold_back, keep_apart, keep_sequence, prices


def restrained(
    instance: Instance, requests: Sequence[Request], others: list[Visit], assumed: Assumed, is_replay: bool
) -> Instance:
    """The instance with its starting schedule. The patients of the requests gain the log's rules."""
    hours = Hours(instance, [visit for each in requests for visit in each.visits.values()], others)
    rooms, resources, day = instance.workplaces, instance.resources, instance.slots_per_day
    people = defaultdict[str, list[Request]](list)
    for request in sorted(requests, key=lambda each: each.cancels is not None):
        people[request.person].append(request)
        if len(request.visits) > 1:
            keep_sequence(request, day)
    if is_replay:
        rooms = tuple(hours.room(each, assumed) for each in rooms)
        resources = tuple(map(hours.resource, resources))
        instance = replace(instance, prices=prices(requests, day))
        for own in people.values():
            hold_back(own, instance)
    resources = (*map(hours.without_others, resources), *keep_apart(people.values(), instance))
    fixed = [each for each in requests if each.arrives is None]
    for request in fixed:
        request.change(replace(each, at=request.visits[each.id].booking) for each in request.appointments)
    rooms, booked = tuple(map(hours.without_others, rooms)), tuple(each.patient for each in fixed)
    return replace(instance, workplaces=rooms, resources=resources, booked=booked)
