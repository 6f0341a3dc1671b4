"""Process groups that cannot outlive the process that made them."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from hsbench.model.errors import InputError

# Waits for the end of its input, which comes however its parent dies, and then kills its own group.
_WARDEN = "trap '' TERM INT HUP; read _; kill -s KILL 0"


class ProcessGroup:
    """Start members with `process_group=group.id`. The warden also keeps that id from being reused."""

    def __init__(self) -> None:
        if os.name != "posix":
            raise InputError("running solvers needs Linux or macOS; on Windows, use WSL")
        self._warden = subprocess.Popen(
            ["/bin/sh", "-c", _WARDEN],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        self.id = self._warden.pid

    def send(self, number: signal.Signals) -> None:
        if self._warden.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.id, number)

    def close(self) -> None:
        if self._warden.returncode is None:
            self.send(signal.SIGKILL)
            self._warden.communicate()


def python_command(module: str) -> list[str]:
    return [sys.executable, "-P", "-u", "-m", module]


def python_path() -> dict[str, str]:
    """The variable that lets a child of this interpreter import what this process can."""
    given = [entry for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry]
    own = (Path(sys.prefix), Path(sys.base_prefix))
    added = [entry for entry in sys.path if not any(map(Path(entry).absolute().is_relative_to, own))]
    return {"PYTHONPATH": os.pathsep.join({str(Path(entry).absolute()): None for entry in added + given})}
