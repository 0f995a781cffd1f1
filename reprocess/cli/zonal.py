"""The commands that average a record: over longitude, over seasons and over the years."""

from collections.abc import Callable
from typing import Annotated

from typer import Option

from reprocess import diagnostics
from reprocess.cli import compare, options, series
from reprocess.cli import diagnostic_options as shared


def zonal(
    store: options.Store,
    variable: shared.Variable,
    output: shared.Result = None,
    platform: options.Platform = None,
    band: shared.Band = None,
    by: shared.By = "month",
    surface: shared.Surface = "all",
    level: shared.Level = None,
    anomalies: shared.Anomalies = False,
    base: shared.Base = None,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Area-weighted zonal means of a record, with their coverage.

    The picture has a line for each step, or beyond twelve a latitude-time diagram; for a product on
    pressure levels it is a latitude-pressure section.
    """
    record = shared.open_input(store, output, storage, start, end, platform, variable, level, anomalies, base)
    result = diagnostics.zonal_mean(record, variable, band=band, by=by, surface=surface).compute()
    shared.write_result(result, output, lambda: diagnostics.plots.zonal_figure(result, variable.lower()))


def cloud_water(
    store: options.Store,
    output: shared.Result = None,
    platform: options.Platform = None,
    band: shared.Band = None,
    by: shared.By = "month",
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Zonal cloud water with and without raining scenes."""
    record = shared.open_input(store, output, storage, start, end, platform)
    result = diagnostics.cloud_water(record, band=band, by=by).compute()
    shared.write_result(result, output, lambda: diagnostics.plots.cloud_figure(result))


def maps(
    store: options.Store,
    variable: shared.Variable,
    output: shared.File,
    platform: options.Platform = None,
    by: shared.By = "month",
    level: shared.Level = None,
    anomalies: shared.Anomalies = False,
    base: shared.Base = None,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Maps of each month, season (DJF...) or year, or of their anomalies."""
    record = shared.open_input(store, output, storage, start, end, platform, variable, level, anomalies, base)
    means = diagnostics.seasonal_means(record, variable, by)
    shared.check_level(means, output)
    result, name = means.compute(), variable.lower()
    shared.write_result(result, output, lambda: diagnostics.plots.panels_figure(result, name, name))


def climatology(
    store: options.Store,
    variable: shared.Variable,
    output: shared.File,
    platform: options.Platform = None,
    by: Annotated[str, Option(metavar="month|season", help="A season needs all of its months.")] = "month",
    level: shared.Level = None,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Maps of the mean over the years of each calendar month or season."""
    record = shared.open_input(store, output, storage, start, end, platform, variable, level)
    cycle = diagnostics.climatology(record, variable, by)
    shared.check_level(cycle, output)
    result, name = cycle.compute(), variable.lower()
    subject = f"climatology of {name}, {result.base_period}"
    shared.write_result(result, output, lambda: diagnostics.plots.panels_figure(result, name, subject))


_AVERAGES: tuple[Callable[..., None], ...] = (zonal, cloud_water, maps, climatology)
COMMANDS = tuple(map(shared.printing_warnings, _AVERAGES + series.COMMANDS + compare.COMMANDS))
