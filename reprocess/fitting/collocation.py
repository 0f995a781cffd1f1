"""Collocations: footprints of two platforms that saw one uniform scene at nearly one time and angle, summed by day."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from reprocess.arrays import Floats, Ints, Mask
from reprocess.constants import DAY_MS, EARTH_RADIUS_KM
from reprocess.instruments import Family
from reprocess.level2 import Level2Config, as_temperature, surface_under
from reprocess.pipeline.days import Day, Scans
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

LAND_WINDOW = 5 * 60_000  # ms; a desert warms by kelvins in an hour
PATH_TOLERANCE = 0.02  # of the slant path through the air
# Further out, a difference in the height of two orbits gives their views another angle in every collocation.
WIDEST_CROSS_TRACK = 35.0  # degrees of zenith angle
ROUGHEST = 2.0  # K, plus twice the noise: the standard deviation of a footprint's eight neighbours
LARGEST_DIFFERENCE = 30.0  # K; no table may hold more
_OVERPASS_GAP = 10 * 60_000  # ms without a collocation, after which another overpass begins
_CANDIDATES = 4  # the nearest footprint may be of another pass or angle
_AROUND = np.array([(scan, view) for scan in (-1, 0, 1) for view in (-1, 0, 1) if scan or view]).T

Pair = tuple[str, str]  # platforms, in alphabetical order


class CollocationSums(NamedTuple):
    """Sums over one day's collocations, each on (channel,). `scene` is the mean of both platforms' neighbours."""

    footprints: Floats
    scene: Floats
    first: Floats
    second: Floats
    scene_first: Floats
    scene_second: Floats
    coldest: Floats
    warmest: Floats
    overpasses: Floats


class _Readings(NamedTuple):
    """One platform's footprints and the mean of their eight neighbours, in K on (channel, collocation)."""

    centre: Floats
    neighbours: Floats
    uniform: Mask


@dataclass(frozen=True)
class _Footprints:
    """The footprints of a swath that can be collocated."""

    platform: str
    values: Floats  # of the whole swath, with every channel of the sensor
    scan: Ints
    view: Ints
    time: Ints  # ms
    log_path: Floats
    land: Mask
    tree: KDTree  # of positions in km

    def readings(self, chosen: Ints, noise: Floats) -> _Readings:
        scan, view = self.scan[chosen], self.view[chosen]
        neighbours = self.values[:, scan + _AROUND[0, :, None], view + _AROUND[1, :, None]]
        uniform = neighbours.std(axis=1) <= ROUGHEST + 2 * noise[:, None]
        centre = self.values[:, scan, view].astype(float)
        return _Readings(centre, neighbours.mean(axis=1, dtype=float), uniform)


def collocate(swaths: Iterator[Scans], day: Day) -> dict[Pair, CollocationSums]:
    """Return a day's sums for each pair of platforms. A collocation belongs to the day of the first's footprint."""
    recent: list[_Footprints] = []
    sums: dict[Pair, list[CollocationSums]] = {}
    times: dict[Pair, list[Ints]] = {}
    for scans in swaths:
        recent = [old for old in recent if old.time.max() + day.reach >= scans.horizon]
        new, sensor = _footprints(scans, day.config), scans.swath.sensor
        noise = np.array([channel.nedt for channel in sensor.all_channels])
        for old in (old for old in recent if old.platform != new.platform and new.time.size):
            first, second = sorted((old, new), key=lambda footprints: footprints.platform)
            ours, theirs = _match(first, second, day, sensor.footprint_km / 2)
            if ours.size:
                pair = first.platform, second.platform
                part, counted = _sum(first.readings(ours, noise), second.readings(theirs, noise))
                sums.setdefault(pair, []).append(part)
                times.setdefault(pair, []).append(np.where(counted, first.time[ours], 0))
        if new.time.size:
            recent.append(new)
    return {pair: _total(parts, np.hstack(times[pair])) for pair, parts in sums.items()}


def _footprints(scans: Scans, config: Level2Config) -> _Footprints:
    swath, surface = scans.swath, surface_under(scans.swath, config)
    sea, land = surface.mask(SurfaceType.SEA), surface.mask(SurfaceType.LAND)
    measured = swath.values
    if swath.sensor.family is Family.AMSUA:
        # Over the sea the scan correction is applied after the offsets, so they must not include it.
        corrected = as_temperature(swath, Kind.ANTENNA, True, config).values
        plain = as_temperature(swath, Kind.ANTENNA, False, config).values
        measured = measured + np.where(sea, corrected - plain, 0)
    values = np.full((len(swath.sensor.all_channels), *swath.lat.shape), np.nan, np.float32)
    values[[swath.sensor.all_channels.index(channel) for channel in swath.channels]] = measured

    widest = WIDEST_CROSS_TRACK if swath.sensor.scan == "cross-track" else 80.0
    usable = scans.owned[:, None] & swath.located & (sea | land) & (swath.zenith <= widest)
    usable[[0, -1]] = usable[:, [0, -1]] = False  # they lack neighbours
    scan, view = np.nonzero(usable)
    lat, lon, zenith = np.radians([swath.lat[usable], swath.lon[usable], swath.zenith[usable]], dtype=float)
    position = EARTH_RADIUS_KM * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    time, tree = swath.time.astype(np.int64)[scan], KDTree(position, balanced_tree=False, compact_nodes=False)
    log_path = -np.log(np.cos(zenith))
    return _Footprints(swath.platform.name, values, scan, view, time, log_path, land[usable], tree)


def _match(first: _Footprints, second: _Footprints, day: Day, radius: float) -> tuple[Ints, Ints]:
    """Return the collocated footprints, as indices into both. No footprint is in two collocations."""
    start, end = second.time.min() - day.reach, second.time.max() + day.reach + 1
    ours = np.flatnonzero((first.time >= max(start, day.start)) & (first.time < min(end, day.start + DAY_MS)))
    distance, theirs = second.tree.query(first.tree.data[ours], _CANDIDATES, distance_upper_bound=radius)
    near = np.isfinite(distance)
    order = np.argsort(distance[near], kind="stable")
    ours, theirs = ours[np.nonzero(near)[0]][order], theirs[near][order]
    window = np.where(first.land[ours], min(LAND_WINDOW, day.reach), day.reach)
    alike = (
        (np.abs(first.time[ours] - second.time[theirs]) <= window)
        & (np.abs(first.log_path[ours] - second.log_path[theirs]) <= PATH_TOLERANCE)
        & (first.land[ours] == second.land[theirs])
    )
    ours, theirs = ours[alike], theirs[alike]
    mutual = np.intersect1d(np.unique(ours, return_index=True)[1], np.unique(theirs, return_index=True)[1])
    return ours[mutual], theirs[mutual]


def _sum(first: _Readings, second: _Readings) -> tuple[CollocationSums, Mask]:
    """Return the sums of two swaths, and which collocations count in each channel."""
    counted = first.uniform & second.uniform & (np.abs(first.centre - second.centre) <= LARGEST_DIFFERENCE)
    scene = (first.neighbours + second.neighbours) / 2
    terms = (1.0, scene, first.centre, second.centre, scene * first.centre, scene * second.centre)
    sums = [np.where(counted, term, 0.0).sum(axis=1) for term in terms]
    ends = [scene.min(axis=1, where=counted, initial=np.inf), scene.max(axis=1, where=counted, initial=0)]
    return CollocationSums._make([*sums, *ends, np.zeros(len(scene))]), counted


def _total(parts: list[CollocationSums], times: Ints) -> CollocationSums:
    """Add up a day's parts. `times` are on (channel, collocation), and 0 where one does not count."""
    stacked = CollocationSums._make(np.stack(parts, axis=1))
    overpasses = (np.diff(np.sort(times), prepend=0) > _OVERPASS_GAP).sum(axis=1)
    total = CollocationSums._make(field.sum(axis=0) for field in stacked)
    coldest, warmest = stacked.coldest.min(axis=0), stacked.warmest.max(axis=0)
    return total._replace(coldest=coldest, warmest=warmest, overpasses=overpasses.astype(float))
