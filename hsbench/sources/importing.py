"""Instances from other people's files."""

import inspect
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from hsbench.model.errors import InputError, did_you_mean
from hsbench.model.instance import Instance
from hsbench.model.text import FilePath, read_text
from hsbench.sources.chum import chum_instance
from hsbench.sources.shops import LAYOUTS, shop_instance

_FROM_TEXT: dict[str, Callable[..., Instance]] = {
    "chum": chum_instance,
    **{kind: partial(shop_instance, kind) for kind in LAYOUTS},
}


def import_instance(
    kind: str, file: FilePath, *, name: str | None = None, encoding: str | None = None, **options: Any
) -> Instance:
    """Convert a file."""
    name = name or Path(file).stem
    try:
        return _FROM_TEXT[kind](read_text(file, encoding=encoding), name, **options)
    except InputError as error:
        raise InputError(error.cause, error.source or file, error.place) from None
