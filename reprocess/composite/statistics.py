"""The statistics that a record keeps of each product: the names of their variables, and how they merge.

Nodes and platforms merge with equal weights, so that no local time dominates by its sampling.
"""

from collections.abc import Iterable, Iterator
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


def _merge_equally(parts: Iterable[Statistics]) -> Statistics:
    """Return the mixture that gives each part with data in a cell the same weight there.

    Its variance holds both the variance within the parts and the differences between their means.
    """
    parts = list(parts)
    if len(parts) == 1:
        return parts[0]
    count = sum((part.count for part in parts[1:]), parts[0].count)
    cells = np.flatnonzero(count > 0)
    present = [part.count.take(cells) > 0 for part in parts]
    members = np.sum(present, axis=0, dtype=np.float32)
    means = [part.mean.take(cells) for part in parts]
    total = np.zeros(cells.size)
    for has_data, part_mean in zip(present, means, strict=True):
        total += np.where(has_data, part_mean, 0)
    mean = (total / members).astype(np.float32)
    variance = np.zeros(cells.size, np.float32)
    for has_data, part_mean, part in zip(present, means, parts, strict=True):
        variance += np.where(has_data, (part_mean - mean) ** 2 + part.std.take(cells) ** 2, 0)
    flat = Statistics.scattered(cells, count.size, mean, count.take(cells), np.sqrt(variance / members))
    return flat.reshape(*count.shape)


def merge_platforms(platforms: Iterable[Statistics]) -> Statistics:
    """Merge the platforms' statistics of one product: nodes weigh equally, and then platforms.

    Parameters
    ----------
    platforms : iterable of Statistics
        One or more, all of one shape, whose first dimension is the node.

    Returns
    -------
    Statistics
        Without that dimension. The count is the sum, and the standard deviation that of the mixture.

    Examples
    --------
    A cell with nine ascending footprints of 10 and one descending footprint of 20:

    >>> platform = Statistics(np.float32([[10], [20]]), np.int32([[9], [1]]), np.float32([[0], [0]]))
    >>> merged = merge_platforms([platform])
    >>> merged.mean.item(), merged.count.item(), merged.std.item()
    (15.0, 10, 5.0)
    """
    nodes = (map(Statistics, platform.mean, platform.count, platform.std) for platform in platforms)
    return _merge_equally(map(_merge_equally, nodes))
