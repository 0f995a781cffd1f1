"""One record against another, or against any CF gridded file."""

import numpy as np
import pandas as pd
import xarray as xr

from reprocess.cf.time import Stamps
from reprocess.diagnostics.geometry import lon_edges
from reprocess.diagnostics.operands import Operand, open_operand, paired_fields, shared_products
from reprocess.diagnostics.records import (
    Data,
    Options,
    check_choice,
    mean_along,
    month_numbers,
    period_of,
    simulated,
    title_of,
    to_result,
    with_attrs,
)
from reprocess.diagnostics.regions import Region, region_areas, region_name, weighted_mean
from reprocess.diagnostics.regridding import is_huge, on_one_grid
from reprocess.diagnostics.seasons import mean_cycle
from reprocess.diagnostics.warning import marked, warnings_of, warns
from reprocess.errors import ConfigError
from reprocess.locations import basename

MATCHES = ("month", "climatology", "mean")
SUMMARY = ("mean_a", "mean_b", "bias", "rms", "correlation", "months", "cells", "coverage")


@warns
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
    """A minus B, on the coarser grid, in the cells and months that both hold. The result is lazy.

    Each side is a record, an xarray object, or the path or pattern of CF files. `variable` is a product, or
    "NAME=NAME"; it may be left out if they share just one. `match` pairs the same "month", the calendar
    months of each side's "climatology", or each side's "mean" over time; with the last two, `start` and
    `end` narrow A alone. `stamps_a` and `stamps_b` say whether a side's means are stamped at the "start" or
    the "end" of their periods, if it has no time bounds.

    `bias`, `rms`, `correlation`, `mean_a` and `mean_b` are over all pairs, weighted by area; `difference` is
    the bias of each month. `map_a`, `map_b`, `difference_map`, `zonal_a` and `zonal_b` are means over time.
    """
    first = open_operand(a, "A", platform_a, storage_options, stamps_a)
    second = open_operand(
        b, "B", platform_b, storage_options if storage_options_b is None else storage_options_b, stamps_b
    )
    variable = variable or only_product(shared_products(first, second))
    return compare_operands(first, second, variable, match, region, surface, slice(start, end))


def only_product(shared: list[str]) -> str:
    if len(shared) > 1:
        raise ConfigError(f"name one variable to compare: {', '.join(shared)}")
    return shared[0]


def compare_operands(
    first: Operand, second: Operand, variable: str, match: str, region: Region, surface: str, period: slice
) -> xr.Dataset:
    check_choice("match", match, MATCHES)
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
    title, units = title_of(a), a.attrs.get("units", "1")
    warnings = warnings_of(a, b)
    a, b = _in_common_months(*_on_common_levels(a, b), match, period)
    attributes |= {"period_a": _period(a), "period_b": _period(b)}
    if match != "month" and _period(a) != _period(b):
        cause = "seasons and weather" if match == "mean" else "weather and trends"
        warnings.append(f"A is of {_period(a)} and B of {_period(b)}, so {cause} are in the difference")
    if is_huge(a) or is_huge(b):  # a mean over time would hold a band of every month at once
        a, b, coarsened = on_one_grid(a, b)
        a, b = _matched(a, match), _matched(b, match)
    else:
        a, b, coarsened = on_one_grid(_matched(a, match), _matched(b, match))
    areas = region_areas(a, region, surface)
    both = a.notnull() & b.notnull() & (areas > 0)
    step = "month" if match == "climatology" else "time"
    variables = _statistics(a.where(both), b.where(both), areas, step, title, units)
    compared = to_result(xr.Dataset(attrs=attributes), variables, warnings + coarsened)
    return compared.drop_vars("difference") if match == "mean" else compared


def summary(results: list[xr.Dataset]) -> xr.Dataset:
    """The scores of computed comparisons, a row for each variable and level."""
    rows = []
    for each in results:
        names = {"variable_b": each.variable_b, "units": each["bias"].units}
        scores = each[list(SUMMARY)]
        for level in scores["pressure"].values if "pressure" in scores.dims else [None]:
            at = scores if level is None else scores.sel(pressure=level)
            values = {name: at[name].item() for name in (*SUMMARY, "pressure") if name in at.variables}
            rows.append({"variable": each.variable_a, **names, **values})
    table = pd.DataFrame(rows).set_index("variable")
    columns = {name: ("variable", column.to_numpy()) for name, column in table.items()}
    scores = xr.Dataset(columns, {"variable": table.index.to_numpy()}, simulated(*results))
    return marked(scores, warnings_of(*results))


def _on_common_levels(a: xr.DataArray, b: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    if set(a.dims) != set(b.dims):
        raise ConfigError(
            f"{a.name} is on {', '.join(map(str, a.dims))}, but {b.name} on {', '.join(map(str, b.dims))}"
        )
    if "pressure" not in a.dims:
        return a, b
    levels = np.intersect1d(a["pressure"], b["pressure"])[::-1]
    if not levels.size:
        raise ConfigError(f"no level is shared: {a['pressure'].values} and {b['pressure'].values} hPa")
    axis = xr.Variable("pressure", levels, {"standard_name": "air_pressure", "units": "hPa"})
    return a.sel(pressure=levels).assign_coords(pressure=axis), b.sel(pressure=levels).assign_coords(
        pressure=axis
    )


def _period(field: xr.DataArray) -> str:
    return "climatology" if field.attrs.get("climatological") else period_of(field["time"].values)


def _in_common_months(
    a: xr.DataArray, b: xr.DataArray, match: str, period: slice
) -> tuple[xr.DataArray, xr.DataArray]:
    if not (chosen := a.sel(time=period)).sizes["time"]:
        raise ConfigError(f"A holds {_period(a)}, outside that period")
    if match == "mean":
        return chosen, b
    if match == "month" and "climatology" in (_period(a), _period(b)):
        raise ConfigError("one side is a climatology; compare calendar months with --climatology")
    ours, theirs = (
        month_numbers(each) % 12 if match == "climatology" else month_numbers(each) for each in (chosen, b)
    )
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
    if match == "climatology":
        return mean_cycle(field)[0].sel(month=np.unique(month_numbers(field) % 12 + 1))
    return mean_along(field, "time").expand_dims("time") if match == "mean" else field


def _statistics(
    a: xr.DataArray, b: xr.DataArray, areas: xr.DataArray, step: str, title: str, units: str
) -> dict[str, xr.DataArray]:
    """Of two fields with the same mask."""
    difference, coverage = weighted_mean(a - b, areas)
    seen, weight = a.count(step), coverage.sum(step)
    months = (coverage > 0).sum(step)
    west, east = lon_edges(areas["lon"])
    widths = xr.Variable("lon", east - west)

    def pooled(values: xr.DataArray) -> xr.DataArray:
        return (values.sum(step) * areas).sum(("lat", "lon")) / (weight.where(weight > 0) * areas.sum())

    def zonal(values: xr.DataArray) -> xr.DataArray:
        return (values.sum(step) * widths).sum("lon") / (seen * widths).sum("lon").where(seen.any("lon"))

    mean_a, mean_b = pooled(a), pooled(b)
    # The variance of a constant field is rounding, and has no correlation.
    spread_a, spread_b = (
        (variance := pooled(each**2) - mean**2).where(variance > 1e-12 * mean**2) ** 0.5
        for each, mean in ((a, mean_a), (b, mean_b))
    )
    correlation = ((pooled(a * b) - mean_a * mean_b) / (spread_a * spread_b)).clip(-1, 1)
    return {
        "mean_a": with_attrs(mean_a, f"mean {title} of A", units),
        "mean_b": with_attrs(mean_b, f"mean {title} of B", units),
        "bias": with_attrs(pooled(a - b), "mean of A minus B", units),
        "rms": with_attrs(pooled((a - b) ** 2) ** 0.5, "root mean square of A minus B", units),
        "correlation": with_attrs(correlation, "correlation of A and B over cells and months"),
        "months": with_attrs(months, "months with a common cell"),
        "cells": with_attrs(seen.sum(("lat", "lon")), "pairs of cells, over all months"),
        "coverage": with_attrs(
            weight / months.where(months > 0), "mean fraction of the region that both hold"
        ),
        "difference": with_attrs(difference, "A minus B", units),
        "map_a": with_attrs(mean_along(a, step), title, units),
        "map_b": with_attrs(mean_along(b, step), title, units),
        "difference_map": with_attrs(mean_along(a - b, step), "A minus B", units),
        "zonal_a": with_attrs(zonal(a), f"zonal mean {title} of A", units),
        "zonal_b": with_attrs(zonal(b), f"zonal mean {title} of B", units),
    }
