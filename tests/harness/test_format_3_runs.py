"""Overruns, no-shows, deferrals and a history, through each kind of solver's process."""

import json
import re
import shlex
import sys
from pathlib import Path

import pytest
from msgspec.structs import replace

import hsbench
from hsbench import Appointment, Booking, Patient
from tests.support.cases import arrive, clinic, room

# Each defers the arrival at slot 1, books at slot 100 or 101, and prints all that it can see.
PYTHON = """
import gc, os, sys
from hsbench import Answer, Appointment, Booking, Solver

class Spy(Solver):
    def start(self, clinic, settings):
        print(clinic, settings, sys.argv, sorted(os.environ.items()), os.getcwd())

    def step(self, step, schedule):
        gc.unfreeze()
        objects = gc.get_objects()
        objects += gc.get_referents(*objects)
        known = {each.actual for each in objects if isinstance(each, Appointment)}
        known |= {each.actual for patient in schedule.waiting() for each in patient.appointments}
        print("step", step.time, step, sorted(known - {None}))
        if step.time == 1:
            return Answer(defer={"late": 3})
        return Answer({each.id: Booking("room", 100 + each.priority) for each in step.arrivals})
"""
PROGRAM = """
import json, os, sys
print(sys.stdin.readline(), sys.argv, sorted(os.environ.items()), os.getcwd(), file=sys.stderr)
print('{"type": "ready", "values": "all"}', flush=True)
for line in sys.stdin:
    step = json.loads(line)["step"]
    print("step", step["time"], line, file=sys.stderr)
    book = {each["id"]: {"workplace": "room", "start": 100 + each.get("priority", 0)} for each in step.get("arrivals", [])}
    print(json.dumps({"defer": {"late": 3}} if step["time"] == 1 else {"book": book}), flush=True)
"""  # noqa: E501


def person(name, actual, at=None, **fields):
    return Patient(name, (Appointment(name, "visit", at=at, actual=actual),), **fields)


def live(first=37, second=41):
    return clinic(
        arrive(person("late", second, decide_by=3, priority=1), time=1),
        arrive(person("absent", 0), time=2),
        workplaces=(room(),),
        horizon=200,
        booked=(person("early", first, Booking("room", 10)),),
        history=(arrive(person("past", 23)),),
    )


@pytest.fixture(params=["python", "program"])
def spy(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("spy.py").write_text(PYTHON if request.param == "python" else PROGRAM)
    return "spy.py" if request.param == "python" else "exec:" + shlex.join([sys.executable, "-S", "spy.py"])


def test_the_steps_that_a_run_causes_are_asked_stored_and_judged_again(spy):
    [run] = hsbench.run(live(), spy, out="out").itertuples()
    assert (run.status, run.overruns, run.no_shows, run.deferrals) == ("ok", 2, 1, 1)
    times = re.findall(r"^step (\d+)", Path("out", run.log).read_text(), re.MULTILINE)
    assert times[:4] == ["1", "2", "3", "11"] and times[-1] == "102"
    trace = json.loads(Path("out", run.trace).read_text())
    assert (trace["format"], len(trace["steps"])) == ("hsbench-trace/2", len(times))
    assert hsbench.merge("out", out="joined")[["status", "deferrals"]].to_numpy().tolist() == [["ok", 1]]


def test_nothing_that_a_solver_can_see_depends_on_a_real_length_before_it_is_reported(spy):
    def log(*lengths):
        text = Path("out", hsbench.run(live(*lengths), spy, out="out")["log"][0]).read_text()
        return re.sub(r"'\d+'", "", text)  # the numbers of descriptors

    logs = [log(37, 41), log(38, 41), log(37, 42)]
    for other, reported in ((logs[1], "step 11 "), (logs[2], "step 102 ")):
        assert other.partition(reported)[0] == logs[0].partition(reported)[0] and other != logs[0]
    assert re.findall(r"actual\W+(\d+)", logs[0]) == ["23"]  # of the history


def test_a_deferral_that_is_not_allowed_fails_the_run(spy):
    steps = (arrive(person("late", None, decide_by=2), time=1),)
    run = hsbench.solve(replace(live(), steps=steps), spy)
    assert (run.status, run.failed_step) == ("invalid", 0) and run.reason.startswith("defer:")
