"""Single months of a record, checked against the ledger. Zarr would read a lost chunk as missing data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reprocess.composite import NODES
from reprocess.errors import ConfigError, unknown
from reprocess.periods import whole_months
from reprocess.store import chunks
from reprocess.store.entries import group_checksums, mismatch
from reprocess.store.layout import ROOT, Variable, dimensions
from reprocess.store.ledger import Contribution
from reprocess.store.record import Record
from reprocess.store.status import month_state


def months_by_state(record: Record, start: str | None, end: str | None) -> dict[str, list[str]]:
    """The months of a period that are "complete", a "gap", "incomplete" or "not processed"."""
    layout, (start, end) = record.declared, whole_months(start, end)
    states: dict[str, list[str]] = {}
    for month in layout.months:
        if (start or month) <= month <= (end or month):
            states.setdefault(month_state(record, month), []).append(month)
    if not states:
        raise ConfigError(f"the record runs from {layout.first} to {layout.last}, outside that period")
    return states


def stored(record: Record, group: str, month: str) -> Mapping[str, str]:
    """The checksums of the variables that hold data in a complete month."""
    return group_checksums(record.entries[month], group)


def chosen_products(record: Record, group: str, names: list[str] | None) -> list[str]:
    """The products of these names or families, such as `emissivity`; by default, or for `all`, every one."""
    held = sorted(record.declared.groups[group].products)
    chosen: list[str] = []
    for name in held if not names or "all" in names else names:
        found = [name] if name in held else [each for each in held if each.rpartition("_")[0] == name]
        if not found:
            raise ConfigError(unknown("product", name, held))
        chosen += [each for each in found if each not in chosen]
    return chosen


def read_month(record: Record, group: str, variable: Variable, month: str) -> NDArray[Any]:
    """One variable in a complete month, on its dimensions after time."""
    layout = record.declared
    rows, columns = layout.grid.shape
    sizes = {"node": len(NODES), "pressure": len(layout.pressure), "lat": rows, "lon": columns}
    shape = [sizes[axis] for axis in dimensions(group, variable.name, layout.layered)[1:]]
    expected = stored(record, group, month).get(variable.name)
    if expected is None:
        return np.full(shape, np.nan if variable.dtype.startswith("float") else 0, variable.dtype)
    key = record.slot(month).key(group, variable.name)
    data = record.objects.read([key]).get(key, b"")
    if chunks.checksum(data) != expected:
        raise mismatch(record.objects, variable.name, month)
    return chunks.decode(data, variable.dtype).reshape(shape)


def contributions(record: Record, group: str, month: str) -> dict[str, Contribution]:
    """The platforms whose data are in a group's month."""
    entry = record.entries[month]
    return {
        name: each
        for name, each in sorted(entry.platforms.items())
        if each.has_data and (name == group or (group == ROOT and name not in entry.merging.left_out))
    }
