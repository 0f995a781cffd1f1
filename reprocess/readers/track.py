"""The ground track of a swath: its pass direction, and the scans whose positions have left it."""

from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats, Mask, Times
from reprocess.constants import EARTH_RADIUS_KM
from reprocess.swath import Swath

UNKNOWN_DIRECTION = "the positions show no pass direction; taken as ascending"

_SLOWEST, FASTEST = 5.0, 8.5  # km/s; these satellites' tracks advance at 6.5 to 7.3
_SLACK = 200.0  # km, for errors of navigation and of the clock
_LONGEST_EXCURSION = 600.0  # s; over a longer time the track is no longer nearly straight
_LONGEST_STEP = 120.0  # s; across a longer gap the satellite may have turned unseen


def unit_vector(lat: Floats, lon: Floats) -> tuple[Floats, Floats, Floats]:
    """Return x, y and z on the unit sphere, which has no seam at the poles or the date line."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)


def track(swath: Swath) -> Floats:
    """Return the middle footprint of each scan in km from the Earth's centre, (scan, 3); NaN where unlocated."""
    middle = swath.lat.shape[1] // 2
    lat, lon = (angle[:, middle].astype(np.float64) for angle in (swath.lat, swath.lon))
    lat[np.isnan(lon)] = np.nan
    return EARTH_RADIUS_KM * np.stack(unit_vector(lat, lon), axis=1)


def is_orbital_speed(speed: Floats | np.floating) -> Mask:
    """Return whether a track that advances at so many km/s is a satellite's."""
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
    if not jumps.size or is_orbital_speed(moved / np.maximum(elapsed, 1e-3)).mean() < 0.5:
        return swath  # nothing strays, or there is no track to stray from
    stray = np.zeros(swath.time.size, bool)
    for last in jumps:
        returns = jumps[jumps > last] + 1
        apart = seconds[returns] - seconds[last]
        near = (apart > 0) & (apart <= _LONGEST_EXCURSION) & (2 * (returns - last - 1) < rows.size)
        speed = np.linalg.norm(places[returns[near]] - places[last], axis=1) / apart[near]
        if not stray[rows[last]] and (resumed := returns[near][is_orbital_speed(speed)]).size:
            stray[rows[last + 1 : resumed[0]]] = True
    if not stray.any():
        return swath
    lat, lon = (np.where(stray[:, None], np.float32(np.nan), angle) for angle in (swath.lat, swath.lon))
    fine = swath.fine and without_stray_positions(swath.fine)
    return replace(swath, lat=lat, lon=lon, fine=fine).noted("scans placed far off the track are not used")


def northbound(lat: Floats, time: Times) -> Mask | None:
    """Return whether the satellite moves north at each scan, from its latitude; None if nothing shows it.

    A scan takes the direction of the step to the next scan, else of the step from the one before, else
    of the nearest step that is known.
    """
    known = np.flatnonzero(np.isfinite(lat) & ~np.isnat(time))
    rise = np.diff(lat[known])
    seconds = np.diff(time[known]) / np.timedelta64(1, "s")
    usable = (rise != 0) & (seconds != 0) & (np.abs(seconds) <= _LONGEST_STEP)
    if not usable.any():
        return None
    north = (rise * seconds > 0)[usable]
    first, second = known[:-1][usable], known[1:][usable]
    boundaries = (second[:-1] + first[1:]) / 2
    return north[np.searchsorted(boundaries, np.arange(len(lat)), side="right")]


def pass_direction(spacecraft_lat: Floats | None, lat: Floats, time: Times) -> tuple[Mask, tuple[str, ...]]:
    """Return the northbound scans, by the spacecraft's latitude or else the middle FOV's; a note if by neither."""
    for track in (spacecraft_lat, lat[:, lat.shape[1] // 2]):
        if track is not None and (ascending := northbound(track, time)) is not None:
            return ascending, ()
    matters = np.isfinite(lat[~np.isnat(time)]).any()
    return np.ones(time.shape, bool), (UNKNOWN_DIRECTION,) if matters else ()
