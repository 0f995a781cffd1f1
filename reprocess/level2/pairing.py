"""Pairing AMSU-A with AMSU-B or MHS, whose files start and end at other times.

Scan times say roughly where in AMSU-A's swath a small footprint lies. Positions then fix it along the track,
and confirm that both sensors looked at the same place.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.instruments import SENSORS, Band
from reprocess.kernels.pairing import across_track, along_track, track_offsets
from reprocess.kernels.selecting import where
from reprocess.level2.scan_qc import Verdict, judge
from reprocess.retrievals import Retrieval
from reprocess.swath import Swath

COARSE = "amsua"
FINE = ("amsub", "mhs")

_PERIOD = round(1000 * SENSORS[COARSE].scan_period)  # ms
_MOST_SLIP = 3  # scans of AMSU-A by which the two clocks may differ
_MOST_MISS = 30 / 6371  # radians across the track; at the scan's edge views lie 150 km apart
_FEWEST_WITHIN = 5  # of the nine fine footprints in one of AMSU-A's
_MARGIN = _MOST_SLIP + 2


def borrowed_bands(selection: Mapping[str, Retrieval], sensor: str) -> dict[str, tuple[Band, ...]]:
    """For each product that needs a partner, the bands that AMSU-A must give."""
    own = SENSORS[sensor].channels if sensor in FINE else None
    borrowed = {
        product: tuple(band for band in each.channels if not any(channel.matches(band) for channel in own))
        for product, each in selection.items()
        if own
    }
    return {product: bands for product, bands in borrowed.items() if bands}


def uses_partner_channels(selection: Mapping[str, Retrieval], sensor: str, partner: str) -> bool:
    """Whether a retrieval on AMSU-A can use channels of a fine sensor."""
    spare = {band for each in selection.values() for band, _ in each.spare_channels}
    spare = {band for band in spare if not any(own.matches(band) for own in SENSORS[COARSE].channels)}
    return (
        sensor == COARSE
        and partner in FINE
        and any(c.matches(band) for c in SENSORS[partner].channels for band in spare)
    )


def overlapping_scans(fine: Swath, partner: Swath) -> Swath:
    """The scans of an AMSU-A swath that may pair with a fine one. Neighbouring orbits share very few."""
    time = fine.time[~np.isnat(fine.time)]
    if not time.size:
        return partner
    reach = np.timedelta64((_MARGIN + 3) * _PERIOD, "ms")
    near = (partner.time >= time.min() - reach) & (partner.time <= time.max() + reach)
    return partner if near.all() else partner.take(near)


def _direction(lat: Floats, lon: Floats) -> Floats:
    lat, lon = lat * (np.pi / 180), lon * (np.pi / 180)  # several times quicker than np.radians
    direction = np.empty((3, *lat.shape), lat.dtype)
    for axis, (function, angle) in enumerate([(np.cos, lon), (np.sin, lon), (np.sin, lat)]):
        function(angle, out=direction[axis])
    direction[:2] *= np.cos(lat)
    return direction


class Pairing:
    """Where each of a fine swath's footprints lies among the scans of some AMSU-A swaths."""

    def __init__(self, fine: Swath, partners: Sequence[Swath]) -> None:
        self.coarse = coarse = SENSORS[COARSE]
        view = fine.sensor.scan_angles / coarse.view_step + (coarse.views - 1) / 2
        self._view = np.floor(view).clip(0, coarse.views - 2).astype(int)
        self._across = (view - self._view).astype(np.float32)  # beyond 0 or 1 at the edges

        time, known = fine.time.astype(np.int64), ~np.isnat(fine.time)
        first, last = (int(time[known].min()), int(time[known].max())) if known.any() else (0, 0)
        self._rows = (last - first) // _PERIOD + 2 * _MARGIN + 3
        start, self._owned = _place(partners, first - _MARGIN * _PERIOD, self._rows)

        # An AMSU-A scan lasts as long as three fine ones, and its middle falls in the second.
        row = np.where(known, np.rint((time - start) / _PERIOD - 1 / 3), 1).astype(int)
        places = self._spread([_direction(each.lat, each.lon) for each in partners], 3)
        slip, miss = track_offsets(_direction(fine.lat, fine.lon), places, row)
        self.paired: Mask = known[:, None] & (np.abs(slip) <= _MOST_SLIP) & (miss <= _MOST_MISS**2)
        along = row[:, None].astype(np.float32) + where(self.paired, slip, 0)
        before = np.floor(along)
        self._index = before.astype(np.intp) * view.size + np.arange(view.size)
        self._along = where(self.paired, along - before, np.nan).astype(np.float32, copy=False)

    def _spread(self, fields: Iterable[Floats], layers: int) -> Floats:
        """The partners' (layer, scan, fov) on one row for every scan period, at the fine views."""
        rows = np.full((layers, self._rows, SENSORS[COARSE].views), np.nan, np.float32)
        for field, (scans, targets) in zip(fields, self._owned, strict=True):
            rows[:, targets] = field[:, scans]
        return across_track(rows, self._view, self._across)

    def extend(self, fine: Swath, partners: Sequence[Swath], bands: Iterable[Band]) -> Swath:
        """The fine swath with the partners' `bands` after its own channels; NaN where it has no partner."""
        channels = SENSORS[COARSE].channels
        wanted = sorted({i for band in bands for i, channel in enumerate(channels) if channel.matches(band)})
        rows = self._spread([each.values[wanted] for each in partners], len(wanted))
        own = len(fine.values)
        values = np.empty((own + len(wanted), *fine.lat.shape), fine.values.dtype)
        values[:own] = fine.values
        for channel, borrowed in zip(rows, values[own:], strict=True):
            along_track(channel, self._index, self._along, borrowed)
        return replace(fine, channels=fine.channels + tuple(channels[i] for i in wanted), values=values)

    def nearest(self) -> Ints:
        """For each fine footprint, the flat index of the first partner's nearest footprint, or -1."""
        scans, rows = self._owned[0]
        scan_of_row = np.full(self._rows, -1)
        scan_of_row[rows] = scans
        scan = scan_of_row[self._index // self._view.size + (self._along > 0.5)]
        view = self._view + (self._across > 0.5)
        return np.where(self.paired & (scan >= 0), scan * SENSORS[COARSE].views + view, -1)


def with_finer_channels(coarse: Swath, partners: Sequence[Swath]) -> Swath:
    """The AMSU-A swath with a fine sensor's channels after its own, as means of the footprints within its own."""
    channels = partners[0].channels
    total, count = np.zeros((2, len(channels), coarse.lat.size))
    for fine in (each for each in partners if each.channels == channels):
        nearest = Pairing(fine, [coarse]).nearest()
        for index, values in enumerate(fine.values):
            valid = (nearest >= 0) & np.isfinite(values)
            total[index] += np.bincount(nearest[valid], values[valid], coarse.lat.size)
            count[index] += np.bincount(nearest[valid], minlength=coarse.lat.size)
    means = (total / np.where(count >= _FEWEST_WITHIN, count, np.nan)).astype(np.float32)
    values = np.concatenate([coarse.values, means.reshape(-1, *coarse.lat.shape)])
    return replace(coarse, channels=coarse.channels + channels, values=values)


def _place(partners: Sequence[Swath], earliest: int, rows: int) -> tuple[int, list[tuple[Ints, Ints]]]:
    """The time of row 0, and each partner's scans with their rows. The first usable copy of a scan is taken."""
    start, free, owned = None, np.ones(rows, bool), []
    for swath in partners:
        scans = np.flatnonzero(judge(swath, (earliest, earliest + (rows - 1) * _PERIOD)) == Verdict.USED)
        time = swath.time[scans].astype(np.int64)
        if start is None and scans.size:
            start = earliest + (int(time[0]) - earliest) % _PERIOD
        targets = np.rint((time - (start or 0)) / _PERIOD).astype(int).clip(0, rows - 1)
        new = free[targets]
        free[targets] = False
        owned.append((scans[new], targets[new]))
    return earliest if start is None else start, owned


def scans_with_partner(coarse: Swath, partners: Iterable[Swath]) -> Mask:
    """The scans of AMSU-A during which a fine sensor has usable values at 89 GHz."""
    times = [np.zeros(0, np.int64)]
    for swath in partners:
        window = swath.index(Band(89.0))
        if window is not None:
            usable = (judge(swath) == Verdict.USED) & np.isfinite(swath.values[window]).any(axis=1)
            times.append(swath.time[usable].astype(np.int64))
    fine = np.sort(np.concatenate(times))
    start = np.where(np.isnat(coarse.time), 0, coarse.time.astype(np.int64)) - _PERIOD // 6
    return np.searchsorted(fine, start) < np.searchsorted(fine, start + _PERIOD)
