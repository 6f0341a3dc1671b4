import pytest
from msgspec.structs import asdict, replace

import hsbench
from hsbench import Outage, Step, Update
from tests.referee.test_rules import answer
from tests.support.cases import arrive, clinic, course, patient, room


def metrics(instance, *answers):
    return hsbench.check(instance, hsbench.Trace(instance="case", solver="test", steps=answers)).metrics


def test_every_metric_of_a_run_that_can_be_followed_on_paper():
    instance = clinic(
        arrive(course("c", 2), course("refused", 3), patient("leaves")),
        Step(1, cancellations=("leaves",), outages=(Outage("room", 3, 4),)),
        arrive(patient("urgent", priority=2), time=2),
        booked=(patient("old", at=("room", 7)),),
    )
    answers = (
        replace(answer({"c.0": 2, "c.1": 3, "leaves": 5, "old": 7}), seconds=0.5),
        replace(answer({"c.0": 1, "c.1": 6}), seconds=0.25),
        replace(answer({"urgent": 7}, drop=("old",)), seconds=2.0),
    )
    assert asdict(metrics(instance, *answers)) == {
        "requested": 7,
        "placed": 4,
        "refused": 3,
        "dropped": 1,
        "lost": 4,
        "moves": 2,
        "forced_moves": 1,
        "shift": 4,
        "patients_moved": 1,
        "ref_pct": 400 / 7,
        "size_pct": 150,
        "ru_pct": 50,
        "busy_slots": 3,
        "span_slots": 6,
        "patients_refused": 1,
        "patients_lost": 2,
        "lost_by_priority": {0: 4},
        "patients_by_priority": {2: 1, 0: 4},
        "patients_lost_by_priority": {0: 2},
        "service_level": {2: 1, 0: 0.5},
        "min_service_level": 0.5,
        "wait_slots": 6,
        "patients_waiting": 2,
        "mean_wait": 3,
        "steps": 3,
        "step_median": 0.5,
        "step_p95": 2,
        "step_max": 2,
        "seconds": 2.75,
        **dict.fromkeys(
            ["cost_late", "cost_unpreferred", "cost_overtime", "with_due", "late_days", "wait_days"], 0
        ),
        **dict.fromkeys(["with_preference", "unpreferred", "overtime_slots"], 0),
        **dict.fromkeys(["mean_late_days", "late_days_p95", "late_days_max", "preferred_share"]),
        "cost": 402,
        "cost_lost": 400,
        "cost_moves": 2,
        "with_due_by_priority": {},
        "late_days_by_priority": {},
        "patients_on_time_by_priority": {2: 1, 0: 2},
        "on_time_share": {2: 1, 0: 0.5},
        "min_on_time_share": 0.5,
        "patients_combinable": 1,
        "patients_combined": 1,
        "combination_share": 1,
        "patients_by_treatment": {"visit": 5},
        "patients_lost_by_treatment": {"visit": 2},
        "service_level_by_treatment": {"visit": 0.6},
        "min_treatment_service_level": 0.6,
        "notice_slots": 0,
        "mean_notice": 0,
        "short_notice_moves": 1,
        **dict.fromkeys(("overruns", "no_shows", "deferrals", "cost_charges"), 0),
    }


def test_late_days_follow_the_calendar_and_are_priced_by_the_priority_on_entry():
    def due(name, **fields):
        return hsbench.Patient(
            name, (hsbench.Appointment(name, "visit", due=0, preferred=((0, 3),)),), **fields
        )

    instance = clinic(
        arrive(due("a"), due("b", priority=5), due("c")),
        Step(0, updates=(Update("a", 3),)),
        workplaces=(room(overtime=((5, 6),)),),
        horizon=6,
        slots_per_day=2,
        calendar=(10, 11, 15),
        prices=hsbench.Prices(late=((1, 2), (100,)), move=7, unpreferred=1000, overtime=10_000),
    )
    found = metrics(instance, answer({"a": 4, "b": 2, "c": 0}), answer({"a": 5}))
    assert (found.cost_late, found.cost) == (1 + 4 * 2 + 100, 109 + 7 + 1000 + 10_000)
    assert (found.late_days, found.mean_late_days, found.late_days_p95, found.late_days_max) == (6, 2, 5, 5)
    assert (found.late_days_by_priority, found.with_due_by_priority) == ({5: 1, 0: 5}, {5: 1, 0: 2})
    assert (found.wait_days, found.preferred_share, found.on_time_share) == (6, 2 / 3, {5: 0, 0: 0.5})
    assert (found.mean_notice, found.short_notice_moves) == (4, 0)


def test_a_ratio_of_nothing_is_null():
    empty = metrics(clinic(Step(0)), answer())
    assert [empty.ref_pct, empty.size_pct, empty.ru_pct, empty.mean_wait, empty.min_service_level] == [
        None
    ] * 5


def test_loss_counts_at_the_current_priority_and_service_at_the_first():
    step = Step(0, updates=(Update("a", 3, ()),))
    found = metrics(clinic(step, booked=(patient("a", at=("room", 2)),)), answer(drop=("a",)))
    assert (found.lost_by_priority, found.service_level) == ({3: 1}, {0: 0})


def test_utilisation_splits_an_appointment_at_midnight():
    booked = tuple(patient(f"p{start}", at=("room", start)) for start in (0, 3, 6))
    found = metrics(clinic(workplaces=(room(duration=2),), slots_per_day=4, booked=booked))
    assert (found.busy_slots, found.span_slots) == (6, 8)


def test_the_95th_percentile_is_by_nearest_rank_and_needs_every_step():
    instance = clinic(*[Step(0)] * 40)
    timed = [hsbench.TraceStep(seconds=float(index + 1)) for index in range(40)]
    assert metrics(instance, *timed).step_p95 == 38
    assert metrics(instance, *timed[1:], answer()).seconds is None


@pytest.mark.parametrize("count", [0, 2])
def test_a_trace_needs_one_answer_for_each_step(count):
    with pytest.raises(hsbench.InputError, match=f"the trace has {count} steps, but 'case' has 1"):
        metrics(clinic(Step(0)), *[answer()] * count)
