"""What the history, the steps so far and the training instances tell of a clinic."""

from collections import Counter, deque
from itertools import chain

import numpy as np

from hsbench import Appointment, Clinic, Constraints, Patient, Step
from hsbench_solvers.lookahead.forecast import Floats
from hsbench_solvers.lookahead.training import Arrivals

_EXAMPLES = 800  # patients
_CALM_DAYS = 3  # without an outage, assumed to have come before all else
_CALM_APPOINTMENTS = 10  # likewise, that took as long as booked
_LONGEST_OVERRUN = 255  # slots


class Experience:
    """Patients are known by their numbers on the board, where the `first_examples` come before all others."""

    def __init__(self, clinic: Clinic, training: list[Arrivals]) -> None:
        self._clinic, self._constraints, self._training = clinic, Constraints(clinic), training
        history = [(step.time, each) for step in clinic.history for each in step.arrivals]
        everybody = [(index, each) for index, arrivals in enumerate(training) for each in arrivals]
        sample = [everybody[each] for each in np.random.default_rng(0).permutation(len(everybody))[:_EXAMPLES]]
        self.first_examples = [*(each for _, each in sample), *history[-_EXAMPLES:]]
        self._teachers = [index for index, _ in sample]
        self._twins = set(range(len(training)))  # those whose arrivals so far are this run's
        self._seen = deque(range(1 + len(sample), 1 + len(self.first_examples)), _EXAMPLES)
        self.times = [time for time, _ in history]
        self._in_history = len(history)
        self._began: int | None = None
        self._cancelled = self._closed = 0
        self._overruns, self._unused = Counter[int](), 0
        for step in clinic.history:
            self.note_step(step)
        past = [each for _, patient in history for each in patient.appointments]
        for each in past:
            if each.actual is not None and (workplaces := self._constraints.offering(each.treatment)):
                self.note_length(each, workplaces[0], each.actual)
        self._finished = max(len(past) - sum(len(each.appointments) for each in clinic.booked), 0)

    def note_step(self, step: Step) -> None:
        """Only the first day of an outage counts, since long ones are too rare to forecast."""
        self._began = step.time if self._began is None else self._began
        self._cancelled += len(step.cancellations)
        for each in chain(step.outages, step.absences):
            self._closed += min(each.end - each.start, self._clinic.slots_per_day)

    def note_arrival(self, number: int, patient: Patient, time: int) -> None:
        this = slice(len(self.times) - self._in_history, len(self.times) - self._in_history + 1)
        self._twins = {index for index in self._twins if self._training[index][this] == [(time, patient)]}
        self._seen.append(number)
        self.times.append(time)

    def note_length(self, appointment: Appointment, workplace: str, actual: int) -> None:
        excess = actual - self._constraints.duration(appointment, workplace)
        self._unused += max(-excess, 0)
        if excess > 0:
            self._overruns[min(excess, _LONGEST_OVERRUN)] += 1

    def training_times(self) -> list[list[int]]:
        """A twin may be this very instance, so it teaches nothing until it differs."""
        runs = (each for index, each in enumerate(self._training) if each and index not in self._twins)
        return [[time for time, _ in each] for each in runs]

    def examples(self) -> list[int]:
        """The latest patients, filled up with those of the training instances."""
        taught = [number for number, index in enumerate(self._teachers, 1) if index not in self._twins]
        return [*self._seen, *taught[: _EXAMPLES - len(self._seen)]]

    def cancelling(self) -> float:
        return min(self._cancelled / (len(self.times) + 1), 0.5)

    def down(self, now: int) -> float:
        """The share of capacity that outages and absences take."""
        slots = now - (self._began or 0) + _CALM_DAYS * self._clinic.slots_per_day
        return min(self._closed / (slots * (len(self._clinic.workplaces) + len(self._clinic.resources))), 0.5)

    def lengths(self, started: int) -> tuple[Floats, float]:
        """The chance that an appointment overruns by more than 0, 1, … slots, and the slots that it leaves unused."""
        count = max(self._finished + started, self._overruns.total()) + _CALM_APPOINTMENTS
        by_length = np.bincount(list(self._overruns.elements()) or [0])
        chances = np.append(by_length[:0:-1].cumsum()[::-1], 0) / count
        return chances if self._overruns else np.zeros(0), self._unused / count
