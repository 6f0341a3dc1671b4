"""A patient who would be late takes the slot of a less urgent one, who must still be on time."""

from hsbench import Draft, Patient
from hsbench_solvers.toolkit.budget import Budget
from hsbench_solvers.toolkit.days import on_time
from hsbench_solvers.toolkit.first_fit import Preference, fit
from hsbench_solvers.toolkit.repairing import planning_work

NODES_PER_PLAN = 8  # for each unit of `planning_work`


def bump_into_time(draft: Draft, patient: Patient, budget: Budget, prefer: Preference) -> None:
    """Rebook the patient and one other appointment if both are then on time, and the moves pay."""
    schedule, with_move = draft.schedule, draft.schedule.price_with_move
    for holder in _holders(draft, patient, budget):
        other = schedule.patient_of(holder)
        if not budget.spend(NODES_PER_PLAN * (planning_work(draft, patient) + planning_work(draft, other))):
            return
        before = {holder: draft.at[holder]} | draft.lift(patient)
        draft.unbook(holder)
        fits = all(fit(draft, each, budget, prefer) and not _late(draft, each) for each in (patient, other))
        if (
            fits
            and sum(with_move(name, draft.at[name]) - with_move(name, at) for name, at in before.items()) < 0
        ):
            return
        draft.book_all(before)


def _holders(draft: Draft, patient: Patient, budget: Budget) -> list[str]:
    """The less urgent appointments that may move, and lie where the patient's late ones would be on time."""
    schedule, found = draft.schedule, dict[str, None]()
    late = [schedule.appointment(name) for name in _late(draft, patient) if not schedule.started(name)]
    first = draft.constraints.changes_from(draft.time, displaced=False)
    if (
        not late
        or first >= draft.horizon
        or not budget.spend(len(schedule.arrivals) + planning_work(draft, patient))
    ):
        return []
    for wanted in late:
        end = on_time(draft, wanted.id).bit_length()
        for workplace in draft.constraints.offering(wanted.treatment) if first < end else ():
            found |= {name: None for _, _, name in draft.holders(("workplace", workplace), first, end)}
    budget.spend(len(found) / 4)
    return [
        name
        for name in found
        if schedule.patient_of(name).priority < patient.priority
        and schedule.movable(name)
        and all(each.id in draft.at for each in schedule.patient_of(name).appointments)
    ]


def _late(draft: Draft, patient: Patient) -> list[str]:
    return [
        each.id for each in patient.appointments if draft.constraints.late_days(each, draft.at[each.id].start)
    ]
