"""Linear algebra with a column for each footprint. The C loops are in `algebra.c`."""

import numpy as np

from reprocess.arrays import Floats
from reprocess.kernels import compiled


def matrix_product(matrix: Floats, columns: Floats) -> Floats:
    """Return `matrix @ columns`, summed in order.

    BLAS would round each column by its place in the array and by the number of threads.
    """
    product = np.empty((len(matrix), columns.shape[1]), np.result_type(matrix, columns))
    if not compiled("matrix_product", matrix, len(matrix), columns, product):
        product[...] = 0
        for weights, row in zip(matrix.T, columns, strict=True):
            product += weights[:, None] * row
    return product


def gauss_newton(
    jacobian: Floats, departure: Floats, weight: Floats, shared: Floats, precision: Floats, to_prior: Floats
) -> tuple[Floats, Floats]:
    """Return one step of optimal estimation, and the posterior variance (Rodgers 2000, Inverse Methods, eq. 5.8).

    Parameters
    ----------
    jacobian : ndarray (channel, unknown, footprint)
    departure : ndarray (channel, footprint)
        Observed minus modelled.
    weight : ndarray (channel, footprint)
        One over the standard deviation of each channel's own error.
    shared : ndarray (channel, source, footprint)
        One standard deviation of each independent error that the channels share. There may be none.
    precision : ndarray (unknown,)
        One over the variance of the prior.
    to_prior : ndarray (unknown, footprint)
        The prior minus the present state.

    Returns
    -------
    step, variance : ndarray (unknown, footprint)
    """
    step, variance = np.empty((2, *to_prior.shape), np.float32)
    if compiled("gauss_newton", jacobian, departure, weight, shared, precision, to_prior, step, variance):
        return step, variance
    system = np.concatenate([jacobian, departure[:, None]], axis=1) * weight[:, None]
    if shared.size:
        sources = (shared * weight[:, None]).swapaxes(0, 1)
        _whiten(_products(sources, sources) + np.eye(len(system), dtype=system.dtype)[..., None], system)
    normal = _products(system[:, :-1], system)
    sides = np.zeros_like(normal)
    sides[:, :-1] = np.eye(len(normal))[..., None]
    sides[:, -1] = normal[:, -1] + precision[:, None] * to_prior
    _whiten(normal[:, :-1] + np.diag(precision)[..., None], sides)
    # The first columns of `sides` are now a square root of the posterior covariance.
    products = _products(sides[:, :-1], sides)
    return products[:, -1], products.diagonal().T


def _products(left: Floats, right: Floats) -> Floats:
    """Return the transpose of `left` times `right`, both (row, column, footprint), summed in order."""
    total = np.zeros((left.shape[1], *right.shape[1:]), left.dtype)
    for first, second in zip(left, right, strict=True):
        total += first[:, None] * second
    return total


def _whiten(covariance: Floats, vectors: Floats) -> None:
    """Multiply `vectors` (row, any, footprint) by the inverse Cholesky factor of `covariance`. Both are overwritten."""
    for row in range(len(covariance)):
        scale = 1 / np.sqrt(covariance[row, row])
        column = covariance[row + 1 :, row] * scale
        vectors[row] *= scale
        vectors[row + 1 :] -= column[:, None] * vectors[row]
        covariance[row + 1 :, row + 1 :] -= column[:, None] * column
