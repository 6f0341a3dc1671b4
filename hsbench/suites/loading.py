"""Loading or describing one instance, from a file or by its name in a suite."""

from collections.abc import Sequence
from typing import Any

from hsbench.model.arguments import several
from hsbench.model.instance import Instance
from hsbench.model.text import FilePath
from hsbench.referee.validation import check_instance
from hsbench.sources.describe import summarise
from hsbench.suites.files import read_instance
from hsbench.suites.names import instance_file, instance_files

Targets = Instance | FilePath | Sequence[Instance | FilePath]


def load_instance(path: FilePath) -> Instance:
    """Read and validate an instance.

    Args:
        path: A JSON file, plain or gzipped, or the name of a suite's instance, such as `thesis/online-n2-03`.

    Returns:
        The instance.

    Raises:
        InputError: With the file, the place and the cause of the first error.
    """
    return read_instance(instance_file(path))


def as_instance(instance: Instance | FilePath) -> Instance:
    return check_instance(instance) if isinstance(instance, Instance) else load_instance(instance)


def instances_of(targets: Targets) -> list[Instance]:
    """Objects first, and then those of suites, files and folders."""
    given = several(targets)
    files = instance_files(*(each for each in given if not isinstance(each, Instance)))
    return [*(as_instance(each) for each in given if isinstance(each, Instance)), *map(as_instance, files)]


def describe(instance: Instance | FilePath) -> dict[str, Any]:
    """Summarise an instance: its sizes, its load, its prices and the rules that it uses.

    Args:
        instance: An instance, its file, or its name in a suite.

    Returns:
        The values by name. `booked_pct` and `requested_pct` are shares of the open slots, with each request
        at its own duration or else at its treatment's shortest.

    Raises:
        InputError: If the instance is not valid.
    """
    return summarise(as_instance(instance))
