from functools import partial
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import hsbench
from hsbench import InputError
from hsbench.cli import main
from hsbench.sources.generator import generator_of
from hsbench.suites.names import instance_files, is_training

WARD = """
from hsbench import *

def day_ward(seed, beds=2, load=1.0, kind="stay", sizes=(1,)):
    come = [Patient(f"p{n}", [Appointment(f"a{n}", kind)]) for n in range(int(load * 3) + seed % 3)]
    places = [Workplace(f"bed{n}", {kind: Treatment(6 // beds)}) for n in range(beds)]
    return Instance(name="w", horizon=6, slots_per_day=6, workplaces=places, steps=[Step(0, arrivals=come)])

def nothing(seed): pass
def seedless(): pass
def needy(seed, beds): pass
"""
NAME = "ward.py:day_ward"


@pytest.fixture(autouse=True)
def ward(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ward.py").write_text(WARD)
    exec(WARD, found := {})
    return found["day_ward"]


def test_every_way_to_name_it_and_its_parameters_gives_one_instance(ward):
    CliRunner().invoke(
        main, ["generate", NAME, "--seed", "4", "--set", "load=2", "--set", "sizes=[1,2]", "-o", "w.json"]
    )
    made = [
        hsbench.load_instance("w.json"),
        hsbench.generate(ward, seed=4, sizes=(1, 2), load=2.0, beds=2),
        hsbench.generate(partial(ward, load=np.int64(2)), seed=np.int64(4), sizes=[1, 2]),
        hsbench.generate(f"{NAME}:load=2,sizes=[1,2]", seed=4),
    ]
    assert all(each == made[0] for each in made) and made[0].name == "day_ward_load-2.0_sizes-1~2-04"
    assert made[0].meta["parameters"] == {"beds": 2, "load": 2.0, "kind": "stay", "sizes": [1, 2]}


def test_an_entry_point_installs_it(tmp_path, monkeypatch):
    (info := tmp_path / "wards-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: wards\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[hsbench.generators]\nmy_ward = installed_ward:day_ward\n")
    Path("installed_ward.py").write_text(WARD)
    monkeypatch.syspath_prepend(tmp_path)
    assert [each.name for each in hsbench.load_suite("my_ward:beds=3", 1)] == ["my_ward_beds-3-00"]
    assert "beds=2 load=1.0 kind=stay" in CliRunner().invoke(main, ["generate"]).stdout


def test_its_test_training_and_fresh_instances_are_apart(ward):
    sets = hsbench.load_suite(NAME), hsbench.training_instances(ward), hsbench.fresh_instances(NAME, seed=0)
    assert [sum(map(is_training, each)) for each in sets] == [0, 20, 0]
    assert len({instance.meta["seed"] for each in sets for instance in each}) == 60


def test_a_bundled_scenario_is_a_generator_too_and_a_count_goes_on_with_its_seeds():
    stored = hsbench.load_suite("scaling/clinics-5", 3)
    assert stored == hsbench.load_suite("clinics-5", 3) and stored[2].name == "clinics-5-02"
    assert len(hsbench.load_suite("pathways", 1)) == 3


def test_an_edit_shows_at_once_and_namesakes_are_not_pooled():
    before = instance_files(NAME, NAME, count=2)
    Path("other.py").write_text(WARD)
    Path("ward.py").write_text(WARD.replace("load * 3", "load * 4"))
    assert len(before) == 2 and before[0].read_bytes() != instance_files(NAME, count=1)[0].read_bytes()
    with pytest.raises(InputError, match="two different generators"):
        instance_files(NAME, "other.py:day_ward", count=1)


def test_only_an_unedited_instance_can_be_drawn_again():
    instance = hsbench.generate(NAME, seed=1, beds=3)
    assert generator_of(instance).draw(1, load=2) == hsbench.generate(NAME, seed=1, beds=3, load=2)
    assert generator_of(replace(instance, horizon=7)) is None


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ward.py", "expected FILE.py:FUNCTION"),
        ("wrd.py:day_ward", "no such file"),
        ("ward.py:day_wart", "did you mean 'day_ward'"),
        ("ward.py:nothing", "must return an hsbench.Instance"),
        ("ward.py:seedless", "first argument is the seed"),
        ("ward.py:needy", "'beds' needs a value"),
        (f"{NAME}:bed=1", "did you mean 'beds'"),
        (f"{NAME}:seed=1", "the seed is no parameter"),
        (f"{NAME}:beds=many", "takes a number"),
        (f"{NAME}:beds=1.5", "seed 0: TypeError in line 6 of ward.py"),
        (f"{NAME}:beds=7", r"day_ward_beds-7-00: workplaces\[0\].treatments"),
    ],
)
def test_a_mistake_gets_one_message(name, message):
    with pytest.raises(InputError, match=message):
        instance_files(name, count=1)
