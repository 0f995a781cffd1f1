"""The 1DVAR's background: a climatology of the air by latitude and season, and its modes (EOFs)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reprocess.arrays import Floats
from reprocess.physics.atmosphere import DRY_AIR_CONSTANT, GRAVITY


def latitude_weights(nodes: Floats, latitude: Floats) -> Floats:
    """Return the weights (place, node) that interpolate linearly between the latitudes `nodes`."""
    return np.stack([np.interp(latitude, nodes, unit) for unit in np.eye(nodes.size)], axis=-1)


def harmonics(season: Floats) -> Floats:
    """Return 1, cosine and sine of `season`, the fraction of the year gone by. NaN gives the annual mean."""
    angle = 2 * np.pi * season
    return np.nan_to_num(np.stack([np.ones_like(angle), np.cos(angle), np.sin(angle)], axis=-1))


@dataclass(frozen=True)
class ProfileClimatology:
    """The climatology of one quantity's profile."""

    cycle: Floats  # (harmonic, latitude, level)
    spread: Floats  # (latitude, level), the standard deviation about the cycle
    modes: Floats  # (mode, level), EOFs of the departures over `spread`, scaled to unit amplitude

    @classmethod
    def of(cls, numbers: Mapping[str, Any]) -> "ProfileClimatology":
        """Build it from one quantity's section of a `background` table."""
        cycle = [numbers[name] for name in ("mean", "cosine", "sine")]
        return cls(*(np.array(part, np.float32) for part in (cycle, numbers["spread"], numbers["modes"])))

    def mean(self, weights: Floats, season: Floats) -> Floats:
        """Return the mean profile (place, level), given `latitude_weights`."""
        return (harmonics(season).T[..., None] * (weights @ self.cycle)).sum(axis=0)

    def at(self, weights: Floats, season: Floats) -> tuple[Floats, Floats]:
        """Return the mean (place, level) and the modes (place, level, mode)."""
        spread = (weights @ self.spread).astype(np.float32)
        return self.mean(weights, season), spread[..., None] * self.modes.T


@dataclass(frozen=True)
class Background:
    """The contents of a `background` table."""

    pressure: Floats  # (level,), hPa, from the top down
    latitude: Floats
    sea_level_pressure: Floats  # (latitude,), hPa
    temperature: ProfileClimatology  # K
    moisture: ProfileClimatology  # ln of the mole fraction; its modes are what temperature leaves unexplained
    coupling: Floats  # (level,), the change in `moisture` for each K of departure

    @classmethod
    def of(cls, numbers: Mapping[str, Any]) -> "Background":
        """Build it from a table's plain data."""
        arrays = ("pressure", "latitude", "sea_level_pressure", "coupling")
        fields: dict[str, Any] = {name: np.array(numbers[name], float) for name in arrays}
        fields |= {name: ProfileClimatology.of(numbers[name]) for name in ("temperature", "moisture")}
        return cls(**fields)

    def at_ground(self, latitude: Floats, season: Floats, height: Floats) -> tuple[Floats, Floats]:
        """Return the mean air's pressure (hPa) and temperature (K) at `height` m, by the hypsometric equation."""
        profile = self.temperature.mean(latitude_weights(self.latitude, latitude), season)

        def air(pressure: Floats) -> Floats:
            return (profile * level_weights(self.pressure, pressure)).sum(axis=1)

        sea = np.interp(latitude, self.latitude, self.sea_level_pressure)
        halfway = air(sea * np.exp(-height / 16_000))
        ground = sea * np.exp(-GRAVITY * height / (DRY_AIR_CONSTANT * halfway))
        return ground, air(ground)


def level_weights(levels: Floats, pressure: Floats) -> Floats:
    """Return the weights (place, level) that interpolate a profile to each `pressure`."""
    position = np.interp(pressure, levels, np.arange(levels.size))
    return np.maximum(1 - np.abs(position[:, None] - np.arange(levels.size)), 0).astype(np.float32)
