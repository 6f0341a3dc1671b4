"""The `hsbench` command. Each public module of this package defines one subcommand, as `command`."""

import pkgutil
from importlib import import_module
from typing import Any

import click

from hsbench.model.errors import InputError, did_you_mean
from hsbench.version import __version__


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = (
            module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")
        )
        # A trailing underscore keeps a module's name clear of Python's own, as in `import_`.
        return sorted(name.rstrip("_").replace("_", "-") for name in modules)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        for module in pkgutil.iter_modules(__path__):
            if not module.name.startswith("_") and module.name.rstrip("_").replace("_", "-") == cmd_name:
                command: click.Command = import_module(f"{__name__}.{module.name}").command
                return command
        raise click.UsageError(
            f"no command {cmd_name!r}{did_you_mean(cmd_name, self.list_commands(ctx))}", ctx
        )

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
