"""A stored run is reused only if nothing that it read has changed."""

import shutil
from pathlib import Path

import pytest

import hsbench
from tests.support.running import exec_solver, install, python_solver, three_arrivals

TRAPPED = three_arrivals("trap", trapped=True)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def attempt(solver, out="out", instance=TRAPPED):
    """Whether the run was reused, and the first line of its log."""
    seen = []
    log = hsbench.run(instance, solver, out=out, progress=seen.append)["log"][0]
    return bool(seen[0].reused), log and Path(out, log).read_text().partition("\n")[0]


def printing(expression):
    return f"print({expression}, file=sys.stderr)"


@pytest.mark.parametrize(
    ("write", "trap", "top"),
    [
        (python_solver, printing("W"), "W = (Path(__file__).parent / ('w' + 'x.bin')).read_text()"),
        (python_solver, printing("open('w' + 'x.bin').read()"), ""),
        (python_solver, printing("open('w' + 'x.bin').read()") + "; os.abort()", ""),
        (python_solver, "subprocess.run(['cat', 'wx.bin'])", ""),  # as unseen as a compiled library
        (exec_solver, printing("open('wx.bin').read()"), ""),
        (exec_solver, printing("open('w' + 'x.bin').read()"), ""),
    ],
)
def test_an_edit_to_a_data_file_repeats_the_run_and_undoing_it_brings_the_old_one_back(write, trap, top):
    solver, found = write(Path("s.py"), trap, top), []
    for number, weights in enumerate("1121"):
        Path("wx.bin").write_text(weights)
        Path("unread.log" if write is exec_solver else "unread.bin").write_text(str(number))
        found.append(attempt(solver))
    assert found == [(False, "1"), (True, "1"), (False, "2"), (True, "1")]


@pytest.mark.parametrize(
    "reading",
    [
        "Path('w.bin').exists() and Path('w.bin').read_text()",
        "any(Path().glob('*.bin')) and next(Path().glob('*.bin')).read_text()",
    ],
)
def test_a_file_that_appears_or_goes_repeats_the_run(reading):
    solver = python_solver(Path("s.py"), printing(reading))
    assert attempt(solver) == (False, "False")
    Path("w.bin").write_text("1")
    assert attempt(solver) == (False, "1")
    Path("w.bin").unlink()
    assert attempt(solver)[1] == "False"


@pytest.mark.parametrize("write", [python_solver, exec_solver])
def test_what_a_solver_writes_is_no_input(write):
    solver = write(Path("s.py"), "print('step', file=open('mine.log', 'a'), flush=True)")
    attempt(solver, "first"), attempt(solver)
    assert attempt(solver, "first")[0] and attempt(solver)[0]


@pytest.mark.parametrize("edited_in", [0, 1])
def test_a_programs_data_that_is_edited_during_one_run_is_not_taken_for_its_output(edited_in):
    # The edit comes from the run itself only so that it falls within that run.
    editing = "if Path('ed' + 'it').exists(): Path('ed' + 'it').replace('w.bin')"
    solver = exec_solver(Path("s.py"), printing("W") + f"\n{editing}", top="W = open('w.bin').read()")
    instances = [three_arrivals(name, trapped=True) for name in ("trap-a", "trap-b")]
    Path("w.bin").write_text("old")
    hsbench.run(
        instances,
        solver,
        out="out",
        progress=lambda p: p.done == edited_in and Path("edit").write_text("new"),
    )
    logs = hsbench.run(instances, solver, out="out")["log"]
    assert [Path("out", log).read_text().split()[0] for log in logs] == ["new", "new"]
    assert attempt(solver, instance=instances[edited_in])[0]


@pytest.mark.parametrize("size", [1, 5_000_000])
def test_a_program_repeats_after_an_edit_to_a_file_that_only_its_settings_name(size):
    solver = exec_solver(Path("own/s.py"), printing("open(open('own/settings').read()).read(1)"))
    Path("own/settings").write_text("own/models/w.bin")
    Path("own/models").mkdir()
    Path("own/models/w.bin").write_text("1" * size)
    assert attempt(solver) == (False, "1")
    Path("elsewhere.bin").write_text("1")
    assert attempt(solver) == (True, "1")
    Path("own/models/w.bin").write_text("2" * size)
    assert attempt(solver) == (False, "2")


@pytest.mark.parametrize(("depends", "reused"), [("", False), ("depends = ['s.py']", True)])
def test_the_files_beside_a_program_count_unless_it_lists_its_own_but_never_the_experiment(depends, reused):
    hsbench.save(TRAPPED, "i.json")
    table = f"suites = ['i.json']\n[[solvers]]\nsolver = {exec_solver(Path('s.py'))!r}\n{depends}\n"
    found = []
    for comment, other in ("11", "21", "22"):
        Path("e.toml").write_text(f"{table}# {comment}")
        Path("other.bin").write_text(other)
        seen = []
        hsbench.run("e.toml", out="out", progress=seen.append)
        found.append(bool(seen[0].reused))
    assert found == [False, True, reused]


def test_a_file_that_changes_during_the_run_is_credited_to_neither_content(caplog):
    Path("w.bin").write_text("1")
    solver = python_solver(Path("s.py"), printing("open('w.bin').read()") + "; open('w.bin', 'a').write('1')")
    attempt(solver)
    Path("w.bin").write_text("1")
    assert not attempt(solver)[0] and "add --ignore w.bin" in caplog.text


@pytest.mark.parametrize("solver", ["s.py", "theirs"])
def test_the_version_of_each_library_that_was_imported_counts(tmp_path, monkeypatch, solver):
    source = Path(python_solver(Path("s.py"), "import upper")).read_text()
    install(tmp_path / "site", "theirs", "1", {"theirs": source}, "theirs = theirs:Probe")
    monkeypatch.syspath_prepend(tmp_path / "site")
    found = []
    for versions in ("111", "112", "122"):
        for name, version in zip(("upper", "lower", "unused"), versions, strict=True):
            install(tmp_path / "site", name, version, {name: "import lower"})
        found.append(attempt(solver)[0])
    assert found == [False, True, False]


def test_a_copied_project_resumes_and_looks_at_its_own_files(tmp_path, monkeypatch):
    python_solver(Path("one/s.py"), printing("(Path(__file__).parent / ('w' + 'x')).read_text()"))
    Path("one/wx").write_text("1")
    attempt("one/s.py", "one/out")
    monkeypatch.chdir(shutil.copytree("one", tmp_path / "deeper" / "two"))
    assert attempt("s.py") == (True, "1")
    Path("wx").write_text("2")
    assert attempt("s.py") == (False, "2")


def test_merged_runs_resume_and_those_that_read_other_data_stay_apart():
    solver = python_solver(Path("s.py"), printing("open('w.bin').read()"))
    for name, weights in (("a", "1"), ("b", "1"), ("c", "2")):
        Path("w.bin").write_text(weights)
        attempt(solver, name, three_arrivals(name, trapped=True))
    assert hsbench.merge(["a", "b"], out="same")["solver"].nunique() == 1
    assert hsbench.merge(["a", "b", "c"], out="all")["solver"].nunique() == 2
    assert attempt(solver, "all", three_arrivals("c", trapped=True)) == (True, "2")
    assert attempt(solver, "all", three_arrivals("a", trapped=True)) == (False, "2")
