"""The Planck function and the calibration equation of a total-power radiometer."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from reprocess.arrays import Floats
from reprocess.kernels import compiled

# The values with which NOAA's Level 1b coefficients were made.
PLANCK_C1 = 1.191044e-5  # mW / (m2 sr cm-4)
PLANCK_C2 = 1.438769  # K cm
COSMIC_BACKGROUND = 2.73  # K


def planck(kelvin: Floats, wavenumber: Floats) -> Floats:
    """Radiance in mW / (m2 sr cm-1) at a wavenumber in cm-1; NaN unless the temperature is positive."""
    with np.errstate(over="ignore"):
        return PLANCK_C1 * wavenumber**3 / np.expm1(PLANCK_C2 * wavenumber / _positive(kelvin))


def earth_kelvin(radiance: Floats, wavenumber: float, intercept: float = 0.0, slope: float = 1.0) -> Floats:
    """The temperature whose band-corrected value has this radiance, float32; NaN unless that is positive.

    With y = radiance / (C1 wavenumber^3) + 1/2, Planck's law inverts to C2 wavenumber / (2 artanh(1 / 2y)).
    Three terms of its series are quicker than a logarithm, and good to 0.00001 K from 40 K up, to 200 GHz.
    """
    radiance, kelvin = radiance.astype(np.float32, copy=False), np.empty(radiance.shape, np.float32)
    constants = 1 / (PLANCK_C1 * wavenumber**3), PLANCK_C2 * wavenumber, intercept, slope
    if compiled("earth_kelvin", radiance, *constants, kelvin):
        return kelvin
    photons, quantum, offset, gain = np.array(constants, np.float32)
    y = _positive(radiance) * photons + 0.5
    z = 1 / y
    return (quantum * (y - z * (1 / 12 + z * z * (1 / 180))) - offset) / gain


def two_point(
    counts: ArrayLike,
    *,
    cold_counts: ArrayLike,
    warm_counts: ArrayLike,
    cold: ArrayLike,
    warm: ArrayLike,
    nonlinearity: ArrayLike = 0.0,
    dtype: DTypeLike = np.float64,
) -> Floats:
    """The scene, in the unit of `cold` and `warm`; NaN where both targets give the same counts.

    R = Rc + S (C - Cc) + u S^2 (C - Cc)(C - Cw), with S = (Rw - Rc) / (Cw - Cc) (Mo 1996, IEEE Trans.
    Microwave Theory Tech. 44, 1460). The non-linearity u is in the inverse of that unit.

    >>> two_point(2000, cold_counts=1000, warm_counts=[3000, 1000], cold=2.73, warm=300).round(3).tolist()
    [151.365, nan]
    """
    low, high = np.asarray(cold_counts, float), np.asarray(warm_counts, float)
    slope = np.subtract(warm, cold, dtype=float) / np.where(high == low, np.nan, high - low)
    terms = (counts, low, high, cold, slope, np.asarray(nonlinearity) * slope**2)
    scene, *by_scan = (np.asarray(term, dtype) for term in terms)
    if scene.ndim and np.broadcast(*by_scan).shape == (*scene.shape[:-1], 1):
        scenes = np.empty(scene.shape, dtype)
        if compiled("two_point", scene, *map(np.ascontiguousarray, np.broadcast_arrays(*by_scan)), scenes):
            return scenes
    low, high, offset, slope, curvature = by_scan
    return offset + (scene - low) * (slope + curvature * (scene - high))


def _positive(values: Floats) -> Floats:
    positive = np.greater(values, 0)
    return values if positive.all() else np.where(positive, values, np.nan)
