"""Water vapour, cloud liquid water and wind over the sea, from SSM/I brightness temperatures."""

from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.kernels.selecting import where
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.bands import T19H, T19V, T22V, T37H, T37V, T85H, T85V
from reprocess.retrievals.declaration import retrieval
from reprocess.retrievals.products import CLW, CLW_NONRAINING, TPW, WIND_SPEED
from reprocess.retrievals.scene import Scene, shared
from reprocess.retrievals.ssmi.sea_ice import ICE_CHANNELS, ice_free
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

SCATTERING = 10.0  # K that 85 GHz falls short of its prediction, in precipitating ice
RAIN_POLARISATION = 37.0  # K at 37 GHz; below it Goodberlet et al. (1989) flag rain
SATURATED = 285.0  # K; no fit holds from here up


class LiquidFit(NamedTuple):
    """The liquid water path from the emission in one channel, with 22 GHz to remove the vapour.

    L = a0 [ln(290 - T) - a1 - a2 ln(290 - T22V)]  (Weng and Grody 1994)
    """

    a0: float
    a1: float
    a2: float

    def path(self, channel: Floats, vapour: Floats) -> Floats:
        """Return the liquid water path, kg m-2, from the `depression` of this channel and that of 22 GHz."""
        return self.a0 * (channel - self.a1 - self.a2 * vapour)


def depression(kelvin: Floats) -> Floats:
    """Return ln(290 - T); NaN where the channel is saturated."""
    return np.log(only(kelvin < SATURATED, 290 - kelvin))


# The fits for brightness temperature. Those for antenna temperature differ by up to 0.08 kg m-2.
LIQUID_19V = LiquidFit(-3.20, 2.84, 0.40)
LIQUID_37V = LiquidFit(-1.66, 2.99, 0.32)
LIQUID_85H = LiquidFit(-0.44, -1.11, 1.26)
RAIN_PATH = 0.70  # kg m-2; above it 37 GHz saturates
THICK_PATH = 0.28  # kg m-2; above it 85 GHz saturates
MOIST_COLUMN = 30.0  # kg m-2 of vapour, which also saturates 85 GHz
GREATEST_PATH = 6.0  # kg m-2


@shared
def _unscattered(scene: Scene) -> Mask:
    """Return where 85 GHz is about as warm as the low frequencies predict, so there is no precipitating ice."""
    t22v = scene[T22V]
    predicted = -174.4 + 0.715 * scene[T19V] + 2.439 * t22v - 0.00504 * t22v**2
    return predicted - scene[T85V] < SCATTERING


@shared
def _dry(scene: Scene) -> Mask:
    polarised = scene[T37V] - scene[T37H] > RAIN_POLARISATION
    return _unscattered(scene) | (polarised & ~scene.has(T85V))


def vapour_path(t19v: Floats, t22v: Floats, t37v: Floats) -> Floats:
    """Return water vapour, kg m-2: the regression of Alishouse et al. (1990), then Petty's cubic correction."""
    first = 232.89393 - 0.148596 * t19v - 1.829125 * t22v + 0.006193 * t22v**2 - 0.36954 * t37v
    return -3.75 + 1.507 * first - 0.01933 * first**2 + 0.0002191 * first * first**2


@shared
def _vapour(scene: Scene) -> Floats:
    return vapour_path(scene[T19V], scene[T22V], scene[T37V])


@retrieval(
    "alishouse",
    version="1",
    sensors=["ssmi", "ssmis"],
    products=[TPW],
    channels=[*ICE_CHANNELS, T37H],
    spare_channels={T85V: "tpw is screened for rain by the polarisation at 37 GHz"},
    takes=Kind.BRIGHTNESS,
    surfaces=[SurfaceType.SEA],
    citation="Alishouse et al. 1990, IEEE Trans. Geosci. Remote Sens. 28, 811; Petty 1993",
)
def water_vapour(scene: Scene) -> Floats:
    """Retrieve water vapour (kg m-2) after Alishouse et al. (1990), outside sea ice and scattering rain."""
    return only(ice_free(scene) & _dry(scene), _vapour(scene))


@retrieval(
    "cascade",
    version="1",
    sensors=["ssmi", "ssmis"],
    products=[CLW, CLW_NONRAINING],
    channels=ICE_CHANNELS,
    spare_channels=dict.fromkeys((T85V, T85H), "clw of thin cloud comes from 37 GHz, with another bias")
    | {T37H: ""},
    takes=Kind.BRIGHTNESS,
    surfaces=[SurfaceType.SEA],
    citation="Weng and Grody 1994, J. Geophys. Res. 99, 25535; Weng et al. 1997, J. Climate 10, 1086",
)
def cloud_water(scene: Scene) -> tuple[Floats, Floats]:
    """Retrieve liquid water (kg m-2) from the most sensitive channel that is neither saturated nor scattered.

    This is the cascade of Weng and Grody (1994). A negative 85 GHz path is kept: falling back to 37 GHz there
    would replace only the low half of the noise, and so put cloud into the clear sky.
    """
    vapour = depression(scene[T22V])
    from19 = LIQUID_19V.path(depression(scene[T19V]), vapour)
    from37 = LIQUID_37V.path(depression(scene[T37V]), vapour)
    from85 = LIQUID_85H.path(depression(scene[T85H]), vapour)
    unsaturated = (from37 <= THICK_PATH) & (_vapour(scene) < MOIST_COLUMN)
    thin = unsaturated & _unscattered(scene) & np.isfinite(from85)
    path = where(from19 > RAIN_PATH, from19, where(thin, from85, from37))
    path = only(ice_free(scene), np.minimum(path, GREATEST_PATH))
    # Warm rain scatters nothing, but it takes the cascade to 19 GHz.
    return path, only(_dry(scene) & (from19 <= RAIN_PATH), path)


@retrieval(
    "goodberlet",
    version="1",
    sensors=["ssmi", "ssmis"],
    products=[WIND_SPEED],
    channels=[*ICE_CHANNELS, T37H],
    takes=Kind.BRIGHTNESS,
    surfaces=[SurfaceType.SEA],
    citation="Goodberlet et al. 1989, J. Geophys. Res. 94, 14547",
)
def wind(scene: Scene) -> Floats:
    """Retrieve wind speed (m/s) after Goodberlet et al. (1989).

    It is given where their accuracy flag is 0, that is, where the surface shows through the atmosphere.
    """
    t37v, t37h = scene[T37V], scene[T37H]
    speed = 147.90 + 1.0969 * scene[T19V] - 0.4555 * scene[T22V] - 1.760 * t37v + 0.7860 * t37h
    transparent = (t37v - t37h > 50) & (scene[T19H] < 165)
    return only(ice_free(scene) & transparent, speed)
