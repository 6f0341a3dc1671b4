"""Priorities from numbers, from common words or from the user's own scale."""

from functools import partial

from hsbench.model.errors import InputError
from hsbench.sources.table import spellings
from hsbench.sources.table.options import Options, listed
from hsbench.sources.table.rows import Row, say

# From the least urgent up, each with its usual priority. Two rungs that a file uses never share one.
_LADDER = (
    (0, ("low", "lowest")),
    (0, ("routine", "elective", "normal", "standard", "planned", "non urgent", "nonurgent", "not urgent")),
    (1, ("soon", "medium", "moderate", "semi urgent", "expedited")),
    (2, ("high",)),
    (2, ("urgent", "very high")),
    (2, ("asap", "very urgent")),
    (3, ("emergency", "emergent", "stat", "immediate", "critical", "highest")),
)


def read_priorities(rows: list[Row], options: Options) -> dict[str, int]:
    """The priority that each text in the column stands for."""
    firsts: dict[str, Row] = {}
    for row in rows:
        if "priority" in row.cells:
            firsts.setdefault(row.cells["priority"], row)
    if scale := listed(options.priorities):
        if len(set(scale)) < len(scale):
            raise InputError("--priorities names a priority twice")
        if not firsts:
            raise InputError("--priorities needs a column; name it with --column priority=HEADER")
        parse = partial(_on_scale, scale=scale)
    else:
        words = _words_in_use({_word(text) for text in firsts})
        parse = partial(_word_or_number, words=words, decimal=options.decimal)
        if words:
            say("priorities, higher for more urgent: " + ", ".join(f"{w} {n}" for w, n in words.items()))
        if any(text[0].isdigit() for text in firsts):
            is_scale = len(firsts) <= 20 and all(map(str.isdecimal, firsts))
            advice = f"; --priorities {','.join(sorted(firsts, key=int))} reverses it" if is_scale else ""
            say(f"a higher number in 'priority' is taken as more urgent{advice}")
    return {text: row.read("priority", parse) or 0 for text, row in firsts.items()}


def _word(text: str) -> str:
    return text.casefold().replace("-", " ").replace("_", " ")


def _words_in_use(used: set[str]) -> dict[str, int]:
    priorities, below = {}, -1
    for usual, words in _LADDER:
        if found := [word for word in words if word in used]:
            below = max(usual, below + 1)
            priorities.update(dict.fromkeys(found, below))
    return priorities


def _on_scale(text: str, scale: list[str]) -> int:
    for spelling in (text.casefold(), text.removesuffix(".0")):
        if spelling in scale:
            return len(scale) - 1 - scale.index(spelling)
    raise ValueError(f"is not among --priorities {','.join(scale)}")


def _word_or_number(text: str, words: dict[str, int], decimal: str | None) -> int:
    if _word(text) in words:
        return words[_word(text)]
    try:
        return spellings.whole(text, decimal)
    except ValueError:
        raise ValueError(
            "is neither a whole number nor a word such as routine, soon, urgent or emergency; "
            "name your scale from the most urgent down, as in --priorities P1,P2,P3"
        ) from None
