"""A file, an entry point or a program, and what a wrong name or parameter gives."""

import ast
import sys
from pathlib import Path
from typing import Literal

import pytest
from click.testing import CliRunner

import hsbench
from hsbench import InputError, Solver
from hsbench.cli import main
from hsbench.solver.spec import SolverSpec
from tests.support.running import FIRST_FIT, ONE_AT_A_TIME, install, python_solver, three_arrivals
from tests.support.shared import ROOT

PLAIN, TRAPPED = three_arrivals(), three_arrivals(trapped=True)


@pytest.fixture
def package(tmp_path, monkeypatch):
    source = Path(FIRST_FIT).read_text()
    install(tmp_path, "theirs", "1.0", {"theirs": source}, "theirs = theirs:FirstFit\nodd = theirs:Step")
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path


@pytest.mark.parametrize("solver", [FIRST_FIT, ONE_AT_A_TIME])
def test_the_examples_solve_a_bundled_instance(solver):
    instance = hsbench.load_suite("quick/online-n4")[0]
    run = hsbench.solve(instance, solver, time_limit=30)
    assert run.status == "ok" and run.metrics.placed > 0
    assert hsbench.check(instance, run.trace).metrics == run.metrics


def test_the_examples_are_as_short_and_as_independent_as_promised():
    assert len(Path(FIRST_FIT).read_text().splitlines()) <= 20
    nodes = list(ast.walk(ast.parse((ROOT / "examples" / "one_at_a_time.py").read_text())))
    imported = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert imported == {"json", "sys"} and not any(isinstance(node, ast.ImportFrom) for node in nodes)


def test_a_package_brings_a_solver_by_entry_point(package):
    assert hsbench.solve(PLAIN, "theirs").metrics.placed == 3
    with pytest.raises(InputError, match=r"odd: its entry point must name a subclass"):
        hsbench.solve(PLAIN, "odd")


def test_a_package_that_is_installed_meanwhile_is_found(package):
    with pytest.raises(InputError, match="unknown solver 'later'"):
        hsbench.make_solver("later")
    install(package, "later", "1.0", {}, "later = theirs:FirstFit")
    assert type(hsbench.make_solver("later")).__name__ == "FirstFit"


def test_two_packages_cannot_silently_share_a_name(package):
    install(package, "other", "1.0", {}, "fifo = theirs:FirstFit")
    with pytest.raises(InputError, match="several packages install a solver 'fifo'"):
        hsbench.solve(PLAIN, "fifo")


def test_list_shows_solvers_with_their_parameters_and_survives_a_broken_one(package, monkeypatch):
    python_solver(package / "probe.py")
    install(
        package, "more", "1.0", {"fatal": "import os; os.abort()"}, "fatal = fatal:X\nprobe = probe:Probe"
    )
    monkeypatch.setattr("hsbench.harness.catalogue.installed_solvers", lambda: ["theirs", "fatal", "probe"])
    output = " ".join(CliRunner().invoke(main, ["list"]).output.split())
    assert "fatal Cannot be loaded: crash: was killed by SIGABRT" in output
    assert "Parameters: weight=1" in output
    assert "theirs Gives each appointment its earliest free booking" in output
    assert "180 instances: offline-50," in output


def test_a_file_gets_its_parameters_its_helpers_and_a_seed(tmp_path):
    (tmp_path / "a folder").mkdir()
    (tmp_path / "a folder" / "helper.py").write_text("from random import random")
    trap = "print(self.weight, self.settings.seed, helper.random())"
    solver = python_solver(tmp_path / "a folder" / "s.py", trap, "import helper")
    logs = [hsbench.solve(TRAPPED, f"{solver}:weight=0.5", seed=seed).log.split() for seed in (4, 4, 5)]
    assert logs[0][:2] == ["0.5", "4"]
    assert logs[0] == logs[1] and logs[0][2] != logs[2][2]


def test_an_answer_may_hold_numpy_values(tmp_path):
    trap = "return Answer({np.str_('p1'): Booking(np.str_('room'), np.int32(1))})"
    solver = python_solver(tmp_path / "s.py", trap, "import numpy as np")
    assert hsbench.solve(TRAPPED, solver).metrics.placed == 3


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ("fiffo", "unknown solver 'fiffo'; did you mean 'fifo'"),
        ("absent.py", "absent.py: no such solver file"),
        ("fifo:bump", "expected key=value"),
        ("fifo:a=1,a=2", "each key once"),
        ("exec:", "expected a command"),
        ("exec:'open", "no closing quotation"),
        ("exec:./absent", "was not found"),
        ("exec:./s.py", "is not executable"),
        ("s.py:wieght=2", "no parameter 'wieght'; did you mean 'weight'"),
        ("s.py:weight=NaN", "takes a number"),
        ("empty.py", "expected one subclass of hsbench.Solver with `step`, found 0"),
    ],
)
def test_a_wrong_solver_is_one_clear_message(tmp_path, monkeypatch, solver, message):
    monkeypatch.chdir(tmp_path)
    python_solver(tmp_path / "s.py")
    (tmp_path / "empty.py").touch()
    hsbench.save(PLAIN, "plain.json")
    for command in ("solve", "run"):
        result = CliRunner().invoke(main, [command, "plain.json", "--solver", solver])
        assert (result.exit_code, result.output.count("\n")) == (2, 1)
        assert message in result.output
    assert not (tmp_path / "runs").exists()


class Typed(Solver):
    def __init__(
        self,
        needed,
        flag=True,
        plain=1,
        quoted: "float" = 1,
        count: int | None = None,
        sizes: list[int] | None = None,
        mode: Literal["a", "b"] = "a",
        tag: str = "",
    ):
        self.given = locals()

    def step(self, step, schedule):
        raise NotImplementedError


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("flag=False", False),
        ("plain=0.5", 0.5),
        ("quoted=0.5", 0.5),
        ("count=null", None),
        ("sizes=[2]", [2]),
        ("mode=x.py", "x.py"),
        ("tag=1.10", "1.10"),
        ("tag=true", "true"),
        ('tag="a,b"', "a,b"),
        ("quoted=.5", 0.5),
        ("count=10_000", 10_000),
        ("sizes=[2,3]", [2, 3]),
    ],
)
def test_parameters_keep_their_types(text, value):
    assert SolverSpec.parse(f"fifo:needed=1,{text}").create(Typed).given[text.partition("=")[0]] == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("flag=no", "true or false"),
        ("count=1.5", "a whole number"),
        ("plain=x", "a number"),
        ("", "needs a value"),
    ],
)
def test_parameters_of_the_wrong_type_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        SolverSpec.parse(f"fifo:{text}").create(Typed)


@pytest.mark.parametrize(
    "option", ["--time-limit=0", "--time-limit=nan", "--memory-limit=lots", "--seed=-1", "--threads=0"]
)
def test_a_wrong_limit_is_bad_usage(option):
    result = CliRunner().invoke(main, ["solve", "any.json", "--solver", FIRST_FIT, option])
    assert result.exit_code == 2 and "expected" in result.output


def test_solve_writes_a_trace_that_check_accepts_and_exits_with_1_on_failure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hsbench.save(TRAPPED, "in.json")

    def solve(solver, trace="out/trace.json"):
        return CliRunner().invoke(main, ["solve", "in.json", "--solver", solver, "--trace", trace])

    assert solve(FIRST_FIT).output.startswith("ok: requested 3, lost 0, moves 0")
    assert CliRunner().invoke(main, ["check", "in.json", "out/trace.json"]).exit_code == 0
    failed = solve(python_solver(tmp_path / "s.py", r"print('\x1b[2J'); 1 / 0"))
    assert failed.exit_code == 1 and "crash at step 1: raised ZeroDivisionError" in failed.output
    assert r"\x1b[2J" in failed.output
    assert len(hsbench.load_trace("out/trace.json").steps) == 1
    assert solve(FIRST_FIT, "in.json").exit_code == 2 and hsbench.load_instance("in.json") == TRAPPED


@pytest.mark.skipif(sys.platform != "linux", reason="needs a POSIX shell")
def test_any_program_will_do():
    script = 'read _; echo {\\"type\\":\\"ready\\"}; while read _; do echo {}; done'
    assert hsbench.solve(PLAIN, f"exec:sh -c '{script}'").metrics.refused == 3
