"""What counts as the same solver."""

import shutil
import sys
from pathlib import Path

import pytest

from hsbench.harness.catalogue import try_out
from hsbench.harness.experiments.experiment_file import read_experiment
from hsbench.harness.identity.contender import as_contender
from hsbench.harness.identity.fingerprint import fingerprint
from hsbench.harness.limits import Limits
from tests.support.running import python_solver


def print_of(solver, folder):
    return fingerprint(as_contender(solver, folder))


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize(
    "files",
    [
        {"s.py": "import helper", "helper.py": ""},
        {"s.py": "def late():\n    from helper import x", "helper.py": ""},
        {"s.py": "import first", "first.py": "import second", "second.py": "import first"},
        {"s.py": "import pack.a", "pack/a.py": "from . import b", "pack/b.py": ""},
        {"s.py": "import pack.sub.a", "pack/sub/a.py": "from ..b import c", "pack/b.py": ""},
        {"s.py": "import pack.a", "pack/a.py": "", "pack/__init__.py": ""},
        {"s.py": "import importlib; importlib.import_module('helper')", "helper.py": ""},
    ],
)
@pytest.mark.parametrize("solver", ["s.py", f"exec:{sys.executable} s.py", f"exec:{sys.executable} -m s"])
def test_a_helper_module_counts_and_its_neighbour_does_not(tmp_path, files, solver):
    write(tmp_path, files)
    before = print_of(solver, tmp_path).digest
    write(tmp_path, {"neighbour.py": "x = 1", "pack/neighbour.py": ""})
    assert print_of(solver, tmp_path).digest == before
    last = list(files)[-1]
    write(tmp_path, {last: files[last] + "\nx = 1"})
    assert print_of(solver, tmp_path).digest != before


def test_a_helper_that_only_running_the_import_reveals_counts(tmp_path):
    top = "sys.path.append(str(Path(__file__).parents[1] / 'lib'))\n__import__('hel' + 'per')"
    python_solver(tmp_path / "mine" / "s.py", top=top)
    digests = []
    for value in (1, 2):
        write(tmp_path, {"lib/helper.py": f"x = {value}"})
        [contender], _ = try_out([as_contender("mine/s.py", tmp_path)], Limits())
        digests.append(fingerprint(contender).digest)
    assert digests[0] != digests[1]


def test_a_bundled_solver_depends_on_its_own_source_and_not_on_its_neighbours():
    names = [str(path) for path in print_of("fifo", Path.cwd()).files]
    assert any("hsbench_solvers/engine/" in name for name in names)
    assert not any("hsbench_solvers/cpsat/" in name for name in names)


def test_the_source_of_hsbench_counts(tmp_path, monkeypatch):
    monkeypatch.setattr("hsbench.harness.identity.fingerprint.OWN_SOURCE", tmp_path / "hsbench")
    digests = set()
    for source in ("", "# edited"):
        write(tmp_path, {"hsbench/schedule/draft.py": source})
        digests.add(print_of("exec:sh", tmp_path).digest)
    assert len(digests) == 2


@pytest.mark.parametrize("solver", ["s.py", "exec:sh s.sh"])
def test_a_variable_that_the_code_names_counts(tmp_path, monkeypatch, solver):
    write(tmp_path, {"s.py": "os.environ['DEPTH'], os.environ['HOME']", "s.sh": "echo $DEPTH $HOME"})
    before = print_of(solver, tmp_path).digest
    for name in ("HOME", "UNNAMED", "DEPTH"):
        monkeypatch.setenv(name, "3")
        assert (print_of(solver, tmp_path).digest != before) == (name == "DEPTH")


def test_the_classes_of_a_java_program_count(tmp_path):
    write(
        tmp_path,
        {"out/Mine.class": "\x01\x00\x0bpack/Helper\x07", "out/pack/Helper.class": "", "out/No.class": ""},
    )
    files = print_of("exec:sh -cp out:lib Mine", tmp_path).files
    assert [path.name for path in files][1:] == ["Mine.class", "Helper.class"]


def test_the_order_of_parameters_and_the_place_of_the_folder_do_not_count(tmp_path):
    write(tmp_path / "one", {"s.py": "import helper", "helper.py": ""})
    shutil.copytree(tmp_path / "one", tmp_path / "two")
    digest = print_of("s.py:a=1,b=2", tmp_path / "one").digest
    assert print_of("two/s.py:b=2,a=1", tmp_path).digest == digest
    assert print_of("s.py:a=1,b=3", tmp_path / "one").digest != digest


def test_data_files_count_if_the_command_or_the_experiment_names_them(tmp_path):
    toml = "[[solvers]]\nsolver = 'exec:sh s.sh --model=m.bin'\ndepends = ['data']"
    write(tmp_path, {"e.toml": toml, "s.sh": "", "m.bin": "", "data/deep/x": ""})
    digests = set()
    for edited in ("other", "s.sh", "m.bin", "data/deep/x"):
        write(tmp_path, {edited: "edited"})
        digests.add(fingerprint(read_experiment(tmp_path / "e.toml").contenders[0]).digest)
    assert len(digests) == 4
