"""Stores the suites that are not stored yet. A stored suite never changes, so it is never overwritten."""

import hashlib
import json
from pathlib import Path

import hsbench
from hsbench.harness.suites import MANIFEST
from hsbench.sources.scenarios import DISRUPTIONS, PATHWAYS, SCALING, THESIS

ROOT = Path(__file__).parent / "hsbench_instances"

GENERATED = {
    "thesis": (THESIS, 20, "The thesis's nine scenarios, fitted to its FIFO column."),
    "disruptions": (
        DISRUPTIONS,
        10,
        "Repair after outages, cancellations, worsening patients and a weekend.",
    ),
    "pathways": (PATHWAYS, 10, "Ordered appointments under binding staff and daily limits, with priorities."),
    "scaling": (SCALING, 2, "Step time from 5 to 500 workplaces at equal load, apart and connected."),
}
QUICK = [
    *(("thesis", scenario, 0) for scenario in ("offline-50", "online-n4", "online-n2", "online-n2-half")),
    *(("thesis", "emergency", seed) for seed in range(2)),
    ("pathways", "mixed", 0),
]


def path_of(suite: str, scenario: str, seed: int) -> Path:
    return ROOT / suite / scenario / f"{scenario}-{seed:02}.json.gz"


def write_manifest(suite: str, description: str, files: list[Path]) -> None:
    folder = ROOT / suite
    folder.mkdir(exist_ok=True)
    sums = {}
    for file in files:
        name = file.relative_to(folder) if folder in file.parents else ".." / file.relative_to(ROOT)
        sums[name.as_posix()] = hashlib.sha256(file.read_bytes()).hexdigest()
    manifest = {"format": "hsbench-suite/1", "version": 1, "description": description, "sha256": sums}
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n")
    print(f"{suite}: {len(files)} instances")


def main() -> None:
    for suite, (scenarios, count, description) in GENERATED.items():
        if not (ROOT / suite / MANIFEST).exists():
            files = {path_of(suite, name, seed): (name, seed) for name in scenarios for seed in range(count)}
            for path, (scenario, seed) in files.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                hsbench.save(hsbench.generate(scenario, seed=seed), path)
            write_manifest(suite, description, list(files))
    if not (ROOT / "quick" / MANIFEST).exists():
        description = "A cut of `thesis`, and a case with outages and multi-appointment patients."
        write_manifest("quick", description, [path_of(*each) for each in QUICK])


if __name__ == "__main__":
    main()
