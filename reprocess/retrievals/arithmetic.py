"""Small array operations that keep a missing value missing."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.kernels.selecting import where


def only(valid: Mask, values: Floats | Mask) -> Floats:
    """`values` where `valid`, NaN elsewhere; flags become 0 and 1."""
    numbers = values.astype(np.float32) if getattr(values, "dtype", None) == np.bool_ else values
    return where(valid, numbers, np.float32(np.nan))


def ln(values: Floats) -> Floats:
    """Natural logarithm; NaN, with no warning, where there is none."""
    return np.log(only(values > 0, values))


def power(values: Floats, exponent: float) -> Floats:
    """To a positive exponent, for values that are mostly 0."""
    return np.power(values, exponent, out=np.zeros_like(values), where=values != 0)


def regression(coefficients: Sequence[float], terms: Sequence[Floats]) -> Floats:
    """The first coefficient, plus each of the others times its term."""
    constant, *slopes = coefficients
    total = np.full_like(terms[0], constant)
    for slope, term in zip(slopes, terms, strict=True):
        total += slope * term
    return total


def normalised_difference(a: Floats, b: Floats) -> Floats:
    """(a - b) / (a + b) of two temperatures, which cancels the surface's own temperature."""
    total = a + b
    return (a - b) / only(total > 0, total)
