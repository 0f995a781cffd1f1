"""The ledger's entries and the `complete` flags as they are stored. Either may be damaged."""

import json
from collections.abc import Iterable

import numpy as np

from reprocess.errors import StoreError
from reprocess.periods import shift
from reprocess.store import chunks
from reprocess.store.layout import ROOT, Layout
from reprocess.store.ledger import MonthEntry
from reprocess.store.metadata import TIME_CHUNK
from reprocess.store.objects import Objects


def parse_entry(data: bytes | None) -> MonthEntry | None:
    """A month's entry, or None if it is lost or unreadable."""
    try:
        return MonthEntry.model_validate(json.loads(data or b""))
    except ValueError:
        return None


def group_checksums(entry: MonthEntry, group: str) -> dict[str, str]:
    """The checksums of the variables of a group that hold data in the month."""
    if group == ROOT:
        return entry.checksums
    return entry.platforms[group].checksums if group in entry.platforms else {}


def mismatch(objects: Objects, variable: str, month: str) -> StoreError:
    """The error for a reader who finds a chunk lost or altered."""
    return StoreError(
        f"{variable} of {month} in {objects} does not match the ledger. If a run has been changing the record, "
        "open it again after that; if not, `reprocess verify` marks the month for repair"
    )


def encode_flags(layout: Layout, complete: Iterable[str]) -> bytes:
    """The chunk of `complete` that marks these months."""
    flags = np.zeros(TIME_CHUNK, bool)
    flags[[layout.index(month) for month in complete]] = True
    return chunks.encode(flags)


def complete_months(layout: Layout, chunk: bytes | None) -> set[str]:
    """The months that the chunk of `complete` marks. A lost or damaged chunk marks none."""
    try:
        flags = chunks.decode(chunk, bool) if chunk else np.zeros(0, bool)
    except (RuntimeError, ValueError):
        return set()
    return {shift(layout.first, int(index)) for index in np.flatnonzero(flags[: len(layout.months)])}
