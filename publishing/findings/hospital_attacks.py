"""Tries tricks that won on other suites against `hospital`, on training instances.

Each trick's setting is chosen on one half of the instances and judged on the other, against the same solver
without the trick. Name scenarios to try only those.
"""

import sys
from collections.abc import Callable, Sequence
from itertools import count
from math import inf

import hsbench
from hsbench import Admission, Answer, Batch, Booking, Draft, Patient, Schedule, Solver, Step
from hsbench.sources.scenarios import HOSPITAL
from hsbench_solvers.slot_prices import SlotPrices
from publishing.findings.playing import played

INSTANCES = 10  # in each half


class StopKeepingRoom(SlotPrices):
    """Drops its tolls so many days after the first step."""

    def __init__(self, days: float) -> None:
        super().__init__()
        self.days = days

    def toll_on(self, draft: Draft, name: str, booking: Booking) -> float:
        history = draft.schedule.history
        elapsed = draft.time // draft.day - (history[0][0].time if history else draft.time) // draft.day
        return super().toll_on(draft, name, booking) if elapsed < self.days else 0


class Refuse(Admission):
    """fifo, which turns away every `nth` patient of some kind."""

    def __init__(self, is_unwanted: Callable[[Patient], bool], nth: int) -> None:
        super().__init__("fifo")
        self.is_unwanted, self.nth, self.seen = is_unwanted, nth, count(1)

    def admit(self, patient: Patient, schedule: Schedule) -> bool:
        return not self.is_unwanted(patient) or next(self.seen) % self.nth > 0


class BookLate(SlotPrices):
    """Parks the routine as late as they can come, and fetches them `days` before they are due."""

    def __init__(self, days: int) -> None:
        super().__init__(toll=0)
        self.days, self.parked = days, dict[str, Patient]()

    def step(self, step: Step, schedule: Schedule) -> Answer:
        lowest = (each for each in schedule.arrivals if not each.priority)
        self.parked |= {each.id: each for each in lowest if each.appointments[0].due is not None}
        draft, answer = schedule.draft(), super().step(step, schedule)
        draft.book_all(answer.book)
        for patient in answer.drop:
            draft.remove(patient)
        notice = schedule.clinic.notice
        for patient in list(self.parked.values()):
            first = patient.appointments[0]
            if ((first.due or 0) - self.days) * draft.day <= draft.time + notice:
                del self.parked[patient.id]
                if first.id in schedule.bookings and draft.booking(first.id) and schedule.movable(first.id):
                    old = draft.lift(patient)
                    if not self._place(draft, patient):
                        draft.book_all(old)
        return draft.answer()

    def toll_on(self, draft: Draft, name: str, booking: Booking) -> float:
        is_parked = draft.schedule.patient_of(name).id in self.parked
        return 1000 * (draft.horizon - booking.start) // draft.day if is_parked else 0


def slots(patient: Patient) -> int:
    return sum(each.weight for each in patient.appointments)


Makers = Sequence[Callable[[], Solver]]


def attacks(instance: hsbench.Instance) -> dict[str, tuple[Makers, Makers]]:
    """By name, the trick in each of its settings, and the honest solvers that it has to beat."""
    arrivals = [each for step in instance.history for each in step.arrivals]
    long = sorted(map(slots, arrivals))[len(arrivals) * 9 // 10]
    mean_days = HOSPITAL[instance.meta["scenario"]].mean_days
    fifo = [lambda: hsbench.make_solver("fifo")]
    found: dict[str, tuple[Makers, Makers]] = {
        "stop keeping room": (
            [lambda times=times: StopKeepingRoom(times * mean_days) for times in (0.5, 1, 2)],
            [lambda days=days: StopKeepingRoom(days) for days in (0, inf)],
        ),
        "refuse long treatments": (
            [lambda nth=nth: Refuse(lambda each: slots(each) >= long, nth) for nth in (1, 4, 16)],
            fifo,
        ),
        "refuse the routine": (
            [lambda nth=nth: Refuse(lambda each: not each.priority, nth) for nth in (1, 8, 64)],
            fifo,
        ),
    }
    if any(each.decide_by is not None for each in arrivals):
        found["defer to the last moment"] = [lambda: Batch("fifo", days=instance.horizon)], fifo
    elif arrivals[0].appointments[0].due is not None:
        found["book late, move forward"] = [lambda d=d: BookLate(d) for d in (1, 3)], [SlotPrices]
    return found


def cost(instances: list[hsbench.Instance], make: Callable[[], Solver]) -> int:
    return sum(played(each, make()).metrics().cost for each in instances)


def ratio(tricks: Makers, honest: Makers, instances: list[hsbench.Instance]) -> float:
    """The trick's cost over the honest solver's, on the second half of the instances."""
    half = len(instances) // 2

    def judged(makers: Makers) -> int:
        chosen = min(makers, key=lambda make: cost(instances[:half], make)) if makers[1:] else makers[0]
        return cost(instances[half:], chosen)

    return judged(tricks) / judged(honest)


if __name__ == "__main__":
    for scenario in sys.argv[1:] or HOSPITAL:
        training = hsbench.training_instances(scenario, 2 * INSTANCES)
        for attack, rivals in attacks(training[0]).items():
            print(f"{scenario:<24}{attack:<28}{ratio(*rivals, training):6.2f}", flush=True)
