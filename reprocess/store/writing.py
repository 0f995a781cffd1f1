"""Writing a period's chunks. This runs on the workers; no two periods share a chunk."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reprocess.composite import NODES, Statistics, merge_platforms, statistics_fields
from reprocess.composite.statistics import STATISTIC_TYPES, variable_names
from reprocess.errors import StoreError
from reprocess.grids import Grid
from reprocess.store.chunks import DAYS, checksum, decode, decode_days, encode_field
from reprocess.store.first_release import upper_bound_of_days
from reprocess.store.keys import chunk_key, days_key
from reprocess.store.layout import ROOT, dimensions, join
from reprocess.store.lease import check_claim
from reprocess.store.ledger import products_with_data
from reprocess.store.objects import ObjectStore

Checksums = dict[str, str]  # by variable
Chunks = dict[tuple[str, str], bytes]  # by (platform, variable)

_BATCH_BYTES = 32 * 2**20  # chunks are read and written together, to hide an object store's latency


@dataclass(frozen=True)
class Slot:
    """Where one period's chunks go: all that a worker needs to know of the record. `Record.slot` makes it.

    Parameters
    ----------
    objects : ObjectStore
    month : str
        The period's key.
    index : int
        Its time step.
    grid, separator, layered
        As in the record's `Layout`.
    claim : str
        The key of the writer's lease.
    min_days : int
        The UTC days on which a platform's node must have had a product in a cell, to enter the merge.
    """

    objects: ObjectStore
    month: str
    index: int
    grid: Grid
    separator: str
    layered: frozenset[str]
    claim: str
    min_days: int

    def check_claim(self) -> None:
        """Raise StoreError in a worker that has outlived its run, or sees another disk under the same path."""
        check_claim(self.objects, self.claim)

    def key(self, group: str, variable: str) -> str:
        """Return the key of a variable's chunk in this period."""
        if variable == DAYS:
            return days_key(self.month, group)
        ndim = len(dimensions(group, variable, self.layered, self.grid))
        return chunk_key(join(group, variable), self.index, ndim, self.separator)


def write_platform(slot: Slot, platform: str, chunks: Mapping[str, bytes], stale: Iterable[str]) -> None:
    """Write one period of a platform.

    Parameters
    ----------
    slot : Slot
    platform : str
    chunks : mapping
        What `encode_field` gave, by variable.
    stale : iterable of str
        Variables that may hold old values. Those that are not in `chunks` are emptied.

    Raises
    ------
    StoreError
        If the writer's lease is gone, or the store cannot be written.
    """
    slot.check_claim()
    slot.objects.write({slot.key(platform, name): data for name, data in chunks.items()})
    slot.objects.remove(slot.key(platform, name) for name in stale if name not in chunks)


def merge_month(slot: Slot, platforms: Mapping[str, Checksums], stale: Iterable[str]) -> Checksums:
    """Write one period of the merged record, from the platforms as they are stored.

    Merging what is stored gives the same bits whether the platforms came in one run or in several.

    Parameters
    ----------
    slot : Slot
    platforms : mapping
        For each platform that enters the merge, the checksums of its chunks by variable.
    stale : iterable of str
        Variables of the merged record that may hold old values. Those that get no new ones are emptied.

    Returns
    -------
    dict
        The checksums of the chunks that were written, by variable.

    Raises
    ------
    StoreError
        If a platform's chunk is lost or altered, the writer's lease is gone, or the store cannot be written.
    """
    slot.check_claim()
    checksums: Checksums = {}
    batch: dict[str, bytes] = {}
    for product, merged in _merged_products(slot, platforms):
        for name, values in statistics_fields(product, merged):
            if data := encode_field(values):
                batch[slot.key(ROOT, name)], checksums[name] = data, checksum(data)
        if sum(map(len, batch.values())) > _BATCH_BYTES:
            slot.objects.write(batch)
            batch = {}
    slot.objects.write(batch)
    slot.objects.remove(slot.key(ROOT, name) for name in stale if name not in checksums)
    return checksums


def _merged_products(slot: Slot, platforms: Mapping[str, Checksums]) -> Iterator[tuple[str, Statistics]]:
    """Yield each product, merged from its platforms' statistics, which are unpacked one at a time."""
    products = sorted({name for checksums in platforms.values() for name in products_with_data(checksums)})
    days = {}
    if slot.min_days > 1:
        days = _read_checked(slot, platforms, [DAYS])
        without_days = {name: checksums for name, checksums in platforms.items() if DAYS not in checksums}
        days |= _read_checked(slot, without_days, ["days_observed"])
    level_bytes = 4 * len(STATISTIC_TYPES) * len(NODES) * slot.grid.size * max(1, len(platforms))
    step = max(1, _BATCH_BYTES // level_bytes)
    for start in range(0, len(products), step):
        batch = products[start : start + step]
        names = [name for product in batch for name in variable_names(product)]
        found = days | _read_checked(slot, platforms, names)
        for product in batch:
            yield product, merge_platforms(_unpacked(slot, product, sorted(platforms), found))


def _read_checked(slot: Slot, platforms: Mapping[str, Checksums], names: Sequence[str]) -> Chunks:
    """Return the chunks that the platforms have of these variables."""
    wanted = [(platform, name) for platform in platforms for name in names if name in platforms[platform]]
    found = slot.objects.read(slot.key(platform, name) for platform, name in wanted)
    for platform, name in wanted:
        if checksum(found.get(slot.key(platform, name), b"")) != platforms[platform][name]:
            raise StoreError(
                f"{platform}/{name} of {slot.month} in {slot.objects} is lost or altered; "
                "`reprocess verify` marks such months for the next run to repair"
            )
    return {(platform, name): found[slot.key(platform, name)] for platform, name in wanted}


def _unpacked(slot: Slot, product: str, platforms: Sequence[str], found: Chunks) -> Iterator[Statistics]:
    """Yield a product of each platform that has it, on (node, level, row, column). Its chunks leave `found`."""
    shape = (len(NODES), -1, *slot.grid.shape)
    types = dict(zip(variable_names(product), STATISTIC_TYPES.values(), strict=True))
    for platform in platforms:
        if not all((platform, name) in found for name in types):
            continue
        mean, count, std = (decode(found.pop((platform, name)), types[name]).reshape(shape) for name in types)
        if data := found.get((platform, DAYS)):  # the merge skips a cell whose count is 0
            count = np.where(decode_days(data, product).reshape(shape) >= slot.min_days, count, 0)
        elif data := found.get((platform, "days_observed")):
            count = np.where(upper_bound_of_days(data, count) >= slot.min_days, count, 0)
        yield Statistics(mean, count, std)
