"""The keys of a record's chunks, and of the objects that lie beside the arrays."""

import re
from typing import NamedTuple

from reprocess.store.layout import Layout, chunk_key, dimensions, join
from reprocess.store.objects import PRIVATE

LAYOUT_COPY = f"{PRIVATE}/layout.json"
PENDING = f"{PRIVATE}/pending"  # exists while the layout is being changed

# Any of a month's objects in the ledger.
MONTHLY = re.compile(
    rf"{PRIVATE}/(?P<month>\d{{4}}-\d\d)\.(?:json|\w+\.inputs\.json|(?P<days_of>\w+)\.days)", re.ASCII
)

_CHUNK = re.compile(
    r"(?P<path>.+)/c(?P<separator>[/.])(?P<index>0|[1-9][0-9]*)(?P<rest>(?:(?P=separator)0)*)"
)


class Place(NamedTuple):
    """Where a chunk lies that is whole along every dimension but the first."""

    path: str
    separator: str
    step: int  # along the first dimension
    axes: int


def chunk_place(key: str) -> Place | None:
    """What `chunk_key` was given, or None for any other key.

    >>> chunk_place("f13/tpw/c.7.0.0.0")
    Place(path='f13/tpw', separator='.', step=7, axes=4)
    """
    match = _CHUNK.fullmatch(key)
    if match is None:
        return None
    return Place(match["path"], match["separator"], int(match["index"]), 1 + match["rest"].count("0"))


def variable_key(layout: Layout, group: str, variable: str, month: str) -> str:
    axes = len(dimensions(group, variable, layout.layered))
    return chunk_key(join(group, variable), layout.index(month), axes, layout.separator)


def flags_key(layout: Layout) -> str:
    return chunk_key("complete", 0, 1, layout.separator)


def entry_key(month: str) -> str:
    return f"{PRIVATE}/{month}.json"


def inputs_key(month: str, platform: str) -> str:
    return f"{PRIVATE}/{month}.{platform}.inputs.json"


def days_key(month: str, platform: str) -> str:
    return f"{PRIVATE}/{month}.{platform}.days"
