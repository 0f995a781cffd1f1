"""Quality control of scans, and which file owns each. Every scan gets exactly one verdict."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum

import numpy as np

from reprocess.arrays import Ints, Mask, Times
from reprocess.catalog import Span
from reprocess.errors import RejectedFile
from reprocess.instruments import Sensor
from reprocess.readers.leap_seconds import near_leap_second
from reprocess.readers.segments import in_mission
from reprocess.swath import Swath

# A step of up to this many usual steps still makes two scans neighbours.
_MAX_NEIGHBOUR_STEPS = 8
_JITTER = 200  # ms by which the time between two scans may fall short of the period


class Verdict(IntEnum):
    """What becomes of a scan. The ledger counts scans under these names."""

    USED = 0
    DUPLICATE = 1
    BAD_TIME = 2
    BAD_POSITION = 3
    FLAGGED = 4
    OUTSIDE_MONTH = 5


def tally(verdicts: Ints) -> Counter[str]:
    """Count the scans that got each verdict."""
    counts = np.bincount(verdicts, minlength=len(Verdict))
    return Counter({verdict.name.lower(): int(counts[verdict]) for verdict in Verdict})


def trusted_times(time: Times) -> Mask:
    """Mark the scans whose time fits those around it.

    A time is trusted if it follows or precedes its neighbour closely, or else if it lies in order
    between two trusted ones. A file may thus have gaps and repeats, but no lone outlier.
    Whole blocks of corrupt times are found by their positions when the file is read.
    """
    trusted = np.zeros(time.shape, bool)
    known = np.flatnonzero(~np.isnat(time))
    ms = time[known].astype(np.int64)
    steps = np.diff(ms)
    if not (steps > 0).any():
        trusted[known] = True
        return trusted
    forward = np.sort(steps[steps > 0])
    close = (steps > 0) & (steps <= _MAX_NEIGHBOUR_STEPS * forward[(forward.size - 1) // 2] * np.diff(known))
    anchored = np.r_[close, False] | np.r_[False, close]
    anchors, lone = np.flatnonzero(anchored), np.flatnonzero(~anchored)
    after = np.searchsorted(anchors, lone)
    inside = (after > 0) & (after < anchors.size)
    lone, after = lone[inside], after[inside]
    anchored[lone] = (ms[anchors[after - 1]] <= ms[lone]) & (ms[lone] <= ms[anchors[after]])
    trusted[known[anchored]] = True
    return trusted


def screen_times(swath: Swath) -> Swath:
    """Return the swath with NaT for every time that is impossible or out of step."""
    nat = np.datetime64("NaT", "ms")
    time = np.where(in_mission(swath.time, swath.platform), swath.time, nat)
    time = np.where(trusted_times(time), time, nat)
    return replace(swath, time=time, fine=swath.fine and screen_times(swath.fine))


def outside(times: Ints, period: tuple[int, int]) -> Mask:
    """Mark the times (ms) that lie before a period, or at or after its end."""
    return (times < period[0]) | (times >= period[1])


def judge(swath: Swath, period: tuple[int, int] | None = None) -> Ints:
    """Return a verdict on each scan of a calibrated swath with screened times. Duplicates are not yet known."""
    verdicts = np.where(swath.usable, Verdict.USED.value, Verdict.FLAGGED.value)
    if not swath.usable.all():  # each verdict outranks those before it
        verdicts[~swath.located.any(axis=1)] = Verdict.BAD_POSITION
    if period:
        verdicts[outside(swath.time.astype(np.int64), period)] = Verdict.OUTSIDE_MONTH
    verdicts[np.isnat(swath.time)] = Verdict.BAD_TIME
    return verdicts


def drop_unusable(swaths: Sequence[Swath]) -> list[Swath]:
    """Return those of a file's swaths that have a usable scan. Raise RejectedFile if none has."""
    if usable := [swath for swath in swaths if swath.usable.any()]:
        return usable
    counts = tally(np.concatenate([np.zeros(0, int), *map(judge, swaths)]))
    faults = ", ".join(f"{name.replace('_', ' ')}: {count}" for name, count in counts.items() if count)
    raise RejectedFile(f"holds no valid data (scans with {faults})" if faults else "holds no scans")


def usable_span(swath: Swath) -> Span:
    """Return the time that a swath's usable scans cover."""
    times = swath.time[swath.usable].astype(np.int64)
    return Span(*swath.instrument, int(times.min()), int(times.max()))


class ScanDeduplicator:
    """The scan times of one instrument that have been counted. The first file to claim a scan owns it."""

    def __init__(self, sensor: Sensor) -> None:
        # Two copies of a scan differ by clock corrections at most; two scans differ by a whole period.
        self.tolerance = round(500 * sensor.scan_period)  # ms
        # A leap second brings two scans a second closer. One swath has one clock, so its copies agree better.
        closest = round(1000 * sensor.scan_period) - 1000
        self._at_leap_second = min(self.tolerance, max(closest - _JITTER, 0))
        self._within_swath = closest // 2 if closest > 0 else self.tolerance
        self.times: Ints = np.empty(0, np.int64)

    def claim(self, times: Ints) -> Mask:
        """Claim those of `times` (ms) that are new, and return which they are."""
        order = np.argsort(times, kind="stable")
        ordered = times[order]
        tolerance = np.where(near_leap_second(ordered), self._at_leap_second, self.tolerance)
        first = np.searchsorted(self.times, ordered - tolerance, side="left")
        new = first == np.searchsorted(self.times, ordered + tolerance, side="right")
        new[1:] &= np.diff(ordered) > self._within_swath
        self.times = np.insert(self.times, first[new], ordered[new])
        owned = np.empty(times.shape, bool)
        owned[order] = new
        return owned

    def settle(self, swath: Swath, period: tuple[int, int]) -> Ints:
        """Claim a swath's usable scans, and return the final verdict on each of its scans.

        Those outside the period are claimed too. Two copies of a scan may lie on both sides of its end, and
        so the same copy wins whichever period is built.
        """
        verdicts, good = judge(swath, period), np.flatnonzero(swath.usable)
        copies = good[~self.claim(swath.time[good].astype(np.int64))]
        verdicts[copies[verdicts[copies] == Verdict.USED]] = Verdict.DUPLICATE
        return verdicts
