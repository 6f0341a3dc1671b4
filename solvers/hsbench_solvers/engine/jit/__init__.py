"""How kernels are compiled, and how they read the clock. All that reaches into numba is in this package."""

import ctypes
import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding

from hsbench_solvers.engine.jit.disk_cache import KernelCache
from hsbench_solvers.engine.jit.interpreted import as_in_kernel
from hsbench_solvers.engine.jit.linking import EntryCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

IS_COMPILING = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]

# Kernels allocate nothing, so they do without reference counting, which would cost more than their work.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
_njit: Any = numba.njit  # its type stubs lack the options that leave out wrappers

# Linked by name, because numba does not cache code that holds a function's address.
_clock_callback = ctypes.CFUNCTYPE(ctypes.c_double)(time.process_time)
binding.add_symbol("hsbench_clock", ctypes.cast(_clock_callback, ctypes.c_void_p).value)
_linked_clock = numba.types.ExternalFunction("hsbench_clock", numba.float64())
clock = cast(Callable[[], float], _linked_clock) if IS_COMPILING else time.process_time


def kernel(function: Function, inline: bool = False) -> Function:
    """Compile a function that only other kernels call. Arrays of records take no negative index in it."""
    if not IS_COMPILING:
        return function
    # Unless `forceinline` is given, a kernel inherits it from the first that calls it.
    options = {"pipeline_class": KernelCompiler, "no_cpython_wrapper": True, "forceinline": inline}
    dispatcher = _njit(**options, **_OPTIONS)(function)
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: template_for(tuple(map(_widened, args)), keywords)
    return cast(Function, dispatcher)


def _widened(argument: Any) -> Any:
    """Left alone, numba compiles a callee again for each constant and width of integer that it is given."""
    return numba.int64 if isinstance(argument, numba.types.Integer) else numba.types.unliteral(argument)


def inlined(function: Function) -> Function:
    """A kernel so small or so hot that a call would cost more than its body."""
    return kernel(function, inline=True)


def entry(function: Function) -> Function:
    """A kernel that Python calls. It is cached on disk together with all that it calls.

    Every call must pass the types of the first, since checking them would take a third of a simple step.
    """
    if not IS_COMPILING:
        return cast(Function, lambda *arguments: function(*as_in_kernel(arguments)))
    dispatcher = _njit(pipeline_class=EntryCompiler, nogil=True, **_OPTIONS)(function)
    compiled: Any = None

    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            signature = tuple(map(numba.typeof, arguments))
            dispatcher._cache = KernelCache(function, signature, dispatcher.targetctx.codegen().magic_tuple())
            with dispatcher._cache.locked(), _compiling_quickly(dispatcher.typingctx):
                compiled = dispatcher.compile(signature)
        return compiled(*arguments)

    return cast(Function, call)


@contextmanager
def _compiling_quickly(typing: Any) -> Iterator[None]:
    """Type each call once, where numba tries all its overloads again for every `+` or `min` that it meets.

    And collect no garbage: the compiler makes millions of objects that stay, and a collection walks them all.
    """
    resolve, was_collecting = typing.resolve_function_type, gc.isenabled()
    remembered = cache(lambda function, args, keywords: resolve(function, args, dict(keywords)))
    typing.resolve_function_type = lambda function, args, keywords: remembered(
        function, tuple(args), tuple(dict(keywords).items())
    )
    gc.disable()
    try:
        yield
    finally:
        del typing.resolve_function_type
        if was_collecting:
            gc.enable()
