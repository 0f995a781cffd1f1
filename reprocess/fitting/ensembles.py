"""Many simulated scenes from a few profiles: varied air, and the noise of a radiometer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats
from reprocess.fitting.matchups import LEVELS, Matchups
from reprocess.fitting.profiles import Profiles
from reprocess.instruments import Channel
from reprocess.physics import Atmosphere, saturation_vapour_pressure, tabulate

Random = np.random.Generator

TEMPERATURE_SPREAD = 2.0  # K
VAPOUR_SPREAD = 0.25  # of its logarithm
CORRELATION_DEPTH = 0.5  # in ln p: about 3.5 km
CLOUDY_SHARE = 0.4
COLDEST_CLOUD = 248.0  # K
MODEL_ERROR = 0.4  # K: calibration, side lobes and spectroscopy, taken as random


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
