"""The authors' files, and the instances that they stand for."""

import re
from importlib.resources import files
from pathlib import Path

from msgspec.structs import replace

from hsbench.model.instance import Instance
from hsbench.sources.importing import import_instance
from hsbench.sources.radiotherapy import CREDIT

ADDRESS = "https://raw.githubusercontent.com/INFORMSJoC/2021.0342/78d7a6290ee7b2f677ff5d37bc9f7eaeeec739f7"
REAL = "real"
LIKE_THE_REAL = "linacs7-rate10"  # the generated scenario of its size

_GENERATED = re.compile(r"data/(?P<linacs>\d+)linacs/lambda(?P<rate>\d+)\.\d/data/(?P<number>\d+)_")


def checksums() -> dict[str, str]:
    """The SHA-256 sum of each file that the suite needs, by its path in the authors' repository."""
    lines = files(__package__).joinpath("originals.txt").read_text().splitlines()
    return dict(line.split() for line in lines)


def as_instance(path: str, copy: Path) -> Instance:
    """The paper counts 180 days of the real file and 30 of a generated one, and tests on every fifth."""
    name, scenario, days, training = REAL, REAL, 180, False
    if found := _GENERATED.match(path):
        scenario = f"linacs{found['linacs']}-rate{found['rate']}"
        name, days, training = f"{scenario}-{found['number']}", 30, int(found["number"]) % 5 > 0
    instance = import_instance("chum", copy, name=name, days=days)
    meta = {"scenario": scenario, "source": CREDIT, "file": path, "days": days, "training": training}
    return replace(instance, meta=meta)
