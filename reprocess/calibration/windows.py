"""Running statistics along the scans, which skip NaN and never reach across a gap in time."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats, Ints, Times
from reprocess.kernels import compiled


def scan_steps(time: Times, period: float) -> Ints:
    """Scan periods since the previous scan: 1 in an unbroken run, 0 where unknown or not forward.

    Scans with no time belong to a run if the times on both sides leave exactly room for them.

    >>> scan_steps(np.array([0, 8, "NaT", 24, 48, "NaT", 96, 0], "datetime64[s]"), 8.0).tolist()
    [0, 1, 1, 1, 3, 0, 0, 0]
    """
    steps = np.zeros(len(time), np.int64)
    timed = np.flatnonzero(~np.isnat(time))
    if len(timed) > 1:
        elapsed = np.rint(np.diff(time[timed]) / np.timedelta64(1, "s") / period).clip(0)
        apart = np.diff(timed)
        steps[timed[0] + 1 : timed[-1] + 1] = np.where(apart == 1, elapsed, elapsed == apart).repeat(apart)
    return steps


def median(values: Floats) -> Floats:
    """Over the last axis. Unlike `np.nanmedian` it is quick on short rows and silent on empty ones."""
    if values.shape[-1] == 0:
        return np.full(values.shape[:-1], np.nan)
    ordered = np.sort(values, axis=-1)
    width = values.shape[-1]
    result = np.asarray((ordered[..., (width - 1) // 2] + ordered[..., width // 2]) / 2)
    gaps = np.isnan(ordered[..., -1])  # NaN sorts last
    if gaps.any():
        rows = ordered[gaps]
        present = np.count_nonzero(~np.isnan(rows), axis=-1)
        each = np.arange(len(rows))
        result[gaps] = (rows[each, (present - 1) // 2] + rows[each, present // 2]) / 2
    return result


def mean(values: Floats) -> Floats:
    """Over the last axis; NaN where no value is present."""
    ones = np.ones(values.shape[-1])  # einsum is quicker than sum on short rows
    result = np.asarray(np.einsum("...i,i", values, ones) / (ones.size or np.nan))
    gaps = np.isnan(result)
    if gaps.any():
        rows = values[gaps]
        present = ~np.isnan(rows)
        total = np.einsum("...i,i", present, ones)
        result[gaps] = np.einsum("...i,i", np.where(present, rows, 0), ones) / np.where(total, total, np.nan)
    return result


def running_median(values: Floats, steps: Ints, width: int) -> Floats:
    """Of (..., scan), over an odd number of scans."""
    values, medians = np.ascontiguousarray(values, float), np.empty(values.shape)
    if compiled("running_median", values, steps, width, medians):
        return medians
    return median(windows(values, steps, width))


def running_mean(values: Floats, steps: Ints, weights: Sequence[float]) -> Floats:
    """Of (..., scan), with an odd number of weights."""
    values, total = np.ascontiguousarray(values, float), np.zeros(values.shape)
    if compiled("running_mean", values, steps, np.array(weights, float), total):
        return total
    weight = np.zeros(values.shape)
    for share, shifted in zip(weights, np.moveaxis(windows(values, steps, len(weights)), -1, 0), strict=True):
        present = ~np.isnan(shifted)
        total += np.where(present, share * shifted, 0)
        weight += share * present
    return total / np.where(weight > 0, weight, np.nan)


def windows(values: Floats, steps: Ints, width: int) -> Floats:
    """(..., scan) as (..., scan, width): each scan amid its neighbours, NaN beyond its unbroken run.

    >>> windows(np.array([1.0, 2.0, 3.0]), np.array([1, 1, 5]), 3).tolist()
    [[nan, 1.0, 2.0], [1.0, 2.0, nan], [nan, 3.0, nan]]
    """
    reach = width // 2
    scans = np.arange(len(steps))
    place = scans + reach * np.cumsum((steps != 1) | (scans == 0))  # room for NaN before each run
    padded = np.full((*values.shape[:-1], place.max(initial=reach) + reach + 1), np.nan, values.dtype)
    padded[..., place] = values
    every = np.lib.stride_tricks.sliding_window_view(padded, width, axis=-1)
    unbroken = len(steps) > 0 and (steps[1:] == 1).all()
    return every if unbroken else every[..., place - reach, :]
