"""No route shows a solver `actual`, so no answer can depend on it before it is reported."""

import gc
import sys
from random import Random
from types import FunctionType, ModuleType

import pytest
from msgspec.structs import replace

import hsbench
from hsbench import Answer, Appointment, Booking, Patient, Step
from hsbench.sources.tiny import tiny_instance
from tests.support.cases import arrive, clinic, room
from tests.support.play import BUNDLED, turns

SECRET = 424_242  # the horizon cuts it short, so no report gives it away
SECRETIVE = clinic(
    arrive(Patient("new", (Appointment("new", "visit", actual=SECRET),), decide_by=1)),
    Step(1),
    workplaces=(room(), room("other")),
    booked=(Patient("old", (Appointment("old", "visit", at=Booking("other", 3), actual=SECRET),)),),
    history=(arrive(Patient("past", (Appointment("past", "visit", actual=7),))),),
)

PYTHON_SPY = """
import gc, hsbench

class Spy(hsbench.Wrapper):
    solver = "batch:solver=backtracking"

    def start(self, clinic, settings):
        assert clinic.history[0].arrivals[0].appointments[0].actual == 7
        super().start(clinic, settings)

    def step(self, step, schedule):
        known = [each for each in gc.get_objects() if isinstance(each, hsbench.Appointment)]
        known += [each for p in (*schedule.clinic.booked, *step.arrivals) for each in p.appointments]
        assert all(each.actual in (None, 7) for each in known), "it sees a real length"
        return super().step(step, schedule)
"""
PROGRAM_SPY = """
import json, sys

with open(sys.argv[1], "a") as heard:
    for line in sys.stdin:
        print(line, end="", file=heard, flush=True)
        if "step" not in (message := json.loads(line)):
            print('{"type": "ready"}', flush=True)
        else:
            arrivals = message["step"].get("arrivals", [])
            book = {each["id"]: {"workplace": "room", "start": 0} for each in arrivals}
            print(json.dumps({"book": book}), flush=True)
"""


def reachable(*roots):
    """Every object that the roots lead to, through private attributes too."""
    seen, waiting = {}, list(roots)
    while waiting:
        each = waiting.pop()
        if id(each) not in seen and not isinstance(each, type | ModuleType | FunctionType):
            seen[id(each)] = each
            waiting += gc.get_referents(each)
    return list(seen.values())


def test_nothing_that_a_simulation_hands_out_leads_to_a_real_length():
    assert SECRET in [each for each in reachable(SECRETIVE) if type(each) is int]
    simulation, steps = hsbench.Simulation(SECRETIVE), []
    answers = iter([Answer(defer={"new": 0}), Answer({"new": Booking("room", 0)})])
    while not simulation.done:
        steps.append(simulation.step)
        shown = simulation.step, simulation.clinic, simulation.schedule, simulation.schedule.draft()
        assert SECRET not in [each for each in reachable(*shown) if type(each) is int]
        simulation.answer(next(answers, Answer()))
    assert sum(len(each.ends) for each in steps) == 2


def test_the_process_of_a_python_solver_holds_no_real_length(tmp_path):
    (spy := tmp_path / "spy.py").write_text(PYTHON_SPY)
    run = hsbench.solve(SECRETIVE, spy, time_limit=30)
    assert (run.reason, run.metrics.overruns, run.metrics.deferrals) == ("", 2, 1)
    steps = hsbench.paired(SECRETIVE, spy, reference=spy, time_limit=30).steps
    assert list(steps["status"]) == ["ok"] * len(run.trace.steps)


def test_a_program_hears_no_real_length(tmp_path):
    (spy := tmp_path / "spy.py").write_text(PROGRAM_SPY)
    run = hsbench.solve(SECRETIVE, f"exec:{sys.executable} {spy} {tmp_path / 'heard'}", time_limit=5)
    heard = (tmp_path / "heard").read_text().replace(" ", "")
    assert run.metrics and run.metrics.overruns == 2, (run.reason, run.log)
    assert (heard.count('"actual"'), heard.count('"actual":7'), str(SECRET) in heard) == (1, 1, False)


def with_other_lengths(instance, draw):
    def redrawn(patient):
        lengths = ((each, draw.choice((each.actual,) * 6 + (None, 0, 2, 4))) for each in patient.appointments)
        return replace(patient, appointments=tuple(replace(each, actual=actual) for each, actual in lengths))

    steps = tuple(replace(step, arrivals=tuple(map(redrawn, step.arrivals))) for step in instance.steps)
    return replace(instance, booked=tuple(map(redrawn, instance.booked)), steps=steps)


@pytest.mark.parametrize("solver", [*BUNDLED, "batch"])
def test_answers_are_the_same_until_a_difference_is_reported(solver):
    compared = parted = 0
    for seed in range(8):
        instance = tiny_instance(seed, live=True)
        runs = [
            [(step, answer) for _, step, answer in turns(each, solver, time_limit=0.2, patience=300)]
            for each in (instance, with_other_lengths(instance, Random(seed)))
        ]
        for (step, answer), (other_step, other) in zip(*runs, strict=False):
            if step != other_step:
                assert step.ends or other_step.ends
                parted += 1
                break
            assert (answer.book, answer.drop, answer.defer) == (other.book, other.drop, other.defer)
            compared += 1
    assert compared > 20 and parted
