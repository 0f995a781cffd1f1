"""Collocating the channels of an imager's feedhorns, each of which has its own footprints."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats, Ints, Times
from reprocess.constants import EARTH_RADIUS_KM
from reprocess.instruments import Channel
from reprocess.readers.track import UNKNOWN_DIRECTION, unit_vector
from reprocess.swath import Swath

REACH = 0.3  # of the widest beam; a sample further off shows another scene

_SCAN_SHIFTS = (0, -1, 1, -2, 2, -3, 3)  # horns look up to about 20 km ahead of one another
_TRIAL_SCANS = 8


def combine(horns: Sequence[Swath], *, fine: bool) -> Swath:
    """Return every channel at the footprints near 19 GHz; with `fine`, also the high ones at their own."""
    horns = sorted(horns, key=lambda horn: abs(horn.channels[0].frequency - 19))
    dense = {name for sampling in horns[0].sensor.samplings for name in sampling.channels}
    fine_horns = [horn for horn in horns[1:] if horn.channels[0].name in dense]
    return replace(_onto_first(horns), fine=_onto_first(fine_horns) if fine and fine_horns else None)


def _onto_first(horns: Sequence[Swath]) -> Swath:
    """Return the first horn's swath with the channels of all, in the instrument's order."""
    base = horns[0]
    fields: dict[Channel, Floats] = {}
    for horn in horns:
        fields |= dict(zip(horn.channels, _collocated(horn, base), strict=True))
    channels = tuple(channel for channel in base.sensor.all_channels if channel in fields)
    notes = [note for horn in horns[1:] for note in horn.notes if note != UNKNOWN_DIRECTION]
    return replace(base, channels=channels, values=np.stack([fields[c] for c in channels])).noted(*notes)


def _collocated(horn: Swath, base: Swath) -> Floats:
    """Return the horn's nearest sample to each of the base's footprints, or NaN if none is within reach.

    The horns turn together, so one shift of scan and view serves a view throughout the file. It is found
    from the positions, since a file may be a subset, and then checked at every footprint.
    """
    if all(np.array_equal(a, b, equal_nan=True) for a, b in ((horn.lat, base.lat), (horn.lon, base.lon))):
        return horn.values
    usable = np.flatnonzero(base.located.any(axis=1) & ~np.isnat(base.time))
    if not usable.size or np.isnat(horn.time).all():
        return np.full((len(horn.channels), *base.lat.shape), np.nan, np.float32)
    reach, last = REACH * base.sensor.footprint_km, len(horn.time) - 1
    simultaneous = _nearest_in_time(horn.time, base.time)

    shared = usable[horn.located[simultaneous[usable]].any(axis=1)]
    trials = shared[:: max(1, shared.size // _TRIAL_SCANS)]
    here = unit_vector(base.lat[trials, :, None], base.lon[trials, :, None])
    separations = []
    for shift in _SCAN_SHIFTS:
        rows = np.clip(simultaneous[trials] + shift, 0, last)
        there = unit_vector(horn.lat[rows, None], horn.lon[rows, None])
        separations.append(np.fmin(_distance(here, there), 2 * reach).sum(axis=0))
    shifts, views = np.divmod(np.hstack(separations).argmin(axis=1), horn.lat.shape[1])

    scans = np.clip(simultaneous[:, None] + np.take(_SCAN_SHIFTS, shifts), 0, last)
    there = unit_vector(horn.lat[scans, views], horn.lon[scans, views])
    apart = _distance(unit_vector(base.lat, base.lon), there)
    return np.where(apart <= reach, horn.values[:, scans, views], np.float32(np.nan))


def _nearest_in_time(times: Times, wanted: Times) -> Ints:
    """Return the index of the nearest of `times` to each wanted time."""
    known = np.flatnonzero(~np.isnat(times))
    known = known[np.argsort(times[known], kind="stable")]
    ordered = times[known]
    return known[np.searchsorted(ordered[:-1] + np.diff(ordered) // 2, wanted)]


def _distance(first: Sequence[Floats], second: Sequence[Floats]) -> Floats:
    """Return the km between unit vectors, along the chord."""
    x, y, z = (a - b for a, b in zip(first, second, strict=True))
    return EARTH_RADIUS_KM * np.sqrt(x * x + y * y + z * z)
