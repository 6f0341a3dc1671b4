"""Numbers, lengths, times of day and days as people write them. Each raises `ValueError` with the cause."""

import re
from functools import lru_cache

MINUTES_PER_DAY = 24 * 60
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")
ANSWERS = {word: word in _YES for word in _YES + _NO}

_UNITS = {
    r"s|secs?|seconds?": 1 / 60,
    r"m|mins?|minutes?|'": 1,
    r"h|hrs?|hours?": 60,
    r"d|days?": MINUTES_PER_DAY,
    r"w|wks?|weeks?": 7 * MINUTES_PER_DAY,
}
_AMOUNT = re.compile(r"(\d[\d.,]*) ?([a-z']+)\.?(?:,? and |,? ?)", re.ASCII)
_RANGE = re.compile(r" ?[-–—] ?| to ")
_DAY_SETS = {"daily": "mon-sun", "every day": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}
_RHYTHMS = {
    **dict.fromkeys(("daily", "every day", "weekdays", "consecutive"), "1"),
    **dict.fromkeys(("every other day", "alternate days"), "2"),
    **dict.fromkeys(("weekly", "every week"), "7"),
    "fortnightly": "14",
    "monthly": "28-31",
}
_NO_LENGTH = "is not a length such as 90, 90 min, 1h 30m or 1:30"
_CLOCK = re.compile(r"(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?|h)? ?(?:([ap])\.? ?m\.?)?", re.ASCII)


def number(text: str, decimal: str | None) -> float:
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", text.removeprefix("+"))
    if re.fullmatch(r"\d([.,]\d+)?[eE][+-]?0?[0-8]", text, re.ASCII):
        return float(text.replace(",", "."))
    readings = {}
    for mark, groups in ((".", ","), (",", ".")):
        pattern = rf"(\d{{1,9}}|[1-9]\d{{0,2}}([{groups}]\d{{3}}){{1,2}})([{mark}]\d+)?"
        if decimal in (None, mark) and re.fullmatch(pattern, text, re.ASCII):
            readings[mark] = float(text.replace(groups, "").replace(mark, "."))
    if not readings:
        raise ValueError("is not a number from 0 to 999,999,999")
    if len(set(readings.values())) > 1:
        raise ValueError(f"is {readings['.']:g} with --decimal . and {readings[',']:g} with --decimal ,")
    return readings.popitem()[1]


@lru_cache(maxsize=2**12)
def whole(text: str, decimal: str | None) -> int:
    if not (value := number(text, decimal)).is_integer():
        raise ValueError("is not a whole number")
    return int(value)


@lru_cache(maxsize=2**12)
def minutes(text: str, decimal: str | None, unit: str | None = None) -> float:
    """45, 45 min, 0.75 h, 1h 30m, PT45M or 0:45. `unit` is that of a first number that states none."""
    text = re.sub(r"^pt(?=\d)", "", text.casefold())
    if found := re.fullmatch(r"(?:(\d{1,4}) days?,? )?(\d{1,4})([:h]) ?([0-5]\d)(?::([0-5]\d))?", text):
        total = int(found[2]) * 60 + int(found[4]) + int(found[5] or 0) / 60
        is_short = unit == "minutes" and found[3] == ":" and not (found[5] and found[2].strip("0") == "")
        return int(found[1] or 0) * MINUTES_PER_DAY + (total / 60 if is_short and not found[1] else total)
    if len(text) < 100 and text[:1].isdigit() and not _AMOUNT.sub("", text):
        amounts = _AMOUNT.findall(text)
        return round(sum(number(amount, decimal) * _minutes_in(word) for amount, word in amounts), 6)
    if not re.fullmatch(r"[\d.,+ '’e-]+", text):
        raise ValueError(_NO_LENGTH)
    exact = number(text, decimal) * _minutes_in(unit or "minutes")
    return round(exact, 1 if unit in ("hours", "days") else 6)  # 0.3333 hours are 20 minutes


def _minutes_in(unit: str) -> float:
    for pattern, factor in _UNITS.items():
        if re.fullmatch(pattern, unit):
            return factor
    raise ValueError(_NO_LENGTH)


def ends(text: str) -> tuple[str, str]:
    """Both ends of a range such as 9:00-12:00, or the text twice."""
    parts = _RANGE.split(text)
    return (parts[0], parts[1]) if len(parts) == 2 and all(parts) else (text, text)


def clock(text: str) -> float:
    """Minutes after midnight, from 8:30, 08.30, 8h30, 0830, 8:30 pm, or a spreadsheet's share of a day."""
    text = re.sub(r"^(1899-12-3[01]|1900-01-01)[Tt ]", "", text)  # how databases write a time alone
    if re.fullmatch(r"0[.,](\d|\d{3,})", text):
        return round(float(text.replace(",", ".")) * MINUTES_PER_DAY)
    if re.fullmatch(r"0[.,](?!00)\d\d", text):
        raise ValueError("may be a share of the day or minutes after midnight; write it as 06:00 or 00:25")
    if found := _CLOCK.fullmatch(text.casefold()):
        hour, minute, second = int(found[1]), int(found[2] or 0), float((found[3] or "0").replace(",", "."))
        sound = minute < 60 and second < 60 and (not found[4] or 1 <= hour <= 12)
        if found[4]:
            hour = hour % 12 + 12 * (found[4] == "p")
        if sound and (total := hour * 60 + minute + second / 60) <= MINUTES_PER_DAY:
            return total
    raise ValueError("does not give a time of day such as 08:30")


def may_be_afternoon(text: str, minutes: float) -> bool:
    """Whether a time from 1:00 to 6:59 says neither am nor pm."""
    return 60 <= minutes < 7 * 60 and not re.search(r"m\.?$|^0[.,]", text.casefold())


def weekdays(text: str) -> frozenset[int]:
    """Monday is 0. From 'Mon-Fri', 'Mon, Wed' or 'daily'."""
    text = _DAY_SETS.get(text.casefold(), text.casefold())
    days: set[int] = set()
    for part in re.findall(r"[^ ,;/+&]+", re.sub(r" ?[-–—] ?| to ", "-", text).replace(" and ", " ")):
        first, _, last = part.partition("-")
        start = _weekday(first)
        days.update((start + step) % 7 for step in range((_weekday(last or first) - start) % 7 + 1))
    return frozenset(days or [_weekday(text)])


def _weekday(text: str) -> int:
    matches = [index for index, name in enumerate(WEEKDAYS) if name.startswith(text.rstrip("."))]
    if len(matches) != 1:
        raise ValueError("does not name weekdays, as 'Mon-Fri' or 'Mon Wed' do")
    return matches[0]


def spacing(text: str, unit: str | None) -> tuple[int, int]:
    """The least and the most days from one session to the next: 7, 2-3, 2 weeks or daily."""
    text = _RHYTHMS.get(text.casefold(), text.casefold()).removeprefix("every ")
    first, last = ends(text)
    unit = "weeks" if "w" in last else unit or "days"
    try:
        least, most = (minutes(each, None, unit) / MINUTES_PER_DAY for each in (first, last))
    except ValueError:
        least = most = 0
    if not 1 <= least <= most or least % 1 or most % 1:
        raise ValueError("is not a spacing in whole days, such as 7, 2-3, 2 weeks or daily")
    return int(least), int(most)


def yes_or_no(text: str) -> bool:
    if text.casefold() not in ANSWERS:
        raise ValueError("is neither yes nor no")
    return ANSWERS[text.casefold()]
