"""What the history, the steps so far and the training instances tell of a clinic."""

from collections import Counter, deque

import numpy as np

from hsbench import Appointment, Constraints, Patient, Step
from hsbench_solvers.lookahead.forecast import Floats, Times
from hsbench_solvers.lookahead.training import Arrivals, arrivals_in

_EXAMPLES = 800  # patients
# As if it had first seen so many days without an outage, and so many appointments as long as booked.
_CALM_DAYS, _CALM_APPOINTMENTS = 3, 10
_LONGEST_OVERRUN = 255  # slots


class Experience:
    """Patients are known by their numbers on the board, where the `first_examples` come before all others."""

    def __init__(self, constraints: Constraints, training: list[Arrivals]) -> None:
        self._constraints, self._training, clinic = constraints, training, constraints.clinic
        history = arrivals_in(clinic.history, clinic.horizon)
        everybody = [(index, each) for index, arrivals in enumerate(training) for each in arrivals]
        drawn = (everybody[each] for each in np.random.default_rng(0).permutation(len(everybody))[:_EXAMPLES])
        self._taught = [(index, each) for index, each in drawn if self._could_come(each[1])]
        latest = [each for each in history[-_EXAMPLES:] if self._could_come(each[1])]
        self.first_examples = [*(each for _, each in self._taught), *latest]
        self._seen = deque(range(1 + len(self._taught), 1 + len(self.first_examples)), _EXAMPLES)
        self._twins = set(range(len(training)))  # those whose arrivals so far are this run's
        self._training_times = [[time for time, _ in each] for each in training]
        self._times, self._history_times = list[int](), [time for time, _ in history]
        self._cancelled = self._closed = self._unused = self._elapsed = 0
        self._overruns, self._shares_slots = Counter[int](), False
        self._now = self._last_arrival = -1
        for step in clinic.history:
            self.note_step(step, bool(step.arrivals))
        self._now = self._last_arrival = -1  # the history may have a clock of its own
        past = [each for _, patient in history for each in patient.appointments]
        for each in past:
            if each.actual is not None and (workplaces := constraints.offering(each.treatment)):
                self.note_length(each, workplaces[0], each.actual)
        self._finished = max(len(past) - sum(len(each.appointments) for each in clinic.booked), 0)

    def _could_come(self, patient: Patient) -> bool:
        """Nothing has checked the ids of the history."""
        clinic, earlier = self._constraints.clinic, set[str]()
        for each in patient.appointments:
            places = {charge.workplace for charge in each.charges} - {None, *self._constraints.rank}
            needs = set(each.needs) - {resource.id for resource in clinic.resources}
            if places or needs or each.id in earlier or {link.appointment for link in each.after} - earlier:
                return False
            earlier.add(each.id)
        return True

    def note_step(self, step: Step, brings_patients: bool) -> None:
        """Only the first day of an outage counts, since long ones are too rare to forecast."""
        self._elapsed, self._now = self._elapsed + (self._now >= 0) * (step.time - self._now), step.time
        self._cancelled += len(step.cancellations)
        for slots in (each.end - each.start for kind in (step.outages, step.absences) for each in kind):
            self._closed += min(max(slots, 0), self._constraints.clinic.slots_per_day)
        if brings_patients:
            self._shares_slots, self._last_arrival = (
                self._shares_slots or step.time == self._last_arrival,
                step.time,
            )

    def note_arrival(self, number: int, patient: Patient, time: int) -> None:
        this = slice(len(self._times), len(self._times) + 1)
        self._twins = {index for index in self._twins if self._training[index][this] == [(time, patient)]}
        self._seen.append(number)
        self._times.append(time)

    def note_length(self, appointment: Appointment, workplace: str, actual: int) -> None:
        excess = actual - self._constraints.duration(appointment, workplace)
        self._unused += max(-excess, 0)
        if excess > 0:
            self._overruns[min(excess, _LONGEST_OVERRUN)] += 1

    def times(self) -> Times:
        """A twin may be this very instance, so it teaches nothing until it differs."""
        training = [
            each for index, each in enumerate(self._training_times) if each and index not in self._twins
        ]
        return Times(self._times, self._history_times, training, self._shares_slots)

    def examples(self) -> list[int]:
        """The latest patients, filled up with those of the training instances."""
        taught = [number for number, (index, _) in enumerate(self._taught, 1) if index not in self._twins]
        return [*self._seen, *taught[: _EXAMPLES - len(self._seen)]]

    def cancelling(self) -> float:
        return min(self._cancelled / (len(self._times) + len(self._history_times) + 1), 0.5)

    def down(self) -> float:
        """The share of capacity that outages and absences take."""
        clinic = self._constraints.clinic
        slots = self._elapsed + _CALM_DAYS * clinic.slots_per_day
        return min(self._closed / (slots * max(len(clinic.workplaces) + len(clinic.resources), 1)), 0.5)

    def lengths(self, started: int) -> tuple[Floats, float]:
        """The chances of an overrun of more than 0, 1, … slots, and the mean of the slots left unused."""
        count = max(self._finished + started, self._overruns.total()) + _CALM_APPOINTMENTS
        by_length = np.array([self._overruns[each] for each in range(max(self._overruns, default=0), 0, -1)])
        return by_length.cumsum()[::-1] / count, self._unused / count
