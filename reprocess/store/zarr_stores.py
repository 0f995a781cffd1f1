"""The Zarr stores through which xarray reads a record or writes a copy of one.

Importing this imports Zarr, which takes a third of a second.
"""

import asyncio
import uuid
import warnings
from collections.abc import Collection, Iterable
from copy import copy
from itertools import count
from pathlib import Path
from typing import Any

from zarr.storage import FsspecStore, LocalStore, WrapperStore

from reprocess.errors import RecordWarning, StoreError
from reprocess.locations import filesystem, is_url, reason_for, redact, wait_after, without_own_retries
from reprocess.store.chunks import checksum, decode_or_empty, same_values
from reprocess.store.documents import DOCUMENT
from reprocess.store.keys import chunk_key, entry_key, parse_chunk_key
from reprocess.store.layout import Layout
from reprocess.store.ledger import MonthEntry, mismatch_error, parse_entry
from reprocess.store.objects import ObjectStore

_TIME_BYTES = 4  # of one step


def zarr_store(objects: ObjectStore, *, read_only: bool = True) -> Any:
    """Return the objects as a Zarr store."""
    if not is_url(objects.location):
        return LocalStore(Path(objects.location), read_only=read_only)  # as text, `::` would chain URLs
    files, path = filesystem(objects.location, objects.storage_options)
    store = RetryingStore.from_mapper(files.get_mapper(path), read_only=read_only)
    without_own_retries(store.fs)
    return store


class RetryingStore(FsspecStore):
    """A remote store whose reads outlast a short outage, and fail with a StoreError that holds no secret."""

    async def get_once(self, key: str, prototype: Any) -> Any:
        """Read an object without trying again."""
        return await super().get(key, prototype)

    async def get(self, key: str, *arguments: Any, **options: Any) -> Any:
        for attempt in count():
            try:
                return await super().get(key, *arguments, **options)
            except Exception as error:  # each file system has errors of its own
                if (wait := wait_after(error, attempt)) is None:
                    url = redact(self.fs.unstrip_protocol(f"{self.path}/{key}"))
                    raise StoreError(f"cannot read {url}: {reason_for(error)}") from None
            await asyncio.sleep(wait)


class _OverlayStore(WrapperStore[Any]):
    """A store in which the objects of `overlay` lie in memory, over those of the wrapped store."""

    def __init__(self, store: Any, overlay: dict[str, bytes]) -> None:
        super().__init__(store)
        self.overlay = overlay

    def _with_store(self, store: Any) -> Any:
        twin = copy(self)  # Zarr's own would call the constructor, and lose the state
        twin._store = store
        return twin

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if key in self.overlay:
            return prototype.buffer.from_bytes(self.overlay[key])
        return await self._store.get(key, prototype, byte_range)


class DeferredRootStore(_OverlayStore):
    """Keeps the root's metadata in `overlay`, so that what is being written cannot be opened yet.

    To remove that metadata after a failure instead would race with the writes still under way.
    """

    async def exists(self, key: str) -> bool:
        return key in self.overlay or await self._store.exists(key)

    async def set(self, key: str, value: Any) -> None:
        if key == DOCUMENT:
            self.overlay[key] = value.to_bytes()
        else:
            await self._store.set(key, value)

    async def set_if_not_exists(self, key: str, value: Any) -> None:
        if not await self.exists(key):
            await self.set(key, value)

    async def _set_many(self, values: Iterable[tuple[str, Any]]) -> None:
        for key, value in values:
            await self.set(key, value)


class LedgerView(_OverlayStore):
    """A record with its incomplete periods hidden, and the chunks of the others checked against the ledger.

    A chunk that someone has edited or added comes with a warning; one that is lost or unreadable is an error.
    `overlay` holds the metadata and the coordinates as the layout gives them.
    """

    def __init__(
        self, objects: ObjectStore, layout: Layout, overlay: dict[str, bytes], complete: Collection[str]
    ) -> None:
        super().__init__(zarr_store(objects), overlay)
        self._objects, self._layout, self._complete = objects, layout, complete
        self._variables = layout.variables_by_path()
        self._entries: dict[str, MonthEntry | None] = {}
        self._opening = uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        """Name each opening's tasks apart, or Dask would reuse the chunks that it holds from before a run."""
        return self._opening

    def __repr__(self) -> str:
        return repr(self._objects)

    __str__ = __repr__

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        address = parse_chunk_key(key)
        if not address or address.path not in self._variables:
            return await super().get(key, prototype, byte_range)
        period, (group, variable) = self._layout.period_at(address.step), self._variables[address.path]
        if period not in self._complete:
            return None
        chunk = None
        for again in (False, True):  # a run may have built the period anew since its entry was read
            if again or period not in self._entries:
                await self._read_entries([period])
            if (entry := self._entries[period]) is None:
                _warn(f"the ledger of {self} lacks months, whose values cannot be checked")
                return await self._store.get(key, prototype)
            expected = entry.checksums_of(group).get(variable.name)
            if chunk is None:
                chunk = await (self._store.get if expected else self._get_if_present)(key, prototype)
            if (None if chunk is None else checksum(chunk.to_bytes())) == expected:
                return chunk
        mismatch = mismatch_error(self._objects, address.path, period)
        if chunk is None or not decode_or_empty(chunk.to_bytes(), variable.dtype).size:
            raise mismatch
        if (entry and entry.unfinished) or await self._has_moved(address.separator, prototype):
            raise mismatch
        if other := await self._period_with(checksum(chunk.to_bytes()), group, variable.name):
            if expected:
                raise mismatch
            _warn(f"{address.path} of {period} in {self} is a stray copy of {other}, and is not shown")
            return None
        what = "has been altered since it was written" if expected else "has values that the ledger lacks"
        _warn(f"{address.path} of {period} in {self} {what}, and is shown as it is")
        return chunk

    async def _read_entries(self, periods: list[str]) -> None:
        found = await asyncio.to_thread(self._objects.read, map(entry_key, periods))
        self._entries |= {period: parse_entry(found.get(entry_key(period))) for period in periods}

    async def _period_with(self, wanted: str, group: str, variable: str) -> str | None:
        """Return the period whose chunk has this checksum, as after one copy of a record was laid over another."""
        await self._read_entries([period for period in self._complete if period not in self._entries])
        stored = {period: entry.checksums_of(group) for period, entry in self._entries.items() if entry}
        return next((period for period in stored if stored[period].get(variable) == wanted), None)

    async def _get_if_present(self, key: str, prototype: Any) -> Any:
        """Read a chunk that should be absent. Any failure counts as absence, which some buckets answer with 403."""
        try:
            return await getattr(self._store, "get_once", self._store.get)(key, prototype)
        except Exception:  # each file system has errors of its own
            return None

    async def _has_moved(self, separator: str, prototype: Any) -> bool:
        """Return whether the first period has changed since the opening, so that a key means another period."""
        key = chunk_key("time", 0, 1, separator)
        times = await self._store.get(key, prototype)
        return times is None or not same_values(times.to_bytes(), self.overlay[key], _TIME_BYTES)


def _warn(text: str) -> None:
    warnings.warn(f"{text}; see `reprocess verify`", RecordWarning, stacklevel=1)
