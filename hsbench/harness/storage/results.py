"""`runs.csv`: its columns, and reading and writing it."""

import csv
import gzip
import io
import json
import zlib
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args, get_origin

import msgspec

from hsbench.harness.limits import Status
from hsbench.harness.storage.own_values import with_own_metrics
from hsbench.harness.storage.row import Row, same_conditions, with_cost
from hsbench.model.cells import as_text_cell, from_text_cell
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.model.text import decode_text
from hsbench.referee.metrics import Metrics

if TYPE_CHECKING:
    import pandas as pd

TABLE = "runs.csv"
TABLE_FORMAT = "hsbench-runs/1"

_METRICS = {each.name: each.type for each in msgspec.structs.fields(Metrics)}
_FIELDS = {each.name: each.type for each in msgspec.structs.fields(Row) if each.name != "metrics"}
_TYPES = _METRICS | _FIELDS
_TEXT = {name for name, kind in _TYPES.items() if kind in (str, Status)}
_MAPPINGS = {name for name, kind in _TYPES.items() if get_origin(kind) is dict}
_REQUIRED = ("instance", "solver", "seed", "status")
COLUMNS = tuple(dict.fromkeys([*_REQUIRED, *_TYPES, "times_comparable", "format"]))
# The metrics that every stored run has, and that no clock affects.
DECISIVE = (*COLUMNS[COLUMNS.index("requested") : COLUMNS.index("step_median")], "cost")


def parameter_column(name: str) -> str:
    """The column of a solver's parameter, which must not hide one of ours."""
    return f"parameter_{name}" if name in COLUMNS else name


def format_table(rows: Sequence[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    columns, records = _tabulate(rows)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(record.get(name)) for name in columns] for record in records)
    return text.getvalue().replace("\0", "\\x00").encode(errors="backslashreplace")


def read_table(folder: FilePath) -> list[Row]:
    path = Path(folder) if Path(folder).is_file() else Path(folder, TABLE)
    if not path.is_file():
        raise InputError(f"no {TABLE} here; expected a folder that `hsbench run` wrote", folder)
    try:
        data = path.read_bytes()  # of any size, since we may have written it
        data = gzip.decompress(data) if path.suffix == ".gz" else data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(getattr(error, "strerror", None) or str(error), path) from None
    text = decode_text(data, path).replace("\0", "\\x00")
    reader = csv.DictReader(io.StringIO(text, newline=""))
    usual_limit = csv.field_size_limit(max(len(text), csv.field_size_limit()))
    try:
        if missing := [name for name in _REQUIRED if name not in (reader.fieldnames or ())]:
            raise ValueError(f"no column {missing[0]!r}")
        return [with_cost(_row(cells)) for cells in reader]
    except (ValueError, csv.Error) as error:
        raise InputError(str(error), path, f"line {max(1, reader.line_num)}") from None
    finally:
        csv.field_size_limit(usual_limit)


def load_results(folder: FilePath) -> "pd.DataFrame":
    """The runs of a result folder, one row each.

    Args:
        folder: A result folder, or a table such as its `earlier-runs.csv`.

    Returns:
        The columns of `runs.csv`, and one for each metric of your own. The metrics of a failed run are
        missing values, and so are those that an older folder cannot give.

    Raises:
        InputError: If the folder has no readable `runs.csv`.
    """
    return with_own_metrics(as_frame(read_table(folder)), folder)


def as_frame(rows: Sequence[Row]) -> "pd.DataFrame":
    import pandas as pd

    names, records = _tabulate(rows)
    columns: dict[str, Any] = {}
    for name in names:
        values, kind = [record.get(name) for record in records], _TYPES.get(name)
        if name == "versions":
            columns[name] = pd.Series([json.dumps(value) for value in values], dtype=str)
        elif name in _MAPPINGS:
            key = get_args(kind)[0]  # JSON turns priorities into text
            keyed = [each and {key(item): value for item, value in each.items()} for each in values]
            columns[name] = pd.Series(keyed, dtype=object)
        elif name in _TEXT:
            columns[name] = pd.Series(values, dtype=str)
        elif kind is bool or name == "times_comparable":
            columns[name] = pd.Series(values, dtype=bool)
        elif kind is not None:
            whole = kind in (int, int | None) and all(each is not None and each < 2**63 for each in values)
            columns[name] = pd.Series(values, dtype="int64" if whole else "float64")
        elif name != "format":
            columns[name] = pd.Series(values)
    return pd.DataFrame(columns)


def _tabulate(rows: Sequence[Row]) -> tuple[list[str], list[dict[str, Any]]]:
    """Each parameter, and each thing that a sweep varied, has a column of its own after the fixed ones."""
    comparable = same_conditions((row.status, row.machine, row.jobs) for row in rows)
    shared = {"times_comparable": comparable, "format": TABLE_FORMAT}
    columns, records = dict.fromkeys(COLUMNS), []
    for row in rows:
        varied = {parameter_column(name): value for name, value in row.parameters.items()} | row.sweep
        columns |= dict.fromkeys(varied)
        bases = {
            "base_solver": row.base_solver or row.solver,
            "base_scenario": row.base_scenario or row.scenario,
        }
        records.append(varied | msgspec.structs.asdict(row) | row.metrics | bases | shared)
    return list(columns), records


def _cell(value: object) -> object:
    if isinstance(value, str):
        return as_text_cell(value)
    return msgspec.json.encode(value).decode() if isinstance(value, dict | list | bool) else value


def _row(cells: dict[Any, Any]) -> Row:
    if None in cells or None in cells.values():
        raise ValueError("the row is not as long as the header")
    if (found := cells.get("format") or TABLE_FORMAT) != TABLE_FORMAT:
        raise ValueError(f"has the format {found!r}, which needs a later release of hsbench")
    values: dict[str, Any] = {}
    for name, kind in _TYPES.items():
        if cell := cells.get(name):
            try:
                is_mapping = name in _MAPPINGS
                values[name] = msgspec.json.decode(cell, type=kind) if is_mapping else _scalar(name, cell)
            except msgspec.DecodeError as error:
                raise ValueError(f"column {name!r}: {error}") from None
        elif name in _REQUIRED:
            raise ValueError(f"column {name!r} is empty")
    metrics = {name: values.pop(name, None) for name in _METRICS}
    return Row(**values, metrics=metrics if values["status"] == "ok" else {})


@lru_cache(4096)  # most cells of a table repeat
def _scalar(name: str, cell: str) -> Any:
    return msgspec.convert(from_text_cell(cell) if name in _TEXT else cell, _TYPES[name], strict=False)
