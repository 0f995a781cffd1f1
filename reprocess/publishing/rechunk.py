"""A copy of a record that is chunked for long series at a point."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr
import zarr

from reprocess.errors import ConfigError
from reprocess.locations import resolve
from reprocess.store.layout import VERSION_ATTRIBUTE
from reprocess.store.metadata import TIME_UNITS
from reprocess.store.objects import ObjectStore
from reprocess.store.zarr_stores import DeferredRootStore, zarr_store
from reprocess.suffixes import check_suffix

# A point's forty years are four reads of 0.4 MB, and ten years of a 0.25-degree field fit in 0.5 GB.
CHUNKS = {"time": 120, "node": 1, "pressure": 1}
_TILE = 30  # cells along each of the grid's dimensions
_MOST_BYTES = 2**30  # of the periods in memory at once; profiles get shorter chunks


def write_series(
    record: xr.Dataset, names: Sequence[str], output: str, storage_options: Mapping[str, Any] | None = None
) -> None:
    """Write the named variables to a new plain Zarr store. It is a snapshot, which no run brings up to date."""
    objects = ObjectStore.at(resolve(output), storage_options)
    check_suffix(str(objects), "Zarr")
    if objects.list_top():
        raise ConfigError(f"{objects} exists; it is left as it is, so remove it or name another output")
    copy = record[list(names)].assign_coords(record.coords).drop_encoding()
    copy.attrs = {key: copy.attrs[key] for key in copy.attrs if key not in (VERSION_ATTRIBUTE, "products")}
    encoding: dict[str, dict[str, Any]] = {"time": {"units": TIME_UNITS}}
    for name in names:
        copy[name].attrs.pop("ancillary_variables", None)
        steps = min(CHUNKS["time"], max(1, _MOST_BYTES // copy[name].isel(time=0).nbytes))
        most = CHUNKS | {"time": steps}
        sizes = copy[name].sizes.items()
        encoding[name] = {"chunks": [min(most.get(str(axis), _TILE), size) for axis, size in sizes]}
    for coordinate in copy.coords.values():
        coordinate.load()
    # Tasks take whole maps, so that each of the record's chunks is read once.
    copy = copy.assign({name: copy[name].chunk(time=encoding[name]["chunks"][0]) for name in names})
    with objects.access("write to"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata")
        target = zarr_store(objects, read_only=False)
        # Without its root, an unfinished copy does not open; with it, what is missing would read as no data.
        unfinished: Any = DeferredRootStore(target, {})
        pending = copy.to_zarr(
            unfinished, mode="w-", encoding=encoding, compute=False, consolidated=False, zarr_format=3
        )
        pending.compute(scheduler="synchronous")
        objects.write(unfinished.overlay)
        objects.drop_empty_folders([], with_top=False)
        zarr.consolidate_metadata(target)
