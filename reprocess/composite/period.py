"""One platform's month, by node: products, days observed and local time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Floats, Ints, Mask
from reprocess.composite.moments import Accumulator, Moments, Statistics
from reprocess.grids import LatLonGrid as Grid
from reprocess.kernels.gridding import add_visits
from reprocess.swath import Swath

NODES = ("ascending", "descending")

_DAY = 86_400_000  # ms
_EQUATOR = 2.5  # degrees on each side


@dataclass(frozen=True)
class Samples:
    """Retrieved scans, ready to be added to a month."""

    time: Ints  # ms since 1970, (scan,)
    cells: Ints  # index into (node, lat, lon), (scan, fov); -1 for a footprint that is not used
    lon: Floats  # (scan, fov)
    values: dict[str, Floats]  # (scan, fov), or (scan, fov, level)

    @classmethod
    def of(cls, swath: Swath, products: dict[str, Floats], grid: Grid) -> "Samples":
        cells = grid.cells(swath.lat, swath.lon)
        unused = (cells < 0) | ~swath.observed
        cells += np.int32(grid.size) * ~swath.ascending[:, None]
        cells[unused] = -1
        return cls(swath.time.astype(np.int64), cells, swath.lon, products)

    def take(self, scans: Mask) -> "Samples":
        """A copy that holds these scans only."""
        values = {name: each[scans] for name, each in self.values.items()}
        return Samples(self.time[scans], self.cells[scans], self.lon[scans], values)


@dataclass(frozen=True)
class Sums:
    """Part of a month, in the form that travels between workers."""

    moments: dict[str, list[Moments]]  # for each level
    days: Ints  # for each (node, lat, lon), bit n is set if it was seen on a day that is n modulo 32
    clock: NDArray[np.complex128]  # the local times as directions, so that 23:00 and 01:00 give midnight


class Composite:
    """Accumulates scans of one month in place."""

    def __init__(self, grid: Grid) -> None:
        self._size = len(NODES) * grid.size
        self._variables: dict[str, list[Accumulator]] = {}
        self._days = np.zeros(self._size, np.uint32)
        self._clock = np.zeros(self._size, np.complex128)

    def add(self, samples: Samples, scans: Mask) -> None:
        """Add some of the scans."""
        if not scans.any():
            return
        rows = slice(int(scans.argmax()), scans.size - int(scans[::-1].argmax()))
        cells = samples.cells[rows].copy()
        cells[~scans[rows]] = -1
        days = list(_stretches_of_one_day(samples.time[rows], scans[rows], cells.shape[1]))
        for name, values in samples.values.items():
            levels = values[rows].reshape(cells.size, -1).T
            if name not in self._variables:
                self._variables[name] = [Accumulator(self._size) for _ in levels]
            for accumulator, level in zip(self._variables[name], levels, strict=True):
                for day, footprints in days:
                    accumulator.start_day(day)
                    accumulator.add(cells.ravel()[footprints], level[footprints])
        self._add_visits(cells, samples.time[rows], samples.lon[rows])

    def _add_visits(self, cells: Ints, time: Ints, lon: Floats) -> None:
        day = (1 << time // _DAY % 32).astype(np.uint32)
        utc = (time % _DAY * (360 / _DAY)).astype(np.float32)
        angle = (utc[:, None] + lon) * np.float32(np.pi / 180)
        add_visits(cells, day, angle, self._days, self._clock)

    def sums(self) -> Sums:
        """Hand over what has been added, freeing each grid as it goes."""
        moments = {
            name: [each.moments() for each in self._variables.pop(name)] for name in list(self._variables)
        }
        return Sums(moments, self._days, self._clock)


def _stretches_of_one_day(time: Ints, used: Mask, views: int) -> Iterator[tuple[int, slice]]:
    """Each UTC day and its footprints. They stay in the order of the scans, which fixes the rounding."""
    scans = np.flatnonzero(used)
    starts = scans[np.r_[True, np.diff(time[scans] // _DAY) != 0]]
    for start, stop in pairwise([*starts, time.size]):
        yield int(time[start] // _DAY), slice(start * views, stop * views)


def product_days(parts: Sequence[Sums], grid: Grid) -> Iterator[tuple[str, NDArray[np.uint8]]]:
    """For each product with data, the UTC days on which it had a value, on (node, level, lat, lon)."""
    for name in sorted({name for part in parts for name in part.moments}):
        levels = zip(*(part.moments[name] for part in parts if name in part.moments), strict=True)
        days = np.stack([_count_days(moments, grid) for moments in levels], axis=1)
        if days.any():
            yield name, days


def _count_days(parts: Sequence[Moments], grid: Grid) -> NDArray[np.uint8]:
    count = np.zeros(len(NODES) * grid.size, np.uint8)
    for day in {day for part in parts for day in part.days}:
        seen = np.bitwise_or.reduce([part.days[day] for part in parts if day in part.days])
        count += np.unpackbits(seen, count=count.size)
    return count.reshape(len(NODES), *grid.shape)


def _statistics(parts: Sequence[Sums], name: str, grid: Grid, accumulator: Accumulator) -> Statistics:
    """On (node, lat, lon), or (node, level, lat, lon)."""
    levels = []
    for moments in zip(*(part.moments[name] for part in parts if name in part.moments), strict=True):
        accumulator.clear()
        for each in moments:
            accumulator.merge(each)
        flat = accumulator.statistics()
        levels.append([each.reshape(len(NODES), *grid.shape) for each in (flat.mean, flat.count, flat.std)])
    return Statistics(
        *(each[0] if len(each) == 1 else np.stack(each, axis=1) for each in zip(*levels, strict=True))
    )


def statistics_fields(product: str, statistics: Statistics) -> Iterator[tuple[str, Floats | Ints]]:
    """A product's three variables in a record."""
    yield product, statistics.mean
    yield f"{product}_count", statistics.count
    yield f"{product}_std", statistics.std


def _hours(direction: NDArray[np.complex128], seen: Mask) -> Floats:
    single = direction.astype(np.complex64)
    hours = np.arctan2(-single.imag, -single.real) * np.float32(12 / np.pi) + 12
    return np.where(seen, np.where(hours >= 24, 0, np.maximum(hours, 0)), np.float32(np.nan))


def month_fields(
    parts: Sequence[Sums], products: Iterable[str], grid: Grid
) -> Iterator[tuple[str, Floats | Ints]]:
    """Every variable of a platform's month, one at a time to bound the memory.

    The parts are merged in the order given, which fixes the rounding.
    """
    accumulator = Accumulator(len(NODES) * grid.size)
    for product in products:
        if any(product in part.moments for part in parts):
            yield from statistics_fields(product, _statistics(parts, product, grid, accumulator))
    del accumulator
    shape = (len(NODES), *grid.shape)
    days, clock = np.zeros(shape, np.uint32), np.zeros(shape, np.complex128)
    for part in parts:
        days |= part.days.reshape(shape)
        clock += part.clock.reshape(shape)
    yield "days_observed", np.bitwise_count(days).astype(np.int16)
    yield "local_time", _hours(clock, days > 0)
    tropics = (grid.lat_edges[1:] > -_EQUATOR) & (grid.lat_edges[:-1] < _EQUATOR)
    yield "equator_time", _hours(clock[:, tropics].sum(axis=(1, 2)), days[:, tropics].max(axis=(1, 2)) > 0)
