"""Numbers, times of day and weekdays as people write them. Each raises `ValueError` with the cause."""

import re

MINUTES_PER_DAY = 24 * 60
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_PRIORITIES = {"routine": 0, "soon": 1, "urgent": 2, "emergency": 3}
_DAY_SETS = {"daily": "mon-sun", "every day": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}
_CLOCK = re.compile(r"(\d\d?)(?:[:.h]?(\d\d)(?::(\d\d(?:[.,]\d+)?))?|h)? ?(?:([ap])\.? ?m\.?)?", re.ASCII)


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
        raise ValueError(
            f"is {readings['.']:g} with --decimal . and {readings[',']:g} with --decimal ,; say which"
        )
    return readings.popitem()[1]


def whole(text: str, decimal: str | None) -> int:
    if not (value := number(text, decimal)).is_integer():
        raise ValueError("is not a whole number")
    return int(value)


def minutes(text: str, decimal: str | None) -> float:
    """45, 45 min, 0.75 h or 0:45."""
    text = text.casefold()
    if found := re.fullmatch(r"(\d{1,4})[:h] ?([0-5]\d)(?::([0-5]\d))?", text):
        return int(found[1]) * 60 + int(found[2]) + int(found[3] or 0) / 60
    if (hours := re.sub(r" ?(h|hrs?|hours?)$", "", text)) != text:
        return round(60 * number(hours, decimal), 6)
    return number(re.sub(r" ?(m|mins?\.?|minutes?)$", "", text), decimal)


def clock(text: str) -> float:
    """Minutes after midnight, from 8:30, 08.30, 8h30, 0830, 8:30 pm, or a spreadsheet's share of a day."""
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


def priority(text: str, decimal: str | None) -> int:
    if text.casefold() in _PRIORITIES:
        return _PRIORITIES[text.casefold()]
    try:
        return whole(text, decimal)
    except ValueError:
        raise ValueError(
            f"is neither a whole number (higher is more urgent) nor {', '.join(_PRIORITIES)}"
        ) from None


def yes_or_no(text: str) -> bool:
    if text.casefold() not in ("yes", "y", "true", "1", "x", "no", "n", "false", "0"):
        raise ValueError("is neither yes nor no")
    return text.casefold() in ("yes", "y", "true", "1", "x")
