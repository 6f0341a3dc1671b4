"""Generators: functions `(seed, **parameters) -> Instance`, whether bundled, installed or a user's own."""

import inspect
import json
import os
import re
import sys
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import msgspec
from msgspec.structs import replace

from hsbench.model.arguments import checked_int
from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.instance import Instance
from hsbench.referee.validation import check_instance
from hsbench.solver.files import load_function
from hsbench.solver.parameters import fit_parameters, parse_parameters
from hsbench.sources.scenarios import GENERATORS

GeneratorLike = str | Callable[..., Instance]

_FUNCTION = re.compile(r"(?P<source>.+?\.py|[\w.]+):(?P<name>\w+)(?:[:,](?P<listed>.*))?", re.DOTALL)
_used: dict[str, "Generator"] = {}  # by scenario, so that no instance file has to name code to run


@dataclass(frozen=True)
class Generator:
    """A function under its name, with the parameters that the user `chose` for it."""

    name: str
    function: Callable[..., Instance]
    chose: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, given: GeneratorLike, overrides: Mapping[str, Any]) -> "Generator":
        """Runs the file that holds it. Raises `InputError`."""
        if isinstance(given, str):
            name, function, chose = named_function(given)
        elif isinstance(given, partial) and not given.args:
            name, function, chose = _word(given.func), given.func, given.keywords
        else:
            name, function, chose = _word(getattr(given, "func", given)), given, {}
        try:
            inspect.signature(function).bind_partial(0)
        except (TypeError, ValueError):
            raise InputError("expected a function whose first argument is the seed", name) from None
        return cls(name, function, chose).with_parameters(overrides)

    @cached_property
    def defaults(self) -> dict[str, Any]:
        accepted = inspect.signature(partial(self.function, 0)).parameters.values()
        return {each.name: each.default for each in accepted if each.default is not each.empty}

    @cached_property
    def scenario(self) -> str:
        """Changed parameters make another scenario, which results must not pool with the original."""
        usual, chose = self.defaults, self.chose
        words = {name: _word(chose[name]) for name in usual | chose if name in chose}
        changed = [name for name in words if name not in usual or words[name] != _word(usual[name])]
        return "_".join([self.name, *(f"{name}-{words[name]}" for name in changed)])

    def with_parameters(self, parameters: Mapping[str, Any]) -> "Generator":
        """Text is read as on the command line. Raises `InputError` if one is unknown, missing or unfit."""
        given = self.chose | dict(parameters)
        if "seed" in given:
            raise InputError("the seed is no parameter; each instance has its own", self.name)
        typed = {name: value for name, value in given.items() if isinstance(value, str)}
        values = {name: _like(self.defaults.get(name), value) for name, value in given.items()}
        fitted = fit_parameters(partial(self.function, 0), values, typed, self.name)
        return Generator(self.name, self.function, fitted)

    def draw(self, seed: int, /, **changes: Any) -> Instance:
        if changes:
            return self.with_parameters(changes).draw(seed)
        made = self._call(seed := checked_int("seed", seed, 0))
        parameters = {name: each for name, each in (self.defaults | self.chose).items() if _is_plain(each)}
        meta = made.meta | {"scenario": self.scenario, "seed": seed, "parameters": parameters}
        instance = replace(made, name=f"{self.scenario}-{seed:02}", meta=meta)
        _used[self.scenario] = self
        return instance if self.function is GENERATORS.get(self.name) else check_instance(instance)

    def _call(self, seed: int) -> Instance:
        try:
            made = self.function(seed, **self.chose)
        except InputError as error:
            raise error.within(self.name) from None
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[:2][-1]
            cause = f"{type(error).__name__} in line {frame.lineno} of {frame.filename}: {error}"
            raise InputError(cause, self.name, f"seed {seed}") from error
        if not isinstance(made, Instance):
            raise InputError(f"must return an hsbench.Instance, not {made!r:.60}", self.name)
        return made


def generate(scenario: GeneratorLike, *, seed: int = 0, **overrides: Any) -> Instance:
    """Make an instance.

    Args:
        scenario: A generator: a name such as `online-n2`, a function `(seed, **parameters) -> Instance`, or
            `"ward.py:ward"`. Parameters may follow a name, as in `"ward.py:ward:beds=3"`.
        seed: Chooses the instance. Those below 100,000 are for tests, and from there to 999,999 for training.
        **overrides: Other values for the generator's parameters.

    Returns:
        The instance, named after the generator. Its `meta` holds the scenario, the seed and all parameters.

    Raises:
        InputError: For an unknown generator or parameter, a value that is out of range, or a faulty instance.
    """
    return Generator.of(scenario, overrides).draw(seed)


def names_a_generator(target: object) -> bool:
    """Whether a target is meant as one. A file or folder of that name comes first, unless it is Python."""
    if not isinstance(target, str):
        return callable(target)
    is_known = target.partition(":")[0] in installed_generators() or _FUNCTION.fullmatch(target) is not None
    return target.endswith(".py") or (is_known and not os.path.lexists(target))


def generator_of(instance: Instance) -> Generator | None:
    """The one that makes just this instance, if it is installed or has been used in this process."""
    meta, scenario = instance.meta, str(instance.meta.get("scenario"))
    names = [name for name in installed_generators() if f"{scenario}_".startswith(f"{name}_")]
    for known in filter(None, [_used.get(scenario), *names]):
        with suppress(KeyError, TypeError, InputError):
            found = known if isinstance(known, Generator) else Generator.of(known, meta["parameters"])
            if replace(found.draw(meta["seed"]), name=instance.name, meta=meta) == instance:
                return found
    return None


def installed_generators() -> dict[str, Callable[..., Instance] | EntryPoint]:
    return GENERATORS | {name: point for name, point in _points(tuple(sys.path)) if name not in GENERATORS}


@cache
def _points(search_path: tuple[str, ...]) -> list[tuple[str, EntryPoint]]:
    """They are looked for again if the search path changes."""
    return [(point.name, point) for point in entry_points(group="hsbench.generators")]


def named_function(text: str) -> tuple[str, Callable[..., Instance], dict[str, Any]]:
    """Its name, the function, and the parameters that follow the name."""
    name, _, listed = text.partition(":")
    if found := installed_generators().get(name):
        function = found if callable(found) else load_function(f"{found.module}:{found.attr}")
    elif match := _FUNCTION.fullmatch(text):
        name, listed = match["name"], match["listed"] or ""
        function = load_function(f"{match['source']}:{name}")
    elif ".py" in text:
        raise InputError(f"expected FILE.py:FUNCTION, not {text!r}")
    else:
        hint = did_you_mean(name, installed_generators()) or "; `hsbench generate` lists them"
        raise InputError(f"unknown scenario {name!r}{hint}")
    values, typed = parse_parameters(listed, text)
    return name, function, values | typed


def _like(default: object, value: Any) -> Any:
    """One value has one spelling, and so one scenario: 1, 1.0, "1" and numpy's 1 all follow the default."""
    if hasattr(value, "dtype") and not value.shape:
        value = value.item()
    if isinstance(value, str):
        with suppress(ValueError, RecursionError):
            value = msgspec.json.decode(value.lower() if value.lower() in ("true", "false") else value)
    kind = type(default)
    with suppress(ValueError, OverflowError):
        if kind in (bool, int, float) and type(value) in (int, float) and kind(value) == value:
            return kind(value)
    return value


def _is_plain(value: object) -> bool:
    with suppress(TypeError, ValueError):
        return bool(json.dumps(value, allow_nan=False))
    return False


def _word(value: object) -> str:
    """For a name, which may become that of a file."""
    if not _is_plain(value):
        return getattr(value, "__name__", type(value).__name__).strip("<>")
    return re.sub(r"[^\w.+-]+", "~", json.dumps(value, ensure_ascii=False)).strip("~")
