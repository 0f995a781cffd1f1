"""Leap seconds, which NumPy's times cannot hold."""

import numpy as np

from reprocess.arrays import Floats, Ints, Mask, Times

# The midnights that followed a leap second since the first SSM/I flew (IERS Bulletin C), ms since 1970.
_MIDNIGHTS = np.array(
    [
        *("1988-01", "1990-01", "1991-01", "1992-07", "1993-07", "1994-07", "1996-01"),
        *("1997-07", "1999-01", "2006-01", "2009-01", "2012-07", "2015-07", "2017-01"),
    ],
    "datetime64[ms]",
).astype(np.int64)
_REACH = 10_000  # ms; more than the longest scan


def clock_time(start: Times, milliseconds: Ints) -> Times:
    """Return the time so long after the start of a day or minute. A leap second stays at the end of its own day.

    >>> days = np.array(["2008-12-31", "2009-12-31"], "datetime64[D]")
    >>> clock_time(days, np.array(86_400_500)).astype(str).tolist()
    ['2008-12-31T23:59:59.999', '2010-01-01T00:00:00.500']
    """
    first = start.astype("datetime64[ms]").astype(np.int64)
    time = first + milliseconds
    midnight = _MIDNIGHTS.take(np.searchsorted(_MIDNIGHTS, first, side="right"), mode="clip")
    within = (first < midnight) & (midnight <= time) & (time < midnight + 1000)
    return np.where(within, midnight - 1, time).astype("datetime64[ms]")


def near_leap_second(milliseconds: Ints | Floats) -> Mask:
    """Return which times (ms since 1970) lie so near a leap second that scans may seem a second too close."""
    before, after = (np.searchsorted(_MIDNIGHTS, milliseconds + reach) for reach in (-_REACH, _REACH))
    return before != after
