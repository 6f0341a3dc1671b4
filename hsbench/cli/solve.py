from pathlib import Path
from typing import Any

import click

import hsbench
from hsbench.cli._running import SOLVER_HELP, echo_log, given, interruptible, limit_options
from hsbench.harness.limits import Limits, describe_failure
from hsbench.model.files import refuse_overwriting


@click.command("solve")
@click.argument("instance")
@click.option("--solver", "-s", required=True, metavar="S", help=SOLVER_HELP)
@click.option(
    "--trace",
    type=click.Path(dir_okay=False, writable=True),
    metavar="OUT",
    help="Where to write the trace; of a failed run, as far as it got.",
)
@click.option("--seed", type=int, metavar="N", default=0, show_default=True)
@limit_options
@click.option("--pdb", is_flag=True, help="Stop in Python's debugger at a breakpoint() or an error.")
@click.option("--profile", is_flag=True, help="Show in which functions the steps spend their time.")
def command(
    instance: str, solver: str, trace: str | None, seed: int, pdb: bool, profile: bool, **limits: Any
) -> None:
    """Run one solver on one instance.

    INSTANCE is a file, or the name of a bundled one such as thesis/online-n2-03. What the solver prints goes
    to standard error. With --pdb or --profile it runs in this process, without limits on time or memory.
    """
    if trace is not None:
        refuse_overwriting(trace, instance)
        Path(trace).parent.mkdir(parents=True, exist_ok=True)  # fails before the run, which may be long
    with interruptible():
        if pdb or profile:
            from hsbench.harness.debugging import solve_here

            settings = Limits.checked(**given(limits)).settings(seed)
            run, functions = solve_here(instance, solver, settings, debug=pdb, profile=profile)
            echo_log(functions, err=False)
        else:
            run = hsbench.solve(instance, solver, seed=seed, **given(limits))
    if trace is not None:
        hsbench.save(run.trace, trace)
    echo_log(run.log)
    if (metrics := run.metrics) is None:
        echo_log(describe_failure(run))
        raise SystemExit(1)
    ratios = {"Ref%": metrics.ref_pct, "Size%": metrics.size_pct, "RU%": metrics.ru_pct}
    click.echo(
        f"ok: requested {metrics.requested}, lost {metrics.lost}, moves {metrics.moves}, "
        + ", ".join(f"{name} {'-' if value is None else f'{value:.2f}'}" for name, value in ratios.items())
        + ("" if metrics.seconds is None else f", {metrics.seconds:.3g} s, {run.peak_memory_mb:.0f} MB")
        + f", cost {metrics.cost}"
    )
