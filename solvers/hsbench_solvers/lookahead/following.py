"""Keeps the board equal to the committed schedule, and reads an answer off it."""

from collections import deque

import numpy as np

from hsbench import Booking, Feed, Patient, Schedule, Step
from hsbench_solvers.lookahead.forecast import Forecast
from hsbench_solvers.lookahead.kernels.layout import NONE, Array
from hsbench_solvers.lookahead.kernels.opening import open_step
from hsbench_solvers.lookahead.tables import Tables
from hsbench_solvers.toolkit.budget import Budget


class Follower:
    """Writes the feed's changes to the tasks' homes, where `open_step` then books them."""

    def __init__(self, schedule: Schedule, forecast: Forecast, tables: Tables) -> None:
        self._schedule, self._forecast, self._tables = schedule, forecast, tables
        self._feed, self._backlog, self._time = Feed(), deque[Feed.Change](), 0
        self._patient_rows: dict[str, int] = {}
        self._task_rows: dict[str, int] = {}
        for patient in schedule.clinic.booked:
            self._add(patient)
            for each in patient.appointments:
                self._set_home(each.id, each.at)

    def catch_up(self, step: Step, schedule: Schedule, allowance: float, budget: Budget) -> bool:
        """Take in what has happened, up to about `allowance` appointments. Returns whether that was all."""
        self._backlog += self._feed.read(step, schedule)
        while self._backlog and allowance > 0 and budget.in_time():
            change = self._backlog.popleft()
            allowance -= len(change.patient.appointments) if isinstance(change, Feed.Arrived) else 1 / 8
            self._apply(change)
        return not self._backlog

    def open(self, pending: list[Patient], seconds: float) -> None:
        """Book what is committed, and list those who may change: first the pending, by urgency."""
        tables, rows = self._tables, [self._patient_rows[each.id] for each in pending]
        patients, live, step = tables.table["patients"], tables.table["live"], tables.values["step"] + 1
        patients["pending_in"][rows], patients["is_live"][rows] = step, 1
        waiting = live[: tables.values["live_count"]]
        waiting = waiting[patients["pending_in"][waiting] != step]
        live[: len(rows) + len(waiting)] = [*rows, *waiting.tolist()]
        now = min(self._time, tables.horizon)
        tables.set(
            step=step,
            now=now,
            today=now // tables.values["day_length"],
            notice_ends=tables.constraints.changes_from(now, displaced=False),
            top_priority=pending[0].priority if pending else 0,
            live_count=len(rows) + len(waiting),
        )
        open_step(tables.boards, seconds)

    def changes(self, tasks: Array) -> dict[str, Booking | None]:
        """The trial bookings of these tasks that differ from the committed ones."""
        tables, rows = self._tables, self._tables.table["tasks"][tasks]
        differs = (rows["offer"] != rows["home_offer"]) | (rows["start"] != rows["home_start"])
        return {
            tables.appointments[task].id: None
            if offer == NONE
            else Booking(tables.offer_places[offer], start)
            for task, offer, start in np.stack((tasks, rows["offer"], rows["start"]), 1)[differs].tolist()
        }

    def _apply(self, change: Feed.Change) -> None:
        tables, forecast, rows = self._tables, self._forecast, self._patient_rows
        match change:
            case Feed.Booked(appointment, booking):
                self._set_home(appointment, booking)
            case Feed.Unbooked(appointment) if appointment in self._task_rows:
                self._set_home(appointment, None)
            case Feed.Broken(appointment):
                self._break(appointment)
            case Feed.Resized(appointment, end):
                tables.resize(self._task_rows[appointment], end)
                self._set_live(self._task_rows[appointment])
            case Feed.Began(step):
                self._time = step.time
                forecast.note_time(step.time)
            case Feed.Arrived(patient) if patient.id not in rows:
                forecast.note_arrival(self._add(patient), patient, self._time)
            case Feed.Cancelled(name) if name in rows:
                forecast.note_cancellation(rows[name])
                for task in tables.tasks_of(rows[name]):
                    if tables.table["tasks"]["home_start"][task] >= self._time:
                        self._set_home(tables.appointments[task].id, None)
            case Feed.Updated(name, _, available) if name in rows:
                since = None if available is None else self._time
                tables.update_patient(rows[name], self._schedule.patient(name), since)
            case Feed.Closed(pool, start, end):
                forecast.note_closing(pool[0], start, end)
                tables.close(tables.pools[pool], [(start, end)])

    def _add(self, patient: Patient) -> int:
        tables = self._tables
        row = self._patient_rows[patient.id] = tables.add_patient(patient, self._time)
        self._task_rows |= {tables.appointments[task].id: task for task in tables.tasks_of(row)}
        return row

    def _break(self, appointment: str) -> None:
        """Remember where a broken booking was, unless every way to rebook it pays the same for the move."""
        schedule, task = self._schedule, self._tables.table["tasks"][self._task_rows[appointment]]
        home = task["home_offer"], task["home_start"]
        self._set_home(appointment, None)
        if schedule.constraints.move_prices.per_slot or appointment not in schedule.must_move:
            task["broken_offer"], task["broken_start"] = home

    def _set_home(self, appointment: str, booking: Booking | None) -> None:
        number = self._task_rows[appointment]
        task = self._tables.table["tasks"][number]
        task["home_offer"] = NONE if booking is None else self._tables.offer(number, booking.workplace)
        task["home_start"], task["broken_offer"] = 0 if booking is None else booking.start, NONE
        self._set_live(number)

    def _set_live(self, task: int) -> None:
        tables = self._tables
        number = tables.table["tasks"]["patient"][task]
        if not (patient := tables.table["patients"][number])["is_live"]:
            patient["is_live"] = 1
            tables.table["live"][tables.values["live_count"]] = number
            tables.values["live_count"] += 1
