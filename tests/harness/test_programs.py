"""What a program may be given beyond the steps: parameters, and the rules as data."""

import json
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest

import hsbench
from hsbench import Answer, Booking, Simulation
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.isolation.legal_values import LegalValues
from hsbench.schedule.constraints import Claim, LinkWindow
from hsbench.solver.spec import SolverSpec
from hsbench.sources.tiny import tiny_instance
from tests.support.running import FIRST_FIT, exec_solver, three_arrivals
from tests.support.shared import ROOT


@pytest.mark.parametrize(
    ("text", "command", "parameters"),
    [
        ('exec:java Mine:delay=2,tag="a, b"', "java Mine", {"delay": 2, "tag": "a, b"}),
        ("exec:java Mine --at=x :delay=2", "java Mine --at=x", {"delay": 2}),
        ("exec:java Mine -Xlog:gc:file=x", "java Mine -Xlog:gc:file=x", {}),
        ("exec:java Mine 'inner.py:depth=3'", "java Mine 'inner.py:depth=3'", {}),
        ("exec:java a:b=c Mine", "java a:b=c Mine", {}),
        ("exec:java:delay=2", "java", {"delay": 2}),
        ("exec:java -Xlog:gc:file=x Mine --delay=1", "java -Xlog:gc:file=x Mine --delay=1", {}),
        ("exec:sh -c 'a :delay=1':delay=3", "sh -c 'a :delay=1'", {"delay": 3}),
    ],
)
def test_parameters_follow_a_command_and_a_label_names_the_same_solver(text, command, parameters):
    spec = SolverSpec.parse(text)
    assert (spec.target, spec.parameters, spec.text()) == (command, parameters, text)
    changed = as_contender(text.replace("java", "sh")).with_parameters({"delay": 5})
    assert SolverSpec.parse(changed.label).parameters == parameters | {"delay": 5}
    assert SolverSpec.parse(changed.label).target == changed.spec.target


def test_an_experiment_file_sweeps_a_program_s_parameters(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solver = exec_solver(Path("s.py"), "print(json.dumps(start['parameters']), file=sys.stderr)")
    Path("e.toml").write_text(
        f'[[solvers]]\nsolver = "{solver} :rate=0.5"\nparameters = {{ delay = [2, 6] }}'
    )
    runs = hsbench.run(["e.toml", three_arrivals(trapped=True)])
    told = [json.loads(Path("runs", log).read_text()) for log in runs["log"]]
    assert told == [{"rate": 0.5, "delay": 2}, {"rate": 0.5, "delay": 6}]
    assert list(runs["delay"]) == [2, 6] and runs["base_solver"].nunique() == 1


def fits(patient, name, new, bookings):
    """By the message alone."""
    others = {key: at for key, at in bookings.items() if at and key != name}
    placed = {key: Booking(at["workplace"], at["start"]) for key, at in (others | {name: new}).items()}
    used = Counter(unit for at in others.values() for claim in at["claims"] for unit in units(claim, at))
    return all(
        used[unit] < claim["capacity"] for claim in new["claims"] for unit in units(claim, new)
    ) and all(
        LinkWindow(*map(link.get, LinkWindow._fields)).holds(placed[link["earlier"]], placed[link["later"]])
        for link in patient["links"]
        if name in (link["earlier"], link["later"])
        and {link["earlier"], link["later"]} <= placed.keys()
        and placed[link["earlier"]].workplace == link["workplace"]
    )


def units(claim, at):
    return [(claim["pool"], slot) for slot in range(*Claim(**claim).slots(at["start"]))]


@pytest.mark.parametrize("live", [False, True])
def test_the_values_that_are_sent_give_the_free_bookings_and_their_prices(live):
    compared = 0
    for seed in range(80):
        simulation, solver = Simulation(tiny_instance(seed, live=live)), hsbench.make_solver(FIRST_FIT)
        sender, bookings = LegalValues(simulation.clinic, everyone=True), {}
        while not simulation.done:
            schedule, message = simulation.schedule, sender.of_step(simulation.step)
            bookings |= message["bookings"]
            assert {name for name, at in bookings.items() if at} == schedule.bookings.keys() - schedule.broken
            for patient in message["patients"]:
                for name, values in ((each["id"], each["values"]) for each in patient["appointments"]):
                    sent = {
                        Booking(value["workplace"], start): price
                        for value in values
                        for first, end, price in value["starts"]
                        for start in range(first, end)
                        if fits(patient, name, value | {"start": start}, bookings)
                    }
                    assert sent == {at: schedule.price(name, at) for at in schedule.draft().free_values(name)}
                    compared += len(sent)
            answer = solver.step(simulation.step, schedule)
            for first in schedule.arrivals[: seed % 2]:
                if slots := schedule.deferral_slots(first.id):
                    answer = Answer(
                        drop=tuple(each.id for each in schedule.displaced), defer={first.id: slots[-1]}
                    )
            sender.commit(answer)
            simulation.answer(answer)
    assert compared > 1000


@pytest.mark.skipif(not shutil.which("javac"), reason="needs a Java compiler")
def test_the_java_example_keeps_every_rule_and_follows_its_parameter(tmp_path):
    subprocess.run(["javac", "-d", tmp_path, ROOT / "examples" / "Cheapest.java"], check=True)
    solver = f"exec:java -cp {tmp_path} Cheapest"
    runs = hsbench.run([tiny_instance(seed, 2, live=True) for seed in range(8)], solver, out=tmp_path / "out")
    assert set(runs["status"]) == {"ok"} and runs["placed"].sum() > 8
    trace = hsbench.solve(three_arrivals(), f"{solver}:delay=3").trace
    assert [at.start for answer in trace.steps for at in answer.book.values()] == [3, 4, 5]
