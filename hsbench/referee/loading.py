"""Loading an instance, which needs the rules to check its starting schedule."""

from hsbench.model.errors import InputError
from hsbench.model.files import FilePath, read_instance
from hsbench.model.instance import Instance
from hsbench.referee.referee import Referee
from hsbench.referee.rules import Violation


def load_instance(path: FilePath) -> Instance:
    """Read and validate an instance from a JSON file, plain or gzipped."""
    instance = read_instance(path)
    try:
        Referee(instance)
    except Violation as violation:
        raise InputError(str(violation), path, "booked") from None
    return instance
