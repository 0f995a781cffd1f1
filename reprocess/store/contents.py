"""What a record contains, period by period: its state, what it was made from, and its values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from reprocess.errors import ConfigError, unknown
from reprocess.periods import whole_months
from reprocess.store import chunks
from reprocess.store.keys import variable_key
from reprocess.store.layout import ROOT, Variable
from reprocess.store.ledger import mismatch_error
from reprocess.store.record import Record


def period_state(record: Record, period: str) -> str:
    """Return "complete", "gap" (complete, but without data), "incomplete" or "not processed"."""
    entry = record.entries.get(period)
    if entry is None:
        return "not processed"
    if period not in record.complete or entry.unfinished:
        return "incomplete"
    return "complete" if entry.has_data else "gap"


def periods_by_state(record: Record, start: str | None, end: str | None) -> dict[str, list[str]]:
    """Return the periods that overlap the months from `start` to `end`, by their `period_state`."""
    layout, (start, end) = record.declared, whole_months(start, end)
    states: dict[str, list[str]] = {}
    for period in layout.periods:
        if any((start or month) <= month <= (end or month) for month in layout.cadence.months(period)):
            states.setdefault(period_state(record, period), []).append(period)
    if not states:
        raise ConfigError(f"the record runs from {layout.first} to {layout.last}, outside that period")
    return states


def chosen_products(record: Record, group: str, names: list[str] | None) -> list[str]:
    """Return the products of these names or families, such as `emissivity`; for `all` or none, every one."""
    products = sorted(record.declared.groups[group].products)
    chosen: list[str] = []
    for name in products if not names or "all" in names else names:
        family = [product for product in products if product.rpartition("_")[0] == name]
        if name not in products and not family:
            raise ConfigError(unknown("product", name, products))
        chosen += [name] if name in products else family
    return list(dict.fromkeys(chosen))


def read_period(record: Record, group: str, variable: Variable, period: str) -> NDArray[Any]:
    """Return one variable in a complete period, on its dimensions after time.

    The chunk is checked against the ledger, because Zarr would read a lost one as missing data.
    """
    _, *shape = record.declared.dimensions(group, variable.name).values()
    expected = record.entries[period].checksums_of(group).get(variable.name)
    if expected is None:
        return np.full(shape, np.nan if np.dtype(variable.dtype).kind == "f" else 0, variable.dtype)
    data = record.objects.get(variable_key(record.declared, group, variable.name, period))
    if chunks.checksum(data) != expected:
        raise mismatch_error(record.objects, variable.name, period)
    return chunks.decode(data, variable.dtype).reshape(shape)


def status(record: Record, month: str | None = None, *, with_inputs: bool = True) -> dict[str, Any]:
    """Return the ledger, or one period of it, as data for JSON. Like the ledger, it holds no credentials."""
    layout = record.declared
    if month and month not in layout.periods:
        raise ConfigError(f"{record.objects} runs from {layout.first} to {layout.last}, and has no {month}")
    periods = [month] if month else layout.periods
    return {
        "store": str(record.objects),
        "format_version": layout.format_version,
        "resolution": layout.grid.resolution,
        "simulated": "simulated" in layout.groups[ROOT].attributes,
        "months": {period: _period_status(record, period, with_inputs) for period in periods},
    }


def _period_status(record: Record, period: str, with_inputs: bool) -> dict[str, Any]:
    state, platforms = period_state(record, period), {}
    entry = record.entries.get(period)
    for name, part in sorted(entry.platforms.items()) if entry else ():
        platforms[name] = part.model_dump(exclude={"checksums", "fingerprint", "notes"})
        platforms[name] |= part.fingerprint.model_dump(exclude={"inputs"})
        platforms[name]["notes"] = {text: note._asdict() for text, note in part.notes.items()}
        if with_inputs:
            platforms[name]["inputs"] = [f"{file.folder}/{file.name}" for file in record.inputs(period, name)]
    return {
        "state": state,
        "complete": state in ("complete", "gap"),
        "unfinished": entry.unfinished if entry else [],
        "merging": entry.merging.model_dump() if entry else None,
        "platforms": platforms,
    }
