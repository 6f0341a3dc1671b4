"""Paired steps: every solver answers the same steps from the same states."""

import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile
from pathlib import Path
from random import Random
from threading import Event
from typing import Any

import pandas as pd

from hsbench.analysis.paired.summary import PAIRED, STEP_TYPES, summarise
from hsbench.analysis.paired.trials import Trajectory, Trial, judged, trials
from hsbench.harness.experiments.sweep import scenario_of
from hsbench.harness.identity.contender import Contender, as_contender, each_once
from hsbench.harness.isolation.process import SolverProcess
from hsbench.harness.limits import Limits
from hsbench.harness.solve import isolate, play
from hsbench.model.arguments import checked_int, several
from hsbench.model.errors import InputError
from hsbench.model.files import FilePath
from hsbench.model.instance import FORMAT_3, Instance
from hsbench.referee.outcome import StepCost
from hsbench.solver.spec import SolverLike, default_solvers
from hsbench.suites.loading import Targets, instances_of

_Work = Callable[[Any, SolverProcess], Iterator[Any]]


@dataclass(frozen=True)
class PairedSteps:
    """What `paired` found.

    Attributes:
        steps: A row for each step and solver, as in `paired.csv`.
    """

    steps: pd.DataFrame = field(repr=False)

    def summary(self, *, per_scenario: bool = False) -> pd.DataFrame:
        """Add the steps up.

        Args:
            per_scenario: Whether each scenario gets rows of its own.

        Returns:
            A row for each kind of step and solver (and scenario), with the share of steps at the proven
            optimum in `optimal_pct`, the excess moves and price, and the time over the reference's.
        """
        return summarise(self.steps, per_scenario=per_scenario)


def paired(
    targets: Targets,
    solvers: SolverLike | Iterable[SolverLike] = (),
    *,
    follow: SolverLike | None = None,
    reference: SolverLike = "min-distance",
    time_limit: float = 1.0,
    patience: float = 1.0,
    seed: int = 0,
    every: int = 1,
    jobs: int = 1,
    out: FilePath | None = None,
    progress: Callable[[str], None] | None = None,
) -> PairedSteps:
    """Run one solver, then put each step of its run to the others, from the identical state.

    Every solver, the followed one too, gets a new process for each state and starts untimed, so all times
    mean the same. Only the reference's word proves an optimum, unless that costs nothing.

    Args:
        targets: Suites, scenarios, files, folders or instances.
        solvers: Each as for `solve`. By default, every installed one.
        follow: The solver whose run gives the states. By default, the reference.
        reference: The solver that proves optima.
        time_limit: Seconds for each step.
        patience: How many time limits a step may really take.
        seed: For the solvers and for the sample.
        every: Takes one step in so many.
        jobs: How many instances are worked on at once.
        out: A folder, which gets `paired.csv`.
        progress: Called with each solver's name as its turn begins.

    Returns:
        A row for each step and solver, and their summary.

    Raises:
        InputError: For bad input, or a fault of the machine.
    """
    limits = Limits.checked(time_limit, patience=patience)
    settings = limits.settings(seed)
    every, jobs = checked_int("every", every), checked_int("jobs", jobs)
    leader, prover = as_contender(follow or reference), as_contender(reference)
    contenders = each_once([*map(as_contender, several(solvers) or default_solvers()), leader, prover])
    samples = _samples(targets, every, settings.seed)
    if out is not None:
        Path(out).mkdir(parents=True, exist_ok=True)

    def run_leader(sample: tuple[Instance, range], process: SolverProcess) -> Iterator[Trajectory]:
        yield Trajectory(*sample, play(sample[0], process, leader.label, settings))

    progress, answers = progress or (lambda _: None), {}
    progress(leader.label)
    trajectories = [each for (each,) in _share_out(leader, samples, run_leader, limits, jobs)]
    ask = partial(trials, settings=settings)
    for solver in contenders:
        progress(solver.label)
        answers[solver.label] = _share_out(solver, trajectories, ask, limits, jobs)
    rows: list[dict[str, Any]] = []
    for index, trajectory in enumerate(trajectories):
        of_run = {"instance": trajectory.instance.name, "scenario": scenario_of(trajectory.instance)}
        for turn, (step, referee, _, own) in enumerate(trajectory.turns()):
            given = {name: each[index][turn] for name, each in answers.items()}
            for row in judge(given, prover.label, judged(own, referee) if own else None):
                rows.append(row | of_run | {"step": step, "followed_status": trajectory.run.status})
    if not rows:
        failure = next((each.run.reason for each in trajectories if each.run.status != "ok"), None)
        if failure is not None:
            raise InputError(f"{leader.label} failed before any step of the sample: {failure}")
        raise InputError("there are no steps to pair" + f" in a sample of one in {every}" * (every > 1))
    steps = pd.DataFrame(rows, columns=list(STEP_TYPES))
    steps = steps.assign(every=every, followed=leader.label, reference=prover.label).astype(STEP_TYPES)
    if out is not None:
        PAIRED.write(steps, out)
    return PairedSteps(steps)


def judge(answers: dict[str, Trial], reference: str, own: Trial | None) -> Iterator[dict[str, Any]]:
    """A row for each answer to one step. The followed run's own answer may lower the best known cost."""
    legal = [(each.cost, each.moves) for each in (own, *answers.values()) if each and each.cost is not None]
    best, best_moves = min(legal, default=(None, 0))
    kind = "unknown" if best is None else "loss" if best.lost else "repair" if best_moves else "fit"
    claim = answers[reference]
    if claim.claims_optimal:
        proof = "proven" if claim.cost == best else "refuted"
    else:
        proof = "proven" if best == StepCost((), 0, 0) else "unproven"
    for solver, trial in answers.items():
        row: dict[str, Any] = {"solver": solver, "kind": kind, "proof": proof, "at_best": False}
        if trial.cost is not None and best is not None:
            same_loss = (trial.cost.lost, trial.cost.dropped) == (best.lost, best.dropped)
            row |= {
                "at_best": trial.cost == best,
                "lost": sum(count for _, count in trial.cost.lost),
                "dropped": trial.cost.dropped,
                "moves": trial.moves,
                "price": trial.cost.price,
                "partial_steps": trial.partial_steps,
                # Losing a patient saves moves, so moves compare only at equal loss.
                "excess_moves": trial.moves - best_moves if same_loss else None,
                "excess_price": trial.cost.price - best.price if same_loss else None,
            }
        yield row | {"status": trial.status, "seconds": trial.seconds, "reason": trial.reason}


def _samples(targets: Targets, every: int, seed: int) -> list[tuple[Instance, range]]:
    """Every step has the same chance: always starting at step 0 would favour empty clinics."""
    instances = instances_of(targets)
    names = pd.Index([instance.name for instance in instances])
    if names.has_duplicates:
        raise InputError(f"two instances are named {names[names.duplicated()][0]!r}")
    samples = []
    for instance in instances:
        count = sys.maxsize if instance.format == FORMAT_3 else len(instance.steps)  # a run may cause more
        if steps := range(Random(f"{seed} {instance.name}").randrange(every), count, every):
            samples.append((instance, steps))
    return samples


def _share_out(solver: Contender, items: list[Any], work: _Work, limits: Limits, jobs: int) -> list[Any]:
    """Threads share out the items, each with a solver's process of its own."""
    results: list[list[Any]] = [[] for _ in items]
    waiting, stop = iter(range(len(items))), Event()

    def serve() -> None:
        with isolate(solver.spec, limits) as process:
            for index in takewhile(lambda _: not stop.is_set(), waiting):
                results[index] += takewhile(lambda _: not stop.is_set(), work(items[index], process))

    # An `exec:` solver is timed in this process, where another thread would add to its time.
    threads = 1 if solver.spec.kind == "exec" else min(jobs, len(items) or 1)
    with ThreadPoolExecutor(threads) as pool:
        try:
            helpers = [pool.submit(serve) for _ in range(threads - 1)]
            serve()
            for helper in helpers:
                helper.result()
        finally:
            stop.set()
    return results
