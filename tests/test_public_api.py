"""The public API is a promise. After adding to it, run `python -m tests.test_public_api`."""

import ast
import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import click
import msgspec

import hsbench
from hsbench.cli import main

FROZEN = Path(__file__).with_name("public_api.txt")


def signature(function):
    """Without annotations, whose spelling depends on the version of Python."""
    whole = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in whole.parameters.values()]
    parameters = [
        each.replace(default=...) if isinstance(each.default, msgspec.Struct) else each for each in parameters
    ]
    return str(whole.replace(parameters=parameters, return_annotation=whole.empty))


def class_lines(name, cls):
    is_record = dataclasses.is_dataclass(cls) or issubclass(cls, msgspec.Struct | tuple | Exception)
    # Users are handed schedules and drafts, and never build one.
    yield f"class {name}{signature(cls) if is_record else ''}"
    for attribute, member in inspect.getmembers(cls):
        owner = next((base for base in cls.__mro__ if attribute in vars(base)), object)
        if attribute.startswith("_") or not owner.__module__.startswith("hsbench"):
            continue
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield f"{name}.{attribute}{signature(member)}"
        elif not is_record or attribute not in inspect.signature(cls).parameters:
            yield f"{name}.{attribute}"


def command_lines(path, command):
    context = click.Context(command)
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            yield from command_lines(f"{path} {name}", command.get_command(context, name))
    else:
        options = [name for each in command.params if isinstance(each, click.Option) for name in each.opts]
        yield " ".join([path, *sorted(options)])


def describe_api():
    lines = []
    for name in hsbench.__all__:
        value = getattr(hsbench, name)
        if inspect.isclass(value):
            lines += class_lines(name, value)
        else:
            lines.append(f"{name}{signature(value) if callable(value) else ''}")
    return [*lines, *command_lines("hsbench", main)]


def test_names_signatures_and_options_are_those_promised():
    assert describe_api() == FROZEN.read_text().splitlines()


def test_type_checkers_see_what_is_imported_lazily():
    tree = ast.parse(Path(hsbench.__file__).read_text())
    guarded = next(node for node in tree.body if isinstance(node, ast.If))
    typed = {
        alias.name: node.module.removeprefix("hsbench.") for node in guarded.body for alias in node.names
    }
    assert typed == hsbench._MODULE_OF
    assert {*typed, "__version__"} == set(hsbench.__all__) == set(dir(hsbench))


def test_every_public_name_is_documented():
    assert [name for name in hsbench._MODULE_OF if not getattr(hsbench, name).__doc__] == []


def test_every_public_function_documents_its_parameters_and_its_result():
    lacking = []
    for name in hsbench._MODULE_OF:
        if inspect.isfunction(function := getattr(hsbench, name)):
            whole, text = inspect.signature(function), inspect.getdoc(function)
            heads = [rf"^    \**{each}:" for each in whole.parameters]
            heads += ["^Returns:"] * (whole.return_annotation not in (None, "None"))
            lacking += [(name, head) for head in heads if not re.search(head, text, re.MULTILINE)]
    assert lacking == []


def test_help_imports_nothing_heavy():
    code = "import sys, hsbench.cli; hsbench.cli.main(['--help'], standalone_mode=False); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    modules = set(printed.splitlines()[-1].split())
    assert "click" in modules
    assert not modules & {"numpy", "pandas", "scipy", "numba", "ortools", "distributed", "jinja2", "rich"}


def test_version():
    printed = subprocess.run([sys.executable, "-m", "hsbench", "--version"], capture_output=True, text=True)
    assert printed.stdout == f"hsbench {hsbench.__version__}\n"


if __name__ == "__main__":
    FROZEN.write_text("".join(f"{line}\n" for line in describe_api()))
