"""Sorts the values of a domain by price, many at a time."""

from collections.abc import Iterator
from heapq import heappop, heappush, merge

from hsbench.bits import Domain, first, has, members, restricted, span, union, values
from hsbench.model.instance import Appointment, Booking
from hsbench.schedule.constraints import Constraints


def by_price(rules: Constraints, wanted: Appointment, priority: int, domain: Domain) -> dict[int, Domain]:
    if not rules.is_priced(wanted):
        return {0: domain} if domain else {}
    parts: dict[int, Domain] = {}
    for workplace, starts in domain.items():
        reach = range(first(starts), starts.bit_length())
        for run, price in rules.price_runs(wanted, priority, workplace, reach):
            if some := starts & span(run.start, run.stop):
                part = parts.setdefault(price, {})
                part[workplace] = part.get(workplace, 0) | some
    return parts


def price_levels(
    rules: Constraints, wanted: Appointment, priority: int, domain: Domain
) -> Iterator[tuple[int, Domain]]:
    """`by_price` in rising order, working out no more than is asked for. A price may come several times."""
    found: list[tuple[int, int, Domain]] = []
    stretch = day = rules.clinic.slots_per_day
    while domain:
        start = min(map(first, domain.values()))
        floor = rules.late_price(wanted, priority, start)  # of all that is left
        while found and found[0][0] <= floor:
            yield heappop(found)[::2]
        near = span(start, min(start - start % day + stretch, rules.clinic.horizon))
        for price, part in by_price(rules, wanted, priority, restricted(domain, near)).items():
            heappush(found, (price, start, part))
        domain, stretch = restricted(domain, ~near), 2 * stretch
    yield from (each[::2] for each in sorted(found))


def cheapest_moves(
    rules: Constraints, wanted: Appointment, priority: int, domain: Domain, old: Booking
) -> Iterator[Booking]:
    """The values by their price with that of the move from `old`, then by start, then in workplace order."""
    _, per_slot, most_slots = rules.move_prices
    reach = span(old.start - most_slots, min(old.start + most_slots, rules.clinic.horizon))

    def near(part: Domain) -> Iterator[Booking]:
        starts = members(union(part.values()))
        for start in sorted(starts, key=lambda start: per_slot * abs(start - old.start)):
            yield from (each for each in values(restricted(part, 1 << start)) if each != old)

    def order(value: Booking) -> tuple[int, int, int]:
        price = rules.price(wanted, priority, value) + rules.move_price(old, value)
        return price, value.start, rules.rank[value.workplace]

    far = price_levels(rules, wanted, priority, restricted(domain, ~reach))
    return merge(
        [old] if has(domain, old) else [],
        *map(near, by_price(rules, wanted, priority, restricted(domain, reach)).values()),
        (each for _, part in far for each in values(part)),
        key=order,
    )
