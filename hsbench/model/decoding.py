"""JSON text to a typed instance or trace: quickly if it is sound, and with every fault named if not."""

import gc
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import msgspec
from msgspec.inspect import type_info

from hsbench.model.errors import InputError
from hsbench.model.instance import FORMAT_1, FORMAT_2, FORMAT_3, NEW_FIELDS, Instance, Step, in_lowest_format
from hsbench.model.limits import MAX_DIGITS, MAX_NESTING, check_size
from hsbench.model.shapes import JsonObject, Shaper
from hsbench.model.trace import TRACE_1, TRACE_2, Trace, TraceStep

Document = TypeVar("Document", Instance, Trace)

FORMATS: dict[type, tuple[str, ...]] = {Instance: (FORMAT_1, FORMAT_2, FORMAT_3), Trace: (TRACE_1, TRACE_2)}
_NOUNS = {
    "hsbench-instance": "an instance",
    "hsbench-trace": "a trace",
    "hsbench-suite": "a suite's manifest",
}
_TOO_DEEP = f"lists and objects are nested deeper than the limit of {MAX_NESTING}"


class Decoded(NamedTuple, Generic[Document]):
    """With errors, the document holds stand-ins at the places in `guessed`."""

    document: Document
    errors: list[InputError]
    guessed: set[str]


class _Head(msgspec.Struct):
    """What is checked before the rest is built."""

    format: Any = None
    horizon: Any = None
    workplaces: list[msgspec.Raw] = []


def is_trace(text: str) -> bool:
    """By its `format`, or else by its look."""
    with suppress(ValueError, RecursionError):
        stated = str(msgspec.json.decode(text, type=_Head).format)
        if stated.startswith(("hsbench-trace", "hsbench-instance")):
            return stated.startswith("hsbench-trace")
    return '"solver"' in text and '"workplaces"' not in text


@contextmanager
def collector_paused() -> Iterator[None]:
    """Documents hold no cycles, and collections while a large one grows make reading worse than linear."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@collector_paused()
def decode(text: str, kind: type[Document]) -> Decoded[Document]:
    """Raises `InputError` for a fault that hides all others: syntax, another format, a limit."""
    try:
        head = msgspec.json.decode(text, type=_Head)
        _check_head(head.format, head.horizon, head.workplaces, kind)
        document = _as_written(msgspec.json.decode(text, type=kind))
        # What `save` wrote has no faulty key, unless a step that a run caused was put into it.
        if msgspec.json.encode(document) != text.encode() or '"ends":' in text:
            suspects = {name for _, name in _refused_fields(head.format)}
            json.loads(text, object_pairs_hook=partial(_check_keys, suspects))
        if head.format is not None and _within_limits(document):
            return Decoded(document, [], set())
    except InputError:
        raise
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError:
        pass
    return _decode_slowly(text, kind)


def _refused_fields(stated: Any) -> dict[tuple[type, str], str]:
    """The fields that a file of the stated format cannot have, each with the reason."""
    refused: dict[tuple[type, str], str] = {}
    if stated == TRACE_1:
        refused[TraceStep, "defer"] = f'is a field of trace format 2; write "format": "{TRACE_2}"'
    elif stated in FORMATS[Instance]:
        cause = "comes from the run, and never stands in a file; give appointments an 'actual'"
        refused[Step, "ends"] = cause
        for version in (each for each in NEW_FIELDS if each > stated):
            cause = f'is a field of format {version[-1]}; write "format": "{version}"'
            refused |= {(kind, name): cause for kind, names in NEW_FIELDS[version].items() for name in names}
    return refused


def _check_keys(suspects: set[str], pairs: list[tuple[str, Any]]) -> None:
    """msgspec keeps the last of a repeated key, and knows no formats.

    A suspicion is enough, as of a treatment called "due": the slow reading decides.
    """
    keys = dict(pairs)
    if len(keys) != len(pairs):
        raise ValueError("repeated key")
    # Every workplace's terms have a duration, but only an appointment has a treatment beside it.
    if not suspects.isdisjoint(keys) and not keys.keys() <= {"duration", "change"}:
        raise ValueError("a key of a later format")


def _as_written(document: Document) -> Document:
    return in_lowest_format(document) if isinstance(document, Instance) else document


def _within_limits(document: Instance | Trace) -> bool:
    """For the two places whose types set no bound."""
    if isinstance(document, Instance):
        return _depth(document.meta) < MAX_NESTING
    largest: int = 10**MAX_DIGITS
    starts = (booking.start for step in document.steps for booking in step.book.values())
    deferred_to = (slot for step in document.steps for slot in step.defer.values())
    return all(abs(slot) < largest for slots in (starts, deferred_to) for slot in slots)


def _depth(value: Any) -> int:
    depth, level = 0, [value]
    while level := [each for each in level if isinstance(each, dict | list)]:
        level = [child for each in level for child in (each.values() if isinstance(each, dict) else each)]
        depth += 1
    return depth


def _check_head(stated: Any, horizon: Any, workplaces: Any, kind: type[Document]) -> None:
    wanted = FORMATS[kind][-1]
    family = wanted.partition("/")[0]
    if isinstance(stated, str) and stated not in FORMATS[kind]:
        stated_family, _, version = stated.partition("/")
        if stated_family != family and stated_family in _NOUNS:
            raise InputError(f"this is {_NOUNS[stated_family]}, but {_NOUNS[family]} is needed", "", "format")
        if stated_family == family and re.fullmatch("[2-9]|[1-9][0-9]{1,5}", version):
            cause = f"{stated!r} needs a later hsbench; this one reads up to {wanted!r}"
            raise InputError(cause, place="format")
    if kind is Instance and type(horizon) in (int, float) and abs(horizon) < 10**MAX_DIGITS:
        check_size(len(workplaces) if isinstance(workplaces, list) else 0, int(horizon))


def _whole_number(digits: str) -> int:
    if len(digits.lstrip("-")) > MAX_DIGITS:
        raise InputError(f"the number {digits[:20]}… has more digits than the limit of {MAX_DIGITS}")
    return int(digits)


def _parse(text: str) -> JsonObject:
    if not text.strip():
        raise InputError("the file is empty")
    try:
        tree = json.loads(text, object_pairs_hook=JsonObject, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON: {error.msg}", "", f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    if _depth(tree) > MAX_NESTING:
        raise InputError(_TOO_DEEP)
    if not isinstance(tree, JsonObject):
        raise InputError("expected one JSON object, in braces", place="top level")
    return tree


def _decode_slowly(text: str, kind: type[Document]) -> Decoded[Document]:
    tree = _parse(text)
    shaper = Shaper(_refused_fields(tree.get("format")))
    _check_head(tree.get("format"), tree.get("horizon"), tree.get("workplaces"), kind)
    if "format" not in tree:
        shaper.errors.append(InputError(f'is missing; write "format": "{FORMATS[kind][0]}"', place="format"))
    document = shaper.shape(tree, type_info(kind), "")
    if not shaper.errors:  # as when whole numbers are written 3.0
        try:
            document = _as_written(msgspec.json.decode(msgspec.json.encode(document), type=kind))
        except ValueError as error:
            raise InputError(f"not valid JSON: {error}") from None
    return Decoded(document, shaper.errors, shaper.guessed)
