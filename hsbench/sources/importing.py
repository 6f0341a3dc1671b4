"""Instances from other people's files."""

from dataclasses import fields
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hsbench.model.arguments import checked_int
from hsbench.model.decoding import collector_paused
from hsbench.model.errors import InputError, did_you_mean, located
from hsbench.model.files import refuse_overwriting, save
from hsbench.model.instance import LARGEST_NUMBER, Instance
from hsbench.model.text import FilePath, read_text
from hsbench.referee.validation import check_instance
from hsbench.sources.chum import chum_instance
from hsbench.sources.replay.trace import with_trace
from hsbench.sources.shops import LAYOUTS, shop_instance
from hsbench.sources.table.assembly import table_instance
from hsbench.sources.table.grids import files_in
from hsbench.sources.table.options import Options

if TYPE_CHECKING:
    from pandas import DataFrame

_OPTIONS = {
    "chum": ("slack", "days", "soft_due", "notice", "encoding"),
    **dict.fromkeys(LAYOUTS, ("deadline", "spread", "encoding")),
    "table": tuple(each.name for each in fields(Options)),
}
_LEAST = {"slack": 0, "days": 1, "deadline": 1, "spread": 0, "slot_minutes": 1, "notice": 0}


def import_instance(
    kind: str,
    file: "FilePath | DataFrame",
    *more_files: "FilePath | DataFrame",
    name: str | None = None,
    **options: Any,
) -> Instance:
    """Convert someone else's files into an instance.

    What was assumed, rounded or left out is logged, as warnings of the logger `hsbench`.

    Args:
        kind: `table`, `chum`, `jobshop`, `flexible-jobshop` or `openshop`.
        file: The file; for a table, also a folder or a pandas DataFrame.
        *more_files: Further files or DataFrames of a table.
        name: The instance's name; by default that of the file, or of the folder of several.
        **options: Those of `hsbench import KIND`, with `_` for `-`, and `from_` for `--from`.
            `column` and `fill` take a dictionary by field. `trace` names a file to write.

    Returns:
        A valid instance.

    Raises:
        InputError: For a file or an option that cannot be read, or can be read in two ways.
    """
    options = {"from_" if key == "from" else key: own for key, own in options.items() if own is not None}
    _check_options(kind, options)
    source = file if isinstance(file, str | PathLike) else "DataFrame"
    if (more_files or source is not file) and kind != "table":
        raise InputError(f"an instance of kind {kind} comes from one file")
    if not name:
        path = Path(source).absolute()
        name = (path.parent.name if more_files and source is file else path.stem) or kind
        name = name.encode(errors="replace").decode()  # a file's name need not be Unicode
    with located(source):
        if kind == "table":
            return _from_tables((file, *more_files), name, Options(**options))
        text = read_text(source, encoding=options.pop("encoding", None))
        convert = chum_instance if kind == "chum" else partial(shop_instance, kind)
        return _checked(convert(text, name, **options))


@collector_paused()
def _from_tables(files: tuple[object, ...], name: str, options: Options) -> Instance:
    if options.trace is not None:
        refuse_overwriting(options.trace, *files_in([*files, options.mapping, options.outages]))
    instance, visits = table_instance(files, name, options)
    instance, trace = with_trace(instance, visits) if options.replays else (instance, None)
    instance = _checked(instance)
    if trace and options.trace is not None:
        save(trace, options.trace)
    return instance


def _checked(instance: Instance) -> Instance:
    try:
        return check_instance(instance)
    except InputError as error:
        raise InputError(error.cause, place=f"as converted, {error.place}") from None


def _check_options(kind: str, options: dict[str, Any]) -> None:
    if kind not in _OPTIONS:
        hint = did_you_mean(kind, _OPTIONS) or f"; there are {', '.join(_OPTIONS)}"
        raise InputError(f"unknown kind of file {kind!r}{hint}")
    for key, value in options.items():
        if key not in _OPTIONS[kind]:
            raise InputError(f"{kind} has no option {key!r}; it has {', '.join(_OPTIONS[kind])}")
        if key in _LEAST and (kind, key) != ("table", "notice"):  # which may have a unit
            checked_int(f"--{key.replace('_', '-')}", value, _LEAST[key], LARGEST_NUMBER)
