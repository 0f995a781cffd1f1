"""The ledger as plain data: what each month was made from, and what became of its scans."""

from collections.abc import Iterable
from typing import Any

from reprocess.errors import ConfigError
from reprocess.periods import describe_months
from reprocess.store.days import platforms_without_days
from reprocess.store.layout import FORMAT_VERSION, ROOT
from reprocess.store.record import Record


def month_state(record: Record, month: str) -> str:
    entry = record.entries.get(month)
    if entry is None:
        return "not processed"
    if month not in record.complete or entry.unfinished:
        return "incomplete"
    return "complete" if entry.has_data else "gap"


def record_warnings(record: Record, months: Iterable[str]) -> list[str]:
    """What a run has mended or left in the store, and which months meet `merge.min_days` only by a bound."""
    bounded: dict[str, list[str]] = {}
    for month in record.complete.intersection(months):
        for platform in platforms_without_days(record.entries[month]):
            bounded.setdefault(platform, []).append(month)
    return record.remarks + [
        f"{platform} {describe_months(some)}: merge.min_days counts the days with any channel, because these "
        "months were stored without the days of each product; a month that is built again has them"
        for platform, some in sorted(bounded.items())
    ]


def status(record: Record, month: str | None = None, *, with_inputs: bool = True) -> dict[str, Any]:
    """Fit for JSON. It holds no credentials, because the ledger holds none."""
    layout = record.declared
    if month and month not in layout.months:
        raise ConfigError(f"{record.objects} runs from {layout.first} to {layout.last}, and has no {month}")
    return {
        "store": str(record.objects),
        "format_version": FORMAT_VERSION,
        "resolution": layout.grid.resolution,
        "simulated": "simulated" in layout.groups[ROOT].attributes,
        "months": {each: _month(record, each, with_inputs) for each in ([month] if month else layout.months)},
    }


def _month(record: Record, month: str, with_inputs: bool) -> dict[str, Any]:
    state, platforms = month_state(record, month), {}
    entry = record.entries.get(month)
    for name, each in sorted(entry.platforms.items()) if entry else ():
        platforms[name] = each.model_dump(exclude={"checksums", "fingerprint", "notes"})
        platforms[name] |= each.fingerprint.model_dump(exclude={"inputs"})
        platforms[name]["notes"] = {text: note._asdict() for text, note in each.notes.items()}
        if with_inputs:
            platforms[name]["inputs"] = [f"{file.folder}/{file.name}" for file in record.inputs(month, name)]
    return {
        "state": state,
        "complete": state in ("complete", "gap"),
        "unfinished": entry.unfinished if entry else [],
        "merging": entry.merging.model_dump() if entry else None,
        "platforms": platforms,
    }
