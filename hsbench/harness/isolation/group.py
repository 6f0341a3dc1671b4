"""Process groups that cannot outlive the process that made them."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from hsbench.model.errors import InputError

# Waits for the end of its input, which comes however its parent dies, and then kills its own group.
_WARDEN = "trap '' TERM INT HUP; read _; kill -s KILL 0"
_KERNEL_LISTS_CHILDREN = Path("/proc/thread-self/children").exists()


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


def members_of(group: int) -> list[int]:
    """Without the warden."""
    members = []
    for pid in psutil.pids():
        with suppress(OSError):
            if pid and pid != group and os.getpgid(pid) == group:
                members.append(pid)
    return members


def descendant_ids(pid: int) -> list[int]:
    if not _KERNEL_LISTS_CHILDREN:  # psutil has to read every process of the machine
        with suppress(psutil.Error):
            return [child.pid for child in psutil.Process(pid).children(recursive=True)]
        return []
    found = [pid]
    for parent in found:
        with suppress(OSError):
            for thread in Path(f"/proc/{parent}/task").iterdir():
                found += map(int, (thread / "children").read_bytes().split())
    return found[1:]


@contextmanager
def killing_descendants(pid: int) -> Iterator[None]:
    """Kills them afterwards, but lists them first: once their parent has ended, they cannot be found."""
    found = []
    for descendant in descendant_ids(pid):
        with suppress(psutil.Error):
            found.append(psutil.Process(descendant))  # unlike an id, it cannot come to mean another process
    try:
        yield
    finally:
        for process in found:
            with suppress(psutil.Error):
                process.kill()


def python_command(module: str) -> list[str]:
    return [sys.executable, "-P", "-u", "-m", module]


def python_path() -> dict[str, str]:
    """The variable that lets a child of this interpreter import what this process can."""
    given = [entry for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry]
    own = (Path(sys.prefix), Path(sys.base_prefix))
    added = [entry for entry in sys.path if not any(map(Path(entry).absolute().is_relative_to, own))]
    return {"PYTHONPATH": os.pathsep.join({str(Path(entry).absolute()): None for entry in added + given})}
