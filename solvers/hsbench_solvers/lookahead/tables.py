"""The clinic and its patients as rows of the board, read from the schedule's constraints."""

import mmap
from collections.abc import Hashable, Sequence

import numpy as np
from msgspec.structs import replace

from hsbench import Appointment, Claim, Constraints, Patient
from hsbench_solvers.lookahead.kernels import layout
from hsbench_solvers.lookahead.kernels.layout import BOARD, CLOSED, NONE, TABLES, TOLL_DAYS, Array

Windows = tuple[tuple[int, int], ...]
_MOST_UNITS = layout.TASKS  # no pool can be asked for more


class TooLarge(Exception):
    """The instance does not fit the board."""


class Memory:
    """A board, with its numbers in `values` and its arrays in `table`."""

    def __init__(self) -> None:
        # Unlike numpy's own memory, this asks for no huge pages, so only what is touched costs anything.
        private = {"flags": mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS} if hasattr(mmap, "MAP_PRIVATE") else {}
        self.boards = np.frombuffer(mmap.mmap(-1, BOARD.itemsize, **private), BOARD)
        self.values: Array = self.boards[0]
        self.table: dict[str, Array] = {name: self.boards[name][0] for name in TABLES}

    def set(self, **values: float) -> None:
        for name, value in values.items():
            self.values[name] = value


class Tables(Memory):
    """Rows are only ever added. `used` counts them by table."""

    def __init__(self, constraints: Constraints) -> None:
        super().__init__()
        clinic = constraints.clinic
        self.constraints, self.horizon = constraints, clinic.horizon
        self.used = dict.fromkeys(("pools", "claims", "offers", "kinds", "links"), 0)
        self.used |= dict.fromkeys(("tasks", "patients"), layout.PHANTOM_TASKS)
        self.used |= dict.fromkeys(("windows", "fees"), layout.PHANTOM_WINDOWS)
        self.pools: dict[tuple[str, ...], int] = {}
        self.groups: dict[tuple[str, ...], int] = {}
        self.offer_places: list[str] = []
        self.appointments: dict[int, Appointment] = {}  # by task
        self._kinds: dict[Hashable, tuple[int, dict[str, int]]] = {}
        self._real_offers: dict[Hashable, int] = {}
        self._words = clinic.horizon // 64 + 3
        self.set(horizon=clinic.horizon, day_length=clinic.slots_per_day)
        self.set(words=self._words, workplaces=len(clinic.workplaces))
        self._like: dict[str, str] = {}  # the first workplace that could stand in for each
        first_of: dict[Hashable, str] = {}
        for each in clinic.workplaces:
            self._like[each.id] = first_of.setdefault((each.unit, *sorted(each.treatments.items())), each.id)
        self._add_opening_hours()
        self._add_prices()

    def cells(self, name: str, pool: int) -> Array:
        return self.table[name][pool * self.horizon : (pool + 1) * self.horizon]

    def close(self, pool: int, windows: Sequence[tuple[int, int]]) -> None:
        room = self.cells("room", pool)
        for start, end in windows:
            room[start:end] += CLOSED * (room[start:end] > CLOSED // 2)
        first, stop = min(each[0] for each in windows) // 64, -(-max(each[1] for each in windows) // 64)
        bits = np.packbits(room[64 * first : 64 * stop] <= 0, bitorder="little")
        self.table["full"][pool * self._words + first :].view(np.uint8)[: len(bits)] = bits

    def offer(self, task: int, workplace: str) -> int:
        return self._kind(self.appointments[task])[1][workplace]

    def resize(self, task: int, end: int) -> None:
        """Give a started task a home with the claims of its real length."""
        row, booked = self.table["tasks"][task], self.appointments[task]
        place, length = self.offer_places[row["home_offer"]], end - int(row["home_start"])
        real = replace(booked, duration=length)
        if (key := (self.constraints.kind(real), place)) not in self._real_offers:
            self._real_offers[key] = self._add_offer(real, place, set())
        row["home_offer"] = self._real_offers[key]
        row["ended_early"] = max(self.constraints.duration(booked, place) - length, 0)

    def tasks_of(self, patient: int) -> range:
        return range(self.table["patients"]["first"][patient], self.table["patients"]["stop"][patient])

    def open_tasks(self, patients: Array) -> Array:
        """The rows of these patients' tasks that the step may change."""
        rows = self.table["patients"][patients]
        counts = rows["stop"] - rows["first"]
        tasks = np.repeat(rows["first"] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
        return tasks[self.table["tasks"]["is_fixed"][tasks] == 0]

    def add_patient(self, patient: Patient, arrival: int) -> int:
        """Returns the patient's row. The appointments become tasks, in link order."""
        ordered, first = self.constraints.in_link_order(patient), self.used["tasks"]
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
            due = NONE if due is None or due >= self._days else due
            ranges = (fee, fee + len(fees), first_link, first_link + len(own))
            first_link += len(own)
            rows.append((number, kind, *ranges, due, late_row, offset, run, NONE, NONE, NONE, NONE))
        self.appointments |= enumerate(ordered, self._add("tasks", rows))
        self.update_patient(number, patient, arrival)
        return number

    def update_patient(self, number: int, patient: Patient, time: int | None) -> None:
        """Write what an update can change. A `time` says that the windows are new, and as of when."""
        row = self.table["patients"][number]
        ordered = [self.appointments[each] for each in self.tasks_of(number)]
        tasks = self.table["tasks"][row["first"] : row["stop"]]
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

    def copy_to(self, other: Memory) -> None:
        """Copy all that a search reads or changes, so that another thread can search too."""
        header = BOARD.fields["pools"][1]  # type: ignore[index]
        other.boards.view(np.uint8)[:header] = self.boards.view(np.uint8)[:header]
        values, pools = self.values, self.used["pools"]
        sizes = self.used | {"room": pools * self.horizon, "full": pools * self._words, "trail": 0}
        sizes |= dict.fromkeys(("holder", "dear"), values["workplaces"] * self.horizon)
        sizes |= dict.fromkeys(("open_before", "open_slots"), self.horizon + 1)
        sizes |= dict.fromkeys(layout.PATIENT_LISTS, self.used["patients"])
        sizes |= {"calendar": self._days + 1, "tolls": self.used["offers"] * values["toll_days"]}
        sizes["late"] = len(self.constraints.late_sums) * values["late_width"]
        for name, rows in self.table.items():
            size = sizes.get(name, len(rows))
            other.table[name][:size] = rows[:size]

    def _add(self, table: str, rows: Sequence[tuple[float, ...]]) -> int:
        first = self.used[table]
        if first + len(rows) > len(self.table[table]):
            raise TooLarge
        if rows:
            zeros = (0,) * (len(self.table[table].dtype) - len(rows[0]))
            self.table[table][first : first + len(rows)] = [row + zeros for row in rows]
            self.used[table] += len(rows)
        return first

    def _windows(self, windows: Windows) -> tuple[int, int]:
        return self._add("windows", windows), self.used["windows"]

    def _fee(
        self, price: int, workplace: str | None, windows: Windows, unless_inside: bool
    ) -> tuple[int, ...]:
        pool = NONE if workplace is None else self.pools["workplace", workplace]
        return *self._windows(windows), pool, unless_inside, price

    def _pool(self, name: tuple[str, ...], hours: Windows | None = None) -> int:
        """The pool's row. A new pool has one unit, until a claim tells its capacity."""
        if name not in self.pools:
            if (len(self.pools) + 1) * self.horizon > layout.CELLS:
                raise TooLarge
            alike = (name[0], self._like[name[1]], *name[2:]) if name[0] in ("workplace", "change") else name
            group = self.groups.setdefault(alike, len(self.groups))
            pool = self.pools[name] = self._add("pools", [(1, group, layout.POOLS)])
            self.cells("room", pool)[:] = 1
            edges = [0, *(edge for each in self.constraints.windows(hours) for edge in each), self.horizon]
            self.close(pool, list(zip(edges[::2], edges[1::2], strict=True)))
        return self.pools[name]

    def _add_opening_hours(self) -> None:
        hours = self._hours = self.constraints.opening_hours()
        if len(hours) > min(layout.POOLS, layout.CELLS // self.horizon):
            raise TooLarge
        for name, windows in hours.items():
            self._pool(name, windows)
        self.is_open = (
            self.table["room"][: self.values["workplaces"] * self.horizon].reshape(-1, self.horizon) > 0
        )
        anywhere = self.is_open.any(axis=0)
        self.table["open_before"][1 : self.horizon + 1] = np.cumsum(anywhere)
        self.table["open_slots"][: anywhere.sum()] = np.flatnonzero(anywhere)

    def _add_prices(self) -> None:
        """Write the tables of prices. The calendar goes on past the horizon, as the forecast does."""
        rules, table = self.constraints, self.table
        dates, late = rules.dates, np.array(rules.late_sums)
        days = self._days = len(dates)
        pace = min((dates[-1] - dates[0] + 1) / days, 7)
        table["calendar"][: days + TOLL_DAYS] = np.append(
            dates, dates[-1] + np.arange(1, TOLL_DAYS + 1) * pace
        )
        table["late"][: late.size] = late.ravel()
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
        self.set(late_width=late.shape[1], dearest_slot=dearest)

    def _kind(self, appointment: Appointment) -> tuple[int, dict[str, int]]:
        """The row of the appointment's kind, and that of its offer at each workplace."""
        key = self.constraints.kind(appointment)
        if key not in self._kinds:
            first, seen = self.used["offers"], set[Hashable]()
            places = self.constraints.workplaces(appointment)
            offers = {place: self._add_offer(appointment, place, seen) for place in places}
            self._kinds[key] = self._add("kinds", [(first, self.used["offers"])]), offers
        return self._kinds[key]

    def _add_offer(self, appointment: Appointment, place: str, seen: set[Hashable]) -> int:
        """An offer is a twin if it draws on the same groups of pools as one in `seen`."""
        claims, workplace = self.constraints.claims(appointment, place), self.pools["workplace", place]
        duration, rows = claims[0].length, []
        for claim in claims:
            if claim.whole_day and claim.pool in self._hours:  # one pool for its hours, one for its starts
                rows.append(self._claim(Claim(claim.pool, _MOST_UNITS, duration), workplace, duration))
                claim = claim._replace(pool=("starts", *claim.pool))
            rows.append(self._claim(claim, workplace, duration))
        groups = tuple((self.table["pools"][pool]["group"], length) for pool, length, _ in rows)
        has_dear_slots = self.values["dearest_slot"] and self.cells("dear", workplace)[-1] > 0
        terms = (workplace, duration, self._add("claims", rows), self.used["claims"], has_dear_slots)
        offer = self._add("offers", [(*terms, groups in seen)])
        self.offer_places.append(place)
        seen.add(groups)
        return offer

    def _claim(self, claim: Claim, workplace: int, duration: int) -> tuple[int, int, int]:
        pool = self._pool(claim.pool)
        row = self.table["pools"][pool]
        if more := min(claim.capacity, _MOST_UNITS) - row["capacity"]:
            self.cells("room", pool)[:] += more
            row["capacity"] += more
        row["first_workplace"] = min(row["first_workplace"], workplace)
        row["stop_workplace"] = max(row["stop_workplace"], workplace + 1)
        row["longest"] = max(row["longest"], claim.length - duration)
        row["period"] = claim.length * claim.whole_day
        return pool, claim.length, claim.whole_day
