"""The files that a solver names: in its parameters, in its command or in its code.

What a program or a compiled library opens cannot be watched, so names and places are all to go by.
"""

import os
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from hsbench.harness.identity.contender import Contender
from hsbench.model.errors import InputError

LOCK = ".hsbench-lock"  # marks a result folder
CODE = (".py", ".class", ".java", ".js", ".jl", ".R", ".rb", ".sh")
MOST_FILES = 10_000
# These change as a user works, or as hsbench does, and no program takes its data from them.
_OUTPUTS = (".log", ".out", ".md", ".html", ".pdf", ".svg", ".png", ".tex", ".journal", ".tuned.json")
_LONGEST_CODE = 2**24
_IMPORTS_AND_STRINGS = re.compile(r"""(?:\bfrom [.\w]+ )?\bimport (?:\([^)]*\)|.*)|["'][\w./-]+(?=[:"'])""")


def given_files(contender: Contender) -> Iterator[Path]:
    """Those that its parameters or arguments name. A folder stands for the files in it."""
    # A value such as `.` or `/` is seldom meant as a folder of data, and holds much else.
    shared = (contender.folder.resolve(), Path(tempfile.gettempdir()).resolve())
    for word in filter(None, contender.arguments()):
        path = contender.folder / re.sub(r"\.py:.*", ".py", word)  # a wrapper's inner solver
        if not os.path.exists(path) or contender.ignores(path):  # noqa: PTH110 (never raises)
            continue
        if _is_readable(path):
            yield path
        elif not any(each.is_relative_to(path.resolve()) for each in shared):
            if len(files := list(islice(_walk(path), MOST_FILES + 1))) > MOST_FILES:
                cause = f"names {path}, which has over {MOST_FILES:,} files to watch; add --ignore for it"
                raise InputError(cause, contender.label)
            yield from files


def files_below(folder: Path) -> Iterator[Path]:
    """Those that could hold a program's data. Code is found by name, and instances count apart."""
    for path in islice(_walk(folder), MOST_FILES):
        if not path.name.endswith(CODE + _OUTPUTS):
            with suppress(OSError), path.open("rb") as file:
                if not re.search(rb'"hsbench-(instance|trace)/', file.read(4096)):
                    yield path


def words_of(text: str) -> set[str]:
    """Whatever in it could be an absolute path, or the name of a file, a folder or a module."""
    paths = re.findall(r"[\w.$/-]+", text)
    parts = {part for path in paths for name in path.split("/") for part in (name, *name.split("."))}
    return parts | {path for path in paths if path.startswith("/")}


def words_in(code: Path) -> set[str]:
    with code.open("rb") as file:
        text = file.read(_LONGEST_CODE).decode(errors="replace")
    return words_of(" ".join(_IMPORTS_AND_STRINGS.findall(text)) if code.suffix == ".py" else text)


def files_called(words: Collection[str], folder: Path, *, modules: bool = False) -> Iterator[Path]:
    """In the folder, and in those below it that the words name too. Code may go without its ending."""
    with suppress(OSError):
        names = os.listdir(folder)  # noqa: PTH208 (speed)
        for name in () if LOCK in names else sorted(names):
            if name in words and (inner := folder / name).is_dir() and not inner.is_symlink():
                yield from files_called(words, inner, modules=modules)
            elif name in words or (modules and name.endswith(CODE) and _is_module(name, words)):
                yield from filter(_is_readable, [folder / name])


def _is_module(name: str, words: Collection[str]) -> bool:
    return name.rpartition(".")[0] in words or name in ("__init__.py", "__main__.py")


def _is_readable(path: Path) -> bool:
    return os.access(path, os.R_OK) and path.is_file()


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(each for each in folders if not each.startswith(".") and each != "__pycache__")
        if LOCK in names:
            folders.clear()
        else:
            yield from filter(_is_readable, (Path(parent, name) for name in sorted(names) if name[0] != "."))
