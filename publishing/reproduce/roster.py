"""Which suites are published, and which solvers belong on each."""

from pathlib import Path

from hsbench.solver.spec import installed_solvers

RESULTS = Path(__file__).resolve().parents[2] / "results"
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
