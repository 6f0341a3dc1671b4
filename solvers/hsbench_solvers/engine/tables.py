"""Keeps the board in step with the feed of changes, and reads answers off it."""

from collections import defaultdict
from collections.abc import Iterable
from struct import Struct
from typing import Any, Literal

from hsbench import Answer, Booking, Clinic, Constraints, Feed, Patient
from hsbench_solvers.engine import changes, layout
from hsbench_solvers.engine.jit.bundle import bundled
from hsbench_solvers.engine.offers import Offers
from hsbench_solvers.engine.patients import Patients
from hsbench_solvers.engine.rows import GrowingRows, Int64, in_numpy, new_rows, scratch_rows

_STOPS: tuple[Literal["budget", "clock"] | None, ...] = (None, "budget", "clock")
_MOST_RESERVED = 1 << 15  # appointments
_write_step = Struct("8q").pack_into  # the first fields of `RunRow`


class Tables:
    """The board of one run. It first lists the `examples`, who never come and whose ids bind nothing."""

    def __init__(self, clinic: Clinic, examples: Iterable[Patient] = ()) -> None:
        self._step = 1  # 0 is the step of everything that no step has touched, and 1 the starting schedule
        constraints = Constraints(clinic)
        self.offers = offers = Offers(constraints)
        self.patients = patients = Patients(constraints, offers)
        self._growing = offers.tables | patients.tables
        self._arrays = _fixed_arrays(constraints) | {"grid": offers.grid}
        self._run = self._arrays["run"].view("u1").data
        self._outages: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)  # by row of the grid
        for patient in examples:
            patients.add(patient, self._step)
        patients.forget_ids()
        first_booked = len(patients.listed)
        for patient in clinic.booked:
            patients.add(patient, self._step)
        # Room for the run, so that no timed step need ask the system for memory.
        room = max(2 * len(patients.listed), min(4 * len(clinic.workplaces) * clinic.horizon, _MOST_RESERVED))
        room = 1 << (room - 1).bit_length()  # few sizes, so that runs can share their workspaces
        for name in ("appointments", "patients", "offers", "claims", "fees"):
            self._growing[name].reserve(room)
        for name in ("windows", "links", "holds"):
            self._growing[name].reserve(self._growing[name].count + 2 * room)
        self._rebuild_board()
        for number, (appointment, _) in enumerate(patients.listed[first_booked:], first_booked):
            self._put(number, appointment.at)

    def follow(self, reading: Iterable[Feed.Change]) -> int:
        """Apply a reading of the feed. Returns the number after the last patient's."""
        patients, updated = self.patients, []
        for change in reading:
            if type(change) is Feed.Arrived:
                patients.add(change.patient, self._step)
            elif type(change) is Feed.Began:
                self._step += 1
                _write_step(self._run, 0, self._step, change.step.time, patients.rows.count, 0, 0, 0, 0, 0)
            elif type(change) is Feed.Updated:
                updated.append(patients.update(change))
            else:
                self._recheck(updated)
                self._apply(change)
        if updated:
            self._recheck(updated)
        if GrowingRows.growths != self._growths:
            self._rebuild_board()
        return patients.rows.count

    def answer(self, size: int) -> Answer:
        """Read what `write_answer` wrote."""
        words = self._found[:size].tolist()
        book, drop = {}, {}
        for index in range(2, size, 3):
            appointment, patient = self.patients.listed[words[index]]
            if offer := words[index + 1]:
                book[appointment.id] = Booking(self.offers.workplace_ids[offer], words[index + 2])
            else:
                drop[patient.id] = True
        proven = bool(words[0])
        return Answer(book, tuple(drop), proven, None if proven else _STOPS[words[1]])

    def fallback_steps(self) -> int:
        return int(self.board.run[0]["fallback_steps"])  # type: ignore[index]

    def _recheck(self, updated: list[int]) -> None:
        """A later update may undo an earlier one, so bookings are checked after all of them."""
        for patient in updated:
            self._call(changes.RECHECK, patient)
        updated.clear()

    def _apply(self, change: Feed.Change) -> None:
        patients, offers = self.patients, self.offers
        match change:
            case Feed.Cancelled(patient):
                self._call(changes.CANCEL, patients.numbers.get(patient, 0))
            case Feed.Closed(pool, start, end) if pool in offers.grid_rows:
                self._outages[offers.grid_rows[pool]].append((start, end))
                self._call(changes.CLOSE, offers.grid_rows[pool], start, end)
            case Feed.Closed(pool, start, end) if pool in offers.pools:
                self._call(changes.CLOSE_POOL, offers.pools[pool], start, end)
            case Feed.Booked(appointment, booking):
                self._put(patients.appointment_numbers.get(appointment, 0), booking)
            case Feed.Unbooked(appointment):
                self._put(patients.appointment_numbers.get(appointment, 0), None)
            case Feed.Broken(appointment):
                self._call(changes.DISPLACE, patients.appointment_numbers.get(appointment, 0))
            case Feed.Resized(appointment, end):
                self._resize(patients.appointment_numbers.get(appointment, 0), end)

    def _resize(self, number: int, end: int) -> None:
        booked = in_numpy(self._growing["appointments"].rows)[number]
        workplace, start = self.offers.workplace_ids[booked["offer"]], int(booked["start"])
        offer = self.offers.resized(self.patients.listed[number][0], workplace, end - start)
        self._call(changes.RESIZE, number, offer)
        # The grid shows a started booking even in an outage, so the slots that it gives up may be closed.
        row = self.offers.grid_rows["workplace", workplace]
        self._outages[row] = [each for each in self._outages[row] if each[1] > start]
        for outage in self._outages[row]:
            self._call(changes.CLOSE, row, *outage)

    def _put(self, number: int, booking: Booking | None) -> None:
        if booking is None:
            self._call(changes.PUT, number)
        else:
            offer = self.offers.at(self.patients.listed[number][0], booking.workplace)
            self._call(changes.PUT, number, offer, booking.start)

    def _call(self, kind: int, subject: int, start: int = 0, end: int = 0) -> None:
        if GrowingRows.growths != self._growths:
            self._rebuild_board()
        changes.apply_change(self.board, kind, subject, start, end)

    def _rebuild_board(self) -> None:
        self._growths, arrays = GrowingRows.growths, self._arrays
        if arrays.get("appointments") is not (appointments := self._growing["appointments"].rows):
            scratch = scratch_rows(layout.KernelBoard, len(appointments))
            for name in {"touched", "queue"} & arrays.keys():  # the step may have begun to fill them
                scratch[name][: len(arrays[name])] = arrays[name]
            arrays.update(scratch)
        arrays.update({name: table.rows for name, table in self._growing.items()})
        self.board, self._found = bundled(layout.KernelBoard(**arrays)), arrays["found"].data


def _fixed_arrays(constraints: Constraints) -> dict[str, Any]:
    clinic, sums = constraints.clinic, constraints.late_sums
    run, dates = in_numpy(new_rows(layout.RunRow, 1)), in_numpy(new_rows(int, len(constraints.dates)))
    late = in_numpy(new_rows(Int64, len(sums), len(sums[0])))
    dates[:], late[:], run["late_width"] = constraints.dates, sums, len(sums[0])
    run["horizon"], run["day_length"], run["notice"] = clinic.horizon, clinic.slots_per_day, clinic.notice
    run["move_price"], run["shift_price"], run["longest_shift"] = constraints.move_prices
    run["step"] = 1
    return {"run": run, "dates": dates, "late": late}
