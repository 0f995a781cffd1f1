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
