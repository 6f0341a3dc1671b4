"""Compare solvers for dynamic hospital appointment scheduling.

The names in `__all__` are the public API. Everything else, submodules included, may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hsbench.version import __version__

if TYPE_CHECKING:
    from hsbench.model.errors import InputError
    from hsbench.model.files import load_trace, save
    from hsbench.model.instance import (
        Appointment,
        Booking,
        Clinic,
        Instance,
        Link,
        Outage,
        Patient,
        Step,
        Treatment,
        Unit,
        Update,
        Workplace,
    )
    from hsbench.model.trace import Answer, Trace, TraceStep
    from hsbench.referee.loading import load_instance
    from hsbench.referee.metrics import Metrics
    from hsbench.referee.verdict import Verdict, check
    from hsbench.schedule.draft import Draft
    from hsbench.schedule.view import Schedule
    from hsbench.solver import Settings, Solver

# Imported on first use, so that `hsbench --help` and a solver's process start quickly.
_NAMES_BY_MODULE = {
    "model.errors": "InputError",
    "model.files": "load_trace save",
    "model.instance": "Appointment Booking Clinic Instance Link Outage Patient Step "
    "Treatment Unit Update Workplace",
    "model.trace": "Answer Trace TraceStep",
    "referee.loading": "load_instance",
    "referee.metrics": "Metrics",
    "referee.verdict": "Verdict check",
    "schedule.draft": "Draft",
    "schedule.view": "Schedule",
    "solver": "Settings Solver",
    "harness.solve": "Run solve",
    "harness.experiment": "run",
    "harness.results": "load_results",
    "harness.merge": "merge",
    "harness.suites": "list_suites load_suite",
    "harness.catalogue": "list_solvers",
    "sources.generator": "generate",
    "sources.importing": "import_instance",
    "sources.describe": "describe",
    "referee.validation": "validate",
    "analysis.leaderboard": "leaderboard",
    "analysis.paired": "paired",
    "analysis.bound": "bound",
    "analysis.regressions": "compare",
    "analysis.conformance": "check_solver",
    "report.page": "write_report",
    "report.gantt": "write_gantt",
    "report.schedule_table": "schedule_table",
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}

__all__ = [
    "Answer",
    "Appointment",
    "Booking",
    "Clinic",
    "Draft",
    "InputError",
    "Instance",
    "Link",
    "Metrics",
    "Outage",
    "Patient",
    "Schedule",
    "Settings",
    "Solver",
    "Step",
    "Trace",
    "TraceStep",
    "Treatment",
    "Unit",
    "Update",
    "Verdict",
    "Workplace",
    "__version__",
    "check",
    "load_instance",
    "load_trace",
    "save",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'hsbench' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"hsbench.{_MODULE_OF[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return list(__all__)
