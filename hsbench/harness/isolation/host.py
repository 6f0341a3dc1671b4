"""The program that a Python solver runs in. It imports the solver once, and forks a copy for each run."""

import ctypes
import errno
import faulthandler
import gc
import inspect
import json
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgspec

from hsbench.harness.isolation import loading
from hsbench.harness.isolation.calibration import measure_pace
from hsbench.harness.isolation.driver import Driver, seed_global_generators
from hsbench.harness.isolation.forking import SharedWithForks, open_descriptors
from hsbench.harness.isolation.journal import keep_journal
from hsbench.harness.isolation.messages import Ended, Failed, Returned
from hsbench.harness.limits import storable
from hsbench.model.arguments import from_numpy
from hsbench.model.instance import Clinic, Step
from hsbench.model.trace import NotAnAnswer, TraceStep
from hsbench.solver.interface import Settings
from hsbench.solver.spec import SolverSpec

_OF_THE_MACHINE = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.ESTALE, errno.ENFILE, errno.EFBIG)
_SELDOM = 200_001  # new objects between two collections; no solver would choose this number
_DEBUGGING = "to debug a solver, use `hsbench solve INSTANCE --solver S --pdb`"


class _Host:
    """What the harness can ask of this process."""

    def __init__(self) -> None:
        self._encoder, self._steps = msgspec.json.Encoder(enc_hook=from_numpy), msgspec.json.Decoder(Step)
        self._is_fork = False

    def describe(self, spec: SolverSpec) -> tuple[str, dict[str, Any]]:
        """The first paragraph of its docstring, and the defaults of its parameters."""
        solver_class = loading.load(spec)
        summary = inspect.cleandoc(solver_class.__doc__ or "").partition("\n\n")[0]
        accepted = inspect.signature(solver_class).parameters.values()
        defaults = {each.name: _shown(each.default) for each in accepted if each.default is not each.empty}
        return storable(" ".join(summary.split())), defaults

    def try_parameters(self, spec: SolverSpec) -> str:
        """Those that the constructor got, as JSON in ASCII."""
        loading.create(spec, solver_class := loading.load(spec))
        return json.dumps(spec.bind(solver_class)[1])

    def load(self, spec: SolverSpec) -> tuple[bool, bool]:
        """Whether it can be forked, and whether it compiled code that a new process would only load."""
        _show_stack_when_terminated()
        own = open_descriptors()
        with _collecting_seldom():
            self._solver_class = loading.warmed_up(spec)
        gc.collect()
        filled_cache = _has_filled_numba_cache()
        gc.freeze()  # or collections in timed steps would walk all that was imported
        faulthandler.unregister(signal.SIGTERM)
        self._shared = SharedWithForks(own)
        return self._shared.allows_forks, filled_cache

    def fork(self, group: int) -> int | Ended:
        """The fork joins the process group and gives its id. This process replies once the fork has gone."""
        self._shared.restore()
        if pid := os.fork():
            _, status, usage = os.wait4(pid, 0)
            cpu_seconds = usage.ru_utime + usage.ru_stime
            return Ended(os.waitstatus_to_exitcode(status), usage.ru_maxrss / 1024, cpu_seconds)
        self._is_fork = True
        os.setpgid(0, group)
        return os.getpid()

    def start(self, spec: SolverSpec, clinic: bytes, settings: Settings) -> None:
        _show_stack_when_terminated()
        seed_global_generators(settings.seed)
        solver = loading.create(spec, self._solver_class)
        self._driver = Driver(solver, msgspec.json.decode(clinic, type=Clinic), settings)

    def step(self, step: bytes) -> tuple[TraceStep, float]:
        return self._driver.step(self._steps.decode(step)), measure_pace()

    def counters(self) -> dict[str, float]:
        return self._driver.counters()

    def end(self) -> None:
        faulthandler.unregister(signal.SIGTERM)  # a slow exit is no hang
        if self._is_fork:
            vars(self).pop("_driver", None)
            gc.collect()  # closes the files that the solver left open
            ctypes.CDLL(None).fflush(None)  # what compiled code has printed
            os._exit(0)

    def reply(self, method: str, *arguments: object) -> bytes:
        try:
            value = getattr(self, method)(*arguments)
            return self._encode(value if isinstance(value, Ended) else Returned(value))
        except BaseException as error:
            return self._encode(_explain(error, method))

    def _encode(self, reply: Returned[Any] | Ended | Failed) -> bytes:
        try:
            # The first line break ends whatever a killed fork left half written.
            return b"\n"[: isinstance(reply, Ended)] + self._encoder.encode(reply) + b"\n"
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            raise NotAnAnswer(f"the answer holds something other than ids and bookings: {error}") from None


def _serve(reads: int, writes: int, journal: int) -> None:
    for descriptor in (reads, writes, journal):
        os.set_inheritable(descriptor, False)
    keep_journal(journal)
    host, requests, replies = _Host(), os.fdopen(reads, "rb"), os.fdopen(writes, "wb")
    while requests.peek(1) and (request := pickle.load(requests)):
        replies.write(host.reply(*request))
        replies.flush()
    host.end()


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Nearly all that an import makes stays in use. A threshold that the solver sets meanwhile is kept."""
    usual = gc.get_threshold()
    gc.set_threshold(_SELDOM)
    yield
    if gc.get_threshold()[0] == _SELDOM:
        gc.set_threshold(*usual)


def _shown(default: object) -> object:
    if default is None or type(default) in (bool, int, float):
        return default
    return storable(default if isinstance(default, str) else repr(default))


def _has_filled_numba_cache() -> bool:
    if (module := sys.modules.get("numba.core.dispatcher")) is None:
        return False
    functions = (each for each in gc.get_objects() if module.Dispatcher in type(each).__mro__)
    return any(each.stats.cache_path and each.stats.cache_misses for each in functions)


def _explain(error: BaseException, method: str) -> Failed:
    if isinstance(error, loading.BadUsage):
        return Failed("usage", *map(storable, (error.cause, error.source, error.place)))
    if isinstance(error, NotAnAnswer):
        return Failed("invalid", storable(str(error)))
    if isinstance(error, OSError) and error.errno in _OF_THE_MACHINE:
        return Failed("machine", storable(str(error)))
    caller = [frame for frame, _ in traceback.walk_tb(error.__traceback__)][-1]
    if caller.f_globals.get("__name__") == "numba.core.caching" and "_load_" in caller.f_code.co_name:
        return Failed("machine", "numba's cache is damaged; delete its files *.nbi and *.nbc")
    traceback.print_exception(error, file=sys.__stderr__)
    summary = "".join(traceback.format_exception_only(error)).strip().splitlines()
    named = next((line for line in summary if not line.startswith(" ")), type(error).__name__)
    when = " while loading" if method in ("load", "describe", "try_parameters") else ""
    advice = f"; {_DEBUGGING}" if type(error).__name__ == "BdbQuit" else ""
    reason = storable(f"raised {named}{when}{advice}")
    return Failed("memory" if isinstance(error, MemoryError) else "crash", reason)


def _show_stack_when_terminated() -> None:
    """So that the log of a timeout shows where the solver hung."""
    faulthandler.register(signal.SIGTERM, file=2, chain=True)


def _instead_of_debugger(*_: object, **__: object) -> None:
    print(f"[hsbench] breakpoint() is passed over here; {_DEBUGGING}", file=sys.stderr)
    sys.breakpointhook = lambda *_, **__: None


if __name__ == "__main__":
    faulthandler.enable()
    if "PYTHONBREAKPOINT" not in os.environ:
        sys.breakpointhook = _instead_of_debugger
    descriptors = list(map(int, sys.argv[1:]))
    del sys.argv[1:]
    _serve(*descriptors)
