"""The commands that compare platforms, nodes and records."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from reprocess import diagnostics
from reprocess.cli import diagnostic_options as shared
from reprocess.cli import options
from reprocess.errors import ConfigError, ReprocessError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIDE = "A record, a CF NetCDF file or Zarr store, or a quoted pattern of files."
_STAMPS = "Where in their periods the means of {} are stamped, if it has no time bounds."


def differences(
    store: options.Store,
    variable: shared.Variable,
    output: shared.Result = None,
    reference: Annotated[
        str | None, Option(metavar="NAME", help="The platform to subtract. Default: every earlier one.")
    ] = None,
    nodes: Annotated[
        str | None, Option(metavar="NAME", help="Ascending minus descending of this platform instead.")
    ] = None,
    as_map: Annotated[bool, Option("--map", help="The mean of each cell, in place of the series.")] = False,
    region: shared.OneRegion = "global",
    surface: shared.Surface = "all",
    level: shared.Level = None,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
) -> None:
    """Differences between platforms where they overlap, or between nodes."""
    if nodes and reference:
        raise ConfigError("--nodes is within one platform; leave out --reference")
    record = shared.open_input(store, output, storage, start, end, nodes, variable, level)
    area: dict[str, Any] = {"region": shared.parse_region(region), "surface": surface}
    if nodes:
        found = diagnostics.node_difference(record, variable, **area)
    else:
        period, given = shared.period(start, end), options.storage_options(storage)
        found = diagnostics.platform_differences(
            store, variable, reference, **area, start=period.start, end=period.stop, storage_options=given
        )
        found = found if level is None else found.sel(pressure=level)
    shared.check_level(found, output)
    result = found.compute()
    subject = f"{'nodes' if nodes else 'platforms'} compared, {result.region}"
    table = ("difference_map",) if as_map else ("difference", "rms", "coverage")

    def draw() -> "Figure":
        if as_map:
            return diagnostics.plots.panels_figure(result, "difference_map", subject, signed=True)
        return diagnostics.plots.series_figure(result, "difference", subject)

    shared.write_result(result, output, draw, *table)


def compare(
    a: Annotated[str, Argument(metavar="A", help=_SIDE)],
    b: Annotated[str, Argument(metavar="B", help="The same; it is subtracted from A.")],
    variable: Annotated[
        str | None, Option(metavar="NAME[=NAME]", help="A product, or each side's name. Default: all shared.")
    ] = None,
    output: shared.Result = None,
    climatology: Annotated[
        bool, Option("--climatology", help="Compare calendar months, whatever the years.")
    ] = False,
    time_mean: Annotated[
        bool, Option("--time-mean", help="Compare each side's mean over its own months.")
    ] = False,
    platform_a: Annotated[
        str | None, Option(metavar="NAME", help="One platform of A, with its nodes averaged.")
    ] = None,
    platform_b: Annotated[str | None, Option(metavar="NAME", help="One platform of B.")] = None,
    region: shared.OneRegion = "global",
    surface: shared.Surface = "all",
    level: shared.Level = None,
    start: options.Start = None,
    end: options.End = None,
    storage: options.StorageOptions = None,
    storage_b: Annotated[
        list[str] | None, Option("--storage-option-b", metavar="KEY=VALUE", help="For B, if it needs others.")
    ] = None,
    stamps_a: Annotated[str | None, Option(metavar="start|end", help=_STAMPS.format("A"))] = None,
    stamps_b: Annotated[str | None, Option(metavar="start|end", help=_STAMPS.format("B"))] = None,
) -> None:
    """Compare a record with another, or with any CF gridded file.

    CSV has the bias, rms and correlation; NetCDF and pictures add the maps and both zonal means.
    """
    from reprocess.diagnostics import comparison, operands
    from reprocess.diagnostics.records import at_level

    shared.check_destination(output)
    if climatology and time_mean:
        raise ConfigError("choose one of --climatology and --time-mean")
    match = "climatology" if climatology else "mean" if time_mean else "month"
    area, period = shared.parse_region(region), shared.period(start, end)
    first = operands.open_operand(a, "A", platform_a, options.storage_options(storage), stamps_a)
    options_b = options.storage_options(storage_b or storage)
    second = operands.open_operand(b, "B", platform_b, options_b, stamps_b)
    names = [variable] if variable else operands.shared_products(first, second)
    whole = output is not None and output.suffix.lower() != ".csv"
    results = []
    for name in [comparison.only_product(names)] if whole else names:
        found = comparison.compare_operands(first, second, name, match, area, surface, period)
        if level is not None and (len(names) == 1 or "pressure" in found.dims):
            found = at_level(found, "map_a", level)
        results.append((found if whole else found[list(comparison.SUMMARY)]).compute())
    if not any(result["cells"].any() for result in results):
        sides = f"A ({results[0].period_a}) and B ({results[0].period_b})"
        raise ReprocessError(f"{sides} hold data in no common cell and month")
    result = results[0] if whole else comparison.summary(results)
    shared.write_result(result, output, lambda: diagnostics.plots.comparison_figure(result))


COMMANDS: tuple[Callable[..., None], ...] = (differences, compare)
