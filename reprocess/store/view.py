"""A record as a Zarr store that shows what the layout and the ledger say, and nothing else.

Importing this imports Zarr, which takes a third of a second.
"""

import asyncio
import warnings
from collections.abc import Collection, Mapping
from copy import copy
from typing import Any

from zarr.storage import WrapperStore

from reprocess.errors import RecordWarning
from reprocess.months import shift
from reprocess.store.chunks import checksum
from reprocess.store.entries import group_checksums, mismatch, parse_entry
from reprocess.store.keys import chunk_place, entry_key
from reprocess.store.layout import Layout, join
from reprocess.store.ledger import MonthEntry
from reprocess.store.objects import Objects


class LedgerView(WrapperStore[Any]):
    """Gives `fixed` from memory, and a month's chunk only if the ledger has it and its checksum fits.

    An empty or incomplete month asks for no chunk, so a bucket that may not be listed can be read.
    """

    def __init__(
        self,
        store: Any,
        objects: Objects,
        layout: Layout,
        fixed: Mapping[str, bytes],
        complete: Collection[str],
    ) -> None:
        super().__init__(store)
        self._objects, self._first, self._fixed, self._complete = objects, layout.first, fixed, complete
        self._monthly = {
            join(group, each.name): (group, each.name)
            for group in layout.groups
            for each in layout.variables(group)
        }
        self._entries: dict[str, MonthEntry | None] = {}

    def _with_store(self, store: Any) -> Any:
        twin = copy(self)
        twin._store = store
        return twin

    def __repr__(self) -> str:
        return repr(self._objects)

    __str__ = __repr__

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if key in self._fixed:
            return prototype.buffer.from_bytes(self._fixed[key])
        place = chunk_place(key)
        if not place or place.path not in self._monthly:
            return await self._store.get(key, prototype, byte_range)
        month, (group, variable) = shift(self._first, place.step), self._monthly[place.path]
        if month not in self._complete:
            return None
        chunk = None
        for again in (False, True):  # a run may have built the month anew since its entry was read
            if again or month not in self._entries:
                found = await asyncio.to_thread(self._objects.read, [entry_key(month)])
                self._entries[month] = parse_entry(found.get(entry_key(month)))
            if (entry := self._entries[month]) is None:
                text = f"the ledger of {self} lacks months, whose values cannot be checked; see `reprocess verify`"
                warnings.warn(text, RecordWarning, stacklevel=1)
                return await self._store.get(key, prototype)
            if (expected := group_checksums(entry, group).get(variable)) is None:
                return None
            chunk = await self._store.get(key, prototype) if chunk is None else chunk
            if chunk is not None and checksum(chunk.to_bytes()) == expected:
                return chunk
        raise mismatch(self._objects, place.path, month)
