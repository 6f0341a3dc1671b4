"""The proposal phase: who wants an agreement, with whom, and what the units offer them."""

from itertools import islice

from hsbench import Booking, Draft, Patient
from hsbench.bits import Domain, has, shifted, span, values
from hsbench_solvers.toolkit.links import open_domains

SPREAD = 8  # free values for each one that is proposed


def lowest_price(draft: Draft, patient: Patient) -> int | None:
    """What the patient would pay at the least if nobody else came. None if even then there is no room."""
    held = draft.lift(patient)
    domains = open_domains(draft, patient)
    draft.book_all(held)
    if domains is None:
        return None
    return sum(
        draft.schedule.price(name, next(draft.schedule.cheapest_first(name, domains[name])))
        for name in domains
    )


def could_gain(draft: Draft, patient: Patient, lowest: int | None) -> bool:
    """Whether the patient has no booking, pays more than `lowest`, or has moved more than they had to."""
    schedule, names = draft.schedule, [each.id for each in patient.appointments]
    if lowest is None or any(name not in draft.at for name in names):
        return lowest is not None
    if any(
        schedule.bookings.get(name, draft.at[name]) != draft.at[name] for name in set(names) - schedule.broken
    ):
        return True
    return sum(schedule.price(name, draft.at[name]) for name in names if not schedule.started(name)) > lowest


def rivals(draft: Draft, patient: Patient, others: list[Patient]) -> list[Patient]:
    """Those of the others who hold slots that the patient could use."""
    wanted: Domain = {}
    for each in patient.appointments:
        for workplace, starts in draft.legal(each.id).items():
            slots = shifted(starts, 0, draft.schedule.duration(each.id, workplace) - 1)
            wanted[workplace] = wanted.get(workplace, 0) | slots

    def in_way(name: str) -> bool:
        if (at := draft.booking(name)) is None or at.workplace not in wanted:
            return False
        return bool(
            wanted[at.workplace] & span(at.start, at.start + draft.schedule.duration(name, at.workplace))
        )

    return [
        each for each in others if each is not patient and any(in_way(one.id) for one in each.appointments)
    ]


def propose(draft: Draft, name: str, domain: Domain, held: dict[str, Booking], most: int) -> list[Booking]:
    """The cheapest values, and since all patients want those, every few of the earliest as well."""
    cheapest = list(islice(draft.schedule.cheapest_first(name, domain), most // 2))
    count = most - len(cheapest)
    nearest = list(islice(values(domain), SPREAD * count))
    spread = [nearest[(index + 1) * (len(nearest) - 1) // count] for index in range(count)]
    known = (each for each in (held.get(name), draft.schedule.bookings.get(name)) if each is not None)
    kept = [each for each in known if has(domain, each)]
    return list(dict.fromkeys([*cheapest, *spread, *kept]))
