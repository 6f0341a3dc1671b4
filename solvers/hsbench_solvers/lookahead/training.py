"""Training instances: what they tell of a clinic before its first step."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import hsbench
from hsbench import Clinic, InputError, Instance, Patient, Step

Arrivals = list[tuple[int, Patient]]  # the patients of one instance, each with the time of arrival


def arrivals_at(clinic: Clinic, training: str) -> list[Arrivals]:
    """The arrivals of each training instance that is of this clinic. Raises `InputError` if none is."""
    alike = [each for each in load_training(training) if _outline(each) == _outline(clinic)]
    if not alike:
        cause = "no training instance has this clinic's workplaces, resources and length of day"
        raise InputError(cause, training)
    return [arrivals_in(each.steps, clinic.horizon) for each in alike]


def arrivals_in(steps: Iterable[Step], horizon: int) -> Arrivals:
    return [(step.time, patient) for step in steps if step.time < horizon for patient in step.arrivals]


@lru_cache(4)
def load_training(training: str) -> list[Instance]:
    """`training` is a file, a folder, or a suite or scenario, which stands for its training instances."""
    path, suites = Path(training), {each.name: each.files for each in hsbench.list_suites()}
    if training.partition("/")[0] in suites or not path.exists():
        return hsbench.training_instances(training)
    files = sorted([*path.rglob("*.json"), *path.rglob("*.json.gz")]) if path.is_dir() else [path]
    if not files:
        raise InputError("the training folder holds no .json or .json.gz file", path)
    instances = [hsbench.load_instance(each) for each in files]
    steps = {each.name: each.steps for each in instances}
    for suite in (name for name in suites if not name.endswith("-train")):
        for file in suites[suite]:
            name = file.name.partition(".json")[0]
            if name in steps and hsbench.load_instance(file).steps == steps[name]:
                raise InputError(f"{name} is a test instance of {suite!r}, so it cannot train", path)
    return instances


def _outline(clinic: Clinic) -> tuple[object, ...]:
    return (
        clinic.slots_per_day,
        [each.id for each in clinic.workplaces],
        [each.id for each in clinic.resources],
    )
