"""Collocating a fine sounder (AMSU-B or MHS) with its coarse partner (AMSU-A), whose files start at other times.

Scan times say roughly where in the coarse swath a small footprint lies. Positions then fix it along the track,
and confirm that both sensors looked at the same place.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.constants import EARTH_RADIUS_KM
from reprocess.instruments import SENSORS, Band, Sensor
from reprocess.kernels.pairing import across_track, along_track, track_offsets
from reprocess.kernels.selecting import where
from reprocess.level2.scan_qc import outside
from reprocess.retrievals import Retrieval
from reprocess.swath import Swath

_MAX_SLIP = 3  # coarse scans by which the two clocks may differ
_MAX_ACROSS = 30 / EARTH_RADIUS_KM  # radians across the track; at the scan's edge views lie 150 km apart
_MIN_WITHIN = 5  # of the nine fine footprints in a coarse one
_MARGIN = _MAX_SLIP + 2  # coarse scans


def _measures(sensor: str, band: Band) -> bool:
    return any(channel.matches(band) for channel in SENSORS[sensor].channels)


def _period_ms(sensor: Sensor) -> int:
    return round(1000 * sensor.scan_period)


def borrowed_bands(selection: Mapping[str, Retrieval], sensor: str) -> dict[str, tuple[Band, ...]]:
    """Return the bands that a fine sensor must borrow from its partner, for each product that needs any."""
    borrowed = {
        product: tuple(band for band in retrieval.channels if not _measures(sensor, band))
        for product, retrieval in selection.items()
    }
    return {product: bands for product, bands in borrowed.items() if bands and SENSORS[sensor].partner}


def uses_partner_channels(selection: Mapping[str, Retrieval], sensor: str, partner: str) -> bool:
    """Return whether `sensor` is the coarse one of the two, and a retrieval on it can use the other's channels."""
    spare = (band for retrieval in selection.values() for band, _ in retrieval.spare_channels)
    return SENSORS[partner].partner == sensor and any(
        _measures(partner, band) and not _measures(sensor, band) for band in spare
    )


def overlapping_scans(fine: Swath, partner: Swath) -> Swath:
    """Return the scans of a coarse swath that may pair with a fine one. Neighbouring orbits share very few."""
    time = fine.time[~np.isnat(fine.time)]
    if not time.size:
        return partner
    reach = np.timedelta64((_MARGIN + 3) * _period_ms(partner.sensor), "ms")
    near = (partner.time >= time.min() - reach) & (partner.time <= time.max() + reach)
    return partner if near.all() else partner.take(near)


def _unit_vectors(swath: Swath) -> Floats:
    """Return the direction from the Earth's centre to each footprint, (3, scan, fov)."""
    lat, lon = swath.lat * (np.pi / 180), swath.lon * (np.pi / 180)  # several times quicker than np.radians
    direction = np.empty((3, *lat.shape), lat.dtype)
    for axis, (function, angle) in enumerate([(np.cos, lon), (np.sin, lon), (np.sin, lat)]):
        function(angle, out=direction[axis])
    direction[:2] *= np.cos(lat)
    return direction


class Pairing:
    """Where each of a fine swath's footprints lies among the scans of some coarse swaths.

    The coarse scans are laid out in rows, one for each scan period. `paired` marks the footprints that were found.
    """

    def __init__(self, fine: Swath, partners: Sequence[Swath]) -> None:
        self.coarse = coarse = SENSORS[str(fine.sensor.partner)]
        view = fine.sensor.scan_angles / coarse.view_step + (coarse.views - 1) / 2
        self._view = np.floor(view).clip(0, coarse.views - 2).astype(int)
        self._across = (view - self._view).astype(np.float32)  # beyond 0 or 1 at the edges

        time, known, period = fine.time.astype(np.int64), ~np.isnat(fine.time), _period_ms(coarse)
        first, last = (int(time[known].min()), int(time[known].max())) if known.any() else (0, 0)
        self._rows = (last - first) // period + 2 * _MARGIN + 3
        start, self._placed = _assign_rows(partners, first - _MARGIN * period, self._rows, period)

        # A coarse scan lasts as long as three fine ones, and its middle falls in the second.
        row = np.where(known, np.rint((time - start) / period - 1 / 3), 1).astype(int)
        places = self._at_fine_views(map(_unit_vectors, partners), 3)
        slip, across_squared = track_offsets(_unit_vectors(fine), places, row)
        self.paired: Mask = known[:, None] & (np.abs(slip) <= _MAX_SLIP) & (across_squared <= _MAX_ACROSS**2)
        along = row[:, None].astype(np.float32) + where(self.paired, slip, 0)
        before = np.floor(along)
        self._index = before.astype(np.intp) * view.size + np.arange(view.size)
        self._along = where(self.paired, along - before, np.nan).astype(np.float32, copy=False)

    def _at_fine_views(self, fields: Iterable[Floats], layers: int) -> Floats:
        """Lay each partner's (layer, scan, fov) out in the rows, and interpolate it to the fine views."""
        rows = np.full((layers, self._rows, self.coarse.views), np.nan, np.float32)
        for field, (scans, targets) in zip(fields, self._placed, strict=True):
            rows[:, targets] = field[:, scans]
        return across_track(rows, self._view, self._across)

    def extend(self, fine: Swath, partners: Sequence[Swath], bands: Iterable[Band]) -> Swath:
        """Return the fine swath with the partners' `bands` after its own channels; NaN where it has no partner."""
        channels = self.coarse.channels
        wanted = sorted({i for band in bands for i, channel in enumerate(channels) if channel.matches(band)})
        rows = self._at_fine_views([partner.values[wanted] for partner in partners], len(wanted))
        own = len(fine.values)
        values = np.empty((own + len(wanted), *fine.lat.shape), fine.values.dtype)
        values[:own] = fine.values
        for channel, borrowed in zip(rows, values[own:], strict=True):
            along_track(channel, self._index, self._along, borrowed)
        return replace(fine, channels=fine.channels + tuple(channels[i] for i in wanted), values=values)

    def nearest(self) -> Ints:
        """Return, for each fine footprint, the flat index of the first partner's nearest footprint, or -1."""
        scans, rows = self._placed[0]
        scan_of_row = np.full(self._rows, -1)
        scan_of_row[rows] = scans
        scan = scan_of_row[self._index // self._view.size + (self._along > 0.5)]
        view = self._view + (self._across > 0.5)
        return np.where(self.paired & (scan >= 0), scan * self.coarse.views + view, -1)


def with_finer_channels(coarse: Swath, partners: Sequence[Swath]) -> Swath:
    """Return the coarse swath with a fine sensor's channels after its own, each averaged over its footprints."""
    channels = partners[0].channels
    total, count = np.zeros((2, len(channels), coarse.lat.size))
    for fine in (partner for partner in partners if partner.channels == channels):
        nearest = Pairing(fine, [coarse]).nearest()
        for index, values in enumerate(fine.values):
            valid = (nearest >= 0) & np.isfinite(values)
            total[index] += np.bincount(nearest[valid], values[valid], coarse.lat.size)
            count[index] += np.bincount(nearest[valid], minlength=coarse.lat.size)
    means = (total / np.where(count >= _MIN_WITHIN, count, np.nan)).astype(np.float32)
    values = np.concatenate([coarse.values, means.reshape(-1, *coarse.lat.shape)])
    return replace(coarse, channels=coarse.channels + channels, values=values)


def _assign_rows(
    partners: Sequence[Swath], earliest: int, rows: int, period: int
) -> tuple[int, list[tuple[Ints, Ints]]]:
    """Return the time of row 0, and each partner's scans with their rows. A scan's first usable copy is taken."""
    start, free, placed = None, np.ones(rows, bool), []
    for swath in partners:
        time = swath.time.astype(np.int64)
        scans = np.flatnonzero(swath.usable & ~outside(time, (earliest, earliest + (rows - 1) * period)))
        if start is None and scans.size:
            start = earliest + (int(time[scans[0]]) - earliest) % period
        targets = np.rint((time[scans] - (start or 0)) / period).astype(int).clip(0, rows - 1)
        new = free[targets]
        free[targets] = False
        placed.append((scans[new], targets[new]))
    return earliest if start is None else start, placed


def scans_with_partner(coarse: Swath, partners: Iterable[Swath]) -> Mask:
    """Return the coarse scans during which a fine sensor has usable values at 89 GHz."""
    times, period = [np.zeros(0, np.int64)], _period_ms(coarse.sensor)
    for swath in partners:
        if (window := swath.index(Band(89.0))) is not None:
            usable = swath.usable & np.isfinite(swath.values[window]).any(axis=1)
            times.append(swath.time[usable].astype(np.int64))
    fine = np.sort(np.concatenate(times))
    start = np.where(np.isnat(coarse.time), 0, coarse.time.astype(np.int64)) - period // 6
    return np.searchsorted(fine, start) < np.searchsorted(fine, start + period)
