"""Classes as solvers: from a module, a script or a notebook's cell."""

import importlib
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import hsbench
from hsbench import InputError
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.identity.fingerprint import fingerprint
from tests.support.running import exec_solver, newly_run, three_arrivals

PLAIN = three_arrivals()
CELL = """
from hsbench import Answer, Booking, Solver

LIMIT = 9

def admits(step, until):
    return step.time < min(until, LIMIT)

class Mine(Solver):
    def __init__(self, until: int = 9, table=None):
        self.until = until if table is None else int(table[0])

    def step(self, step, schedule):
        wanted = step.arrivals if admits(step, self.until) else ()
        return Answer({each.id: Booking("room", step.time) for each in wanted})
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def defined(source=CELL, cell="<cell 1>"):
    """As a notebook does it: in `__main__`, with no file behind it."""
    exec(compile(source, cell, "exec"), names := {"__name__": "__main__"})
    return names["Mine"]


def digest(solver):
    return fingerprint(as_contender(solver)).digest


def test_solve_paired_and_check_solver_take_a_class_or_a_partial():
    mine = defined()
    assert hsbench.solve(PLAIN, partial(mine, table=np.array([1])), time_limit=30).metrics.placed == 1
    steps = hsbench.paired(PLAIN, partial(mine, 2), reference=exec_solver(Path("e.py")), time_limit=30).steps
    assert list(steps.loc[steps["solver"] == "Mine:2", "lost"]) == [0, 0, 1]
    refuser = partial(mine, until=0)
    result = hsbench.check_solver(refuser, random_cases=0, format=1, time_limit=30)
    assert result.smallest_run.status == "invalid" and 0 < len(result.failures) < result.cases


def test_a_run_of_partials_has_their_parameters_as_columns_and_resumes_until_an_edit():
    def attempt(source, cell):
        solvers = [partial(defined(source, cell), until=until) for until in np.arange(1, 3)]
        return newly_run(PLAIN, solvers, out=Path("out"), time_limit=30)

    runs, _ = attempt(CELL, "<cell 1>")
    columns = ["solver", "base_solver", "until", "placed"]
    assert runs[columns].to_numpy().tolist() == [
        ["Mine:until=1", "Mine", 1, 1],
        ["Mine:until=2", "Mine", 2, 2],
    ]
    runs, fresh = attempt(CELL.replace("LIMIT = 9", "LIMIT = 0"), "<cell 2>")
    assert len(fresh) == 2 and list(runs["placed"]) == [0, 0]


@pytest.mark.parametrize(
    ("old", "new"),
    [("LIMIT = 9", "LIMIT = 8"), ("time < min", "time <= min"), ("int = 9", "int = 8"), ('"room"', '"hall"')],
)
def test_an_edit_to_a_method_a_helper_a_default_or_a_global_counts(old, new):
    assert old in CELL and digest(defined()) != digest(defined(CELL.replace(old, new)))


def test_running_the_cell_again_does_not_count_but_other_data_does():
    assert digest(defined()) == digest(defined(f"# A note.\n\nUNUSED = 1\n{CELL}", "<cell 7>"))
    digests = [digest(partial(defined(), table=np.array([value]))) for value in (1, 1, 2)]
    assert digests[0] == digests[1] != digests[2]


def test_a_script_needs_no_main_guard_and_resumes_in_another_process():
    hsbench.save(PLAIN, "plain.json")
    ending = (
        "import hsbench\nhsbench.run('plain.json', Mine, time_limit=30, progress=lambda p: print(p.reused))"
    )
    Path("script.py").write_text(CELL + ending)
    first, second = (subprocess.check_output([sys.executable, "script.py"], text=True) for _ in range(2))
    assert (first.split(), second.split()) == (["0", "0"], ["1"])
    assert list(hsbench.load_results("runs")["placed"]) == [3]


@pytest.fixture
def imported(tmp_path, monkeypatch):
    extras = "import threading\nLOCK = Mine.lock = threading.Lock()\nMine.until = 9\n"
    extras += "class Tuning:\n    shift = 0\nTUNING = Tuning()\n"
    source = CELL.replace("self.until = until", "self.given = until").replace(
        "LIMIT)", "LIMIT) - TUNING.shift"
    )
    Path("imported.py").write_text(source + extras)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("imported")
    del sys.modules["imported"]


@pytest.mark.parametrize(
    "change",
    [
        lambda module: setattr(module.Mine, "until", 1),
        lambda module: setattr(module, "LIMIT", 1),
        lambda module: setattr(module.Tuning, "shift", 8),
        lambda module: setattr(module.TUNING, "shift", 8),
        lambda module: setattr(module, "admits", lambda step, _: step.time < 1),
    ],
)
def test_what_a_script_sets_on_an_imported_class_or_its_module_travels_and_counts(imported, change):
    assert list(hsbench.run(PLAIN, imported.Mine)["placed"]) == [3]
    change(imported)
    assert list(hsbench.run(PLAIN, imported.Mine)["placed"]) == [1]


def test_what_a_script_sets_and_cannot_be_sent_is_refused(imported):
    imported.Mine.until = threading.Lock()
    with pytest.raises(InputError, match="`until` holds a lock, which cannot be sent"):
        hsbench.solve(PLAIN, imported.Mine)


def test_a_file_with_several_classes_needs_one_to_be_named():
    Path("two.py").write_text(f"{CELL}\nclass Other(Mine): pass\nclass Third(Mine): pass")
    assert hsbench.solve(PLAIN, "two.py:Other:until=2", time_limit=30).metrics.placed == 2
    assert digest("two.py:Other") != digest("two.py:Third")
    with pytest.raises(InputError, match=r"choose one, as in two\.py:Other"):
        hsbench.make_solver("two.py")
    with pytest.raises(InputError, match="did you mean 'Third'"):
        hsbench.make_solver("two.py:Thrid")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda mine: mine(), r"give Mine or functools.partial\(Mine"),
        (lambda mine: int, "a subclass of hsbench.Solver"),
        (lambda mine: hsbench.Solver, "lacks the method `step`"),
        (lambda mine: partial(mine, table=threading.Lock()), "cannot be sent to a process of its own"),
        (lambda mine: partial(mine, untill=1), "no parameter 'untill'; did you mean 'until'"),
    ],
)
def test_what_is_no_solver_gets_one_message(make, message):
    with pytest.raises(InputError, match=message):
        hsbench.solve(PLAIN, make(defined()))


def test_two_different_classes_of_one_name_are_refused():
    with pytest.raises(InputError, match="two different solvers are called 'Mine'"):
        hsbench.run(PLAIN, [defined(), defined(CELL.replace("LIMIT = 9", "LIMIT = 0"))])
