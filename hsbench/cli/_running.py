"""What the commands that run solvers share."""

import atexit
import gc
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, Any

import click

from hsbench.model.text import printable

if TYPE_CHECKING:
    import pandas as pd

_SECONDS_BETWEEN_LINES = 5
SOLVER_HELP = "NAME, NAME:key=value,key=value, file.py, file.py:Class or exec:COMMAND."
patience_option = click.option(
    "--patience",
    type=float,
    metavar="FACTOR",
    help="Allow a step this many time limits; solvers keep their work budgets.  [default: 1]",
)
_OPTIONS = (
    click.option(
        "--time-limit", type=float, metavar="SECONDS", help="Processor time for each step.  [default: 1]"
    ),
    click.option("--memory-limit", metavar="SIZE", help="For each run: megabytes, or a size such as 2GB."),
    click.option(
        "--startup-limit", type=float, metavar="SECONDS", help="For import and warm-up.  [default: 300]"
    ),
    click.option("--threads", type=int, metavar="N", help="For each solver.  [default: 1]"),
    patience_option,
)


def limit_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Leaves the defaults to the API, or to an experiment file."""
    return {name: value for name, value in options.items() if value is not None}


def collect_seldom() -> None:
    """Modules, instances and rows nearly all stay in use, so looking for garbage is wasted, most at exit."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


@contextmanager
def interruptible(message: str = "Interrupted.") -> Iterator[None]:
    """Ends as tidily on SIGTERM as on Ctrl-C."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        click.echo(message, err=True)
        sys.exit(128 + signal.SIGINT)
    finally:
        signal.signal(signal.SIGTERM, previous)


def progress_lines(describe: Callable[..., str]) -> Callable[..., None]:
    """A callback for (done, total, ...) that prints a line every few seconds, and one at the end."""
    next_line = 0.0

    def progress(done: int, total: int, *further: object) -> None:
        nonlocal next_line
        if monotonic() >= next_line or done == total:
            next_line = monotonic() + _SECONDS_BETWEEN_LINES
            click.echo(describe(done, total, *further), err=True)

    return progress


def echo_log(log: str, err: bool = True) -> None:
    """Print a solver's words, without anything that could steer the terminal."""
    for line in log.expandtabs().splitlines():
        click.echo(printable(line), err=err)


def conclude(runs: "pd.DataFrame", out: str) -> None:
    """Say where the table is, and exit with 1 if it holds a failed run."""
    failed = int((runs["status"] != "ok").sum())
    note = f", of which {failed} failed (see the columns `reason` and `log`)" if failed else ""
    click.echo(f"Runs in {printable(click.format_filename(out)).rstrip('/')}/runs.csv: {len(runs)}{note}.")
    if hurried := int((runs["clock_stops"] > 0).sum()):
        click.echo(
            f"The clock cut a search short in {hurried} of them (`clock_stops`); those may not repeat."
        )
    for solver, count in runs.loc[runs["tuned_on"], "solver"].value_counts().items():
        click.echo(printable(f"{solver} was tuned on the instances of {count} of its runs (`tuned_on`)."))
    if failed:
        sys.exit(1)
