"""Series of area-weighted means over the globe or a belt of it."""

import xarray as xr

from reprocess.diagnostics import seasons
from reprocess.diagnostics.continuity import is_of_record, series_warnings
from reprocess.diagnostics.geometry import as_grid, cell_areas, selection_of, surface_mask
from reprocess.diagnostics.records import (
    Data,
    Options,
    as_float64,
    as_record,
    averaged,
    check_choice,
    is_anomaly,
    pick,
    to_result,
    with_attrs,
)
from reprocess.diagnostics.warning import checked, warns
from reprocess.errors import ConfigError

REGIONS = {"global": (-90, 90), "tropics": (-20, 20), "north": (0, 90), "south": (-90, 0)}
_STEADY_COVERAGE = 0.9  # a series' least coverage, as a share of its greatest

Region = str | tuple[float, float]


def _limits(region: Region) -> tuple[float, float]:
    if isinstance(region, str):
        check_choice("region", region, REGIONS)
        return REGIONS[region]
    if len(region) != 2 or not -90 <= region[0] < region[1] <= 90:
        raise ConfigError(f"a region runs from a southern to a northern latitude within 90 degrees: {region}")
    return region


def region_name(region: Region, surface: str = "all") -> str:
    """
    >>> region_name("tropics", "ocean")
    'ocean, 20S to 20N'
    """
    belt = " to ".join(f"{abs(lat):g}{'S' if lat < 0 else 'N' if lat else ''}" for lat in _limits(region))
    return belt if surface == "all" else f"{surface}, {belt}"


def region_areas(field: xr.DataArray, region: Region, surface: str) -> xr.DataArray:
    """The km2 with which each cell enters a mean."""
    areas = cell_areas(field, *_limits(region)) * surface_mask(field, surface)
    if not areas.any():
        raise ConfigError(f"the grid has no cell in the region ({region_name(region, surface)})")
    return areas


def weighted_mean(values: xr.DataArray, areas: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean over lat and lon of the cells that hold data, and their share of the area."""
    seen = (values.notnull() * areas).sum(("lat", "lon"))
    mean = (values * areas).sum(("lat", "lon")) / seen.where(seen > 0)
    return mean, with_attrs(seen / areas.sum(), "fraction of the region that holds data")


@warns
def area_mean(
    record: Data,
    variable: str,
    region: Region = "global",
    *,
    surface: str = "all",
    by: str = "month",
    anomalies: bool = False,
    base: seasons.Base = None,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """The variable's mean and `coverage` over "global", "tropics", "north", "south" or (south, north).

    Anomalies are taken cell by cell before averaging, so that changing coverage makes no trend. By "season"
    or "year", only cells with every month count. Of a selection, the mean and its coverage are of the
    selected cells. A record's plain means are computed at once, to warn if their coverage changes.
    """
    record = as_record(record, platform, storage_options)
    if anomalies:
        record = seasons.anomalies(record, variable, base)
    elif base is not None:
        raise ConfigError("a base period goes with anomalies; ask for those too")
    monthly = as_grid(as_float64(pick(record, variable)))
    field = seasons.by_period(monthly, by)
    mean, coverage = weighted_mean(field, region_areas(field, region, surface))
    variables = {field.name: averaged(mean, field, "area: mean"), "coverage": coverage}
    labels = {"region": region_name(region, surface), **selection_of(field, *_limits(region))}
    means = to_result(record, variables, series_warnings(record, monthly), **labels)
    if is_anomaly(field) or field.sizes.get("time", 0) < 2:
        return means
    return checked(means, lambda each: coverage_warnings(each["coverage"]), now=is_of_record(record))


def coverage_warnings(coverage: xr.DataArray) -> list[str]:
    """A warning if the coverage of a plain mean varies by over a tenth, in the steps that hold data."""
    seen = coverage.where(coverage > 0, coverage.max("time"))
    if not (seen.min("time") < _STEADY_COVERAGE * seen.max("time")).any():
        return []
    return [
        "Over this period the coverage varies, so these means are of different places and their changes need "
        "not be those of the climate; anomalies (--anomalies) take that out."
    ]
