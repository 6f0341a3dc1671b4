"""Which suites are published, which solvers belong on each, and which of those are left out."""

import json
from pathlib import Path

from hsbench.solver.spec import installed_solvers

RESULTS = Path(__file__).resolve().parents[2] / "results"
LEFT_OUT = RESULTS / "left-out.json"  # by reason and suite, the solvers that lack some or all of their runs
TOO_SLOW, NOT_YET = "needs more than two core-hours", "not run yet"
SUITES = (
    "hospital",
    "thesis",
    "rescheduling",
    "radiotherapy",
    "disruptions",
    "pathways",
    "outpatients",
    "thesis-batch",
)


def roster(suite: str) -> dict[str, str]:
    """By the name of its row, each solver as `hsbench run` takes it. `hospital` has the tuned ones too."""
    installed = installed_solvers().items()
    solvers = {name: name for name, point in installed if point.module.startswith("hsbench_solvers")}
    tuned = sorted(RESULTS.glob("tuned/*.tuned.json")) if suite == "hospital" else []
    return solvers | {row_name(path.name): str(path) for path in tuned}


def row_name(solver: str) -> str:
    return solver.replace(".tuned.json", "-tuned")


def left_out(suite: str) -> dict[str, list[str]]:
    """The solvers by their reason."""
    reasons = json.loads(LEFT_OUT.read_text(encoding="utf-8"))
    return {reason: by_suite[suite] for reason, by_suite in reasons.items() if by_suite.get(suite)}


def strike_off(solver: str, suite: str) -> None:
    """For a solver that now has all its runs."""
    reasons = json.loads(LEFT_OUT.read_text(encoding="utf-8"))
    for names in (by_suite[suite] for by_suite in reasons.values() if solver in by_suite.get(suite, ())):
        names.remove(solver)
        LEFT_OUT.write_text(json.dumps(reasons, indent=2) + "\n", encoding="utf-8")
