"""Snow cover and snow water equivalent from AMSU-A, with 89 GHz from its channel 15 or a finer sensor."""

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.bands import T23, T31, T50, T89
from reprocess.retrievals.declaration import retrieval
from reprocess.retrievals.products import SNOW_COVER, SWE
from reprocess.retrievals.regions import ice_sheet_region, permanent_ice, tibet
from reprocess.retrievals.scene import Scene, shared
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

SNOW_CHANNELS = (T23, T31, T50, T89)
KG_M2_PER_CM = 10.0


def warmest_snow(t89: Floats) -> Floats:
    """Return the 23.8 GHz temperature (K) from which scattering at 89 GHz is taken for rain, and not snow."""
    return 168 + 0.49 * t89


@shared
def snow_covered(scene: Scene) -> Mask:
    """Return where there is scattering that is neither rain nor cold desert, or the cold firn of an ice sheet."""
    t23, t31, t50, t89 = (scene[band] for band in SNOW_CHANNELS)
    glacial = (t23 - t31 - 2 < 3) & (t23 <= 215)
    # Old, coarse snow can be darker at 31 GHz than at 89 GHz; Environment Canada's form of the test sees it.
    darkest = np.where(t89 < 255, np.minimum(t31, t89), t89)
    scattering = t23 - darkest - 3 >= 1
    precipitation = (t23 >= 262) | (t23 >= warmest_snow(t89))
    cold_desert = 10.2 + 0.036 * t23 - 0.074 * t50 <= 0.4
    snow = np.where(glacial, ice_sheet_region(scene), scattering & ~precipitation & ~cold_desert)
    return snow | permanent_ice(scene)


def water_equivalent(t23: Floats, t31: Floats, t89: Floats) -> Floats:
    """Return the snow water equivalent, kg m-2. Fine fresh snow scatters at 89 GHz only, so it has its own fit."""
    fresh = t31 - t89 >= 8 * (t23 - t31)
    centimetres = np.where(fresh, 1.1 + 0.08 * (t23 - t89), 1.7 + 0.6 * (t23 - t31))
    return KG_M2_PER_CM * centimetres


@retrieval(
    "mspps",
    version="1",
    sensors=["amsua"],
    products=[SNOW_COVER, SWE],
    channels=SNOW_CHANNELS,
    takes=Kind.ANTENNA,
    surfaces=[SurfaceType.LAND],
    citation="Ferraro et al. 2005, IEEE Trans. Geosci. Remote Sens. 43, 1036; Kongoli et al. 2004",
)
def cover_and_water(scene: Scene) -> tuple[Floats, Floats]:
    """Retrieve snow cover (0 or 1) and snow water equivalent (kg m-2).

    The method is that of Ferraro et al. (2005) and Kongoli et al. (2004), with NOAA's operational fits for
    the water equivalent.
    """
    snow = snow_covered(scene)
    water = np.where(snow, water_equivalent(scene[T23], scene[T31], scene[T89]), 0)
    return snow.astype(np.float32), only(~ice_sheet_region(scene) & ~tibet(scene), water)
