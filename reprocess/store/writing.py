"""Writing a month's chunks. This runs on the workers; no two months share a chunk."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reprocess.composite import NODES, Grid, Statistics, merge_platforms, statistics_fields
from reprocess.errors import StoreError
from reprocess.store.chunks import checksum, decode, encode_field
from reprocess.store.days import DAYS, decode_days
from reprocess.store.keys import days_key
from reprocess.store.layout import ROOT, chunk_key, dimensions, join
from reprocess.store.lease import check_claim
from reprocess.store.objects import Objects

Checksums = dict[str, str]

_BATCH_BYTES = 32 * 2**20  # chunks are read and written together, to hide an object store's latency
_ENDINGS = {"": np.float32, "_count": np.int32, "_std": np.float32}


@dataclass(frozen=True)
class Slot:
    """Where one month's chunks go: all that a worker needs to know of the record."""

    objects: Objects
    month: str
    index: int
    grid: Grid
    separator: str
    layered: frozenset[str]
    claim: str
    min_days: int  # on which a platform's node must have had a product in a cell, to enter the merge

    def check_claim(self) -> None:
        """Stops a worker that has outlived its run, or that sees another disk under the same path."""
        check_claim(self.objects, self.claim)

    def key(self, group: str, variable: str) -> str:
        if variable == DAYS:
            return days_key(self.month, group)
        return chunk_key(
            join(group, variable), self.index, len(dimensions(group, variable, self.layered)), self.separator
        )


def write_platform(slot: Slot, platform: str, chunks: Mapping[str, bytes], stale: Iterable[str]) -> None:
    """Write a platform's month. The variables in `stale` may hold old values, and are emptied."""
    slot.check_claim()
    slot.objects.write({slot.key(platform, name): data for name, data in chunks.items()})
    slot.objects.remove(slot.key(platform, name) for name in stale if name not in chunks)


def merge_month(slot: Slot, platforms: Mapping[str, Checksums], stale: Iterable[str]) -> Checksums:
    """Write the merged record from the platforms as they are stored, and return its checksums.

    Merging what is stored gives the same bits whether the platforms came in one run or in several.
    """
    slot.check_claim()
    checksums: Checksums = {}
    batch: dict[str, bytes] = {}
    products = {name for held in platforms.values() for name in held if f"{name}_count" in held}
    days = _stored_days(slot, platforms) if slot.min_days > 1 else {}
    for product, found in _fetched(slot, sorted(products), platforms):
        merged = merge_platforms(_stored(slot, product, platforms, days, found))
        for name, values in statistics_fields(product, merged):
            if data := encode_field(values):
                batch[slot.key(ROOT, name)], checksums[name] = data, checksum(data)
        if sum(map(len, batch.values())) > _BATCH_BYTES:
            slot.objects.write(batch)
            batch = {}
    slot.objects.write(batch)
    slot.objects.remove(slot.key(ROOT, name) for name in stale if name not in checksums)
    return checksums


def _fetched(
    slot: Slot, products: Sequence[str], platforms: Mapping[str, Checksums]
) -> Iterator[tuple[str, dict[str, bytes]]]:
    """Each product, with chunks among which are its own."""
    unpacked = 4 * len(_ENDINGS) * len(NODES) * slot.grid.size * max(1, len(platforms))  # bytes of one level
    step = max(1, _BATCH_BYTES // unpacked)
    for start in range(0, len(products), step):
        some = products[start : start + step]
        found = _fetch(slot, platforms, [product + ending for product in some for ending in _ENDINGS])
        yield from ((product, found) for product in some)


def _fetch(slot: Slot, platforms: Mapping[str, Checksums], names: Sequence[str]) -> dict[str, bytes]:
    return slot.objects.read(
        slot.key(each, name) for each in platforms for name in names if name in platforms[each]
    )


def _take(slot: Slot, platform: str, name: str, checksums: Checksums, found: dict[str, bytes]) -> bytes:
    """A platform's object, which leaves `found`."""
    data = found.pop(slot.key(platform, name), b"")
    if checksum(data) != checksums[name]:
        raise StoreError(
            f"{platform}/{name} of {slot.month} in {slot.objects} is lost or altered; "
            "`reprocess verify` marks such months for the next run to repair"
        )
    return data


def _stored_days(slot: Slot, platforms: Mapping[str, Checksums]) -> dict[str, bytes]:
    """Each platform's days by product or, if its month has none, its `days_observed`; still compressed."""
    names = {each: DAYS if DAYS in held else "days_observed" for each, held in platforms.items() if held}
    found = slot.objects.read(slot.key(*each) for each in names.items())
    return {each: _take(slot, each, name, platforms[each], found) for each, name in names.items()}


def _stored(
    slot: Slot,
    product: str,
    platforms: Mapping[str, Checksums],
    days: Mapping[str, bytes],
    found: dict[str, bytes],
) -> Iterator[Statistics]:
    """A product of each platform that has it, on (node, level, lat, lon), without the cells of too few days."""
    shape = (len(NODES), -1, *slot.grid.shape)
    for platform, held in sorted(platforms.items()):
        if not all(product + ending in held for ending in _ENDINGS):
            continue
        mean, count, std = (
            decode(_take(slot, platform, product + ending, held, found), dtype).reshape(shape)
            for ending, dtype in _ENDINGS.items()
        )
        if platform in days:
            if DAYS in held:
                seen = decode_days(days[platform], product).reshape(shape)
            else:  # a product has no more days than the cell has, nor than it has footprints
                seen = np.minimum(decode(days[platform], np.int16).reshape(shape), count)
            count = count * (seen >= slot.min_days)
        yield Statistics(mean, count, std)
