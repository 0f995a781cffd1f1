"""What the running statistics along the scans need: the gaps in time, and a mean that skips NaN."""

import numpy as np

from reprocess.arrays import Floats, Ints, Times


def scan_steps(time: Times, period: float) -> Ints:
    """Count the scan periods since the previous scan: 1 in an unbroken run, 0 where unknown or not forward.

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


def mean(values: Floats) -> Floats:
    """Return the mean over the last axis, skipping NaN; NaN where no value is present."""
    ones = np.ones(values.shape[-1])  # einsum is quicker than sum on short rows
    result = np.asarray(np.einsum("...i,i", values, ones) / (ones.size or np.nan))
    gaps = np.isnan(result)
    if gaps.any():
        rows = values[gaps]
        present = ~np.isnan(rows)
        total = np.einsum("...i,i", present, ones)
        result[gaps] = np.einsum("...i,i", np.where(present, rows, 0), ones) / np.where(total, total, np.nan)
    return result
