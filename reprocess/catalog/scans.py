"""Which scans can be trusted, and which file owns each: every scan gets exactly one verdict."""

from collections import Counter
from dataclasses import replace
from enum import IntEnum

import numpy as np

from reprocess.arrays import Ints, Mask, Times
from reprocess.instruments import Platform, Sensor
from reprocess.swath import Swath

_HOUR = 3_600_000  # ms
# No file lasts longer than a day, so a scan further than this from the file's middle has a wrong date.
_REACH = 13 * _HOUR
# A step of up to this many usual steps still makes two scans neighbours.
_NEIGHBOURLY = 8


class Verdict(IntEnum):
    USED = 0
    DUPLICATE = 1
    BAD_TIME = 2
    BAD_POSITION = 3
    FLAGGED = 4
    OUTSIDE_MONTH = 5


def tally(verdicts: Ints) -> Counter[str]:
    """How many scans got each verdict."""
    counts = np.bincount(verdicts, minlength=len(Verdict))
    return Counter({verdict.name.lower(): int(counts[verdict]) for verdict in Verdict})


def in_mission(time: Times, platform: Platform) -> Mask:
    """Times at which the platform can have observed."""
    end = np.datetime64(platform.end or "today", "D") + 2
    return (time >= np.datetime64(platform.launch)) & (time < end)


def trusted_times(time: Times) -> Mask:
    """Scans whose time fits those around it.

    A time is trusted if it follows or precedes its neighbour closely, or else if it lies in order
    between two trusted ones. A file may thus have gaps and repeats, but no lone outlier.
    """
    trusted = np.zeros(time.shape, bool)
    known = np.flatnonzero(~np.isnat(time))
    ms = time[known].astype(np.int64)
    if known.size:
        near = np.abs(ms - np.sort(ms)[ms.size // 2]) <= _REACH
        known, ms = known[near], ms[near]
    steps = np.diff(ms)
    if not (steps > 0).any():
        trusted[known] = True
        return trusted
    forward = np.sort(steps[steps > 0])
    close = (steps > 0) & (steps <= _NEIGHBOURLY * forward[(forward.size - 1) // 2] * np.diff(known))
    anchored = np.r_[close, False] | np.r_[False, close]
    anchors, lone = np.flatnonzero(anchored), np.flatnonzero(~anchored)
    after = np.searchsorted(anchors, lone)
    inside = (after > 0) & (after < anchors.size)
    lone, after = lone[inside], after[inside]
    anchored[lone] = (ms[anchors[after - 1]] <= ms[lone]) & (ms[lone] <= ms[anchors[after]])
    trusted[known[anchored]] = True
    return trusted


def screen_times(swath: Swath) -> Swath:
    """The swath with NaT for every time that is impossible or out of step."""
    nat = np.datetime64("NaT", "ms")
    time = np.where(in_mission(swath.time, swath.platform), swath.time, nat)
    time = np.where(trusted_times(time), time, nat)
    return replace(swath, time=time, fine=swath.fine and screen_times(swath.fine))


def judge(swath: Swath, period: tuple[int, int] | None = None) -> Ints:
    """A verdict on each scan of a calibrated swath with screened times; duplicates are not yet known."""
    located = swath.located
    time = swath.time.astype(np.int64)
    start, end = period or (np.iinfo(np.int64).min, np.iinfo(np.int64).max)
    verdicts = np.full(time.shape, Verdict.USED.value)
    if not (usable := located & swath.observed).all():
        verdicts[~usable.any(axis=1)] = Verdict.FLAGGED
        verdicts[~located.any(axis=1)] = Verdict.BAD_POSITION
    verdicts[(time < start) | (time >= end)] = Verdict.OUTSIDE_MONTH  # each outranks those before it
    verdicts[np.isnat(swath.time)] = Verdict.BAD_TIME
    return verdicts


class Claims:
    """The scan times of one sensor on one platform that have been counted. The first to claim one owns it."""

    def __init__(self, sensor: Sensor) -> None:
        # Two copies of a scan differ by clock corrections at most; two scans differ by a whole period.
        self.tolerance = round(500 * sensor.scan_period)  # ms
        self.times: Ints = np.empty(0, np.int64)

    def claim(self, times: Ints) -> Mask:
        """Claim those of `times` (ms) that are new, and say which they are."""
        order = np.argsort(times, kind="stable")
        ordered = times[order]
        first = np.searchsorted(self.times, ordered - self.tolerance, side="left")
        new = first == np.searchsorted(self.times, ordered + self.tolerance, side="right")
        new[1:] &= np.diff(ordered) > self.tolerance
        self.times = np.insert(self.times, first[new], ordered[new])
        owned = np.empty(times.shape, bool)
        owned[order] = new
        return owned
