"""The commands that process orbits: `run`, `plan` and `swath`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from reprocess.cli import options
from reprocess.cli.printing import SCAN_COLUMNS, counted, say, table, tell
from reprocess.errors import ConfigError, ReprocessError
from reprocess.periods import describe_months

if TYPE_CHECKING:
    from reprocess.pipeline.summary import Summary
    from reprocess.workflow import Workflow

WorkflowFile = Annotated[str | None, Argument(metavar="[WORKFLOW.yaml]", help="Flags override its keys.")]
Inputs = Annotated[
    list[str] | None, Option("--input", metavar="FILE|DIR|GLOB|URL", help="Orbit files. Repeatable.")
]
CatalogFile = Annotated[str | None, Option(metavar="CATALOG.yaml", help="Take the orbits from a catalog.")]
Sources = Annotated[
    list[str] | None, Option("--source", metavar="NAME", help="Only this source of it. Repeatable.")
]
Output = Annotated[str | None, Option(metavar="STORE", help="The Zarr record: a path or URL.")]
Resolution = Annotated[float | None, Option(metavar="DEGREES", help="Size of a cell. Default: 1.")]
Workers = Annotated[
    int | None,
    Option(metavar="N", help="Local processes; 0 works in this one, for debugging. Default: one a core."),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use this Dask scheduler.")]
Strict = Annotated[bool, Option("--strict", help="Exit with 1 if any file is rejected or truncated.")]
Prune = Annotated[
    bool, Option("--prune", help="Rebuild months from these inputs, even if that drops orbits.")
]

_MOST_FILES_SHOWN = 200


def workflow_from(given: dict[str, Any]) -> "Workflow":
    """The workflow that a command's arguments describe."""
    from reprocess.locations import basename
    from reprocess.workflow import load_workflow

    storage = options.storage_options(given["storage"])
    if (
        given.get("inputs")
        and given.get("workflow")
        and not basename(given["workflow"]).lower().endswith((".yaml", ".yml"))
    ):
        raise ConfigError(
            f"{given['workflow']} is not a .yaml workflow; --input takes one value, so quote a glob"
        )
    workflow = load_workflow(given.get("workflow") or {})
    workflow = workflow.override(
        **{key: given.get(key) or None for key in ("inputs", "sources", "products", "platforms", "strict")},
        catalog=given.get("catalog"),
        output=given.get("output"),
        period={"start": given.get("start"), "end": given.get("end")},
        grid={"resolution": given.get("resolution")},
        calibration={
            "method": given["method"],
            "antenna_patterns": given.get("patterns") or None,
            "tables": given.get("tables") or None,
        },
        ancillary={key: given.get(key) for key in ("sst", "wind", "sst_stamps", "wind_stamps")},
        cluster={"workers": given.get("workers"), "scheduler": given.get("scheduler")},
        storage_options=storage,
    )
    for warning in workflow.warnings():
        tell(f"warning: {warning}")
    return workflow


def _job_command(action: Any) -> Any:
    """`run` and `plan` take the same arguments."""

    def command(
        workflow: WorkflowFile = None,
        inputs: Inputs = None,
        catalog: CatalogFile = None,
        sources: Sources = None,
        output: Output = None,
        resolution: Resolution = None,
        start: options.Start = None,
        end: options.End = None,
        products: options.Products = None,
        platforms: options.Platforms = None,
        method: options.Method = None,
        patterns: options.Patterns = None,
        tables: options.Tables = None,
        sst: options.Sst = None,
        wind: options.Wind = None,
        sst_stamps: options.SstStamps = None,
        wind_stamps: options.WindStamps = None,
        workers: Workers = None,
        scheduler: Scheduler = None,
        storage: options.StorageOptions = None,
        strict: Strict = False,
        prune: Prune = False,
    ) -> None:
        action(workflow_from(locals()), prune)

    command.__name__, command.__doc__ = action.__name__, action.__doc__
    return command


@_job_command
def run(workflow: "Workflow", prune: bool) -> None:
    """Build a monthly record from orbits, or bring it up to date."""
    from reprocess.pipeline.run import run
    from reprocess.pipeline.summary import RunFailed

    try:
        print_summary(run(workflow, prune=prune, progress=True))
    except RunFailed as failure:
        if failure.summary:
            print_summary(failure.summary)
        raise


def print_summary(summary: "Summary") -> None:
    for warning in summary.warnings:
        tell(f"warning: {warning}")
    for text, note in summary.notes.items():
        tell(f"note: {text} ({note.example}{f' and {note.files - 1:,} more' if note.files > 1 else ''})")
    for verdict, files in (("rejected", summary.rejected), ("truncated", summary.truncated)):
        for file, reason in sorted(files.items())[:_MOST_FILES_SHOWN]:
            tell(f"{verdict}: {file}: {reason}")
        if len(files) > _MOST_FILES_SHOWN:
            tell(f"{verdict}: {len(files) - _MOST_FILES_SHOWN:,} more; `reprocess status` lists them")
    for month, reason in sorted(summary.failed.items()):
        tell(f"failed: {month}: {reason}")
    if not (summary.built or summary.unchanged):
        return
    say(
        f"{summary.output}{' (simulated)' * summary.simulated}: {counted(len(summary.built), 'month')} built, "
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
        rows = (
            [name, *(scans[key] for key in SCAN_COLUMNS)] for name, scans in sorted(summary.scans.items())
        )
        table(["scans of", *(key.replace("_", " ") for key in SCAN_COLUMNS)], rows)


@_job_command
def plan(workflow: "Workflow", prune: bool) -> None:
    """Show which months `run` would build, and why. Opens no orbit and writes nothing."""
    from reprocess.pipeline.planning.planner import Planner
    from reprocess.pipeline.run import open_output

    record = open_output(workflow)
    planned = Planner(workflow, record, prune=prune).plan()
    for warning in planned.warnings:
        tell(f"warning: {warning}")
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
        say(
            f"{counted(len(planned.unopened), 'file')} whose names give no date or platform "
            "will be opened, and may add months"
        )
    if planned.retries:
        say(f"{counted(len(planned.retries), 'rejected file')} will be tried again, and may add months")
    say(
        f"{counted(len(planned.builds), 'month')} to build, {len(planned.periods) - len(planned.builds):,} to leave"
    )


def swath(
    files: Annotated[
        list[str],
        Argument(metavar="FILE...", help="Orbits of one platform; AMSU-A pairs with AMSU-B or MHS."),
    ],
    destination: Annotated[Path, Option("--output", metavar="L2.nc", help="The NetCDF file to write.")],
    products: options.Products = None,
    method: options.Method = None,
    patterns: options.Patterns = None,
    tables: options.Tables = None,
    sst: options.Sst = None,
    wind: options.Wind = None,
    sst_stamps: options.SstStamps = None,
    wind_stamps: options.WindStamps = None,
    platforms: options.Platforms = None,
    storage: options.StorageOptions = None,
    strict: Strict = False,
) -> None:
    """Write an orbit's temperatures and products at its footprints."""
    workflow = workflow_from(locals())
    from reprocess.level2.swaths import write_swath_file

    if re.match(r"\w{2,}:/", destination.as_posix()):
        raise ConfigError("a swath file is written to a local path, not to a URL")
    groups, rejected = write_swath_file(files, destination, workflow)
    notes = dict.fromkeys(note for each in groups.values() for note in each.attrs["notes"].splitlines())
    for note in notes:
        tell(f"note: {note}")
    for name, reason in rejected.items():
        tell(f"rejected: {name}: {reason}")
    for group, dataset in groups.items():
        made = [str(name) for name, each in dataset.data_vars.items() if "algorithm" in each.attrs]
        place = f"{destination}, group {group}" if group else destination
        scans = counted(dataset.sizes["scan"], "scan")
        say(f"{place}: {dataset.attrs['title']}, {scans}; {', '.join(made) or 'temperatures only'}")
    if strict and (rejected or any("truncated" in dataset.attrs for dataset in groups.values())):
        raise ReprocessError("a file was rejected or truncated, and --strict is set")
