"""Sea surface temperature and wind speed from the shipped monthly climatology."""

from typing import NamedTuple

import numpy as np

from reprocess.ancillary.files import SEA_STATE, once, read
from reprocess.arrays import Floats, Ints, Times
from reprocess.kernels.sampling import Lattice, mix, wrapped

LATTICE = Lattice(south=-89, north=89, west=-179, rows=90, columns=180)
STEPS_PER_UNIT = 100  # the file holds hundredths of a kelvin and of a metre per second


@once
def _climatology(name: str) -> Floats:
    return wrapped((read(SEA_STATE, name) / STEPS_PER_UNIT).astype(np.float32))


def sea_state(lat: Floats, lon: Floats, time: Times) -> tuple[Floats, Floats]:
    """Return the climatological SST and wind speed at footprints.

    Parameters
    ----------
    lat, lon : ndarray
        Position (scan, fov), degrees north and east.
    time : ndarray of datetime64
        Time of each scan (scan,).

    Returns
    -------
    sst, wind : ndarray
        K and m/s (scan, fov), float32. They are NaN only where the position or the time is missing: land has
        a smooth fill.

    Raises
    ------
    ValueError
        If the shapes disagree.

    Examples
    --------
    >>> sst, wind = sea_state([[0.0]], [[160.0]], np.array(["2001-01-15"], "M8[ms]"))  # the Pacific warm pool
    >>> bool(301 < sst[0, 0] < 304)
    True
    """
    lat, lon, time = np.asarray(lat, np.float32), np.asarray(lon, np.float32), np.asarray(time)
    if lat.shape != lon.shape or time.ndim != 1 or time.shape != lat.shape[:1]:
        raise ValueError(
            f"need lat and lon on (scan, fov) and time on (scan,), not {lat.shape}, {lon.shape}, {time.shape}"
        )
    scans = np.indices(lat.shape)[0].ravel()
    sst, wind = (climatology(name, lat.ravel(), lon.ravel(), time, scans) for name in ("sst", "wind"))
    return sst.reshape(lat.shape), wind.reshape(lat.shape)


def climatology(quantity: str, lat: Floats, lon: Floats, time: Times, scans: Ints) -> Floats:
    """Return one quantity of `sea_state` at a flat list of footprints.

    Parameters
    ----------
    quantity : str
        "sst" or "wind".
    lat, lon : ndarray
        Position (footprint,), degrees north and east.
    time : ndarray of datetime64
        Time of each scan (scan,).
    scans : ndarray of int
        Each footprint's index into `time` (footprint,).

    Returns
    -------
    ndarray
        K or m/s (footprint,), float32.
    """
    return interpolate(_climatology(quantity), LATTICE, lat, lon, between_mid_months(time), scans)


class Bracket(NamedTuple):
    """The two time steps of a grid on either side of each scan."""

    before: Ints
    after: Ints
    weight: Floats  # float32, of `after`; NaN where the scan has no time


def between_mid_months(time: Times) -> Bracket:
    """Return the steps on either side of each time, in a climatology whose step 0 is the middle of January."""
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
    """Return the middle, in ms since 1970, of months counted from January 1970."""
    start, end = (m.astype("datetime64[M]").astype("datetime64[ms]") for m in (month, month + 1))
    return (start.astype(np.int64) + end.astype(np.int64)) // 2


def interpolate(
    values: Floats, lattice: Lattice, lat: Floats, lon: Floats, bracket: Bracket, scans: Ints
) -> Floats:
    """Interpolate wrapped (time, lat, lon) values to flat positions. `scans` gives each one's scan in `bracket`."""
    samples = np.empty(lat.shape, np.float32)
    steps, firsts = np.unique(bracket.before, return_index=True)
    for before, after in zip(steps, bracket.after[firsts], strict=True):
        here = (bracket.before == before)[scans] if steps.size > 1 else slice(None)
        earlier, later = lattice.sample(values[[before, after]], lat[here], lon[here])
        samples[here] = mix(earlier, later, bracket.weight.take(scans[here]))
    return samples
