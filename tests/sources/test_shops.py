import csv

import pytest
from click.testing import CliRunner

import hsbench
from hsbench.cli import main
from tests.support.samples import SHOPS, write
from tests.support.shared import shared_file


def imported(folder, kind, text=None, **options):
    return hsbench.import_instance(kind, write(folder, text or SHOPS[kind]), **options)


def operations(instance):
    """For each job and operation, the duration by machine."""
    machines = list(enumerate(each.treatments for each in instance.workplaces))
    return [
        [
            {
                n: one.duration or offer[one.treatment].duration
                for n, offer in machines
                if one.treatment in offer
            }
            for one in job.appointments
        ]
        for step in instance.steps
        for job in step.arrivals
    ]


@pytest.mark.parametrize(
    ("kind", "expected", "ordered"),
    [
        ("jobshop", [[{0: 3}, {1: 2}, {2: 4}], [{2: 1}, {0: 5}]], True),
        ("flexible-jobshop", [[{0: 3, 1: 4}, {1: 2}], [{0: 5}]], True),
        ("openshop", [[{0: 3}, {1: 2}, {2: 4}], [{0: 5}, {2: 1}]], False),
    ],
)
def test_jobs_become_patients_of_one_step(kind, expected, ordered, tmp_path):
    instance = imported(tmp_path, kind, deadline=9)
    [step] = instance.steps
    assert operations(instance) == expected
    assert (step.time, len(instance.workplaces), step.arrivals[0].available) == (0, 3, ((0, 9),))
    assert step.arrivals[0].appointments[1].after == (hsbench.Link("j0.0"),) * ordered


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("jobshop", "#+++\n# 2 jobs\n  2 3\n 0  3 1 2 2 4 # first\n\n2 1 0 5 1 0"),
        ("jobshop", " +++\n instance two\n +++\n A 2x3 instance\n2 3\n0 3 1 2 2 4\n2 1 0 5 1 0\n +++\n"),
        ("jobshop", "2 3\n1 3 2 2 3 4\n3 1 1 5 2 0\n"),
        ("jobshop", "2 3\n0 3 1 2\n2 4\n2 1 0 5\n1 0\n"),
        ("jobshop", "2 3\n3 2 4\n1 5 0\n1 2 3\n3 1 2\n"),
        (
            "jobshop",
            "Nb of jobs, Nb of Machines\n2 3 84 39 9 9\nTimes\n3 2 4\n1 5 0\nMachines\n1 2 3\n3 1 2\n",
        ),
        ("flexible-jobshop", "2\t3\n2\t2\t0\t3\t1\t4\t1\t1\t2\n\n1\t1\t0\t5\t\n\n"),
        ("flexible-jobshop", "2 3 2\n2 2 1 3 2 4 1 2 2\n1 1 1 5\n"),
        ("openshop", "2\n3\n3\t2\t4\t\n5\t0\t1\t\n"),
        ("openshop", "2 3 11 16 9 9\nprocessing times :\n4 3 2\n0 5 1\nmachines :\n3 1 2\n2 1 3\n"),
    ],
)
def test_every_spelling_gives_the_same_problem(kind, text, tmp_path):
    spelt, clean = imported(tmp_path, kind, text), imported(tmp_path, kind)
    if kind == "openshop":  # its operations have no order
        spelt, clean = ([sorted(map(str, job)) for job in operations(each)] for each in (spelt, clean))
    assert spelt == clean


@pytest.mark.parametrize(("kind", "other"), [(a, b) for a in SHOPS for b in SHOPS if a != b])
def test_a_file_of_another_kind_is_refused(kind, other, tmp_path):
    with pytest.raises(hsbench.InputError, match=r"sample: line \d"):
        imported(tmp_path, kind, SHOPS[other])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("2 2\n0 3 1 2\n1 1 0", {}, "line 3: the file ends where a duration should follow"),
        ("1 2\n0 3 2 2", {}, "machine 2 is not among 2 machines"),
        ("1 2\n0 3 1 2.5", {}, "line 2: a duration must be a whole number"),
        ("1 1\n0 3", {"deadline": 0}, "--deadline: expected a whole number from 1"),
        ("1 1\n0 3", {"deadline": 10**7}, "beyond the limit"),
        ("1 1\n0 3", {"deadline": 5, "spread": 5}, "after the deadline"),
        ("1 1\n0 3", {"slack": 1}, "jobshop has no option 'slack'"),
    ],
)
def test_faults_are_named(text, options, message, tmp_path):
    with pytest.raises(hsbench.InputError, match=message):
        imported(tmp_path, "jobshop", text, **options)


def test_the_command_spreads_arrivals_and_never_overwrites_its_input(tmp_path):
    source, out = str(write(tmp_path, "3 1\n4\n4\n4\n")), str(tmp_path / "out.json")
    assert CliRunner().invoke(main, ["import", "openshop", source, "-o", source]).exit_code == 2
    assert (
        CliRunner().invoke(main, ["import", "openshop", source, "--spread", "10", "-o", out]).exit_code == 0
    )
    assert [step.time for step in hsbench.load_instance(out).steps] == [0, 5, 10]


def test_public_copies_of_one_problem_agree_and_none_is_longer_than_its_optimum():
    read = {}
    for row in csv.DictReader(shared_file("data/optima.csv").read_text().splitlines()):
        jobs = operations(hsbench.import_instance(row["kind"], shared_file(f"data/{row['file']}")))
        assert max(sum(min(each.values()) for each in job) for job in jobs) <= int(row["optimum"])
        read[row["file"].partition("/")[2]] = jobs
    assert read["ft06.txt"] == read["jsplib_ft06"]
    assert read["mk01.txt"] == read["pyjobshop_Mk01.fjs"] == read["schedulinglab_mk01.txt"]
    assert read["ta4x4_1os.txt"] == read["naderi_openshop_1.txt"]


@pytest.mark.parametrize(
    "jobs",
    ["0 4 2 1\n1 2 0 3 1 5 2 2", "0 4 2 1 -1 -1\n1 2 0 3 1 5 2 2 -1 -1", "2 0 4 2 1\n4 1 2 0 3 1 5 2 2"],
)
def test_jobs_may_differ_in_length(jobs, tmp_path, caplog):
    expected = [[{0: 4}, {2: 1}], [{1: 2}, {0: 3}, {1: 5}, {2: 2}]]
    assert operations(imported(tmp_path, "jobshop", f"2 3\n{jobs}\n")) == expected
    assert "2 jobs have more or fewer operations than there are machines, first in line 2" in caplog.text


@pytest.mark.parametrize("kind", SHOPS)
def test_spreading_keeps_the_operations(kind, tmp_path):
    assert operations(imported(tmp_path, kind, spread=5)) == operations(imported(tmp_path, kind))


@pytest.mark.parametrize(
    ("kind", "one", "other"),
    [
        ("jobshop", "2 2\n0 3 1 2\n1 4 0 1", "3 2\n1 9 0 9\n0 1 1 1\n0 5 1 6"),
        ("flexible-jobshop", "2 2\n1 2 0 3 1 4\n1 1 0 5", "1 2\n2 1 0 9 2 1 4 0 3"),
    ],
)
def test_the_clinic_does_not_show_the_jobs_to_come(kind, one, other, tmp_path):
    first, second = (imported(tmp_path, kind, text, spread=9, deadline=50).clinic() for text in (one, other))
    assert repr(first) == repr(second)
