"""The statistics that a record keeps of each product, and the names of their variables."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from reprocess.arrays import Floats, Ints

# The data type of a product's mean, count and standard deviation, by the suffix of the variable's name.
STATISTIC_TYPES = {"": "float32", "_count": "int32", "_std": "float32"}


@dataclass(frozen=True)
class Statistics:
    """One product on a grid. The arrays have one shape, and an empty cell is NaN with count 0.

    Parameters
    ----------
    mean : ndarray of float32
        In the product's units.
    count : ndarray of int32
        The number of footprints.
    std : ndarray of float32
        Their standard deviation, dividing by their number.
    """

    mean: Floats
    count: Ints
    std: Floats

    def reshape(self, *shape: int) -> "Statistics":
        """Return the same values in another shape."""
        return Statistics(self.mean.reshape(shape), self.count.reshape(shape), self.std.reshape(shape))

    @classmethod
    def scattered(cls, cells: Ints, size: int, mean: Floats, count: Ints, std: Floats) -> "Statistics":
        """Return a flat grid of `size` cells that is empty but for `cells`."""
        empty = np.full(size, np.nan, np.float32)
        grid = cls(empty, np.zeros(size, np.int32), empty.copy())
        grid.mean[cells], grid.count[cells], grid.std[cells] = mean, count, std
        return grid


def statistics_fields(product: str, statistics: Statistics) -> Iterator[tuple[str, Floats | Ints]]:
    """Name a product's statistics as a record does.

    Parameters
    ----------
    product : str
    statistics : Statistics

    Yields
    ------
    tuple of str and ndarray
        The name and values of the mean, the count and the standard deviation.
    """
    yield from zip(variable_names(product), (statistics.mean, statistics.count, statistics.std), strict=True)


def variable_names(product: str) -> list[str]:
    """Return the names of a product's mean, count and standard deviation.

    >>> variable_names("tpw")
    ['tpw', 'tpw_count', 'tpw_std']
    """
    return [product + suffix for suffix in STATISTIC_TYPES]


def count_name(product: str) -> str:
    """Return the name of the variable that counts a product's footprints."""
    return variable_names(product)[1]


def product_of(variable: str) -> str:
    """Return a variable's name without the suffix of its statistic.

    >>> product_of("tb_19v_std"), product_of("local_time")
    ('tb_19v', 'local_time')
    """
    return min((variable.removesuffix(suffix) for suffix in STATISTIC_TYPES), key=len)
