"""Stores the suites that are not stored yet. A stored suite never changes, so it is never overwritten."""

from pathlib import Path

import hsbench
from hsbench.sources.scenarios import (
    DISRUPTIONS,
    HOSPITAL,
    OUTPATIENTS,
    PATHWAYS,
    SAME_DRAWS,
    SCALING,
    THESIS,
)
from hsbench.suites.stored import MANIFEST, write_manifest

ROOT = Path(__file__).parent / "hsbench_instances"

# Each suite's description, and the number of instances of each of its scenarios.
GENERATED = {
    "hospital": (
        "The main benchmark: seven departments that start full and end without warning.",
        dict.fromkeys(HOSPITAL, 48) | {"hospital-courses": 32},
    ),
    "thesis": ("The thesis's nine scenarios, fitted to its FIFO column.", dict.fromkeys(THESIS, 20)),
    "thesis-batch": (
        "The offline scenarios of `thesis` as single steps, and 200 emergencies of realistic length.",
        {**dict.fromkeys(SAME_DRAWS, 20), "emergency-long": 200},
    ),
    "disruptions": (
        "Repair after outages, cancellations, worsening patients and a weekend.",
        dict.fromkeys(DISRUPTIONS, 10),
    ),
    "pathways": (
        "Ordered appointments under binding staff and daily limits, with priorities.",
        dict.fromkeys(PATHWAYS, 10),
    ),
    "scaling": (
        "Step time from 5 to 500 workplaces at equal load, apart and connected.",
        dict.fromkeys(SCALING, 2),
    ),
    "outpatients": (
        "Eight weeks of scans and consultations, with due days, preferences, overtime and doctors.",
        dict.fromkeys(OUTPATIENTS, 20),
    ),
}
QUICK = [
    *(("thesis", scenario, 0) for scenario in ("offline-50", "online-n4", "online-n2", "online-n2-half")),
    *(("thesis", "emergency", seed) for seed in range(2)),
    ("pathways", "mixed", 0),
]


def path_of(suite: str, scenario: str, seed: int) -> Path:
    return ROOT / suite / scenario / f"{scenario}-{seed:02}.json.gz"


def main() -> None:
    for suite, (description, counts) in GENERATED.items():
        if not (ROOT / suite / MANIFEST).exists():
            files = {
                path_of(suite, name, seed): (name, seed) for name in counts for seed in range(counts[name])
            }
            for path, (scenario, seed) in files.items():
                hsbench.save(hsbench.generate(scenario, seed=seed), path)
            write_manifest(ROOT / suite, description, files)
            print(f"{suite}: {len(files)} instances")
    if not (ROOT / "quick" / MANIFEST).exists():
        description = "A cut of `thesis`, and a case with outages and multi-appointment patients."
        write_manifest(ROOT / "quick", description, [path_of(*each) for each in QUICK])


if __name__ == "__main__":
    main()
