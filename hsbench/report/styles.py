"""How each solver is drawn."""

from collections.abc import Iterable
from typing import NamedTuple
from zlib import crc32


class Style(NamedTuple):
    colour: str
    shape: str
    dash: tuple[int, ...]
    width: float = 1.7


_SOLID, _DASHED, _DOTTED, _DASH_DOT = _DASHES = (1, 0), (6, 3), (2, 2), (7, 2, 2, 2)
_SHAPES = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "triangle-right")

# Paul Tol's colours for colour-blind readers. Solvers of one family share a dash, and differ in hue.
_RESERVED = {
    "fifo": Style("#888888", "square", _DOTTED),
    "fcfs-bu": Style("#661100", "triangle-right", _DOTTED),
    "local-changes": Style("#332288", "circle", _SOLID),
    "local-changes-stochastic": Style("#88ccee", "diamond", _SOLID),
    "min-repair": Style("#117733", "triangle-up", _SOLID),
    "min-distance": Style("#cc6677", "cross", _DASHED),
    "cpsat-scratch": Style("#882255", "triangle-down", _DASHED),
    "cpsat-warm": Style("#ddcc77", "square", _DASHED),
    "backtracking": Style("#999933", "circle", _DASH_DOT),
    "min-conflicts": Style("#44aa99", "diamond", _DASH_DOT),
    "mpaex": Style("#aa4499", "triangle-left", _DASH_DOT),
    "lookahead": Style("#ee3377", "diamond", _SOLID),
    "local-changes-plain": Style("#6699cc", "triangle-down", _SOLID),
    "reserve-greedy": Style("#33bbee", "diamond", _DOTTED),
    "combination": Style("#ee7733", "circle", _DOTTED),
    "adaptive-calendar": Style("#bbcc33", "triangle-up", _DOTTED),
    "mpaf": Style("#997700", "triangle-right", _DASHED),
    "gpgp": Style("#994455", "square", _DASH_DOT),
    "belief-maintenance": Style("#ee99aa", "triangle-up", _DASH_DOT),
    "nogood-recording": Style("#004488", "triangle-down", _DASH_DOT),
    "right-shift": Style("#009988", "diamond", _DASHED),
    "slot-prices": Style("#cc3311", "triangle-left", _SOLID),
}
# Okabe and Ito's, without the yellow, which is too faint on white.
_OTHER_COLOURS = ("#e69f00", "#0072b2", "#d55e00", "#000000")
_SPARE_COLOURS = ("#009e73", "#cc79a7", "#56b4e9")  # nearer to reserved ones
_COLOURS = (*_OTHER_COLOURS, *_SPARE_COLOURS, *(style.colour for style in _RESERVED.values()))


def styles_of(solvers: Iterable[str], emphasised: Iterable[str] = ()) -> dict[str, Style]:
    """A style follows from the name alone, unless another solver here has that colour.

    Where colours must repeat, shape and dash tell solvers apart. The first that is emphasised is black.
    """
    names = sorted(set(solvers))
    styles = {name: _RESERVED[name] for name in names if name in _RESERVED}
    styles |= {name: Style(_OTHER_COLOURS[~n], _SHAPES[n], _SOLID, 3.4) for n, name in enumerate(emphasised)}
    for name in (name for name in names if name not in styles):
        rest, colour = divmod(crc32(name.encode(errors="replace")), len(_OTHER_COLOURS))
        dash, shape = divmod(rest, len(_SHAPES))
        least_used = min((_OTHER_COLOURS[colour], *_COLOURS), key=[x.colour for x in styles.values()].count)
        alike = [style for style in styles.values() if style.colour == least_used]
        styles[name] = Style(
            least_used,
            min((_SHAPES[shape], *_SHAPES), key=[style.shape for style in alike].count),
            min((_DASHES[dash % len(_DASHES)], *_DASHES), key=[style.dash for style in alike].count),
        )
    return styles
