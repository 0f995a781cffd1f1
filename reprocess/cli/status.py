"""The commands that look after a record: `status`, `verify` and `rechunk`."""

import json
import warnings
from typing import Annotated, Any

from typer import Argument, Option

from reprocess.cli import options
from reprocess.cli.printing import SCAN_COLUMNS, counted, say, table, tell
from reprocess.errors import RecordWarning, ReprocessError, StoreError, first_few
from reprocess.periods import parse_month


def status(
    store: options.Store,
    month: Annotated[str | None, Option(metavar="YYYY-MM", help="Everything about one month.")] = None,
    as_json: Annotated[bool, Option("--json", help="Everything, as JSON.")] = False,
    storage: options.StorageOptions = None,
) -> None:
    """Show what each month was made from, and what became of its scans."""
    from reprocess.pipeline.planning.probes import rejected_files
    from reprocess.store import Record
    from reprocess.store.contents import status

    record = Record.existing(store, options.storage_options(storage))
    report = status(record, parse_month(month) if month else None, with_inputs=as_json or bool(month))
    contributions = (part for entry in record.entries.values() for part in entry.platforms.values())
    rejected = {file for part in contributions for file in part.rejected}
    unplaced = {file: why for file, why in rejected_files(record).items() if file not in rejected}
    if as_json:
        print(json.dumps(report | {"rejected_without_month": unplaced}, indent=1))
        return
    layout, periods = record.declared, report["months"]
    parts = [(key, *part) for key, period in periods.items() for part in period["platforms"].items()]
    say(f"{report['store']}{' (simulated)' if report['simulated'] else ''}: {layout.grid}")
    for state in ("complete", "gap", "incomplete", "not processed"):
        if chosen := [key for key, period in periods.items() if period["state"] == state]:
            say(f"{state}: {layout.cadence.describe(chosen)}")
    if parts:
        verdicts = [column.replace("_", " ") for column in SCAN_COLUMNS]
        heading = [layout.cadence.name, "platform", "files", "rejected", *verdicts, "made by"]
        table(heading, (_row(*part) for part in parts))
    for verdict, others in (("rejected", unplaced), ("truncated", {})):
        files = {file: why for _, _, part in parts for file, why in part[verdict].items()}
        for file, why in sorted((files | others).items()):
            say(f"{verdict}: {file}: {why}")
    if month:
        for _, platform, part in parts:
            _print_provenance(platform, part)


def _row(period: str, platform: str, part: dict[str, Any]) -> list[Any]:
    scans = [part["scans"][column] for column in SCAN_COLUMNS]
    return [period, platform, part["files"], len(part["rejected"]), *scans, part["software"]]


def _print_provenance(platform: str, part: dict[str, Any]) -> None:
    """Print all that one platform's period was made from."""
    say()
    say(platform)
    for sensor, algorithms in part["algorithms"].items():
        names = ", ".join(f"{product}:{name}" for product, name in algorithms.items())
        say(f"  algorithms of {sensor}: {names}")
    for key, title in (("coefficients", "coefficient"), ("ancillary", "ancillary"), ("settings", "setting")):
        for name, value in part[key].items():
            say(f"  {title} {name}: {value}")
    for text, note in part["notes"].items():
        say(f"  note: {text} ({counted(note['files'], 'file')})")
    say(f"  unlocated footprints in used scans: {part['unlocated_footprints']:,}")
    for file in part["inputs"]:
        say(f"  input: {file}")


def verify(store: options.Store, storage: options.StorageOptions = None) -> None:
    """Check the metadata, and every month against its checksums. The next run repairs what this finds."""
    from reprocess.store import Record, check_unclaimed
    from reprocess.store.verification import mark_for_repair, verify

    with warnings.catch_warnings(action="ignore", category=RecordWarning):  # each fault is listed below
        record = Record.existing(store, options.storage_options(storage))
    check_unclaimed(record.objects)
    result = verify(record)
    cadence = record.declared.cadence
    for period, groups in result.damaged.items():
        faults = [fault for group in groups.values() for fault in group]
        say(f"{period} is damaged: {first_few(faults, 4, '; ')}")
    for fault in result.layout_faults:
        say(fault)
    if result.interrupted:
        say(f"incomplete: {cadence.describe(result.interrupted)}")
    metadata = "; the metadata is damaged" if result.layout_faults else ""
    say(f"{counted(len(result.sound), cadence.name)} sound, {len(result.damaged):,} damaged" + metadata)
    if result.damaged or result.layout_faults:
        try:
            with record.leased() as current:
                if current is not record:
                    raise StoreError("a run changed the record while it was being checked")
                mark_for_repair(record, result)
        except StoreError as error:
            raise ReprocessError(f"the damage could not be marked for repair: {error}") from None
    if result.damaged or result.interrupted or result.layout_faults:
        raise ReprocessError("the record is not whole; the next `reprocess run` over these months repairs it")


def rechunk(
    store: options.Store,
    output: Annotated[str, Option(metavar="STORE", help="A new Zarr store.")],
    variables: Annotated[
        list[str] | None, Argument(metavar="[VARIABLE]...", help="Default: every product.")
    ] = None,
    platform: options.Platform = None,
    storage: options.StorageOptions = None,
) -> None:
    """Copy a record into chunks that suit long time series at a point."""
    from reprocess.diagnostics.records import pick
    from reprocess.publishing.rechunk import write_series
    from reprocess.store import open_record

    given = options.storage_options(storage)
    record = open_record(store, platform, storage_options=given)
    names = [str(pick(record, name).name) for name in variables or record.attrs["products"].split()]
    tell(f"copying {counted(len(names), 'variable')}")
    write_series(record, names, output, given)
    say(output)
