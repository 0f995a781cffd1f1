"""Checking every complete month against its checksums, and leaving the bad ones for the next run."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from reprocess.store import chunks
from reprocess.store.days import DAYS
from reprocess.store.layout import ROOT, join
from reprocess.store.record import Record

_MONTHS_AT_ONCE = 4
_CHUNKS_AT_ONCE = 16  # bounds the memory at fine grids


@dataclass
class Verification:
    sound: list[str] = field(default_factory=list)
    damaged: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # faults by month, then group
    interrupted: list[str] = field(default_factory=list)  # begun, and not complete
    layout_faults: list[str] = field(default_factory=list)  # of metadata and coordinates

    @property
    def ok(self) -> bool:
        return not (self.damaged or self.interrupted or self.layout_faults)


def verify(record: Record) -> Verification:
    """Read every chunk of every complete month. Writes nothing."""
    result = Verification(interrupted=sorted(record.entries.keys() - record.complete))
    months = sorted(record.entries)  # an incomplete month may hold other platforms that are whole
    listed = set(
        record.objects.list_all()
    )  # spares a request for each chunk of a platform that was not flying
    with ThreadPoolExecutor(_MONTHS_AT_ONCE) as pool:
        for month, faults in zip(
            months, pool.map(lambda month: _check_month(record, month, listed), months), strict=True
        ):
            if faults:
                result.damaged[month] = faults
            elif month in record.complete:
                result.sound.append(month)
    result.layout_faults = record.layout_faults()
    return result


def _check_month(record: Record, month: str, listed: set[str]) -> dict[str, list[str]]:
    entry, slot = record.entries[month], record.slot(month)
    if entry.unfinished and month in record.complete:
        return {ROOT: ["its entry in the ledger is lost or altered"]}
    faults: dict[str, list[str]] = {}
    checksums = {ROOT: entry.checksums} | {name: each.checksums for name, each in entry.platforms.items()}
    groups = set(record.declared.groups) - {*entry.unfinished, *(() if month in record.complete else [ROOT])}
    variables = [
        (group, each.name)
        for group in sorted(groups)
        for each in record.declared.variables(group)
        if each.name in checksums.get(group, {}) or slot.key(group, each.name) in listed
    ]
    variables += [(group, DAYS) for group in sorted(groups) if DAYS in checksums.get(group, {})]
    for start in range(0, len(variables), _CHUNKS_AT_ONCE):
        batch = {slot.key(*each): each for each in variables[start : start + _CHUNKS_AT_ONCE]}
        found = record.objects.read(batch)
        for key, (group, name) in batch.items():
            expected = checksums.get(group, {}).get(name)
            if (chunks.checksum(found[key]) if key in found else None) != expected:
                fault = "is lost" if key not in found else "is altered" if expected else "should be empty"
                faults.setdefault(group, []).append(f"{join(group, name)} {fault}")
    return faults


def mark_for_repair(record: Record, result: Verification) -> None:
    """Mark what is damaged as incomplete. The caller holds the claim."""
    for month, faults in result.damaged.items():
        record.begin(month, faults.keys() - {ROOT})
    if result.layout_faults:
        record.distrust_layout()
