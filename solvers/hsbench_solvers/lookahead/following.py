"""Keeps a row beside each of the board's patients and appointments, and learns from each change."""

from typing import Any

import numpy as np

from hsbench import Constraints, Feed, Step
from hsbench_solvers.engine.layout import BookingRow
from hsbench_solvers.engine.rows import dtype_of, in_numpy
from hsbench_solvers.engine.tables import Tables
from hsbench_solvers.lookahead.experience import Experience
from hsbench_solvers.lookahead.kernels import layout

_BEGINNINGS = 1024
_GROWING: dict[str, tuple[str, Any]] = {  # each with a table of the board
    "requests": ("patients", layout.RequestRow),
    "parts": ("appointments", layout.PartRow),
    "fees": ("offers", float),
    **dict.fromkeys(("movable", "payers", "lost", "queue"), ("patients", int)),
    **dict.fromkeys(("nowhere", "given", "best"), ("appointments", BookingRow)),
}


class Follower:
    """`arrays` holds those of `Outlook` that outlast a step."""

    def __init__(self, constraints: Constraints, tables: Tables, experience: Experience) -> None:
        self.constraints, self.tables, self.experience = constraints, tables, experience
        self.arrays = {name: np.zeros(0, dtype_of(kind)) for name, (_, kind) in _GROWING.items()}
        self.arrays["beginnings"] = np.zeros(_BEGINNINGS, dtype_of(layout.BeginningRow))
        self.kinds: dict[tuple[int, int], int] = {}  # by the range of their offers
        self.deferred: dict[str, int] = {}
        self.overrun, self.unused = experience.lengths(0)
        self._known: set[str] = set()
        self._patients = self._appointments = self._claims = 0
        self._extend(0)
        times = [time for time, _ in experience.first_examples]
        self.arrays["requests"]["arrival"][1 : 1 + len(times)] = times

    def follow(self, step: Step, changes: list[Feed.Change]) -> None:
        """Take note of changes that the board has followed. The step is within the horizon."""
        patients, board, known = self.tables.patients, self.tables.board, len(self._known)
        self._extend(step.time)
        for change in changes:
            match change:
                case Feed.Arrived(patient):
                    self.deferred.pop(patient.id, None)
                    if patient.id not in self._known:
                        self._known.add(patient.id)
                        self.experience.note_arrival(patients.numbers[patient.id], patient, step.time)
                case Feed.Cancelled(name):
                    self.deferred.pop(name, None)
                case Feed.Updated(name, int(priority)) if name in patients.numbers:
                    whom = in_numpy(board.patients)[patients.numbers[name]]
                    for number in range(whom["first"], whom["stop"]):
                        loss = self.constraints.loss_price(priority, patients.listed[number][0])
                        self.arrays["parts"]["loss"][number] = loss
                case Feed.Resized(name, end) if number := patients.appointment_numbers.get(name, 0):
                    own = in_numpy(board.appointments)[number]
                    workplace = self.tables.offers.workplace_ids[own["offer"]]
                    self.experience.note_length(
                        patients.listed[number][0], workplace, end - int(own["start"])
                    )
        self.experience.note_step(step, len(self._known) > known)
        if step.ends:
            rows = in_numpy(board.appointments)[: self._appointments]
            started = int(((rows["offer"] > 0) & (rows["start"] < step.time)).sum())
            self.overrun, self.unused = self.experience.lengths(started)

    def _extend(self, time: int) -> None:
        arrays, patients, offers = self.arrays, self.tables.patients, self.tables.offers
        for name, (table, _) in _GROWING.items():
            if missing := len(getattr(self.tables.board, table)) - len(arrays[name]):
                arrays[name] = np.append(arrays[name], np.zeros(missing, arrays[name].dtype))
        new, parts = (
            patients.listed[self._appointments :],
            arrays["parts"][self._appointments : len(patients.listed)],
        )
        parts["loss"] = [self.constraints.loss_price(patient.priority, each) for each, patient in new]
        parts["kind"] = [self.kinds.setdefault(offers.of(each)[:2], len(self.kinds)) for each, _ in new]
        arrays["requests"]["arrival"][self._patients : patients.rows.count] = time
        self._appointments, self._patients = len(patients.listed), patients.rows.count
        if self._claims != (claims := offers.tables["claims"].count):
            self._claims, rows = claims, in_numpy(self.tables.board.claims)[1:claims]
            _, firsts, pools = np.unique(rows["pool"], return_index=True, return_inverse=True)
            arrays["pools"] = rows[firsts]
            arrays["pool_of"] = np.append(0, len(offers.grid) + pools).astype(np.int32)
