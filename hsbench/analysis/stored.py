"""The tables that analyses keep in a result folder."""

from io import StringIO
from pathlib import Path

import pandas as pd

from hsbench.model.cells import as_text_cell, from_text_cell
from hsbench.model.errors import InputError
from hsbench.model.text import read_text

_BOUND_TYPES = {"instance_hash": "str", "bound": "float", "closed": "bool"}


def csv_text(frame: pd.DataFrame) -> str:
    """CSV in which no text can be taken for a formula."""
    guarded = frame.map(lambda cell: as_text_cell(cell) if isinstance(cell, str) else cell)
    return guarded.rename(columns=as_text_cell).to_csv(index=False, lineterminator="\n", float_format="%.8g")


def read_table(path: Path, types: dict[str, str]) -> pd.DataFrame | None:
    """The named columns of a CSV file, or None if there is no such file."""
    if not path.is_file():
        return None
    # Only numbers can be absent: a solver may well be called "NA".
    blanks = {name: [""] for name, kind in types.items() if kind != "str"}
    text = StringIO(read_text(path))
    try:
        frame = pd.read_csv(
            text, dtype=dict(types), usecols=list(types), keep_default_na=False, na_values=blanks
        )
    except ValueError as error:
        raise InputError(f"is damaged, or not a table of hsbench: {error}", path) from None
    for name in types.keys() - blanks.keys():
        frame[name] = frame[name].map(from_text_cell)
    return frame[list(types)]


def read_bounds(folder: Path) -> pd.DataFrame | None:
    return read_table(folder / "bounds.csv", _BOUND_TYPES)
