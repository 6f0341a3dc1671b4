"""The API reference: every public name, on the page of its subject."""

from importlib import import_module

import hsbench

# By the part of the package that defines a name. One from any other part goes on the last page.
_SUBJECTS = {
    "Instances and traces": ("model",),
    "Writing a solver": ("solver", "solver_parameters", "schedule", "wrappers"),
    "Simulation and referee": ("simulation", "referee"),
    "Making instances": ("sources",),
    "Running": ("harness",),
    "Results and reports": ("analysis", "report"),
    "Submissions": ("submissions",),
    "Learning and tuning": (),
}
_INTRODUCTION = "Import these names from `hsbench` itself, unless the heading says otherwise."


def api_pages() -> dict[str, str]:
    blocks: dict[str, list[str]] = {subject: [] for subject in _SUBJECTS}
    for name in sorted(set(hsbench.__all__) - {"__version__"}, key=lambda name: (name[0].isupper(), name)):
        module = getattr(hsbench, name).__module__
        subjects = [subject for subject, parts in _SUBJECTS.items() if module.split(".")[1] in parts]
        blocks[subjects[0] if subjects else list(_SUBJECTS)[-1]].append(f"::: {module}.{name}\n")
    for name in import_module("hsbench.gym").__all__:
        blocks[list(_SUBJECTS)[-1]].append(
            f"::: hsbench.gym.{name}\n    options:\n      heading: hsbench.gym.{name}\n"
        )
    return {
        f"api/{subject.lower().replace(' ', '-')}.md": "\n".join(
            [f"# {subject}\n", f"{_INTRODUCTION}\n", *own]
        )
        for subject, own in blocks.items()
    }
