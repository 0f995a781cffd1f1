"""Opening a record for analysis."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from reprocess.errors import ConfigError, RecordWarning, StoreError, unknown
from reprocess.grids import LatLonGrid
from reprocess.instruments import platform_name
from reprocess.locations import resolve
from reprocess.store.alterations import with_attributes
from reprocess.store.chunks import same_values
from reprocess.store.declaration import Declaration, read_declaration, warn_of_faults
from reprocess.store.documents import DOCUMENT, Document, consolidated_nodes, parsed
from reprocess.store.first_release import with_labels_from_notes
from reprocess.store.keys import flags_key
from reprocess.store.layout import ROOT, Layout, join
from reprocess.store.metadata import coordinate_chunks, decode_flags, encode_flags, encode_nodes, nodes
from reprocess.store.objects import ObjectStore
from reprocess.store.salvage import MissingLedgerError

if TYPE_CHECKING:
    import xarray as xr

_ORIGIN = "reprocess_origin"


@dataclass(frozen=True, eq=False)
class Origin:
    """The group of a record that a Dataset came from, by which a diagnostic can consult the ledger.

    The location and the options may hold secrets, so they are never shown.
    """

    location: str = field(repr=False)
    storage_options: Mapping[str, Any] | None = field(repr=False)
    group: str

    def __deepcopy__(self, memo: object) -> Origin:
        return self  # storage options may hold a session, which cannot be copied


def marked_origin(data: xr.Dataset | xr.DataArray) -> Origin | None:
    """Return the origin of what `open_record` gave, or of a part of that."""
    return data["time"].encoding.get(_ORIGIN) if "time" in data.coords else None


def unmarked(record: xr.Dataset) -> xr.Dataset:
    """Return the Dataset without its origin."""
    if marked_origin(record) is None:
        return record
    time = record["time"].variable.to_base_variable()
    time.encoding = {key: value for key, value in time.encoding.items() if key != _ORIGIN}
    return record.assign_coords(time=time)


def read_layout(objects: ObjectStore) -> Layout:
    """Return the layout of a record; raise ConfigError if there is none."""
    return _required_layout(objects, read_declaration(objects))


def _required_layout(objects: ObjectStore, found: Declaration) -> Layout:
    if found.layout is None:
        objects.list_top()  # raises if the bucket refuses everything, which is then the better message
        raise ConfigError(f"there is no reprocess record at {objects}")
    return found.layout


def find_group(objects: ObjectStore, layout: Layout, platform: str | None) -> str:
    """Return the group of a platform, even one whose plug-in is not installed; without a platform, the root."""
    group = platform_name(platform, layout.platforms) if platform else ROOT
    if group not in layout.groups:
        raise ConfigError(f"{objects}: {unknown('platform', group, layout.platforms)}")
    return group


def open_record(
    store: str | os.PathLike[str],
    platform: str | None = None,
    *,
    storage_options: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Open the merged record, or one platform's, as a lazy Dataset.

    Unlike `xarray.open_zarr`, this goes by the ledger. A month that is not complete is NaN with count 0,
    whatever an interrupted run has left in it.

    Parameters
    ----------
    store : str or path
        The record's folder or URL.
    platform : str, optional
        A satellite, such as "f13" or "NOAA-18". By default the merged record is opened.
    storage_options : mapping, optional
        Passed to fsspec, for a URL.

    Returns
    -------
    xarray.Dataset
        Each product's mean `X`, `X_count` and `X_std` on (time, lat, lon), with one Dask chunk a month. A
        platform's also have `node`, and profiles have `pressure` in hPa.

    Raises
    ------
    ConfigError
        If there is no record, or it lacks the platform.
    StoreError
        If the store cannot be read, and later on loading a chunk that is lost or unreadable.

    Warns
    -----
    RecordWarning
        If metadata such as `units` or `scale_factor` has been altered, which is not followed; and later on
        loading a chunk whose values were edited or added.

    Examples
    --------
    The water vapour of F13's ascending passes::

        open_record("record.zarr", "f13")["tpw"].sel(node="ascending")
    """
    objects = ObjectStore.at(resolve(store), storage_options)
    try:
        found = read_declaration(objects)
    except MissingLedgerError as error:
        listed = consolidated_nodes(parsed(objects.get(DOCUMENT)))
        group = platform_name(platform, listed) if platform else ROOT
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
    layout = with_labels_from_notes(_required_layout(objects, found))
    group = find_group(objects, layout, platform)
    warn_of_faults(objects, found.faults)
    record = _open_group(_ledger_view(objects, found, layout, group), group, layout.grid.dims)
    record.encoding["source"] = str(objects)
    # Selections keep the encoding of `time`, and no file stores it.
    record["time"].encoding[_ORIGIN] = Origin(objects.location, storage_options, group)
    return record


def _open_copy(objects: ObjectStore, group: str) -> xr.Dataset:
    """Open a group of a format 1 copy that has no ledger, with its incomplete periods blanked."""
    from reprocess.store.zarr_stores import zarr_store

    record = _open_group(zarr_store(objects), group, LatLonGrid.dims)
    masked = [name for name, variable in record.data_vars.items() if "time" in variable.dims]
    for name, variable in record[masked].data_vars.items():
        record[name] = variable.where(record["complete"], float("nan") if variable.dtype.kind == "f" else 0)
    return record


def _open_group(source: Any, group: str, grid_dims: Iterable[str]) -> xr.Dataset:
    import xarray as xr

    # Allowing Zarr format 2 would probe for absent keys, which some buckets answer with 403.
    options: dict[str, Any] = {"consolidated": True, "zarr_format": 3, "decode_timedelta": False}
    record = xr.open_zarr(source, **options)
    complete = record["complete"].load()
    if group != ROOT:
        inherited = {key: value for key, value in record.attrs.items() if key != "platforms"}
        record = xr.open_zarr(source, group=group, **options)
        record.attrs = inherited | record.attrs
    record["complete"] = complete
    return record.set_coords([*(f"{name}_bnds" for name in ("time", *grid_dims)), "complete"])


def _ledger_view(objects: ObjectStore, found: Declaration, layout: Layout, group: str) -> Any:
    """Return the root and one group as a Zarr store, with the metadata and coordinates that the layout gives."""
    from reprocess.store.zarr_stores import LedgerView

    own, shown = nodes(layout), replace(layout, groups={name: layout.groups[name] for name in (ROOT, group)})
    edited = {path: with_attributes(own[path], found.edits.get(path, {})) for path in nodes(shown)}
    metadata = encode_nodes(edited, _readable_foreign_arrays(found.root, own, group))
    flags = objects.get(flags_key(layout))
    complete = decode_flags(layout, flags)
    if not complete and not same_values(flags, encode_flags(layout, ())):
        warn_of_faults(objects, [f"{flags_key(layout)} is lost or altered, so no month is shown"])
    overlay = coordinate_chunks(shown) | {flags_key(layout): encode_flags(layout, complete)}
    overlay |= {key: metadata[key] for key in (DOCUMENT, join(group, DOCUMENT))}
    return LedgerView(objects, shown, overlay, complete)


def _readable_foreign_arrays(root: Document, own: Mapping[str, Document], group: str) -> dict[str, Document]:
    """Return the foreign arrays in a group's consolidated metadata that xarray can show beside the record's own."""
    sizes: dict[str, int] = {}
    arrays = {path: node for path, node in (consolidated_nodes(root) | dict(own)).items() if "shape" in node}
    readable = {}
    for path in sorted(arrays, key=lambda path: path not in own):
        with suppress(KeyError, TypeError, ValueError):
            axes = dict(zip(arrays[path]["dimension_names"], arrays[path]["shape"], strict=True))
            fits = all(name and sizes.get(name, size) == size for name, size in axes.items())
            if fits and path.rpartition("/")[0] == group:
                sizes |= axes
                readable[path] = arrays[path]
    return {path: node for path, node in readable.items() if path not in own}
