"""Each call of `newly_defined` stands for a new process."""

import errno
import os
import subprocess
import sys

import pytest
from numba.core import caching

from hsbench_solvers.engine import jit, obstacles
from hsbench_solvers.engine.jit import linking
from tests.support.shared import ROOT

pytestmark = pytest.mark.skipif(not jit.IS_COMPILING, reason="nothing is compiled")


def one_solver(depth):
    return depth_bit(depth) + 1  # noqa: F821


def another_solver(depth):
    return depth_bit(depth) + 2  # noqa: F821


@pytest.fixture
def newly_defined(tmp_path, monkeypatch):
    """Calls an entry, and returns its result and the names of what was compiled for it."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    compiled, compile_extra = [], linking._Compiler.compile_extra

    def counting(compiler, function):
        if function.__module__.startswith(("hsbench", "tests")):
            compiled.append(function.__name__)
        return compile_extra(compiler, function)

    def call(function):
        compiled.clear()
        monkeypatch.setitem(globals(), "depth_bit", jit.inlined(obstacles.depth_bit.py_func))
        return jit.entry(function)(3), *compiled

    monkeypatch.setattr(linking._Compiler, "compile_extra", counting)
    return call


def test_only_what_is_called_is_compiled_and_only_once(newly_defined):
    assert newly_defined(one_solver) == (9, "one_solver", "depth_bit")
    assert newly_defined(one_solver) == (9,)
    assert newly_defined(another_solver) == (10, "another_solver", "depth_bit")


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda code: b"", lambda code: code[:-40] + bytes(38) + code[-2:]])
def test_a_damaged_cache_is_filled_anew(newly_defined, tmp_path, suffix, damage):
    newly_defined(one_solver)
    for path in tmp_path.rglob(f"*.{suffix}"):
        path.write_bytes(damage(path.read_bytes()))
    assert newly_defined(one_solver) == (9, "one_solver", "depth_bit")
    assert newly_defined(one_solver) == (9,)


def test_a_full_disk_costs_only_the_cache(newly_defined, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
        assert newly_defined(one_solver)[0] == 9
    assert newly_defined(one_solver) == (9, "one_solver", "depth_bit")


def test_the_kernels_run_as_plain_python_for_debugging():
    script = """if True:
        import hsbench
        from hsbench.sources.tiny import tiny_instance
        from tests.support.play import play
        instance = tiny_instance(3, priced=True)
        for solver in ("fifo", "local-changes:max_nodes=100"):
            print(hsbench.check(instance, play(instance, solver, patience=100)).valid)
    """
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, cwd=ROOT, text=True)
    assert printed.split() == ["True", "True"]
