"""Whole numbers in imported text."""

import re

from hsbench.model.errors import InputError
from hsbench.model.instance import LARGEST_NUMBER

# "5.0" is how some programs write 5, but "5.000" may be five thousand.
_WHOLE = re.compile(r"([+-]?[0-9]{1,12})(?:[.,]0{1,2})?")


def whole_number(text: str, what: str, place: str, least: int = 0) -> int:
    found = _WHOLE.fullmatch(text)
    if found is None or not least <= int(found[1]) <= LARGEST_NUMBER:
        cause = f"{what} must be a whole number from {least} to {LARGEST_NUMBER:,}, not {text[:40]!r}"
        raise InputError(cause, place=place)
    return int(found[1])
