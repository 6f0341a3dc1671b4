# mypy: ignore-errors
# ruff: noqa
from itertools import count, takewhile
from types import SimpleNamespace

from hsbench import Draft
from hsbench.bits import Domain  # noqa: F401
from hsbench_solvers.toolkit import draft_solver


class Board(Draft):
    free = Draft.with_room

    def __init__(self, schedule):
        self.advance(None, schedule)

    def advance(self, step, schedule):
        vars(self).update(vars(schedule.draft(draft_solver.MAX_WIDTH)))
        self.rank, self.claims, self.shared_claims = (
            self.constraints.rank,
            schedule.claims,
            schedule.shared_claims,
        )
        self.offering = _Offering(self.constraints)

    def own_claims(self, name, workplace):
        return self.claims(name, workplace)[len(self.shared_claims(name, workplace)) :]

    def usage(self, claim):
        return SimpleNamespace(layers=lambda: takewhile(bool, (self.in_use(claim.pool, n) for n in count(1))))


class _Offering:
    def __init__(self, rules):
        self._rules = rules

    def __getitem__(self, treatment):
        return self._rules.offering(treatment)
