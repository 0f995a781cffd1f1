"""Arithmetic that keeps float32 arguments in float32."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats


def in_common_precision(*values: Floats | float) -> list[Floats]:
    """Return the values as arrays of one float type. Plain numbers take the precision of the arrays."""
    precision = np.result_type(*values, 1.0)
    return [np.asarray(value, precision) for value in values]


def polynomial(x: Floats, factors: Sequence[Floats | float] | Floats) -> Floats:
    """Return the polynomial of the first degree or more with these factors, the constant first."""
    total = factors[-1] * x
    for factor in factors[-2:0:-1]:
        total = (total + factor) * x
    return total + factors[0]
