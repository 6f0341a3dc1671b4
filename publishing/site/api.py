"""The API reference: every public name, on the page of its subject."""

from importlib import import_module

import hsbench

# By the part of the package that defines a name. One from any other part goes on the last page.
_SUBJECTS = {
    "Instances and traces": ("model",),
    "Writing a solver": ("solver", "schedule"),
    "Simulation and referee": ("simulation", "referee"),
    "Making instances": ("sources", "suites"),
    "Running": ("harness",),
    "Results and reports": ("analysis", "report"),
    "Entries": ("entries",),
    "Learning and tuning": (),
}
# What public functions return or pass on. Nobody needs to import these, but their fields are public.
_RESULT_TYPES = (
    "hsbench.analysis.conformance.check.Conformance",
    "hsbench.analysis.paired.steps.PairedSteps",
    "hsbench.analysis.regression.comparison.Change",
    "hsbench.analysis.regression.comparison.Comparison",
    "hsbench.analysis.regression.slowdowns.Timing",
    "hsbench.entries.verifying.Entry",
    "hsbench.harness.catalogue.SolverInfo",
    "hsbench.harness.experiments.experiment.Progress",
    "hsbench.simulation.Outcome",
    "hsbench.tuning.search.Tuning",
)
_MADE_BY_US = ("Schedule", "Draft")  # nobody else calls their constructors
_INTRODUCTION = "Import these names from `hsbench` itself, unless the heading says otherwise."


def api_pages() -> dict[str, str]:
    names = sorted(set(hsbench.__all__) - {"__version__"}, key=lambda name: (name[0].isupper(), name))
    headings = {f"{getattr(hsbench, name).__module__}.{name}": name for name in names}
    headings |= {path: f"{path.rpartition('.')[2]} (a result)" for path in _RESULT_TYPES}
    headings |= {
        f"hsbench.gym.{name}": f"hsbench.gym.{name}" for name in import_module("hsbench.gym").__all__
    }
    pages = {subject: [f"# {subject}\n", f"{_INTRODUCTION}\n"] for subject in _SUBJECTS}
    for path, heading in headings.items():
        options = f"      heading: {heading}\n      merge_init_into_class: {heading not in _MADE_BY_US}\n"
        pages[_subject(path)].append(f"::: {path}\n    options:\n{options}")
    return {f"api/{subject.lower().replace(' ', '-')}.md": "\n".join(own) for subject, own in pages.items()}


def _subject(path: str) -> str:
    part = path.split(".")[1]
    return next((subject for subject, parts in _SUBJECTS.items() if part in parts), list(_SUBJECTS)[-1])
