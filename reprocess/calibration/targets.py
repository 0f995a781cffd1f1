"""The state of the two calibration targets at each scan, from telemetry that may be faulty."""

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.calibration.windows import mean
from reprocess.kernels.calibrating import median, running_mean, running_median

SMOOTHING = (1.0, 2.0, 3.0, 4.0, 3.0, 2.0, 1.0)  # weights over scans, as in NOAA's processing
SPIKE_WINDOW = 21  # scans; its median outvotes a burst of up to 10
SPIKE_SIGMAS = 6.0
SPIKE_FLOOR = 0.002  # of warm minus space counts, about 0.6 K
THERMOMETER_TOLERANCE = 0.5  # K; NOAA-15's sound ones lie within 0.2 K of their median
LOAD_RANGE = (240.0, 340.0)  # K; the load is not heated, and follows the instrument
MIN_CONTRAST = 50.0  # warm minus space counts over their noise; less means an NEDT of 6 K or more

_MAD_TO_SIGMA = 1.4826


def count_noise(views: Floats) -> Floats:
    """Return the standard deviation (channel,) of one view, from its changes between scans; at least one count."""
    changes = np.abs(np.diff(views, axis=1)).reshape(len(views), -1)
    return np.fmax(_MAD_TO_SIGMA * median(changes) / np.sqrt(2), 1.0)


def without_spikes(views: Floats, steps: Ints, *, noise: Floats, contrast: Floats) -> tuple[Floats, Mask]:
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
