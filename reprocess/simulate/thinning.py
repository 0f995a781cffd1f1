"""Which orbits a thinned archive keeps: those under way at moments that all platforms share."""

import numpy as np

from reprocess.arrays import Ints
from reprocess.periods import month_bounds, ordinal

ORBIT = 102 * 60_000  # ms, about the same for every platform
_DAY = 86_400_000  # ms
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over 0 to 1, however many are taken


def moments(month: str, thin: float) -> Ints:
    """One time (ms since 1970) for every `thin` orbits and at least one, spread over the days and the clock."""
    start, end = month_bounds(month)
    start, end = start + 2 * ORBIT, end - 2 * ORBIT  # so that the files lie wholly within the month
    count = max(1, round((end - start) / (ORBIT * thin)))
    length = (end - start) / count
    slots = start + length * np.arange(count)
    shares = (ordinal(month) + np.arange(count)) * _GOLDEN % 1
    if length < _DAY:
        return (slots + shares * max(length - ORBIT, 0)).astype(np.int64)
    # Evenly spaced hours, in shuffled order, are evenly spaced longitudes for a sun-synchronous orbit.
    clock = (shares.argsort().argsort() + shares[0]) / count * _DAY
    earliest = slots + (ordinal(month) * 2**0.5 % 1) * (length - _DAY)
    return (earliest + (clock - earliest) % _DAY).astype(np.int64)


def kept(middles: Ints, month: str, thin: float) -> list[int]:
    """Indices of the files to keep, given the middle time of each file of a month."""
    if thin == 1 or not len(middles):
        return list(range(len(middles)))
    distance = np.abs(middles - moments(month, thin)[:, None])
    nearest = np.unique(distance.argmin(axis=1)[distance.min(axis=1) < ORBIT])
    return nearest.tolist()
