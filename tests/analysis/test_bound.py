import json
import tracemalloc
from random import Random

import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench import (
    Answer,
    Appointment,
    Booking,
    Link,
    Outage,
    Patient,
    Prices,
    Resource,
    Step,
    Treatment,
    Unit,
    Update,
    Workplace,
)
from hsbench.analysis.bound.hindsight import hindsight
from hsbench.cli import main
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation
from tests.support.cases import arrive, clinic, course, patient, room
from tests.support.folders import write_folder
from tests.support.play import play

ROOMS = (room("a", unit="u"), room("b", unit="u"))
LONG = (room(duration=2),)


def crowd(count, window):
    return arrive(*(patient(f"p{index}", window) for index in range(count)))


def outage(time, start, end):
    return Step(time, outages=(Outage("room", start, end),))


def update(time, name, *window):
    return Step(time, updates=(Update(name, available=(window,)),))


def booked_course(*starts, **fields):
    visits = course("c", len(starts)).appointments
    placed = (replace(each, at=Booking("room", start)) for each, start in zip(visits, starts, strict=True))
    return Patient("c", tuple(placed), **fields)


ON_PAPER = {
    "no steps": (0, clinic(booked=(patient("b", at=("room", 0)),))),
    "five patients for three slots": (2, clinic(crowd(5, (0, 3)))),
    "change time": (2, clinic(crowd(5, (0, 5)), workplaces=(room(change=1),))),
    "staff": (3, clinic(crowd(5, (0, 2)), workplaces=ROOMS, units=(Unit("u", staff=1),))),
    "no staff": (1, clinic(crowd(1, None), workplaces=ROOMS, units=(Unit("u", staff=0),))),
    "daily limit": (
        1,
        clinic(crowd(5, None), workplaces=ROOMS, slots_per_day=4, units=(Unit("u", None, {"visit": 2}),)),
    ),
    "nobody offers it": (1, clinic(arrive(Patient("p", (Appointment("p", "other"),))))),
    "nothing before arrival": (1, clinic(arrive(patient("p", (0, 3)), time=3))),
    "all or nothing": (3, clinic(arrive(course("c", 3, (0, 2))))),
    "one at a time": (
        2,
        clinic(
            arrive(Patient("p", (Appointment("x", "visit"), Appointment("y", "visit")), available=((0, 1),))),
            workplaces=(room("a"), room("b")),
        ),
    ),
    "gap too long": (2, clinic(arrive(course("c", 2, (0, 4), min_gap=3)))),
    "gap just fits": (0, clinic(arrive(course("c", 2, (0, 4), min_gap=2)))),
    "too few days": (3, clinic(arrive(course("c", 3, days=1)), slots_per_day=4)),
    "enough days": (0, clinic(arrive(course("c", 2, days=1)), slots_per_day=4)),
    "same workplace": (
        2,
        clinic(
            arrive(
                Patient(
                    "p", (Appointment("x", "a"), Appointment("y", "b", after=(Link("x", 0, None, True),)))
                )
            ),
            workplaces=tuple(Workplace(name, {name: Treatment(1)}) for name in "ab"),
        ),
    ),
    "the future shows whom to refuse": (
        2,
        clinic(arrive(course("two", 2, (0, 3))), arrive(course("three", 3, (0, 3)))),
    ),
    "booked patient moves": (0, clinic(crowd(1, (0, 1)), booked=(patient("b", at=("room", 0)),))),
    "pinned patient stays": (
        1,
        clinic(crowd(1, (0, 1)), booked=(patient("b", at=("room", 0), pinned=True),)),
    ),
    "started patient stays": (
        1,
        clinic(arrive(patient("p", (1, 3)), time=1), workplaces=LONG, booked=(patient("b", at=("room", 0)),)),
    ),
    "an equal is not bumped": (
        2,
        clinic(arrive(course("c", 2, (0, 2))), booked=(patient("b", (0, 1), at=("room", 0)),)),
    ),
    "a less urgent one is": (
        1,
        clinic(
            arrive(replace(course("c", 2, (0, 2)), priority=1)),
            booked=(patient("b", (0, 1), at=("room", 0)),),
        ),
    ),
    "outage": (2, clinic(crowd(4, (0, 4)), outage(0, 1, 3))),
    "an outage spares history": (0, clinic(crowd(1, (0, 2)), outage(1, 0, 8), workplaces=LONG)),
    "an outage frees a pinned patient": (
        0,
        clinic(outage(0, 0, 1), booked=(patient("b", at=("room", 0), pinned=True),)),
    ),
    "a dropped course keeps its history": (2, clinic(outage(1, 1, 8), booked=(booked_course(0, 1, 2),))),
    "cancelled in time": (0, clinic(crowd(1, (2, 3)), Step(1, ("p0",), arrivals=(patient("q", (2, 3)),)))),
    "cancelled too late": (1, clinic(crowd(2, (0, 1)), Step(1, ("p0",)))),
    "cancelled, but never bookable": (1, clinic(crowd(1, (9, 10)), Step(0, ("p0",)))),
    "cancelled before the outage": (
        0,
        clinic(crowd(1, (2, 3)), Step(1, ("p0",), (), (Outage("room", 0, 8),))),
    ),
    "cancelled after the outage": (1, clinic(crowd(1, (2, 3)), outage(1, 0, 8), Step(1, ("p0",)))),
    "an update narrows": (1, clinic(crowd(2, (4, 6)), update(1, "p0", 4, 5), update(1, "p1", 4, 5))),
    "an update widens": (
        0,
        clinic(crowd(1, (2, 3)), update(1, "p0", 2, 8), arrive(patient("q", (2, 3)), time=1)),
    ),
    "an update spares history": (0, clinic(crowd(1, (0, 8)), update(1, "p0", 9, 10))),
    "an update comes too late": (1, clinic(crowd(1, (9, 10)), update(1, "p0", 0, 8))),
    "an update unpins, though the next undoes it": (
        0,
        clinic(
            update(0, "b", 3, 4),
            update(0, "b", 0, 8),
            crowd(1, (2, 3)),
            booked=(patient("b", at=("room", 2), pinned=True),),
        ),
    ),
}


@pytest.mark.parametrize(("loss", "instance"), ON_PAPER.values(), ids=ON_PAPER)
def test_is_tight_on_cases_checked_on_paper(loss, instance):
    (row,) = hsbench.bound(instance).itertuples()
    assert (row.bound, row.gap) == (loss, 0)


def late(name, due=0, priority=0, **fields):
    return Patient(name, (Appointment(name, "visit", due=due, **fields),), priority)


def late_course(name, length):
    first, *others = course(name, length, days=1, same_workplace=True).appointments
    return Patient(name, (replace(first, due=0), *others))


PRICED_ON_PAPER = {
    "a queue": (10 + 20, clinic(arrive(*map(late, "abc")), slots_per_day=1)),
    "the urgent go first": (10, clinic(arrive(late("a"), late("b", priority=1)), slots_per_day=1)),
    "a weekend": (30, clinic(arrive(*map(late, "ab")), horizon=2, slots_per_day=1, calendar=(4, 7))),
    "losing is cheaper": (5, clinic(arrive(*map(late, "ab")), slots_per_day=1, prices=Prices(lost=(5,)))),
    "the least urgent is lost": (100, clinic(arrive(patient("a", (0, 1)), patient("b", (0, 1), priority=2)))),
    "one preference gives way": (2, clinic(arrive(*(late(name, preferred=((0, 1),)) for name in "ab")))),
    "overtime": (20, clinic(crowd(3, None), workplaces=(room(overtime=((1, 8),)),))),
    "one doctor": (
        10,
        clinic(
            arrive(*(late(name, needs=("doctor",)) for name in "ab")),
            workplaces=(room("a"), room("b")),
            resources=(Resource("doctor"),),
            slots_per_day=1,
        ),
    ),
    "a cancelled booking is free": (0, clinic(arrive(*map(late, "ab")), Step(1, ("b",)), slots_per_day=1)),
    "final bookings stay": (
        10,
        clinic(arrive(late("a")), booked=(patient("b", at=("room", 0)),), slots_per_day=1, notice=8),
    ),
}


@pytest.mark.parametrize(("cost", "instance"), PRICED_ON_PAPER.values(), ids=PRICED_ON_PAPER)
def test_both_models_are_tight_on_costs_checked_on_paper(cost, instance, monkeypatch):
    assert hindsight(instance, 1).cost == (cost, cost)
    monkeypatch.setattr("hsbench.analysis.bound.hindsight.EXACT_SIZE", 0)
    assert hindsight(instance, 1).cost.bound == cost


def test_courses_on_a_long_horizon_are_pooled_by_day():
    """Each day holds two sessions, so four of six courses wait for two days, or for four."""
    rooms = tuple(
        room(name, 60, available=tuple((day, day + 100) for day in range(0, 40_000, 200))) for name in "ab"
    )
    courses = arrive(*(late_course(name, 2) for name in "uvwxyz"))
    instance = clinic(courses, workplaces=rooms, horizon=40_000, slots_per_day=200)
    # Pooled, the 200 slots of a day hold 3⅓ sessions, and 2⅔ courses wait for two days.
    assert hindsight(instance, 0.25).cost.bound == 54
    assert hsbench.check(instance, play(instance, "reserve-greedy:share=1")).metrics.cost == 2 * 20 + 2 * 40


def test_change_times_count_towards_the_size_that_work_allows():
    instance = clinic(crowd(5, None), workplaces=(room(change=2016),), horizon=8064, slots_per_day=288)
    tracemalloc.start()
    hsbench.bound(instance, work=0.01)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # a row for each slot of each change time took gigabytes


def test_a_huge_bound_is_stored_exactly(tmp_path):
    instance = clinic(crowd(2, (0, 1)), prices=Prices(lost=(499_999_999,)))
    hsbench.bound(instance, out=tmp_path)
    assert hsbench.bound(instance, out=tmp_path).loc[0, "cost_bound"] == 499_999_999


def test_a_table_of_the_last_release_gains_the_bound_on_cost(tmp_path):
    instance = clinic(crowd(9, None))
    old = hsbench.bound(instance).drop(columns=["cost_bound", "cost_gap"]).assign(format="hsbench-bounds/1")
    old.to_csv(tmp_path / "bounds.csv", index=False)
    assert hsbench.bound(instance, out=tmp_path).loc[0, ["bound", "cost_bound"]].tolist() == [1, 100]


def test_equals_the_best_of_all_traces_where_there_are_only_arrivals():
    def best(instance, answers=()):
        referee = Referee(instance)
        try:
            for step, answer in zip(instance.steps, answers, strict=False):
                referee.begin(step)
                referee.commit(answer)
        except Violation:
            return float("inf")
        if len(answers) == len(instance.steps):
            return referee.metrics().lost
        name = instance.steps[len(answers)].arrivals[0].id
        choices = [Answer(), *(Answer({name: Booking("room", start)}) for start in range(7))]
        return min(best(instance, (*answers, choice)) for choice in choices)

    for seed in range(12):
        draw = Random(seed)
        starts = [draw.randrange(5) for _ in range(5)]
        steps = (
            arrive(patient(f"p{n}", (at, at + draw.randint(2, 4))), time=n // 2)
            for n, at in enumerate(starts)
        )
        instance = clinic(*steps, workplaces=(room(duration=2, change=seed % 2),))
        assert hindsight(instance, 5).loss == (best(instance),) * 2


def test_too_little_work_leaves_a_gap_around_the_true_bound():
    instance = hsbench.generate("offline-50", seed=1, patients=20, horizon=30)
    true, ceiling = hindsight(instance, 20).loss
    assert true == ceiling > 0
    found = [hindsight(instance, work).loss for work in (1e-9, 1e-4, 1e-3, 1e-2, 0.05)]
    assert all(each.bound <= true <= each.ceiling for each in found)
    assert found[0].bound < found[0].ceiling


def test_a_result_folder_keeps_its_bounds_and_shows_regret(tmp_path, monkeypatch):
    instance = replace(clinic(crowd(4, (0, 3))), name="=1+1")
    write_folder(
        tmp_path, [instance], {"idle": lambda _: hsbench.Trace(instance="", solver="", steps=(Answer(),))}
    )
    result = CliRunner().invoke(main, ["bound", str(tmp_path), "--format", "csv"])
    assert result.stdout.splitlines()[1].startswith("'=1+1,'=1+1,4,1,0,")
    for place in (tmp_path, tmp_path / "runs.csv"):
        assert hsbench.leaderboard(place)[["ref_pct", "regret", "closed_bounds"]].values.tolist() == [
            [100, 75, 1]
        ]
        assert hsbench.leaderboard(place).loc[0, "cost_regret"] == pytest.approx(300)

    monkeypatch.setattr("hsbench.analysis.bound.bounds.hindsight", None)  # a closed bound is not searched
    assert hsbench.bound(tmp_path, work=9).loc[0, ["instance", "bound"]].tolist() == ["=1+1", 1]
    assert hsbench.bound(instance, out=tmp_path)["bound"].tolist() == [1]


def test_more_work_reopens_only_an_open_bound(tmp_path):
    instance = hsbench.generate("offline-50", seed=1, patients=20, horizon=30)
    hsbench.bound(clinic(crowd(9, None)), out=tmp_path)
    assert hsbench.bound(instance, work=1e-9, out=tmp_path).loc[0, "gap"] > 0
    assert hsbench.bound(instance, work=20, jobs=2, out=tmp_path).loc[0, "gap"] == 0
    assert len((tmp_path / "bounds.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("bounds/1", "bounds/2", "later release"), (",9,1,0,", ",9,x,0,", "damaged"), (",gap", ",", "gap")],
)
def test_a_foreign_table_is_named_and_left_alone(tmp_path, old, new, message):
    instance, path = clinic(crowd(9, None)), tmp_path / "bounds.csv"
    hsbench.bound(instance, out=tmp_path)
    path.write_text(text := path.read_text().replace(old, new))
    with pytest.raises(hsbench.InputError, match=f"bounds.csv: .*{message}"):
        hsbench.bound(instance, out=tmp_path)
    assert path.read_text() == text


@pytest.mark.parametrize(
    "arguments", [["nowhere"], ["quick", "--work", "0"], ["quick", "--jobs", "0"], ["x.json"]]
)
def test_bad_input_exits_with_2(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "x.json").write_text(json.dumps([]))
    assert CliRunner().invoke(main, ["bound", *arguments]).exit_code == 2
