"""The commands that fit corrections to the temperatures."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from reprocess.cli import options, run
from reprocess.cli.printing import say, table, tell

if TYPE_CHECKING:
    from reprocess.fitting.outcome import Fitted

Destination = Annotated[str, Option("--output", metavar="TABLE.yaml", help="The table to write.")]
Sensor = Annotated[str | None, Option(metavar="NAME", help="If the inputs hold several.")]

_MOST_WARNINGS = 200


def intersensor(
    destination: Destination,
    reference: Annotated[str, Option(metavar="PLATFORM", help="The others are brought to its scale.")],
    workflow: run.WorkflowFile = None,
    inputs: run.Inputs = None,
    catalog: run.CatalogFile = None,
    sources: run.Sources = None,
    start: options.Start = None,
    end: options.End = None,
    platforms: options.Platforms = None,
    sensor: Sensor = None,
    minutes: Annotated[float, Option(help="Longest time between collocated footprints.")] = 30.0,
    min_days: Annotated[int, Option(help="Days on which two platforms must have met.")] = 10,
    max_error: Annotated[float, Option(metavar="K", help="Largest standard error of an offset.")] = 0.2,
    skip_channels: Annotated[
        list[str] | None, Option(metavar="NAME,...", help="Leave these out of the table.")
    ] = None,
    method: options.Method = None,
    patterns: options.Patterns = None,
    tables: options.Tables = None,
    workers: run.Workers = None,
    scheduler: run.Scheduler = None,
    storage: options.StorageOptions = None,
    strict: run.Strict = False,
) -> None:
    """Estimate each platform's offsets from a reference platform, from collocated overpasses."""
    job = run.workflow_from(locals())
    from reprocess.fitting.intersensor import fit_intersensor

    fitted = fit_intersensor(
        job,
        reference,
        output=destination,
        sensor=sensor,
        minutes=minutes,
        min_days=min_days,
        max_error=max_error,
        skip_channels=skip_channels or (),
        progress=True,
    )
    announce(fitted, destination, f"K above {fitted.table.reference}")
    rows = (
        (name, channel, e.offset, e.offset_error, e.at, e.slope, e.overpasses, ", ".join(e.via or ()))
        for name, channels in fitted.table.platforms.items()
        for channel, e in channels.items()
    )
    table(["platform", "channel", "offset", "error", "at", "slope", "overpasses", "via"], rows)


def asymmetry(
    destination: Destination,
    workflow: run.WorkflowFile = None,
    inputs: run.Inputs = None,
    catalog: run.CatalogFile = None,
    sources: run.Sources = None,
    start: options.Start = None,
    end: options.End = None,
    platforms: options.Platforms = None,
    method: options.Method = None,
    patterns: options.Patterns = None,
    sst: options.Sst = None,
    wind: options.Wind = None,
    sst_stamps: options.SstStamps = None,
    wind_stamps: options.WindStamps = None,
    workers: run.Workers = None,
    scheduler: run.Scheduler = None,
    storage: options.StorageOptions = None,
    strict: run.Strict = False,
) -> None:
    """Estimate AMSU-A's scan correction for each node, from clear ocean."""
    job = run.workflow_from(locals())
    from reprocess.fitting.asymmetry import fit_asymmetry

    fitted = fit_asymmetry(job, output=destination, progress=True)
    announce(fitted, destination, "K added at the last view, and taken from the first")
    rows = (
        (name, node, channel, round(skew.linear + skew.cubic, 3), skew.edge_error)
        for name, nodes in fitted.table.platforms.items()
        for node, channels in nodes
        for channel, skew in channels.items()
    )
    table(["platform", "node", "channel", "correction", "error"], rows)


def announce(fitted: "Fitted[Any]", destination: str, legend: str) -> None:
    # Those on the table come last, and no number of bad files may hide them.
    if hidden := len(fitted.warnings[:-_MOST_WARNINGS]):
        tell(f"warning: {hidden:,} warnings on files are not shown")
    for warning in fitted.warnings[-_MOST_WARNINGS:]:
        tell(f"warning: {warning}")
    say(f"{destination}{' (simulated)' * fitted.table.simulated}: {legend}")


COMMANDS: tuple[Callable[..., None], ...] = (intersensor, asymmetry)
