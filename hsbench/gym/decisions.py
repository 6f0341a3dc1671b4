"""A step as a row of small decisions, each with a fixed number of choices and features."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hsbench.gym.choices import Choice, shortlist
from hsbench.model.instance import FORMAT_3, Booking
from hsbench.schedule.view import Schedule

CHOICES = 16
REQUEST_FEATURES, CHOICE_FEATURES = 8, 8

Observation = dict[str, NDArray[Any]]


class Decisions:
    """Asks for one appointment after another: the most urgent patient first, then the displaced.

    A patient with an appointment that has no free value is given up without a question, unless
    their decision can wait.

    Attributes:
        choices: The bookings that the actions from 1 on stand for.
        deferrals: The slots to which the actions after those put the decision off.
        offered: How many there are of both. It is 0 once all is decided.
        draft: The answer so far.
    """

    def __init__(self, schedule: Schedule, size: int) -> None:
        self._schedule, self._size = schedule, size
        self.draft = schedule.draft()
        self.choices: list[Choice] = []
        self.deferrals: list[int] = []
        queue = sorted((*schedule.displaced, *schedule.arrivals), key=lambda each: -each.priority)
        self._to_ask = [  # the next one is last
            (queued, patient, appointment)
            for queued, patient in enumerate(reversed(queue))
            for appointment in reversed(schedule.constraints.in_link_order(patient))
        ]
        self._ask_next()

    def choose(self, action: int) -> int:
        """Returns the price of the booking or of the loss. An action that is masked refuses the patient."""
        if 0 < action <= len(self.choices):
            price, start, workplace = self.choices[action - 1]
            self.draft.book(self._appointment.id, Booking(workplace, start))
        elif 0 < action <= self.offered:
            price = 0
            self._give_up()
            self.draft.defer(self._patient.id, self.deferrals[action - 1 - len(self.choices)])
        else:
            rules, patient = self._schedule.constraints, self._patient
            lost = (each for each in patient.appointments if not self._schedule.started(each.id))
            price = sum(rules.loss_price(patient.priority, each) for each in lost)
            self._give_up()
        self._ask_next()
        return price

    def observation(self) -> Observation:
        features = np.zeros(REQUEST_FEATURES + self._size * CHOICE_FEATURES, np.float32)
        mask = np.zeros(1 + self._size, np.int8)
        mask[: 1 + self.offered] = 1
        if self.offered:
            values = self._features()
            features[: len(values)] = values
        return {"observation": features, "action_mask": mask}

    def _give_up(self) -> None:
        self.draft.remove(self._patient.id)
        while self._to_ask and self._to_ask[-1][1] is self._patient:
            self._to_ask.pop()

    def _ask_next(self) -> None:
        self.choices, self.deferrals, self.offered = [], [], 0
        while self._to_ask and not self.offered:
            self._queued, self._patient, self._appointment = self._to_ask.pop()
            if self.draft.booking(self._appointment.id) is not None:
                continue
            self._free = self.draft.free(self._appointment.id)
            self.deferrals = self._deferrals() if self._patient.decide_by else []
            self.choices = self._shortlist() if self._free else []
            self.offered = len(self.choices) + len(self.deferrals)
            if not self.offered:
                self._give_up()

    def _shortlist(self) -> list[Choice]:
        """Before format 3 every move costs the same, and is paid for when the step ends."""
        schedule, rules, wanted = self._schedule, self._schedule.constraints, self._appointment
        old = schedule.bookings.get(wanted.id) if rules.clinic.format == FORMAT_3 else None
        priority, size = schedule.entry_priority(self._patient.id), self._size - len(self.deferrals)
        return shortlist(rules, wanted, priority, self._free, size, old)

    def _deferrals(self) -> list[int]:
        """To the start of the next day, and to the last moment."""
        time, slots = self._schedule.time, self._schedule.deferral_slots(self._patient.id)
        if not slots or (last := slots[-1]) == time:
            return []
        day = self._schedule.clinic.slots_per_day
        return sorted({min(time - time % day + day, last), last})[: self._size - bool(self._free)]

    def _features(self) -> list[float]:
        schedule, rules, patient = self._schedule, self._schedule.constraints, self._patient
        time, day, horizon = schedule.time, rules.clinic.slots_per_day, rules.clinic.horizon
        loss, due = rules.loss_price(patient.priority, self._appointment), self._appointment.due
        values = [
            time / horizon,
            time % day / day,
            _share(patient.priority, 1),
            _share(len(patient.appointments) - 1, 2),
            _share(self._queued, 4),
            float(patient in schedule.displaced),
            1 if due is None else _share(max(due - time // day, 0), 5),
            self.offered / self._size,
        ]
        hour = day / 24
        lengths = {name: _share(rules.duration(self._appointment, name), hour) for name in self._free}
        for price, start, workplace in self.choices:  # shares as above, written out for speed
            taken = ~self._free[workplace]
            later, wait = taken >> start, start - time
            before = start - (taken & (1 << start) - 1).bit_length()  # free starts on either side
            after = (later & -later).bit_length() - 2
            values += (
                1,
                price and price / (price + loss),
                wait / (wait + 3 * hour),
                wait / (wait + 5 * day),
                lengths[workplace],
                before / (before + hour),
                after / (after + hour),
                start % day / day,
            )
        for slot in self.deferrals:
            wait = slot - time
            values += (1, 0, _share(wait, 3 * hour), _share(wait, 5 * day), 0, 0, 0, slot % day / day)
        return values


def _share(value: float, half: float) -> float:
    """From 0 towards 1, and one half at `half`."""
    return value / (value + half)
