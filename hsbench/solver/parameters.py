"""A solver's parameters: from the text of a `--solver` value to its constructor's arguments."""

import inspect
import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from math import isfinite
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from hsbench.model.errors import InputError, did_you_mean

_NAME = re.compile(r"\s*([^=,]*?)\s*=\s*")
_END_OF_VALUE = re.compile(r"\s*(?:,|\Z)")


def parse_parameters(listed: str, source: str) -> tuple[dict[str, Any], dict[str, str]]:
    """The values of `key=value,key=value`, and how those without quotes or brackets were typed."""
    values: dict[str, Any] = {}
    typed: dict[str, str] = {}
    while listed:
        if not (match := _NAME.match(listed)) or not match[1] or match[1] in values:
            pair = listed.partition(",")[0]
            advice = "" if "=" in pair or not values else '; put text with a comma in quotes, as in key="a,b"'
            raise InputError(f"expected key=value with each key once, not {pair!r}{advice}", source)
        name, listed = match[1], listed[match.end() :]
        if enclosed := _enclosed(listed):
            values[name], listed = enclosed
        else:
            word, _, listed = listed.partition(",")
            typed[name] = word.strip()
            values[name] = _plain(typed[name])
    return values, typed


def spell_parameters(parameters: Mapping[str, Any]) -> str:
    """The reverse of `parse_parameters`."""

    def spelt(value: object) -> str:
        is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w./-]*", value)
        return str(value) if is_word and _plain(str(value)) == value else json.dumps(value)

    return ",".join(f"{key}={spelt(value)}" for key, value in parameters.items())


def fit_parameters(
    constructor: Callable[..., object], values: Mapping[str, Any], typed: Mapping[str, str], solver: str
) -> dict[str, Any]:
    """The values as the constructor's annotations ask. Raises `InputError` if one is unknown or missing."""
    accepted = inspect.signature(constructor).parameters
    with suppress(Exception):  # annotations in quotes may name what only a type checker imports
        accepted = inspect.signature(constructor, eval_str=True).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in accepted.values())
    fitted = dict(values)
    for name, value in values.items():
        if name in accepted:
            fitted[name] = _fit(accepted[name], value, typed.get(name), solver)
        elif not takes_any:
            hint = did_you_mean(name, accepted) or f"; it has {', '.join(accepted) or 'none'}"
            raise InputError(f"no parameter {name!r}{hint}", solver)
    for name, each in accepted.items():
        is_variadic = each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
        if each.default is each.empty and not is_variadic and name not in values:
            raise InputError(f"parameter {name!r} needs a value", solver)
    return fitted


def leaves(value: object) -> Iterator[object]:
    """Whatever lies in nested lists, tuples and mappings."""
    if isinstance(value, list | tuple | dict):
        for each in value.values() if isinstance(value, dict) else value:
            yield from leaves(each)
    else:
        yield value


def _enclosed(text: str) -> tuple[Any, str] | None:
    """A value in quotes or brackets, which may hold commas, and the text that follows it."""
    if text.startswith(('"', "[", "{")):
        with suppress(ValueError, RecursionError):
            value, end = json.JSONDecoder().raw_decode(text)
            json.dumps(value, allow_nan=False)
            if after := _END_OF_VALUE.match(text, end):
                return value, text[after.end() :]
    return None


def _plain(word: str) -> Any:
    try:
        value = json.loads(word.lower() if word.lower() in ("true", "false") else word)
        json.dumps(value, allow_nan=False)  # NaN would be stored as null
    except (ValueError, RecursionError):
        return word
    return value


def _fit(parameter: inspect.Parameter, value: object, typed: str | None, solver: str) -> object:
    """Without this, `bump=no` would be the text "no", and so true, and `tag=1.10` would be 1.1."""
    expected = _kinds(parameter)
    takes_none = parameter.default is None or NoneType in expected
    if value is None and takes_none:
        return None
    if not (kinds := expected - {NoneType}):
        return value
    if kinds <= {str, Path}:
        return value if typed is None else typed
    if not kinds <= {bool, int, float} or type(value) in kinds or (type(value) is int and float in kinds):
        return value
    if typed is not None:
        if typed == "None" and takes_none:
            return None
        with suppress(ValueError):
            return _number(typed, kinds)
    elif int in kinds and hasattr(value, "__index__") and not isinstance(value, bool):  # numpy's, say
        return value.__index__()
    elif float in kinds and hasattr(value, "__float__") and not isinstance(value, bool):
        return value.__float__()
    wanted = "a number" if float in kinds else "a whole number" if int in kinds else "true or false"
    raise InputError(f"parameter {parameter.name!r} takes {wanted}, not {value!r}", solver)


def _kinds(parameter: inspect.Parameter) -> set[Any]:
    hint = parameter.annotation
    if hint is parameter.empty or isinstance(hint, str):
        hint = float if type(parameter.default) is int else type(parameter.default)
    kinds: set[Any] = set()
    for each in get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,):
        is_choice_of_words = get_origin(each) is Literal and all(type(one) is str for one in get_args(each))
        kinds.add(str if is_choice_of_words else each if isinstance(each, type) else object)
    return kinds


def _number(typed: str, kinds: set[Any]) -> float:
    """Spellings that Python reads and JSON does not, such as `.5`, `+2` and `10_000`."""
    if kinds & {int, float}:
        with suppress(ValueError):
            return int(typed)
        if isfinite(number := float(typed)) and (float in kinds or number.is_integer()):
            return number if float in kinds else int(number)
    raise ValueError(typed)
