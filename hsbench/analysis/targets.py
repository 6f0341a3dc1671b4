"""The instances that an analysis is asked about."""

from collections.abc import Sequence
from os import PathLike

from hsbench.harness.solve import as_instance
from hsbench.model.files import FilePath
from hsbench.model.instance import Instance
from hsbench.suites.names import instance_files

Targets = Instance | FilePath | Sequence[Instance | FilePath]


def listed(targets: Targets) -> list[Instance | FilePath]:
    return [targets] if isinstance(targets, Instance | str | PathLike) else list(targets)


def instances_of(targets: Targets) -> list[Instance]:
    given = listed(targets)
    files = instance_files(*(each for each in given if not isinstance(each, Instance)))
    return [*(as_instance(each) for each in given if isinstance(each, Instance)), *map(as_instance, files)]
