"""Small array operations that keep a missing value missing."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.kernels.selecting import where


def only(valid: Mask, values: Floats | Mask) -> Floats:
    """Keep the values at valid footprints, and put NaN elsewhere.

    Parameters
    ----------
    valid : ndarray of bool
        Where to keep the values.
    values : ndarray or ndarray of bool
        Numbers, or flags, which become 0 and 1. They broadcast against `valid`.

    Returns
    -------
    ndarray
        Floating-point values, in the broadcast shape of the arguments.

    Examples
    --------
    >>> only(np.array([True, False]), np.array([2.0, 3.0])).tolist()
    [2.0, nan]
    """
    numbers = values.astype(np.float32) if getattr(values, "dtype", None) == np.bool_ else values
    return where(valid, numbers, np.float32(np.nan))


def ln(values: Floats) -> Floats:
    """Return the natural logarithm; NaN, without a warning, of values that are not positive."""
    return np.log(only(values > 0, values))


def power(values: Floats, exponent: float) -> Floats:
    """Raise values to a positive exponent. It is fast where most of them are 0."""
    return np.power(values, exponent, out=np.zeros_like(values), where=values != 0)


def regression(coefficients: Sequence[float], terms: Sequence[Floats]) -> Floats:
    """Return the first coefficient, plus each of the others times its term."""
    constant, *slopes = coefficients
    total = np.full_like(terms[0], constant)
    for slope, term in zip(slopes, terms, strict=True):
        total += slope * term
    return total


def normalised_difference(a: Floats, b: Floats) -> Floats:
    """Return (a - b) / (a + b) of two temperatures, which cancels the surface's own temperature."""
    total = a + b
    return (a - b) / only(total > 0, total)
