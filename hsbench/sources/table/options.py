"""The options of `hsbench import table`, checked once."""

import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from shlex import quote
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from hsbench.model.errors import InputError, located
from hsbench.model.instance import LARGEST_NUMBER
from hsbench.model.text import FilePath, printable, read_text
from hsbench.sources.table import spellings
from hsbench.sources.table.fields import field_named

Pairs = Mapping[str, str] | Sequence[str] | str
ORDERS = ("dmy", "mdy", "ymd")

_POSITION = re.compile(r"(?:column )?(\d{1,3})")
_CHOICES = {
    "date_order": ORDERS,
    "decimal": (".", ","),
    "duration_unit": ("seconds", "minutes", "hours", "days"),
    "clock": ("12", "24", "decimal"),
}


@dataclass(frozen=True)
class Options:
    slot_minutes: int = 15
    date_order: str | None = None
    decimal: str | None = None
    days: int | None = None
    encoding: str | None = None
    column: Pairs = ()
    mapping: FilePath | None = None
    fill: Pairs = ()
    outages: object = None  # a file or a DataFrame
    sheet: str | Sequence[str] = ()
    priorities: str | Sequence[str] = ()
    cancelled: str | Sequence[str] = ()
    soft_due: bool = False
    notice: str | float = 0
    from_: object = None  # a date, or its text
    to: object = None
    skip_conflicts: bool = False
    skip_bad_rows: bool = False
    keep_ids: bool = False
    drop_duplicates: bool = False
    exact_ids: bool = False
    replay: bool = False
    trace: FilePath | None = None
    duration_unit: str | None = None
    clock: str | int | None = None
    time_zone: str | None = None

    def __post_init__(self) -> None:
        if (day := spellings.MINUTES_PER_DAY) % self.slot_minutes:
            raise InputError(f"--slot-minutes must divide a day of {day} minutes, as 5 and 15 do")
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and str(value) not in choices:
                raise InputError(f"--{name.replace('_', '-')} takes {' or '.join(choices)}, not {value!r}")

    @property
    def replays(self) -> bool:
        return self.replay or self.trace is not None

    @cached_property
    def headers(self) -> dict[str, list[str]]:
        """The headers that the user gave for each field. `--column` overrides the mapping file."""
        stored, given = dict[str, list[str]](), dict[str, list[str]]()
        for number, line in enumerate(read_text(self.mapping).split("\n") if self.mapping else (), start=1):
            with located(self.mapping, f"line {number}"):
                for field, header in () if line.strip()[:1] in "#[" else _pairs(line, "a line"):
                    stored.setdefault(field, []).append(re.sub(r"""^(["'])(.*)\1$""", r"\2", header))
        for field, header in _pairs(self.column, "--column"):
            given.setdefault(field, []).append(header)
        headers = stored | given
        if all(_POSITION.fullmatch(each) for own in headers.values() for each in own if each):
            return {key: [_POSITION.sub(r"column \1", each) for each in own] for key, own in headers.items()}
        return headers

    @cached_property
    def columns(self) -> list[tuple[str, str]]:
        return [(field, header) for field, own in self.headers.items() for header in own]

    def words(self, without: Container[str]) -> list[str]:
        """These options for a command line, without the columns of some fields."""
        columns = [f"{field}={header}" for field, header in self.columns if field not in without]
        values = ((each, getattr(self, each.name)) for each in fields(self))
        given = {each.name: [value] for each, value in values if str(value) != str(each.default)}
        given |= {"mapping": [], "column": columns, "sheet": [*self.sheets]}
        given["fill"] = [f"{field}={value}" for field, value in self.fills.items()]
        flags = ((f"--{name.strip('_').replace('_', '-')}", each) for name in given for each in given[name])
        return [printable(flag if each is True else f"{flag} {quote(str(each))}") for flag, each in flags]

    @property
    def sheets(self) -> Sequence[str]:
        return [self.sheet] if isinstance(self.sheet, str) else self.sheet

    @cached_property
    def fills(self) -> dict[str, str]:
        return {field: value for field, value in _pairs(self.fill, "--fill") if value}

    @cached_property
    def zone(self) -> ZoneInfo | None:
        try:
            return ZoneInfo(self.time_zone) if self.time_zone else None
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"--time-zone takes a name like Europe/Rome, not {self.time_zone!r}") from None

    @cached_property
    def notice_slots(self) -> int:
        try:
            minutes = spellings.minutes(str(self.notice), None, "days")
        except ValueError:
            raise InputError(f"--notice takes days, or a length like 12h, not {self.notice!r}") from None
        return min(int(-(-minutes // self.slot_minutes)), LARGEST_NUMBER)


def listed(words: str | Iterable[str]) -> list[str]:
    """The words of an option such as `--priorities`, in lower case."""
    parts = words.split(",") if isinstance(words, str) else map(str, words)
    return [" ".join(part.casefold().split()) for part in parts if part.strip()]


def _pairs(given: Pairs, what: str) -> Iterator[tuple[str, str]]:
    if isinstance(given, Mapping):
        given = [f"{field}={value}" for field, value in given.items()]
    for pair in [given] if isinstance(given, str) else given:
        field, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{what} takes a field, `=` and a text, as in patient=MRN, not {pair!r}")
        yield field_named(field), value.strip()
