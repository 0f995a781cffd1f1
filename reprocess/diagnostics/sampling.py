"""When each platform observed: its local time at the equator, and how that drifted."""

import os
from collections.abc import Mapping

import numpy as np
import xarray as xr

from reprocess.arrays import Floats
from reprocess.diagnostics.records import Options, simulated, to_result, with_attrs
from reprocess.diagnostics.warning import warns
from reprocess.errors import ConfigError
from reprocess.store import open_record


@warns
def local_times(
    store: str | os.PathLike[str] | Mapping[str, xr.Dataset],
    *,
    start: str | None = None,
    end: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """`equator_time` and its `drift` since the first month with one, in hours on (platform, time, node).

    `store` is a record's path, or its platforms' Datasets by name. The drift is followed across midnight.
    """
    if isinstance(store, xr.Dataset):
        raise ConfigError("local times need the record's path, or its platforms' Datasets by name")
    if not isinstance(store, Mapping):
        names = open_record(store, storage_options=storage_options).attrs["platforms"].split()
        store = {name: open_record(store, name, storage_options=storage_options) for name in names}
    times = [
        each["equator_time"].reset_coords(drop=True).sel(time=slice(start, end)) for each in store.values()
    ]
    hours = xr.concat(times, "platform", join="outer").assign_coords(platform=list(store))
    drift = xr.apply_ufunc(
        hours_since_first,
        hours.chunk(time=-1) if hours.chunks else hours,
        input_core_dims=[["time"]],
        output_core_dims=[["time"]],
        vectorize=True,
        dask="parallelized",
        output_dtypes=[float],
    )
    variables = {
        "equator_time": with_attrs(hours, "local solar time at the equator", "h"),
        "drift": with_attrs(drift.transpose(*hours.dims), "drift since the first month", "h"),
    }
    return to_result(xr.Dataset(attrs=simulated(*store.values())), variables)


def hours_since_first(hours: Floats) -> Floats:
    """How far each time of day has moved from the first, followed across midnight."""
    drift, seen = np.full(hours.shape, np.nan), np.isfinite(hours)
    unwrapped = np.unwrap(hours[seen].astype(float), period=24)
    drift[seen] = unwrapped - unwrapped[:1]
    return drift
