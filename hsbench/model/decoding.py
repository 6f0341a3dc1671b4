"""JSON text to a typed instance or trace: quickly if it is sound, and with every fault named if not."""

import gc
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import msgspec
from msgspec.inspect import type_info

from hsbench.model.errors import InputError
from hsbench.model.instance import FORMAT_1, FORMAT_2, FORMAT_2_FIELDS, Instance, in_lowest_format
from hsbench.model.limits import MAX_DIGITS, MAX_NESTING, check_size
from hsbench.model.shapes import JsonObject, Shaper
from hsbench.model.trace import Trace

Document = TypeVar("Document", Instance, Trace)

FORMATS: dict[type, tuple[str, ...]] = {Instance: (FORMAT_1, FORMAT_2), Trace: ("hsbench-trace/1",)}
_FORMAT_2_KEYS = {name for names in FORMAT_2_FIELDS.values() for name in names} - {"duration"}
_NOUNS = {
    "hsbench-instance": "an instance",
    "hsbench-trace": "a trace",
    "hsbench-suite": "a suite's manifest",
}
_TOO_DEEP = f"lists and objects are nested deeper than the limit of {MAX_NESTING}"


@dataclass
class Decoded(Generic[Document]):
    """With errors, the document holds stand-ins at the places in `guessed`."""

    document: Document
    errors: list[InputError] = field(default_factory=list)
    guessed: set[str] = field(default_factory=set)


class _Head(msgspec.Struct):
    """What is checked before the rest is built."""

    format: Any = None
    horizon: Any = None
    workplaces: list[msgspec.Raw] = []


def stated_format(text: str) -> str:
    try:
        return str(msgspec.json.decode(text, type=_Head).format)
    except (ValueError, RecursionError):
        return ""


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
        if msgspec.json.encode(document) != text.encode():  # what `save` wrote has no faulty key
            json.loads(
                text, object_pairs_hook=_refuse_format_2 if head.format == FORMAT_1 else _refuse_repeats
            )
        if head.format is not None and _within_limits(document):
            return Decoded(document)
    except InputError:
        raise
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError:
        pass
    return _decode_slowly(text, kind)


def _refuse_repeats(pairs: list[tuple[str, Any]]) -> None:
    """msgspec keeps the last of a repeated key."""
    if len(dict(pairs)) != len(pairs):
        raise ValueError("repeated key")


def _refuse_format_2(pairs: list[tuple[str, Any]]) -> None:
    """A suspicion is enough, as of a treatment called "due": the slow reading decides."""
    keys = dict(pairs)
    has_own_duration = "duration" in keys and "treatment" in keys
    if len(keys) != len(pairs) or has_own_duration or not _FORMAT_2_KEYS.isdisjoint(keys):
        raise ValueError("repeated key, or one of format 2")


def _as_written(document: Document) -> Document:
    return in_lowest_format(document) if isinstance(document, Instance) else document


def _within_limits(document: Instance | Trace) -> bool:
    """For the two places whose types set no bound."""
    if isinstance(document, Instance):
        return _depth(document.meta) < MAX_NESTING
    largest: int = 10**MAX_DIGITS
    return all(abs(booking.start) < largest for step in document.steps for booking in step.book.values())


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
    shaper = Shaper(FORMAT_2_FIELDS if tree.get("format") == FORMAT_1 else {})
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
