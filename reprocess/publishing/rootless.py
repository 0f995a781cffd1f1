"""A Zarr store that keeps its root's metadata back, so that what is being written cannot be opened yet."""

from collections.abc import Iterable
from copy import copy
from typing import Any

from zarr.storage import WrapperStore

from reprocess.store.metadata import DOCUMENT


class Rootless(WrapperStore[Any]):
    """Holds the root document in `held`. Removing it after a failure would race with writes still under way."""

    def __init__(self, store: Any) -> None:
        super().__init__(store)
        self.held: dict[str, bytes] = {}

    def _with_store(self, store: Any) -> Any:
        twin = copy(self)
        twin._store = store
        return twin

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        if key in self.held:
            return prototype.buffer.from_bytes(self.held[key])
        return await self._store.get(key, prototype, byte_range)

    async def exists(self, key: str) -> bool:
        return key in self.held or await self._store.exists(key)

    async def set(self, key: str, value: Any) -> None:
        if key == DOCUMENT:
            self.held[key] = value.to_bytes()
        else:
            await self._store.set(key, value)

    async def set_if_not_exists(self, key: str, value: Any) -> None:
        if not await self.exists(key):
            await self.set(key, value)

    async def _set_many(self, values: Iterable[tuple[str, Any]]) -> None:
        for key, value in values:
            await self.set(key, value)
