"""Temperature, emissivity, wetness and vegetation of the land, from SSM/I."""

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.instruments import SENSORS
from reprocess.retrievals.arithmetic import normalised_difference, only, regression
from reprocess.retrievals.bands import T19H, T19V, T22V, T37H, T37V, T85H, T85V
from reprocess.retrievals.declaration import retrieval
from reprocess.retrievals.products import LST, SOIL_WETNESS, VEGETATION_INDEX, emissivity
from reprocess.retrievals.scene import Scene, shared
from reprocess.retrievals.ssmi.rain import land_rain
from reprocess.retrievals.ssmi.snow import SNOW_CHANNELS
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

ALL_CHANNELS = (T19V, T19H, T22V, T37V, T37H, T85V, T85H)
_CHANNELS = {channel.name: channel for channel in SENSORS["ssmi"].channels}

# Coefficients of 1, 22V, 22V^2, 37V, 37V^2, 85V, 85V^2.
TEMPERATURE = (250.90, -1.7167, 5.5144e-3, -0.10829, -1.9755e-3, 1.1763, -6.3551e-4)
# Coefficients of 1, 19V, 19H, 22V, 37V, 37H, 85V, 85H.
LOW_EMISSIVITY = {
    "19v": (0.50980, 4.4664e-3, -6.0427e-6, -2.5285e-3, 2.3725e-3, 9.8163e-4, -2.2269e-3, -1.3193e-3),
    "19h": (0.42900, 1.0685e-3, 4.0082e-3, -2.9672e-3, 1.4281e-3, 1.7393e-3, -1.0247e-3, -2.2088e-3),
    "37v": (0.38159, -1.5225e-3, 1.7213e-4, -3.7164e-4, 6.5607e-3, 8.1213e-4, -1.7678e-3, -1.7250e-3),
    "37h": (0.26220, -1.5095e-3, -1.9587e-5, 5.0142e-4, 6.8795e-4, 5.7910e-3, -7.1539e-4, -2.1267e-3),
}
# Coefficients of 1, 37V, 37V^2, 85V, 85V^2, 85H, 85H^2.
HIGH_EMISSIVITY = {
    "85v": (-0.94351, 4.1137e-3, -7.0109e-6, 1.5677e-2, -3.1055e-5, -6.5089e-3, 1.4984e-5),
    "85h": (-0.97879, 3.0851e-3, -5.2696e-6, 7.4612e-3, -2.2772e-5, 2.9755e-3, 4.5324e-6),
}


@shared
def _bare_and_dry(scene: Scene) -> Mask:
    """Return where there is neither snow nor rain. Both scatter 37 and 85 GHz, on which these products depend."""
    antenna = scene.as_kind(Kind.ANTENNA)
    return (land_rain(antenna) == 0) & np.isfinite(sum(antenna[band] for band in SNOW_CHANNELS))


def _with_squares(*channels: Floats) -> list[Floats]:
    return [term for channel in channels for term in (channel, channel**2)]


@retrieval(
    "regression",
    version="1",
    sensors=["ssmi", "ssmis"],
    products=[LST],
    channels=SNOW_CHANNELS,
    takes=Kind.ANTENNA,
    surfaces=[SurfaceType.LAND],
    citation="NOAA/NESDIS SSM/I heritage algorithms, after Weng and Grody 1998, J. Geophys. Res. 103, 8839",
)
def temperature(scene: Scene) -> Floats:
    """Retrieve land surface temperature (K) by the NESDIS regression, after Weng and Grody (1998)."""
    terms = _with_squares(scene[T22V], scene[T37V], scene[T85V])
    return only(_bare_and_dry(scene), regression(TEMPERATURE, terms))


@retrieval(
    "regression",
    version="1",
    sensors=["ssmi", "ssmis"],
    products=[emissivity(_CHANNELS[name]) for name in (*LOW_EMISSIVITY, *HIGH_EMISSIVITY)],
    channels=ALL_CHANNELS,
    takes=Kind.ANTENNA,
    surfaces=[SurfaceType.LAND],
    citation="NOAA/NESDIS SSM/I heritage algorithms",
)
def emissivities(scene: Scene) -> tuple[Floats, ...]:
    """Retrieve emissivity by the NESDIS regressions, which have no fit for 22 GHz."""
    linear = [scene[band] for band in ALL_CHANNELS]
    quadratic = _with_squares(scene[T37V], scene[T85V], scene[T85H])
    low = [regression(fit, linear) for fit in LOW_EMISSIVITY.values()]
    high = [regression(fit, quadratic) for fit in HIGH_EMISSIVITY.values()]
    return tuple(only(_bare_and_dry(scene), values) for values in (*low, *high))


@retrieval(
    "difference",
    version="1",
    sensors=["ssmi", "ssmis"],
    products=[SOIL_WETNESS],
    channels=[*SNOW_CHANNELS, T85H],
    takes=Kind.BRIGHTNESS,
    surfaces=[SurfaceType.LAND],
    citation="NOAA/NESDIS soil wetness index",
)
def soil_wetness(scene: Scene) -> Floats:
    """Retrieve the soil wetness index, 85H - 19H (K). It is not Basist's wetness index.

    Water lowers the emissivity more at 19 GHz than at 85 GHz.
    """
    return only(_bare_and_dry(scene), scene[T85H] - scene[T19H])


@retrieval(
    "mpdi",
    version="1",
    sensors=["ssmi", "ssmis"],
    products=[VEGETATION_INDEX],
    channels=[*SNOW_CHANNELS, T37H],
    takes=Kind.BRIGHTNESS,
    surfaces=[SurfaceType.LAND],
    citation="Becker and Choudhury 1988, Remote Sens. Environ. 24, 297",
)
def vegetation(scene: Scene) -> Floats:
    """Retrieve the normalised polarisation difference at 37 GHz (Becker and Choudhury 1988).

    A canopy hides the polarised emission of the soil.
    """
    return only(_bare_and_dry(scene), normalised_difference(scene[T37V], scene[T37H]))
