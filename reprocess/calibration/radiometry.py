"""The Planck function and the calibration equation of a total-power radiometer."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from reprocess.arrays import Floats
from reprocess.kernels.calibrating import calibration_curve, inverse_planck

# The values with which NOAA's Level 1b coefficients were made.
PLANCK_C1 = 1.191044e-5  # mW / (m2 sr cm-4)
PLANCK_C2 = 1.438769  # K cm
COSMIC_BACKGROUND = 2.73  # K


def planck(kelvin: Floats, wavenumber: Floats) -> Floats:
    """Return the radiance in mW / (m2 sr cm-1) at a wavenumber in cm-1; NaN unless the temperature is positive."""
    positive = np.where(np.greater(kelvin, 0), kelvin, np.nan)
    with np.errstate(over="ignore"):
        return PLANCK_C1 * wavenumber**3 / np.expm1(PLANCK_C2 * wavenumber / positive)


def earth_kelvin(radiance: Floats, wavenumber: float, intercept: float = 0.0, slope: float = 1.0) -> Floats:
    """Return the temperature (K, float32) whose band-corrected value has this radiance; NaN unless it is positive."""
    return inverse_planck(radiance, 1 / (PLANCK_C1 * wavenumber**3), PLANCK_C2 * wavenumber, intercept, slope)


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
    """Calibrate counts between a cold and a warm target, with a quadratic non-linearity.

    R = Rc + S (C - Cc) + u S^2 (C - Cc)(C - Cw), with S = (Rw - Rc) / (Cw - Cc) (Mo 1996, IEEE Trans.
    Microwave Theory Tech. 44, 1460). All arguments broadcast against each other.

    Parameters
    ----------
    counts, cold_counts, warm_counts : array_like
        C, Cc and Cw: the counts of the scene and of the two targets.
    cold, warm : array_like
        Rc and Rw: the radiances or temperatures of the targets.
    nonlinearity : array_like
        u, in the inverse of their unit.
    dtype : dtype
        Of the arithmetic and the result.

    Returns
    -------
    ndarray
        R, in the unit of `cold` and `warm`; NaN where both targets give the same counts.

    Examples
    --------
    >>> two_point(2000, cold_counts=1000, warm_counts=[3000, 1000], cold=2.73, warm=300).round(3).tolist()
    [151.365, nan]
    """
    low, high = np.asarray(cold_counts, float), np.asarray(warm_counts, float)
    slope = np.subtract(warm, cold, dtype=float) / np.where(high == low, np.nan, high - low)
    terms = (counts, low, high, cold, slope, np.asarray(nonlinearity) * slope**2)
    return calibration_curve(*(np.asarray(term, dtype) for term in terms))
