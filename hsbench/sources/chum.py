"""The radiotherapy bookings of Pham, Legrain, De Causmaecker and Rousseau (2023)."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from hsbench.model.errors import InputError
from hsbench.model.instance import (
    Appointment,
    Booking,
    Instance,
    Link,
    Patient,
    Prices,
    Step,
    Treatment,
    Windows,
    Workplace,
    in_lowest_format,
)
from hsbench.model.limits import check_size, check_windows
from hsbench.sources.numbers import whole_number
from hsbench.sources.working_days import calendar

_COLUMNS = "index priority noSections admissionDay releaseDay dueDay duration TWMin TWMax".split()  # noqa: SIM905
_LEAST_URGENT = 4
# The paper has no prices. Ours rise each week, so that one long delay costs more than several short ones.
_CURATIVE = tuple(1 + day // 7 for day in range(182))
_PALLIATIVE = tuple(10 * price for price in _CURATIVE)
PRICES = Prices(lost=(1_000_000,), move=1, late=(_CURATIVE, _CURATIVE, _PALLIATIVE))


class _Line(NamedTuple):
    place: str
    cells: list[str]

    def key(self) -> str:
        return self.cells[0].casefold()


class _Course(NamedTuple):
    """A row of the patient table, in the order of `_COLUMNS`."""

    number: int
    priority: int
    sessions: int
    admission: int
    release: int
    due: int
    duration: int
    first_block: int
    last_block: int


class _Session(NamedTuple):
    day: int
    linac: int
    patient: int
    first_block: int
    last_block: int


def chum_instance(
    text: str,
    name: str,
    *,
    slack: int = 0,
    days: int | None = None,
    soft_due: bool = True,
    notice: int | None = None,
) -> Instance:
    """`slack` days are added to each due day; only arrivals of the first `days` days are kept.

    `soft_due` gives the paper's problem: a course may start late, at a price, the time windows do not
    count, and bookings are final unless `notice` says with how many working days' warning they may move.
    """
    if notice is not None and not soft_due:
        raise InputError("--notice does not go with --hard-due")
    settings, table, fixed = _sections(list(_lines(text)))
    linacs, blocks, scope = (_setting(settings, key, least=1) for key in ("K", "S", "scope in days"))
    length = blocks + 1  # the last slot is closed, so that nothing runs overnight
    check_size(linacs, length * scope)
    courses = _courses(table, _setting(settings, "no patients", least=0), blocks)
    arriving = [each for each in courses.values() if each.admission >= 0]
    arriving = [each for each in arriving if days is None or each.admission < days]
    sessions = [_session(line, linacs, courses) for line in fixed]
    check_size(linacs, length * scope, appointments=sum(each.sessions for each in arriving))
    durations = {each.duration for each in courses.values()} | {_duration(each) for each in sessions}
    narrowed = 0 if soft_due else sum(each.last_block - each.first_block < blocks for each in arriving)
    check_windows((linacs + narrowed) * scope + linacs * len(durations))
    treatments = {_treatment(duration): Treatment(duration) for duration in sorted(durations)}
    hours = _daily(0, blocks, length, scope)
    instance = Instance(
        name=name,
        meta={"source": "chum", "slack": slack, "days": days},
        horizon=length * scope,
        slots_per_day=length,
        slot_minutes=5,
        workplaces=tuple(Workplace(f"linac{each}", treatments, available=hours) for each in range(linacs)),
        booked=_booked(sessions, courses, length),
        steps=tuple(
            Step(each.admission * length, arrivals=(_arrival(each, length, scope, slack, soft_due),))
            for each in sorted(arriving, key=lambda each: each.admission)
        ),
    )
    if not soft_due:
        return instance
    meta = {**instance.meta, "soft_due": True, "notice": notice}
    warning = (scope if notice is None else min(notice, scope)) * length
    priced = replace(instance, meta=meta, calendar=calendar(scope), notice=warning, prices=PRICES)
    return in_lowest_format(priced)


def _lines(text: str) -> Iterator[_Line]:
    delimiter = max(";\t,", key=text.count)  # a spreadsheet may have saved it with its own
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield _Line(f"line {reader.line_num}", cells)
    except csv.Error as error:
        raise InputError(str(error), place=f"line {reader.line_num}") from None


def _sections(lines: list[_Line]) -> tuple[dict[str, _Line], list[_Line], list[_Line]]:
    keys = [line.key() for line in lines]
    for needed in ("index", "fixed appointment"):
        if needed not in keys:
            raise InputError(f"no line begins with '{needed};', so this is not a whole CHUM file")
    table, fixed = keys.index("index"), keys.index("fixed appointment")
    if fixed < table:
        raise InputError("the fixed appointments come before the patients", place=lines[fixed].place)
    settings = {line.key(): line for line in (*lines[:table], lines[fixed])}
    sessions = [line for line in lines[fixed + 1 :] if line.key() != "day"]
    if len(sessions) != (stated := _setting(settings, "fixed appointment", least=0)):
        cause = f"announces {stated} fixed appointments, but {len(sessions)} follow"
        raise InputError(cause, place=lines[fixed].place)
    return settings, lines[table:fixed], sessions


def _setting(settings: dict[str, _Line], key: str, least: int) -> int:
    line = settings.get(key.casefold())
    if line is None or len(line.cells) < 2:
        raise InputError(f"the line '{key};NUMBER' is missing")
    return whole_number(line.cells[1], key, line.place, least)


def _courses(table: list[_Line], stated: int, blocks: int) -> dict[int, _Course]:
    header, *rows = table
    names = [cell.casefold() for cell in header.cells]
    if missing := [column for column in _COLUMNS if column.casefold() not in names]:
        raise InputError(f"the patient table lacks the column {missing[0]!r}", place=header.place)
    if len(rows) != stated:
        raise InputError(f"'no patients' is {stated}, but the table has {len(rows)}", place=header.place)
    courses: dict[int, _Course] = {}
    for line in rows:
        if len(line.cells) != len(names):
            raise InputError(f"expected {len(names)} fields, found {len(line.cells)}", place=line.place)
        cells = {column: line.cells[names.index(column.casefold())] for column in _COLUMNS}
        cells["priority"] = cells["priority"].upper().removeprefix("P")
        least = {"admissionDay": -1, "priority": 1, "noSections": 1, "duration": 1}
        course = _Course(*(whole_number(cells[key], key, line.place, least.get(key, 0)) for key in _COLUMNS))
        if course.priority > _LEAST_URGENT:
            raise InputError(f"priority must be 1 to 4, not {course.priority}", place=line.place)
        if not course.first_block <= course.last_block <= blocks:
            raise InputError(f"TWMin and TWMax must be in order, from 0 to {blocks}", place=line.place)
        if course.number in courses:
            raise InputError(f"patient index {course.number} is repeated", place=line.place)
        courses[course.number] = course
    return courses


def _session(line: _Line, linacs: int, courses: dict[int, _Course]) -> _Session:
    if len(line.cells) != len(_Session._fields):
        raise InputError("expected day;linac;patient;first block;last block", place=line.place)
    named = zip(line.cells, _Session._fields, strict=True)
    session = _Session(*(whole_number(cell, key.replace("_", " "), line.place) for cell, key in named))
    if session.linac >= linacs:
        raise InputError(f"there is no linac {session.linac}", place=line.place)
    if session.patient not in courses:
        raise InputError(f"there is no patient {session.patient}", place=line.place)
    if session.last_block < session.first_block:
        raise InputError("the last block is before the first", place=line.place)
    return session


def _duration(session: _Session) -> int:
    return session.last_block - session.first_block + 1


def _treatment(duration: int) -> str:
    return f"rt{duration}"


def _daily(start: int, end: int, length: int, scope: int) -> Windows:
    return tuple((day * length + start, day * length + end) for day in range(scope))


def _booked(sessions: list[_Session], courses: dict[int, _Course], length: int) -> tuple[Patient, ...]:
    by_patient: defaultdict[int, list[Appointment]] = defaultdict(list)
    for session in sessions:
        own = by_patient[session.patient]
        at = Booking(f"linac{session.linac}", session.day * length + session.first_block)
        own.append(Appointment(f"p{session.patient}.{len(own)}", _treatment(_duration(session)), at=at))
    return tuple(
        Patient(f"p{number}", tuple(own), _LEAST_URGENT - courses[number].priority, pinned=True)
        for number, own in sorted(by_patient.items())
    )


def _arrival(course: _Course, length: int, scope: int, slack: int, soft_due: bool) -> Patient:
    last = min(course.due + slack, scope - 1)
    closes, due = (scope, last) if soft_due else (last + 1, None)
    start = ((course.release * length, closes * length),) if course.release < closes else ()
    whole_day = soft_due or (course.first_block, course.last_block) == (0, length - 1)
    hours = None if whole_day else _daily(course.first_block, course.last_block, length, scope)
    name, treatment = f"p{course.number}", _treatment(course.duration)
    later = (
        Appointment(f"{name}.{n}", treatment, after=(Link(f"{name}.{n - 1}", days=1, same_workplace=True),))
        for n in range(1, course.sessions)
    )
    first = Appointment(f"{name}.0", treatment, start, due=due)
    return Patient(name, (first, *later), _LEAST_URGENT - course.priority, hours)
