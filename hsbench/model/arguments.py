"""Checks of the values that a user passes to a function or a command."""

from collections.abc import Iterable
from math import inf, isfinite
from os import PathLike
from typing import Any

from hsbench.model.errors import InputError


def several(given: Any) -> list[Any]:
    """Of an argument that is one thing or many."""
    is_one = isinstance(given, str | PathLike) or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def positive_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not isfinite(value) or value <= 0:
        raise InputError(f"expected a finite number above 0, not {value!r}", place=name)
    return float(value)


def checked_int(name: str, value: Any, least: int = 1, most: float = inf) -> int:
    """The value as an `int`. It may be one of numpy's."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not least <= value <= most:
        span = f"of {least} or more" if most == inf else f"from {least} to {most:,}"
        raise InputError(f"expected a whole number {span}, not {value!r}", place=name)
    return int(value)


def from_numpy(value: Any) -> Any:
    """For an encoder of JSON, so that it takes numpy's numbers, texts and arrays."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"it holds a {type(value).__name__}")
    return value.tolist()
