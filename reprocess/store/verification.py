"""Checking every period against its checksums, and marking the damaged ones for the next run to rebuild."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

from reprocess.store.chunks import DAYS, checksum
from reprocess.store.layout import ROOT, join
from reprocess.store.record import Record

_PERIODS_AT_ONCE = 4
_CHUNKS_AT_ONCE = 16  # bounds the memory at fine grids


@dataclass
class Verification:
    """What `verify` found."""

    sound: list[str] = field(default_factory=list)
    damaged: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # faults by period, then group
    interrupted: list[str] = field(default_factory=list)  # begun, and not complete
    layout_faults: list[str] = field(default_factory=list)  # of metadata and coordinates


def verify(record: Record) -> Verification:
    """Check the metadata and every chunk that the ledger vouches for. This writes nothing."""
    result = Verification(interrupted=sorted(record.entries.keys() - record.complete))
    periods = sorted(record.entries)  # an incomplete period may hold other platforms that are whole
    # The listing spares a request for each chunk of a platform that was not flying.
    check = partial(_period_faults, record, set(record.objects.list_all()))
    with ThreadPoolExecutor(_PERIODS_AT_ONCE) as pool:
        for period, faults in zip(periods, pool.map(check, periods), strict=True):
            if faults:
                result.damaged[period] = faults
            elif period in record.complete:
                result.sound.append(period)
    result.layout_faults = record.layout_faults()
    return result


def _period_faults(record: Record, listed: set[str], period: str) -> dict[str, list[str]]:
    """Return the faults of one period by group; `listed` are the keys that the store has."""
    entry, slot = record.entries[period], record.slot(period)
    if entry.unfinished and period in record.complete:
        return {ROOT: ["its entry in the ledger is lost or altered"]}
    faults: dict[str, list[str]] = {}
    unsettled = [] if period in record.complete else [ROOT, *entry.unfinished]
    groups = sorted(record.declared.groups.keys() - unsettled)
    variables = [
        (group, variable.name)
        for group in groups
        for variable in record.declared.variables(group)
        if variable.name in entry.checksums_of(group) or slot.key(group, variable.name) in listed
    ]
    variables += [(group, DAYS) for group in groups if DAYS in entry.checksums_of(group)]
    for start in range(0, len(variables), _CHUNKS_AT_ONCE):
        batch = {slot.key(*variable): variable for variable in variables[start : start + _CHUNKS_AT_ONCE]}
        found = record.objects.read(batch)
        for key, (group, name) in batch.items():
            expected = entry.checksums_of(group).get(name)
            if (checksum(found[key]) if key in found else None) != expected:
                fault = "is lost" if key not in found else "is altered" if expected else "should be empty"
                faults.setdefault(group, []).append(f"{join(group, name)} {fault}")
    return faults


def mark_for_repair(record: Record, result: Verification) -> None:
    """Mark what is damaged as incomplete. The caller holds the writer's lease."""
    for period, faults in result.damaged.items():
        record.begin(period, faults.keys() - {ROOT})
    if result.layout_faults:
        record.distrust_layout()
