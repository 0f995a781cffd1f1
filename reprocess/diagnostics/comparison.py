"""Comparing a record with another record, or with any CF gridded file."""

import numpy as np
import pandas as pd
import xarray as xr

from reprocess.cf.time import Stamps
from reprocess.diagnostics import records
from reprocess.diagnostics.cells import cells_of
from reprocess.diagnostics.operands import Operand, open_operand, paired_fields, shared_products
from reprocess.diagnostics.records import Data, Options
from reprocess.diagnostics.regions import Region, region_areas, region_name, weighted_mean
from reprocess.diagnostics.regridding import exceeds_memory, on_one_grid
from reprocess.diagnostics.seasons import mean_cycle
from reprocess.diagnostics.warning import issues_warnings, warnings_of, with_warnings
from reprocess.errors import ConfigError
from reprocess.locations import basename

MATCHES = ("month", "climatology", "mean")
SUMMARY = ("mean_a", "mean_b", "bias", "rms", "correlation", "months", "cells", "coverage")


@issues_warnings
def compare(
    a: Data,
    b: Data,
    variable: str | None = None,
    *,
    match: str = "month",
    region: Region = "global",
    surface: str = "all",
    start: str | None = None,
    end: str | None = None,
    platform_a: str | None = None,
    platform_b: str | None = None,
    storage_options: Options = None,
    storage_options_b: Options = None,
    stamps_a: Stamps = None,
    stamps_b: Stamps = None,
) -> xr.Dataset:
    """Compare two records or gridded files: A minus B, in the cells and months that both hold.

    The finer side is averaged onto the coarser side's grid. The result is lazy.

    Parameters
    ----------
    a, b : path, pattern, URL, xarray.Dataset or xarray.DataArray
        Each a record, CF NetCDF files, a Zarr store, or an xarray object.
    variable : str, optional
        A product, or "NAME=NAME" for each side's own name. It may be left out if they share just one product.
    match : {"month", "climatology", "mean"}, default "month"
        Pair the same months, the calendar months of each side's climatology, or each side's mean over time.
    region : {"global", "tropics", "north", "south"} or (float, float), default "global"
        A name, or the southern and northern limit in degrees north. The tropics are 20S to 20N.
    surface : {"all", "ocean", "land"}, default "all"
        Use only the cells that are more than half this surface.
    start, end : str, optional
        The first and last month, as "YYYY-MM". Unless `match` is "month", they narrow A alone.
    platform_a, platform_b : str, optional
        One platform of a record, with its nodes averaged.
    storage_options, storage_options_b : mapping, optional
        For fsspec. B takes `storage_options` unless it has its own.
    stamps_a, stamps_b : {"start", "end"}, optional
        Where in their periods a side's means are stamped, if it has no time bounds.

    Returns
    -------
    xarray.Dataset
        In the product's units, or else in A's. `bias`, `rms`, `correlation`, `mean_a` and `mean_b` are over all
        pairs, weighted by area; `months`, `cells` and `coverage` say how many pairs there are. `difference` is
        the bias of each month. `map_a`, `map_b`, `difference_map`, `zonal_a` and `zonal_b` are means over time.

    Raises
    ------
    ConfigError
        If the sides share no variable, level or month, or their units cannot be converted.

    Examples
    --------
    >>> grid = {"time": np.array(["2001-01"], "datetime64[ns]"), "lat": [-45, 45], "lon": [-90, 90]}
    >>> ours = xr.DataArray(np.full((1, 2, 2), 21.0), grid, name="tpw", attrs={"units": "kg m-2"})
    >>> theirs = xr.DataArray(np.full((1, 2, 2), 2.0), grid, name="prw", attrs={"units": "cm"})
    >>> round(float(compare(ours, theirs)["bias"]), 6)
    1.0
    """
    first = open_operand(a, "A", platform_a, storage_options, stamps_a)
    options_b = storage_options if storage_options_b is None else storage_options_b
    second = open_operand(b, "B", platform_b, options_b, stamps_b)
    variable = variable or only_product(shared_products(first, second))
    return compare_operands(first, second, variable, match, region, surface, slice(start, end))


def only_product(shared: list[str]) -> str:
    """Return the one shared product, or raise ConfigError if there are several to choose from."""
    if len(shared) > 1:
        raise ConfigError(f"name one variable to compare: {', '.join(shared)}")
    return shared[0]


def compare_operands(
    first: Operand, second: Operand, variable: str, match: str, region: Region, surface: str, period: slice
) -> xr.Dataset:
    """Return what `compare` does, for two sides that are already open."""
    records.check_choice("match", match, MATCHES)
    a, b = paired_fields(first, second, variable)
    attributes = {
        **first.marks,
        **second.marks,
        "a": basename(first.label),
        "b": basename(second.label),
        "variable_a": str(a.name),
        "variable_b": str(b.name),
        "match": match,
        "region": region_name(region, surface),
    }
    title, units = records.title_of(a), a.attrs.get("units", "1")
    warnings = warnings_of(a, b)
    a, b = _in_common_months(*_on_common_levels(a, b), match, period)
    attributes |= {"period_a": _period(a), "period_b": _period(b)}
    if match != "month" and _period(a) != _period(b):
        cause = "seasons and weather" if match == "mean" else "weather and trends"
        warnings.append(f"A is of {_period(a)} and B of {_period(b)}, so {cause} are in the difference")
    if exceeds_memory(a) or exceeds_memory(b):  # a mean over time would hold a band of every month at once
        a, b, coarsened = on_one_grid(a, b)
        a, b = _matched(a, match), _matched(b, match)
    else:
        a, b, coarsened = on_one_grid(_matched(a, match), _matched(b, match))
    areas = region_areas(a, region, surface)
    both = a.notnull() & b.notnull() & (areas > 0)
    step = "month" if match == "climatology" else "time"
    variables = _statistics(a.where(both), b.where(both), areas, step, title, units)
    compared = records.to_result(xr.Dataset(attrs=attributes), variables, warnings + coarsened)
    return compared.drop_vars("difference") if match == "mean" else compared


def summary(results: list[xr.Dataset]) -> xr.Dataset:
    """Return the scores of computed comparisons, with a row for each variable and level."""
    rows = []
    for result in results:
        names = {"variable_b": result.variable_b, "units": result["bias"].units}
        scores = result[list(SUMMARY)]
        for level in scores["pressure"].values if "pressure" in scores.dims else [None]:
            at = scores if level is None else scores.sel(pressure=level)
            values = {name: at[name].item() for name in (*SUMMARY, "pressure") if name in at.variables}
            rows.append({"variable": result.variable_a, **names, **values})
    table = pd.DataFrame(rows).set_index("variable")
    columns = {name: ("variable", column.to_numpy()) for name, column in table.items()}
    scores = xr.Dataset(columns, {"variable": table.index.to_numpy()}, records.simulated_attrs(*results))
    return with_warnings(scores, warnings_of(*results))


def _on_common_levels(a: xr.DataArray, b: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Return both fields on the pressure levels that they share, if they have levels."""
    if set(a.dims) != set(b.dims):
        ours, theirs = (", ".join(map(str, side.dims)) for side in (a, b))
        raise ConfigError(f"{a.name} is on {ours}, but {b.name} on {theirs}")
    if "pressure" not in a.dims:
        return a, b
    levels = np.intersect1d(a["pressure"], b["pressure"])[::-1]
    if not levels.size:
        raise ConfigError(f"no level is shared: {a['pressure'].values} and {b['pressure'].values} hPa")
    axis = xr.Variable("pressure", levels, {"standard_name": "air_pressure", "units": "hPa"})
    a, b = (side.sel(pressure=levels).assign_coords(pressure=axis) for side in (a, b))
    return a, b


def _period(field: xr.DataArray) -> str:
    """Return the words for a side's period."""
    return "climatology" if field.attrs.get("climatological") else records.period_of(field["time"].values)


def _in_common_months(
    a: xr.DataArray, b: xr.DataArray, match: str, period: slice
) -> tuple[xr.DataArray, xr.DataArray]:
    """Return both fields in the months, or the calendar months, that `match` pairs."""
    if not (chosen := a.sel(time=period)).sizes["time"]:
        raise ConfigError(f"A holds {_period(a)}, outside that period")
    if match == "mean":
        return chosen, b
    if match == "month" and any(side.attrs.get("climatological") for side in (a, b)):
        raise ConfigError("one side is a climatology; compare calendar months with --climatology")
    ours, theirs = records.month_numbers(chosen), records.month_numbers(b)
    if match == "climatology":
        ours, theirs = ours % 12, theirs % 12
    if not np.isin(ours, theirs).any():
        remedy = (
            "no month; --climatology compares calendar months of different years"
            if match == "month"
            else "no calendar month; --time-mean compares their means, with the seasons' difference left in"
        )
        raise ConfigError(f"A ({_period(chosen)}) and B ({_period(b)}) share {remedy}")
    a, b = chosen.isel(time=np.isin(ours, theirs)), b.isel(time=np.isin(theirs, ours))
    return a, b.assign_coords(time=a["time"]) if match == "month" else b


def _matched(field: xr.DataArray, match: str) -> xr.DataArray:
    """Return a field as `match` compares it: by month, as a mean annual cycle, or as one mean."""
    if match == "climatology":
        return mean_cycle(field)[0].sel(month=np.unique(records.month_numbers(field) % 12 + 1))
    return records.mean_along(field, "time").expand_dims("time") if match == "mean" else field


def _statistics(
    a: xr.DataArray, b: xr.DataArray, areas: xr.DataArray, step: str, title: str, units: str
) -> dict[str, xr.DataArray]:
    """Return the scores, maps and zonal means of two fields that have values in the same cells."""
    difference, coverage = weighted_mean(a - b, areas)
    seen, weight = a.count(step), coverage.sum(step)
    months = (coverage > 0).sum(step)
    mean_coverage = weight / months.where(months > 0)
    widths = xr.Variable("lon", cells_of(areas["lon"], "lon").widths)

    def pooled(values: xr.DataArray) -> xr.DataArray:
        return (values.sum(step) * areas).sum(("lat", "lon")) / (weight.where(weight > 0) * areas.sum())

    def zonal(values: xr.DataArray) -> xr.DataArray:
        return (values.sum(step) * widths).sum("lon") / (seen * widths).sum("lon").where(seen.any("lon"))

    mean_a, mean_b = pooled(a), pooled(b)
    # A constant field's variance is only rounding error, so its correlation is left undefined.
    variance_a, variance_b = pooled(a**2) - mean_a**2, pooled(b**2) - mean_b**2
    spread_a = variance_a.where(variance_a > 1e-12 * mean_a**2) ** 0.5
    spread_b = variance_b.where(variance_b > 1e-12 * mean_b**2) ** 0.5
    correlation = ((pooled(a * b) - mean_a * mean_b) / (spread_a * spread_b)).clip(-1, 1)
    return {
        "mean_a": records.with_attrs(mean_a, f"mean {title} of A", units),
        "mean_b": records.with_attrs(mean_b, f"mean {title} of B", units),
        "bias": records.with_attrs(pooled(a - b), "mean of A minus B", units),
        "rms": records.with_attrs(pooled((a - b) ** 2) ** 0.5, "root mean square of A minus B", units),
        "correlation": records.with_attrs(correlation, "correlation of A and B over cells and months"),
        "months": records.with_attrs(months, "months with a common cell"),
        "cells": records.with_attrs(seen.sum(("lat", "lon")), "pairs of cells, over all months"),
        "coverage": records.with_attrs(mean_coverage, "mean fraction of the region that both hold"),
        "difference": records.with_attrs(difference, "A minus B", units),
        "map_a": records.with_attrs(records.mean_along(a, step), title, units),
        "map_b": records.with_attrs(records.mean_along(b, step), title, units),
        "difference_map": records.with_attrs(records.mean_along(a - b, step), "A minus B", units),
        "zonal_a": records.with_attrs(zonal(a), f"zonal mean {title} of A", units),
        "zonal_b": records.with_attrs(zonal(b), f"zonal mean {title} of B", units),
    }
