"""Linear interpolation between the time steps of a regular global grid."""

from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Ints, Times
from reprocess.kernels.sampling import Lattice, mix


class Bracket(NamedTuple):
    """The two time steps of a grid on either side of each scan."""

    before: Ints
    after: Ints
    weight: Floats  # float32, of `after`; NaN where the scan has no time


def between_mid_months(time: Times) -> Bracket:
    """Bracket times in a climatology whose step 0 holds at the middle of every January."""
    known = ~np.isnat(time)
    moments = np.where(known, time, np.datetime64(0, "ms")).astype("datetime64[ms]")
    days = np.unique(moments.astype("datetime64[D]"))  # the calendar is too slow to ask about each scan
    months = np.unique(days.astype("datetime64[M]").astype(np.int64)[:, None] + np.arange(-1, 2))
    milliseconds = moments.astype(np.int64)
    middles = _middle(months)
    after = np.searchsorted(middles, milliseconds, side="right")
    start, end = middles[after - 1], middles[after]
    weight = np.where(known, (milliseconds - start) / (end - start), np.nan)
    return Bracket((months % 12)[after - 1], (months % 12)[after], weight.astype(np.float32))


def _middle(month: Ints) -> Ints:
    """Milliseconds since 1970 at the middle of months counted from January 1970."""
    start, end = (m.astype("datetime64[M]").astype("datetime64[ms]") for m in (month, month + 1))
    return (start.astype(np.int64) + end.astype(np.int64)) // 2


def interpolate(
    values: Floats, lattice: Lattice, lat: Floats, lon: Floats, bracket: Bracket, scans: Ints
) -> Floats:
    """Wrapped (time, lat, lon) values at flat positions, each of which lies in one of `bracket`'s scans."""
    samples = np.empty(lat.shape, np.float32)
    steps, firsts = np.unique(bracket.before, return_index=True)
    for before, after in zip(steps, bracket.after[firsts], strict=True):
        here = (bracket.before == before)[scans] if steps.size > 1 else slice(None)
        earlier, later = lattice.sample(values[[before, after]], lat[here], lon[here])
        samples[here] = mix(earlier, later, bracket.weight.take(scans[here]))
    return samples
