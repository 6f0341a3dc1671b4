"""Compiled kernels on disk, found by the content of their sources, so that installations share them."""

import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock
from numba.core import caching, compiler, config, serialize

_LONGEST_COMPILE = 900  # seconds; whoever holds a lock for longer is taken to be stuck
_CODE_SETTINGS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")


class KernelCache(caching.NullCache):
    """Takes the place of numba's cache for one function. No fault of the disk is an error here."""

    def __init__(self, function: Callable[..., Any], signature: object, processor: object) -> None:
        root = _writable_root()
        self._folder = root and root / _digest(Path(function.__code__.co_filename).parent)
        settings = [str(getattr(config, name, None)) for name in _CODE_SETTINGS]
        variant = repr((signature, processor, numba.__version__, sys.version_info[:2], settings))
        self._name = f"{function.__module__}.{function.__name__}-{sha256(variant.encode()).hexdigest()[:16]}"
        self._files: Any = caching.IndexDataCacheFile(str(self._folder), self._name, None)
        self._is_filled = False

    @property
    def cache_path(self) -> str | None:
        """Set once this process has stored code, which tells the harness that a new one would load it."""
        return str(self._folder) if self._is_filled else None

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for a process that is compiling the same function."""
        with ExitStack() as stack:
            if self._folder:
                with suppress(OSError, NotImplementedError):
                    self._folder.mkdir(exist_ok=True)
                    stack.enter_context(FileLock(self._folder / f"{self._name}.lock", _LONGEST_COMPILE))
            yield

    def load_overload(self, sig: object, target_context: Any) -> Any:
        """What was saved, or None if it is missing or damaged. Unlike numba's, it imports no compiler."""
        if self._folder:
            with suppress(Exception):  # unpickling a damaged file can raise anything
                checksum, code = self._files.load(self._name)
                if sha256(code).digest() == checksum:
                    return compiler.CompileResult._rebuild(target_context, *pickle.loads(code))
        return None

    def save_overload(self, sig: object, cres: Any) -> None:
        if self._folder and not cres.library.has_dynamic_globals:
            code = serialize.dumps(cres._reduce())
            with suppress(OSError):
                self._files.flush()
                self._files.save(self._name, (sha256(code).digest(), code))
                self._is_filled = True


@cache
def _digest(package: Path) -> str:
    """Of the engine and the whole package, since numba misses edits to a callee in another file."""
    folders = dict.fromkeys((Path(__file__).parents[1], package))
    sources = [source for folder in folders for source in sorted(folder.rglob("*.py"))]
    return sha256(b"\0".join(source.read_bytes() for source in sources)).hexdigest()[:16]


def _writable_root() -> Path | None:
    user = os.getuid() if hasattr(os, "getuid") else 0
    usual = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    for is_fallback in (False, True):
        with suppress(OSError):
            if is_fallback:
                root = Path(tempfile.gettempdir(), f"hsbench-{user}")
            else:
                root = Path(os.environ.get("NUMBA_CACHE_DIR") or usual, "hsbench")
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so nobody else's folder will do.
            if root.stat().st_uid == user:
                tempfile.TemporaryFile(dir=root).close()
                return root
    return None
