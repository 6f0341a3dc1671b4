"""Writes the claims of `hsbench.Constraints` into the board's tables, as offers and pools."""

from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

from msgspec.structs import replace

from hsbench import Appointment, Claim, Constraints
from hsbench_solvers.engine.layout import CLOSED, FREE, CellRow, ClaimRow, OfferRow, WindowRow
from hsbench_solvers.engine.resources import CLOSED_LOAD
from hsbench_solvers.engine.rows import GrowingRows, in_numpy, new_rows

Pool = tuple[str, ...]


class OfferRange(NamedTuple):
    """The offers of one kind of appointment."""

    first: int = 0
    stop: int = 0
    shortest: int = 1
    longest: int = 1
    most_claims: int = 0
    has_slot_prices: bool = False


class Offers:
    """Each treatment's offers are there from the start. Other kinds add theirs when they come."""

    def __init__(self, constraints: Constraints) -> None:
        self._constraints, clinic = constraints, constraints.clinic
        self._offers, self._claims = GrowingRows(OfferRow, 9), GrowingRows(ClaimRow, 5)
        self._cells, self.windows = GrowingRows(CellRow), GrowingRows(WindowRow, 3)
        self.tables: dict[str, GrowingRows[Any]] = {
            "offers": self._offers,
            "claims": self._claims,
            "cells": self._cells,
            "windows": self.windows,
        }
        self.grid = in_numpy(new_rows(int, len(clinic.workplaces), clinic.horizon))
        self.grid_rows: dict[Pool, int] = {}
        self.pools: dict[Pool, int] = {}  # all others, by the cell that heads them
        self.workplace_ids = [""]  # by offer
        self._treatments: dict[str, int] = {}
        self._places: dict[str, tuple[int, int, int]] = {}  # the first fields of each workplace's offers
        self._opening_hours = constraints.opening_hours()
        self._ample = self._list_workplaces()
        self._kinds: dict[Hashable, OfferRange] = {}
        for treatment in self._treatments:
            self.of(Appointment("", treatment))
        for pool, windows in self._opening_hours.items():
            if pool in self.grid_rows:
                slots, closed = self.grid[self.grid_rows[pool]], CLOSED
            else:
                first = self._pool(pool, 1) + 1
                loads = in_numpy(self._cells.rows)["load"]
                slots, closed = loads[first : first + clinic.horizon], CLOSED_LOAD
            slots[:] = closed
            for start, end in windows:
                slots[start:end] = FREE

    def of(self, appointment: Appointment) -> OfferRange:
        key = self._constraints.kind(appointment)
        if (kind := self._kinds.get(key)) is None:
            kind = self._kinds[key] = self._add(appointment)
        return kind

    def at(self, appointment: Appointment, workplace: str) -> int:
        """The number of an appointment's offer at a workplace that has its treatment."""
        return self.workplace_ids.index(workplace, self.of(appointment).first)

    def resized(self, appointment: Appointment, workplace: str, length: int) -> int:
        """Add an offer for a started appointment alone: the one that it has, but with its real length."""
        booked_length = self._constraints.duration(appointment, workplace)
        self._add_offer(replace(appointment, duration=length), workplace, booked_length)
        return self._offers.count - 1

    def _terms(self, appointment: Appointment, workplace: str) -> tuple[int, int, tuple[Claim, ...]]:
        """The duration and the change time, which the grid enforces, and the claims on all other pools."""
        own, *others = self._constraints.claims(appointment, workplace)
        change, claims = 0, list[Claim]()
        for claim in others:
            if claim.pool[0] == "change":
                change = claim.length - own.length
            elif claim.whole_day and claim.pool in self._opening_hours:
                # It is counted by period but closed by slot, which takes two pools.
                counted = claim._replace(pool=(*claim.pool, "starts"))
                claims += counted, Claim(claim.pool, CLOSED_LOAD, own.length)
            else:
                claims.append(claim)
        return own.length, change, tuple(claims)

    def _list_workplaces(self) -> set[Pool]:
        """Returns the pools that could serve all their workplaces at once, and so need no counting."""
        users: Counter[tuple[Pool, int]] = Counter()
        for row, workplace in enumerate(self._constraints.clinic.workplaces):
            self.grid_rows["workplace", workplace.id], first_window, used = row, self.windows.count, set()
            for window in self._constraints.slot_prices(workplace.id):
                self.windows.append(*window)
            self._places[workplace.id] = row, first_window, self.windows.count
            for treatment in workplace.treatments:
                self._treatments.setdefault(treatment, len(self._treatments))
                duration, _, claims = self._terms(Appointment("", treatment), workplace.id)
                used |= {each[:2] for each in claims if not each.whole_day and each.length <= duration}
            users.update(used)
        return {pool for (pool, capacity), count in users.items() if count <= capacity}

    def _add(self, appointment: Appointment) -> OfferRange:
        first, workplaces = self._offers.count, self._constraints.offering(appointment.treatment)
        if not workplaces:
            return OfferRange()
        durations, claims = zip(*(self._add_offer(appointment, each) for each in workplaces), strict=True)
        is_priced = any(self._places[each][1] < self._places[each][2] for each in workplaces)
        return OfferRange(first, self._offers.count, min(durations), max(durations), max(claims), is_priced)

    def _add_offer(self, appointment: Appointment, workplace: str, booked_length: int = 0) -> tuple[int, int]:
        """Returns its duration and its number of claims."""
        first, (duration, change, claims) = self._claims.count, self._terms(appointment, workplace)
        for claim in claims:
            if claim.pool not in self._ample:
                grain = claim.length if claim.whole_day else 1
                pool, length = self._pool(claim.pool, grain), claim.length // grain
                self._claims.append(pool, pool + self._size(grain), claim.capacity, length, grain)
        terms = self._treatments[appointment.treatment], duration, max(duration, booked_length), change
        self._offers.append(*self._places[workplace], *terms, first, self._claims.count)
        self.workplace_ids.append(workplace)
        return duration, self._claims.count - first

    def _pool(self, pool: Pool, grain: int) -> int:
        if pool not in self.pools:
            self.pools[pool] = self._cells.extend(self._size(grain))
        return self.pools[pool]

    def _size(self, grain: int) -> int:
        """The cells of a pool with so many slots in each, and the one that heads it."""
        return 1 - self._constraints.clinic.horizon // -grain
