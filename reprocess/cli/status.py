"""The commands that look after a record: `status`, `verify` and `rechunk`."""

import json
import warnings
from typing import Annotated, Any

from typer import Argument, Option

from reprocess.cli import options
from reprocess.cli.printing import SCAN_COLUMNS, counted, say, table, tell
from reprocess.errors import RecordWarning, ReprocessError, StoreError
from reprocess.periods import describe_months, parse_month


def status(
    store: options.Store,
    month: Annotated[str | None, Option(metavar="YYYY-MM", help="Everything about one month.")] = None,
    as_json: Annotated[bool, Option("--json", help="Everything, as JSON.")] = False,
    storage: options.StorageOptions = None,
) -> None:
    """Show what each month was made from, and what became of its scans."""
    from reprocess.pipeline.planning.probes import rejected_files
    from reprocess.store import Record
    from reprocess.store.status import status

    record = Record.existing(store, options.storage_options(storage))
    report = status(record, parse_month(month) if month else None, with_inputs=as_json or bool(month))
    placed = {
        file
        for entry in record.entries.values()
        for each in entry.platforms.values()
        for file in each.rejected
    }
    report["rejected_without_month"] = {
        file: why for file, why in rejected_files(record).items() if file not in placed
    }
    if as_json:
        print(json.dumps(report, indent=1))
        return
    months = report["months"]
    parts = [(name, *part) for name, each in months.items() for part in each["platforms"].items()]
    say(f"{report['store']}{' (simulated)' * report['simulated']}: {report['resolution']:g} degrees")
    for state in ("complete", "gap", "incomplete", "not processed"):
        if chosen := [name for name, each in months.items() if each["state"] == state]:
            say(f"{state}: {describe_months(chosen)}")
    if parts:
        rows = (
            [
                name,
                platform,
                part["files"],
                len(part["rejected"]),
                *(part["scans"][key] for key in SCAN_COLUMNS),
                part["software"],
            ]
            for name, platform, part in parts
        )
        table(
            [
                "month",
                "platform",
                "files",
                "rejected",
                *(key.replace("_", " ") for key in SCAN_COLUMNS),
                "made by",
            ],
            rows,
        )
    for verdict in ("rejected", "truncated"):
        files = {file: why for _, _, part in parts for file, why in part[verdict].items()}
        for file, why in sorted(
            (files | (report["rejected_without_month"] if verdict == "rejected" else {})).items()
        ):
            say(f"{verdict}: {file}: {why}")
    for _, platform, part in parts if month else ():
        _print_provenance(platform, part)


def _print_provenance(platform: str, part: dict[str, Any]) -> None:
    say()
    say(platform)
    for sensor, algorithms in part["algorithms"].items():
        say(
            f"  algorithms of {sensor}: {', '.join(f'{product}:{name}' for product, name in algorithms.items())}"
        )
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
    from reprocess.store import Record, WriterLease, check_unclaimed
    from reprocess.store.verification import mark_for_repair, verify

    with warnings.catch_warnings(action="ignore", category=RecordWarning):  # each fault is listed below
        record = Record.existing(store, options.storage_options(storage))
    check_unclaimed(record.objects)
    result = verify(record)
    for month, groups in result.damaged.items():
        faults = [fault for group in groups.values() for fault in group]
        say(
            f"{month} is damaged: {'; '.join(faults[:4])}{f' and {len(faults) - 4} more' if len(faults) > 4 else ''}"
        )
    for fault in result.layout_faults:
        say(fault)
    if result.interrupted:
        say(f"incomplete: {describe_months(result.interrupted)}")
    metadata = "; the metadata is damaged" if result.layout_faults else ""
    say(f"{counted(len(result.sound), 'month')} sound, {len(result.damaged):,} damaged" + metadata)
    if result.damaged or result.layout_faults:
        try:
            with WriterLease(record.objects):
                if Record(store, record.objects.storage_options).state != record.state:
                    raise StoreError("a run changed the record while it was being checked")
                mark_for_repair(record, result)
        except StoreError as error:
            raise ReprocessError(f"the damage could not be marked for repair: {error}") from None
    if not result.ok:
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
