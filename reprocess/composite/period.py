"""Accumulating one platform's footprints over one period, by node: products, days observed and local time."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Floats, Ints, Mask
from reprocess.composite.moments import Accumulator, Moments
from reprocess.composite.statistics import Statistics, statistics_fields
from reprocess.constants import DAY_MS
from reprocess.grids import Grid
from reprocess.kernels.gridding import add_visits
from reprocess.periods import MOST_DAYS
from reprocess.swath import Swath

NODES = ("ascending", "descending")

_EQUATOR = 2.5  # degrees on each side


@dataclass(frozen=True)
class Samples:
    """Level 2 scans with the cell of each footprint, ready to be added to a `Composite`.

    Parameters
    ----------
    time : ndarray, (scan,)
        In milliseconds since 1970.
    cells : ndarray, (scan, fov)
        The flat index into (node, row, column), or -1 for a footprint that is not used.
    lon : ndarray, (scan, fov)
        In degrees east.
    values : dict
        Each product on (scan, fov), or on (scan, fov, level).
    """

    time: Ints
    cells: Ints
    lon: Floats
    values: dict[str, Floats]

    @classmethod
    def of(cls, swath: Swath, products: dict[str, Floats], grid: Grid) -> "Samples":
        """Return the products of a swath, located on a grid."""
        cells = grid.cells(swath.lat, swath.lon)
        unused = (cells < 0) | ~swath.observed
        cells += np.int32(grid.size) * ~swath.ascending[:, None]
        cells[unused] = -1
        return cls(swath.time.astype(np.int64), cells, swath.lon, products)

    def take(self, scans: Mask) -> "Samples":
        """Return a copy that holds these scans only."""
        values = {name: product[scans] for name, product in self.values.items()}
        return Samples(self.time[scans], self.cells[scans], self.lon[scans], values)


@dataclass(frozen=True)
class PartialComposite:
    """The sums of some of a period's scans, in the form that travels between workers.

    Parameters
    ----------
    moments : dict
        For each product, the `Moments` of each level.
    days : ndarray of uint32
        For each (node, row, column), flat: bit n is set if it was seen on a UTC day that is n modulo 32.
    clock : ndarray of complex128
        Likewise, the sum of the local times as unit vectors, so that 23:00 and 01:00 give midnight.
    """

    moments: dict[str, list[Moments]]
    days: Ints
    clock: NDArray[np.complex128]


class Composite:
    """The running sums of one platform's scans, by node and cell.

    For `days_observed` the scans must lie within 32 UTC days, as those of any `Cadence`'s period do.

    Parameters
    ----------
    grid : reprocess.grids.Grid
    """

    def __init__(self, grid: Grid) -> None:
        self._size = len(NODES) * grid.size
        self._variables: dict[str, list[Accumulator]] = {}
        self._days = np.zeros(self._size, np.uint32)
        self._clock = np.zeros(self._size, np.complex128)

    def add(self, samples: Samples, scans: Mask) -> None:
        """Add the scans that the mask `scans` selects."""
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
        """Add each footprint's day and local solar time to its cell."""
        day = (1 << time // DAY_MS % MOST_DAYS).astype(np.uint32)
        utc = (time % DAY_MS * (360 / DAY_MS)).astype(np.float32)
        angle = (utc[:, None] + lon) * np.float32(np.pi / 180)
        add_visits(cells, day, angle, self._days, self._clock)

    def sums(self) -> PartialComposite:
        """Return what has been added. This frees each product's accumulators in turn, so call it only once."""
        names = list(self._variables)
        moments = {name: [level.moments() for level in self._variables.pop(name)] for name in names}
        return PartialComposite(moments, self._days, self._clock)


def _stretches_of_one_day(time: Ints, used: Mask, views: int) -> Iterator[tuple[int, slice]]:
    """Yield each UTC day and its footprints. They stay in the order of the scans, which fixes the rounding."""
    scans = np.flatnonzero(used)
    starts = scans[np.r_[True, np.diff(time[scans] // DAY_MS) != 0]]
    for start, stop in pairwise([*starts, time.size]):
        yield int(time[start] // DAY_MS), slice(start * views, stop * views)


def product_days(parts: Sequence[PartialComposite], grid: Grid) -> Iterator[tuple[str, NDArray[np.uint8]]]:
    """Count the UTC days on which each product had a value in each cell.

    Parameters
    ----------
    parts : sequence of PartialComposite
        All of one platform's period.
    grid : reprocess.grids.Grid

    Yields
    ------
    tuple of str and ndarray of uint8
        Each product that has data, and its days on (node, level, row, column).
    """
    for name in sorted({name for part in parts for name in part.moments}):
        days = np.stack([_count_days(level, grid) for level in _by_level(parts, name)], axis=1)
        if days.any():
            yield name, days


def _by_level(parts: Sequence[PartialComposite], product: str) -> Iterator[tuple[Moments, ...]]:
    """Yield, for each level of a product, its moments in those parts that have it."""
    return zip(*(part.moments[product] for part in parts if product in part.moments), strict=True)


def _count_days(parts: Sequence[Moments], grid: Grid) -> NDArray[np.uint8]:
    count = np.zeros(len(NODES) * grid.size, np.uint8)
    for day in {day for part in parts for day in part.days}:
        seen = np.bitwise_or.reduce([part.days[day] for part in parts if day in part.days])
        count += np.unpackbits(seen, count=count.size)
    return count.reshape(len(NODES), *grid.shape)


def _statistics(parts: Sequence[PartialComposite], name: str, grid: Grid, scratch: Accumulator) -> Statistics:
    """Return a product on (node, row, column), or on (node, level, row, column) if it has several levels."""
    levels = []
    for level in _by_level(parts, name):
        scratch.clear()
        for moments in level:
            scratch.merge(moments)
        levels.append(scratch.statistics().reshape(len(NODES), *grid.shape))
    if len(levels) == 1:
        return levels[0]
    by_statistic = zip(*((level.mean, level.count, level.std) for level in levels), strict=True)
    return Statistics(*(np.stack(arrays, axis=1) for arrays in by_statistic))


def _hours(direction: NDArray[np.complex128], seen: Mask) -> Floats:
    """Return sums of unit vectors as local times from 0 to 24 h, and NaN where nothing was seen."""
    single = direction.astype(np.complex64)
    hours = np.arctan2(-single.imag, -single.real) * np.float32(12 / np.pi) + 12
    return np.where(seen, np.where(hours >= 24, 0, np.maximum(hours, 0)), np.float32(np.nan))


def month_fields(
    parts: Sequence[PartialComposite], products: Iterable[str], grid: Grid
) -> Iterator[tuple[str, Floats | Ints]]:
    """Compute every variable of a platform's period, one at a time to bound the memory.

    Parameters
    ----------
    parts : sequence of PartialComposite
        They are merged in the order given, which fixes the rounding.
    products : iterable of str
        Those that no part has are skipped.
    grid : reprocess.grids.Grid

    Yields
    ------
    tuple of str and ndarray
        Each product's statistics on (node, [level,] row, column); then `days_observed` and `local_time` (h) on
        (node, row, column), and `equator_time` (h) on (node,).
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
    equator = grid.near_equator(_EQUATOR)
    clock, days = clock[:, equator], days[:, equator]
    cells = tuple(range(1, clock.ndim))
    yield "equator_time", _hours(clock.sum(axis=cells), days.max(axis=cells, initial=0) > 0)
