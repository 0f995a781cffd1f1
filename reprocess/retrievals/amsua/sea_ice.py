"""Sea-ice concentration from AMSU-A, and the screen that keeps ice out of the ocean products."""

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.instruments import SENSORS
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.bands import T23, T31, T50
from reprocess.retrievals.declaration import retrieval
from reprocess.retrievals.freezing import cold_enough_for_ice, seen_ice, too_warm_for_ice
from reprocess.retrievals.products import SEA_ICE
from reprocess.retrievals.scene import Part, Scene, shared
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

ICE_CHANNELS = (T23, T31, T50)
NOISE_FLOOR = 30.0  # %; a lower concentration cannot be distinguished from weather
OUTER_VIEWS = 2  # skipped at each end of the scan
ICE_DISCRIMINANT = 0.2  # the operational threshold
ICE_MARGIN = 1  # AMSU-A footprints
LOOSE_ICE_REACH = 5  # footprints from the pack, 250 km or more: the width of a marginal ice zone


def ice_concentration(t23: Floats, t31: Floats, t50: Floats, mu: Floats) -> Floats:
    """Return the concentration (%, unbounded) from where the 23.8 GHz emissivity lies between water's and ice's.

    The temperatures are in K, and `mu` is the cosine of the zenith angle (Ferraro et al. 2005).
    """
    emissivity = 1.84 - 0.723 * mu - 0.00088 * t23 + (0.0066 + 0.0029 * mu) * t31 - 0.00926 * t50
    water = 0.1824 + 0.9048 * mu - 0.6221 * mu**2
    scattering = t23 - t31  # K; grows as ice ages
    ice = np.select([scattering < 5, scattering <= 10], [0.93, 0.87], 0.83).astype(emissivity.dtype)
    return 100 * (emissivity - water) / (ice - water)


@shared
def _signal(scene: Scene) -> Floats:
    """Return the concentration (%), even where there is no SST to confirm it."""
    cold = Part(scene, ~too_warm_for_ice(scene))
    percent = ice_concentration(cold[T23], cold[T31], cold[T50], cold.mu)
    percent = np.where(percent < NOISE_FLOOR, 0, np.minimum(percent, 100))
    return cold.spread(percent, elsewhere=0)


@shared
def _concentration(scene: Scene) -> Floats:
    return only(np.isfinite(scene.sst), _signal(scene))


@shared
def ice_free(scene: Scene) -> Mask:
    """Return the sea with no ice in or beside the footprint. Ice below the noise floor would pass for cloud.

    The published threshold lets such ice through too. Cold open water has a negative discriminant, cloudy or
    not, so near the pack any positive value is taken for loose ice.
    """
    discriminant = 2.85 + 0.020 * scene[T23] - 0.028 * scene[T50]  # Grody et al. 1999
    coarse = SENSORS[scene.sensor.partner] if scene.sensor.partner else scene.sensor
    steps = scene.sensor.views // coarse.views  # this sensor's FOVs in one of the coarse sounder's
    reach = steps * LOOSE_ICE_REACH
    cold = cold_enough_for_ice(scene, reach)
    pack = seen_ice(scene, _signal(scene), reach) | (cold & (discriminant > ICE_DISCRIMINANT))
    loose = cold & (discriminant > 0) & scene.near(pack, reach)
    return (_concentration(scene) == 0) & ~scene.near(pack | loose, steps * ICE_MARGIN)


@retrieval(
    "mspps",
    version="1",
    sensors=["amsua"],
    products=[SEA_ICE],
    channels=ICE_CHANNELS,
    takes=Kind.ANTENNA,
    asymmetry=True,
    surfaces=[SurfaceType.SEA],
    citation="Ferraro et al. 2005, IEEE Trans. Geosci. Remote Sens. 43, 1036",
)
def concentration(scene: Scene) -> Floats:
    """Retrieve ice concentration (%) after Ferraro et al. (2005).

    SST takes the place of their limit of 50 degrees of latitude.
    """
    inner = (scene.view >= OUTER_VIEWS) & (scene.view < scene.sensor.views - OUTER_VIEWS)
    return only(inner, _concentration(scene))
