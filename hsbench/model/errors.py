"""The one error for anything that a user got wrong."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cause."""

    def __init__(self, cause: str, source: object = "", place: str = "") -> None:
        super().__init__(cause, str(source), place)
        self.cause = cause
        self.source = str(source)
        self.place = place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.place, self.cause) if part)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A suffix for a message that suggests the nearest known name, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(name.casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[near[0]]!r}?" if near else ""
