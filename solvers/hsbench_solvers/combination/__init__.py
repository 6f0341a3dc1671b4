"""Combination appointments: a patient's tests on one day (section 3.5.1 of the thesis)."""

from collections.abc import Iterator
from functools import partial

from hsbench import Booking, Patient
from hsbench.bits import Domain, values
from hsbench_solvers.fcfs_bu import FcfsBu, Quote
from hsbench_solvers.toolkit.budget import check_not_negative
from hsbench_solvers.toolkit.days import day_slots
from hsbench_solvers.toolkit.first_fit import fit, planning_work
from hsbench_solvers.toolkit.links import open_domains


class Combination(FcfsBu):
    """Books a patient's tests on one day, if that costs the departments at most `allowance` more a test."""

    counted = ("messages",)

    def __init__(
        self, *, allowance: float = 0.03, max_nodes: int | None = None, **departments: float
    ) -> None:
        super().__init__(max_nodes=max_nodes, **departments)
        check_not_negative(allowance=allowance)
        self._allowance = allowance

    def _admit(self, patient: Patient) -> bool:
        self.counts["messages"] += 3 * len(patient.appointments)  # a request, the quotes and the decision
        return self._combine(patient) or super()._admit(patient)

    def _combine(self, patient: Patient) -> bool:
        """Try the days that every department quotes, by their summed cost."""
        draft, budget, tests = self.draft, self.budget, patient.appointments
        work = 4 * planning_work(draft, patient)
        needs_days = any(link.days or link.min_days for each in tests for link in each.after)
        if len(tests) < 2 or needs_days or any(each.id in draft.at for each in tests):
            return False
        if not budget.spend(work) or (domains := open_domains(draft, patient)) is None:
            return False
        quotes = {name: self._quotes(name, domains[name], barred=True) or [] for name in domains}
        cheapest = [{one.start // draft.day: one.score for one in reversed(own)} for own in quotes.values()]
        costs = {day: sum(own[day] for own in cheapest) for day in set.intersection(*map(set, cheapest))}
        apart = sum(min(own.values(), default=0) for own in cheapest)
        for day in sorted(costs, key=lambda day: (costs[day], day)):
            if costs[day] - apart > self._allowance * len(tests) or not budget.spend(work):
                break
            if fit(draft, patient, budget, partial(_quoted, quotes, day_slots(draft, day))):
                return True
        return False


def _quoted(quotes: dict[str, list[Quote]], slots: int, name: str, domain: Domain) -> Iterator[Booking]:
    for quote in quotes[name]:
        if starts := quote.starts & slots & domain.get(quote.workplace, 0):
            yield from values({quote.workplace: starts})
