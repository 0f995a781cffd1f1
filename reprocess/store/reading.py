"""Opening a record for analysis."""

from __future__ import annotations

import asyncio
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reprocess.errors import ConfigError, RecordWarning, StoreError, unknown
from reprocess.instruments import find_platform
from reprocess.locations import (
    filesystem,
    is_url,
    reason_for,
    redact,
    resolve,
    wait_after,
    without_own_retries,
)
from reprocess.store.alterations import edited
from reprocess.store.channel_labels import with_labels_from_notes
from reprocess.store.chunks import same_values
from reprocess.store.declaration import Declaration, read_declaration, warn_of_faults
from reprocess.store.entries import complete_months, encode_flags
from reprocess.store.foreign import readable_nodes
from reprocess.store.keys import flags_key
from reprocess.store.layout import ROOT, Layout, join
from reprocess.store.metadata import DOCUMENT, coordinate_chunks, documents, nodes
from reprocess.store.objects import Objects
from reprocess.store.origin import Origin
from reprocess.store.salvage import NoLedger

if TYPE_CHECKING:
    import xarray as xr


def read_layout(objects: Objects) -> Layout:
    """The layout of a record that must exist."""
    return _existing(objects, read_declaration(objects))


def _existing(objects: Objects, found: Declaration) -> Layout:
    if found.layout is None:
        objects.list_top()  # a bucket that refuses everything is named as such
        raise ConfigError(f"there is no reprocess record at {objects}")
    return found.layout


def open_record(
    store: str | os.PathLike[str],
    platform: str | None = None,
    *,
    storage_options: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """The merged record, or one platform's by node, as a lazy Dataset.

    Unlike `xarray.open_zarr`, this goes by the ledger. A month that is not complete is NaN with count 0,
    whatever an interrupted run has left in it. Loading a chunk that is lost or unreadable raises StoreError,
    and loading one whose values were edited or added gives a RecordWarning. Altered metadata, such as `units` or
    `scale_factor`, is not followed, and gives a RecordWarning too.
    """
    objects = Objects.at(resolve(store), storage_options)
    group = find_platform(platform).name if platform else ROOT
    try:
        found = read_declaration(objects)
    except NoLedger as error:
        try:
            record = _open_copy(objects, group)
        except (KeyError, ValueError):
            lacking = f"the group {group}, " if group else ""
            raise StoreError(
                f"{error}. It also lacks {lacking}`complete`, the bounds or consolidated metadata; "
                "open it with xarray.open_zarr"
            ) from None
        warnings.warn(f"{error}; its values cannot be checked", RecordWarning, stacklevel=2)
        return record
    layout = _existing(objects, found)
    if group not in layout.groups:
        raise ConfigError(f"{objects}: {unknown('platform', group, layout.platforms)}")
    warn_of_faults(objects, found.faults)
    record = _open_group(_view(objects, found, with_labels_from_notes(layout), group), group)
    record.encoding["source"] = str(objects)
    return Origin(objects.location, storage_options, group).mark(record)


def _open_copy(objects: Objects, group: str) -> xr.Dataset:
    """A group of a copy that has no ledger, with its incomplete months blanked."""
    record = _open_group(zarr_store(objects), group)
    masked = [name for name, each in record.data_vars.items() if "time" in each.dims]
    for name, each in record[masked].data_vars.items():
        record[name] = each.where(record["complete"], float("nan") if each.dtype.kind == "f" else 0)
    return record


def _open_group(source: Any, group: str) -> xr.Dataset:
    import xarray as xr

    # Asking for format 2 would probe for absent keys, which some buckets answer with 403.
    options: dict[str, Any] = {"consolidated": True, "zarr_format": 3, "decode_timedelta": False}
    record = xr.open_zarr(source, **options)
    complete = record["complete"].load()
    if group != ROOT:
        inherited = {key: value for key, value in record.attrs.items() if key != "platforms"}
        record = xr.open_zarr(source, group=group, **options)
        record.attrs = inherited | record.attrs
    record["complete"] = complete
    return record.set_coords(["time_bnds", "lat_bnds", "lon_bnds", "complete"])


def _view(objects: Objects, found: Declaration, layout: Layout, group: str) -> Any:
    """The root and one group as a Zarr store, with the metadata and the coordinates that the layout gives."""
    from reprocess.store.view import LedgerView

    own, shown = nodes(layout), replace(layout, groups={name: layout.groups[name] for name in (ROOT, group)})
    metadata = documents(
        {path: edited(own[path], found.edits.get(path, {})) for path in nodes(shown)},
        readable_nodes(found.root, own, group),
    )
    flags = objects.read([flags_key(layout)]).get(flags_key(layout))
    complete = complete_months(layout, flags)
    if not complete and not (flags and same_values(flags, encode_flags(layout, ()))):
        warn_of_faults(objects, [f"{flags_key(layout)} is lost or altered, so no month is shown"])
    fixed = coordinate_chunks(shown) | {flags_key(layout): encode_flags(layout, complete)}
    fixed |= {key: metadata[key] for key in (DOCUMENT, join(group, DOCUMENT))}
    return LedgerView(zarr_store(objects), objects, shown, fixed, complete)


def zarr_store(objects: Objects, *, read_only: bool = True) -> Any:
    """The objects as a Zarr store."""
    if not is_url(objects.location):
        from zarr.storage import LocalStore

        return LocalStore(Path(objects.location), read_only=read_only)  # as text, `::` would chain URLs
    files, path = filesystem(objects.location, objects.storage_options)
    store = _patient_store().from_mapper(files.get_mapper(path), read_only=read_only)
    without_own_retries(store.fs)
    return store


@cache
def _patient_store() -> Any:
    """The class is made on first use, because importing Zarr takes a third of a second."""
    from zarr.storage import FsspecStore

    class PatientStore(FsspecStore):
        async def get_once(self, key: str, prototype: Any) -> Any:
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

    return PatientStore
