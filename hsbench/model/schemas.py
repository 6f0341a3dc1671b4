"""JSON Schemas, generated from the types."""

import json

import msgspec

from hsbench.model.instance import Instance
from hsbench.model.limits import MAX_HORIZON, MAX_WORKPLACES
from hsbench.model.trace import Trace

KINDS = {"instance": Instance, "trace": Trace}


def schema_text(kind: str) -> str:
    schema = msgspec.json.schema(KINDS[kind])
    document = schema["$defs"][KINDS[kind].__name__]
    # The types give `format` a default, for Python's sake, but a file must state it.
    document["required"].insert(0, "format")
    document["properties"]["format"].pop("default", None)
    if kind == "instance":
        document["properties"]["horizon"]["maximum"] = MAX_HORIZON
        document["properties"]["workplaces"]["maxItems"] = MAX_WORKPLACES
    for definition in schema["$defs"].values():  # Python 3.13 strips a docstring's indentation; 3.11 does not
        definition["description"] = " ".join(definition["description"].split())
    return json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}, indent=1) + "\n"
