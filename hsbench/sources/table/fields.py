"""The fields of each kind of table, and the headers that stand for them."""

import re
from functools import lru_cache

from hsbench.model.errors import InputError, did_you_mean

_WORKPLACE = "workplace, room, machine, theatre, theater, operating room, or suite, scanner, linac"
_TREATMENT = "treatment, procedure, exam, examination"
_RESOURCE = "doctor, surgeon, consultant, physician, clinician, provider, anaesthetist, anesthetist, needs"
_HOURS = {
    "days": "days, weekdays, weekday, day",
    "date": "date, session date",
    "opens": "opens, open, opening, opening time, open time, opening hours, start, start time, from",
    "closes": "closes, close, closing, closing time, close time, end, end time, finish, to, until",
}
# Of several headers for one field, the one that is listed first is taken.
_HEADERS = {
    "requests": {
        "patient": "patient",
        "treatment": f"{_TREATMENT}, appointment type, visit type",
        "requested": "requested, arrival, received, request, referral, referred",
        "earliest": "earliest, not before",
        "latest": "latest, deadline, due, due by, target deadline",
        "priority": "priority, urgency",
        "duration": "duration, minutes, expected duration, planned duration, estimated duration, "
        "booked duration, scheduled duration, booked minutes, planned minutes",
        "first duration": "first duration, first minutes, first session duration",
        "sessions": "sessions, fractions, number of sessions, number of fractions, no of sessions",
        "spacing": "spacing, days between, days between sessions, every",
        "resource": _RESOURCE,
        "order": "order",
        "gap": "gap",
        "workplace": f"{_WORKPLACE}, resource",
        "start": "start, appointment start, scheduled start, booked start, planned start, appointment, appt",
        "end": "end, appointment end, scheduled end, booked end, planned end, finish",
        "date": "date",
        "actual duration": "actual duration, real duration, actual minutes, real minutes, actual length",
        "actual start": "actual start, real start, wheels in",
        "actual end": "actual end, real end, actual finish, wheels out",
        "no show": "no show, noshow, did not attend",
        "pinned": "pinned",
        "status": "status, appointment status",
        "cancelled": "cancelled, canceled, cancellation, cancel",
    },
    "outages": {
        "workplace": _WORKPLACE,
        "resource": f"resource, {_RESOURCE}",
        "from": "from, start, outage start, down from, closed from",
        "to": "to, end, until, outage end, down to, down until, closed to, closed until",
        "announced": "announced, reported, notified, known",
        "date": "date",
    },
    "workplaces": {
        "workplace": f"{_WORKPLACE}, resource, session",
        "treatment": _TREATMENT,
        "duration": "duration, minutes",
        "change": "change, change time",
        **_HOURS,
        "unit": "unit",
        "staff": "staff",
        "daily limit": "daily limit",
    },
    "resources": {"resource": f"resource, {_RESOURCE}", "capacity": "capacity", **_HOURS},
}
_PLANNED = ("requested", "earliest", "latest", "start", "end", "cancelled", "from", "to", "announced")
MOMENTS = (*_PLANNED, "actual start", "actual end")
NAMES = ("patient", "treatment", "workplace", "resource", "unit")
LENGTHS = ("duration", "first duration", "actual duration", "change", "gap", "spacing")

_UNITS = {"min": "minutes", "h": "hours", "s": "seconds", "d": "days", "w": "weeks"}
_UNIT = re.compile(r"(?: in)? (mins?|minutes|h|hrs?|hours|s|secs?|seconds|days|weeks)$")


def _spellings(field: str, headers: list[str]) -> list[tuple[str, str]]:
    """Only a name may be followed by `ID`: an `Order ID` is no order."""
    if field in NAMES:
        first = (" id", "") if field == "patient" else ("", " id")
        tiers = (first, (" no", " number", " code", " name"))
        return [(header + end, field) for ends in tiers for header in headers for end in ends]
    if field in MOMENTS:
        ends = ("", " date", " at", " on", " datetime", " date time", " timestamp", " day")
        days = [(header + end, field) for header in headers for end in ends]
        days += [(f"date {of}{header}", field) for header in headers for of in ("", "of ")]
        days.sort(key=lambda pair: pair[0] == "request")  # which may well hold a number
        times = [(f"{header} time", f"{field} time") for header in headers]
        # An `Appointment` alone may be its kind or its number.
        days = [pair for pair in days if pair[0] not in ("appointment", "appt", "referral")]
        return [*days, *times, *[("time", "start time")] * (field == "start")]
    return [(header, field) for header in headers]


# By kind of table and plain header: the field, and the header's rank among those for that field.
KNOWN = {
    kind: {
        header: (meant, rank)
        for field, headers in fields.items()
        for rank, (header, meant) in enumerate(_spellings(field, headers.split(", ")))
    }
    for kind, fields in _HEADERS.items()
}
FIELDS = {kind: dict.fromkeys(field for field, _ in known.values()) for kind, known in KNOWN.items()}


@lru_cache(maxsize=4096)
def plain(header: str) -> str:
    """'DueDate', 'due_date' and 'DUE DATE' are one header."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:100])
    name = " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
    return re.sub(r"^(patient|room|case|session|doctor)id$", r"\1 id", name)


def meaning(header: str, kind: str) -> tuple[str, int] | None:
    name, known = plain(header), KNOWN[kind]
    if name in known:
        return known[name]
    found = known.get(_UNIT.sub("", name))
    return found if found and found[0] in LENGTHS else None


@lru_cache(maxsize=4096)
def unit_of(header: str) -> str | None:
    """The unit that a header such as 'Duration (h)' states."""
    found = _UNIT.search(f" {plain(header)}")
    return next(unit for start, unit in _UNITS.items() if found[1].startswith(start)) if found else None


def field_named(name: str) -> str:
    """The field that an option means, as `FIELD` or `KIND.FIELD`."""
    kind, dot, own = name.strip(" \"'").rpartition(".")
    kinds = [kind] if kind in FIELDS else [] if dot else list(FIELDS)
    if any(plain(own) in FIELDS[each] for each in kinds):
        return kind + dot + plain(own)
    for each in kinds:
        if found := KNOWN[each].get(plain(own)):
            return kind + dot + found[0]
    fields = dict.fromkeys(each for known in FIELDS.values() for each in known if not each.endswith(" time"))
    hint = did_you_mean(name, fields) or f"; there are {', '.join(fields)}"
    raise InputError(f"there is no field {name.strip()!r}{hint}")
