"""Holds parsed JSON against the types, and notes every mismatch where the fast decoder stops at the first."""

import json
from collections import Counter
from collections.abc import Mapping
from math import isfinite
from typing import Any

from msgspec import inspect as kinds

from hsbench.model.errors import InputError, nearest

_UNUSABLE: Any = object()


class JsonObject(dict[str, Any]):
    """A JSON object that remembers the keys that it was given more than once."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(self) < len(pairs) else Counter[str]()
        self.repeated = [key for key, count in counts.items() if count > 1]


def inside(place: str, key: str) -> str:
    if not key.isidentifier():
        return f"{place}[{key[:60]!r}]"
    return f"{place}.{key[:60]}" if place else key[:60]


class Shaper:
    """Builds the typed value with stand-ins for its faulty parts, so that later checks can go on."""

    def __init__(self, refused: Mapping[tuple[type, str], str]) -> None:
        self._refused = refused  # by type and field, why this file cannot have it
        self.errors: list[InputError] = []
        self.guessed: set[str] = set()  # the places that hold a stand-in

    def shape(self, value: Any, kind: kinds.Type, place: str) -> Any:
        if isinstance(value, JsonObject):
            self.errors += (InputError(f"the key {key!r} is repeated", place=place) for key in value.repeated)
        shaped = self._shape(value, kind, place)
        return _stand_in(kind, place) if shaped is _UNUSABLE else shaped

    def _fail(self, cause: str, place: str) -> Any:
        self.errors.append(InputError(cause, place=place))
        self.guessed.add(place)
        return _UNUSABLE

    def _expected(self, what: str, value: Any, place: str) -> Any:
        containers: dict[type, str] = {JsonObject: "an object", list: "a list"}
        found = containers.get(type(value)) or json.dumps(value)[:60]
        return self._fail(f"expected {what}, not {found}", place)

    def _shape(self, value: Any, kind: kinds.Type, place: str) -> Any:
        if isinstance(value, float) and not isfinite(value):
            return self._fail(f"{json.dumps(value)} is not a number that JSON allows", place)
        match kind:
            case kinds.UnionType(types=types):  # always one type or null
                return None if value is None else self._shape(value, types[0], place)
            case kinds.StructType() | kinds.DictType() if not isinstance(value, dict):
                return self._expected("an object", value, place)
            case kinds.StructType():
                return self._record(value, kind, place)
            case kinds.DictType(key_type=keys, value_type=values):
                return {
                    self.shape(key, keys, inside(place, key)): self.shape(each, values, inside(place, key))
                    for key, each in value.items()
                }
            case kinds.VarTupleType() | kinds.TupleType():
                return self._sequence(value, kind, place)
            case kinds.AnyType() if isinstance(value, dict):
                return {key: self.shape(each, kind, inside(place, key)) for key, each in value.items()}
            case kinds.AnyType() if isinstance(value, list):
                return [self.shape(each, kind, f"{place}[{index}]") for index, each in enumerate(value)]
        return self._scalar(value, kind, place)

    def _record(self, value: dict[str, Any], kind: kinds.StructType, place: str) -> Any:
        fields = {field.encode_name: field for field in kind.fields}
        given = {key: key for key in value if key in fields}
        for key in value:
            if key not in fields:
                meant = nearest(key, fields)
                hint = f"; did you mean {meant!r}?" if meant else f"; the fields here are {', '.join(fields)}"
                self.errors.append(InputError(f"unknown field {key[:60]!r}{hint}", place=inside(place, key)))
                if meant:
                    given.setdefault(meant, key)
            elif cause := self._refused.get((kind.cls, key)):
                self.errors.append(InputError(f"{key!r} {cause}", place=inside(place, key)))
        built = {}
        for name, field in fields.items():
            if name in given:
                built[field.name] = self.shape(value[given[name]], field.type, inside(place, name))
            elif field.required:
                self.errors.append(InputError(f"the field {name!r} is missing", place=place or "top level"))
                self.guessed.add(inside(place, name))
                built[field.name] = _stand_in(field.type, inside(place, name))
        return kind.cls(**built)

    def _sequence(self, value: Any, kind: kinds.VarTupleType | kinds.TupleType, place: str) -> Any:
        if isinstance(kind, kinds.TupleType):
            if not isinstance(value, list) or len(value) != len(kind.item_types):
                return self._fail("expected a pair [start, end] inside a list of windows", place)
            item_kind = kind.item_types[0]
        elif not isinstance(value, list):
            return self._expected("a list", value, place)
        elif kind.min_length and not value:
            return self._fail("must not be empty", place)
        elif kind.max_length and len(value) > kind.max_length:
            return self._fail(f"{len(value):,} entries are beyond the limit of {kind.max_length:,}", place)
        else:
            item_kind = kind.item_type
        return tuple(self.shape(each, item_kind, f"{place}[{index}]") for index, each in enumerate(value))

    def _scalar(self, value: Any, kind: kinds.Type, place: str) -> Any:
        match kind:
            case kinds.IntType(ge=least, le=most) | kinds.FloatType(ge=least, le=most):
                whole = isinstance(kind, kinds.IntType)
                if type(value) not in (int, float) or (whole and value % 1 != 0):
                    return self._expected("a whole number" if whole else "a number", value, place)
                if least is not None and value < least:
                    return self._expected(f"{least:,} or more", value, place)
                if most is not None and value > most:
                    return self._expected(f"at most the limit of {most:,}", value, place)
                return int(value) if whole else float(value)
            case kinds.StrType() if not isinstance(value, str):
                return self._expected("text in double quotes", value, place)
            case kinds.StrType(min_length=least) if least and not value:
                return self._fail("must not be empty", place)
            case kinds.BoolType() if not isinstance(value, bool):
                return self._expected("true or false", value, place)
            case kinds.LiteralType(values=values) if value not in values:
                return self._expected(" or ".join(json.dumps(each) for each in values), value, place)
        return value


def _stand_in(kind: kinds.Type, place: str) -> Any:
    match kind:
        case kinds.StructType():
            needed = (each for each in kind.fields if each.required)
            return kind.cls(**{each.name: _stand_in(each.type, inside(place, each.name)) for each in needed})
        case kinds.IntType():
            return kind.ge or 0
        case kinds.StrType():
            return f"<{place}>"
        case kinds.TupleType():
            return (0, 0)
        case kinds.VarTupleType():
            return ()
        case kinds.DictType():
            return {}
    return None
