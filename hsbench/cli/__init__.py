"""The `hsbench` command. Each subcommand is the `command` of a module of this package."""

import os
from importlib import import_module
from typing import Any

import click

from hsbench.model.errors import InputError, did_you_mean
from hsbench.version import __version__

STAGES = {
    "Get problems": ("list", "fetch", "generate", "import", "validate", "describe", "schema"),
    "Develop a solver": ("solve", "test-solver", "check", "show", "export", "tune"),
    "Run experiments": ("run", "paired", "bound", "measure", "merge"),
    "Read the results": ("leaderboard", "differences", "curve", "report", "compare"),
    "Enter the public leaderboard": ("submit", "verify", "rerun"),
}
# These would otherwise take the names of a keyword and a built-in.
_MODULES = {"import": "import_", "list": "list_"}


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in STAGES.values() for name in names]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in (names := self.list_commands(ctx)):
            raise click.UsageError(f"no command {cmd_name!r}{did_you_mean(cmd_name, names)}", ctx)
        module = _MODULES.get(cmd_name, cmd_name.replace("-", "_"))
        command: click.Command = import_module(f"{__name__}.{module}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for stage, names in STAGES.items():
            rows = [
                (name.ljust(width), self.get_command(ctx, name).get_short_help_str(200)) for name in names
            ]
            with formatter.section(stage):
                formatter.write_dl(rows)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise _BadInput(str(InputError(error.strerror or str(error), error.filename or ""))) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hsbench", message="%(prog)s %(version)s")
def main() -> None:
    """Compare solvers for dynamic hospital appointment scheduling."""
    # Our matrices are small, so numpy's further threads would only spin, and take a solver's core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
