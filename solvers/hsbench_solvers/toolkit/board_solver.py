# mypy: ignore-errors
# ruff: noqa
from hsbench_solvers.toolkit.draft_solver import DraftSolver


class BoardSolver(DraftSolver):
    _settings = property(lambda self: self.settings)

    def __class_getitem__(cls, _):
        return cls
