"""Area-weighted means over bands of latitude: of any variable, and of cloud water with and without rain."""

from typing import Any

import numpy as np
import xarray as xr

from reprocess.composite.statistics import count_name
from reprocess.diagnostics import records
from reprocess.diagnostics.cells import cells_of, with_bounds
from reprocess.diagnostics.continuity import companion_warnings, series_warnings
from reprocess.diagnostics.geometry import as_grid, edges, overlaps, surface_mask
from reprocess.diagnostics.records import Data, Options
from reprocess.diagnostics.seasons import by_period
from reprocess.diagnostics.warning import issues_warnings
from reprocess.errors import ConfigError


@issues_warnings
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
    """Return the mean of a variable in each band of latitude.

    Each cell that holds data is weighted by its area, never by its number of footprints. Lazy input stays lazy.

    Parameters
    ----------
    data : path, URL, xarray.Dataset or xarray.DataArray
        A record, or monthly data on (time, lat, lon).
    variable : str, optional
        The variable's name. It is needed unless `data` is a DataArray.
    band : float, optional
        The bands' width in degrees, counted from 90S. It must divide 180. By default, the grid's rows.
    by : {"month", "season", "year"}, default "month"
        The time step. In a season or year, only cells that have every month count.
    surface : {"all", "ocean", "land"}, default "all"
        Use only the cells that are more than half this surface.
    platform : str, optional
        With a path, one platform by node instead of the merged record.
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset or xarray.DataArray
        The variable in its own units, on its dimensions without `lon`, and `coverage`: the fraction of the band's
        `surface` that holds data, NaN in a band without that surface. A DataArray gives a DataArray, with
        `coverage` as a coordinate.

    Raises
    ------
    ConfigError
        If the variable is unknown, the band does not divide 180, or the cells' areas cannot be told.

    Examples
    --------
    The three rows have 50%, 36.6% and 13.4% of the hemisphere's area:

    >>> field = xr.DataArray([[300.0], [270.0], [240.0]], {"lat": [15, 45, 75], "lon": [0]})
    >>> round(zonal_mean(field, band=90).item(), 2)
    280.98
    """
    if isinstance(data, xr.DataArray):
        record = records.as_record(data)
        (field,) = record.values()
        zonal = _zonal_mean(record, field, band, by, surface)
        return zonal[field.name].rename(data.name).assign_coords(coverage=zonal["coverage"].variable)
    if variable is None:
        raise ConfigError("name the variable to average, as in zonal_mean(record, 'tpw')")
    record = records.as_record(data, platform, storage_options)
    return _zonal_mean(record, records.pick(record, variable), band, by, surface)


def _zonal_mean(
    record: xr.Dataset, field: xr.DataArray, band: float | None, by: str, surface: str
) -> xr.Dataset:
    """Return the labelled zonal mean and coverage of one variable of a record."""
    mean, coverage = _reduce(by_period(as_grid(field), by), band, surface)
    chosen: dict[str, Any] = {} if surface == "all" else {"surface": surface}
    if (share := cells_of(field["lon"], "lon").widths.sum() / 360) < 1 - 1e-6:
        chosen["selected_fraction"] = share
    variables = {mean.name: mean, "coverage": coverage}
    return records.to_result(record, variables, series_warnings(record, field), **chosen)


def _reduce(field: xr.DataArray, band: float | None, surface: str) -> tuple[xr.DataArray, xr.DataArray]:
    """Return the mean over longitude, and over each band's rows, and its coverage."""
    wanted = surface_mask(field, surface)
    if field.name == "local_time":  # as a direction, so that 23:00 and 01:00 give midnight
        angle = field.rename("angle") * (np.pi / 12)
        (sin, coverage), (cos, _) = (_reduce(xr.DataArray(f(angle)), band, surface) for f in (np.sin, np.cos))
        hours = xr.DataArray(np.arctan2(sin, cos)) * (12 / np.pi) % 24
        return hours.rename(field.name).assign_attrs(field.attrs), coverage
    values = field.astype(np.float64) if surface == "all" else field.astype(np.float64).where(wanted)
    widths = cells_of(field["lon"], "lon").widths
    columns = xr.DataArray((widths / widths.max()).round(9), dims="lon")
    sums = [(part * columns).sum("lon") for part in (values.notnull(), values, wanted)]
    if band is not None:
        weights = _band_weights(field, band)
        sums = [(part * weights).sum("lat").rename(band="lat") for part in sums]
    present, total, cells = sums
    mean = records.label_mean(total / present.where(present > 0), field, "longitude: mean")
    title = f"fraction of the band's {'area' if surface == 'all' else surface} that holds data"
    coverage = records.with_attrs(present / cells.where(cells > 0), title)
    lat = mean["lat"].copy()
    lat.attrs = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
    if band is not None:
        bounds = lat.values[:, None] + [-band / 2, band / 2]
        lat = with_bounds(lat.assign_coords(lat=lat), "lat", bounds)["lat"]
    return mean.assign_coords(lat=lat), coverage.assign_coords(lat=lat)


def _band_weights(field: xr.DataArray, band: float) -> xr.DataArray:
    """Return the area that each row shares with each band, for the bands that any row reaches."""
    if not 0.01 <= band <= 180 or abs(round(180 / band) * band - 180) > 1e-6:
        raise ConfigError(f"the band must divide 180 degrees, as 5, 30 and 180 do; {band:g} does not")
    limits = np.linspace(-90, 90, round(180 / band) + 1)
    area = overlaps("lat", (limits[:-1], limits[1:]), edges(field, "lat"))
    weights = xr.DataArray(area, {"band": (limits[:-1] + limits[1:]) / 2, "lat": field["lat"].values})
    return weights.isel(band=area.any(axis=1))


@issues_warnings
def cloud_water(
    record: Data,
    *,
    band: float | None = None,
    by: str = "month",
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Return zonal means of cloud water with and without the raining footprints.

    Parameters
    ----------
    record : path, URL or xarray.Dataset
        A record with `clw` and `clw_nonraining`, and their counts.
    band : float, optional
        The bands' width in degrees, counted from 90S. It must divide 180. By default, the grid's rows.
    by : {"month", "season", "year"}, default "month"
        The time step. In a season or year, only cells that have every month count.
    platform : str, optional
        With a path, one platform by node instead of the merged record.
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        On (time, lat): `clw` and `clw_nonraining` in kg m-2; `raining_fraction`, the share of the footprints of
        `clw` that were screened as raining; and the `coverage` of `clw`. A cell in which every footprint rained
        has no `clw_nonraining`.

    Raises
    ------
    ConfigError
        If the record lacks either product.

    Examples
    --------
    >>> cell = xr.DataArray([[1.0]], {"lat": [0], "lon": [0]})
    >>> values = {"clw": 0.2, "clw_count": 8, "clw_nonraining": 0.1, "clw_nonraining_count": 6}
    >>> record = xr.Dataset({name: value * cell for name, value in values.items()})
    >>> cloud_water(record)["raining_fraction"].item()
    0.25
    """
    record = records.as_record(record, platform, storage_options)
    products = ("clw", "clw_nonraining")
    if not set(products) <= set(record.data_vars):
        raise ConfigError(
            "this needs clw and clw_nonraining; add them with `run --products clw,clw_nonraining`"
        )
    all_count, dry_count = (records.pick_float(record, count_name(name)) for name in products)
    # A month that was made without one of the two has counts of 0, which say nothing of rain.
    retrieved = (as_grid(dry_count) > 0).any(("lat", "lon"))
    raining = (1 - dry_count / all_count.where(all_count > 0)).where(retrieved)
    raining = records.with_attrs(raining, "fraction of footprints screened as raining")
    warnings = companion_warnings(record)
    record = record.assign(raining_fraction=raining)
    means = {name: zonal_mean(record, name, band=band, by=by) for name in (*products, "raining_fraction")}
    variables = {name: zonal[name] for name, zonal in means.items()}
    return records.to_result(record, variables | {"coverage": means["clw"]["coverage"]}, warnings)
