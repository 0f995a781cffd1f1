"""Polynomials that replace expensive smooth functions of a few variables, and give their derivatives too."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from reprocess.arrays import Floats
from reprocess.kernels.algebra import matrix_product


class Span(NamedTuple):
    """The range of one variable, and the highest power of it that may be used."""

    low: float
    high: float
    degree: int

    def scaled(self, values: Floats) -> Floats:
        """Map the range onto -1 to 1."""
        return (values - (self.low + self.high) / 2) * (2 / (self.high - self.low))


class Polynomials:
    """Interpolates the outputs of a function at Chebyshev's points, and keeps the terms that matter.

    Parameters
    ----------
    function : callable
        Takes an array for each variable, and returns (output, *their shape).
    spans : sequence of Span
        One for each variable. Nothing checks that later points lie within them.
    tolerance : float
        A term is dropped if it adds less than this to every output.
    derivatives : sequence of int
        The variables by which the outputs are differentiated.

    Examples
    --------
    >>> square = Polynomials(lambda x: x[None] ** 2, [Span(0, 4, 3)], 1e-6, derivatives=[0])
    >>> square(np.float32([3])).round(4).tolist()
    [[[9.0]], [[6.0]]]
    """

    def __init__(
        self,
        function: Callable[..., Floats],
        spans: Sequence[Span],
        tolerance: float,
        derivatives: Sequence[int] = (),
    ) -> None:
        points = [chebyshev.chebpts1(span.degree + 1) for span in spans]
        nodes = [np.interp(x, (-1, 1), (span.low, span.high)) for x, span in zip(points, spans, strict=True)]
        series: Floats = np.asarray(function(*np.meshgrid(*nodes, indexing="ij")), np.float64)
        for axis, x in enumerate(points, start=1):
            series = _along(axis, np.linalg.inv(chebyshev.chebvander(x, x.size - 1)), series)
        needed = np.abs(series).max(axis=0) >= tolerance
        for axis in range(len(spans)):  # a power is computed from the one below it
            needed = np.flip(np.logical_or.accumulate(np.flip(needed, axis), axis), axis)
        series *= needed
        for axis, x in enumerate(points, start=1):
            powers = [
                np.pad(chebyshev.cheb2poly(row[: n + 1]), (0, x.size - n - 1))
                for n, row in enumerate(np.eye(x.size))
            ]
            series = _along(axis, np.transpose(powers), series)
        parts = [series]
        for variable in derivatives:
            low, high, degree = spans[variable]
            parts.append(
                _along(variable + 1, np.diag(np.arange(1.0, degree + 1), 1) * 2 / (high - low), series)
            )

        self._spans, self._parts = spans, len(parts)
        self._coefficients = np.ascontiguousarray(np.concatenate(parts)[:, needed], np.float32)
        terms = [tuple(term) for term in np.argwhere(needed)]
        variables = [int(np.flatnonzero(term)[-1]) for term in terms[1:]]
        lowered = [
            tuple(term - np.eye(len(spans), dtype=int)[v])
            for term, v in zip(terms[1:], variables, strict=True)
        ]
        self._products = list(zip(map(terms.index, lowered), variables, strict=True))

    def __call__(self, *variables: Floats) -> Floats:
        """Return the outputs, and then each of their derivatives, as (part, output, point) in float32."""
        scaled = [span.scaled(values) for span, values in zip(self._spans, variables, strict=True)]
        terms = np.empty((len(self._products) + 1, scaled[0].size), np.float32)
        terms[0] = 1
        for term, (lower, variable) in zip(terms[1:], self._products, strict=True):
            np.multiply(terms[lower], scaled[variable], out=term)
        return matrix_product(self._coefficients, terms).reshape(self._parts, -1, terms.shape[1])


def _along(axis: int, matrix: Floats, values: Floats) -> Floats:
    """Multiply one axis of an array by a matrix. `einsum` sums in one order, however many threads there are."""
    return np.moveaxis(np.einsum("ij,j...->i...", matrix, np.moveaxis(values, axis, 0)), 0, axis)
