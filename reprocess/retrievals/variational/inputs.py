"""From a scene and the user's tables to the arrays that the 1DVAR works on."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.instruments import Channel
from reprocess.retrievals.amsua import sea_ice as sounder_ice
from reprocess.retrievals.freezing import too_warm_for_ice
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.ssmi import sea_ice as imager_ice
from reprocess.retrievals.surface import SurfaceType
from reprocess.retrievals.trained import Coefficients, named_table
from reprocess.retrievals.variational.background import Background
from reprocess.retrievals.variational.bias import choose_sea_model
from reprocess.retrievals.variational.footprints import Footprints
from reprocess.retrievals.variational.settings import CHANNELS, Settings

BACKGROUND = Coefficients("background", "reprocess.retrievals.variational")
FEWEST_CHANNELS = 2
HIGHEST_ZENITH = 65.0  # degrees; the sea models do not hold beyond
# K and m/s. They serve where the ancillary data have no value, as over land.
COLDEST_WATER, WARMEST_WATER, USUAL_WIND = 271.4, 308.0, 6.0
FROZEN_LAKE = 275.0  # K, of the background's air at the ground


@dataclass(frozen=True)
class Inputs:
    """The footprints of a scene that can be retrieved."""

    rows: Ints  # in the scene
    channels: tuple[Channel, ...]
    observed: Floats  # (row, channel), K, before the bias is subtracted
    where: Footprints
    background: Background
    settings: Settings


@cache
def shipped_background() -> Background:
    """Return the background that is used without a `background` table."""
    return Background.of(BACKGROUND.shipped)


def collect_inputs(scene: Scene) -> Inputs:
    """Collect the 1DVAR's inputs, leaving out channels without any value and footprints with too few."""
    settings = Settings(**{**(named_table(scene, "1dvar") or {}), "sea_model": choose_sea_model(scene)})
    table = named_table(scene, "background")
    background = Background.of(table) if table else shipped_background()
    available = CHANNELS[scene.sensor.name]
    wanted = [channel for channel in available if not settings.channels or channel.name in settings.channels]
    values = {channel: scene.channel(i) for i, channel in enumerate(scene.channels) if channel in wanted}
    channels = tuple(channel for channel, kelvin in values.items() if np.isfinite(kelvin).any())
    observed = np.array([values[channel] for channel in channels], np.float32).reshape(-1, len(scene)).T
    usable = (np.isfinite(observed).sum(axis=1) >= FEWEST_CHANNELS) & (scene.zenith <= HIGHEST_ZENITH)
    usable &= np.isfinite(scene.lat + scene.height)
    if scene.surface_type is SurfaceType.SEA:
        usable &= np.isfinite(scene.sst + scene.wind)
    rows = np.flatnonzero(usable)
    return Inputs(rows, channels, observed[rows], _footprints(scene, rows, background), background, settings)


def _footprints(scene: Scene, rows: Ints, background: Background) -> Footprints:
    time, latitude = scene.time[rows], scene.lat[rows]
    season = (time - time.astype("datetime64[Y]")) / np.timedelta64(1, "D") / 365.25
    at_sea = scene.surface_type is SurfaceType.SEA
    height = np.zeros(rows.size) if at_sea else scene.height[rows]
    pressure, air = background.at_ground(latitude, season, height)
    water = np.clip(1 - scene.land_fraction[rows], 0, 1)
    sst, wind = air, np.full(rows.size, USUAL_WIND)
    if scene.surface_type in (SurfaceType.SEA, SurfaceType.COAST):
        sst, wind = (
            np.where(np.isfinite(given[rows]), given[rows], usual)
            for given, usual in ((scene.sst, sst), (scene.wind, wind))
        )
        icy = ~(_open_water(scene) if at_sea else too_warm_for_ice(scene))[rows]
    else:
        icy = (air < FROZEN_LAKE) & (scene.surface_type is SurfaceType.LAKE)
    return Footprints(
        latitude=latitude,
        season=season,
        zenith=scene.zenith[rows],
        scan_angle=scene.scan_angle[rows],
        surface_pressure=pressure,
        water=water,
        open_sea=~icy & at_sea,
        icy=icy,
        sst=np.clip(sst, COLDEST_WATER, WARMEST_WATER).astype(np.float32),
        wind=wind.astype(np.float32),
    )


def _open_water(scene: Scene) -> Mask:
    """Return the sea that is free of ice. Cold sea may be frozen if the ice screen lacks a channel."""
    screen = sounder_ice if scene.sensor.scan == "cross-track" else imager_ice
    return screen.ice_free(scene) | too_warm_for_ice(scene)
