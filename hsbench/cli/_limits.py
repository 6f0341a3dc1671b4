"""The options of the commands that run solvers."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

SOLVER_HELP = "NAME, NAME:key=value,key=value, path/to/file.py or exec:COMMAND."
_OPTIONS = (
    click.option("--time-limit", type=float, metavar="SECONDS", help="For each step.  [default: 1]"),
    click.option("--memory-limit", metavar="SIZE", help="For each run: megabytes, or a size such as 2GB."),
    click.option(
        "--startup-limit", type=float, metavar="SECONDS", help="For import and warm-up.  [default: 300]"
    ),
    click.option("--threads", type=int, metavar="N", help="For each solver.  [default: 1]"),
)


def limit_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Leaves the defaults to the API, or to an experiment file."""
    return {name: value for name, value in options.items() if value is not None}


@contextmanager
def interruptible(farewell: str = "Interrupted.") -> Iterator[None]:
    """Ends as tidily on SIGTERM as on Ctrl-C."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        click.echo(farewell, err=True)
        sys.exit(128 + signal.SIGINT)
    finally:
        signal.signal(signal.SIGTERM, previous)


def echo_log(log: str, last: int | None = None) -> None:
    """A solver's output goes to standard error, without anything that could steer the terminal."""
    lines = log.expandtabs().splitlines()
    for line in lines[-last:] if last else lines:
        click.echo("".join(each if each.isprintable() else repr(each)[1:-1] for each in line), err=True)
