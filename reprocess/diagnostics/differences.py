"""Differences within a record: between platforms where they overlap, and between a platform's nodes."""

import os
from collections.abc import Hashable, Mapping
from itertools import combinations

import numpy as np
import xarray as xr

from reprocess.diagnostics import records
from reprocess.diagnostics.geometry import as_grid
from reprocess.diagnostics.records import Data, Options
from reprocess.diagnostics.regions import Region, region_areas, region_name, weighted_mean
from reprocess.diagnostics.warning import issues_warnings, warnings_of
from reprocess.errors import ConfigError
from reprocess.instruments import platform_name
from reprocess.locations import resolve
from reprocess.store import Record, open_record


@issues_warnings
def node_difference(
    store: Data,
    variable: str,
    platform: str | None = None,
    *,
    region: Region = "global",
    surface: str = "all",
    storage_options: Options = None,
) -> xr.Dataset:
    """Return a platform's ascending minus descending values, in the cells that both nodes observed.

    Parameters
    ----------
    store : path, URL, xarray.Dataset or xarray.DataArray
        A record, or one platform's data on (time, node, lat, lon).
    variable : str
        The variable's name, such as "tpw".
    platform : str, optional
        The platform, if `store` is a path.
    region : {"global", "tropics", "north", "south"} or (float, float), default "global"
        A name, or the southern and northern limit in degrees north. The tropics are 20S to 20N.
    surface : {"all", "ocean", "land"}, default "all"
        Use only the cells that are more than half this surface.
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        The variables that `platform_differences` gives, without the dimension `pair`.

    Raises
    ------
    ConfigError
        If the data have no nodes, as the merged record has not.

    Examples
    --------
    >>> time = np.array(["2001-01"], "datetime64[ns]")
    >>> grid = {"time": time, "node": ["ascending", "descending"], "lat": [0], "lon": [0]}
    >>> lst = xr.DataArray([[[[300.0]], [[288.0]]]], grid, name="lst")
    >>> round(node_difference(lst, "lst")["bias"].item(), 6)
    12.0
    """
    record = records.as_record(store, platform, storage_options)
    field = as_grid(records.pick_float(record, variable))
    if "node" not in field.dims:
        platforms = record.attrs.get("platforms", "")
        raise ConfigError(f"the merged record has no nodes; name a platform: {platforms}")
    difference = field.sel(node="ascending", drop=True) - field.sel(node="descending", drop=True)
    variables = _summary(difference, field, "ascending minus descending", region, surface)
    return records.to_result(record, variables, warnings_of(field), region=region_name(region, surface))


@issues_warnings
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
    """Return the differences between platforms in the months and cells that both observed.

    A platform's value is the mean of its nodes, as in the merge.

    Parameters
    ----------
    store : path, URL or mapping of str to xarray.Dataset
        A record's location, or its platforms' Datasets by name.
    variable : str
        The variable's name, such as "tpw".
    reference : str, optional
        The platform to subtract from each other one. By default, every earlier one from every later one.
    region : {"global", "tropics", "north", "south"} or (float, float), default "global"
        A name, or the southern and northern limit in degrees north. The tropics are 20S to 20N.
    surface : {"all", "ocean", "land"}, default "all"
        Use only the cells that are more than half this surface.
    start, end : str, optional
        The first and last month, as "YYYY-MM".
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        On `pair` (such as "f14 - f13", with the coordinates `platform` and `reference`), for the pairs that
        share a month. `difference`, `rms` and `coverage` are on time, `difference_map` is the mean over time,
        and `bias` the mean over time and area. All but `coverage`, a fraction, are in the variable's units.

    Raises
    ------
    ConfigError
        If no pair shares a month, or the platforms are on different grids.

    Examples
    --------
    >>> grid = {"time": np.array(["2001-01"], "datetime64[ns]"), "lat": [0], "lon": [0]}
    >>> f13 = xr.DataArray([[[20.0]]], grid).to_dataset(name="tpw")
    >>> result = platform_differences({"f13": f13, "f14": f13 + 0.5}, "tpw")
    >>> result["pair"].item(), round(result["bias"].item(), 6)
    ('f14 - f13', 0.5)
    """
    if isinstance(store, xr.Dataset):
        raise ConfigError("platform differences need the record's path, or its platforms' Datasets by name")
    datasets = store if isinstance(store, Mapping) else _platforms(store, variable.lower(), storage_options)
    fields = {
        name: as_grid(records.pick_float(records.as_record(record), variable)).sel(time=slice(start, end))
        for name, record in datasets.items()
    }
    fields = {name: field for name, field in fields.items() if field.sizes["time"]}
    pairs = _overlapping(fields, variable, reference)
    summaries = []
    for name, other in pairs:
        try:
            ours, theirs = xr.align(fields[name], fields[other], join="exact", exclude="time")
        except ValueError:
            raise ConfigError(f"{name} and {other} are on different grids; use `compare`") from None
        difference = records.mean_of_nodes(ours) - records.mean_of_nodes(theirs)
        summaries.append(xr.Dataset(_summary(difference, ours, "difference in", region, surface)))
    joined = xr.concat(summaries, "pair", data_vars="all", join="outer", fill_value={"coverage": 0})
    first, last = joined["time"].values[[0, -1]].astype("datetime64[M]")
    months = np.arange(first, last + 1).astype(joined["time"].dtype)
    joined = joined.reindex(time=months, fill_value={"coverage": 0}).assign_coords(
        pair=[" - ".join(pair) for pair in pairs],
        platform=("pair", [name for name, _ in pairs]),
        reference=("pair", [other for _, other in pairs]),
    )
    origin = xr.Dataset(attrs=records.simulated_attrs(*datasets.values()))
    warnings = warnings_of(*fields.values())
    if not isinstance(store, Mapping):
        merged = open_record(store, storage_options=storage_options)
        warnings += warnings_of(*(field for name, field in merged.items() if name == variable.lower()))
    return records.to_result(origin, joined.data_vars, warnings, region=region_name(region, surface))


def _platforms(store: str | os.PathLike[str], variable: str, options: Options) -> dict[str, xr.Dataset]:
    """Return each platform's Dataset, in the months for which the ledger shows that it has the variable."""
    ledger = Record.existing(resolve(store), options)
    months: dict[str, list[int]] = {}
    for index, month in enumerate(ledger.declared.months):
        entry = ledger.entries.get(month) if month in ledger.complete else None
        for name, contribution in entry.platforms.items() if entry else ():
            if variable in contribution.checksums:
                months.setdefault(name, []).append(index)
    if not months:
        records.pick(open_record(store, storage_options=options), variable)  # to name a misspelling
    return {
        name: open_record(store, name, storage_options=options).isel(time=at) for name, at in months.items()
    }


def _overlapping(
    fields: Mapping[str, xr.DataArray], variable: str, reference: str | None
) -> list[tuple[str, str]]:
    """Return the (platform, reference) pairs that share a month, or raise ConfigError if none does."""
    times = {name: field["time"].values for name, field in fields.items()}
    names = sorted(times, key=lambda name: (times[name][0], name))
    spans = ", ".join(f"{name} ({records.span_of(fields[name])})" for name in names)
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
    """Return the series, the bias and the mean map of a difference. `what` begins their long names."""
    areas = region_areas(field, region, surface)
    mean, coverage = weighted_mean(difference, areas)
    rms = weighted_mean(difference**2, areas)[0] ** 0.5
    weight = coverage.sum("time")
    bias = (mean * coverage).sum("time") / weight.where(weight > 0)
    mean_map = records.mean_along(difference, "time").where(areas > 0)
    return {
        "difference": records.label_derived(mean, field, what),
        "rms": records.label_derived(rms, field, f"root mean square of {what}"),
        "coverage": records.with_attrs(coverage, "fraction of the region that both saw"),
        "bias": records.label_derived(bias, field, f"mean {what}"),
        "difference_map": records.label_derived(mean_map, field, f"mean {what}"),
    }
