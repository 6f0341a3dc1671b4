"""Reading an instance from a file."""

from hsbench.model.errors import InputError
from hsbench.model.files import first_of
from hsbench.model.instance import Instance
from hsbench.model.text import FilePath, read_text
from hsbench.referee.validation import examine


def read_instance(path: FilePath) -> Instance:
    """Read and validate an instance from a JSON file, plain or gzipped."""
    try:
        instance, errors = examine(read_text(path))
    except InputError as error:
        raise error.within(path) from None
    if errors:
        raise first_of(errors, path)
    return instance
