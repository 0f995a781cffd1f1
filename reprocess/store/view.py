"""A record as a Zarr store that is checked against its layout and its ledger.

Importing this imports Zarr, which takes a third of a second.
"""

import asyncio
import uuid
import warnings
from collections.abc import Collection, Mapping
from copy import copy
from typing import Any

from zarr.storage import WrapperStore

from reprocess.errors import RecordWarning
from reprocess.periods import shift
from reprocess.store.chunks import checksum, decode, same_values
from reprocess.store.entries import group_checksums, mismatch, parse_entry
from reprocess.store.keys import chunk_place, entry_key
from reprocess.store.layout import Layout, chunk_key
from reprocess.store.ledger import MonthEntry
from reprocess.store.objects import Objects

_TIME_BYTES = 4  # of one step


class LedgerView(WrapperStore[Any]):
    """Gives `fixed` from memory, hides incomplete months, and checks the others' chunks against the ledger.

    A chunk that someone has edited or added comes with a warning; one that is lost or unreadable is an error.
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
        self._monthly = layout.variables_by_path()
        self._entries: dict[str, MonthEntry | None] = {}
        self._opening = uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        """Name each opening's tasks apart, or Dask would reuse the chunks that it holds from before a run."""
        return self._opening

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
                _warn(f"the ledger of {self} lacks months, whose values cannot be checked")
                return await self._store.get(key, prototype)
            expected = group_checksums(entry, group).get(variable.name)
            if chunk is None:
                chunk = await (
                    self._store.get(key, prototype) if expected else self._if_there(key, prototype)
                )
            if (None if chunk is None else checksum(chunk.to_bytes())) == expected:
                return chunk
        if chunk is None or (entry and entry.unfinished) or not _decodes(chunk.to_bytes(), variable.dtype):
            raise mismatch(self._objects, place.path, month)
        if await self._has_moved(place.separator, prototype):
            raise mismatch(self._objects, place.path, month)
        if other := await self._month_with(checksum(chunk.to_bytes()), group, variable.name):
            if expected:
                raise mismatch(self._objects, place.path, month)
            _warn(f"{place.path} of {month} in {self} is a stray copy of {other}, and is not shown")
            return None
        what = "has been altered since it was written" if expected else "has values that the ledger lacks"
        _warn(f"{place.path} of {month} in {self} {what}, and is shown as it is")
        return chunk

    async def _month_with(self, found: str, group: str, variable: str) -> str | None:
        """The month whose chunk has this checksum, as after one copy of a record was laid over another."""
        unread = {entry_key(month): month for month in self._complete if month not in self._entries}
        data = await asyncio.to_thread(self._objects.read, unread)
        self._entries |= {month: parse_entry(data.get(key)) for key, month in unread.items()}
        entries = ((month, entry) for month, entry in self._entries.items() if entry)
        return next(
            (month for month, entry in entries if group_checksums(entry, group).get(variable) == found), None
        )

    async def _if_there(self, key: str, prototype: Any) -> Any:
        """A chunk that should be absent. Any failure counts as absence, since some buckets answer that with 403."""
        try:
            return await getattr(self._store, "get_once", self._store.get)(key, prototype)
        except Exception:  # each file system has errors of its own
            return None

    async def _has_moved(self, separator: str, prototype: Any) -> bool:
        """Whether the record has another first month than when it was opened, so that a key means another."""
        key = chunk_key("time", 0, 1, separator)
        times = await self._store.get(key, prototype)
        return times is None or not same_values(times.to_bytes(), self._fixed[key], _TIME_BYTES)


def _decodes(data: bytes, dtype: str) -> bool:
    try:
        return bool(data) and decode(data, dtype).size > 0
    except (RuntimeError, ValueError, SystemError):
        return False


def _warn(text: str) -> None:
    warnings.warn(f"{text}; see `reprocess verify`", RecordWarning, stacklevel=1)
