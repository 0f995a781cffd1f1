"""Small CF files, and each way by which their values reach a result."""

import numpy as np
import xarray as xr

from reprocess import compare
from reprocess.netcdf_lock import NETCDF_LOCK
from tests.ancillary.grids import at, field, save
from tests.diagnostics.records import record

LAT, LON = np.arange(-75.0, 90, 30), np.arange(15.0, 360, 30)
STARTS = np.arange("2003-01", "2003-05", dtype="M8[M]").astype("M8[ns]")
MIDDLES = STARTS[:-1] + np.timedelta64(14, "D")


def wind(values, times=MIDDLES, *, lat=LAT, lon=LON, dtype="f4", **attributes):
    """A wind speed on (time, lat, lon). One-dimensional `values` are by time."""
    values = np.reshape(values, (-1, 1, 1)) if np.ndim(values) == 1 else values
    values = np.broadcast_to(values, (len(times), len(lat), len(lon))).astype(dtype)
    coordinates = {
        "time": np.array(times, "M8[ns]"),
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    return xr.Dataset(
        {"wind_speed": (tuple(coordinates), values, {"units": "m s-1"} | attributes)}, coordinates
    )


def opened(path, **options):
    with NETCDF_LOCK:
        return xr.load_dataset(path, **options)


def calm(name="wind_speed", units="m s-1", **options):
    zero = record(0, 3, start="2003-01", **options).rename(tpw=name)
    return zero.assign({name: zero[name].assign_attrs(units=units)})


def _by_compare(source, month="2003-02", stamps=None):
    options = {"stamps_b": stamps} if stamps else {}
    return float(compare(calm(), source, start=month, end=month, **options).map_b.sel(lat=15, lon=15))


def _by_field(path, month="2003-02", stamps=None):
    options = {"stamps": stamps} if stamps else {}
    return at(field(path, "wind", **options).for_month(month), 15, 15, f"{month}-15")


def _by_store(path, **options):
    store = path.with_suffix(".zarr")
    opened(path, decode_cf=False).drop_encoding().to_zarr(store, mode="w")
    return _by_compare(store, **options)


# The wind that each finds in a file, at 15 N 15 E in February 2003.
ROADS = {
    "compare": _by_compare,
    "zarr": _by_store,
    "dataset": lambda path, **options: _by_compare(opened(path), **options),
    "undecoded": lambda path, **options: _by_compare(opened(path, decode_cf=False), **options),
    "cftime": lambda path, **options: _by_compare(
        opened(path, decode_coords="all", decode_times=xr.coders.CFDatetimeCoder(use_cftime=True)), **options
    ),
    "--wind": _by_field,
}


def soundings(times=MIDDLES):
    """Profiles of one atmosphere on (time, plev, lat, lon)."""
    levels = np.array([100.0, 300, 500, 700, 850, 1000])
    grid = wind(0, times, lat=LAT[2:4], lon=LON[:2]).wind_speed.expand_dims(plev=levels, axis=1)
    grid["plev"].attrs = {"units": "hPa"}
    return xr.Dataset(
        {
            "ta": (grid + 200 + grid.plev / 10)
            .drop_attrs(deep=False)
            .assign_attrs(standard_name="air_temperature", units="K"),
            "q": (grid + 0.002).drop_attrs(deep=False).assign_attrs(units="kg kg-1"),
        }
    )


def saved(dataset, folder, name="a.nc", **options):
    return save(dataset, folder / name, **options)
