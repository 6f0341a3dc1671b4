"""An experiment's progress on standard error: a bar in a terminal, and a line now and then in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from rich import progress as bars
from rich.console import Console
from rich.text import Text

from hsbench.harness.experiments.experiment import Progress
from hsbench.model.text import printable

_FAILURES_SHOWN = 20
_SECONDS_BETWEEN_LINES = 30


@contextmanager
def show_progress() -> Iterator[Callable[[Progress], None]]:
    console = Console(stderr=True, soft_wrap=True)
    columns = "{task.description}", bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
    # Drawing competes with the solvers for the machine, so it is rare.
    bar = bars.Progress(
        *columns, console=console, transient=True, refresh_per_second=2, disable=not console.is_interactive
    )
    task, failures, last_line = bar.add_task("Preparing", total=None), 0, monotonic()

    def show(progress: Progress) -> None:
        nonlocal failures, last_line
        if progress.done == progress.reused:
            to_do = progress.total - progress.reused
            console.print(Text(f"Runs: {to_do} to do, {progress.reused} already stored."))
        if progress.failure is not None and (failures := failures + 1) <= _FAILURES_SHOWN:
            console.print(Text(printable(progress.failure), style="red"))
        description = f"Running ({failures} failed)" if failures else "Running"
        bar.update(task, description=description, completed=progress.done, total=progress.total)
        if bar.disable and monotonic() >= last_line + _SECONDS_BETWEEN_LINES:
            last_line = monotonic()
            console.print(Text(f"{description}: {progress.done}/{progress.total}"))

    with bar:
        yield show
