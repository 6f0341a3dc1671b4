"""The values that a parameter may take in a search."""

import inspect
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import isfinite
from typing import Any, get_args

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from hsbench.model.errors import InputError
from hsbench.solver.spec import SolverSpec

Range = str | Sequence[Any]
_FORMS = "LOW:HIGH, LOW:HIGH:log or a list of choices such as true,false"


def search_space(spec: SolverSpec, ranges: Mapping[str, Range]) -> dict[str, BaseDistribution]:
    if not ranges:
        raise InputError("give the range of at least one parameter", place="ranges")
    accepted = {} if spec.kind == "exec" else dict(inspect.signature(spec.load()).parameters)
    catch_all = next((each for each in accepted.values() if each.kind is each.VAR_KEYWORD), None)
    return {
        name: _distribution(name, given, _takes_fractions(accepted.get(name, catch_all)))
        for name, given in ranges.items()
    }


def first_values(space: Mapping[str, Any]) -> dict[str, Any]:
    return {name: each.choices[0] if hasattr(each, "choices") else each.low for name, each in space.items()}


def _takes_fractions(parameter: inspect.Parameter | None) -> bool:
    """Without this, the range 0:1 of a weight would hold two values."""
    if parameter is None:
        return False
    hints = (parameter.annotation, *get_args(parameter.annotation), type(parameter.default))
    return any(hint is float or (isinstance(hint, str) and "float" in hint) for hint in hints)


def _distribution(name: str, given: Range, takes_fractions: bool) -> BaseDistribution:
    """A tuple, or text with colons, holds the two ends and perhaps "log". Anything else lists choices."""
    if isinstance(given, str):
        given = tuple(map(_value, given.split(":"))) if ":" in given else list(map(_value, given.split(",")))
    if not isinstance(given, tuple):
        if not isinstance(given, Sequence) or len(given) < 2:
            raise InputError(f"expected {_FORMS}, not {given!r}", place=f"the range of {name!r}")
        return CategoricalDistribution(list(given))
    ends, log = given[:2], given[2:] == ("log",)
    if len(given) != 2 + log or not all(type(each) in (int, float) and isfinite(each) for each in ends):
        cause = f"expected {_FORMS}, not {':'.join(map(str, given))!r}"
    elif ends[0] >= ends[1]:
        cause = f"{ends[0]} must be below {ends[1]}"
    elif log and ends[0] <= 0:
        cause = f"a logarithmic range must begin above 0, not at {ends[0]}"
    elif takes_fractions or float in map(type, ends):
        return FloatDistribution(ends[0], ends[1], log)
    else:
        return IntDistribution(ends[0], ends[1], log)
    raise InputError(cause, place=f"the range of {name!r}")


def _value(text: str) -> Any:
    for read in (int, float, json.loads):
        with suppress(ValueError):
            return read(text)
    return text.strip()
