"""The state of the two calibration targets at each scan, from telemetry that may be faulty."""

import numpy as np

from reprocess.arrays import Floats, Ints, Mask, Times
from reprocess.kernels.calibrating import median, running_mean, running_median

SMOOTHING = (1.0, 2.0, 3.0, 4.0, 3.0, 2.0, 1.0)  # weights over scans, as in NOAA's processing
SPIKE_WINDOW = 21  # scans; its median outvotes a burst of up to 10
SPIKE_SIGMAS = 6.0
SPIKE_FLOOR = 0.002  # of warm minus space counts, about 0.6 K
THERMOMETER_TOLERANCE = 0.5  # K; NOAA-15's sound ones lie within 0.2 K of their median
LOAD_RANGE = (240.0, 340.0)  # K; the load is not heated, and follows the instrument
MIN_CONTRAST = 50.0  # warm minus space counts over their noise; less means an NEDT of 6 K or more

_MAD_TO_SIGMA = 1.4826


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


def count_noise(views: Floats) -> Floats:
    """Return the standard deviation (channel,) of one view, from its changes between scans; at least one count."""
    changes = np.abs(np.diff(views, axis=1)).reshape(len(views), -1)
    return np.fmax(_MAD_TO_SIGMA * median(changes) / np.sqrt(2), 1.0)


def without_spikes(views: Floats, steps: Ints, noise: Floats, contrast: Floats) -> tuple[Floats, Mask]:
    """Return each scan's mean (channel, scan) of the views that are not spikes, and which views are."""
    means = mean(views)
    usual = running_median(means, steps, SPIKE_WINDOW)
    limit = np.fmax(SPIKE_SIGMAS * noise, SPIKE_FLOOR * contrast)
    spikes = np.abs(views - usual[..., None]) > limit[:, None, None]
    return mean(np.where(spikes, np.nan, views)) if spikes.any() else means, spikes


def smoothed(counts: Floats, steps: Ints) -> Floats:
    """Return the triangular running mean of (..., scan)."""
    return running_mean(counts, steps, SMOOTHING)


def load_temperature(readings: Floats, steps: Ints) -> tuple[Floats, Mask]:
    """Return a warm load's temperature (scan,) in K, and the readings (scan, thermometer) that were outvoted.

    It is the mean of the thermometers that agree, if they are a majority. If only one of several
    is left it is not used, as nothing shows that it is sound.
    """
    possible = np.where((readings > LOAD_RANGE[0]) & (readings < LOAD_RANGE[1]), readings, np.nan)
    agrees = np.abs(possible - median(possible)[:, None]) <= THERMOMETER_TOLERANCE
    votes = agrees.sum(axis=1)
    decided = (2 * votes > np.isfinite(possible).sum(axis=1)) & (votes >= min(2, readings.shape[1]))
    kelvin = mean(np.where(agrees & decided[:, None], possible, np.nan))

    # The thermometers share their electronics, so all can jump at once; the load itself cannot.
    usual = running_median(kelvin, steps, SPIKE_WINDOW)
    steady = np.where(np.abs(kelvin - usual) <= THERMOMETER_TOLERANCE, kelvin, usual)
    return steady, decided[:, None] & ~agrees & ~np.isnan(readings)
