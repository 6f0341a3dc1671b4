from typing import Any

import click

import hsbench
from hsbench.cli._running import echo_log, given, interruptible, limit_options
from hsbench.harness.limits import describe_failure

_FAILURES_SHOWN = 12
_LOG_LINES_SHOWN = 25


@click.command("test-solver")
@click.argument("solver", metavar="S")
@click.option(
    "--random-cases", type=click.IntRange(0), default=40, show_default=True, help="Besides the named ones."
)
@click.option("--seed", type=int, metavar="N", default=0, show_default=True)
@click.option(
    "--format",
    type=click.IntRange(1, 3),
    default=3,
    show_default=True,
    help="The last instance format to try.",
)
@click.option("--save", metavar="FILE", help="Write the smallest failing case as an instance.")
@limit_options
def command(solver: str, save: str | None, **options: Any) -> None:
    """Check a solver on every rule and kind of change.

    S is NAME, NAME:key=value, path/to/file.py or exec:COMMAND. A failure comes with its smallest case.
    """
    import msgspec

    with interruptible():
        result = hsbench.check_solver(solver, **given(options))
    if result.smallest is None or result.smallest_run is None:
        click.echo(f"Passed all {result.cases} cases, and placed {result.placed} appointments.")
        if not result.placed:
            click.echo("It admitted nobody. That is legal, but it leaves most rules untested.")
        return
    skipped = f", and so {result.skipped} more were not tried" if result.skipped else ""
    lines = [f"Failed {len(result.failures)} of {result.cases} cases{skipped}:"]
    lines += (
        f"  {name}: {describe_failure(run)}" for name, run in list(result.failures.items())[:_FAILURES_SHOWN]
    )
    lines += ["  ..."] * (len(result.failures) > _FAILURES_SHOWN)
    run = result.smallest_run
    lines += ["", "The smallest case that fails:", *_outline(msgspec.to_builtins(result.smallest)), ""]
    for index, answer in enumerate(run.trace.steps):
        shown = {"book": answer.book, "drop": answer.drop} | ({"defer": answer.defer} if answer.defer else {})
        lines.append(f"Answer to step {index}: {_json(shown)}")
    lines.append(describe_failure(run))
    if earlier := int(result.smallest.format[-1]) - 1:
        advice = f"For a solver that is meant for format {earlier} at most, add --format {earlier}."
        lines += ["", f"This case is of format {earlier + 1}. {advice}"]
    if run.log:
        lines += ["", "The end of its log:", *run.log.splitlines()[-_LOG_LINES_SHOWN:]]
    echo_log("\n".join(lines), err=False)
    if save is not None:
        hsbench.save(result.smallest, save)
    raise SystemExit(1)


def _json(value: object) -> str:
    import msgspec

    return msgspec.json.format(msgspec.json.encode(value), indent=0).decode()


def _outline(document: dict[str, Any]) -> list[str]:
    """Valid JSON, with a line for each field and for each item of a list."""
    fields = []
    for name, value in document.items():
        is_list = isinstance(value, list | tuple) and value
        text = (
            "[\n" + ",\n".join(f"    {_json(each)}" for each in value) + "\n  ]" if is_list else _json(value)
        )
        fields.append(f'  "{name}": {text}')
    return ["{", ",\n".join(fields), "}"]
