"""Reading an instance from a file."""

from contextlib import suppress
from pathlib import Path

import msgspec

from hsbench.model.decoding import collector_paused
from hsbench.model.errors import located
from hsbench.model.files import raise_first
from hsbench.model.instance import Instance
from hsbench.model.text import FilePath, read_bytes, read_text
from hsbench.referee.validation import examine
from hsbench.suites.stored import bundled_folder, data_folder, is_intact


def read_instance(path: FilePath) -> Instance:
    """Read and validate an instance from a JSON file, plain or gzipped."""
    suite = Path(path).absolute().parent.parent
    with suppress(OSError, ValueError), collector_paused():  # what hsbench itself wrote needs no validation
        is_ours = suite.parent.resolve() in (bundled_folder(), data_folder().resolve())
        if is_ours and is_intact(suite, Path(path).absolute().relative_to(suite).as_posix()):
            return msgspec.json.decode(read_bytes(path), type=Instance)
    with located(path):
        instance, errors = examine(read_text(path))
        raise_first(errors)
    return instance
