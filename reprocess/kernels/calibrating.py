"""Running statistics along the scans, and the radiometer's equations. The C loops are in `calibrating.c`."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats, Ints
from reprocess.kernels import compiled


def median(values: Floats) -> Floats:
    """Return the median over the last axis, skipping NaN.

    Unlike `np.nanmedian` it is quick on short rows and silent on empty ones.
    """
    if values.shape[-1] == 0:
        return np.full(values.shape[:-1], np.nan)
    ordered = np.sort(values, axis=-1)
    width = values.shape[-1]
    result = np.asarray((ordered[..., (width - 1) // 2] + ordered[..., width // 2]) / 2)
    gaps = np.isnan(ordered[..., -1])  # NaN sorts last
    if gaps.any():
        rows = ordered[gaps]
        present = np.count_nonzero(~np.isnan(rows), axis=-1)
        row = np.arange(len(rows))
        result[gaps] = (rows[row, (present - 1) // 2] + rows[row, present // 2]) / 2
    return result


def running_median(values: Floats, steps: Ints, width: int) -> Floats:
    """Return the median of (..., scan) over an odd `width` of scans.

    It skips NaN, and never reaches across a gap: a scan whose entry in `steps` is not 1 starts a new run.
    """
    values, medians = np.ascontiguousarray(values, float), np.empty(values.shape)
    if compiled("running_median", values, steps, width, medians):
        return medians
    return median(_windows(values, steps, width))


def running_mean(values: Floats, steps: Ints, weights: Sequence[float]) -> Floats:
    """Return the mean of (..., scan) under an odd number of `weights`, with gaps as in `running_median`."""
    values, total = np.ascontiguousarray(values, float), np.zeros(values.shape)
    if compiled("running_mean", values, steps, np.array(weights, float), total):
        return total
    weight, windows = np.zeros(values.shape), _windows(values, steps, len(weights))
    for share, shifted in zip(weights, np.moveaxis(windows, -1, 0), strict=True):
        present = ~np.isnan(shifted)
        total += np.where(present, share * shifted, 0)
        weight += share * present
    return total / np.where(weight > 0, weight, np.nan)


def _windows(values: Floats, steps: Ints, width: int) -> Floats:
    """Return (..., scan) as (..., scan, width): each scan amid its neighbours, NaN beyond its unbroken run.

    >>> _windows(np.array([1.0, 2.0, 3.0]), np.array([1, 1, 5]), 3).tolist()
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


def calibration_curve(
    counts: Floats, low: Floats, high: Floats, offset: Floats, slope: Floats, curvature: Floats
) -> Floats:
    """Return `offset + (counts - low) * (slope + curvature * (counts - high))`, for arrays of one type."""
    by_scan = low, high, offset, slope, curvature
    if counts.ndim and np.broadcast(*by_scan).shape == (*counts.shape[:-1], 1):
        scenes = np.empty(counts.shape, counts.dtype)
        if compiled("two_point", counts, *map(np.ascontiguousarray, np.broadcast_arrays(*by_scan)), scenes):
            return scenes
    return offset + (counts - low) * (slope + curvature * (counts - high))


def inverse_planck(
    radiance: Floats, photons: float, quantum: float, intercept: float, slope: float
) -> Floats:
    """Return the band-corrected temperature (K, float32) of a radiance, or NaN unless that is positive.

    `photons` is the occupation number of a unit of radiance, and `quantum` a photon's energy in K. With
    y = radiance * photons + 1/2, Planck's law inverts to quantum / (2 artanh(1 / 2y)). Three terms of its
    series are quicker than a logarithm, and good to 0.00001 K from 40 K up, to 200 GHz.
    """
    radiance, kelvin = radiance.astype(np.float32, copy=False), np.empty(radiance.shape, np.float32)
    if compiled("earth_kelvin", radiance, photons, quantum, intercept, slope, kelvin):
        return kelvin
    photons, quantum, intercept, slope = np.array([photons, quantum, intercept, slope], np.float32)
    y = np.where(radiance > 0, radiance, np.nan) * photons + 0.5
    z = 1 / y
    return (quantum * (y - z * (1 / 12 + z * z * (1 / 180))) - intercept) / slope
