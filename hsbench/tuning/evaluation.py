"""What one choice of parameters scores, in runs like those of `hsbench run`."""

from dataclasses import dataclass, replace
from math import isfinite
from typing import Any

import msgspec
import pandas as pd

from hsbench.analysis.ranking.measures import overall
from hsbench.harness.experiments.pool import Pool
from hsbench.harness.experiments.runner import Finished, Spoilt, Task
from hsbench.harness.identity.inputs import Inputs
from hsbench.harness.limits import MachineFault
from hsbench.harness.storage.own_metrics import Metric, value_of
from hsbench.harness.storage.results import as_frame
from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.model.trace import Trace
from hsbench.solver.spec import SolverSpec


class Trial(msgspec.Struct):
    """An own metric may have no value in a run, so `counted` names the instances that `value` is about."""

    parameters: dict[str, Any]
    value: float | None = None
    failure: str = ""
    counted: list[str] = []
    read: list[Inputs] = []


@dataclass
class Evaluator:
    """Does the `tasks` with the solver of `spec`, under one choice of parameters after another."""

    spec: SolverSpec
    tasks: list[Task]
    metric: str | Metric
    pool: Pool

    def score(self, parameters: dict[str, Any], counted: list[str]) -> Trial:
        """On the `counted` instances, or else on all that have a value. Raises `MachineFault`."""
        try:
            runs = self.play(parameters)
        except MachineFault:
            raise
        except InputError as error:  # the constructor refuses these values
            self.pool.close()  # or the next trial would get the results of this one's other jobs
            return Trial(parameters, failure=error.cause)
        read = list({run.inputs.digest: run.inputs for run in runs}.values())
        if failed := next((run.row for run in runs if run.row.status != "ok"), None):
            return Trial(parameters, failure=f"{failed.instance}: {failed.reason}", read=read)
        table = self.table(runs, counted)
        if len(table) < max(len(counted), 1) or not isfinite(value := self.overall(table)):
            return Trial(parameters, failure="a run in which the metric has no value", read=read)
        return Trial(parameters, value, counted=list(table["instance"]), read=read)

    def play(self, parameters: dict[str, Any]) -> list[Finished]:
        """In the order of the tasks."""
        planned, runs = self.tasks[0].solver, {}
        solver = replace(planned, contender=replace(planned.contender, spec=self.spec))
        tasks = [replace(task, solver=solver, parameters=parameters) for task in self.tasks]
        for run in self.pool.run(tasks):
            if isinstance(run, Spoilt):
                raise MachineFault(run.cause, run.row.instance)
            runs[run.row.key] = run
        return [runs[task.row.key] for task in self.tasks]

    def table(self, runs: list[Finished], counted: list[str]) -> pd.DataFrame:
        table = as_frame([run.row for run in runs])
        if isinstance(self.metric, str):
            return table
        instances = (msgspec.json.decode(task.instance, type=Instance) for task in self.tasks)
        pairs = zip(instances, (msgspec.json.decode(run.trace, type=Trace) for run in runs), strict=True)
        table["own"] = [value_of(self.metric, one, trace, "to tune", one.name) for one, trace in pairs]
        return (table[table["instance"].isin(counted)] if counted else table).dropna(subset="own")

    def overall(self, table: pd.DataFrame) -> float:
        return overall(table, self.metric if isinstance(self.metric, str) else "own")
