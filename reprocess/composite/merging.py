"""Merging nodes and platforms with equal weights, so that no local time dominates by its sampling."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from reprocess.arrays import Ints
from reprocess.composite.statistics import Statistics


def with_enough_days(part: Statistics, days: Ints, min_days: int) -> Statistics:
    """Return the statistics with a count of 0 where `days` is below `min_days`, which the merge then skips."""
    return replace(part, count=np.where(days >= min_days, part.count, np.int32(0)))


def merge_equally(parts: Iterable[Statistics]) -> Statistics:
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
    return merge_equally(
        merge_equally(map(Statistics, platform.mean, platform.count, platform.std)) for platform in platforms
    )
