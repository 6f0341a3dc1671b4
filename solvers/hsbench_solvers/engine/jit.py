"""How kernels are compiled and cached, and how they read the clock."""

import ctypes
import os
import tempfile
import time
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they do without reference counting, which would cost more than their work.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_njit: Any = numba.njit  # its type stubs lack the options that leave out wrappers

# Linked by name, because numba does not cache code that holds a function's address.
_clock_callback = ctypes.CFUNCTYPE(ctypes.c_double)(time.perf_counter)
binding.add_symbol("hsbench_clock", ctypes.cast(_clock_callback, ctypes.c_void_p).value)
clock = cast(Callable[[], float], numba.types.ExternalFunction("hsbench_clock", numba.float64()))


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, _compile_once(_njit(no_cpython_wrapper=True, **_OPTIONS)(function)))


def inlined(function: Function) -> Function:
    """A kernel so small or so hot that a call would cost more than its body."""
    return cast(
        Function, _compile_once(_njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))
    )


def entry(function: Function) -> Function:
    """A kernel that Python calls. It is cached on disk together with all that it calls.

    Every call must pass the types of the first, since checking them would take a third of a simple step.
    """
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # type: ignore[attr-defined]
    try:
        dispatcher = _njit(cache=folder is not None, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]
    compiled: Any = None

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            compiled = dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def _compile_once(dispatcher: Any) -> Any:
    """Left alone, numba compiles a callee again for each constant and width of integer that it is given."""
    template_for = dispatcher.get_call_template

    def widened(argument: Any) -> Any:
        return numba.int64 if isinstance(argument, numba.types.Integer) else numba.types.unliteral(argument)

    dispatcher.get_call_template = lambda args, keywords: template_for(tuple(map(widened, args)), keywords)
    return dispatcher


@cache
def _cache_folder(package: Path) -> Path | None:
    """Named after the sources, since numba misses edits to a callee in another file."""
    sources = sorted({*Path(__file__).parent.glob("*.py"), *package.glob("*.py")})
    digest = sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    user = os.getuid() if hasattr(os, "getuid") else 0
    usual = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    roots = (
        Path(os.environ.get("NUMBA_CACHE_DIR") or usual, "hsbench"),
        Path(tempfile.gettempdir(), f"hsbench-{user}"),
    )
    for root in roots:
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so nobody else's folder will do.
            if root.stat().st_uid == user:
                tempfile.TemporaryFile(dir=root).close()
                return root / digest
        except OSError:
            continue
    return None
