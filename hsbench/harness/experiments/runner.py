"""Carries out an experiment's runs one after another, wherever it is placed."""

import platform
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec

from hsbench.harness.identity.fingerprint import Fingerprint
from hsbench.harness.identity.inputs import Inputs, InputWatch
from hsbench.harness.identity.provenance import cpu_model, machine_id, own_commit
from hsbench.harness.isolation.process import SolverProcess
from hsbench.harness.limits import Limits, MachineFault
from hsbench.harness.solve import isolate, play
from hsbench.harness.storage.row import Row, claims
from hsbench.model.decoding import collector_paused
from hsbench.model.instance import Instance

_FAULTS_IN_A_ROW = 3  # of one solver; each further try could cost a compilation


@dataclass(frozen=True)
class Task:
    """One planned run. `row` holds all that is known before it, and `instance` is JSON."""

    row: Row
    instance: bytes
    solver: Fingerprint
    limits: Limits
    parameters: dict[str, Any] = field(default_factory=dict)  # override the solver's own


@dataclass(frozen=True)
class Finished:
    row: Row
    trace: bytes
    log: str
    inputs: Inputs = Inputs()  # noqa: RUF009 (frozen)


@dataclass(frozen=True)
class Spoilt:
    """A run that a fault of the machine ended. It is not stored, so the same command repeats it."""

    row: Row
    cause: str


Ended = Finished | Spoilt


class Runner:
    """Keeps the last solver's process, so that a series of its runs pays for one warm-up."""

    def __init__(self) -> None:
        self._process: SolverProcess | None = None
        self._serving: object = None
        self._faults: list[str] = []
        self._watch: InputWatch | None = None

    def __call__(self, task: Task) -> Ended:
        process = self.process_for(task)
        if len(self._faults) < _FAULTS_IN_A_ROW:
            try:
                return self._run(task, process)
            except MachineFault as fault:
                self._faults.append(fault.cause)
        return Spoilt(task.row, self._faults[-1])

    def process_for(self, task: Task) -> SolverProcess:
        spec, limits, folder = task.solver.contender.spec, task.limits, task.solver.contender.folder
        serving = spec.without_parameters(), folder, replace(limits, time_limit=1)
        if self._process is None or self._serving != serving:
            self.close()
            self._process, self._serving, self._faults = isolate(spec, limits, str(folder)), serving, []
        self._process.spec = spec.with_parameters(task.parameters)
        return self._process

    def _run(self, task: Task, process: SolverProcess) -> Finished:
        if self._watch is None or self._watch.solver != task.solver:
            self._watch = InputWatch(task.solver)
        self._watch.before_run()
        with collector_paused():
            instance = msgspec.json.decode(task.instance, type=Instance)
            run = play(instance, process, task.row.solver, task.limits.settings(task.row.seed))
        self._faults.clear()
        inputs = self._watch.after_run(process.opened())
        row = msgspec.structs.replace(
            task.row,
            status=run.status,
            metrics=msgspec.structs.asdict(run.metrics) if run.metrics else {},
            failed_step=run.failed_step,
            reason=run.reason,
            peak_memory_mb=run.peak_memory_mb,
            cpu_seconds=run.cpu_seconds,
            pace=run.pace,
            counters=run.counters,
            machine=machine_id(),
            cpu=cpu_model(),
            commit=own_commit(),
            versions=task.row.versions | inputs.libraries | {"python": platform.python_version()},
            **claims(run.trace),
        )
        return Finished(row, msgspec.json.encode(run.trace), run.log, inputs)

    def close(self) -> None:
        if self._process is not None:
            self._process.close()
