"""Compiles installed solvers side by side, and on spare cores while the others run."""

import os
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from hsbench.cache import cache_folder
from hsbench.harness.experiments.runner import Task
from hsbench.harness.identity.fingerprint import Fingerprint, digest
from hsbench.harness.identity.provenance import cpu_model, usable_cores
from hsbench.harness.isolation.group import ProcessGroup, python_command, python_path
from hsbench.harness.limits import STARTUP_LIMIT
from hsbench.model.text import notes
from hsbench.solver.spec import SolverSpec

_MOST_COMPILERS = 4  # each takes half a gigabyte


def uncompiled(solvers: Iterable[Fingerprint]) -> dict[str, Path]:
    """By name, the installed solvers that numba has yet to compile, with the file that will say it has.

    That file is only a hint: a solver's own warm-up compiles whatever is missing.
    """
    root = Path(named, "hsbench") if (named := os.environ.get("NUMBA_CACHE_DIR")) else cache_folder()
    marks, compiler = {}, (version("numba"), cpu_model())
    for each in solvers if os.environ.get("NUMBA_DISABLE_JIT", "0") == "0" else ():
        if each.contender.spec.kind == "installed" and "numba" in each.words:
            marks[each.contender.spec.target] = root / "compiled" / digest(*each.files.values(), compiler)
    return {name: mark for name, mark in marks.items() if not os.path.exists(mark)}  # noqa: PTH110 (never raises)


@contextmanager
def compiling(marks: Mapping[str, Path], processes: int) -> Iterator[list["subprocess.Popen[bytes]"]]:
    """Each process takes several solvers in turn, and so compiles what they share only once."""
    pairs, count = list(marks.items()), min(processes, len(marks), _MOST_COMPILERS)
    with ExitStack() as stack:
        group = stack.enter_context(closing(ProcessGroup()))
        started = []
        for lane in range(count):
            own = pairs[lane * len(pairs) // count : (lane + 1) * len(pairs) // count]
            process = subprocess.Popen(
                [*python_command(__name__), *(str(each) for pair in own for each in pair)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | python_path(),
                process_group=group.id,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            started.append(process)
        yield started


@contextmanager
def compiling_ahead(tasks: Sequence[Task], jobs: int) -> Iterator[list[Task]]:
    """Gives the tasks with those last that need a compiler. No compiler takes a core that a run may use."""
    solvers = {task.solver.contender.spec.target: task.solver for task in tasks}
    marks = uncompiled(solvers.values()) if len(solvers) > 1 else {}
    if not marks or (cores := usable_cores()) == 1:
        yield list(tasks)
        return
    notes.warning("Compiling %d of the solvers alongside; later commands will not need to.", len(marks))
    spare = cores - jobs * tasks[0].limits.threads
    # From the other end, so that a run which gets there first does not wait for the same solver.
    with compiling(dict(reversed(marks.items())), spare if spare > 0 else cores) as compilers:
        for compiler in compilers if spare <= 0 else ():
            with suppress(subprocess.TimeoutExpired):
                compiler.wait(STARTUP_LIMIT)
            compiler.kill()
        yield sorted(tasks, key=lambda task: task.solver.contender.spec.target in marks)
    for mark in marks.values():
        _leave(mark)


def _leave(mark: Path) -> None:
    with suppress(OSError):
        mark.parent.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        mark.parent.mkdir(exist_ok=True)
        mark.touch()


def _compile(arguments: list[str]) -> bool:
    has_failed = False
    for name, mark in zip(arguments[::2], arguments[1::2], strict=True):
        try:
            SolverSpec("installed", name).load().warm_up()
            _leave(Path(mark))
        except Exception:  # its runs will say why
            has_failed = True
    return has_failed


if __name__ == "__main__":
    sys.exit(_compile(sys.argv[1:]))
