"""Interpolating a coarse sounder's swath to the footprints of a fine one. The C loops are in `pairing.c`."""

import numpy as np

from reprocess.arrays import Floats, Ints
from reprocess.kernels import compiled


def track_offsets(fine: Floats, coarse: Floats, row: Ints) -> tuple[Floats, Floats]:
    """Return how far each fine footprint lies from its scan's `row` of the coarse swath.

    `fine` (3, scan, view) and `coarse` (3, row, view) are unit vectors. The results are the offset along
    the track in rows, and the square of that across it in radians.
    """
    along, across = np.empty((2, *fine.shape[1:]), np.float32)
    if compiled("track_offsets", fine, coarse, row, along, across):
        return along, across
    steps = np.diff(coarse, axis=1)
    # The step to the next row, or else the one from the last.
    steps = np.where(np.isnan(steps[:, 1:]), steps[:, :-1], steps[:, 1:])
    offset, step = fine - coarse.take(row, axis=1), steps.take(row - 1, axis=1)
    along = (offset * step).sum(axis=0) / np.maximum((step * step).sum(axis=0), 1e-12)
    return along, ((offset - along * step) ** 2).sum(axis=0)


def across_track(rows: Floats, view: Ints, weight: Floats) -> Floats:
    """Interpolate (layer, row, view) to fine views, each of which lies `weight` beyond its coarse `view`."""
    spread = np.empty((*rows.shape[:-1], view.size), np.float32)
    if compiled("across_track", rows, rows.shape[0] * rows.shape[1], view, weight, spread):
        return spread
    return _between(rows.take(view, axis=-1), rows.take(view + 1, axis=-1), weight)


def along_track(rows: Floats, index: Ints, weight: Floats, out: Floats) -> None:
    """Interpolate (row, view) into `out`, `weight` rows beyond each flat `index`. A NaN weight gives NaN."""
    if not compiled("along_track", rows, rows.shape[1], index, weight, out):
        between = _between(rows.take(index), rows.take(index + rows.shape[1]), weight)
        out[:] = np.where(np.isnan(weight), np.nan, between)


def _between(low: Floats, high: Floats, weight: Floats) -> Floats:
    """Interpolate linearly. Where one end is missing, take the nearer end, which may be the missing one."""
    values = low + weight * (high - low)
    missing = np.isnan(values)
    np.copyto(values, low, where=missing & (weight <= 0.5))
    np.copyto(values, high, where=missing & ~(weight <= 0.5))
    return values
