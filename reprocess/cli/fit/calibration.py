"""The commands that fit corrections of the temperatures to orbits."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from reprocess.cli.printing import say, table, warn
from reprocess.cli.workflow_options import ARCHIVE, SEA_FIELDS, TABLES, takes_workflow

if TYPE_CHECKING:
    from reprocess.fitting.outcome import Fitted
    from reprocess.workflow import Workflow

Destination = Annotated[str, Option("--output", metavar="TABLE.yaml", help="The table to write.")]
Sensor = Annotated[str | None, Option(metavar="NAME", help="If the inputs hold several.")]

Skipped = Annotated[list[str] | None, Option(metavar="NAME,...", help="Leave these out of the table.")]
_MOST_WARNINGS = 200


@takes_workflow(*ARCHIVE, TABLES)
def intersensor(
    workflow: "Workflow",
    destination: Destination,
    reference: Annotated[str, Option(metavar="PLATFORM", help="The others are brought to its scale.")],
    sensor: Sensor = None,
    minutes: Annotated[float, Option(help="Longest time between collocated footprints.")] = 30.0,
    min_days: Annotated[int, Option(help="Days on which two platforms must have met.")] = 10,
    max_error: Annotated[float, Option(metavar="K", help="Largest standard error of an offset.")] = 0.2,
    skip_channels: Skipped = None,
) -> None:
    """Estimate each platform's offsets from a reference platform, from collocated overpasses."""
    from reprocess.fitting.intersensor import fit_intersensor

    fitted = fit_intersensor(
        workflow,
        reference,
        output=destination,
        sensor=sensor,
        minutes=minutes,
        min_days=min_days,
        max_error=max_error,
        skip_channels=skip_channels or (),
        progress=True,
    )
    _announce(fitted, destination, f"K above {fitted.table.reference}")
    rows = []
    for name, channels in fitted.table.platforms.items():
        for channel, fit in channels.items():
            via = ", ".join(fit.via or ())
            rows.append((name, channel, fit.offset, fit.offset_error, fit.at, fit.slope, fit.overpasses, via))
    table(["platform", "channel", "offset", "error", "at", "slope", "overpasses", "via"], rows)


@takes_workflow(*ARCHIVE, *SEA_FIELDS)
def asymmetry(workflow: "Workflow", destination: Destination) -> None:
    """Estimate AMSU-A's scan correction for each node, from clear ocean."""
    from reprocess.fitting.asymmetry import fit_asymmetry

    fitted = fit_asymmetry(workflow, output=destination, progress=True)
    _announce(fitted, destination, "K added at the last view, and taken from the first")
    rows = (
        (name, node, channel, round(skew.linear + skew.cubic, 3), skew.edge_error)
        for name, nodes in fitted.table.platforms.items()
        for node, channels in nodes
        for channel, skew in channels.items()
    )
    table(["platform", "node", "channel", "correction", "error"], rows)


@takes_workflow(*ARCHIVE, TABLES, *SEA_FIELDS)
def bias(workflow: "Workflow", destination: Destination, sensor: Sensor = None) -> None:
    """Estimate the 1DVAR's observed minus simulated temperatures, by channel and view."""
    from reprocess.fitting.bias import fit_bias

    fitted = fit_bias(workflow, output=destination, sensor=sensor, progress=True)
    _announce(fitted, destination, "observed minus simulated over the views, K")
    rows = (
        (name, channel, *_mean_and_range(views))
        for name, entry in fitted.table.platforms.items()
        for channel, views in entry.channels.items()
    )
    table(["platform", "channel", "mean", "lowest", "highest"], rows)


@takes_workflow(*ARCHIVE, TABLES, *SEA_FIELDS)
def ocean(workflow: "Workflow", destination: Destination, sensor: Sensor = None) -> None:
    """Estimate each channel's offset from the ocean retrieval's model, over clear sea."""
    from reprocess.fitting.ocean import fit_ocean

    fitted = fit_ocean(workflow, output=destination, sensor=sensor, progress=True)
    _announce(fitted, destination, "observed minus model over the views, K")
    rows = (
        (entry.platform, entry.archive, channel, *_mean_and_range(views))
        for entry in fitted.table.offsets
        for channel, views in entry.channels.items()
    )
    table(["platform", "archive", "channel", "mean", "lowest", "highest"], rows)


def _mean_and_range(views: list[float]) -> tuple[float, float, float]:
    return round(sum(views) / len(views), 2), min(views), max(views)


def _announce(fitted: "Fitted[Any]", destination: str, legend: str) -> None:
    """Print a fit's warnings, and the heading of its table."""
    # The warnings on the table come last, and no number of bad files may hide them.
    if hidden := len(fitted.warnings[:-_MOST_WARNINGS]):
        warn(f"{hidden:,} warnings on files are not shown")
    for warning in fitted.warnings[-_MOST_WARNINGS:]:
        warn(warning)
    say(f"{destination}{' (simulated)' if fitted.table.simulated else ''}: {legend}")
