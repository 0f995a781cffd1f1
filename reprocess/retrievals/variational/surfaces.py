"""The background of the emissivity spectrum: a mixture of water and of land, snow or ice, and its modes."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.instruments import Channel
from reprocess.physics.passbands import channel_emissivity
from reprocess.physics.sea_models import SeaModel, SeaSurface
from reprocess.physics.snow_ice import FROZEN_TYPES, nadir_frozen_emissivity
from reprocess.retrievals.variational.footprints import Footprints

WIND_ERROR = 3.5  # m/s, of a day's wind about the climatology
SHORE_ERROR = 0.15  # of the water's share, in a footprint that is half land
ICE_ERROR = 0.2  # of the share of open water among ice
POLARISED_AT = 53.0  # degrees of zenith angle at which `SurfaceSpectra.polarisation` holds
HORIZONTAL_SHARE = 0.75  # of V - H that comes from H falling, and not from V rising
SPECTRAL_MODES, POLARISATION_MODES = 5, 2
EMISSIVITY_MODES = SPECTRAL_MODES + POLARISATION_MODES + 4  # with one for the wind and three for the mixture
WIND_MODE = SPECTRAL_MODES + POLARISATION_MODES
_GRID = np.geomspace(10.0, 200.0, 40)  # GHz


class SurfaceSpectra(NamedTuple):
    """How one kind of surface varies. Departures are smooth in ln(frequency)."""

    spread: float  # of the unpolarised emissivity
    smoothness: float  # the span of ln(frequency) over which departures are alike
    polarisation: float  # mean V - H
    polarisation_spread: float


class SurfaceBackground(NamedTuple):
    """The background of each footprint's surface."""

    emissivity: Floats  # (footprint, channel)
    by_warmth: Floats  # its change for 1 K of SST
    modes: Floats  # (footprint, channel, mode)
    rough: Floats  # (V or H, footprint, channel), a rough sea's share of the reflectivity


LAND_EMISSIVITY = 0.95
LAND = SurfaceSpectra(0.03, 2.0, 0.03, 0.04)
FROZEN = SurfaceSpectra(0.04, 0.8, 0.06, 0.04)  # on top of the differences among Grody's six types
SEA = SurfaceSpectra(0.004, 1.5, 0.0, 0.008)  # the error of the sea model


@lru_cache(maxsize=64)
def _modes(kind: SurfaceSpectra, frequencies: tuple[float, ...]) -> tuple[Floats, Floats, Floats]:
    """Return the unpolarised mean (channel), and the EOFs (channel, mode) of that and of V - H."""
    alike = np.exp(-0.5 * (np.log(_GRID[:, None] / _GRID) / kind.smoothness) ** 2)
    mean, covariance = np.full(_GRID.size, LAND_EMISSIVITY), kind.spread**2 * alike
    if kind is FROZEN:
        types = np.array([nadir_frozen_emissivity(_GRID, name) for name in FROZEN_TYPES])
        mean, covariance = types.mean(axis=0), covariance + np.cov(types.T)

    def leading(matrix: Floats, count: int) -> Floats:
        variance, shapes = np.linalg.eigh(matrix)
        scaled = (shapes * np.sqrt(np.abs(variance))).T[::-1][:count]
        return np.array([np.interp(frequencies, _GRID, mode) for mode in scaled]).T

    polarised = leading(kind.polarisation_spread**2 * alike, POLARISATION_MODES)
    return np.interp(frequencies, _GRID, mean), leading(covariance, SPECTRAL_MODES), polarised


def _spectra(kind: SurfaceSpectra, channels: Sequence[Channel], where: Footprints) -> tuple[Floats, Floats]:
    """Return the mean (footprint, channel) and the modes (footprint, channel, mode)."""
    mean, unpolarised, polarised = _modes(kind, tuple(channel.frequency for channel in channels))
    slant = (np.sin(np.radians(where.zenith)) / np.sin(np.radians(POLARISED_AT)))[:, None] ** 2
    vertical, horizontal = (1 - HORIZONTAL_SHARE) * slant, -HORIZONTAL_SHARE * slant
    side = channel_emissivity(channels, vertical, horizontal, where.scan_angle)
    everywhere = np.broadcast_to(unpolarised, (len(side), *unpolarised.shape))
    modes = np.concatenate([everywhere, side[..., None] * polarised], axis=-1, dtype=np.float32)
    return mean + kind.polarisation * side, modes


def emissivity_background(
    channels: Sequence[Channel], where: Footprints, frozen: Mask, apparent: Floats, sea_model: SeaModel
) -> SurfaceBackground:
    """Return the mean emissivity of each footprint, and how it may vary.

    `apparent` is the emissivity that would explain each observation under the background's air. Where the
    water may be frozen, that of the lowest frequency gives a first guess of how much is open.
    """

    def sea_at(warmer: float = 0, windier: float = 0) -> SeaSurface:
        state = (where.zenith, where.sst + warmer, where.wind + windier)
        return sea_model.surface(channels, *state, scan=where.scan_angle)

    usual = sea_at()
    sea = usual.emissivity
    land, snow = (_spectra(kind, channels, where) for kind in (LAND, FROZEN))
    solid = np.where(frozen[:, None], snow[0], land[0])
    solid_modes = np.where(frozen[:, None, None], snow[1], land[1])

    frequency = np.array([channel.frequency for channel in channels])
    lowest = np.where(np.isfinite(apparent), frequency, np.inf).argmin(axis=1)[:, None]
    seen = np.take_along_axis((solid - apparent) / (solid - sea), lowest, axis=1)[:, 0]
    water = np.where(where.icy, np.clip(np.nan_to_num(seen, nan=0.5), 0, where.water), where.water)
    water_error = 2 * SHORE_ERROR * np.sqrt(where.water * (1 - where.water)) * ~where.open_sea
    water_error = np.maximum(water_error, ICE_ERROR * where.icy * where.water)[:, None]
    water = np.where(where.open_sea, 1, water)[:, None]

    wind = water * (sea_at(windier=WIND_ERROR).emissivity - sea)
    # One set of amplitudes serves both parts: the sea's departures are too small to matter beside the solid's.
    wet = water[..., None].astype(np.float32)
    mixed = wet * _spectra(SEA, channels, where)[1] + (1 - wet) * solid_modes
    # Channels see different mixtures: an imager's beam narrows with frequency, and AMSU has several antennas.
    beams = np.transpose(
        [np.ones(frequency.size), 0.4 * np.log(np.minimum(frequency, 90) / 37), 0.4 * (frequency > 45)]
    )
    mixture = (water_error * (sea - solid))[..., None] * beams
    modes = np.concatenate([mixed, wind[..., None], mixture], axis=-1)
    by_warmth = where.open_sea[:, None] * (sea_at(warmer=1.0).emissivity - sea)
    mean = water * sea + (1 - water) * solid
    shares = np.zeros((2, 1, 1)) if usual.scattering is None else usual.scattering
    return SurfaceBackground(mean, by_warmth, modes, shares * water * (1 - sea) / (1 - mean))
