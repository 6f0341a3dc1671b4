"""Translates between the model's objects and the board's arrays."""

from collections.abc import Sequence
from itertools import accumulate
from struct import Struct
from typing import Literal

import numpy as np

from hsbench import Answer, Appointment, Booking, Clinic, Patient, Step, Update
from hsbench_solvers.engine import layout
from hsbench_solvers.engine.changes import CANCEL, CLOSE, RECHECK, SETTLE, apply_change
from hsbench_solvers.engine.layout import ANY, CLOSED, Board
from hsbench_solvers.engine.ordering import Windows, common, merged, predecessors_first

_STOPS: tuple[Literal["budget", "clock"] | None, ...] = (None, "budget", "clock")
_NO_OFFERS = (0, 0, 1)
_PLAN_DEPTH = 1 << 13


class _Table:
    """Records that grow at the end. Packing bytes is several times quicker than assigning through numpy."""

    def __init__(self, dtype: np.dtype[np.void], given_fields: int) -> None:
        self._dtype, self._width = dtype, dtype.itemsize
        self._pack = Struct(f"{given_fields}i").pack_into
        self._bytes = bytearray(64 * self._width)
        self.array = np.frombuffer(self._bytes, dtype)
        self.count = 1

    def append(self, *fields: int) -> None:
        if self.count * self._width == len(self._bytes):
            self._grow()
        self._pack(self._bytes, self.count * self._width, *fields)
        self.count += 1

    def reserve(self) -> None:
        """Leave as much room again, so that the first steps need not grow the table."""
        if 2 * self.count > len(self.array):
            self._grow()

    def _grow(self) -> None:
        self._bytes = self._bytes + bytes(len(self._bytes))
        self.array = np.frombuffer(self._bytes, self._dtype)


class Tables:
    """A board that follows a run from step to step."""

    def __init__(self, clinic: Clinic) -> None:
        self.step = 1  # 0 is the step of everything that no step has touched, and 1 the starting schedule
        self._horizon = clinic.horizon
        self._appointments = _Table(layout.APPOINTMENT, 10)
        self._patients = _Table(layout.PATIENT, 6)
        self._windows = _Table(layout.WINDOW, 2)
        self._links = _Table(layout.LINK, 5)
        self._growing = self._appointments, self._patients, self._windows, self._links
        self._listed: list[tuple[Appointment, Patient]] = []  # by appointment number, less one
        self._patient_numbers: dict[str, int] = {}
        self._workplace_numbers = {workplace.id: index for index, workplace in enumerate(clinic.workplaces)}
        self._offers: dict[str, tuple[int, int, int]] = {}  # by treatment: their range, and the shortest
        self._offer_numbers: dict[tuple[str, str], int] = {}
        self._offer_workplaces = [""]
        self.board = self._empty_board(clinic)
        for patient in clinic.booked:
            self._add(patient)
        for table in self._growing:
            table.reserve()
        self._follow_growth()
        apply_change(self.board, self.step, 0, SETTLE, 0, 1, self._appointments.count)

    def apply(self, step: Step) -> tuple[int, int]:
        """Take in a step's changes. Returns the range of its arrivals' numbers."""
        self.step += 1
        for cancelled in step.cancellations:
            apply_change(self.board, self.step, step.time, CANCEL, self._patient_numbers[cancelled], 0, 0)
        if step.updates:
            # A later update may undo an earlier one, so bookings are checked after all of them.
            updated = [self._update(update) for update in step.updates]
            self._follow_growth()
            for number in updated:
                apply_change(self.board, self.step, step.time, RECHECK, number, 0, 0)
        for outage in step.outages:
            workplace = self._workplace_numbers[outage.workplace]
            apply_change(self.board, self.step, step.time, CLOSE, workplace, outage.start, outage.end)
        first = self._patients.count
        for patient in step.arrivals:
            self._add(patient)
        self._follow_growth()
        return first, self._patients.count

    def answer(self, size: int) -> Answer:
        """Read what `write_answer` wrote."""
        words = self.board.found[:size].tolist()
        book, drop = {}, {}
        for index in range(2, size, 3):
            appointment, patient = self._listed[words[index] - 1]
            if offer := words[index + 1]:
                book[appointment.id] = Booking(self._offer_workplaces[offer], words[index + 2])
            else:
                drop[patient.id] = True
        proven = bool(words[0])
        return Answer(book, tuple(drop), proven, None if proven else _STOPS[words[1]])

    def _add(self, patient: Patient) -> None:
        number = self._patient_numbers[patient.id] = self._patients.count
        first = self._appointments.count
        ordered: Sequence[Appointment] = patient.appointments
        link_ends: Sequence[int] = (0, 0)
        chained = True
        if len(ordered) > 1:
            ordered = predecessors_first(ordered)
            link_ends, chained = self._add_links(ordered, first)
        self._patients.append(
            first, first + len(ordered), patient.priority, patient.pinned, chained, self.step
        )
        windows = merged(patient.available, self._horizon)
        shared = self._add_windows(windows)
        for index, appointment in enumerate(ordered):
            self._listed.append((appointment, patient))
            at = appointment.at
            self._appointments.append(
                number,
                *self._offers.get(appointment.treatment, _NO_OFFERS),
                *(shared if appointment.available is None else self._add_own_windows(appointment, windows)),
                link_ends[index],
                link_ends[index + 1],
                *(
                    (0, 0)
                    if at is None
                    else (self._offer_numbers[at.workplace, appointment.treatment], at.start)
                ),
            )

    def _add_windows(self, windows: Windows) -> tuple[int, int]:
        first = self._windows.count
        for window in windows:
            self._windows.append(*window)
        return first, self._windows.count

    def _add_own_windows(self, appointment: Appointment, patient_windows: Windows) -> tuple[int, int]:
        return self._add_windows(common(patient_windows, merged(appointment.available, self._horizon)))

    def _add_links(self, ordered: Sequence[Appointment], first: int) -> tuple[list[int], bool]:
        """Returns where each appointment's links begin, and whether each follows the one before it."""
        position = {appointment.id: index for index, appointment in enumerate(ordered)}
        ends: list[list[tuple[int, ...]]] = [[] for _ in ordered]
        follows_previous = set()
        for later, appointment in enumerate(ordered):
            for link in appointment.after:
                earlier = position[link.appointment]
                terms = link.min_gap, ANY if link.days is None else link.days, link.same_workplace
                ends[later].append((first + earlier, True, *terms))
                ends[earlier].append((first + later, False, *terms))
                if earlier == later - 1:
                    follows_previous.add(later)
        offsets = list(accumulate(map(len, ends), initial=self._links.count))
        for links in ends:
            for fields in links:
                self._links.append(*fields)
        return offsets, len(follows_previous) == len(ordered) - 1

    def _update(self, update: Update) -> int:
        number = self._patient_numbers[update.patient]
        record = self._patients.array[number]
        if update.priority is not None:
            record["priority"] = update.priority
        if update.available is not None:
            windows = merged(update.available, self._horizon)
            for appointment in range(record["first"], record["stop"]):
                own = self._appointments.array[appointment]
                span = self._add_own_windows(self._listed[appointment - 1][0], windows)
                own["first_window"], own["stop_window"] = span
        return number

    def _follow_growth(self) -> None:
        board = self.board
        if (
            board.appointments is self._appointments.array
            and board.patients is self._patients.array
            and board.windows is self._windows.array
            and board.links is self._links.array
        ):
            return
        size = len(self._appointments.array)
        touched, queue = np.empty(size, np.int32), np.empty(3 * size, np.int32)
        touched[: len(board.touched)], queue[: len(board.queue)] = board.touched, board.queue
        self.board = board._replace(
            appointments=self._appointments.array,
            patients=self._patients.array,
            windows=self._windows.array,
            links=self._links.array,
            touched=touched,
            queue=queue,
            trail=np.empty(16 * size + 4096, layout.BOOKING),
            found=np.empty(3 * size + 2, np.int32),
            plan=np.empty(size + _PLAN_DEPTH, layout.PLAN),
        )

    def _empty_board(self, clinic: Clinic) -> Board:
        unit_numbers = {unit.id: index for index, unit in enumerate(clinic.units)}
        members: list[list[int]] = [[] for _ in clinic.units]
        grid = np.zeros((len(clinic.workplaces), clinic.horizon), np.int32)
        for index, workplace in enumerate(clinic.workplaces):
            if workplace.unit is not None:
                members[unit_numbers[workplace.unit]].append(index)
            opening = merged(workplace.available, clinic.horizon)
            edges = [0, *(edge for window in opening for edge in window), clinic.horizon]
            for start, end in zip(edges[::2], edges[1::2], strict=True):
                grid[index, start:end] = CLOSED
        units, member_count, staff_rows = [], 0, 0
        for unit, its_members in zip(clinic.units, members, strict=True):
            units.append((member_count, member_count + len(its_members), staff_rows))
            member_count += len(its_members)
            staff_rows += unit.staff is not None and unit.staff < len(its_members)
        offers, limit_rows = self._list_offers(clinic, unit_numbers, members)
        run = np.zeros(1, layout.RUN)
        run["horizon"], run["day_length"] = clinic.horizon, clinic.slots_per_day
        nothing = np.empty(0, np.int32)
        return Board._make([nothing] * len(Board._fields))._replace(
            run=run,
            offers=np.array(offers, layout.OFFER),
            units=np.array(units, layout.UNIT),
            members=np.array([each for its_members in members for each in its_members], np.int32),
            grid=grid,
            load=np.zeros((staff_rows, clinic.horizon), np.int32),
            daily=np.zeros((limit_rows, clinic.horizon // clinic.slots_per_day + 1), np.int32),
        )

    def _list_offers(
        self, clinic: Clinic, unit_numbers: dict[str, int], members: list[list[int]]
    ) -> tuple[list[tuple[int, ...]], int]:
        """OFFER records by treatment and then workplace, and the number of daily limits that they use."""
        offering: dict[str, list[int]] = {}
        for index, workplace in enumerate(clinic.workplaces):
            for treatment in workplace.treatments:
                offering.setdefault(treatment, []).append(index)
        offers: list[tuple[int, ...]] = [(0,) * 8]
        limit_rows: dict[tuple[int, str], int] = {}
        for kind, (treatment, workplaces) in enumerate(offering.items()):
            shortest = min(clinic.workplaces[index].treatments[treatment].duration for index in workplaces)
            self._offers[treatment] = len(offers), len(offers) + len(workplaces), shortest
            for index in workplaces:
                workplace = clinic.workplaces[index]
                number = staff = row = limit = -1
                if workplace.unit is not None:
                    number = unit_numbers[workplace.unit]
                    unit = clinic.units[number]
                    if unit.staff is not None and unit.staff < len(members[number]):
                        staff = unit.staff
                    if (limit := unit.daily_limits.get(treatment, -1)) >= 0:
                        row = limit_rows.setdefault((number, treatment), len(limit_rows))
                terms = workplace.treatments[treatment]
                self._offer_numbers[workplace.id, treatment] = len(offers)
                self._offer_workplaces.append(workplace.id)
                offers.append((index, kind, terms.duration, terms.change, number, staff, row, limit))
        return offers, len(limit_rows)
