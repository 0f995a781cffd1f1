"""The report's anomalies and trends, or the reason why the record cannot have them."""

from collections.abc import Callable, Iterator

import xarray as xr

from reprocess.diagnostics.continuity import discontinuity_warnings
from reprocess.diagnostics.geometry import cell_areas
from reprocess.diagnostics.plots.style import label
from reprocess.diagnostics.regions import REGIONS, region_name
from reprocess.diagnostics.seasons import anomalies
from reprocess.diagnostics.trends import MIN_YEARS, area_trend, trend
from reprocess.diagnostics.warning import warnings_of
from reprocess.diagnostics.zonal import zonal_mean
from reprocess.errors import ConfigError
from reprocess.publishing.report import figures
from reprocess.publishing.report.fields import ReportSource, months_in
from reprocess.publishing.report.markup import Html, note, number, table, warning

LEAST_MONTHS = 24  # for anomalies

Series = dict[str, xr.DataArray]


def _name(region: str) -> str:
    """Return a region's name in legends and tables."""
    return region if region == "global" else region_name(region)


def regional_means(zonal: xr.DataArray) -> tuple[Series, Series]:
    """Return each region's `area_mean` and coverage from zonal means, which spares a pass over the record."""
    means, coverage = {}, {}
    for region, limits in REGIONS.items():
        areas = cell_areas(zonal.expand_dims(lon=[0.0]), *limits).isel(lon=0, drop=True)
        seen = zonal["coverage"] * areas
        total, name = seen.sum("lat"), _name(region)
        means[name] = (zonal * seen).sum("lat") / total.where(total > 0)
        coverage[name] = total / areas.sum()
    return means, coverage


def changes(source: ReportSource, field: xr.DataArray, extents: xr.Dataset | None) -> Iterator[Html]:
    """Yield a product's warnings of steps and drift, and then its anomalies and trends as far as it has them."""
    name, months = str(field.name), months_in(field)
    own = warnings_of(field)  # these head the product's page
    steps = discontinuity_warnings(source.record, name, months)
    yield from (warning(line) for line in steps if line not in own)
    if len(months) < LEAST_MONTHS:
        yield note(
            f"No anomalies and no trend: anomalies need {LEAST_MONTHS} months with data and a trend "
            f"{MIN_YEARS} years, and this product has {len(months)} {'months' if len(months) > 1 else 'month'}."
        )
        return
    departures = anomalies(field, name)[name]
    zonal, scale = zonal_mean(departures), figures.difference_scale(departures)
    base = f"Each cell minus the mean of its calendar month from {months[0]} to {months[-1]}."
    frames = dict(zip(months, departures, strict=True))
    yield figures.map_figure("Monthly anomaly", base, frames, scale, monthly=True)
    scale = figures.difference_scale(zonal)
    yield figures.diagram_figure("Zonal anomalies", "", zonal, source.axis, scale, wide=False)
    series = regional_means(zonal)[0]
    caption = "Anomalies are taken cell by cell and then averaged. Click on a name to hide its line."
    yield figures.series_figure("Regional anomalies", caption, series, source.axis, label(zonal), zero=True)
    try:
        fitted = trend(field)
    except ConfigError as error:
        yield note(f"No trend: {error}.")
        return
    slope = fitted["slope"]
    clear = slope.where(fitted["lower"] * fitted["upper"] > 0, 0).where(slope.notnull())
    frames = {"every cell": slope, "0 where the 95% interval includes 0": clear}
    caption = "With no trend at all, one cell in twenty would still have an interval that excludes 0."
    yield figures.map_figure("Trend", caption, frames, figures.difference_scale(slope))
    rows = [_row(_name(region), area_trend, field, name, region) for region in REGIONS]
    if extents is not None:
        for half in extents["hemisphere"].values:
            area = extents["extent"].sel(hemisphere=half, drop=True) / 1e6
            rows.append(_row(f"extent, {half}", trend, area.assign_attrs(units="million km2")))
    yield table(["Series", "Trend", "95% interval", "Units", "Months", "Lag-1 autocorrelation"], rows)
    yield note(
        "A line is fitted together with the annual cycle. The interval allows for autocorrelated noise, "
        "but not for errors of calibration or for the drift of the orbits."
    )


def _row(title: str, fitting: Callable[..., xr.Dataset], *arguments: object) -> list[object]:
    """Return the table's row for the trend that `fitting` gives with these arguments."""
    try:
        fit = fitting(*arguments)
    except ConfigError:
        return [title, "too few months", "", "", "", ""]
    slope, lower, upper = (number(fit[key].item(), signed=True) for key in ("slope", "lower", "upper"))
    units, correlation = fit["slope"].attrs["units"], fit["autocorrelation"].item()
    return [title, slope, f"{lower} to {upper}", units, fit["count"].item(), f"{correlation:.2f}"]
