"""Regions that the snow algorithms treat separately."""

import numpy as np

from reprocess.arrays import Mask
from reprocess.retrievals.scene import Scene, shared

ANTARCTICA = -62.0  # degrees north
# Latitude, western and eastern longitude: our own coarse outline, drawn inside the margin of the ice.
GREENLAND_ICE = (
    (61.5, -47.0, -44.0),
    (63.0, -48.0, -43.5),
    (65.5, -49.0, -41.5),
    (67.0, -49.0, -36.0),
    (68.5, -49.0, -33.5),
    (69.5, -49.0, -30.0),
    (72.0, -51.0, -30.0),
    (74.0, -55.0, -29.0),
    (76.0, -58.0, -25.0),
    (78.0, -65.0, -25.0),
    (80.0, -58.0, -28.0),
    (81.0, -48.0, -35.0),
)


@shared
def permanent_ice(scene: Scene) -> Mask:
    """Return the land that is never bare.

    Its firn often fails the tests for snow, which look for shallow scatterers.
    """
    lat, west, east = zip(*GREENLAND_ICE, strict=True)
    box = (scene.lat >= lat[0]) & (scene.lat <= lat[-1]) & (scene.lon >= min(west)) & (scene.lon <= max(east))
    north, lon = scene.lat[box], scene.lon[box]
    ice = scene.lat < ANTARCTICA
    ice[box] = (lon >= np.interp(north, lat, west)) & (lon <= np.interp(north, lat, east))
    return ice


@shared
def ice_sheet_region(scene: Scene) -> Mask:
    """Return Antarctica and NOAA's box around Greenland, which takes in Iceland and eastern Baffin Island too."""
    greenland = (scene.lat >= 59.6) & (scene.lat <= 83.4) & (scene.lon >= -71.8) & (scene.lon <= -14.1)
    return greenland | (scene.lat < ANTARCTICA)


def tibet(scene: Scene) -> Mask:
    """Return our own box around the Tibetan Plateau, whose frozen ground and thin air mimic deep snow."""
    return (scene.lat >= 28) & (scene.lat <= 38) & (scene.lon >= 78) & (scene.lon <= 103)
