"""Seeded instances of the named scenarios."""

from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.instance import Instance
from hsbench.sources.scenarios import SAME_DRAWS, SCENARIOS


def generate(scenario: str, *, seed: int = 0, **overrides: Any) -> Instance:
    """Make an instance of a scenario.

    Args:
        scenario: Its name, such as `online-n2`.
        seed: Chooses the instance. The suites hold seeds below 200, and those from 100,000 to 999,999 are
            for training.
        **overrides: Other values for the scenario's parameters.

    Returns:
        The instance. Its `meta` holds the scenario, the seed and all parameters.

    Raises:
        InputError: For an unknown scenario or parameter, or a value that is out of range.
    """
    if scenario not in SCENARIOS:
        hint = did_you_mean(scenario, SCENARIOS) or f"; there are {', '.join(SCENARIOS)}"
        raise InputError(f"unknown scenario {scenario!r}{hint}")
    if type(seed) is not int or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    recipe = usual = SCENARIOS[scenario]
    for name, value in overrides.items():
        if name not in (known := asdict(recipe)):
            hint = did_you_mean(name, known) or f"; it has {', '.join(known)}"
            raise InputError(f"no parameter {name!r}{hint}", scenario)
        try:
            recipe = msgspec.convert({**known, name: value}, type(recipe), strict=False)
        except msgspec.ValidationError as error:
            raise InputError(
                f"{str(error).partition(' - at')[0]} (given {value!r})", scenario, name
            ) from None
    parameters = asdict(recipe)
    # Changed parameters make another scenario, which results must not pool with the original.
    changed = [
        f"{name}-{value}".lower() for name, value in parameters.items() if value != getattr(usual, name)
    ]
    label = "_".join([scenario, *changed])
    instance = recipe.build(f"{label}-{seed:02}", key=f"{SAME_DRAWS.get(scenario, scenario)}/{seed}")
    return replace(instance, meta={"scenario": label, "seed": seed, "parameters": parameters})
