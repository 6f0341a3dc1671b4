"""Writes patients into the board's tables, with their appointments, links and fees."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any

from msgspec.structs import astuple

from hsbench import Appointment, Constraints, Feed, Link, Patient
from hsbench_solvers.engine import layout
from hsbench_solvers.engine.layout import ANY, IRREGULAR, RISING, UNPRICED
from hsbench_solvers.engine.offers import Offers
from hsbench_solvers.engine.rows import GrowingRows, in_numpy

Windows = tuple[tuple[int, int], ...]


class Patients:
    """Number 0 stands for an unknown patient or appointment. It has no bookings, so changes do nothing."""

    def __init__(self, constraints: Constraints, offers: Offers) -> None:
        self._constraints, self._offers, self._horizon = constraints, offers, constraints.clinic.horizon
        self.rows = GrowingRows(layout.PatientRow, 7)
        self._appointments, self._fees = GrowingRows(layout.AppointmentRow, 15), GrowingRows(layout.FeeRow, 5)
        self._links, self._holds = GrowingRows(layout.LinkRow, 8), GrowingRows(layout.HoldRow)
        self.tables: dict[str, GrowingRows[Any]] = {
            "patients": self.rows,
            "appointments": self._appointments,
            "fees": self._fees,
            "links": self._links,
            "holds": self._holds,
        }
        self.numbers: dict[str, int] = {}
        self.listed: list[tuple[Appointment, Patient]] = [(Appointment("", ""), Patient("", ()))]  # by number
        self.appointment_numbers: dict[str, int] = {}
        self._entry_priorities: dict[str, int] = {}
        self._spans: dict[object, tuple[int, int]] = {}
        self._link_terms: dict[object, tuple[int, ...]] = {}

    def add(self, patient: Patient, step: int) -> None:
        """List a patient, unbooked. One who comes again gets new rows."""
        number = self.numbers[patient.id] = self.rows.count
        first = self._appointments.count
        ordered: Sequence[Appointment] = patient.appointments
        link_ends: Sequence[int] = (0, 0)
        chained = is_path = True
        if len(ordered) > 1:
            ordered = self._constraints.in_link_order(patient)
            link_ends, chained, is_path = self._add_links(ordered, first)
        self.rows.append(
            first, first + len(ordered), patient.priority, patient.pinned, chained, is_path, step
        )
        shared = self._add_windows(patient.available)
        entry_priority = self._entry_priorities.setdefault(patient.id, patient.priority)
        for index, appointment in enumerate(ordered):
            self.appointment_numbers[appointment.id] = first + index
            self.listed.append((appointment, patient))
            first_offer, stop_offer, shortest, longest, claims, has_slot_prices = self._offers.of(appointment)
            own, first_fee = appointment.available, self._fees.count
            first_window, stop_window = shared if own is None else self._add_windows(own, patient.available)
            due, late_row, fees = self._constraints.tariff(appointment, entry_priority)
            for price, workplace, windows, unless_inside in fees:
                row = ANY if workplace is None else self._offers.grid_rows["workplace", workplace]
                self._fees.append(price, row, *self._add_windows(windows), unless_inside)
            self._appointments.append(
                number,
                first_offer,
                stop_offer,
                shortest,
                longest,
                claims and self._holds.extend(claims),
                first_window,
                stop_window,
                link_ends[index],
                link_ends[index + 1],
                IRREGULAR if fees or has_slot_prices else UNPRICED if due is None else RISING,
                self._horizon if due is None else due,
                late_row,
                first_fee,
                self._fees.count,
            )

    def forget_ids(self) -> None:
        for by_id in (self.numbers, self.appointment_numbers, self._entry_priorities):
            by_id.clear()

    def update(self, update: Feed.Updated) -> int:
        """Returns the patient's number."""
        number = self.numbers.get(update.patient, 0)
        record = in_numpy(self.rows.rows)[number]
        if update.priority is not None:
            record["priority"] = update.priority
        if update.available is not None:
            shared = self._add_windows(update.available)
            for appointment in range(record["first"], record["stop"]):
                row = in_numpy(self._appointments.rows)[appointment]
                own = self.listed[appointment][0].available
                span = shared if own is None else self._add_windows(own, update.available)
                row["first_window"], row["stop_window"] = span
        return number

    def _add_windows(self, windows: Windows | None, within: Windows | None = None) -> tuple[int, int]:
        """Equal lists share their rows."""
        if (span := self._spans.get((windows, within))) is None:
            table = self._offers.windows
            first = table.count
            for start, end in self._constraints.windows(windows, within):
                table.append(start, end, 0)
            span = self._spans[windows, within] = first, table.count
        return span

    def _add_links(self, ordered: Sequence[Appointment], first: int) -> tuple[list[int], bool, bool]:
        """Returns where each appointment's links begin, and the patient's `chained` and `is_path`."""
        position = {appointment.id: index for index, appointment in enumerate(ordered)}
        ends: list[list[bytes]] = [[] for _ in ordered]
        follows_previous, skips, pack = set(), False, self._links.pack
        for later, appointment in enumerate(ordered):
            for link in appointment.after:
                earlier = position[link.appointment]
                terms = self._link_terms.get(astuple(link)[1:]) or self._translate(link)
                ends[later].append(pack(first + earlier, True, *terms))
                ends[earlier].append(pack(first + later, False, *terms))
                if earlier == later - 1:
                    follows_previous.add(later)
                else:
                    skips = True
        offsets = list(accumulate(map(len, ends), initial=self._links.count))
        self._links.append_packed(b"".join(chain.from_iterable(ends)))
        chained = len(follows_previous) == len(ordered) - 1
        return offsets, chained, chained and not skips

    def _translate(self, link: Link) -> tuple[int, ...]:
        window = self._constraints.link_window(link, 0)
        counts_days = window.min_days > 0 or window.max_days * window.day < self._horizon
        terms = window.min_slots, window.max_slots, window.min_days, window.max_days, counts_days
        return self._link_terms.setdefault(astuple(link)[1:], (*terms, window.same_workplace))
