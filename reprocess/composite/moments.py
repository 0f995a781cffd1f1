"""Count, sum and sum of squares by cell, and the days that gave them.

The sums are float64 and the values float32, whose squares are exact in it. The standard deviation is then good
to about a millionth of the mean, which is near the resolution of the values themselves.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Floats, Ints
from reprocess.composite.statistics import Statistics
from reprocess.kernels.gridding import add_moments, mean_and_std, merge_moments


@dataclass(frozen=True)
class Moments:
    """The sums of the cells that hold data, which is all that needs to travel between workers."""

    filled: NDArray[np.uint8]  # one bit for each cell
    count: Ints
    sums: NDArray[np.complex128]
    days: dict[int, NDArray[np.uint8]] = field(default_factory=dict)  # like `filled`, for each day


class Accumulator:
    """Running sums of one variable over a whole grid.

    Parameters
    ----------
    size : int
        The number of cells.

    Examples
    --------
    >>> sums = Accumulator(1)
    >>> sums.add(np.int32([0, 0, -1]), np.float32([1, 3, 100]))
    >>> result = sums.statistics()
    >>> result.mean.item(), result.count.item(), result.std.item()
    (2.0, 2, 1.0)
    """

    def __init__(self, size: int) -> None:
        self._count = np.zeros(size, np.int32)
        # The sum is the real part and the sum of squares the imaginary one, so one scatter adds both.
        self._sums = np.zeros(size, np.complex128)
        self._days: dict[int, NDArray[np.uint8]] = {}
        self._today: int | None = None
        self._count_before_today: Ints | int = 0

    def start_day(self, day: int) -> None:
        """Credit the values that are added from here on to `day`. Days may come in any order, and again."""
        if self._today not in (None, day):
            self._close_day()
            self._count_before_today = self._count.copy()
        self._today = day

    def _close_day(self) -> None:
        """Note the cells whose count rose today. One pass a day costs less than a scatter for each footprint."""
        if self._today is not None:
            seen = np.packbits(self._count != self._count_before_today)
            self._days[self._today] = seen | self._days[self._today] if self._today in self._days else seen

    def add(self, cells: Ints, values: Floats) -> None:
        """Add one value for each of `cells`, leaving out negative cells and values that are not finite."""
        add_moments(cells, values, self._count, self._sums)

    def merge(self, part: Moments) -> None:
        """Add the sums, but not the days, of another accumulator of the same size."""
        merge_moments(part.filled, part.count, part.sums, self._count, self._sums)

    def clear(self) -> None:
        """Empty every cell. This is quicker than a new accumulator, whose memory the system must first provide."""
        self._count.fill(0)
        self._sums.fill(0)
        self._days, self._today, self._count_before_today = {}, None, 0

    def moments(self) -> Moments:
        """Return the sums and days of the cells that hold data."""
        self._close_day()
        filled = self._count > 0
        return Moments(np.packbits(filled), self._count[filled], self._sums[filled], dict(self._days))

    def statistics(self) -> Statistics:
        """Return the mean, count and standard deviation of each cell, flat."""
        means, deviations = mean_and_std(self._count, self._sums)
        return Statistics(means, self._count.copy(), deviations)
