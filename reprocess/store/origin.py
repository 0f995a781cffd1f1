"""Which record an opened Dataset came from, so that a diagnostic can consult that record's ledger."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr

_KEY = "reprocess_origin"


@dataclass(frozen=True, eq=False)
class Origin:
    """A group of a record. The location and the options may hold secrets, so they are never shown."""

    location: str = field(repr=False)
    storage_options: Mapping[str, Any] | None = field(repr=False)
    group: str

    def __deepcopy__(self, memo: object) -> Origin:
        return self  # storage options may hold a session, which cannot be copied

    def mark(self, record: xr.Dataset) -> xr.Dataset:
        """Note the origin in the encoding of `time`, which selections keep and no file stores."""
        record["time"].encoding[_KEY] = self
        return record


def marked_origin(data: xr.Dataset | xr.DataArray) -> Origin | None:
    """The origin of what `open_record` gave, or of a part of that."""
    return data["time"].encoding.get(_KEY) if "time" in data.coords else None


def unmarked(record: xr.Dataset) -> xr.Dataset:
    """The Dataset without the note of its origin."""
    if marked_origin(record) is None:
        return record
    time = record["time"].variable.to_base_variable()
    time.encoding = {key: value for key, value in time.encoding.items() if key != _KEY}
    return record.assign_coords(time=time)
