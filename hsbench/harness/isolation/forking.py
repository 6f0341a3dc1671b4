"""Whether forks of a warmed-up process are as good as new processes."""

import fcntl
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path


def open_descriptors() -> set[int]:
    with suppress(OSError):
        return {int(path.name) for path in list(Path("/proc/self/fd").iterdir()) if path.is_symlink()}
    return set()


class SharedWithForks:
    """What the forks of this process would share. `own` are the descriptors that are not the solver's."""

    def __init__(self, own: set[int]) -> None:
        self._positions: dict[int, int] = {}
        self.allows_forks = sys.platform == "linux" and _is_self_contained()  # macOS's libraries forbid it
        for descriptor in open_descriptors() - own:
            mode, access = os.fstat(descriptor).st_mode, fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
            if stat.S_ISREG(mode) and access == os.O_RDONLY:
                self._positions[descriptor] = os.lseek(descriptor, 0, os.SEEK_CUR)
            elif not (stat.S_ISCHR(mode) or (stat.S_ISREG(mode) and access == os.O_WRONLY)):
                self.allows_forks = False  # through a pipe or a database, one run would reach the next

    def restore(self) -> None:
        """Undo the last fork's reading."""
        for descriptor, position in self._positions.items():
            with suppress(OSError):
                os.lseek(descriptor, position, os.SEEK_SET)


def _is_self_contained() -> bool:
    """A fork keeps only the calling thread, and numba's OpenMP ends one that uses it."""
    if len(list(Path("/proc/self/task").iterdir())) > 1 or "numba.np.ufunc.omppool" in sys.modules:
        return False
    return b" rw-s " not in Path("/proc/self/maps").read_bytes()
