"""The public API holds what the manual shows, and says what each name does."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import hsbench
from hsbench import cli

PUBLIC = [name for name in hsbench.__all__ if name != "__version__"]


def test_every_public_name_is_documented():
    assert [name for name in PUBLIC if not getattr(hsbench, name).__doc__] == []


def test_every_public_function_documents_its_parameters_and_its_result():
    lacking = []
    for name in PUBLIC:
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


def test_every_command_belongs_to_a_stage_of_the_work():
    modules = Path(cli.__file__).parent.glob("[a-z]*.py")
    listed = [name for names in cli.STAGES.values() for name in names]
    assert sorted(listed) == sorted(path.stem.rstrip("_").replace("_", "-") for path in modules)


def test_version():
    printed = subprocess.run([sys.executable, "-m", "hsbench", "--version"], capture_output=True, text=True)
    assert printed.stdout == f"hsbench {hsbench.__version__}\n"
