import hashlib
import shutil
from collections import Counter

import pytest
from msgspec.structs import replace

import hsbench
from hsbench.suites.names import instance_files
from hsbench.suites.stored import FETCHABLE
from tests.support.play import play
from tests.support.samples import INSTANCE, TRACE

# A released suite never changes. Other instances need a suite with another name.
RELEASED = {
    "disruptions": (1, 50, "b1abde86b09e8950698b7ca94b7b8cde"),
    "hospital": (1, 320, "750a1ebba453ea8df6b650a014935825"),
    "outpatients": (1, 80, "9ce4bde7b63b15ebec4cd402fe8dfaa8"),
    "pathways": (1, 30, "99cdf5bd1d0ea5af4eb3cefaedcae31e"),
    "quick": (1, 7, "0442dbec612d83a634720611b80af383"),
    "scaling": (1, 16, "9a1671052a3cf7c09bea59d9e7893ddb"),
    "thesis": (1, 180, "3dd60502b1333d83eef8257124bfc522"),
    "thesis-batch": (1, 280, "69f0531baad2d8a599262a8f52b2e3c9"),
}
SUITES = {suite.name: suite for suite in hsbench.list_suites() if not suite.name.startswith(tuple(FETCHABLE))}


def lost_by_fifo(instances):
    return sum(hsbench.check(each, play(each, "fifo")).metrics.lost for each in instances)


@pytest.mark.parametrize("name", SUITES)
def test_a_released_suite_never_changes(name):
    suite = SUITES[name]
    digest = hashlib.sha256(b"".join(file.name.encode() + file.read_bytes() for file in suite.files))
    assert (suite.version, len(suite.files), digest.hexdigest()[:32]) == RELEASED[name]


def test_the_suites_leave_room_in_a_13_mb_wheel():
    assert sum(file.stat().st_size for file in instance_files(*SUITES)) < 10e6


def test_the_generator_still_makes_the_first_instance_of_each_scenario():
    for file in instance_files(*SUITES):
        if file.name.endswith("-00.json.gz") and "-500" not in file.name:
            assert hsbench.load_instance(file) == hsbench.generate(file.parent.name), file.name


@pytest.mark.parametrize(
    ("scenario", "ref_pct"), [("offline-50", 30.62), ("online-n2", 18.12), ("emergency", 75)]
)
def test_fifo_refuses_as_many_as_in_the_thesis(scenario, ref_pct):
    instances = hsbench.load_suite(f"thesis/{scenario}")
    requested = sum(len(step.arrivals) for each in instances for step in each.steps)
    assert 100 * lost_by_fifo(instances) / requested == pytest.approx(ref_pct, abs=0.5)


@pytest.mark.parametrize("scenario", ["offline-50", "offline-150", "offline-50-half", "offline-100-half"])
def test_a_batch_scenario_has_its_namesakes_patients_in_one_step(scenario):
    (singly,), (batch,) = map(
        hsbench.load_suite, (f"thesis/{scenario}-07", f"thesis-batch/{scenario}-batch-07")
    )
    assert [step.arrivals for step in batch.steps] == [tuple(step.arrivals[0] for step in singly.steps)]
    assert batch.clinic() == singly.clinic()


def test_the_long_emergencies_are_200_and_mostly_take_several_slots():
    files = instance_files("thesis-batch/emergency-long")
    instances = map(hsbench.load_instance, files[:10])
    lengths = [
        terms.duration for each in instances for w in each.workplaces for terms in w.treatments.values()
    ]
    assert len(files) == 200
    assert sum(length > 1 for length in lengths) > len(lengths) / 2


@pytest.mark.parametrize("scenario", SUITES["pathways"].scenarios)
def test_staff_and_daily_limits_each_cost_appointments_in_pathways(scenario):
    instances = hsbench.load_suite(f"pathways/{scenario}")
    lost = lost_by_fifo(instances)
    for lifted in ({"staff": None}, {"daily_limits": {}}):
        freer = [replace(each, units=tuple(replace(u, **lifted) for u in each.units)) for each in instances]
        assert lost_by_fifo(freer) < lost


def test_the_weekend_takes_only_urgent_patients_and_monday_twice_the_usual():
    by_day = Counter()
    for step in (step for each in hsbench.load_suite("disruptions/weekend") for step in each.steps):
        by_day[step.time // 48] += len(step.arrivals)
        assert step.time // 48 not in (2, 3) or all(each.priority == 2 for each in step.arrivals)
    thursday, friday, _, _, monday, tuesday = (by_day[day] for day in range(6))
    assert monday == pytest.approx(2 * (thursday + friday + tuesday) / 3, rel=0.1)


@pytest.mark.parametrize(("layout", "parts"), [("clinics", 20), ("hospital", 1)])
def test_scaling_keeps_the_load_and_has_separate_or_connected_workplaces(layout, parts):
    small, large = (hsbench.load_suite(f"scaling/{layout}-{size}")[0] for size in (20, 100))
    assert len(large.steps) == pytest.approx(5 * len(small.steps), rel=0.1)
    groups = []
    for offered in (set(each.treatments) for each in large.workplaces):
        joined = offered.union(*(group for group in groups if group & offered))
        groups = [group for group in groups if not group & offered] + [joined]
    assert len(groups) == parts


def test_a_folder_stands_for_its_instances_alone_and_each_file_counts_once(tmp_path):
    for file in (INSTANCE, TRACE):
        shutil.copy(file, tmp_path)
    assert instance_files(tmp_path, tmp_path / INSTANCE.name) == [tmp_path / INSTANCE.name]


@pytest.mark.parametrize(("name", "near"), [("thesys", "thesis"), ("weekend-03", "disruptions/weekend-03")])
def test_an_unknown_suite_gets_the_near_name(name, near):
    with pytest.raises(hsbench.InputError, match=f"did you mean '{near}'"):
        hsbench.load_suite(name)
