"""Every error of any file that a user writes."""

from hsbench.model.decoding import decode, is_trace
from hsbench.model.errors import InputError
from hsbench.model.files import encode
from hsbench.model.instance import Instance
from hsbench.model.near_misses import warn_of_near_misses
from hsbench.model.text import FilePath, read_text
from hsbench.model.trace import Trace
from hsbench.referee.validation import examine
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
    if not isinstance(source, Instance) and str(source).lower().endswith(".toml"):
        from hsbench.harness.experiments.experiment_file import experiment_errors  # slow to import

        return experiment_errors(source)
    name = source.name if isinstance(source, Instance) else source
    try:
        text = encode(source).decode() if isinstance(source, Instance) else read_text(instance_file(source))
        if is_trace(text):
            errors = decode(text, Trace).errors
        else:
            instance, errors = examine(text)
            if not errors:
                warn_of_near_misses(instance, name)
    except InputError as error:
        errors = [error]
    return [error.within(name) for error in errors]
