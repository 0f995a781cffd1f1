"""Scans rebuilt from footprints that come in any order, with gaps and repeats and without scan numbers."""

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.errors import RejectedFile
from reprocess.instruments import Platform, Sensor
from reprocess.readers.bufr_footprints import BufrFootprints
from reprocess.readers.leap_seconds import near_leap_second
from reprocess.swath import Kind, Swath

MAX_SCANS = 200_000  # six days of MHS

# ms from the time of a scan to its first view, and between views (NCEP satingest; AMSU-B is taken as MHS).
_VIEW_TIMES = {"amsua": (88.05, 202.516), "amsub": (-28.5, 19.0), "mhs": (-28.5, 19.0)}
_LEAST_GAP_AT_LEAP = 500  # ms; MHS's period, less a leap second and a second of rounding, is 667
_SET_APART = 1e14  # ms added to times flagged as wrong, so that they cannot join a sound scan


def rebuild_scans(footprints: BufrFootprints, platform: Platform, sensor: Sensor, kind: Kind) -> Swath:
    """Arrange footprints that all have a time and a valid view as a swath. Scans with a wrong time come last."""
    start = _scan_starts(footprints, sensor) + _SET_APART * footprints.wrong_time
    order = np.argsort(start, kind="stable")
    ordered = start[order]
    half_period = 500 * sensor.scan_period
    opens = np.r_[True, np.diff(ordered) > half_period]
    _split_at_leap_seconds(opens, ordered, footprints, order)
    earliest, latest = ordered[opens], ordered[np.r_[opens[1:], True]]
    if earliest.size > MAX_SCANS:
        raise RejectedFile(f"holds more than the limit of {MAX_SCANS:,} scans of one instrument")
    # Rounding errors lie evenly on both sides, so the middle of the range is better than the mean.
    time = np.round((earliest + latest) / 2).astype(np.int64).astype("datetime64[ms]")
    widest = half_period + 1000 * near_leap_second(earliest)
    time[(latest - earliest > widest) | (earliest > _SET_APART)] = np.datetime64("NaT")

    cell = np.empty(start.size, np.int64)
    cell[order] = (np.cumsum(opens) - 1) * sensor.views
    cell += footprints.view.astype(np.int64)
    chosen = _best_copies(footprints, cell)

    def gridded(array: Floats) -> Floats:
        grid = np.full((*array.shape[:-1], time.size * sensor.views), np.nan, np.float32)
        grid[..., cell[chosen]] = array[..., chosen]
        return grid.reshape(*array.shape[:-1], time.size, sensor.views)

    lat, lon = gridded(footprints.lat), gridded(footprints.lon)
    lone = np.isfinite(lon).sum(axis=1) < 2  # one footprint shows no pass direction
    lat[lone] = lon[lone] = np.nan
    values, zenith = gridded(footprints.values), gridded(footprints.zenith)
    return Swath(platform, sensor, sensor.channels, kind, values, time, lat, lon, zenith, ascending(lon))


def _split_at_leap_seconds(opens: Mask, starts: Floats, footprints: BufrFootprints, order: Ints) -> None:
    """Open a new scan where a leap second has brought two so close that they seem one.

    `opens` and `starts` are in `order`. Two scans show as a view with two positions.
    """
    firsts = np.flatnonzero(opens)
    ends = np.r_[firsts[1:], opens.size]
    candidates = [(firsts[scan], ends[scan]) for scan in np.flatnonzero(near_leap_second(starts[firsts]))]
    while candidates:
        first, end = candidates.pop()
        rows = order[first:end]
        places = np.column_stack([footprints.view[rows], footprints.lat[rows], footprints.lon[rows]])
        places = np.unique(places[np.isfinite(places).all(axis=1)], axis=0)
        gaps = np.diff(starts[first:end])
        if len(places) > np.unique(places[:, 0]).size and gaps.max() > _LEAST_GAP_AT_LEAP:
            split = first + 1 + gaps.argmax()
            opens[split] = True
            candidates += [(first, split), (split, end)]


def ascending(lon: Floats) -> Mask:
    """Return whether each scan is northbound, from its own longitudes (scan, fov).

    These sounders sweep from left to right, square to the track, so they sweep eastward exactly while the
    satellite moves north. That holds over the poles too, and needs no second scan.

    >>> ascending(np.array([[170, np.nan, -170], [10, 0, np.nan]])).tolist()
    [True, False]
    """
    known, scans = np.isfinite(lon), np.arange(len(lon))
    first, last = known.argmax(axis=1), -1 - known[:, ::-1].argmax(axis=1)
    return np.sin(np.radians(lon[scans, last] - lon[scans, first])) > 0


def _scan_starts(footprints: BufrFootprints, sensor: Sensor) -> Floats:
    """Return each footprint's estimate of when its scan began, ms.

    Some files give the scan's time to all its views, others each view its own. In the first case there
    are as many distinct times as scans, in the second at least twice as many.
    """
    times, index = np.unique(footprints.time, return_inverse=True)
    seen = np.zeros((sensor.views, times.size), bool)
    seen[footprints.view.astype(int), index] = True
    if times.size < 1.5 * seen.sum(axis=1).max():
        return footprints.time
    first, step = _VIEW_TIMES[sensor.name]
    return footprints.time - (first + step * footprints.view.astype(np.float64))


def _best_copies(footprints: BufrFootprints, cell: Ints) -> Ints:
    """Choose for each FOV the located copy with the most channels; of equals, the first in the file."""
    score = np.isfinite(footprints.lat) * (1 + np.isfinite(footprints.values).sum(axis=0))
    order = np.lexsort((-score, cell))
    return order[np.r_[True, np.diff(cell[order]) != 0]]
