"""The keys of a record's chunks, and of the ledger's objects."""

import re
from typing import NamedTuple

from reprocess.store.layout import Layout, join
from reprocess.store.objects import PRIVATE

LAYOUT_COPY = f"{PRIVATE}/layout.json"
PENDING = f"{PRIVATE}/pending"  # exists while the layout is being changed

# What `entry_key`, `inputs_key` and `days_key` give. Only the cadence can say whether `period` is one.
PERIOD_OBJECT = re.compile(
    rf"{PRIVATE}/(?P<period>[\w-]+)\.(?:json|\w+\.inputs\.json|(?P<days_of>\w+)\.days)", re.ASCII
)

_CHUNK = re.compile(r"(?P<path>.+)/c(?P<sep>[/.])(?P<index>0|[1-9][0-9]*)(?P<rest>(?:(?P=sep)0)*)")


class ChunkAddress(NamedTuple):
    """The parts of the key of a chunk that is whole along every dimension but the first."""

    path: str  # of its array
    separator: str
    step: int  # along the first dimension
    ndim: int


def chunk_key(path: str, index: int, ndim: int, separator: str) -> str:
    """Return the key of an array's chunk that is `index` along its first dimension and whole along the others.

    >>> chunk_key("f13/tpw", 7, 4, "/"), chunk_key("tpw", 7, 3, ".")
    ('f13/tpw/c/7/0/0/0', 'tpw/c.7.0.0')
    """
    return f"{path}/" + separator.join(["c", str(index), *["0"] * (ndim - 1)])


def parse_chunk_key(key: str) -> ChunkAddress | None:
    """Return what `chunk_key` was given, or None for any other key.

    >>> parse_chunk_key("f13/tpw/c.7.0.0.0")
    ChunkAddress(path='f13/tpw', separator='.', step=7, ndim=4)
    """
    match = _CHUNK.fullmatch(key)
    if match is None:
        return None
    return ChunkAddress(match["path"], match["sep"], int(match["index"]), 1 + match["rest"].count("0"))


def variable_key(layout: Layout, group: str, variable: str, period: str) -> str:
    """Return the key of a variable's chunk for one period."""
    ndim = len(layout.dimensions(group, variable))
    return chunk_key(join(group, variable), layout.index(period), ndim, layout.separator)


def flags_key(layout: Layout) -> str:
    """Return the key of the one chunk of `complete`."""
    return chunk_key("complete", 0, 1, layout.separator)


def entry_key(period: str) -> str:
    """Return the key of a period's entry in the ledger."""
    return f"{PRIVATE}/{period}.json"


def inputs_key(period: str, platform: str) -> str:
    """Return the key of the list of a platform's input files for a period."""
    return f"{PRIVATE}/{period}.{platform}.inputs.json"


def days_key(period: str, platform: str) -> str:
    """Return the key of a platform's days by product for a period."""
    return f"{PRIVATE}/{period}.{platform}.days"
