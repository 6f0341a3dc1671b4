"""What each class has asked for so far, as a forecast of a coming day."""

from collections import Counter
from functools import cache

from hsbench import Schedule
from hsbench_solvers.toolkit.days import weekday

URGENT = 2  # the classes are priorities; this one also holds every higher priority
PRIOR_DAYS = 2  # the weight of the guess that each mean starts from


class Demand:
    """Counts slots by treatment, class and the weekday of the request."""

    def __init__(self, schedule: Schedule) -> None:
        self._rules, self._today = schedule.constraints, 0
        self._days: Counter[int | None] = Counter()  # that have ended, by weekday and under None in all
        self._asked: Counter[tuple[str, int, int | None]] = Counter()  # on those days
        self._asked_today: Counter[tuple[str, int]] = Counter()
        self.expected = cache(self._expected)

    def observe(self, schedule: Schedule) -> None:
        """A day counts once a later one has begun, and only if it had a step."""
        if (today := schedule.time // schedule.clinic.slots_per_day) != self._today:
            for part in weekday(schedule.clinic, self._today), None:
                self._days[part] += 1
                self._asked.update({(*key, part): slots for key, slots in self._asked_today.items()})
            self._today, self._asked_today = today, Counter()
            self.expected.cache_clear()
        for patient in schedule.arrivals:
            for each in patient.appointments:
                if offering := self._rules.offering(each.treatment):
                    key = each.treatment, min(patient.priority, URGENT)
                    self._asked_today[key] += schedule.duration(each.id, offering[0])

    def _expected(self, workplace: str, urgency: int, day: int, guess: float) -> float:
        """The slots that a class will ask of the workplace on a day: a mean of such weekdays, and of all."""
        rules, treatments = self._rules, self._rules.workplace(workplace).treatments
        for part in None, weekday(rules.clinic, day):
            asked = sum(self._asked[each, urgency, part] / len(rules.offering(each)) for each in treatments)
            guess = (asked + PRIOR_DAYS * guess) / (self._days[part] + PRIOR_DAYS)
        return guess
