"""For headers that are not known, a command that reads the table."""

import re
import shlex
from collections.abc import Sequence
from datetime import date
from itertools import zip_longest
from typing import NamedTuple

from hsbench.model.errors import InputError
from hsbench.model.text import printable
from hsbench.sources.table.dates import is_written_date, written
from hsbench.sources.table.fields import plain
from hsbench.sources.table.headers import find_columns, known_fields, option, unused
from hsbench.sources.table.options import Options

_NUMBER, _NAME = r"[1-9][\d.,]*( ?[a-z]+)?|\d+:\d\d(:00)?", r"(?!(yes|no|true|false|[yn])$).*[^\W\d].*"
# Only ever suggested. By field: patterns for its header, the best first, and one for a cell, or "date".
_GUESSES = {
    "requested": (r"referr(al|ed)|request|creat|order(ed| date)|(scheduled|booked) (day|on)", "date"),
    "latest": (r"deadline|due|target|breach", "date"),
    "duration": (r"duration|length|\bmin, (session|treatment|slot) time", _NUMBER),
    "start": (r"start|begin|schedule$|(appointment|appt|surgery|visit) (da|time)", "date"),
    "workplace": (r"room|theat|suite|machine|location|session|device", _NAME),
    "patient": (r"patient|mrn|case|encounter|subject|nhs|^(id|name)$", r"(?!(yes|no|true|false)$).+"),
    "treatment": (r"procedure|treatment|study|exam|operation|protocol|descr, reason|modality|type", _NAME),
}
_BOTH = {"dmy", "mdy"}
BIRTH = re.compile(r"birth|\bdob\b|born")


class Stranger(NamedTuple):
    """A row that may be a header of unknown words."""

    file: object
    place: str
    cells: list[str]
    below: list[list[str]]


def unrecognised(strangers: list[Stranger], files: Sequence[object], options: Options) -> InputError:
    if not strangers:
        advice = "add one, or name the columns by position, as in --column patient=1 --column treatment=2"
        return InputError(f"has no header row; {advice}")
    file, place, cells, below = max(
        strangers, key=lambda each: (known_fields(each.cells, options), sum(map(bool, each.cells)))
    )
    columns = find_columns(cells, "requests", options)
    has = {*columns, *options.fills}
    lacking = [field for field in ("patient", "treatment") if field not in has]
    samples = [next(filter(None, column), "") for column in zip_longest([""] * len(cells), *below)]
    free = {cells[each]: samples[each] for each in unused(cells, columns)}
    words = options.words(without=lacking)
    for field, (patterns, form) in _GUESSES.items():
        fit = [name for name, cell in free.items() if _fits(cell, form)]
        guesses = [name for each in patterns.split(", ") for name in fit if re.search(each, plain(name))]
        if field not in has and guesses:
            del free[guesses[0]]
            has.add(field)
            words += [option(field, guesses[0]), *["--soft-due"] * (field == "latest")]
    if has <= options.fills.keys():  # a header needs one column that means something
        has.add("patient")
        words.append(option("patient", next(iter(free))))
    dates = [name for name, cell in free.items() if is_written_date(cell) and not BIRTH.search(plain(name))]
    if "requested" not in has and dates:
        words.append(option("requested", "" if has & {"start", "date"} else dates[0]))
    elif not (has & {"requested", "start", "date"} or options.from_):
        words.append(f"--from {date.today()}")
    days = [written(cell).days for row in below for cell in row if is_written_date(cell)]
    if not options.date_order and any(own["dmy"] != own["mdy"] for own in days if own.keys() >= _BOTH):
        words.append(f"--date-order {'dmy' if all('dmy' in each for each in days) else 'mdy'}")
    has |= {"duration"} if len(files) > 1 or "end" in has else set()
    fills = {"patient": "anon", "treatment": "visit", "duration": "30"}
    words += [f"--fill {field}={value}" for field, value in fills.items() if field not in has]
    command = " ".join([*(printable(shlex.quote(str(each))) for each in files or [file]), *words])
    cause = (
        f"no column is known to hold {' or '.join(map(repr, lacking or ['patient']))}. "
        f"The headers are {', '.join(repr(cell[:60]) for cell in cells if cell)}.\n"
        "If these are the requests, check the guesses in this command and start from it:\n"
        f"  hsbench import table {command} -o instance.json\n"
        "--fill patient=anon makes each row a patient. "
        "A table of workplaces needs 'workplace', with 'treatment' or with 'opens' and 'closes'."
    )
    return InputError(cause, file, place)


def _fits(cell: str, form: str) -> bool:
    is_date = is_written_date(cell)
    return is_date if form == "date" else not is_date and bool(re.fullmatch(form, cell.casefold()))
