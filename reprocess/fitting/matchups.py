"""Matchups of atmospheres and brightness temperatures, on which regressions are trained.

They are read from files, or simulated from a few profiles with varied air and the noise of a radiometer.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from reprocess.arrays import Floats
from reprocess.cf.files import GridFile, open_grid
from reprocess.cf.packing import values_of
from reprocess.errors import ConfigError
from reprocess.fitting.profiles import Profiles, read_profiles
from reprocess.instruments import Channel
from reprocess.physics import Atmosphere, saturation_vapour_pressure, tabulate
from reprocess.retrievals import PRESSURE_LEVELS

Paths = Sequence[str | os.PathLike[str]]

_BETWEEN = (15, 25, 40, 60, 85, 125, 175, 225, 275, 350, 450, 550, 650, 750, 800, 890, 960, 1050, 1100)
LEVELS = np.sort([*np.geomspace(0.02, 7.5, 16), *_BETWEEN, *PRESSURE_LEVELS])  # hPa
_PLAUSIBLE = (50.0, 350.0)  # K

Random = np.random.Generator

TEMPERATURE_SPREAD = 2.0  # K
VAPOUR_SPREAD = 0.25  # of its logarithm
CORRELATION_DEPTH = 0.5  # in ln p: about 3.5 km
CLOUDY_SHARE = 0.4
COLDEST_CLOUD = 248.0  # K
MODEL_ERROR = 0.4  # K: calibration, side lobes and spectroscopy, taken as random


@dataclass(frozen=True)
class Matchups:
    """One row for each footprint, observed or simulated."""

    air: Atmosphere  # on LEVELS, with a surface pressure
    skin_temperature: Floats  # K
    zenith: Floats  # degrees
    observed: Floats  # K, (footprint, channel)

    @property
    def temperature(self) -> Floats:
        """The air's temperature on PRESSURE_LEVELS, K, extrapolated under the ground."""
        return self.air.temperature[:, np.searchsorted(LEVELS, PRESSURE_LEVELS)]

    @property
    def surface_pressure(self) -> Floats:
        """The pressure at the ground, hPa."""
        return np.asarray(self.air.surface_pressure)


def read_matchups(paths: Paths, channels: Sequence[Channel]) -> Matchups:
    """Read profile files that also hold `tb(column, channel)`, `channel_name(channel)` and `zenith(column)`.

    A channel that a file lacks is NaN.
    """
    profiles = read_profiles(paths)
    observed, zenith = zip(*(_observations(Path(path), channels) for path in paths), strict=True)
    if (total := sum(map(len, zenith))) != len(profiles):
        raise ConfigError(
            f"there are {total} footprints and {len(profiles)} usable profiles; give each footprint one profile "
            "with temperature and humidity"
        )
    air = profiles.on_levels(LEVELS)
    return Matchups(air, profiles.skin_temperature, np.concatenate(zenith), np.concatenate(observed))


def _observations(path: Path, channels: Sequence[Channel]) -> tuple[Floats, Floats]:
    with open_grid(GridFile(str(path), 0, "", {})) as dataset:
        if lacking := [name for name in ("tb", "channel_name", "zenith") if name not in dataset.variables]:
            raise ConfigError(
                f"has no {', '.join(lacking)}; to simulate the temperatures, leave out --matched"
            )
        labels = dataset["channel_name"]
        spelt = labels.ndim == 2 and labels.dtype == "S1"  # classic netCDF has characters, not strings
        dimensions = (*dataset["zenith"].dims, *labels.dims[: -1 if spelt else None])
        if len(dimensions) != 2 or set(dimensions) != set(dataset["tb"].dims):
            raise ConfigError("needs tb(column, channel), channel_name(channel) and zenith(column)")
        names = ["".join(np.atleast_1d(name)).strip().lower() for name in labels.values.astype(str)]
        values = values_of(dataset["tb"].transpose(*dimensions))
        zenith = np.abs(values_of(dataset["zenith"]))
        if str(dataset["zenith"].attrs.get("units")).lower().startswith("rad"):
            zenith = np.degrees(zenith)
        wanted, missing = [channel.name for channel in channels], np.full(len(zenith), np.nan)
        if not set(wanted) & set(names):
            raise ConfigError(f"its channel_name has none of {', '.join(wanted)}")
        columns = [values[:, names.index(name)] if name in names else missing for name in wanted]
        observed = np.stack(columns, axis=1)
        if (wrong := observed[(observed < _PLAUSIBLE[0]) | (observed > _PLAUSIBLE[1])]).size:
            raise ConfigError(f"tb reaches {wrong[0]:g}; give it in K, and declare its _FillValue")
        if (zenith > 70).any():
            raise ConfigError(f"zenith reaches {np.nanmax(zenith):g}; give the local zenith angle in degrees")
    return observed, zenith


def draw_air(profiles: Profiles, count: int, random: Random, *, varied: bool = True) -> Atmosphere:
    """Draw `count` clear columns on LEVELS. If `varied`, each departs smoothly from its profile.

    That keeps a regression from overfitting a small set. Tests take the profiles as they are.
    """
    chosen = np.resize(random.permutation(len(profiles)), count)
    used, chosen = np.unique(chosen, return_inverse=True)
    air = profiles[used].on_levels(LEVELS)
    temperature, vapour = air.temperature[chosen], air.vapour_pressure[chosen]
    if varied:
        kernel = np.exp(-((np.subtract.outer(*[np.log(LEVELS)] * 2) / CORRELATION_DEPTH) ** 2))
        kernel /= np.linalg.norm(kernel, axis=0)
        warmer, wetter = random.standard_normal((2, count, LEVELS.size)) @ kernel
        temperature = temperature + TEMPERATURE_SPREAD * warmer
        vapour = np.minimum(vapour * np.exp(VAPOUR_SPREAD * wetter), saturation_vapour_pressure(temperature))
    return Atmosphere(LEVELS, temperature, vapour, surface_pressure=np.asarray(air.surface_pressure)[chosen])


def with_cloud(air: Atmosphere, most: float, random: Random) -> Atmosphere:
    """Put up to `most` kg m-2 of water, mostly far less, into one low layer of some columns."""
    count = air.shape[0]
    rows = np.arange(count)
    layer = np.searchsorted(LEVELS, np.asarray(air.surface_pressure) * random.uniform(0.65, 0.93, count)) - 1
    cloudy = (random.random(count) < CLOUDY_SHARE) & (air.temperature[rows, layer] > COLDEST_CLOUD)
    liquid = np.zeros((count, LEVELS.size - 1))
    liquid[rows, layer] = cloudy * most * random.random(count) ** 2
    return replace(air, liquid=liquid)


def air_at_ground(air: Atmosphere) -> Floats:
    """Return the temperature of the air at the ground, K."""
    layer = np.minimum(np.searchsorted(LEVELS, np.asarray(air.surface_pressure)), LEVELS.size - 1)
    return air.boundary_temperature()[np.arange(layer.size), layer]


def observe(
    air: Atmosphere,
    channels: Sequence[Channel],
    zenith: Floats,
    skin: Floats,
    emissivity: Floats,
    random: Random,
) -> Matchups:
    """Simulate what `channels` would measure of these scenes, with their noise."""
    model = tabulate(channels, LEVELS)
    exact = model.brightness_temperature(air, zenith, surface_temperature=skin, emissivity=emissivity)
    noise = np.hypot([channel.nedt for channel in channels], MODEL_ERROR)
    return Matchups(air, skin, zenith, exact + noise * random.standard_normal(exact.shape))
