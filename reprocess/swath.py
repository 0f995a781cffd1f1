"""The one in-memory form of an orbit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from reprocess.arrays import Floats, Ints, Mask, Times
from reprocess.instruments import Band, Channel, Platform, Sensor

TRUNCATED = "truncated: "  # starts the note on a file that was cut short

# The names in `Swath.corrections`
ASYMMETRY = "asymmetry"  # AMSU-A's scan correction
INTERSENSOR = "intersensor"  # the offsets from a reference platform
ANTENNA_PATTERN = "antenna"  # a sounder's, applied by the file's producer

NCEP = "ncep"  # in `Swath.coefficients`, for the antenna pattern as NCEP applies it


class Kind(StrEnum):
    """What a swath's values are. Each calibration step checks it, so none can be applied twice."""

    COUNTS = "counts"
    ANTENNA = "ta"
    BRIGHTNESS = "tb"


@dataclass(frozen=True, eq=False)
class Telemetry:
    """What turns a Level 1b file's counts into temperatures. Unusable entries are NaN."""

    space_counts: Floats  # (channel, scan, view)
    warm_counts: Floats  # (channel, scan, view)
    thermometers: tuple[Floats, ...]  # K, (scan, thermometer), one array for each warm load
    load: tuple[int, ...]  # each channel's index into `thermometers`
    warm_bias: Floats  # K, (channel, scan)
    cold_bias: Floats  # K, (channel,)
    nonlinearity: Floats  # m2 sr cm-1 / mW, (channel, scan)
    wavenumber: Floats  # cm-1, (channel,)
    band_correction: Floats  # (channel, 2): effective temperature = [0] + [1] * temperature
    coefficients: Floats  # the producer's a0, a1, a2 from counts to radiance, (channel, scan, 3)


@dataclass(frozen=True, eq=False)
class Swath:
    """Scans of one sensor on one platform, in file order. Nothing alters its arrays in place.

    Bad scans stay in, marked, so that a run can account for every scan that it read.
    """

    platform: Platform
    sensor: Sensor
    channels: tuple[Channel, ...]
    kind: Kind
    values: Floats  # float32 (channel, scan, fov), K or counts; NaN where unusable
    time: Times  # datetime64[ms] (scan,), UTC; NaT where missing or flagged as wrong
    lat: Floats  # float32 (scan, fov), degrees north; NaN where unlocated
    lon: Floats  # float32 (scan, fov), degrees east, -180 to 180; NaN where unlocated
    zenith: Floats  # float32 (scan, fov), local zenith angle, degrees, never negative
    ascending: Mask  # (scan,)
    telemetry: Telemetry | None = None  # only with counts
    corrections: tuple[str, ...] = ()  # applied since calibration, such as "asymmetry"
    fine: Swath | None = None  # the sensor's small footprints; their channels are sampled in `values` too
    notes: tuple[str, ...] = ()  # what the user should know, such as a truncated file
    simulated: bool = False
    standing_in: bool = False  # the values are of the other kind of temperature, which could not be converted
    format: str = ""  # the name of the Format that it was read from
    archive_version: str = ""  # of the producer's calibration, where the file states one
    truncated: str = ""  # how the file was cut short, if it was
    # Of each correction: a digest of its coefficients, or their maker.
    coefficients: Mapping[str, str] = field(default_factory=dict)

    def index(self, band: Band) -> int | None:
        """Position of the first channel that matches `band`, if there is one."""
        if band not in self._indices:
            self._indices[band] = next(
                (i for i, each in enumerate(self.channels) if each.matches(band)), None
            )
        return self._indices[band]

    @cached_property
    def _indices(self) -> dict[Band, int | None]:
        return {}

    @property
    def true_kind(self) -> Kind:
        """What the values are, whatever they stand in for."""
        if not self.standing_in:
            return self.kind
        return Kind.ANTENNA if self.kind is Kind.BRIGHTNESS else Kind.BRIGHTNESS

    def noted(self, *notes: str) -> Swath:
        """The same swath with more notes."""
        return replace(self, notes=tuple(dict.fromkeys((*self.notes, *notes))))

    def corrected(self, name: str, coefficients: str) -> Swath:
        """The same swath, marked as having had one more correction."""
        known = {**self.coefficients, name: coefficients}
        return replace(self, corrections=(*self.corrections, name), coefficients=known)

    def without(self, correction: str) -> Swath:
        """The same swath, with the mark of a correction removed."""
        known = {name: value for name, value in self.coefficients.items() if name != correction}
        names = tuple(name for name in self.corrections if name != correction)
        return replace(self, corrections=names, coefficients=known)

    def take(self, scans: Mask | Ints) -> Swath:
        """Some of the scans of a calibrated swath, without its fine footprints."""
        if self.kind is Kind.COUNTS:
            raise ValueError("calibrate before taking scans: calibration smooths over their neighbours")
        return replace(
            self,
            values=self.values[:, scans],
            time=self.time[scans],
            lat=self.lat[scans],
            lon=self.lon[scans],
            zenith=self.zenith[scans],
            ascending=self.ascending[scans],
            fine=None,
        )

    @cached_property
    def observed(self) -> Mask:
        """Footprints with a value in any channel, (scan, fov)."""
        observed = np.zeros(self.lat.shape, bool)
        for channel in self.values:
            observed |= np.isfinite(channel)
            if observed.all():
                break
        return observed

    @cached_property
    def located(self) -> Mask:
        """Footprints with a position on the Earth, (scan, fov)."""
        return (np.abs(self.lat) <= 90) & (np.abs(self.lon) <= 360)
