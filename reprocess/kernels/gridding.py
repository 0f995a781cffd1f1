"""Binning footprints into cells. The C loops are in `gridding.c`.

A negative cell marks a footprint that is not used. Two sums of a cell share one complex number, so that one
scatter adds both: the sum and the sum of squares, or the sums of cosines and of sines.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Floats, Ints
from reprocess.kernels import compiled

PairedSums: TypeAlias = NDArray[np.complex128]

_ROUNDING = 1e-14  # of the squared mean: a variance below it is the rounding of equal values


def find_cells(lat: Floats, lon: Floats, rows: int) -> Ints:
    """Return each position's flat index on a global grid of square cells from 90S and 180W, or -1."""
    cells = np.empty(np.shape(lat), np.int32)
    if cells.shape == np.shape(lon) and compiled("find_cells", lat, lon, rows, cells):
        return cells
    located = (np.abs(lat) <= 90) & (np.abs(lon) <= 360)
    per_degree = rows / 180
    # In float32 a position just short of an edge would round across it.
    north = np.where(located, lat, 0).astype(np.float64) + 90
    east = np.where(located, lon, 0).astype(np.float64) + 540
    row = np.minimum((north * per_degree).astype(np.int32), rows - 1)
    column = (east * per_degree).astype(np.int32) % (2 * rows)
    return np.where(located, row * (2 * rows) + column, np.int32(-1))


def add_moments(cells: Ints, values: Floats, count: Ints, sums: PairedSums) -> None:
    """Add each finite value to the `count` and `sums` of its cell, in place."""
    if compiled("add_moments", cells, values, count, sums.view(float)):
        return
    valid = np.isfinite(values) & (cells >= 0)
    cells = cells[valid]
    terms = np.empty(cells.size, np.complex128)
    terms.real = values[valid]
    np.square(terms.real, out=terms.imag)
    np.add.at(sums, cells, terms)
    np.add.at(count, cells, np.int32(1))


def add_visits(cells: Ints, day: Ints, angle: Floats, days: Ints, clock: PairedSums) -> None:
    """Set each scan's `day` bit in the `days` of its cells (scan, fov), and add the directions to `clock`."""
    cosine, sine = np.cos(angle), np.sin(angle)
    if compiled("add_visits", cells, day, cosine, sine, days, clock.view(float)):
        return
    used = cells >= 0
    for bit in np.unique(day):
        days[cells[used & (day == bit)[:, None]]] |= bit
    direction = np.empty(np.count_nonzero(used), np.complex128)
    direction.real, direction.imag = cosine[used], sine[used]
    np.add.at(clock, cells[used], direction)


def merge_moments(
    filled: NDArray[np.uint8], more_count: Ints, more_sums: PairedSums, count: Ints, sums: PairedSums
) -> None:
    """Add the moments of the cells whose bit in `filled` is set to those of a whole grid, in place."""
    if not compiled("merge_moments", filled, more_count, more_sums.view(float), count, sums.view(float)):
        cells = np.flatnonzero(np.unpackbits(filled, count=count.size).view(bool))
        np.add.at(count, cells, more_count)
        np.add.at(sums, cells, more_sums)


def mean_and_std(count: Ints, sums: PairedSums) -> tuple[Floats, Floats]:
    """Return each cell's mean and standard deviation as float32, NaN where it is empty."""
    means, deviations = np.empty(count.size, np.float32), np.empty(count.size, np.float32)
    if not compiled("statistics", count, sums.view(float), _ROUNDING, means, deviations):
        cells = np.flatnonzero(count > 0)
        mean = sums.real[cells] / count[cells]
        variance = sums.imag[cells] / count[cells] - mean * mean
        variance *= variance > _ROUNDING * (mean * mean)
        means[:] = deviations[:] = np.nan
        means[cells], deviations[cells] = mean, np.sqrt(np.abs(variance))
    return means, deviations
