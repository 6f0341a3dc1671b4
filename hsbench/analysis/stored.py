"""The tables that analyses keep in a result folder."""

import json
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path
from typing import Any

import pandas as pd

from hsbench.harness.storage.own_values import result_folder
from hsbench.model.cells import as_text_cell, from_text_cell
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath, write_whole
from hsbench.model.text import read_text


def csv_text(frame: pd.DataFrame) -> str:
    """CSV in which no text can be taken for a formula."""
    guarded = frame.map(lambda cell: json.dumps(cell) if isinstance(cell, dict) else cell)
    guarded = guarded.map(lambda cell: as_text_cell(cell) if isinstance(cell, str) else cell)
    # With this line end, cells that hold a bare carriage return are quoted too.
    text = guarded.rename(columns=as_text_cell).to_csv(
        index=False, lineterminator="\r\n", float_format=_number_text
    )
    return text.replace("\r\n", "\n")


def _number_text(number: Any) -> str:
    """Whole numbers stay exact: a bound that was rounded up would be wrong."""
    return f"{number:.0f}" if abs(number) < 2**53 and number % 1 == 0 else f"{number:.8g}"


@dataclass(frozen=True)
class StoredTable:
    """A CSV file whose last column names its format. `types` are those of the other columns.

    `added` names the columns that older files lack, each with the column that stands in for it, if any.
    """

    name: str
    format: str
    types: dict[str, str]
    added: dict[str, str | None] = field(default_factory=dict)

    def write(self, frame: pd.DataFrame, folder: FilePath) -> None:
        text = csv_text(self._whole(frame).assign(format=self.format))
        write_whole(text.encode(errors="replace"), Path(folder, self.name))

    def read(self, folder: FilePath) -> pd.DataFrame | None:
        """None if the folder has no such table, or one without rows."""
        path = result_folder(folder) / self.name
        if not path.is_file():
            return None
        text = read_text(path)
        # Only measurements can be absent: a solver may well be called "NA".
        blanks = {name: [""] for name, kind in self.types.items() if kind == "float"}
        try:
            cells = pd.read_csv(StringIO(text), dtype=str, keep_default_na=False)
            if other := set(cells.get("format", [""])) - {self.format}:
                raise ValueError(f"a row has the format {other.pop()!r}, not {self.format!r}")
            used = [name for name in self.types if name in cells or name not in self.added]
            frame = pd.read_csv(
                StringIO(text), dtype=dict(self.types), usecols=used, keep_default_na=False, na_values=blanks
            )
        except (ValueError, OverflowError) as error:
            raise InputError(f"is damaged, or from a later release of hsbench: {error}", path) from None
        for name in (name for name, kind in self.types.items() if kind == "str"):
            frame[name] = frame[name].map(from_text_cell)
        return None if frame.empty else self._whole(frame)

    def _whole(self, frame: pd.DataFrame) -> pd.DataFrame:
        absent = {name: old for name, old in self.added.items() if name not in frame}
        filled = {name: frame[old] if old else float("nan") for name, old in absent.items()}
        return frame.assign(**filled)[list(self.types)]


BOUNDS = StoredTable(
    "bounds.csv",
    "hsbench-bounds/1",
    {
        "instance": "str",
        "scenario": "str",
        "requested": "int64",
        "bound": "int64",
        "gap": "int64",
        "work": "float",
        "instance_hash": "str",
        "cost_bound": "float",
        "cost_gap": "float",
    },
    added={"cost_bound": None, "cost_gap": None},
)
