"""Simulated AMSU-A scenes over every kind of surface.

The surface is drawn independently of the profile, so a regression learns to cancel it and not to read the air
from it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats
from reprocess.fitting.matchups import Matchups, Random, air_at_ground, draw_air, observe, with_cloud
from reprocess.fitting.profiles import Profiles
from reprocess.instruments import NOMINAL_ALTITUDE, Channel
from reprocess.physics import Atmosphere, channel_emissivity, fastem1_sea_emissivity, scan_angle
from reprocess.retrievals.regression.model import standard_pressure

WIDEST_ZENITH = 59.0  # degrees
MOST_CLOUD = 0.8  # kg m-2
PRESSURE_SPREAD = 0.015  # of the surface pressure, about the standard atmosphere's
DEEPEST_EXTENSION = 100.0  # hPa by which a profile may be extrapolated under its own ground
LOWLAND = 950.0  # hPa; water is put only where the surface pressure is higher
COLDEST_OVER_WATER = 255.0  # K


def training_scenes(
    profiles: Profiles, channels: Sequence[Channel], zenith: float, height: float, count: int
) -> Matchups | None:
    """Simulate varied scenes at one angle over ground `height` m up; None if no profile comes near that ground."""
    ground = standard_pressure(height)
    reaching = profiles[profiles.surface_pressure >= ground - DEEPEST_EXTENSION]
    if not len(reaching):
        return None
    random = np.random.default_rng(1)  # the same scenes at every angle, so that sampling makes no stripes
    air = draw_air(reaching, count, random)
    pressure = ground * (1 + PRESSURE_SPREAD * random.standard_normal(count).clip(-3, 3))
    return _observe(replace(air, surface_pressure=pressure), channels, np.full(count, zenith), random)


def testing_scenes(profiles: Profiles, channels: Sequence[Channel], count: int) -> Matchups:
    """Simulate scenes of the profiles as they are, each over its own ground, at random angles."""
    random = np.random.default_rng(0)
    air = draw_air(profiles, count, random, varied=False)
    return _observe(air, channels, random.uniform(0, WIDEST_ZENITH, count), random)


def _observe(air: Atmosphere, channels: Sequence[Channel], zenith: Floats, random: Random) -> Matchups:
    def between(low: float, high: float) -> Floats:
        return random.uniform(low, high, (zenith.size, 1))

    frequency = np.array([channel.frequency for channel in channels])
    near_ground = air_at_ground(air)[:, None]
    scan = scan_angle(zenith, NOMINAL_ALTITUDE)
    # Open sea in half of the scenes that can have it, and a coast or an ice edge in a tenth.
    possible = (np.asarray(air.surface_pressure)[:, None] > LOWLAND) & (near_ground > COLDEST_OVER_WATER)
    water = possible * between(-4, 6).clip(0, 1)
    sst = np.clip(near_ground + between(-1, 3), 271.5, 305)
    pair = fastem1_sea_emissivity(frequency, zenith[:, None], sst, between(0, 15))
    sea = channel_emissivity(channels, *pair, scan)

    # Snow and ice reflect more than soil, and either more or less as the frequency rises.
    frozen = near_ground < between(260, 280)
    level = np.where(frozen, between(0.65, 0.96), between(0.88, 0.97))
    tilt = np.where(frozen, between(-0.12, 0.05), between(-0.02, 0.02)) * np.log(frequency / 50.3)
    split = between(0, 0.1) * np.sin(np.radians(zenith[:, None])) ** 2
    land = channel_emissivity(channels, np.minimum(level + tilt + split / 2, 1), level + tilt - split, scan)
    ground = near_ground + np.where(frozen, between(-6, 6), between(-6, 10))

    skin, emissivity = ground + water * (sst - ground), land + water * (sea - land)
    return observe(with_cloud(air, MOST_CLOUD, random), channels, zenith, skin[:, 0], emissivity, random)
