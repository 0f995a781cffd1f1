"""The commands that process orbits: `run`, `plan` and `swath`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from reprocess.cli.printing import SCAN_COLUMNS, counted, say, table, tell, warn
from reprocess.cli.workflow_options import ARCHIVE, PRODUCTS, RECORD, SEA_FIELDS, TABLES, takes_workflow
from reprocess.errors import ConfigError, ReprocessError
from reprocess.periods import describe_months

if TYPE_CHECKING:
    from reprocess.pipeline.summary import Summary
    from reprocess.store import Note
    from reprocess.workflow import Workflow

Prune = Annotated[
    bool, Option("--prune", help="Rebuild months from these inputs, even if that drops orbits.")
]

_MOST_FILES_SHOWN = 200
_takes_record_workflow = takes_workflow(*ARCHIVE, *RECORD, PRODUCTS, TABLES, *SEA_FIELDS)


@_takes_record_workflow
def run(workflow: "Workflow", prune: Prune = False) -> None:
    """Build a monthly record from orbits, or bring it up to date."""
    from reprocess.pipeline.run import run
    from reprocess.pipeline.summary import RunFailed

    try:
        print_summary(run(workflow, prune=prune, progress=True))
    except RunFailed as failure:
        if failure.summary:
            print_summary(failure.summary)
        raise


def print_files(
    notes: Mapping[str, "Note"], rejected: Mapping[str, str], truncated: Mapping[str, str], hint: str = ""
) -> None:
    """Print the notes on orbit files, and the unusable ones. `hint` ends the line that counts those not shown."""
    for text, note in notes.items():
        tell(f"note: {text} ({note.example}{f' and {note.files - 1:,} more' if note.files > 1 else ''})")
    for verdict, files in (("rejected", rejected), ("truncated", truncated)):
        for file, reason in sorted(files.items())[:_MOST_FILES_SHOWN]:
            tell(f"{verdict}: {file}: {reason}")
        if len(files) > _MOST_FILES_SHOWN:
            tell(f"{verdict}: {len(files) - _MOST_FILES_SHOWN:,} more{hint}")


def print_summary(summary: "Summary") -> None:
    """Print what a run built, and its warnings, notes and unusable files."""
    for warning in summary.warnings:
        warn(warning)
    for advice in summary.advice:
        tell(f"note: {advice}")
    print_files(summary.notes, summary.rejected, summary.truncated, "; `reprocess status` lists them")
    for month, reason in sorted(summary.failed.items()):
        tell(f"failed: {month}: {reason}")
    if not (summary.built or summary.unchanged):
        return
    simulated = " (simulated)" if summary.simulated else ""
    say(
        f"{summary.output}{simulated}: {counted(len(summary.built), 'month')} built, "
        f"{len(summary.unchanged):,} unchanged, {counted(len(summary.rejected), 'file')} rejected"
        + (f", {len(summary.truncated):,} truncated" if summary.truncated else "")
    )
    if with_data := [month for month in summary.built if month not in summary.gaps]:
        say(f"built with data: {describe_months(with_data)}")
    if summary.gaps:
        say(f"gaps ({counted(len(summary.gaps), 'month')} with no data): {describe_months(summary.gaps)}")
    for platform, months in sorted(summary.platform_gaps.items()):
        say(f"gaps of {platform} alone: {describe_months(months)}")
    if summary.scans:
        rows = sorted([name, *(scans[key] for key in SCAN_COLUMNS)] for name, scans in summary.scans.items())
        table(["scans of", *(key.replace("_", " ") for key in SCAN_COLUMNS)], rows)


@_takes_record_workflow
def plan(workflow: "Workflow", prune: Prune = False) -> None:
    """Show which months `run` would build, and why. Opens no orbit and writes nothing."""
    from reprocess.pipeline.planning.planner import Planner
    from reprocess.pipeline.run import open_output

    record = open_output(workflow)
    planned = Planner(workflow, record, prune=prune).plan()
    for warning in planned.warnings:
        warn(warning)
    for advice in planned.advice:
        tell(f"note: {advice}")
    if not planned.files:
        raise ReprocessError("no usable input: no file was found")
    rows = [
        (build.period, job.platform, len(job.files), "; ".join(map(str, job.reasons)))
        for build in planned.builds
        for job in build.jobs
    ]
    idle = [build.period for build in planned.builds if not build.jobs]
    for month in set(idle).intersection(record.entries):
        rows.append((month, "merged", 0, "setting: merge" if month in record.complete else "incomplete"))
    if rows:
        table(["month", "platform", "files", "reason"], sorted(rows))
    if gaps := [month for month in idle if month not in record.entries]:
        unless = " unless the files below fill them" if planned.unopened else ""
        say(f"gaps, to be recorded as empty{unless}: {describe_months(gaps)}")
    if planned.unopened:
        unopened = counted(len(planned.unopened), "file")
        say(f"{unopened} whose names give no date or platform will be opened, and may add months")
    if planned.retries:
        say(f"{counted(len(planned.retries), 'rejected file')} will be tried again, and may add months")
    unchanged = len(planned.periods) - len(planned.builds)
    say(f"{counted(len(planned.builds), 'month')} to build, {unchanged:,} to leave")


@takes_workflow(PRODUCTS, TABLES, *SEA_FIELDS)
def swath(
    workflow: "Workflow",
    files: Annotated[
        list[str],
        Argument(metavar="FILE...", help="Orbits of one platform; AMSU-A pairs with AMSU-B or MHS."),
    ],
    destination: Annotated[
        Path, Option("--output", metavar="L2.nc|MAP.png", help="NetCDF, or a .png, .svg or .pdf picture.")
    ],
) -> None:
    """Write an orbit's temperatures and products at its footprints, or draw the products on a map."""
    from reprocess import diagnostics
    from reprocess.diagnostics.files import check_output, is_picture, save_figure
    from reprocess.level2.swaths import swath_groups, write_swath_file

    if re.match(r"\w{2,}:/", destination.as_posix()):
        raise ConfigError("a swath file is written to a local path, not to a URL")
    if picture := is_picture(destination):
        check_output(destination)
        groups, rejected = swath_groups(files, workflow)
        save_figure(diagnostics.plots.swath_figure(*groups.values()), destination)
    else:
        groups, rejected = write_swath_file(files, destination, workflow)
    notes = (note for group in groups.values() for note in group.attrs["notes"].splitlines())
    for note in dict.fromkeys(notes):
        tell(f"note: {note}")
    for name, reason in rejected.items():
        tell(f"rejected: {name}: {reason}")
    for group, dataset in groups.items():
        made = [str(name) for name, field in dataset.data_vars.items() if "algorithm" in field.attrs]
        made = [name for name in made if not (picture and dataset[name].attrs.get("role") == "diagnostic")]
        if picture and group and not made:
            continue  # small footprints without products are not drawn
        place = f"{destination}, group {group}" if group and not picture else destination
        scans = counted(dataset.sizes["scan"], "scan")
        say(f"{place}: {dataset.attrs['title']}, {scans}; {', '.join(made) or 'temperatures only'}")
    if workflow.strict and (rejected or any("truncated" in dataset.attrs for dataset in groups.values())):
        raise ReprocessError("a file was rejected or truncated, and --strict is set")
