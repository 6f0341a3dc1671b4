"""What the words in the columns of priority, status and patient stand for."""

import re
from collections import Counter

from hsbench.model.errors import InputError
from hsbench.sources.table.options import Options, listed
from hsbench.sources.table.rows import Row, first_rows, say

_CALLED_OFF = re.compile(
    r"(?<!not )\b(cancel+(ed|ation)?|canc|canx|cxl|deleted|void(ed)?|withdrawn|removed|rescheduled|rebooked"
    r"|entered in error|discontinued|revoked)\b"
)
_NO_SHOW = re.compile(r"\b(no ?show(ed)?|dna|fta|missed|(did not|failed to) (attend|show))\b")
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
    firsts = first_rows(rows, "priority")
    if scale := listed(options.priorities):
        if len(set(scale)) < len(scale):
            raise InputError("--priorities names a priority twice")
        if not firsts:
            raise InputError("--priorities needs a column; name it with --column priority=HEADER")
        return {text: row.read("priority", _on_scale, scale) or 0 for text, row in firsts.items()}
    used, words, below = set(map(_word, firsts)), {}, -1
    for usual, rung in _LADDER:
        if found := [word for word in rung if word in used]:
            words.update(dict.fromkeys(found, below := max(usual, below + 1)))
    if words:
        say("priorities, higher for more urgent: " + ", ".join(f"{w} {n}" for w, n in words.items()))
    if any(text[0].isdigit() for text in firsts):
        is_scale = len(firsts) <= 20 and all(map(str.isdecimal, firsts))
        advice = f"; --priorities {','.join(sorted(firsts, key=int))} reverses it" if is_scale else ""
        say(f"a higher number in 'priority' is taken as more urgent{advice}")
    return {text: _priority(row, words) for text, row in firsts.items()}


def _word(text: str) -> str:
    return text.casefold().replace("-", " ").replace("_", " ")


def _on_scale(text: str, scale: list[str]) -> int:
    for spelling in (text.casefold(), text.removesuffix(".0")):
        if spelling in scale:
            return len(scale) - 1 - scale.index(spelling)
    raise ValueError(f"is not among --priorities {','.join(scale)}")


def _priority(row: Row, words: dict[str, int]) -> int:
    try:
        return words[word] if (word := _word(row.cells["priority"])) in words else row.count("priority") or 0
    except InputError:
        cause = "is neither a whole number nor a word such as routine, soon, urgent or emergency"
        advice = "name your scale from the most urgent down, as in --priorities P1,P2,P3"
        raise row.error("priority", f"{row.cells['priority'][:60]!r} {cause}; {advice}") from None


def read_statuses(rows: list[Row], options: Options) -> tuple[set[str], set[str]]:
    """Those of an appointment that was called off, and those of a no-show, which held its place."""
    counts = Counter(row.cells["status"] for row in rows if "status" in row.cells)
    own = listed(options.cancelled)
    called_off = {each for each in counts if each.casefold() in own or _CALLED_OFF.search(_word(each))}
    if kept := [f"{each!r} ({count:,})" for each, count in counts.most_common(20) if each not in called_off]:
        say(f"statuses that count as demand: {', '.join(kept)}; --cancelled names any that should not")
    return called_off, {each for each in counts if _NO_SHOW.search(_word(each))}


def read_patients(rows: list[Row], options: Options) -> dict[str, str]:
    """The patient that each id stands for. Letter case counts only in pseudonyms such as aB3x."""
    firsts, patients = dict[str, str](), {}
    for name, row in first_rows(rows, "patient").items():
        first = name if options.exact_ids else firsts.setdefault(name.casefold(), name)
        if first != name and _is_scrambled(first) and _is_scrambled(name):
            first = name
            row.note("kept apart pseudonyms that differ only in letter case")
        elif first != name:
            row.note("merged ids that differ only in letter case; --exact-ids keeps them apart")
        if "+" in name and re.fullmatch(r"\d[.,]\d+[eE]\+\d+", name):
            row.note("a spreadsheet has rounded the id, so patients may be mixed up")
        patients[name] = first
    return patients


def _is_scrambled(name: str) -> bool:
    return any(word not in (word.lower(), word.upper(), word.capitalize()) for word in re.split("[ -]", name))
