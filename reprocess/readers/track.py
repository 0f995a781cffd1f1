"""The ground track of a swath, and scans whose positions have left it."""

from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.swath import Swath

_EARTH_RADIUS = 6371.0  # km
_SLOWEST, FASTEST = 5.0, 8.5  # km/s; these satellites' tracks advance at 6.5 to 7.3
_SLACK = 200.0  # km, for errors of navigation and of the clock
_LONGEST_EXCURSION = 600.0  # s; over a longer time the track is no longer nearly straight


def track(swath: Swath) -> Floats:
    """The middle footprint of each scan in km from the Earth's centre, (scan, 3); NaN where unlocated."""
    middle = swath.lat.shape[1] // 2
    lat, lon = (np.radians(angle[:, middle], dtype=np.float64) for angle in (swath.lat, swath.lon))
    lat[np.isnan(lon)] = np.nan
    return _EARTH_RADIUS * np.stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1
    )


def orbital_speed(speed: Floats | np.floating) -> Mask:
    """Whether a track that advances at so many km/s is a satellite's."""
    return np.asarray((speed >= _SLOWEST) & (speed <= FASTEST))


def without_stray_positions(swath: Swath) -> Swath:
    """Unlocate scans that jump off the track, if more scans on both sides of them agree with each other.

    No flag need show such a position, and it would put the scan's temperatures on another surface.
    """
    places = track(swath)
    rows = np.flatnonzero(np.isfinite(places[:, 0]) & ~np.isnat(swath.time))
    places, seconds = places[rows], swath.time[rows].astype(np.int64) / 1000
    moved, elapsed = np.linalg.norm(np.diff(places, axis=0), axis=1), np.abs(np.diff(seconds))
    jumps = np.flatnonzero(moved > FASTEST * elapsed + _SLACK)
    if not jumps.size or orbital_speed(moved / np.maximum(elapsed, 1e-3)).mean() < 0.5:
        return swath  # nothing strays, or there is no track to stray from
    stray = np.zeros(swath.time.size, bool)
    for last in jumps:
        returns = jumps[jumps > last] + 1
        apart = seconds[returns] - seconds[last]
        near = (apart > 0) & (apart <= _LONGEST_EXCURSION) & (2 * (returns - last - 1) < rows.size)
        speed = np.linalg.norm(places[returns[near]] - places[last], axis=1) / apart[near]
        if not stray[rows[last]] and (resumed := returns[near][orbital_speed(speed)]).size:
            stray[rows[last + 1 : resumed[0]]] = True
    if not stray.any():
        return swath
    lat, lon = (np.where(stray[:, None], np.float32(np.nan), angle) for angle in (swath.lat, swath.lon))
    fine = swath.fine and without_stray_positions(swath.fine)
    return replace(swath, lat=lat, lon=lon, fine=fine).noted("scans placed far off the track are not used")
