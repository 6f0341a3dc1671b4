"""The clinic and its patients as rows of the board, read from the schedule's constraints."""

import mmap
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace

from hsbench import Appointment, Claim, Constraints, Patient
from hsbench_solvers.lookahead.kernels import layout
from hsbench_solvers.lookahead.kernels.layout import BOARD, CLOSED, NONE, NUMBERS, TABLES, TOLL_DAYS, Array

Windows = tuple[tuple[int, int], ...]
_MOST_UNITS = layout.TASKS  # no pool can be asked for more


class TooLarge(Exception):
    """The instance does not fit the board."""


class Memory:
    """A board. Its tables and numbers are attributes, as they are in a kernel."""

    def __init__(self) -> None:
        # Unlike numpy's own memory, this asks for no huge pages, so only what is touched costs anything.
        private = {"flags": mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS} if hasattr(mmap, "MAP_PRIVATE") else {}
        self.boards = np.frombuffer(mmap.mmap(-1, BOARD.itemsize, **private), BOARD)
        self._record = self.boards[0]
        vars(self).update({name: self.boards[name][0] for name in TABLES})

    def __getattr__(self, name: str) -> Any:
        return self._record[name].item() if name in NUMBERS else super().__getattribute__(name)

    def set(self, **numbers: float) -> None:
        for name, value in numbers.items():
            self._record[name] = value

    def rows(self, table: str) -> Array:
        """Those that are in use."""
        return vars(self)[table][: self._record[f"{table}_count"]]

    def fill(self, **tables: Array) -> None:
        """Replace the rows that are in use."""
        for name, rows in tables.items():
            vars(self)[name][: len(rows)], self._record[f"{name}_count"] = rows, len(rows)


class Tables(Memory):
    """The board of a run. Its rows of the clinic and the patients are only ever added."""

    def __init__(self, constraints: Constraints) -> None:
        super().__init__()
        self.constraints, clinic = constraints, constraints.clinic
        self.pool_rows: dict[tuple[str, ...], int] = {}
        self.groups: dict[tuple[str, ...], int] = {}
        self.offer_places: list[str] = []
        self.appointments: dict[int, Appointment] = {}  # by task
        self._kinds: dict[Hashable, tuple[int, dict[str, int]]] = {}
        self._real_offers: dict[Hashable, int] = {}
        self._copies: list[Memory] = []
        self.set(horizon=clinic.horizon, day_length=clinic.slots_per_day, words=clinic.horizon // 64 + 3)
        self.set(workplaces=len(clinic.workplaces))
        self.set(tasks_count=layout.PHANTOM_TASKS, patients_count=layout.PHANTOM_TASKS)
        self.set(windows_count=layout.PHANTOM_WINDOWS, fees_count=layout.PHANTOM_WINDOWS)
        self._like: dict[str, str] = {}  # the first workplace that could stand in for each
        first_of: dict[Hashable, str] = {}
        for each in clinic.workplaces:
            self._like[each.id] = first_of.setdefault((each.unit, *sorted(each.treatments.items())), each.id)
        self._add_opening_hours()
        self._add_prices()

    def cells(self, name: str, pool: int) -> Array:
        return getattr(self, name)[pool * self.horizon : (pool + 1) * self.horizon]

    def close(self, pool: int, windows: Sequence[tuple[int, int]]) -> None:
        room = self.cells("room", pool)
        for start, end in windows:
            room[start:end] += CLOSED * (room[start:end] > CLOSED // 2)
        first, stop = min(each[0] for each in windows) // 64, -(-max(each[1] for each in windows) // 64)
        bits = np.packbits(room[64 * first : 64 * stop] <= 0, bitorder="little")
        self.full[pool * self.words + first :].view(np.uint8)[: len(bits)] = bits

    def offer(self, task: int, workplace: str) -> int:
        return self._kind(self.appointments[task])[1][workplace]

    def resize(self, task: int, end: int) -> None:
        """Give a started task a home with the claims of its real length."""
        row, booked = self.tasks[task], self.appointments[task]
        place, length = self.offer_places[row["home_offer"]], end - int(row["home_start"])
        real = replace(booked, duration=length)
        if (key := (self.constraints.kind(real), place)) not in self._real_offers:
            self._real_offers[key] = self._add_offer(real, place, set())
        row["home_offer"] = self._real_offers[key]
        row["ended_early"] = max(self.constraints.duration(booked, place) - length, 0)

    def tasks_of(self, patient: int) -> range:
        return range(self.patients["first"][patient], self.patients["stop"][patient])

    def open_tasks(self, patients: Array) -> Array:
        """The rows of these patients' tasks that the step may change."""
        rows = self.patients[patients]
        counts = rows["stop"] - rows["first"]
        tasks = np.repeat(rows["first"] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        return tasks[self.tasks["is_fixed"][tasks] == 0]

    def is_away(self, tasks: Array) -> Array:
        """For each task, whether its trial booking differs from the committed one."""
        rows = self.tasks[tasks]
        return (rows["offer"] != rows["home_offer"]) | (rows["start"] != rows["home_start"])

    def add_patient(self, patient: Patient, arrival: int) -> int:
        """Returns the patient's row. The appointments become tasks, in link order."""
        ordered, first = self.constraints.in_link_order(patient), self.tasks_count
        number = self._add("patients", [(first, first + len(ordered), patient.pinned)])
        places = {each.id: index for index, each in enumerate(ordered)}
        links: list[list[tuple[int, ...]]] = [[] for _ in ordered]
        offsets, runs, head = [0] * len(ordered), [1] * len(ordered), 0
        kinds = [self._kind(each)[0] for each in ordered]
        tariffs = [self.constraints.tariff(each, patient.priority) for each in ordered]
        for index, each in enumerate(ordered):
            for link in each.after:
                other, window = places[link.appointment], self.constraints.link_window(link, 0)
                terms = (*window[:4], window.same_workplace)
                links[index].append((other - index, *terms))
                links[other].append((index - other, *terms))
                offsets[index] = min(max(offsets[index], offsets[other] + window.min_days), TOLL_DAYS)
            follows = kinds[index] == kinds[head] and offsets[index] == offsets[head] + index - head
            if index and follows and tariffs[index].due_day is None and each.available is None:
                runs[head] += 1
            else:
                head = index
        first_link, rows = self._add("links", [row for own in links for row in own]), []
        for kind, (due, late_row, fees), own, offset, run in zip(
            kinds, tariffs, links, offsets, runs, strict=True
        ):
            fee = self._add("fees", [self._fee(*each) for each in fees])
            due = NONE if due is None or due >= len(self.constraints.dates) else due
            ranges = (fee, fee + len(fees), first_link, first_link + len(own))
            first_link += len(own)
            rows.append((number, kind, *ranges, due, late_row, offset, run, NONE, NONE, NONE, NONE))
        self.appointments |= enumerate(ordered, self._add("tasks", rows))
        self.update_patient(number, patient, arrival)
        return number

    def update_patient(self, number: int, patient: Patient, time: int | None) -> None:
        """Write what an update can change. A `time` says that the windows are new, and as of when."""
        row = self.patients[number]
        ordered = [self.appointments[each] for each in self.tasks_of(number)]
        tasks = self.tasks[row["first"] : row["stop"]]
        losses = np.array([self.constraints.loss_price(patient.priority, each) for each in ordered])
        row["priority"], row["loss"] = patient.priority, losses.mean()
        tasks["weight"] = losses / (row["loss"] or 1)
        if time is not None:
            row["arrival"] = min(time, self.horizon - 1)
            ranges = {
                own: self._windows(self.constraints.windows(patient.available, own))
                for own in dict.fromkeys(each.available for each in ordered)
            }
            tasks[["first_window", "stop_window"]] = [ranges[each.available] for each in ordered]

    def copies(self, count: int) -> list[Memory]:
        """Boards with all that a search reads or changes, so that further threads can search too."""
        self._copies += (Memory() for _ in range(count - len(self._copies)))
        for other in self._copies[:count]:
            other.set(**{name: self._record[name] for name in NUMBERS})
            other.fill(**{name: self.rows(name) for name in TABLES})
        return self._copies[:count]

    def _add(self, table: str, rows: Sequence[tuple[float, ...]]) -> int:
        array, first = getattr(self, table), int(self._record[f"{table}_count"])
        if first + len(rows) > len(array):
            raise TooLarge
        if rows:
            zeros = (0,) * (len(array.dtype) - len(rows[0]))
            array[first : first + len(rows)] = [row + zeros for row in rows]
            self._record[f"{table}_count"] += len(rows)
        return first

    def _windows(self, windows: Windows) -> tuple[int, int]:
        return self._add("windows", windows), self.windows_count

    def _fee(
        self, price: int, workplace: str | None, windows: Windows, unless_inside: bool
    ) -> tuple[int, ...]:
        pool = NONE if workplace is None else self.pool_rows["workplace", workplace]
        return *self._windows(windows), pool, unless_inside, price

    def _pool(self, name: tuple[str, ...], hours: Windows | None = None) -> int:
        """The pool's row. A new pool has one unit, until a claim tells its capacity."""
        if name not in self.pool_rows:
            if (self.pools_count + 1) * self.horizon > layout.CELLS:
                raise TooLarge
            alike = (name[0], self._like[name[1]], *name[2:]) if name[0] in ("workplace", "change") else name
            group = self.groups.setdefault(alike, len(self.groups))
            pool = self.pool_rows[name] = self._add("pools", [(1, group, layout.POOLS)])
            self.set(room_count=(pool + 1) * self.horizon, full_count=(pool + 1) * self.words)
            self.cells("room", pool)[:] = 1
            edges = [0, *(edge for each in self.constraints.windows(hours) for edge in each), self.horizon]
            self.close(pool, list(zip(edges[::2], edges[1::2], strict=True)))
        return self.pool_rows[name]

    def _add_opening_hours(self) -> None:
        hours = self._hours = self.constraints.opening_hours()
        if len(hours) > min(layout.POOLS, layout.CELLS // self.horizon):
            raise TooLarge
        for name, windows in hours.items():
            self._pool(name, windows)
        self.set(holder_count=self.workplaces * self.horizon)
        self.is_open = self.room[: self.holder_count].reshape(-1, self.horizon) > 0
        anywhere = self.is_open.any(axis=0)
        self.fill(open_before=np.append(0, np.cumsum(anywhere)), open_slots=np.flatnonzero(anywhere))

    def _add_prices(self) -> None:
        """Write the tables of prices. The calendar goes on past the horizon, as the forecast does."""
        rules, dates = self.constraints, self.constraints.dates
        pace = min((dates[-1] - dates[0] + 1) / len(dates), 7)
        self.fill(calendar=np.append(dates, dates[-1] + np.arange(1, TOLL_DAYS + 1) * pace))
        self.fill(late=np.ravel(rules.late_sums))
        by_pool = [rules.slot_prices(each.id) for each in rules.clinic.workplaces]
        dearest = max((price for prices in by_pool for *_, price in prices), default=0)
        for pool, prices in enumerate(by_pool):
            if prices and dearest:
                dear = self.cells("dear", pool)
                for start, end, price in prices:
                    dear[start:end] = price / dearest
                np.cumsum(dear, out=dear)
        fixed, per_slot, most_slots = rules.move_prices
        self.set(move_price=fixed, shift_price=per_slot, most_shift=most_slots)
        self.set(late_width=len(rules.late_sums[0]), dearest_slot=dearest, dear_count=self.holder_count)

    def _kind(self, appointment: Appointment) -> tuple[int, dict[str, int]]:
        """The row of the appointment's kind, and that of its offer at each workplace."""
        key = self.constraints.kind(appointment)
        if key not in self._kinds:
            first, seen = self.offers_count, set[Hashable]()
            places = self.constraints.workplaces(appointment)
            offers = {place: self._add_offer(appointment, place, seen) for place in places}
            self._kinds[key] = self._add("kinds", [(first, self.offers_count)]), offers
        return self._kinds[key]

    def _add_offer(self, appointment: Appointment, place: str, seen: set[Hashable]) -> int:
        """An offer is a twin if it draws on the same groups of pools as one in `seen`."""
        claims, workplace = self.constraints.claims(appointment, place), self.pool_rows["workplace", place]
        duration, rows = claims[0].length, []
        for claim in claims:
            if claim.whole_day and claim.pool in self._hours:  # one pool for its hours, one for its starts
                rows.append(self._claim(Claim(claim.pool, _MOST_UNITS, duration), workplace, duration))
                claim = claim._replace(pool=("starts", *claim.pool))
            rows.append(self._claim(claim, workplace, duration))
        groups = tuple((group, length) for _, length, _, group, _ in rows)
        has_dear_slots = self.dearest_slot and self.cells("dear", workplace)[-1] > 0
        terms = (workplace, duration, self._add("claims", rows), self.claims_count, has_dear_slots)
        offer = self._add("offers", [(*terms, groups in seen)])
        self.offer_places.append(place)
        seen.add(groups)
        return offer

    def _claim(self, claim: Claim, workplace: int, duration: int) -> tuple[int, ...]:
        pool = self._pool(claim.pool)
        row = self.pools[pool]
        if more := min(claim.capacity, _MOST_UNITS) - row["capacity"]:
            self.cells("room", pool)[:] += more
            row["capacity"] += more
        row["first_workplace"] = min(row["first_workplace"], workplace)
        row["stop_workplace"] = max(row["stop_workplace"], workplace + 1)
        row["longest"] = max(row["longest"], claim.length - duration)
        row["period"] = claim.length * claim.whole_day
        return pool, claim.length, claim.whole_day, row["group"], 1 if claim.whole_day else claim.length
