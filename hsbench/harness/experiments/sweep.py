"""What an experiment varies apart from its solvers: the time limit, and things that make other instances."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from hsbench.model.arguments import checked_int, from_numpy, positive_number
from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.instance import Instance, Prices
from hsbench.referee.validation import check_instance
from hsbench.sources.generator import generator_of

LARGEST_GRID = 10_000
_PRICE = "price_"
_NESTING = {"lost": 1, "late": 2}  # how deep in lists these prices lie


@dataclass(frozen=True)
class Sweep:
    """The values of each thing that is varied. Every combination of them is run."""

    time_limits: tuple[float, ...] = ()
    rules: dict[str, list[Any]] = field(default_factory=dict)  # `notice`, and prices such as `price_move`
    generator: dict[str, list[Any]] = field(default_factory=dict)

    @classmethod
    def checked(cls, given: object) -> "Sweep":
        """From the table `[sweep]`. Raises `InputError`, whose place is a key."""
        if not isinstance(given, Mapping) or not isinstance(prices := given.get("prices", {}), Mapping):
            raise InputError("expected a table, as in { notice = [0, 8], prices = { move = [1, 10] } }")
        flat = {name: values for name, values in given.items() if name != "prices"}
        flat |= {f"{_PRICE}{name}": values for name, values in prices.items()}
        lists = {str(name): _values(name, values) for name, values in flat.items()}
        if prod(map(len, lists.values())) > LARGEST_GRID:
            raise InputError(f"has more than the limit of {LARGEST_GRID} points")
        limits = tuple(positive_number("time_limit", each) for each in lists.pop("time_limit", ()))
        rules = {name: lists.pop(name) for name in list(lists) if name == "notice" or name.startswith(_PRICE)}
        for name, values in rules.items():
            for value in values:
                _rule(name, value)
        return cls(limits, rules, lists)

    def variants(self, instance: Instance) -> Iterator[tuple[Instance, dict[str, Any]]]:
        """The instance at each point, with the values there. Raises `InputError` if one cannot be made."""
        drawing = generator_of(instance) if self.generator else None
        if self.generator and drawing is None:  # drawing it again would lose any edit to it
            hint = did_you_mean(name := next(iter(self.generator)), ("time_limit", "notice", "prices"))
            cause = f"is not as a generator made it, so a sweep cannot vary {name!r} in it{hint}"
            raise InputError(cause, instance.name)
        for parameters in points(self.generator):
            drawn = drawing.draw(instance.meta["seed"], **parameters) if drawing else instance
            for rules in points(self.rules):
                yield _under(rules, drawn) if rules else drawn, parameters | rules


def scenario_of(instance: Instance) -> str:
    return str(instance.meta.get("scenario") or instance.name)


def _values(name: str, given: Any) -> list[Any]:
    given = given.tolist() if hasattr(given, "tolist") else given  # numpy's arrays
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
    try:
        values = json.loads(json.dumps(values, allow_nan=False, default=from_numpy))
    except (TypeError, ValueError):
        values = []
    if not values:
        raise InputError("expected a list of finite numbers, text, true or false", place=name)
    if len(values) > LARGEST_GRID or any(each in values[:index] for index, each in enumerate(values)):
        raise InputError(f"expected each value once, and at most {LARGEST_GRID} of them", place=name)
    return values


def points(grid: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(grid, point, strict=True)) for point in product(*grid.values()))


def _rule(name: str, value: Any) -> Any:
    """The value as an instance holds it. One number stands for a price that is the same for all."""
    if name == "notice":
        return checked_int(name, value, 0)
    price, known = name.removeprefix(_PRICE), Prices.__struct_fields__
    if price not in known:
        hint = did_you_mean(price, known) or f"; there are {', '.join(known)}"
        raise InputError(f"no price {price!r}{hint}", place=f"prices.{price}")
    listed = value
    for _ in range(0 if isinstance(value, list) else _NESTING.get(price, 0)):
        listed = [listed]
    try:
        return getattr(msgspec.convert({price: listed}, Prices), price)
    except msgspec.ValidationError as error:
        cause = f"{str(error).partition(' - at')[0]} (given {value!r})"
        raise InputError(cause, place=f"prices.{price}") from None


def _under(rules: dict[str, Any], instance: Instance) -> Instance:
    values = {name.removeprefix(_PRICE): _rule(name, value) for name, value in rules.items()}
    ending = "".join(f"_{name}-{json.dumps(value, separators=(',', ':'))}" for name, value in rules.items())
    changed = replace(
        instance,
        name=instance.name + ending,
        meta=instance.meta | {"scenario": scenario_of(instance) + ending},
        notice=values.pop("notice", instance.notice),
        prices=Prices(**asdict(instance.prices) | values),
    )
    return check_instance(changed)
