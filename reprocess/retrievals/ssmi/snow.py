"""Snow cover from SSM/I antenna temperatures."""

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.retrievals.bands import T19H, T19V, T22V, T37V, T85V
from reprocess.retrievals.declaration import retrieval
from reprocess.retrievals.products import SNOW_COVER
from reprocess.retrievals.regions import permanent_ice
from reprocess.retrievals.scene import Scene, shared
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

SNOW_CHANNELS = (T19V, T19H, T22V, T37V, T85V)


@shared
def snow_covered(scene: Scene) -> Mask:
    """Return where there is scattering that is not rain, cold desert or frozen ground, or there is glacial ice.

    Glacial ice has a test of its own, because it scatters little.
    """
    t19v, t19h, t22v, t37v, t85v = (scene[band] for band in SNOW_CHANNELS)
    scattering = np.maximum(t22v - t85v, t19v - t37v)
    polarisation = t19v - t19h
    precipitation = (t22v >= 258) | (t22v >= 165 + 0.49 * t85v) | ((t22v >= 254) & (scattering <= 2))
    cold_desert = (polarisation >= 18) & (t19v - t37v <= 10) & (t37v - t85v <= 10)
    frozen_ground = (scattering <= 6) & (polarisation >= 8)
    glacial = (t22v <= 210) | ((t22v <= 229) & (polarisation >= 23))
    snow = (scattering > 0) & ~precipitation & ~cold_desert & ~frozen_ground
    return snow | glacial | permanent_ice(scene)


@retrieval(
    "grody",
    version="1",
    sensors=["ssmi", "ssmis"],
    products=[SNOW_COVER],
    channels=SNOW_CHANNELS,
    takes=Kind.ANTENNA,
    surfaces=[SurfaceType.LAND],
    citation="Grody and Basist 1996, IEEE Trans. Geosci. Remote Sens. 34, 237",
)
def cover(scene: Scene) -> Floats:
    """Retrieve snow cover (0 or 1) by the decision tree of Grody and Basist (1996)."""
    return snow_covered(scene).astype(np.float32)
