"""The one in-memory form of an orbit's measurements, whatever the sensor and the file format."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Self

import numpy as np

from reprocess.arrays import Floats, Ints, Mask, Times
from reprocess.instruments import Band, Channel, Platform, Sensor

TRUNCATED = "truncated: "  # starts the note on a file that was cut short

# The built-in names in `Swath.corrections`
ASYMMETRY = "asymmetry"  # AMSU-A's scan correction
INTERSENSOR = "intersensor"  # the offsets from a reference platform
ANTENNA_PATTERN = "antenna"  # a sounder's, applied by the file's producer

NCEP = "ncep"  # takes the place of a digest for the antenna pattern as NCEP applies it

SIMULATED_ARCHIVE = "simulated"  # the archive of whatever the simulator writes, in any format


class Kind(StrEnum):
    """What a swath's values are. Each calibration step checks it, so none can be applied twice."""

    COUNTS = "counts"
    ANTENNA = "ta"
    BRIGHTNESS = "tb"

    @property
    def opposite(self) -> Kind:
        """The other kind of temperature."""
        return Kind.ANTENNA if self is Kind.BRIGHTNESS else Kind.BRIGHTNESS


class AppliedCorrection(str):
    """The name of a correction that a swath has had, with the `digest` of its coefficients or their maker."""

    digest: str

    def __new__(cls, name: str, digest: str = "") -> Self:
        applied = super().__new__(cls, name)
        applied.digest = digest
        return applied


class TruncationNote(str):
    """The note on a file that was cut short, with its `reason`."""

    reason: str

    @classmethod
    def of(cls, reason: str) -> Self:
        """Return the note for one reason."""
        note = cls(TRUNCATED + reason)
        note.reason = reason
        return note


@dataclass(frozen=True, eq=False)
class Telemetry:
    """The calibration data that turn a Level 1b file's counts into temperatures. Unusable entries are NaN."""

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
    """The scans of one sensor on one platform, in file order.

    Its arrays are never altered in place; `dataclasses.replace` makes a changed swath. Bad scans stay in,
    marked by NaN or NaT, so that a run can account for every scan that it read.

    Parameters
    ----------
    platform, sensor : Platform, Sensor
    channels : tuple of Channel
        One for each row of `values`.
    kind : Kind
        Whether `values` are counts, antenna temperatures or brightness temperatures.
    values : float32 (channel, scan, fov)
        K or counts; NaN where unusable.
    time : datetime64[ms] (scan,)
        UTC; NaT where missing or flagged as wrong.
    lat, lon : float32 (scan, fov)
        Degrees north, and degrees east from -180 to 180; NaN where unlocated.
    zenith : float32 (scan, fov)
        Local zenith angle in degrees, never negative.
    ascending : bool (scan,)
        Whether the satellite moves north.
    telemetry : Telemetry, optional
        Only with counts.
    corrections : tuple of str
        The names of the corrections applied since calibration, in order. `digest_of` gives their digests.
    fine : Swath, optional
        The sensor's small footprints. Their channels are sampled in `values` too.
    notes : tuple of str
        What the user should know, such as that the file is truncated.
    simulated : bool
        Whether the file was made by the simulator.
    standing_in : bool
        Whether the values are of the other kind of temperature than `kind`, and could not be converted.
    format : str
        The name of the Format that it was read from.
    archive_version : str
        The version of the producer's calibration, where the file states one.
    truncated : str
        How the file was cut short, if it was.
    archive : str
        Names the calibration that the values are on, such as "pps_1c XCAL2021-V"; empty if that is not known.
        A simulated swath's is always "simulated". Names are only compared, never taken apart.
    """

    platform: Platform
    sensor: Sensor
    channels: tuple[Channel, ...]
    kind: Kind
    values: Floats
    time: Times
    lat: Floats
    lon: Floats
    zenith: Floats
    ascending: Mask
    telemetry: Telemetry | None = None
    corrections: tuple[str, ...] = ()
    fine: Swath | None = None
    notes: tuple[str, ...] = ()
    simulated: bool = False
    standing_in: bool = False
    format: str = ""
    archive_version: str = ""
    truncated: str = ""
    archive: str = ""

    def __post_init__(self) -> None:
        if self.simulated:
            object.__setattr__(self, "archive", SIMULATED_ARCHIVE)

    def index(self, band: Band) -> int | None:
        """Return the position of the first channel that matches `band`, or None if none does."""
        if band not in self._indices:
            matching = (i for i, channel in enumerate(self.channels) if channel.matches(band))
            self._indices[band] = next(matching, None)
        return self._indices[band]

    @cached_property
    def _indices(self) -> dict[Band, int | None]:
        return {}

    @property
    def instrument(self) -> tuple[str, str]:
        """The names of the platform and the sensor, such as ("noaa15", "amsua")."""
        return self.platform.name, self.sensor.name

    @property
    def title(self) -> str:
        """The instrument as messages name it, such as "NOAA-15 AMSU-A"."""
        return f"{self.platform.title} {self.sensor.title}"

    @property
    def true_kind(self) -> Kind:
        """The kind that the values really are, which differs from `kind` if they are `standing_in`."""
        return self.kind.opposite if self.standing_in else self.kind

    def noted(self, *notes: str) -> Swath:
        """Return the swath with more notes, each listed once."""
        swath = copy(self)  # unlike `replace`, this keeps the cached masks
        latest = {note: note for note in (*self.notes, *notes)}  # a TruncationNote replaces equal plain text
        object.__setattr__(swath, "notes", tuple(latest.values()))
        return swath

    def corrected(self, name: str, digest: str = "") -> Swath:
        """Return the swath marked as having had one more correction."""
        return replace(self, corrections=(*self.corrections, AppliedCorrection(name, digest)))

    def without(self, correction: str) -> Swath:
        """Return the swath with the mark of a correction removed."""
        return replace(self, corrections=tuple(name for name in self.corrections if name != correction))

    def digest_of(self, correction: str) -> str:
        """Return the digest with which a correction was applied; empty if it was not, or that is unknown."""
        return next((getattr(name, "digest", "") for name in self.corrections if name == correction), "")

    def take(self, scans: Mask | Ints) -> Swath:
        """Return some of the scans of a calibrated swath, without its fine footprints."""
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
        """The footprints with a value in any channel, (scan, fov)."""
        observed = np.zeros(self.lat.shape, bool)
        for channel in self.values:
            observed |= np.isfinite(channel)
            if observed.all():
                break
        return observed

    @cached_property
    def located(self) -> Mask:
        """The footprints with a position on the Earth, (scan, fov)."""
        return (np.abs(self.lat) <= 90) & (np.abs(self.lon) <= 360)

    @cached_property
    def usable(self) -> Mask:
        """The scans that have a time, and a footprint with both a position and a value, (scan,)."""
        return (self.located & self.observed).any(axis=1) & ~np.isnat(self.time)
