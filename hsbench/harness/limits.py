"""What a run may use, and how it fails."""

import re
from dataclasses import dataclass
from math import isfinite
from typing import Any, Literal

from hsbench.model.arguments import checked_int, positive_number
from hsbench.model.errors import InputError
from hsbench.solver.interface import Settings

Status = Literal["ok", "invalid", "timeout", "memory", "crash"]

STARTUP_LIMIT = 300.0  # numba's first compilation can take minutes on a busy machine
WARM_UP_ALLOWANCE_MB = 2048  # beyond the memory limit: a compiler needs more than the code it makes
LARGEST_SEED = 2**31 - 1  # CP-SAT's seeds are 32-bit
RESUMES = "the runs stored so far are safe, and the same command resumes"
_MEGABYTES = {"k": 1 / 1024, "": 1, "m": 1, "g": 1024, "t": 1024**2}


class SolverFailure(Exception):
    """The end of one run, by the solver's doing."""

    def __init__(self, status: Status, reason: str) -> None:
        super().__init__(status, reason)
        self.status = status
        reason = storable(reason)
        self.reason = reason if len(reason) <= 500 else f"{reason[:500]}..."

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}"


class MachineFault(InputError):
    """A run was spoilt by something other than its solver, so nothing of it may be stored."""


class Paused(MachineFault):
    """The clock ran on while the harness stood still, as after Ctrl-Z. Another try should do."""


def storable(text: str) -> str:
    """Spells out what JSON or a table cannot hold: zero bytes, and those of a name that is not UTF-8."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def describe_failure(run: Any) -> str:
    """Of a `Run` or a stored `Row`."""
    return f"{run.status}{'' if run.failed_step is None else f' at step {run.failed_step}'}: {run.reason}"


@dataclass(frozen=True)
class Limits:
    """Times are in seconds of processor time for each thread, and memory is in megabytes."""

    time_limit: float = 1.0
    startup_limit: float = STARTUP_LIMIT
    memory_limit: float | None = None
    threads: int = 1
    patience: float = 1.0

    @classmethod
    def checked(cls, *values: Any, **named: Any) -> "Limits":
        """From a user's values, of which the memory limit may be a size. Raises `InputError`."""
        given = cls(*values, **named)
        if positive_number("patience", given.patience) < 1:
            raise InputError(f"expected 1 or more, not {given.patience!r}", place="patience")
        if not isfinite(positive_number("time_limit", given.time_limit) * given.patience):
            raise InputError("is too large for this time limit", place="patience")
        memory = None if given.memory_limit is None else megabytes(given.memory_limit)
        startup = positive_number("startup_limit", given.startup_limit)
        threads = checked_int("threads", given.threads)
        return cls(float(given.time_limit), startup, memory, threads, float(given.patience))

    def settings(self, seed: object) -> Settings:
        """What a solver is told of these limits. Raises `InputError` for a bad seed."""
        return Settings(checked_seed(seed), self.time_limit, self.threads, self.patience)


def with_grace(time_limit: float) -> float:
    """The processor time for each thread after which a step is a timeout."""
    return 1.1 * time_limit + 0.5


def longest_step(time_limit: float) -> float:
    """The wall time that no step of a stored run exceeds, however busy the machine was."""
    return 30 * with_grace(time_limit)


def checked_seed(seed: object) -> int:
    return checked_int("seed", seed, 0, LARGEST_SEED)


def megabytes(size: object) -> float:
    if not isinstance(size, str):
        return positive_number("memory_limit", size)
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:([kmgt])(?:i?b)?)?", size.strip().lower())
    if match is None:
        raise InputError(f"expected megabytes or a size such as 2GB, not {size!r}", place="memory_limit")
    return positive_number("memory_limit", float(match[1]) * _MEGABYTES[match[2] or ""])
