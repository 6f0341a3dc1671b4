"""The least loss and the least cost of any final schedule: by the exact model, or else by relaxations."""

from itertools import accumulate
from math import inf
from typing import NamedTuple

from hsbench.analysis.bound.exact import FinalSchedules, model_size
from hsbench.analysis.bound.possible_bookings import PossibleBookings, possible_bookings
from hsbench.analysis.bound.relaxation import relaxations
from hsbench.analysis.bound.searching import Interval, least
from hsbench.analysis.bound.sifting import Sifting
from hsbench.model.instance import Instance
from hsbench.schedule.constraints import Constraints

# What one unit of work buys. Building a model takes time and memory too, so its size counts.
EXACT_SIZE = 700_000  # of `model_size`
RELAXED_SIZE = 8_000_000  # entries of a relaxation's matrix
_SMALL = 0.25  # less work than this buys models of the same size


class Hindsight(NamedTuple):
    loss: Interval
    cost: Interval


def hindsight(instance: Instance, work: float, least_loss: float = inf, least_cost: float = inf) -> Hindsight:
    """`least_loss` and `least_cost` are what legal runs have reached, so the searches can end there."""
    rules = Constraints(instance)
    everyone = list(possible_bookings(instance, rules))
    least_loss = min(least_loss, sum(len(who.starts) for who in everyone if who.losable))
    scale = max(work, _SMALL)
    if all(size <= EXACT_SIZE * scale for size in accumulate(model_size(each, rules) for each in everyone)):
        return _exact(everyone, rules, work, least_loss, least_cost)
    loss = cost = 0
    for relaxation in relaxations(everyone, rules, RELAXED_SIZE * scale):
        sifting = Sifting(relaxation)
        cost = max(cost, sifting.least(relaxation.prices, work))
        if loss < least_loss and not sifting.loses_nothing:
            loss = max(loss, sifting.least(relaxation.losses, work))
    return Hindsight(Interval(loss, least_loss), Interval(cost, least_cost))


def _exact(
    everyone: list[PossibleBookings], rules: Constraints, work: float, least_loss: float, least_cost: float
) -> Hindsight:
    schedules = FinalSchedules(everyone, rules)
    loss = least(schedules, schedules.loss(), work, least_loss)
    prices = {price for who in everyone if who.losable for price in who.loss_prices.values()} or {0}
    for_loss = min(prices) * loss.bound
    if not any(rules.is_priced(each) for who in everyone for each in who.patient.appointments):
        least_cost = min(least_cost, max(prices) * loss.ceiling)
        if len(prices) == 1 or least_cost == for_loss:
            return Hindsight(loss, Interval(for_loss, least_cost))
    cost = least(schedules, schedules.cost(), work, least_cost)
    return Hindsight(loss, Interval(max(cost.bound, for_loss), cost.ceiling))
