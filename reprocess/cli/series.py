"""The commands that follow a record through time."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from typer import Argument, Option

from reprocess import diagnostics
from reprocess.cli import diagnostic_options as shared
from reprocess.cli import options
from reprocess.errors import ConfigError


def series(
    store: options.Store,
    variable: shared.Variable,
    output: shared.Result = None,
    platform: options.Platform = None,
    regions: shared.Regions = None,
    by: shared.By = "month",
    surface: shared.Surface = "all",
    level: shared.Level = None,
    anomalies: shared.Anomalies = False,
    base: shared.Base = None,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Global, tropical and hemispheric means, with their coverage."""
    record = shared.open_input(store, output, storage, start, end, platform, variable, level, anomalies, base)
    name = variable.lower()
    means = shared.by_region(regions, partial(diagnostics.area_mean, record, name, surface=surface, by=by))
    shared.check_level(means, output)
    result, subject = means.compute(), f"mean of {name}"
    shared.write_result(result, output, lambda: diagnostics.plots.series_figure(result, name, subject))


def trend(
    store: options.Store,
    variable: shared.Variable,
    output: shared.Result = None,
    platform: options.Platform = None,
    regions: shared.Regions = None,
    as_map: Annotated[bool, Option("--map", help="The trend of each cell, in place of regions.")] = False,
    surface: shared.Surface = "all",
    level: shared.Level = None,
    confidence: Annotated[float, Option(metavar="FRACTION", help="Of the interval.")] = 0.95,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Trends per decade, with intervals that allow for autocorrelation. They need five years."""
    from reprocess.diagnostics import trends

    if as_map and (regions or surface != "all"):
        raise ConfigError("--map fits every cell; leave out --region and --surface")
    record = shared.open_input(store, output, storage, start, end, platform, variable, level)
    if as_map:
        fitted = trends.trend(record, variable, confidence=confidence)
    else:
        fit = partial(trends.area_trend, record, variable, surface=surface, confidence=confidence)
        fitted = shared.by_region(regions, fit)
    shared.check_level(fitted, output)
    result = trends.check_fitted(fitted.compute())
    subject = f"trend in {variable.lower()}, {result.period}"
    if as_map:
        shared.write_result(result, output, lambda: diagnostics.plots.trend_map_figure(result, subject))
    else:
        table = [str(name) for name, field in result.data_vars.items() if "time" not in field.dims]
        shared.write_result(result, output, lambda: diagnostics.plots.trend_figure(result, subject), *table)


def extent(
    store: options.Store,
    variable: Annotated[str, Argument(metavar="[sea_ice|snow_cover]")] = "sea_ice",
    output: shared.Result = None,
    platform: options.Platform = None,
    min_count: Annotated[int, Option(metavar="N", help="Footprints that a cell needs.")] = 1,
    min_coverage: Annotated[
        float, Option(metavar="FRACTION", help="Of the zone where cover can occur must have been seen.")
    ] = 0.95,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Extent of sea ice or snow in km2, with the pole hole and the unseen area."""
    record = shared.open_input(store, output, storage, start, end, platform)
    extents = diagnostics.extent(record, variable.lower(), min_count=min_count, min_coverage=min_coverage)
    result = extents.compute()
    shared.write_result(result, output, lambda: diagnostics.plots.extent_figure(result))


def local_time(
    store: options.Store,
    output: shared.Result = None,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Each platform's local time at the equator, and its drift."""
    shared.open_input(store, output, storage, start, end)  # to refuse a wrong output or period
    period, given = shared.period(start, end), options.storage_options(storage)
    times = diagnostics.local_times(store, start=period.start, end=period.stop, storage_options=given)
    result = times.compute()
    shared.write_result(result, output, lambda: diagnostics.plots.local_time_figure(result))


COMMANDS: tuple[Callable[..., None], ...] = (series, trend, extent, local_time)
