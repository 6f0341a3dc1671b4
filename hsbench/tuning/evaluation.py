"""What one choice of parameters scores, in runs like those of `hsbench run`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isfinite, nan
from numbers import Real
from typing import Any, NamedTuple

import msgspec

from hsbench.analysis.ranking.measures import overall
from hsbench.harness.experiments.pool import Pool
from hsbench.harness.experiments.runner import Finished, Spoilt, Task
from hsbench.harness.identity.classes import digest_of
from hsbench.harness.identity.fingerprint import digest
from hsbench.harness.identity.inputs import Inputs
from hsbench.harness.limits import MachineFault
from hsbench.harness.storage.results import as_frame
from hsbench.model.errors import InputError
from hsbench.referee.metrics import Metrics
from hsbench.solver.spec import SolverSpec


class Trial(NamedTuple):
    parameters: dict[str, Any]
    value: float  # NaN if it failed
    failure: str = ""


@dataclass
class Evaluator:
    """Does the `tasks` with the solver of `spec`, under one choice of parameters after another."""

    spec: SolverSpec
    tasks: list[Task]
    objective: str | Callable[[Metrics], float]
    pool: Pool
    solving_seconds: float = 0.0

    def key(self) -> str:
        """Of all that is known to change the scores before any run."""
        return digest(self.spec.parameters, [task.row.key for task in self.tasks], digest_of(self.objective))

    def score(self, parameters: dict[str, Any]) -> tuple[Trial, list[Inputs]]:
        """The trial, and what its runs read. Raises `MachineFault`, which must not count as a trial."""
        planned = self.tasks[0].solver
        contender = replace(planned.contender, spec=self.spec.with_parameters(parameters))
        solver = replace(planned, contender=contender)
        try:
            ended = list(self.pool.run([replace(task, solver=solver) for task in self.tasks]))
        except InputError as error:  # the constructor refuses these values
            self.pool.__exit__()  # or the next trial would get the results of this one's other jobs
            return Trial(parameters, nan, error.cause), []
        runs = []
        for run in sorted(ended, key=lambda each: each.row.instance):
            if isinstance(run, Spoilt):
                raise MachineFault(run.cause, run.row.instance)
            runs.append(run)
        self.solving_seconds += sum(run.row.metrics.get("seconds") or 0 for run in runs)
        read = [run.inputs for run in runs]
        if failed := next((run.row for run in runs if run.row.status != "ok"), None):
            return Trial(parameters, nan, f"{failed.instance}: {failed.reason}"), read
        return Trial(parameters, self._value(runs)), read

    def _value(self, runs: list[Finished]) -> float:
        table = as_frame([run.row for run in runs])
        if isinstance(self.objective, str):
            return _number(overall(table, self.objective), self.objective)
        metrics = (msgspec.convert(run.row.metrics, Metrics) for run in runs)
        values = [_number(self.objective(each), "the objective") for each in metrics]
        return overall(table.assign(objective=values), "objective")


def _number(value: object, name: str) -> float:
    if not isinstance(value, Real) or not isfinite(value):
        raise InputError(f"{name} must be a number on these instances, but is {value!r}")
    return float(value)
