"""Simulated SSM/I scenes of snow-free land, with known emissivity and soil moisture.

The ranges are this project's own judgement. They are wide, because a regression is trusted only inside them.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.fitting.matchups import Matchups, Random, air_at_ground, draw_air, observe, with_cloud
from reprocess.fitting.profiles import Profiles
from reprocess.instruments import SENSORS
from reprocess.physics import channel_emissivity, land_emissivity, nesdis_sea_emissivity
from reprocess.physics.soil import Roughness

CHANNELS = SENSORS["ssmi"].channels
COLDEST_AIR = 262.0  # K at the ground; colder land has snow
MOST_CLOUD = 0.25  # kg m-2


class LandScenes(NamedTuple):
    """Matchups, and the truth behind them."""

    matchups: Matchups
    emissivity: Floats  # (footprint, channel), relative to the skin temperature
    moisture: Floats  # m3 m-3
    leaf_area: Floats  # m2 m-2
    water: Floats  # the share of the footprint that is open water


def simulate_land(profiles: Profiles, count: int, random: Random, *, varied: bool = True) -> LandScenes:
    """Simulate `count` scenes of random land, under those profiles that are not too cold for it."""
    mild = profiles[profiles.air.temperature[:, -1] >= COLDEST_AIR]
    if not len(mild):
        raise ConfigError(f"no profile is warmer than {COLDEST_AIR:g} K at the ground, as snow-free land is")
    air = with_cloud(draw_air(mild, count, random, varied=varied), MOST_CLOUD, random)

    def between(low: float, high: float) -> Floats:
        return random.uniform(low, high, (count, 1))

    def some(share: float) -> Floats:
        return 1.0 * (between(0, 1) < share)

    frequency, zenith = np.array([channel.frequency for channel in CHANNELS]), between(52.8, 53.5)
    desert = some(0.25)
    moisture = np.where(desert, between(0.005, 0.06), between(0.03, 0.4))
    leaf_area = np.where(desert, 0.5, 7.0) * between(0, 1) ** 1.5
    bare, dry = np.exp(-leaf_area), np.exp(-moisture / 0.08)

    # The sun heats bare ground most. Dry soil emits from a depth that lags, the deeper the longer the wave.
    excess = between(-4, 6) + bare * between(-2, 10)
    skin = air_at_ground(air)[:, None] + excess
    lag = (between(-4, 4) - 0.6 * excess) * (0.2 + 0.8 * dry) * frequency[0] / frequency
    model = partial(
        land_emissivity,
        frequency,
        zenith,
        soil_moisture=moisture,
        vegetation_fraction=1.0,
        soil_temperature=skin + lag,
        skin_temperature=skin,
        soil=random.integers(1, 9, (count, 1)),
        vegetation=random.integers(1, 13, (count, 1)),
        roughness=Roughness(between(0.1, 0.35), between(0.55, 1.0)),
    )
    land, thicket = (channel_emissivity(CHANNELS, *model(lai=area)) for area in (leaf_area, 100.0))
    # The model's leaves scatter more and more with frequency. Let canopies range from that to a grey body.
    land = land + between(0, 1) * (1 - bare) * (thicket[:, :1] - thicket)
    # The model lacks the scattering by grains and stones inside dry soil, which grows with frequency.
    land = land * (1 - between(0, 0.1) * bare * dry * frequency / frequency[-1])
    # Nor is it exact: tilt and shift each spectrum.
    tilt = np.log(frequency / 37.0)
    land = land + 0.005 * random.standard_normal((count, 1))
    land = land + 0.008 * random.standard_normal((count, 1)) * tilt

    water = some(0.15) * (1 - desert) * 0.3 * between(0, 1) ** 2
    polarised = nesdis_sea_emissivity(frequency, zenith, np.clip(skin, 274, 305), 3.0)
    lake = channel_emissivity(CHANNELS, *polarised)
    emissivity = land + water * (lake - land)
    matchups = observe(air, CHANNELS, zenith[:, 0], skin[:, 0], emissivity, random)
    return LandScenes(matchups, emissivity, moisture[:, 0], leaf_area[:, 0], water[:, 0])
