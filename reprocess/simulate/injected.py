"""The errors that are injected into a simulated instrument: offsets, scan asymmetry and noise."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.calibration.asymmetry import CHANNELS, COEFFICIENTS, asymmetry_offset
from reprocess.errors import ConfigError, unknown
from reprocess.instruments import Family, Sensor

PIVOT = 250.0  # K: the scene temperature at which an offset's slope adds nothing
MOST_KELVIN, MOST_SLOPE = 20.0, 0.1  # beyond these, calibration and screens would reject the scans
EVERY_CHANNEL = "all"

_NOISE_BLOCK = 256  # scans that share a random stream


class Offset(NamedTuple):
    """A calibration error to inject: a channel reads `kelvin` + `slope` (scene temperature - 250 K) too warm.

    Parameters
    ----------
    kelvin : float
        The error at a scene temperature of 250 K; at most 20 K either way.
    slope : float
        K for each K of scene temperature; at most 0.1 either way.
    """

    kelvin: float
    slope: float = 0.0


OffsetLike: TypeAlias = float | Sequence[float]
PlatformOffsets: TypeAlias = OffsetLike | Mapping[str, OffsetLike]


def bounded(what: str, value: object, limit: float) -> float:
    """Return `value` as a float, or raise ConfigError unless it is a number from -`limit` to `limit`."""
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        number = math.nan
    if not abs(number) <= limit:
        raise ConfigError(f"{what} must be a number from {-limit:g} to {limit:g}, not {value!r}")
    return number


def channel_offsets(platform: str, given: PlatformOffsets, sensors: Sequence[Sensor]) -> dict[str, Offset]:
    """Return each channel's offset, from a number, a pair (kelvin, slope), or these by channel name or `all`."""
    names = [channel.name for sensor in sensors for channel in sensor.channels]
    by_channel = given if isinstance(given, Mapping) else {EVERY_CHANNEL: given}
    by_name = {str(name).lower(): value for name, value in by_channel.items()}
    offsets = {}
    for name, value in by_name.items():
        if name not in (*names, EVERY_CHANNEL):
            raise ConfigError(f"offsets of {platform}: {unknown('channel', name, names)}")
        parts = list(value) if isinstance(value, list | tuple) else [value]
        if len(parts) not in (1, 2):
            raise ConfigError(f"an offset of {platform} must be kelvin or (kelvin, slope), not {value!r}")
        offsets[name] = Offset(
            bounded(f"an offset of {platform}", parts[0], MOST_KELVIN),
            bounded(f"an offset's slope of {platform}", parts[1] if len(parts) == 2 else 0, MOST_SLOPE),
        )
    common = offsets.pop(EVERY_CHANNEL, None)
    return (dict.fromkeys(names, common) if common else {}) | offsets


@dataclass(frozen=True)
class Instrument:
    """One sensor on one platform, with the errors that are injected into it."""

    platform: str
    sensor: Sensor
    offsets: Mapping[str, Offset] = field(default_factory=dict)
    asymmetry: float = 0.0  # K too warm at the last view, and too cold at the first

    @property
    def name(self) -> str:
        """Its group in the truth file, such as "f13/ssmi"."""
        return f"{self.platform}/{self.sensor.name}"

    def reading(self, brightness: Floats, zenith: Floats, ascending: Mask, water: Floats) -> Floats:
        """Return what it measures, before noise, for true temperatures on (channel, scan, fov)."""
        values = brightness.copy()
        for number, (channel, read) in enumerate(zip(self.sensor.channels, values, strict=True), start=1):
            if offset := self.offsets.get(channel.name):
                read += offset.kelvin + offset.slope * (read - PIVOT)
            if self.sensor.family is not Family.AMSUA or number not in CHANNELS:
                continue
            # A skewed polarisation causes the asymmetry, so the nearly unpolarised land does not show it.
            side = self.sensor.scan_angles / self.sensor.scan_angles[-1]
            read += water * self.asymmetry * side
            if self.platform in COEFFICIENTS:
                angle = zenith * np.sign(side)
                read -= water * asymmetry_offset(self.platform, ascending[:, None], angle, number)
        return values

    def noise(self, channel: int, first_scan: int, shape: tuple[int, ...], seed: int) -> Floats:
        """Return a channel's noise on (scan, fov). It follows from a scan's number, so overlapping files agree."""
        (scans, views), (first_block, skipped) = shape, divmod(first_scan, _NOISE_BLOCK)
        stream = [seed, zlib.crc32(self.name.encode()), channel]
        draws = [
            np.random.default_rng([*stream, block]).standard_normal((_NOISE_BLOCK, views), np.float32)
            for block in range(first_block, (first_scan + scans - 1) // _NOISE_BLOCK + 1)
        ]
        return self.sensor.channels[channel].nedt * np.concatenate(draws)[skipped : skipped + scans]
