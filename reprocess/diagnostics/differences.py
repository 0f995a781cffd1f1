"""Differences within a record: between platforms where they overlap, and between a platform's nodes."""

import os
from collections.abc import Hashable, Mapping
from itertools import combinations

import numpy as np
import xarray as xr

from reprocess.diagnostics.geometry import as_grid
from reprocess.diagnostics.records import (
    Data,
    Options,
    as_float64,
    as_record,
    derived,
    mean_along,
    mean_of_nodes,
    pick,
    simulated,
    span_of,
    to_result,
    with_attrs,
)
from reprocess.diagnostics.regions import Region, region_areas, region_name, weighted_mean
from reprocess.diagnostics.warning import warnings_of, warns
from reprocess.errors import ConfigError
from reprocess.instruments import platform_name
from reprocess.locations import resolve
from reprocess.store import Record, open_record


@warns
def node_difference(
    store: Data,
    variable: str,
    platform: str | None = None,
    *,
    region: Region = "global",
    surface: str = "all",
    storage_options: Options = None,
) -> xr.Dataset:
    """Ascending minus descending, in the cells that both saw. The variables are as in `platform_differences`."""
    record = as_record(store, platform, storage_options)
    field = as_grid(as_float64(pick(record, variable)))
    if "node" not in field.dims:
        raise ConfigError(
            f"the merged record has no nodes; name a platform: {record.attrs.get('platforms', '')}"
        )
    difference = field.sel(node="ascending", drop=True) - field.sel(node="descending", drop=True)
    variables = _summary(difference, field, "ascending minus descending", region, surface)
    return to_result(record, variables, warnings_of(field), region=region_name(region, surface))


@warns
def platform_differences(
    store: str | os.PathLike[str] | Mapping[str, xr.Dataset],
    variable: str,
    reference: str | None = None,
    *,
    region: Region = "global",
    surface: str = "all",
    start: str | None = None,
    end: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Each platform minus `reference`, or by default every later platform minus every earlier one.

    `store` is a record's path, or its platforms' Datasets by name. The result is on `pair` ("f14 - f13"),
    with the coordinates `platform` and `reference`, for the pairs that share a month. A platform is the
    mean of its nodes, as in the merge, and only cells that both saw count. `difference`, `rms` and
    `coverage` are on time; `difference_map` is the mean over time, and `bias` that over time and area.
    """
    if isinstance(store, xr.Dataset):
        raise ConfigError("platform differences need the record's path, or its platforms' Datasets by name")
    records = store if isinstance(store, Mapping) else _platforms(store, variable.lower(), storage_options)
    fields = {
        name: as_grid(as_float64(pick(as_record(each), variable))).sel(time=slice(start, end))
        for name, each in records.items()
    }
    fields = {name: each for name, each in fields.items() if each.sizes["time"]}
    pairs = _overlapping(fields, variable, reference)
    summaries = []
    for name, other in pairs:
        try:
            ours, theirs = xr.align(fields[name], fields[other], join="exact", exclude="time")
        except ValueError:
            raise ConfigError(f"{name} and {other} are on different grids; use `compare`") from None
        difference = mean_of_nodes(ours) - mean_of_nodes(theirs)
        summaries.append(xr.Dataset(_summary(difference, ours, "difference in", region, surface)))
    joined = xr.concat(summaries, "pair", data_vars="all", join="outer", fill_value={"coverage": 0})
    first, last = joined["time"].values[[0, -1]].astype("datetime64[M]")
    months = np.arange(first, last + 1).astype(joined["time"].dtype)
    joined = joined.reindex(time=months, fill_value={"coverage": 0}).assign_coords(
        pair=[" - ".join(pair) for pair in pairs],
        platform=("pair", [name for name, _ in pairs]),
        reference=("pair", [other for _, other in pairs]),
    )
    origin = xr.Dataset(attrs=simulated(*records.values()))
    merged = (
        {} if isinstance(store, Mapping) else open_record(store, storage_options=storage_options).data_vars
    )
    warnings = warnings_of(
        *fields.values(), *(each for name, each in merged.items() if name == variable.lower())
    )
    return to_result(origin, joined.data_vars, warnings, region=region_name(region, surface))


def _platforms(store: str | os.PathLike[str], variable: str, options: Options) -> dict[str, xr.Dataset]:
    """Each platform in the months for which the ledger shows that it has the variable."""
    ledger = Record.existing(resolve(store), options)
    months: dict[str, list[int]] = {}
    for index, month in enumerate(ledger.declared.months):
        entry = ledger.entries.get(month) if month in ledger.complete else None
        for name, contribution in entry.platforms.items() if entry else ():
            if variable in contribution.checksums:
                months.setdefault(name, []).append(index)
    if not months:
        pick(open_record(store, storage_options=options), variable)  # to name a misspelling
    return {
        name: open_record(store, name, storage_options=options).isel(time=at) for name, at in months.items()
    }


def _overlapping(
    fields: Mapping[str, xr.DataArray], variable: str, reference: str | None
) -> list[tuple[str, str]]:
    times = {name: field["time"].values for name, field in fields.items()}
    names = sorted(times, key=lambda name: (times[name][0], name))
    spans = ", ".join(f"{name} ({span_of(fields[name])})" for name in names)
    if reference is None:
        pairs = [(later, earlier) for earlier, later in combinations(names, 2)]
    else:
        reference = platform_name(reference, times)
        pairs = [(name, reference) for name in names if name != reference and reference in times]
    pairs = [(name, other) for name, other in pairs if np.isin(times[name], times[other]).any()]
    if not pairs:
        raise ConfigError(
            f"no platform shares a month of {variable} with {reference or 'another'}; it is held by {spans or 'none'}"
        )
    return pairs


def _summary(
    difference: xr.DataArray, field: xr.DataArray, what: str, region: Region, surface: str
) -> dict[Hashable, xr.DataArray]:
    areas = region_areas(field, region, surface)
    mean, coverage = weighted_mean(difference, areas)
    weight = coverage.sum("time")
    return {
        "difference": derived(mean, field, what),
        "rms": derived(weighted_mean(difference**2, areas)[0] ** 0.5, field, f"root mean square of {what}"),
        "coverage": with_attrs(coverage, "fraction of the region that both saw"),
        "bias": derived((mean * coverage).sum("time") / weight.where(weight > 0), field, f"mean {what}"),
        "difference_map": derived(mean_along(difference, "time").where(areas > 0), field, f"mean {what}"),
    }
