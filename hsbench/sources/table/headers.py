"""Tells which kind of table a row is the header of, and which column holds which field."""

import re
import shlex
from collections.abc import Sequence
from difflib import get_close_matches

from hsbench.model.errors import InputError
from hsbench.model.text import printable
from hsbench.sources.table.fields import FIELDS, KNOWN, MOMENTS, NAMES, meaning, plain
from hsbench.sources.table.options import Options
from hsbench.sources.table.rows import Columns, Table

_ALL_KNOWN = {name for known in KNOWN.values() for name in known}
_CLOSED = re.compile(r"outage|downtime|closure|breakdown|maintenance|absence|\bleave|holiday|unavailab")
_OPEN = re.compile(r"session|hours|opening|\brota\b|roster|shift|\bavailab")


def unused(cells: list[str], columns: Columns) -> list[int]:
    used = {index for indices in columns.values() for index in indices}
    return [index for index, cell in enumerate(cells) if cell and index not in used]


def summary(table: Table) -> str:
    """The mapping that was used, and the columns that were not."""
    pairs = [(field, table.header[each]) for field, indices in table.columns.items() for each in indices]
    used = ", ".join(field if cell == field else f"{field}={cell!r}" for field, cell in pairs)
    absent, others = [field for field in FIELDS[table.kind] if field not in table.columns], []
    for cell in (table.header[index] for index in unused(table.header, table.columns)):
        near = not meaning(cell, table.kind) and get_close_matches(plain(cell), absent, n=1, cutoff=0.85)
        others.append(repr(cell) + (f" (if it is meant, add {option(near[0], cell)})" if near else ""))
    return f"{table.file}: {table.kind} with {used}" + (f"; not used: {', '.join(others)}" if others else "")


def option(field: str, header: str) -> str:
    return f"--column {printable(shlex.quote(f'{field}={header}'))}"


def recognise(cells: list[str], title: str, options: Options) -> tuple[str, Columns] | None:
    """`title` is the name of the file or sheet. Raises `InputError` if the row can be read in two ways."""
    if not known_fields(cells, options):
        return None
    found = {kind: find_columns(cells, kind, options) for kind in FIELDS}
    has = {kind: {field.removesuffix(" time") for field in columns} for kind, columns in found.items()}
    kind = None
    if "patient" not in has["requests"] and not _lists_cases(cells, has["requests"], title, options):
        kind = _kind_of_hours(cells, has, found["workplaces"], title, options)
    if kind is None and has["requests"] and {"patient", "treatment"} <= {*has["requests"], *options.fills}:
        kind = "requests"
        _settle_requests(cells, found[kind], options)
    if kind is None:
        return None
    columns = found[kind]
    if kind == "workplaces" and "treatment" not in columns:
        columns.pop("duration", None)  # that of the whole session
    for field, indices in columns.items():
        parts = options.headers.get(f"{kind}.{field}") or options.headers.get(field, [])
        if len(indices) > max(1, len(parts) * (field in NAMES)) and field != "resource":
            both = " and ".join(repr(cells[index]) for index in indices)
            raise InputError(f"the columns {both} stand for {field!r}; rename one, or choose with --column")
    return kind, columns


def _lists_cases(cells: list[str], fields: set[str], title: str, options: Options) -> bool:
    """Cases whose patient is not recognised must not pass for a table of workplaces."""
    named = any(re.fullmatch(r"mrn|(case|encounter|appointment)( id| no| number)?", plain(c)) for c in cells)
    words = plain(title) + " " + " ".join(map(plain, cells))
    is_hours = _CLOSED.search(plain(title)) or re.search(r"\b(open|days|weekday|rota|roster|hours$)", words)
    is_log = "patient" in options.fills and fields & {"start", "date"} and not is_hours
    return bool(named or "requested" in fields or (is_log and "treatment" in {*fields, *options.fills}))


def _kind_of_hours(
    cells: list[str], has: dict[str, set[str]], places: Columns, title: str, options: Options
) -> str | None:
    """Two times beside a room may open it or close it."""
    names, says = set(map(plain, cells)), plain(title)
    opens = "opens" in places
    if has["outages"] & {"workplace", "resource"} and "treatment" not in places:
        spans = {"from", "to"} <= has["outages"]
        told = "opens" in options.headers and opens and "from" not in options.headers
        if _CLOSED.search(says) and (spans or "date" in has["outages"]):
            return "outages"
        if spans and not (told or "days" in places or _OPEN.search(" ".join([says, *names]))):
            dated, from_to = "date" in places, "from" in names
            has_cause = names & {"reason", "cause"} or "announced" in has["outages"]
            if not opens or has_cause or "from" in options.headers or (from_to and not dated):
                return "outages"
            if from_to or not dated:
                as_hours = option("opens", cells[places["opens"][0]])
                raise InputError(f"the table may hold opening hours ({as_hours}) or outages (--outages FILE)")
    is_doctors = "resource" in names and "capacity" in has["resources"] and "treatment" not in places
    if "workplace" in places and (opens or "treatment" in places) and not is_doctors:
        return "workplaces"
    is_staff = "resource" in has["resources"] and (opens or "capacity" in has["resources"])
    return "resources" if is_staff else None


def find_columns(cells: list[str], kind: str, options: Options) -> Columns:
    names = list(map(plain, cells))
    columns: Columns = {}
    switched_off = set()
    for field in FIELDS[kind]:
        given = options.headers.get(f"{kind}.{field}") or options.headers.get(field, [])
        if "" in given:
            switched_off |= {field, f"{field} time"}
        for header in filter(None, given):
            exact = [index for index, cell in enumerate(cells) if cell == header]
            for index in exact or [index for index, name in enumerate(names) if name == plain(header)]:
                is_time = field in MOMENTS and field in columns
                columns.setdefault(f"{field} time" if is_time else field, []).append(index)
    taken = {index for indices in columns.values() for index in indices}
    settled, best = {*columns, *switched_off}, dict[str, int]()
    for index, cell in enumerate(cells):
        if index not in taken and (meant := meaning(cell, kind)) and meant[0] not in settled:
            field, rank = meant
            # A time goes with a date that the user chose only if that is a date's column, by its header.
            day = field.removesuffix(" time")
            if day in settled and not re.search(r"\bda(te|y)$", plain(cells[columns[day][0]])):
                continue
            if rank < best.get(field, rank + 1):
                best[field], columns[field] = rank, [index]
            elif rank == best[field]:
                columns[field].append(index)
    return columns


def _settle_requests(cells: list[str], columns: Columns, options: Options) -> None:
    """The headers whose meaning depends on the others."""
    if columns.keys() & {"requested", "requested time"} and not ("workplace" in columns or options.replays):
        # Without a room, `Appointment date` beside a request may be a mere wish.
        for field in ("start", "start time"):
            is_chosen = options.headers.keys() & {"start", field}
            if field in columns and not (is_chosen or plain(cells[columns[field][0]]).startswith("start")):
                del columns[field]
    if "date" in columns and columns.keys().isdisjoint(("start", "requested time")):
        is_wish = not columns.keys().isdisjoint(("requested", "earliest", "latest"))
        if "start time" in columns or "workplace" in columns or options.replays or not is_wish:
            columns["start"] = columns.pop("date")
        elif "requested" not in columns:
            del columns["date"]  # it may be that of the request
    is_booked = not columns.keys().isdisjoint(("start", "start time"))
    if not is_booked:
        columns.pop("end", None)
        columns.pop("end time", None)
    if not options.headers.keys() & {"resource", "requests.resource"}:
        for index, name in enumerate(map(plain, cells)):
            if name in ("resource", "resource id", "resources"):
                if columns.get("workplace") == [index] and not (is_booked or "workplace" in options.headers):
                    del columns["workplace"]
                if index in unused(cells, columns):
                    columns.setdefault("resource", []).append(index)


def known_fields(cells: Sequence[str], options: Options) -> int:
    """How many of the cells are headers that mean something."""
    given = {plain(header) for _, header in options.columns}
    return sum(name in given or name in _ALL_KNOWN for name in map(plain, cells) if name)
