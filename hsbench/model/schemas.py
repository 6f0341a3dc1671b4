"""JSON Schemas, generated from the types."""

from typing import Any

import msgspec

from hsbench.model.errors import InputError
from hsbench.model.instance import Instance
from hsbench.model.limits import MAX_HORIZON, MAX_WORKPLACES
from hsbench.model.trace import Trace

KINDS = {"instance": Instance, "trace": Trace}


def schema(kind: str) -> dict[str, Any]:
    """The JSON Schema of a format. It covers the form of a file, but not its ids, links or the rules.

    Args:
        kind: "instance" or "trace".

    Returns:
        The schema, in draft 2020-12.

    Raises:
        InputError: For any other kind.
    """
    if kind not in KINDS:
        raise InputError(f"expected {' or '.join(KINDS)}, not {kind!r}", place="kind")
    found = msgspec.json.schema(KINDS[kind])
    document = found["$defs"][KINDS[kind].__name__]
    # The types give `format` a default, for Python's sake, but a file must state it.
    document["required"].insert(0, "format")
    document["properties"]["format"].pop("default", None)
    if kind == "instance":
        document["properties"]["horizon"]["maximum"] = MAX_HORIZON
        document["properties"]["workplaces"]["maxItems"] = MAX_WORKPLACES
        del found["$defs"]["End"], found["$defs"]["Step"]["properties"]["ends"]  # never in a file
    for definition in found["$defs"].values():  # Python 3.13 strips a docstring's indentation; 3.11 does not
        definition["description"] = " ".join(definition["description"].split())
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **found}
