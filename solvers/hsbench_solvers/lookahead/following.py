"""Keeps the board equal to the committed schedule, and reads an answer off it."""

from collections import deque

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
        self._live: dict[int, None] = {}  # the patients with a new home, or with something left to start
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
        tables.fill(focus=rows, live=list(dict.fromkeys(rows) | self._live))
        now = min(self._time, tables.horizon)
        tables.set(
            now=now,
            today=now // tables.day_length,
            notice_ends=tables.constraints.changes_from(now, displaced=False),
            top_priority=pending[0].priority if pending else 0,
            seen_priority=self._forecast.top_priority,
        )
        open_step(tables.boards, seconds)
        live = tables.rows("live")
        self._live = dict.fromkeys(live[tables.patients["is_live"][live] > 0].tolist())

    def changes(self, tasks: Array) -> dict[str, Booking | None]:
        """The trial bookings of these tasks that differ from the committed ones. None unbooks."""
        tables, away = self._tables, tasks[self._tables.is_away(tasks)]
        ids = [tables.appointments[task].id for task in away.tolist()]
        return {
            name: None if offer == NONE else Booking(tables.offer_places[offer], start)
            for name, (offer, start) in zip(ids, tables.tasks[["offer", "start"]][away].tolist(), strict=True)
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
                self._live[rows[self._schedule.patient_of(appointment).id]] = None
            case Feed.Began(step):
                self._time = step.time
                forecast.note_time(step.time)
            case Feed.Arrived(patient) if patient.id not in rows:
                forecast.note_arrival(self._add(patient), patient, self._time)
            case Feed.Cancelled(name) if name in rows:
                forecast.note_cancellation(rows[name])
                for task in tables.tasks_of(rows[name]):
                    if tables.tasks["home_start"][task] >= self._time:
                        self._set_home(tables.appointments[task].id, None)
            case Feed.Updated(name, _, available) if name in rows:
                since = None if available is None else self._time
                tables.update_patient(rows[name], self._schedule.patient(name), since)
            case Feed.Closed(pool, start, end):
                forecast.note_closing(pool[0], start, end)
                tables.close(tables.pool_rows[pool], [(start, end)])

    def _add(self, patient: Patient) -> int:
        tables = self._tables
        row = self._patient_rows[patient.id] = tables.add_patient(patient, self._time)
        self._task_rows |= {tables.appointments[task].id: task for task in tables.tasks_of(row)}
        return row

    def _break(self, appointment: str) -> None:
        """Remember where a broken booking was, unless every way to rebook it pays the same for the move."""
        schedule, task = self._schedule, self._tables.tasks[self._task_rows[appointment]]
        home = task["home_offer"], task["home_start"]
        self._set_home(appointment, None)
        if schedule.constraints.move_prices.per_slot or appointment not in schedule.must_move:
            task["broken_offer"], task["broken_start"] = home

    def _set_home(self, appointment: str, booking: Booking | None) -> None:
        number = self._task_rows[appointment]
        task = self._tables.tasks[number]
        task["home_offer"] = NONE if booking is None else self._tables.offer(number, booking.workplace)
        task["home_start"], task["broken_offer"] = 0 if booking is None else booking.start, NONE
        self._live[int(task["patient"])] = None
