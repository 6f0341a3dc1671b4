"""The program that a Python solver runs in. It imports the solver once, and forks a copy for each run."""

import ctypes
import errno
import faulthandler
import gc
import os
import pickle
import signal
import sys
import traceback
from typing import Any

import msgspec

from hsbench.harness.isolation import loading, messages
from hsbench.harness.isolation.calibration import measure_pace
from hsbench.harness.isolation.driver import Driver, seed_global_generators
from hsbench.harness.isolation.forking import SharedWithForks, open_descriptors
from hsbench.harness.isolation.journal import keep_journal
from hsbench.harness.limits import storable
from hsbench.model.trace import NotAnAnswer
from hsbench.solver.interface import Solver

_OF_THE_MACHINE = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.ESTALE, errno.ENFILE, errno.EFBIG)
_DEBUGGING = "to debug a solver, use `hsbench solve INSTANCE --solver S --pdb`"


class _Host:
    _shared: SharedWithForks
    _solver_class: type[Solver]
    _driver: Driver

    def __init__(self, requests: int, replies: int, journal: int) -> None:
        for descriptor in (requests, replies, journal):
            os.set_inheritable(descriptor, False)
        keep_journal(journal)
        self._requests, self._replies = os.fdopen(requests, "rb"), os.fdopen(replies, "wb")
        self._encoder = msgspec.json.Encoder(enc_hook=_plain)
        self._is_copy = False

    def serve(self) -> None:
        decoder = msgspec.json.Decoder(messages.Request)
        for line in self._requests:
            request = decoder.decode(line)
            if isinstance(request, messages.End):
                break
            try:
                reply = self._encode(self._handle(request))
            except BaseException as error:
                reply = self._encode(_explain(error, request))
            self._replies.write(reply)
            self._replies.flush()
        faulthandler.unregister(signal.SIGTERM)  # a slow exit is no hang
        if self._is_copy:
            vars(self).pop("_driver", None)
            gc.collect()  # closes the files that the solver left open
            ctypes.CDLL(None).fflush(None)  # what compiled code has printed
            os._exit(0)

    def _encode(self, reply: messages.Message) -> bytes:
        try:
            # The first line break ends whatever a killed copy left half written.
            return b"\n"[: isinstance(reply, messages.Ended)] + self._encoder.encode(reply) + b"\n"
        except (TypeError, ValueError, OverflowError, RecursionError) as error:
            raise NotAnAnswer(f"the answer holds something other than ids and bookings: {error}") from None

    def _handle(self, request: messages.Message) -> messages.Message:
        match request:
            case messages.Turn():
                return messages.Answered(self._driver.step(request.step), measure_pace())
            case messages.Start():
                _show_stack_when_terminated()
                seed_global_generators(request.settings.seed)
                solver = loading.create(pickle.loads(request.spec), self._solver_class)
                self._driver = Driver(solver, request.clinic, request.settings)
                return messages.Done()
            case messages.Count():
                return messages.Done(self._driver.counters())
            case messages.Fork():
                return self._fork(request.group)
            case messages.Load():
                _show_stack_when_terminated()
                own = open_descriptors()
                self._solver_class = loading.load(pickle.loads(request.spec))
                seed_global_generators(0)
                self._solver_class.warm_up()
                gc.collect()
                filled_cache = _has_filled_numba_cache()
                gc.freeze()  # or collections in timed steps would walk all that was imported
                faulthandler.unregister(signal.SIGTERM)
                self._shared = SharedWithForks(own)
                return messages.Loaded(self._shared.allows_forks, filled_cache)
            case messages.Describe():
                return loading.describe(pickle.loads(request.spec), request.create)
        raise AssertionError(request)

    def _fork(self, group: int) -> messages.Message:
        self._shared.restore()
        if pid := os.fork():
            _, status, usage = os.wait4(pid, 0)
            cpu_seconds = usage.ru_utime + usage.ru_stime
            return messages.Ended(os.waitstatus_to_exitcode(status), usage.ru_maxrss / 1024, cpu_seconds)
        self._is_copy = True
        os.setpgid(0, group)
        return messages.Forked(os.getpid())


def _has_filled_numba_cache() -> bool:
    if (module := sys.modules.get("numba.core.dispatcher")) is None:
        return False
    functions = (each for each in gc.get_objects() if module.Dispatcher in type(each).__mro__)
    return any(each.stats.cache_path and each.stats.cache_misses for each in functions)


def _explain(error: BaseException, request: messages.Message) -> messages.Message:
    if isinstance(error, loading.BadUsage):
        return messages.Failed("usage", *map(storable, (error.cause, error.source, error.place)))
    if isinstance(error, NotAnAnswer):
        return messages.Failed("invalid", storable(str(error)))
    if isinstance(error, OSError) and error.errno in _OF_THE_MACHINE:
        return messages.Failed("machine", storable(str(error)))
    caller = [frame for frame, _ in traceback.walk_tb(error.__traceback__)][-1]
    if caller.f_globals.get("__name__") == "numba.core.caching" and "_load_" in caller.f_code.co_name:
        return messages.Failed("machine", "numba's cache is damaged; delete its files *.nbi and *.nbc")
    traceback.print_exception(error, file=sys.__stderr__)
    summary = "".join(traceback.format_exception_only(error)).strip().splitlines()
    named = next((line for line in summary if not line.startswith(" ")), type(error).__name__)
    when = " while loading" if isinstance(request, messages.Load | messages.Describe) else ""
    advice = f"; {_DEBUGGING}" if type(error).__name__ == "BdbQuit" else ""
    reason = storable(f"raised {named}{when}{advice}")
    return messages.Failed("memory" if isinstance(error, MemoryError) else "crash", reason)


def _show_stack_when_terminated() -> None:
    """So that the log of a timeout shows where the solver hung."""
    faulthandler.register(signal.SIGTERM, file=2, chain=True)


def _plain(value: Any) -> Any:
    """Lets answers hold numpy's integers and strings."""
    if hasattr(value, "item"):
        return value.item()
    raise TypeError(type(value).__name__)


def _instead_of_debugger(*_: object, **__: object) -> None:
    print(f"[hsbench] breakpoint() is passed over here; {_DEBUGGING}", file=sys.stderr)
    sys.breakpointhook = lambda *_, **__: None


if __name__ == "__main__":
    faulthandler.enable()
    if "PYTHONBREAKPOINT" not in os.environ:
        sys.breakpointhook = _instead_of_debugger
    descriptors = list(map(int, sys.argv[1:]))
    del sys.argv[1:]
    _Host(*descriptors).serve()
