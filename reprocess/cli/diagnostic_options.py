"""What the commands that analyse a record share: their options, their input and their output."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from reprocess.cli import options
from reprocess.cli.printing import say, warn
from reprocess.errors import ConfigError

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from reprocess.diagnostics.regions import Region

Variable = Annotated[str, Argument(metavar="VARIABLE", help="Such as tpw.")]
Result = Annotated[Path | None, Option(metavar="FILE.csv|.nc|.png", help="Default: CSV on standard output.")]
File = Annotated[Path, Option(metavar="FILE.csv|.nc|.png", help="The suffix gives the format.")]
Band = Annotated[float | None, Option(metavar="DEGREES", help="Width of a band. Default: a row of the grid.")]
By = Annotated[str, Option(metavar="month|season|year", help="A season or year needs all of its months.")]
Surface = Annotated[str, Option(metavar="all|ocean|land", help="Cells that are more than half this surface.")]
Level = Annotated[float | None, Option(metavar="HPA", help="One pressure level. Default: all.")]
Anomalies = Annotated[bool, Option("--anomalies", help="Departures from each cell's mean annual cycle.")]
Base = Annotated[
    str | None, Option(metavar="FIRST:LAST", help="Years or months of that cycle. Default: the whole record.")
]
_REGION = "global, tropics, north, south, or latitudes such as -60:60."
OneRegion = Annotated[str, Option("--region", metavar="NAME|SOUTH:NORTH", help=_REGION)]
Regions = Annotated[
    list[str] | None,
    Option("--region", metavar="NAME|SOUTH:NORTH", help=f"{_REGION} Repeatable. Default: those four."),
]


def printing_warnings(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that its diagnostics issue no Python warnings: `write_result` prints those of the result."""

    @wraps(command)
    def quiet(*arguments: Any, **given: Any) -> None:
        from reprocess.diagnostics.warning import deferring_warnings

        with deferring_warnings():
            command(*arguments, **given)

    return quiet


def parse_region(text: str) -> "Region":
    """Return the name or the two latitudes that --region gives."""
    south, colon, north = text.partition(":")
    try:
        return (float(south), float(north)) if colon else text
    except ValueError:
        raise ConfigError(f"--region takes a name, or two latitudes as in -60:60, not {text!r}") from None


def by_region(regions: list[str] | None, make: "Callable[[Region], xr.Dataset]") -> "xr.Dataset":
    """Return the results that `make` gives for each region, joined on `region`."""
    import xarray as xr

    from reprocess.diagnostics.regions import REGIONS
    from reprocess.diagnostics.warning import EMPTY, warnings_of, with_warnings

    parts = {(part := make(parse_region(text))).attrs.pop("region"): part for text in regions or REGIONS}
    joined = xr.concat(list(parts.values()), "region", data_vars="all").assign_coords(region=list(parts))
    # One empty region does not make the whole result empty.
    return with_warnings(joined, (line for line in warnings_of(*parts.values()) if line != EMPTY))


def period(start: str | None, end: str | None) -> slice:
    """Return --start and --end as a slice of months."""
    from reprocess.catalog import scope_of

    scope = scope_of(start, end)
    return slice(scope.start, scope.end)


def open_input(
    store: str,
    output: Path | None,
    storage: list[str] | None,
    start: str | None,
    end: str | None,
    platform: str | None = None,
    variable: str | None = None,
    level: float | None = None,
    anomalies: bool = False,
    base: str | None = None,
) -> "xr.Dataset":
    """Open some months of a record at one level, or their anomalies from the whole record or from `base`.

    A wrong `output` is refused first.
    """
    from reprocess.diagnostics import records, seasons
    from reprocess.store import open_record

    check_destination(output)
    if base and not anomalies:
        raise ConfigError("--base goes with --anomalies")
    if base and base.count(":") != 1:
        raise ConfigError(f"--base takes two years or months, as in 1991:2020, not {base!r}")
    record = open_record(store, platform, storage_options=options.storage_options(storage))
    if variable is not None:
        record = records.at_level(record, variable, level)
        first, _, last = (base or "").partition(":")
        record = seasons.anomalies(record, variable, (first, last) if base else None) if anomalies else record
    chosen = record.sel(time=period(start, end))
    if not chosen.sizes["time"]:
        held = f"{record.first_month} to {record.last_month}"
        raise ConfigError(f"the record runs from {held}, outside that period")
    return chosen


def check_destination(output: Path | None) -> None:
    """Check that a result may be written to --output, if that is given."""
    from reprocess.diagnostics.files import check_output

    if output:
        check_output(output)


def check_level(result: "xr.Dataset", output: Path | None) -> None:
    """Check that a result on pressure levels is not to be drawn by a figure that shows only one."""
    from reprocess.diagnostics.files import is_picture

    if is_picture(output) and "pressure" in result.dims:
        levels = ", ".join(f"{level:g}" for level in result["pressure"].values)
        raise ConfigError(f"this picture shows one level; choose it with --level: {levels}")


def write_result(
    result: "xr.Dataset", output: Path | None, draw: Callable[[], "Figure"], *table: str
) -> None:
    """Print a computed result's warnings, and write it. If `table` names variables, a CSV file has only those."""
    from reprocess.diagnostics.files import is_picture, save, save_figure, to_csv
    from reprocess.diagnostics.warning import note_if_empty, warnings_of

    note_if_empty(result, *table[:1])
    for line in warnings_of(result):
        warn(line)
    rows = result[list(table)] if table else result
    if output is None:
        print(to_csv(rows), end="")
        return
    if is_picture(output):
        save_figure(draw(), output)
    else:
        save(rows if output.suffix.lower() == ".csv" else result, output)
    say(str(output))
