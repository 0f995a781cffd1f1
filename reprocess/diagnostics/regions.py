"""Series of area-weighted means over the globe or a belt of it."""

import xarray as xr

from reprocess.diagnostics import records, seasons
from reprocess.diagnostics.continuity import is_of_record, series_warnings
from reprocess.diagnostics.geometry import as_grid, cell_areas, selection_attrs, surface_mask
from reprocess.diagnostics.records import Data, Options
from reprocess.diagnostics.warning import issues_warnings, with_checks
from reprocess.errors import ConfigError

REGIONS = {"global": (-90, 90), "tropics": (-20, 20), "north": (0, 90), "south": (-90, 0)}
_STEADY_COVERAGE = 0.9  # a series' least coverage, as a share of its greatest

Region = str | tuple[float, float]


def _limits(region: Region) -> tuple[float, float]:
    """Return a region's southern and northern limit in degrees north."""
    if isinstance(region, str):
        records.check_choice("region", region, REGIONS)
        return REGIONS[region]
    if len(region) != 2 or not -90 <= region[0] < region[1] <= 90:
        raise ConfigError(f"a region runs from a southern to a northern latitude within 90 degrees: {region}")
    return region


def region_name(region: Region, surface: str = "all") -> str:
    """Return the words that label a region in results.

    >>> region_name("tropics", "ocean")
    'ocean, 20S to 20N'
    """
    belt = " to ".join(f"{abs(lat):g}{'S' if lat < 0 else 'N' if lat else ''}" for lat in _limits(region))
    return belt if surface == "all" else f"{surface}, {belt}"


def region_areas(field: xr.DataArray, region: Region, surface: str) -> xr.DataArray:
    """Return the area in km2 with which each cell enters a region's mean."""
    areas = cell_areas(field, *_limits(region)) * surface_mask(field, surface)
    if not areas.any():
        raise ConfigError(f"the grid has no cell in the region ({region_name(region, surface)})")
    return areas


def weighted_mean(values: xr.DataArray, areas: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Return the mean over lat and lon of the cells that hold data, and their share of the area."""
    seen = (values.notnull() * areas).sum(("lat", "lon"))
    mean = (values * areas).sum(("lat", "lon")) / seen.where(seen > 0)
    return mean, records.with_attrs(seen / areas.sum(), "fraction of the region that holds data")


@issues_warnings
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
    """Return the area-weighted mean of a variable over the globe or a belt of latitude.

    Of a selection, the mean and its coverage are of the selected cells. A record's plain means are computed at
    once, to warn if their coverage changes; all others stay lazy.

    Parameters
    ----------
    record : path, URL, xarray.Dataset or xarray.DataArray
        A record, or monthly data on (time, lat, lon).
    variable : str
        The variable's name, such as "tpw".
    region : {"global", "tropics", "north", "south"} or (float, float), default "global"
        A name, or the southern and northern limit in degrees north. The tropics are 20S to 20N.
    surface : {"all", "ocean", "land"}, default "all"
        Use only the cells that are more than half this surface.
    by : {"month", "season", "year"}, default "month"
        The time step. In a season or year, only cells that have every month count.
    anomalies : bool, default False
        Take anomalies cell by cell before averaging, so that a change of coverage makes no trend.
    base : pair of int or str, optional
        The first and last year or month of the base period, as in (1991, 2020). By default, the whole record.
    platform : str, optional
        With a path, one platform by node instead of the merged record.
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        The variable in its own units, on its dimensions without `lat` and `lon`, and `coverage`, the fraction
        of the region that holds data.

    Raises
    ------
    ConfigError
        If the variable is unknown, no cell lies in the region, or `base` is given without `anomalies`.

    Examples
    --------
    Half of the globe lies within 30 degrees of the equator:

    >>> tpw = xr.DataArray([[10.0], [40.0], [10.0]], {"lat": [-60, 0, 60], "lon": [0]}, name="tpw")
    >>> round(area_mean(tpw, "tpw")["tpw"].item(), 6)
    25.0
    """
    record = records.as_record(record, platform, storage_options)
    if anomalies:
        record = seasons.anomalies(record, variable, base)
    elif base is not None:
        raise ConfigError("a base period goes with anomalies; ask for those too")
    monthly = as_grid(records.pick_float(record, variable))
    field = seasons.by_period(monthly, by)
    mean, coverage = weighted_mean(field, region_areas(field, region, surface))
    variables = {field.name: records.label_mean(mean, field, "area: mean"), "coverage": coverage}
    labels = {"region": region_name(region, surface), **selection_attrs(field, *_limits(region))}
    means = records.to_result(record, variables, series_warnings(record, monthly), **labels)
    if records.is_anomaly(field) or field.sizes.get("time", 0) < 2:
        return means
    return with_checks(means, lambda done: coverage_warnings(done["coverage"]), now=is_of_record(record))


def coverage_warnings(coverage: xr.DataArray) -> list[str]:
    """Return a warning if the coverage of a plain mean varies by over a tenth, in the steps that hold data."""
    seen = coverage.where(coverage > 0, coverage.max("time"))
    if not (seen.min("time") < _STEADY_COVERAGE * seen.max("time")).any():
        return []
    return [
        "Over this period the coverage varies, so these means are of different places and their changes need "
        "not be those of the climate; anomalies (--anomalies) take that out."
    ]
