"""Splitting a file that holds separate days, and distinguishing such days from blocks of corrupt times.

Both show as a jump in time. After a true gap the satellite is somewhere else, whereas scans with a corrupt
time carry on along the track of their neighbours.
"""

from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats, Ints, Mask, Times
from reprocess.instruments import Platform
from reprocess.readers.track import FASTEST, is_orbital_speed, track
from reprocess.swath import Swath

_MINUTE = 60_000  # ms
_SEGMENT_GAP = 13 * 60 * _MINUTE  # a longer gap starts a new swath
_GROUP_GAP = 20 * _MINUTE  # scans further than this from all others may have a corrupt time
# The longest block of corrupt times: over half an orbit. Longer tracks can meet by a repeat cycle.
_LONGEST_BLOCK = 60 * _MINUTE
_JUMP = 8  # scan periods by which a time departs from its place in the file
_FEWEST_SCANS = 10  # of a distant day, in a format whose scans could be damaged records
_MOST_MISSING = 4  # scan periods between two scans that still show one track


def in_mission(time: Times, platform: Platform) -> Mask:
    """Return which times lie within the platform's mission."""
    end = np.datetime64(platform.end or "today", "D") + 2
    return (time >= np.datetime64(platform.launch)) & (time < end)


def split_segments(swath: Swath, *, lone_scans: bool = False) -> list[Swath]:
    """Return a swath for each stretch of time, earliest first, with NaT for blocks of corrupt times.

    No scan is lost: one without a time stays with the scan before it. `lone_scans` says that the format checks
    the integrity of each scan, so that even a single one can be a day of its own.
    """
    period = 1000 * swath.sensor.scan_period
    rows = np.flatnonzero(in_mission(swath.time, swath.platform))
    ms = swath.time[rows].astype(np.int64)
    out_of_step = np.abs(np.diff(ms) - period * np.diff(rows)) > _JUMP * period
    if not (out_of_step | (np.abs(np.diff(ms)) > _GROUP_GAP)).any():
        return [swath]
    places = track(swath)[rows]
    corrupt = _interrupting(ms, rows, places, period)
    corrupt[~corrupt] = _misdated(ms[~corrupt], places[~corrupt], period, lone_scans)
    if corrupt.any():
        swath = _without_times(swath, rows[corrupt])
        rows, ms = rows[~corrupt], ms[~corrupt]
    segment = _grouped(ms, _SEGMENT_GAP)
    if not segment.any():
        return [swath]
    of_scan = segment[(np.searchsorted(rows, np.arange(swath.time.size), side="right") - 1).clip(0)]
    return [_take(swath, of_scan == number) for number in range(segment.max() + 1)]


def _grouped(ms: Ints, gap: int) -> Ints:
    """Number each time's group, from 0 in order of time. More than `gap` separates groups."""
    ordered = np.sort(ms)
    return np.searchsorted(ordered[1:][np.diff(ordered) > gap], ms, side="right")


def _interrupting(ms: Ints, rows: Ints, places: Floats, period: float) -> Mask:
    """Return the scans whose times are out of step with more scans on both sides, which leave exactly room.

    A block whose track also jumps at both ends is not among them: it is stored out of order, with sound times.
    """
    origins = ms - period * rows  # the time at which each scan implies that the file began
    firsts = np.flatnonzero(np.r_[True, np.abs(np.diff(origins)) > _JUMP * period])
    sizes = np.diff(np.r_[firsts, origins.size])
    corrupt = np.zeros(origins.size, bool)
    for piece in np.flatnonzero(sizes > 1):
        alike = np.flatnonzero(np.abs(origins[firsts] - origins[firsts[piece]]) <= 1.5 * period)
        if alike.size > 1:
            agreeing = np.repeat(np.isin(np.arange(firsts.size), alike), sizes)
            span = slice(firsts[alike[0]], firsts[alike[-1]])
            if np.count_nonzero(~agreeing[span]) < np.count_nonzero(agreeing):
                corrupt[span] |= ~agreeing[span]
    reach = FASTEST * period / 1000 * (np.diff(rows) + _JUMP / 2)
    jumped = np.r_[False, np.linalg.norm(np.diff(places, axis=0), axis=1) > reach, False]
    return corrupt & ~np.repeat(jumped[firsts] & jumped[firsts + sizes] & (sizes > 1), sizes)


def _misdated(ms: Ints, places: Floats, period: float, lone_scans: bool) -> Mask:
    """Return the scans of groups that are far in time from a larger group, but continue its ground track.

    Where the positions prove nothing, only a small group on a distant day is taken to be corrupt.
    """
    group = _grouped(ms, _GROUP_GAP)
    sizes = np.bincount(group)
    corrupt, sound = np.zeros(ms.size, bool), np.zeros(ms.size, bool)
    for number in np.argsort(-sizes, kind="stable"):
        own = group == number
        if sound.any() and np.ptp(ms[own]) <= _LONGEST_BLOCK:
            ends, steps = _run_ends(ms[sound], places[sound], period)
            joined = _continues(ms[own], places[own], ends, steps)
            speeds = np.linalg.norm(steps, axis=1) / (period / 1000)
            distant = np.abs(ms[sound] - ms[own][0]).min() > _SEGMENT_GAP
            unproven = joined or not (speeds > 0).any() or np.isnan(places[own]).all()
            unproven |= sizes[number] < _FEWEST_SCANS and not lone_scans
            small = (sizes[number] == 1 and not lone_scans) or 2 * sizes[number] < sizes.max()
            if (joined and is_orbital_speed(np.median(speeds))) or (distant and small and unproven):
                corrupt |= own
                continue
        sound |= own
    return corrupt


def _run_ends(ms: Ints, places: Floats, period: float) -> tuple[Floats, Floats]:
    """Return where each unbroken run of scans begins and ends, and the step (km) that would lead on from there."""
    order = np.argsort(ms, kind="stable")
    order = order[np.isfinite(places[order, 0])]
    places, linked = places[order], np.rint(np.diff(ms[order]) / period) == 1
    moves = np.diff(places, axis=0)
    starts, ends = linked & ~np.r_[False, linked[:-1]], linked & ~np.r_[linked[1:], False]
    outermost = np.concatenate([places[:-1][starts], places[1:][ends]])
    return outermost, np.concatenate([-moves[starts], moves[ends]])


def _continues(ms: Ints, places: Floats, ends: Floats, steps: Floats) -> bool:
    """Return whether a group's first or last located scan lies where a run of other scans leads."""
    located = np.isfinite(places[:, 0])
    if not located.any():
        return False
    outer = places[located][[ms[located].argmin(), ms[located].argmax()]]
    expected = ends + np.arange(1, _MOST_MISSING + 1)[:, None, None] * steps
    distances = np.linalg.norm(expected - outer[:, None, None], axis=-1)
    return bool((distances < np.linalg.norm(steps, axis=1) / 2).any())


def _fine_rows(swath: Swath, fine: Swath) -> Ints:
    """Return, for each fine scan, the coarse scan during which it was made."""
    return np.arange(fine.time.size) * swath.time.size // fine.time.size


def _without_times(swath: Swath, rows: Ints) -> Swath:
    time = swath.time.copy()
    time[rows] = np.datetime64("NaT")
    fine = swath.fine
    fine = fine and _without_times(fine, np.flatnonzero(np.isin(_fine_rows(swath, fine), rows)))
    return replace(swath, time=time, fine=fine)


def _take(swath: Swath, scans: Mask) -> Swath:
    """Take scans like `Swath.take`, but also of counts: no smoothing crosses the gap between two segments."""
    telemetry = swath.telemetry and replace(
        swath.telemetry,
        thermometers=tuple(load[scans] for load in swath.telemetry.thermometers),
        **{
            name: getattr(swath.telemetry, name).compress(scans, axis=1)
            for name in ("space_counts", "warm_counts", "warm_bias", "nonlinearity", "coefficients")
        },
    )
    return replace(
        swath,
        values=swath.values.compress(scans, axis=1),
        telemetry=telemetry,
        fine=swath.fine and _take(swath.fine, scans[_fine_rows(swath, swath.fine)]),
        **{name: getattr(swath, name)[scans] for name in ("time", "lat", "lon", "zenith", "ascending")},
    )
