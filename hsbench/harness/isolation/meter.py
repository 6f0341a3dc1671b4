"""The memory and CPU time of a solver's processes, read from outside them."""

import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from hsbench.harness.isolation.group import descendant_ids, members_of
from hsbench.harness.limits import SolverFailure

MEGABYTE = 1024**2
LINUX = sys.platform == "linux"
SAMPLE_EVERY = 0.05
_CENSUS_EVERY = 0.5  # seconds between looks at every process of the machine, for orphans in the group


class Meter:
    """Watches one process, its descendants, and whatever else is in its process group."""

    def __init__(self, pid: int, group: int, memory_limit: float | None) -> None:
        self.pid, self._group = pid, group
        self.limit = memory_limit
        self._members: list[int] = []
        self._watched = [pid]
        self.sampled = time.monotonic()
        self._next_census = time.monotonic() + _CENSUS_EVERY
        self.peak_memory_mb = 0.0
        self._cpu = self._cpu_before = 0.0

    @property
    def cpu_seconds(self) -> float:
        return self._cpu - self._cpu_before

    def restart(self) -> None:
        """Forget the time and the memory that were used and given back so far."""
        with suppress(OSError):
            Path(f"/proc/{self.pid}/clear_refs").write_text("5")  # resets the high-water mark
        self.peak_memory_mb = 0.0
        self.sample()
        self._cpu_before = self._cpu

    def note(self, memory_mb: float, cpu_seconds: float = 0.0) -> None:
        self.peak_memory_mb = max(self.peak_memory_mb, memory_mb)
        self._cpu = max(self._cpu, cpu_seconds)

    def sample(self) -> None:
        if time.monotonic() >= self._next_census:
            self._next_census = time.monotonic() + _CENSUS_EVERY
            self._members = members_of(self._group)
        memory = cpu = 0.0
        # Parents come first, so that a child which ends meanwhile is not counted twice.
        self._watched = list(dict.fromkeys([self.pid, *descendant_ids(self.pid), *self._members]))
        for pid in self._watched:
            with suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                cpu += _cpu_seconds(process)
                memory += (process.memory_info().rss if pid == self.pid else _added_by(process)) / MEGABYTE
                self.note(high_water_mark(pid))
        self.note(memory, cpu)
        self.sampled = time.monotonic()

    def wants_a_core(self) -> bool:
        """Whether any thread is running or ready to. False where the system does not say."""
        for pid in self._watched:
            with suppress(OSError):
                for thread in Path(f"/proc/{pid}/task").iterdir():
                    if (thread / "stat").read_bytes().rpartition(b") ")[2].startswith(b"R"):
                        return True
        return False

    def check(self) -> None:
        # Without a limit, still stop a solver before the system starts killing processes at random.
        limit = self.limit or 0.8 * _machine_memory_mb()
        if self.peak_memory_mb > limit:
            what = "the limit" if self.limit else "80% of this machine's memory"
            raise SolverFailure("memory", f"used {self.peak_memory_mb:.0f} MB; {what} is {limit:.0f} MB")

    def check_step(self) -> None:
        """Cheaper than a sample. Names the step of a spike that fell between two samples."""
        if self.limit is not None:
            self.note(high_water_mark(self.pid))
            self.check()


def _added_by(child: psutil.Process) -> int:
    """In bytes, without what it shares: or starting a child would seem to double a solver's memory."""
    parent = child.parent()
    if parent is not None and child.memory_info()[:2] == parent.memory_info()[:2]:
        return 0  # until it runs its own program, a child borrows its parent's memory
    try:
        return int(child.memory_full_info().uss)
    except psutil.AccessDenied:
        return int(child.memory_info().rss)


@cache
def _machine_memory_mb() -> float:
    return float(psutil.virtual_memory().total / MEGABYTE)


def high_water_mark(pid: int) -> float:
    """In megabytes; 0 where the system keeps none."""
    try:
        with open(f"/proc/{pid}/status", "rb", buffering=0) as status:  # noqa: PTH123 (speed)
            return int(status.read(4096).partition(b"VmHWM:")[2].split(None, 1)[0]) / 1024
    except (OSError, IndexError):
        return 0.0


def _cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    own = times.user + times.system
    if LINUX:
        with suppress(OSError):  # the process's own clock, as clock_getcpuclockid gives it, is finer
            own = time.clock_gettime(~process.pid << 3 | 2)
    return own + times.children_user + times.children_system


def offer_to_oom_killer(pid: int) -> None:
    """If the machine runs out of memory, Linux should end the solver and not the harness."""
    with suppress(OSError):
        Path(f"/proc/{pid}/oom_score_adj").write_text("1000")
