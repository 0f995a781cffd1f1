"""The commands that fit tables of the retrievals to atmospheric profiles."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Argument, Option

from reprocess.cli.fit.calibration import Destination
from reprocess.cli.printing import say, table, tell, warn

if TYPE_CHECKING:
    from reprocess.fitting.training import TrainingResult
    from reprocess.tables.regressions import TemperatureTable

Files = Annotated[list[str], Argument(metavar="PROFILES.nc...", help="Atmospheric profiles to train on.")]
Tests = Annotated[
    list[str] | None, Option("--test", metavar="PROFILES.nc", help="Print the errors on these. Repeatable.")
]
Matched = Annotated[
    bool, Option("--matched", help="The files hold observed temperatures, tb. Default: simulate them.")
]
_PLATFORMS_HELP = "The table serves only these. Default: all."
Platforms = Annotated[
    list[str] | None, Option("--platforms", "--platform", metavar="NAME,...", help=_PLATFORMS_HELP)
]
_TRAINING_HELP = "Atmospheric profiles to train on, or the pairs.nc of `reprocess matchup`."
_STAMPS_HELP = "Where in its month a mean without time bounds is stamped."


def emissivity(
    files: Files,
    destination: Destination,
    tests: Tests = None,
    matched: Matched = False,
    components: Annotated[int, Option(min=1, max=7, help="How many principal components to keep.")] = 5,
    platforms: Platforms = None,
) -> None:
    """Learn the principal components of SSM/I's land emissivity, for emissivity:pc and soil_moisture."""
    from reprocess.fitting.training import train_emissivity

    names = _check_arguments(destination, "emissivity", platforms)
    trained = train_emissivity(files, tests or (), matched=matched, components=components, platforms=names)
    _write_and_report(trained, destination, "channel", trained.table.channels, decimals=4)


def temperature(
    files: Annotated[list[str], Argument(metavar="PROFILES.nc...", help=_TRAINING_HELP)],
    destination: Destination,
    tests: Tests = None,
    matched: Matched = False,
    platforms: Platforms = None,
) -> None:
    """Train AMSU-A's regressions for temperature:regression, by level and viewing angle."""
    from reprocess.fitting.soundings import soundings_file
    from reprocess.fitting.training import train_temperature
    from reprocess.retrievals import PRESSURE_LEVELS

    names = _check_arguments(destination, "temperature", platforms)
    for file in map(Path, files):
        if file.is_file() and (read := soundings_file(file)) != file:
            tell(f"note: the soundings are read from {read}, whatever rows {file} has")
    trained = train_temperature(files, tests or (), matched=matched, platforms=names)
    _write_and_report(trained, destination, "hPa", PRESSURE_LEVELS, decimals=2)
    fitted = cast("TemperatureTable", trained.table)
    if lacking := [str(level) for level in PRESSURE_LEVELS if level not in fitted.pressure]:
        warn(f"too few soundings have {', '.join(lacking)} hPa, so the table gives no temperature there")
    if fitted.platforms and not names:
        tell(f"note: the table serves the platforms of the pairs: {', '.join(fitted.platforms)}")
    if fitted.matched and len(fitted.platforms or ()) > 1:
        warn("the fit absorbs the mean bias of several platforms; fit each by itself with --platforms")


def background(
    files: Annotated[list[str], Argument(metavar="PROFILES.nc...", help="Profiles from all latitudes.")],
    destination: Destination,
    stamps: Annotated[str | None, Option(metavar="start|end", help=_STAMPS_HELP)] = None,
) -> None:
    """Make the 1DVAR's climatology, by latitude and season, from atmospheric profiles."""
    from reprocess.cf.time import parse_stamps
    from reprocess.fitting.background import fit_background
    from reprocess.fitting.profiles import read_profiles
    from reprocess.tables import check_replaceable, write_table

    check_replaceable(destination, "background")
    profiles = read_profiles(files, parse_stamps(stamps))
    for warning in profiles.warnings:
        warn(warning)
    fitted = fit_background(profiles, [Path(file).name for file in files])
    write_table(fitted, destination)
    used, dated = fitted.about["profiles"], fitted.about["dated"]
    if used < len(profiles):
        warn(f"{len(profiles) - used:,} profiles have no latitude and are left out")
    if dated < used:
        warn(f"{used - dated:,} profiles have no date, so their season counts as weather")
    say(f"{destination}: the background of {used:,} profiles")


def _check_arguments(destination: str, kind: str, platforms: list[str] | None) -> list[str]:
    """Check the destination and the platforms before any work, and return the platforms' names."""
    from reprocess.instruments import find_platform
    from reprocess.tables import check_replaceable
    from reprocess.workflow import split_names

    check_replaceable(destination, kind)
    return [find_platform(name).name for name in split_names(platforms or [])]


def _write_and_report(
    trained: "TrainingResult", destination: str, axis: str, labels: Sequence[object], decimals: int
) -> None:
    from reprocess.tables import write_table

    write_table(trained.table, destination)
    source = "simulated" if "simulated" in trained.table.about else "matched"
    channels = ", ".join(trained.table.channels)
    say(f"{destination}: trained on {source} temperatures of the channels {channels}")
    if not trained.errors:
        tell("note: the table is untested; --test FILE prints its errors on other profiles")
        return
    columns = (values.astype(float).round(decimals).tolist() for values in trained.errors.values())
    table([axis, *trained.errors], zip(labels, *columns, strict=True))
