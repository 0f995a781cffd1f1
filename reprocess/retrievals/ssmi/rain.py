"""Rain over land and sea from SSM/I antenna temperatures."""

import numpy as np

from reprocess.arrays import Floats
from reprocess.kernels.selecting import where
from reprocess.retrievals.arithmetic import only, power
from reprocess.retrievals.bands import T19H, T19V, T22V, T37V, T85V
from reprocess.retrievals.declaration import retrieval
from reprocess.retrievals.products import RAIN_FREQUENCY, RAIN_RATE
from reprocess.retrievals.scene import Scene, shared
from reprocess.retrievals.ssmi.ocean import LiquidFit, depression
from reprocess.retrievals.ssmi.sea_ice import ICE_CHANNELS, ice_free
from reprocess.retrievals.ssmi.snow import SNOW_CHANNELS, snow_covered
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

LEAST_SCATTERING = 10.0  # K
GREATEST_RATE = 35.0  # mm/h

RAIN_WATER_19V = LiquidFit(-2.70, 2.80, 0.42)
RAIN_WATER_37V = LiquidFit(-1.15, 2.90, 0.349)
LEAST_WATER_19V = 0.6  # kg m-2
LEAST_WATER_37V = 0.2  # kg m-2


@shared
def land_rain(scene: Scene) -> Floats:
    """Return the rain rate (mm/h) from the scattering index: 0 where sand scatters, NaN where snow may."""
    t19v, t22v, t85v = scene[T19V], scene[T22V], scene[T85V]
    index = 438.5 - 0.46 * t19v - 1.735 * t22v + 0.00589 * t22v**2 - t85v
    polarisation = t19v - scene[T19H]
    desert = polarisation > 20
    semi_arid = (t85v > 250) & (polarisation > 7)
    scattering = (index >= LEAST_SCATTERING) & ~desert & ~semi_arid
    snow = snow_covered(scene) | (scattering & (t22v < 257) & (t22v < 168 + 0.49 * t85v))
    return only(~snow, 0.00513 * power(where(scattering, index, 0), 1.9468))


def sea_rain(scene: Scene) -> Floats:
    """Return the rain rate (mm/h) from the scattering index or, for rain with no ice aloft, from its emission.

    The paper's own sea-ice tests are not used: the heaviest tropical rain passes them too.
    """
    t19v, t22v = scene[T19V], scene[T22V]
    index = -182.7 + 0.75 * t19v + 2.543 * t22v - 0.00543 * t22v**2 - scene[T85V]
    from_scattering = 0.00188 * power(where(index < LEAST_SCATTERING, 0, index), 2.03434)

    vapour = depression(t22v)
    q19 = RAIN_WATER_19V.path(depression(t19v), vapour)
    q37 = RAIN_WATER_37V.path(depression(scene[T37V]), vapour)
    water = where(q19 >= LEAST_WATER_19V, q19, where(q37 < LEAST_WATER_37V, 0, q37))
    from_emission = 0.001707 * power(100 * water, 1.7359)
    return only(ice_free(scene), where(index < LEAST_SCATTERING, from_emission, from_scattering))


@retrieval(
    "scattering",
    version="1",
    sensors=["ssmi", "ssmis"],
    products=[RAIN_RATE, RAIN_FREQUENCY],
    channels=[*SNOW_CHANNELS, *ICE_CHANNELS],
    takes=Kind.ANTENNA,
    surfaces=[SurfaceType.SEA, SurfaceType.LAND],
    citation="Grody 1991, J. Geophys. Res. 96, 7423; Ferraro 1997, J. Geophys. Res. 102, 16715",
)
def rate_and_frequency(scene: Scene) -> tuple[Floats, Floats]:
    """Retrieve rain rate (mm/h) and frequency from the scattering index of Grody (1991).

    Ferraro and Marks (1995) calibrated the index against radar.
    """
    rate = land_rain(scene) if scene.surface_type is SurfaceType.LAND else sea_rain(scene)
    return np.minimum(rate, GREATEST_RATE), only(np.isfinite(rate), rate > 0)
