"""Writes the claims of `hsbench.Constraints` into the board's tables, as offers and pools."""

from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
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


class _Providers(NamedTuple):
    """The workplaces that offer a treatment. One example stands for all at which it claims the same."""

    treatment: int
    positions: dict[str, int]
    places: list[tuple[int, int, int, int]]  # the first fields of each one's offers, and its example's number
    examples: dict[object, tuple[int, str]]  # by what is claimed there: a number and a workplace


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
        self._providers: dict[str, _Providers] = {}
        self._opening_hours = constraints.opening_hours()
        self._ample = self._list_workplaces()
        self._places = {name: np.array(each.places) for name, each in self._providers.items()}
        self._kinds: dict[Hashable, OfferRange] = {}
        for treatment in self._providers:
            self.of(Appointment("", treatment))
        for pool, windows in self._opening_hours.items():
            if pool in self.grid_rows:
                slots, closed = self.grid[self.grid_rows[pool]], CLOSED
            else:
                first = self._pool(pool, 1) + 1
                slots, closed = (
                    in_numpy(self._cells.rows)["load"][first : first + clinic.horizon],
                    CLOSED_LOAD,
                )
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
        return self.of(appointment).first + self._providers[appointment.treatment].positions[workplace]

    def resized(self, appointment: Appointment, offer: int, length: int) -> int:
        """Add an offer for a started appointment alone: the one that it has, but with its real length."""
        workplace = self.workplace_ids[offer]
        duration, change, claims = self._terms(replace(appointment, duration=length), workplace)
        link_length = max(duration, self._constraints.duration(appointment, workplace))
        place_and_treatment = in_numpy(self._offers.rows)[offer].item()[:4]
        self._offers.append(*place_and_treatment, duration, link_length, change, *self._add_claims(claims))
        self.workplace_ids.append(workplace)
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
            for treatment in workplace.treatments:
                providers = self._providers.setdefault(
                    treatment, _Providers(len(self._providers), {}, [], {})
                )
                terms = duration, _, claims = self._terms(Appointment("", treatment), workplace.id)
                example, _ = providers.examples.setdefault(terms, (len(providers.examples), workplace.id))
                providers.positions[workplace.id] = len(providers.places)
                providers.places.append((row, first_window, self.windows.count, example))
                used |= {each[:2] for each in claims if not each.whole_day and each.length <= duration}
            users.update(used)
        return {pool for (pool, capacity), count in users.items() if count <= capacity}

    def _add(self, appointment: Appointment) -> OfferRange:
        if (providers := self._providers.get(appointment.treatment)) is None:
            return OfferRange()
        terms = []
        for _, workplace in providers.examples.values():
            duration, change, claims = self._terms(appointment, workplace)
            terms.append((providers.treatment, duration, duration, change, *self._add_claims(claims)))
        places = self._places[appointment.treatment]
        first, stop = self._offers.extend(len(places)), self._offers.count
        columns = in_numpy(self._offers.rows)[first:stop].view(np.int32).reshape(len(places), -1)
        columns[:, :3], columns[:, 3:] = places[:, :3], np.array(terms)[places[:, 3]]
        self.workplace_ids += providers.positions
        durations, most_claims = [each[1] for each in terms], max(each[-1] - each[-2] for each in terms)
        has_slot_prices = bool((places[:, 1] < places[:, 2]).any())
        return OfferRange(first, stop, min(durations), max(durations), most_claims, has_slot_prices)

    def _add_claims(self, claims: tuple[Claim, ...]) -> tuple[int, int]:
        first = self._claims.count
        for claim in claims:
            if claim.pool not in self._ample:
                grain = claim.length if claim.whole_day else 1
                pool = self._pool(claim.pool, grain)
                self._claims.append(
                    pool, pool + self._size(grain), claim.capacity, claim.length // grain, grain
                )
        return first, self._claims.count

    def _pool(self, pool: Pool, grain: int) -> int:
        if pool not in self.pools:
            self.pools[pool] = self._cells.extend(self._size(grain))
        return self.pools[pool]

    def _size(self, grain: int) -> int:
        """The cells of a pool with so many slots in each, and the one that heads it."""
        return 1 - self._constraints.clinic.horizon // -grain
