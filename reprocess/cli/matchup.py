"""The command that sets products beside observations at points."""

import math
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from reprocess.cli.printing import counted, say, table
from reprocess.cli.run import print_files
from reprocess.cli.workflow_options import ARCHIVE, PRODUCTS, SEA_FIELDS, TABLES, takes_workflow
from reprocess.errors import ConfigError

if TYPE_CHECKING:
    from reprocess.validation import MatchupResult
    from reprocess.workflow import Workflow

_HELP = "Default: those that the points have. With --record, its variables."
_Products = Annotated[list[str] | None, Option(metavar="[NAME=]PRODUCT[:ALGORITHM],...", help=_HELP)]
_Distance = Annotated[
    str | None,
    Option("--distance", "--radius", metavar="KM", help="To a footprint: 25, 25km. Default: 50 km."),
]
_Window = Annotated[
    str | None,
    Option(
        "--time-window", metavar="MINUTES", help="Before and after a point: 30, 30min, 3h. Default: 60 min."
    ),
]
_COLUMN_HELP = "The column of a product, or of time, date, lat, lon, station or pressure. Repeatable."
_Columns = Annotated[list[str] | None, Option("--column", metavar="NAME=COLUMN", help=_COLUMN_HELP)]
_Units = Annotated[
    list[str] | None, Option(metavar="NAME=UNITS", help="A product's units in POINTS. Repeatable.")
]
_Missing = Annotated[
    list[str] | None, Option(metavar="CODE", help="Stands for no value in POINTS. Repeatable.")
]
_Points = Annotated[str, Argument(metavar="POINTS", help="A CSV or CF file, a folder, or a quoted pattern.")]
_FORMATS = {"bias": ".3g", "bias_error": ".2g", "std": ".3g", "rms": ".3g", "correlation": ".3f"}


@takes_workflow(*ARCHIVE, PRODUCTS._replace(annotation=_Products), TABLES, *SEA_FIELDS)
def matchup(
    workflow: "Workflow",
    points: _Points,
    record: Annotated[str | None, Option(metavar="STORE", help="A record, in place of orbits.")] = None,
    folder: Annotated[
        str, Option("--output", metavar="DIR", help="For the pairs, statistics and plot.")
    ] = "matchup",
    distance: _Distance = None,
    time_window: _Window = None,
    columns: _Columns = None,
    units: _Units = None,
    date_order: Annotated[
        str | None, Option(metavar="dmy|mdy|ymd", help="For dates such as 01/02/03.")
    ] = None,
    decimal: Annotated[str | None, Option(metavar=".|,", help="The decimal mark in POINTS.")] = None,
    time_zone: Annotated[
        str | None, Option(metavar="ZONE", help="Of times that name none. Default: UTC.")
    ] = None,
    missing: _Missing = None,
    good_flags: Annotated[
        str, Option(metavar="FLAG,...|all", help="The quality flags in POINTS of the values to keep.")
    ] = "",
    position: Annotated[str | None, Option(metavar="LAT,LON", help="If POINTS gives none.")] = None,
    wind_height: Annotated[
        float | None, Option(metavar="METRES", help="The anemometer's, above the sea.")
    ] = None,
) -> None:
    """Set products beside buoys, ships, radiosondes or GNSS, from orbits (--input) or a record (--record)."""
    from reprocess.points import PointOptions
    from reprocess.validation import matchup

    point_options = PointOptions(
        columns=_named("--column", columns),
        units=_named("--units", units),
        date_order=date_order,
        decimal=decimal,
        time_zone=time_zone,
        missing=missing or (),
        good_flags=good_flags.split(",") if good_flags else (),
        position=None if position is None else _position(position),
        wind_height=wind_height,
    )
    result = matchup(
        points,
        workflow,
        record=record,
        distance=distance,
        time_window=time_window,
        output=folder,
        point_options=point_options,
        progress=True,
    )
    _print_result(result, folder)


def _named(flag: str, pairs: list[str] | None) -> dict[str, str]:
    named = {}
    for pair in pairs or ():
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals and value) or name.lower() in named:
            raise ConfigError(f"{flag} takes NAME=VALUE, once for each name, and not {pair!r}")
        named[name.lower()] = value
    return named


def _position(text: str) -> tuple[float, float]:
    try:
        lat, lon = map(float, text.split(","))
    except ValueError:
        raise ConfigError(
            f"--position takes degrees north and east, such as 28.5,-80.2, and not {text!r}"
        ) from None
    return lat, lon


def _print_result(result: "MatchupResult", folder: str) -> None:
    """Print what became of the files, and the statistics: overall and by platform, or for a profile by level."""
    from reprocess.validation import output
    from reprocess.validation.statistics import MERGED

    print_files(result.notes, result.rejected, result.truncated)
    simulated = " (simulated)" if result.simulated else ""
    say(f"{result.matched:,} of {counted(result.points, 'point')} paired with {result.method}{simulated}")
    if "algorithm" in result.pairs:
        used = result.pairs[["variable", "algorithm"]].drop_duplicates()
        say(f"algorithms: {', '.join(map(':'.join, used.to_numpy()))}")
    rows = []
    for _, own in result.statistics.groupby("variable", sort=False):
        platforms = own.loc[own["by"] == "platform", "platform"]
        lone = platforms.nunique() == 1 and MERGED not in own["platform"].unique()  # `all` would repeat it
        layered = own["pressure"].notna().any()
        shown = ["platform"] if lone else ["overall"] if layered else ["overall", "platform"]
        for row in own[own["by"].isin(shown)].to_dict("records"):
            name = f"{row['variable']} {row['pressure']:g} hPa" if layered else row["variable"]
            numbers = (
                "-" if math.isnan(row[key]) else format(row[key], form) for key, form in _FORMATS.items()
            )
            rows.append([name, row["platform"], row["count"], *numbers, row["units"]])
    table(["satellite minus points", "platform", "pairs", *_FORMATS, "units"], rows)
    soundings = [] if result.soundings is None else [f"{output.SOUNDINGS} (for `reprocess fit temperature`)"]
    say(f"{folder}: {', '.join([output.PAIRS, output.STATISTICS, output.FIGURE, *soundings])}")
