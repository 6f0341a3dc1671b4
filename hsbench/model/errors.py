"""The one error for anything that a user got wrong."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from importlib.util import find_spec

_COMPARED = 100  # characters; comparing names takes quadratic time


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cause."""

    def __init__(self, cause: str, source: object = "", place: str = "") -> None:
        super().__init__(cause, str(source), place)
        self.cause = cause
        self.source = str(source)
        self.place = place

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.place, self.cause) if part)

    def within(self, source: object) -> "InputError":
        """The same error, naming that file unless it names one already."""
        return InputError(self.cause, self.source or source, self.place)


@contextmanager
def located(source: object, place: str = "") -> Iterator[None]:
    """An `InputError` from the block names this file and place, unless it has its own."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.source or source, error.place or place) from None


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that was probably meant."""
    by_folded = {candidate[:_COMPARED].casefold(): candidate for candidate in known}
    near = get_close_matches(name[:_COMPARED].casefold(), by_folded, n=1)
    return by_folded[near[0]] if near else None


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A suffix for a message that suggests the nearest known name, or nothing."""
    near = nearest(name, known)
    return "" if near is None else f"; did you mean {near!r}?"


def require_extra(extra: str, module: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise InputError(f'{purpose} needs {module}; in your clone of hsbench, run: pip install ".[{extra}]"')
