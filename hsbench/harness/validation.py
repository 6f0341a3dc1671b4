"""Every error of any file that a user writes."""

from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.model.text import FilePath
from hsbench.referee import validation
from hsbench.suites.names import instance_file


def validate(source: FilePath | Instance) -> list[InputError]:
    """All errors of an instance, a trace or an experiment file (`.toml`); none if it is sound.

    A trace is checked for its form alone: `check` judges its answers. An experiment file's Python solvers
    are loaded, to try their parameters.

    Args:
        source: A file, the name of a bundled instance, or an `Instance`.

    Returns:
        The errors, each with its file, place and cause. None is raised.
    """
    if isinstance(source, Instance):
        return validation.validate(source)
    if not str(source).lower().endswith(".toml"):
        try:
            return validation.validate(instance_file(source))
        except InputError as error:
            return [error]
    from hsbench.harness.experiments.experiment_file import experiment_errors  # slow to import

    return experiment_errors(source)
