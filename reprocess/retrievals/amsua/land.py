"""Land surface temperature and emissivity from AMSU-A channels 1-3."""

from functools import partial

from reprocess.arrays import Floats, Mask
from reprocess.instruments import SENSORS
from reprocess.retrievals.amsua.snow import SNOW_CHANNELS, snow_covered, warmest_snow
from reprocess.retrievals.arithmetic import only, regression
from reprocess.retrievals.bands import T23, T31, T50, T89
from reprocess.retrievals.declaration import retrieval
from reprocess.retrievals.products import LST, emissivity
from reprocess.retrievals.scene import Scene, shared
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

WENG_AND_YAN = "Weng and Yan 2000; Ferraro et al. 2005, IEEE Trans. Geosci. Remote Sens. 43, 1036"
EARLY_MSPPS = "NOAA/NESDIS Microwave Surface and Precipitation Products System, before November 2000"
EMISSIVITIES = [emissivity(channel) for channel in SENSORS["amsua"].channels[:3]]

# Coefficients of 1, T23, T23^2, T31, T31^2, T50, T50^2.
TEMPERATURE = (290.79, -0.85059, 1.9821e-3, 0.61433, -2.3579e-3, -1.1493, 5.4709e-3)
QUADRATIC_EMISSIVITY = (
    (-0.25404, 1.1326e-2, -1.9479e-5, -4.5763e-3, 1.7833e-5, 3.2324e-3, -1.9056e-5),
    (-0.22606, 3.4481e-3, -9.7185e-6, 4.3299e-3, 5.3281e-6, 1.8668e-3, -1.5369e-5),
    # NOAA's web page prints 4.2390e-7 as negative; its code has it positive.
    (0.089494, -3.6615e-3, 4.2390e-7, 1.0636e-2, -6.4559e-6, -4.2449e-4, -6.6878e-6),
)
# Coefficients of 1, T23, T31, T50.
LINEAR_EMISSIVITY = (
    (0.7344616, 7.651617e-4, 4.906263e-3, -4.967451e-3),
    (0.6540201, -1.602319e-3, 6.560924e-3, -3.925177e-3),
    (-0.04119, -9.0916e-3, 1.2172e-2, 4.8851e-4),
)


def raining(scene: Scene) -> Mask:
    """Return where 89 GHz is scattered, and not by snow or desert (Grody et al. 1999)."""
    t23, t50, t89 = scene[T23], scene[T50], scene[T89]
    snow = (t23 <= 261) & (t23 < warmest_snow(t89))
    desert = (t89 > 273) | (5.10 + 0.078 * t23 - 0.096 * t50 < 0.6)
    return (t23 - t89 >= 3) & ~snow & ~desert


@shared
def _bare_and_dry(scene: Scene) -> Mask:
    """Return where there is neither snow nor rain, which would break the smooth spectrum that the fits assume."""
    return ~snow_covered(scene) & ~raining(scene)


@shared
def _quadratic_terms(scene: Scene) -> tuple[Floats, ...]:
    return tuple(term for band in (T23, T31, T50) for term in (scene[band], scene[band] ** 2))


_land_retrieval = partial(
    retrieval, sensors=["amsua"], channels=SNOW_CHANNELS, takes=Kind.ANTENNA, surfaces=[SurfaceType.LAND]
)


@_land_retrieval("quadratic", version="1", products=[LST], citation=WENG_AND_YAN)
def temperature(scene: Scene) -> Floats:
    """Retrieve land surface temperature, K: Weng and Yan (2000), with the viewing-angle term that NOAA runs."""
    kelvin = regression(TEMPERATURE, _quadratic_terms(scene)) - 15 * (scene.mu - 0.54)
    return only(_bare_and_dry(scene), kelvin)


@_land_retrieval("quadratic", version="1", products=EMISSIVITIES, citation=WENG_AND_YAN)
def quadratic_emissivity(scene: Scene) -> tuple[Floats, ...]:
    """Retrieve emissivity by the seven-coefficient fits of Weng and Yan (2000), operational since November 2000."""
    terms = _quadratic_terms(scene)
    return tuple(only(_bare_and_dry(scene), regression(fit, terms)) for fit in QUADRATIC_EMISSIVITY)


@_land_retrieval("linear", version="1", products=EMISSIVITIES, citation=EARLY_MSPPS, default=False)
def linear_emissivity(scene: Scene) -> tuple[Floats, ...]:
    """Retrieve emissivity by the earlier four-coefficient fits of NESDIS."""
    terms = (scene[T23], scene[T31], scene[T50])
    return tuple(only(_bare_and_dry(scene), regression(fit, terms)) for fit in LINEAR_EMISSIVITY)
