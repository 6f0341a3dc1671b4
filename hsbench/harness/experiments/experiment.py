"""Runs an experiment, or what is left of it."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hsbench.harness.experiments.cluster import run_on_cluster
from hsbench.harness.experiments.collector import Collector
from hsbench.harness.experiments.collector import Progress as Progress
from hsbench.harness.experiments.experiment_file import is_experiment_file, read_experiment
from hsbench.harness.experiments.plan import Experiment, Target, make_plan
from hsbench.harness.experiments.pool import Pool
from hsbench.harness.experiments.sweep import Sweep
from hsbench.harness.experiments.warming import compiling_ahead
from hsbench.harness.identity.provenance import usable_cores
from hsbench.harness.identity.tuning import tuned_contender
from hsbench.harness.limits import checked_seed
from hsbench.harness.storage.own_metrics import OwnMetrics, named_metrics, store_metrics
from hsbench.harness.storage.own_values import with_own_metrics
from hsbench.harness.storage.results import as_frame
from hsbench.harness.storage.store import open_store
from hsbench.model.arguments import several
from hsbench.model.errors import InputError, require_extra
from hsbench.model.files import FilePath
from hsbench.model.text import notes
from hsbench.solver.spec import SolverLike

if TYPE_CHECKING:
    import pandas as pd


def run(
    targets: Target | Iterable[Target] = (),
    solvers: SolverLike | Iterable[SolverLike] = (),
    *,
    out: FilePath = "runs",
    count: int | None = None,
    seeds: Iterable[int] | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    startup_limit: float | None = None,
    threads: int | None = None,
    patience: float | None = None,
    sweep: Mapping[str, Any] | None = None,
    metrics: OwnMetrics = (),
    ignore: FilePath | Iterable[FilePath] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> "pd.DataFrame":
    """Run each solver on each instance with each seed, unless `out` holds that run, and return the table.

    Args:
        targets: Suites, `SUITE/SCENARIO`, `SUITE/INSTANCE`, files, folders, generators or `Instance`
            objects; or one experiment file (`*.toml`), which other arguments override. By default, `quick`.
        solvers: Each as for `solve`. By default, every installed one.
        out: The result folder.
        count: How many instances of each scenario or generator. By default, the suite's, or 20.
        seeds: For the solvers. By default, 0.
        time_limit: Seconds of processor time for each step. By default, 1.
        memory_limit: Megabytes, or a size such as `"2GB"`.
        startup_limit: Seconds for the import and warm-up, and again for the start. By default, 300.
        threads: How many each solver is asked to use. By default, 1.
        patience: How many time limits a step may really take. By default, 1.
        sweep: Lists of values for `time_limit`, `notice`, a generator's parameters and, in a mapping of its
            own, `prices`. Every combination is run, and each name becomes a column.
        metrics: Your own, as for `measure`.
        ignore: Files and folders that a solver reads or names, but whose changes should not rerun it.
        jobs: How many runs go on at once. By default, 1.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        retry_failed: Whether to repeat the stored runs that failed.
        progress: Called at the start, and after each run.

    Returns:
        The runs, as from `load_results`. A solver's failure is a row's `status`, and no error.

    Raises:
        InputError: For bad input, or a fault of the machine such as a full disk. Finished runs stay stored.
    """
    experiment = with_targets(targets).with_settings(
        count=count,
        jobs=jobs,
        time_limit=time_limit,
        memory_limit=memory_limit,
        startup_limit=startup_limit,
        threads=threads,
        patience=patience,
    )
    contenders = tuple(tuned_contender(each, Path.cwd()) for each in several(solvers))
    seeds = experiment.seeds if seeds is None else tuple(map(checked_seed, several(seeds)))
    if not seeds:
        raise InputError("expected at least one seed")
    varied = experiment.sweep if sweep is None else Sweep.checked(sweep)
    if time_limit is not None and sweep is None:
        varied = replace(varied, time_limits=())
    experiment = replace(
        experiment,
        contenders=contenders or experiment.contenders,
        seeds=seeds,
        sweep=varied,
        metrics=experiment.metrics | named_metrics(metrics),
        ignore=(*experiment.ignore, *(Path(each).absolute() for each in several(ignore))),
    )
    if scheduler is not None:
        require_extra("cluster", "distributed", "a scheduler")
    elif (asked := experiment.jobs) * experiment.limits.threads > (cores := usable_cores()):
        each = "" if experiment.limits.threads == 1 else f" × {experiment.limits.threads} threads"
        notes.warning("warning: %d jobs%s exceed the %d cores here; expect longer times", asked, each, cores)
    tasks = make_plan(experiment)
    named_metrics(experiment.metrics, [task.row for task in tasks])  # refuses a name before anything runs
    with open_store(out) as store, ExitStack() as stack:
        collector = Collector(tasks, store, retry_failed=retry_failed)
        if scheduler is None:
            todo = stack.enter_context(compiling_ahead(collector.todo, experiment.jobs))
            pool = stack.enter_context(closing(Pool(experiment.jobs)))
            pool.begin_warm_up(todo)
            import_module("pandas")  # for the table; it takes about as long as a warm-up
            results = pool.run(todo)
        else:
            results = run_on_cluster(collector.todo, scheduler)
        with closing(results):
            rows = collector.collect(results, progress or (lambda _: None))
        store_metrics(out, rows, experiment.metrics)
    return with_own_metrics(as_frame(rows), out)


def with_targets(targets: Target | Iterable[Target]) -> Experiment:
    """The experiment of the file among these targets, if there is one, on the others."""
    named = several(targets)
    files = list(filter(is_experiment_file, named))
    if len(files) > 1:
        raise InputError("give one experiment file at a time", files[1])
    base = read_experiment(files[0]) if files else Experiment()
    return replace(base, targets=tuple(each for each in named if each not in files) or base.targets)
