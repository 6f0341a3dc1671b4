"""Reading an instance from a file."""

import hashlib
import json
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import msgspec

from hsbench.model.decoding import collector_paused
from hsbench.model.errors import InputError
from hsbench.model.files import first_of
from hsbench.model.instance import Instance
from hsbench.model.text import FilePath, read_bytes, read_text
from hsbench.referee.validation import examine
from hsbench.suites.stored import MANIFEST, data_folder


def read_instance(path: FilePath) -> Instance:
    """Read and validate an instance from a JSON file, plain or gzipped."""
    with suppress(OSError, ValueError, LookupError, TypeError), collector_paused():
        if _was_validated(Path(path).absolute()):
            return msgspec.json.decode(read_bytes(path), type=Instance)
    try:
        instance, errors = examine(read_text(path))
    except InputError as error:
        raise error.within(path) from None
    if errors:
        raise first_of(errors, path)
    return instance


def _was_validated(file: Path) -> bool:
    """Whether it is an unchanged file of a bundled or a fetched suite, which hsbench itself wrote."""
    bundled = Path(import_module("hsbench_instances").__path__[0])
    if not any(file.parents[2].resolve() == each.resolve() for each in (bundled, data_folder())):
        return False
    sums = json.loads((file.parents[1] / MANIFEST).read_bytes())["sha256"]
    return bool(sums[f"{file.parent.name}/{file.name}"] == hashlib.sha256(file.read_bytes()).hexdigest())
