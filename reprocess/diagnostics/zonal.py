"""Area-weighted means over bands of latitude, with the share of each band that holds data."""

from typing import Any

import numpy as np
import xarray as xr

from reprocess.diagnostics.cells import cells_of, with_bounds
from reprocess.diagnostics.continuity import series_warnings
from reprocess.diagnostics.geometry import as_grid, lat_edges, lat_overlaps, surface_mask
from reprocess.diagnostics.records import (
    Data,
    Options,
    as_float64,
    as_record,
    averaged,
    pick,
    to_result,
    with_attrs,
)
from reprocess.diagnostics.seasons import by_period
from reprocess.diagnostics.warning import warns
from reprocess.errors import ConfigError


@warns
def zonal_mean(
    data: Data,
    variable: str | None = None,
    *,
    band: float | None = None,
    by: str = "month",
    surface: str = "all",
    platform: str | None = None,
    storage_options: Options = None,
) -> Any:
    """The mean of the cells that hold data, each weighted by its area and never by its count.

    `data` is a record or its path, with `variable`; the result is then a Dataset of that variable and
    `coverage`. A DataArray gives a DataArray with `coverage` as a coordinate. Bands are `band` degrees
    wide, counted from 90S; by default they are the rows of the grid. Lazy input stays lazy.

    By "season" or "year", only cells with every month count. Over "ocean" or "land", coverage is of that
    surface, and NaN in a band that has none.

    >>> field = xr.DataArray([[300.0], [270.0], [240.0]], {"lat": [15, 45, 75], "lon": [0]})
    >>> round(zonal_mean(field, band=90).item(), 2)
    280.98
    """
    if isinstance(data, xr.DataArray):
        record = as_record(data)
        (field,) = record.values()
        zonal = _zonal_mean(record, field, band, by, surface)
        coverage = zonal["coverage"].variable
        return zonal[field.name].rename(data.name).assign_coords(coverage=coverage)
    if variable is None:
        raise ConfigError("name the variable to average, as in zonal_mean(record, 'tpw')")
    record = as_record(data, platform, storage_options)
    return _zonal_mean(record, pick(record, variable), band, by, surface)


def _zonal_mean(
    record: xr.Dataset, field: xr.DataArray, band: float | None, by: str, surface: str
) -> xr.Dataset:
    mean, coverage = _reduce(by_period(as_grid(field), by), band, surface)
    chosen: dict[str, Any] = {} if surface == "all" else {"surface": surface}
    if (share := cells_of(field["lon"], "lon").widths.sum() / 360) < 1 - 1e-6:
        chosen["selected_fraction"] = share
    return to_result(
        record, {mean.name: mean, "coverage": coverage}, series_warnings(record, field), **chosen
    )


def _reduce(field: xr.DataArray, band: float | None, surface: str) -> tuple[xr.DataArray, xr.DataArray]:
    wanted = surface_mask(field, surface)
    if field.name == "local_time":  # as a direction, so that 23:00 and 01:00 give midnight
        angle = field.rename("angle") * (np.pi / 12)
        (sin, coverage), (cos, _) = (_reduce(xr.DataArray(f(angle)), band, surface) for f in (np.sin, np.cos))
        hours = xr.DataArray(np.arctan2(sin, cos)) * (12 / np.pi) % 24
        return hours.rename(field.name).assign_attrs(field.attrs), coverage
    values = field.astype(np.float64) if surface == "all" else field.astype(np.float64).where(wanted)
    widths = cells_of(field["lon"], "lon").widths
    columns = xr.DataArray((widths / widths.max()).round(9), dims="lon")
    present, total, cells = ((each * columns).sum("lon") for each in (values.notnull(), values, wanted))
    if band is not None:
        weights = _band_weights(field["lat"], band)
        present, total, cells = (
            (each * weights).sum("lat").rename(band="lat") for each in (present, total, cells)
        )
    mean = averaged(total / present.where(present > 0), field, "longitude: mean")
    whole = "area" if surface == "all" else surface
    coverage = with_attrs(present / cells.where(cells > 0), f"fraction of the band's {whole} that holds data")
    lat = mean["lat"].copy()
    lat.attrs = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
    if band is not None:
        lat = with_bounds(lat.assign_coords(lat=lat), "lat", lat.values[:, None] + [-band / 2, band / 2])[
            "lat"
        ]
    return mean.assign_coords(lat=lat), coverage.assign_coords(lat=lat)


def _band_weights(lat: xr.DataArray, band: float) -> xr.DataArray:
    """The area that each row shares with each band, for the bands that any row reaches."""
    if not 0.01 <= band <= 180 or abs(round(180 / band) * band - 180) > 1e-6:
        raise ConfigError(f"the band must divide 180 degrees, as 5, 30 and 180 do; {band:g} does not")
    edges = np.linspace(-90, 90, round(180 / band) + 1)
    area = lat_overlaps((edges[:-1], edges[1:]), lat_edges(lat))
    weights = xr.DataArray(area, {"band": (edges[:-1] + edges[1:]) / 2, "lat": lat.values})
    return weights.isel(band=area.any(axis=1))


@warns
def cloud_water(
    record: Data,
    *,
    band: float | None = None,
    by: str = "month",
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Zonal means of `clw` and `clw_nonraining`, with the `raining_fraction` of footprints between them.

    `coverage` is that of `clw`. A cell in which every footprint rained has no `clw_nonraining`.
    """
    record = as_record(record, platform, storage_options)
    if not {"clw", "clw_nonraining"} <= set(record.data_vars):
        raise ConfigError(
            "this needs clw and clw_nonraining; add them with `run --products clw,clw_nonraining`"
        )
    every, dry = (as_float64(pick(record, f"{name}_count")) for name in ("clw", "clw_nonraining"))
    # A month that was made without one of the two has counts of 0, which say nothing of rain.
    made = (as_grid(dry) > 0).any(("lat", "lon"))
    raining = (1 - dry / every.where(every > 0)).where(made)
    record = record.assign(raining_fraction=with_attrs(raining, "fraction of footprints screened as raining"))
    means = {
        name: zonal_mean(record, name, band=band, by=by)
        for name in ("clw", "clw_nonraining", "raining_fraction")
    }
    return to_result(
        record, {name: each[name] for name, each in means.items()} | {"coverage": means["clw"]["coverage"]}
    )
