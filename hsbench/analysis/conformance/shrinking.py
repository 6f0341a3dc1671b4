"""Makes a failing instance smaller for as long as it still fails."""

from collections.abc import Callable, Iterator
from typing import Any

import msgspec

from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.referee.validation import check_instance


def size(instance: Instance) -> int:
    return len(msgspec.json.encode(msgspec.structs.replace(instance, name="")))


def shrink(instance: Instance, keeps: Callable[[Instance], bool]) -> Instance:
    """Leaves out list items and optional fields, large ones first, until none can go."""
    documents = _without_one_part(msgspec.to_builtins(instance))
    for document in sorted(documents, key=lambda each: len(msgspec.json.encode(each))):
        try:
            smaller = check_instance(msgspec.convert(document, Instance))
        except (msgspec.ValidationError, InputError):
            continue
        if size(smaller) < size(instance) and keeps(smaller):
            return shrink(smaller, keeps)
    return instance


def _without_one_part(value: Any) -> Iterator[Any]:
    if isinstance(value, dict):
        for key, part in value.items():
            yield {other: each for other, each in value.items() if other != key}
            yield from (value | {key: smaller} for smaller in _without_one_part(part))
    elif isinstance(value, list | tuple):
        for index, part in enumerate(value):
            yield [*value[:index], *value[index + 1 :]]
            yield from ([*value[:index], each, *value[index + 1 :]] for each in _without_one_part(part))
