"""A bounded sample of an archive's open-sea footprints, to which the ocean offsets are fitted.

A hash of each footprint's time, place and reading gives its rank, and the lowest ranks are kept. So the sample is
spread evenly over the input, and does not depend on how the files were shared out.
"""

from collections.abc import Iterator
from contextlib import closing
from functools import reduce
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Ints, Mask
from reprocess.constants import DAY_MS
from reprocess.instruments import Channel
from reprocess.level2 import Level2Config, as_temperature, surface_under
from reprocess.pipeline.days import Day, Scans
from reprocess.retrievals.ocean.inputs import SENSOR_INPUTS, named_channels, open_sea
from reprocess.retrievals.ocean.solution import Observations
from reprocess.retrievals.scene import Scenes
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind, Swath

MONTHLY_SIZE = 15_000  # footprints that are kept of a month; more than one AMSU-A orbit has
WEATHER_CELL = 12.0  # degrees; a day's footprints within such a cell share their weather


class Provenance(NamedTuple):
    """The temperatures that one set of offsets holds for."""

    platform: str
    archive: str
    temperature: str  # "ta" or "tb"
    corrections: tuple[tuple[str, str], ...]  # each name and digest


class SeaSample(NamedTuple):
    """Footprints of open sea, in order of rank. The last axis of every array counts them."""

    rank: Ints
    weather: Ints  # the same for footprints that share their weather
    view: Ints  # 0 throughout a conical scan
    observations: Observations

    def take(self, footprints: Ints | Mask) -> "SeaSample":
        """Return some of the footprints."""
        return SeaSample(
            self.rank[footprints],
            self.weather[footprints],
            self.view[footprints],
            self.observations.take(footprints),
        )

    def weather_systems(self) -> float:
        """Return the effective number of independent weather systems (Kish 1965)."""
        counts = np.unique(self.weather, return_counts=True)[1]
        return counts.sum() ** 2 / (counts**2).sum()

    def lowest(self, size: int) -> "SeaSample":
        """Return at most `size` footprints: those of the lowest ranks, each once."""
        return self.take(np.unique(self.rank, return_index=True)[1][:size])

    def joined(self, other: "SeaSample") -> "SeaSample":
        """Return the footprints of both samples."""
        rank, weather, view = map(np.hstack, zip(self[:3], other[:3], strict=True))
        return SeaSample(
            rank,
            weather,
            view,
            Observations(*map(np.hstack, zip(self.observations, other.observations, strict=True))),
        )


SeaSamples = dict[Provenance, SeaSample]


def sampled_channels(sensor: str) -> tuple[Channel, ...]:
    """Return every channel of a sensor that the retrieval can use. A sample has a row for each."""
    return named_channels(sensor, [*SENSOR_INPUTS[sensor].required, *SENSOR_INPUTS[sensor].spare])


def merge_samples(ours: SeaSamples, theirs: SeaSamples, size: int = MONTHLY_SIZE) -> SeaSamples:
    """Merge two sets of samples, keeping at most `size` footprints of each provenance."""
    both = {key: ours[key].joined(sample) if key in ours else sample for key, sample in theirs.items()}
    return ours | {key: sample.lowest(size) for key, sample in both.items()}


def sample_day(swaths: Iterator[Scans], day: Day) -> SeaSamples:
    """Return the samples of one day."""
    return reduce(merge_samples, (sample_swath(scans.swath, scans.owned, day.config) for scans in swaths), {})


def sample_swath(swath: Swath, scans: Mask, config: Level2Config) -> SeaSamples:
    """Return the open-sea footprints in some scans of a calibrated swath, as the retrieval sees them."""

    def in_form(kind: Kind, asymmetry: bool) -> Swath:
        return as_temperature(swath, kind, asymmetry, config)

    with closing(Scenes(in_form, surface_under(swath, config), config.tables)) as scenes:
        scene = scenes.get(SurfaceType.SEA, Kind.BRIGHTNESS, False)
        if not scene:
            return {}
        rows, observations = open_sea(scene, sampled_channels(swath.sensor.name), None)
        owned = np.broadcast_to(scans[:, None], swath.lat.shape)[scenes.surface.mask(SurfaceType.SEA)]
        time, lat, lon = scene.time[rows].astype(np.int64), scene.lat[rows], scene.lon[rows]
        row, column = (np.floor(angle / WEATHER_CELL).astype(np.int64) for angle in (lat + 90, lon + 180))
        weather = ((time // DAY_MS * 100 + row) * 100 + column).astype(np.int32)
        view = scene.view[rows].astype(np.int16) * (swath.sensor.scan == "cross-track")
        bits = (field.view(np.uint32) for field in (lat, lon, observations.brightness[0]))
        sample = SeaSample(_hashed(time, *bits), weather, view, observations)
        form = (scene.temperature_kind, tuple(scene.corrections.items()))
        return {Provenance(swath.platform.name, swath.archive, *form): sample.take(owned[rows])}


def _hashed(*words: Ints) -> Ints:
    """Mix integers into evenly spread ones, with the finaliser of SplitMix64 (Steele et al. 2014)."""
    mixed = np.zeros(words[0].size, np.uint64)
    for word in words:
        mixed += word.astype(np.uint64)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return mixed
