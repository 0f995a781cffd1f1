"""Which channels and parameters the 1DVAR uses, and the errors that it allows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from reprocess.arrays import Floats
from reprocess.instruments.sensors import AMSUA, BUILT_IN_SENSORS, SSMI, SSMIS, Channel, Sensor
from reprocess.physics.sea_models import SeaModel

# In the order of the forward model's state.
PARAMETERS = ("temperature", "humidity", "cloud", "skin_temperature", "emissivity", "precipitation")


def _usable_channels(sensor: Sensor) -> tuple[Channel, ...]:
    """Return a sensor's channels, and those of the finer sensors that are averaged to its footprints."""
    finer = [other for other in BUILT_IN_SENSORS.values() if other.partner == sensor.name]
    return tuple(channel for source in (sensor, *finer) for channel in source.channels)


# The sensors for which the 1DVAR is declared, and the channels that it can use on each.
CHANNELS = {sensor.name: _usable_channels(sensor) for sensor in (AMSUA, SSMI, SSMIS)}

# The forward model's error, K, for channels up to each frequency in GHz. docs/soundings.md gives the reasons.
MODEL_ERRORS = {40.0: 0.7, 51.0: 0.8, 53.0: 0.35, 70.0: 0.2, 100.0: 1.5, 170.0: 2.0, np.inf: 1.5}
IMAGER_ERRORS = {40.0: 1.5, 170.0: 3.0, np.inf: 1.5}  # for pure V and H
NARROW_BAND, NARROW_BAND_ERROR = 0.02, 0.5  # GHz and K: near the oxygen lines' centres


@dataclass(frozen=True)
class Settings:
    """The contents of a `1dvar` table."""

    channels: tuple[str, ...] | None = None  # None: all that have values
    retrieve: tuple[str, ...] = PARAMETERS
    instrument_error: Mapping[str, float] = field(default_factory=dict)  # K, by channel
    model_error: Mapping[str, float] = field(default_factory=dict)
    iterations: int = 7  # in each attempt
    chi_square: float = 1.0  # the most that counts as converged
    shipped_bias: bool = True
    sea_model: SeaModel = SeaModel.MEISSNER_WENTZ

    def error(self, channels: Sequence[Channel]) -> Floats:
        """Return the standard deviation of observed minus simulated in each channel, K."""
        noise = [self.instrument_error.get(channel.name, channel.nedt) for channel in channels]
        model = [self.model_error.get(channel.name, model_error(channel)) for channel in channels]
        return np.hypot(noise, model)


def model_error(channel: Channel) -> float:
    """Return the forward model's default error in a channel, K."""
    if channel.bandwidth < NARROW_BAND:
        return NARROW_BAND_ERROR
    errors = IMAGER_ERRORS if channel.polarisation in ("V", "H") else MODEL_ERRORS
    return next(error for highest, error in errors.items() if channel.frequency <= highest)
