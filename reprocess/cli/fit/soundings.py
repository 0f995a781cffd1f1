"""The commands that fit the tables of the variational retrieval."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from reprocess.cli.fit.calibration import Destination, Sensor, announce
from reprocess.cli.printing import say, table, warn
from reprocess.cli.workflow_options import ARCHIVE, SEA_FIELDS, TABLES, takes_workflow

if TYPE_CHECKING:
    from reprocess.workflow import Workflow


@takes_workflow(*ARCHIVE, TABLES, *SEA_FIELDS)
def bias(workflow: "Workflow", destination: Destination, sensor: Sensor = None) -> None:
    """Estimate the 1DVAR's observed minus simulated temperatures, by channel and view."""
    from reprocess.fitting.bias import fit_bias

    fitted = fit_bias(workflow, output=destination, sensor=sensor, progress=True)
    announce(fitted, destination, "observed minus simulated over the views, K")
    rows = (
        (name, channel, round(sum(views) / len(views), 2), min(views), max(views))
        for name, entry in fitted.table.platforms.items()
        for channel, views in entry.channels.items()
    )
    table(["platform", "channel", "mean", "lowest", "highest"], rows)


def background(
    files: Annotated[list[str], Argument(metavar="PROFILES.nc...", help="Profiles from all latitudes.")],
    destination: Destination,
    stamps: Annotated[
        str | None,
        Option(metavar="start|end", help="Where in its month a mean without time bounds is stamped."),
    ] = None,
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
