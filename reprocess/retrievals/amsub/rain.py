"""Rain from the ice above it. Each algorithm retrieves its own ice, whichever one fills `iwp`."""

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.kernels.selecting import where
from reprocess.retrievals.amsua.ocean import unscreened_paths
from reprocess.retrievals.amsub.ice import REVISED, ZHAO, cold_tops, for_both_sensors, revised_ice, zhao_ice
from reprocess.retrievals.amsub.mhs import as_amsub
from reprocess.retrievals.amsub.scattering import WEAK_DIAMETER
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.bands import T89, T183_1, T183_3
from reprocess.retrievals.products import RAIN_FREQUENCY, RAIN_RATE
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.surface import SurfaceType

RAIN = [RAIN_RATE, RAIN_FREQUENCY]
LEAST_ICE = 0.05  # kg m-2
LEAST_LIQUID = 0.2  # kg m-2, over the sea
LEAST_SLOPE = 3.0  # K from 89 to 150 GHz, over land
# mm/h. Our own cap, inside the valid range, so that the heaviest rain is not dropped.
GREATEST_REVISED_RATE = 30.0
LEAST_REVISED_DIAMETER = 0.3  # mm

# mm/h, as coefficients of 1, IWP and IWP^2.
OPERATIONAL = (0.321717, 16.5043, -3.3419)
CONVECTIVE = (0.08925, 20.8194, -2.9117)
CLOUD_MODEL = (-0.926418, 21.5213, -2.6253)


def rain_from_ice(path: Floats, relation: tuple[float, float, float]) -> Floats:
    """Return the rain rate (mm/h) for an ice water path (kg m-2). It stays level past the top of the parabola."""
    constant, linear, quadratic = relation
    path = np.minimum(path, -linear / (2 * quadratic))
    return constant + path * (linear + path * quadratic)


def strong_convection(scene: Scene) -> Mask:
    """Return where the ice is so deep that the lower a 183 GHz channel peaks, the colder it is.

    The published test's other inequalities follow from these.
    """
    t150, t183_7 = as_amsub(scene)
    upper, lower = scene[T183_1] - scene[T183_3], scene[T183_3] - t183_7
    return (scene[T89] > t150) & (lower > 0) & (lower <= upper)


def _as_products(scene: Scene, path: Floats, large: Mask, rate: Floats) -> tuple[Floats, Floats]:
    """Return the rate and the flag. Rain needs enough ice, of `large` particles, and a second sign of cloud."""
    if scene.surface_type is SurfaceType.SEA:
        cold = cold_tops(scene)
        confirmed = cold.spread(unscreened_paths(cold)[1], elsewhere=0) > LEAST_LIQUID
    else:
        confirmed = scene[T89] - as_amsub(scene)[0] > LEAST_SLOPE
    raining, known = (path >= LEAST_ICE) & large & confirmed, np.isfinite(path)
    return only(known, where(raining, rate, 0)), only(known, raining)


def _from_zhao_ice(scene: Scene, relation: tuple[float, float, float]) -> tuple[Floats, Floats]:
    path, diameter = zhao_ice(scene)
    large = diameter > WEAK_DIAMETER
    return _as_products(scene, path, large, rain_from_ice(path, relation))


@for_both_sensors("zhao", version="1", products=RAIN, citation=ZHAO)
def zhao(scene: Scene) -> tuple[Floats, Floats]:
    """Retrieve rain rate (mm/h) and frequency by the ice and the rain relation of NESDIS's release of 2001."""
    return _from_zhao_ice(scene, OPERATIONAL)


@for_both_sensors(
    "cloudmodel",
    version="1",
    products=RAIN,
    citation=f"{ZHAO}; NESDIS's fit of rain to ice in the cloud-model profiles of NASA's GPROF",
    default=False,
)
def cloud_model(scene: Scene) -> tuple[Floats, Floats]:
    """Retrieve rain from the ice of 2001, with the steeper relation of NESDIS's algorithm note."""
    return _from_zhao_ice(scene, CLOUD_MODEL)


@for_both_sensors(
    "revised", version="1", products=RAIN, citation=REVISED, more_channels=[T183_1, T183_3], default=False
)
def revised(scene: Scene) -> tuple[Floats, Floats]:
    """Retrieve rain from the later ice, with a relation of its own for strong convection."""
    path, diameter = revised_ice(scene)
    convective, usual = rain_from_ice(path, CONVECTIVE), rain_from_ice(path, OPERATIONAL)
    rate = np.minimum(np.where(strong_convection(scene), convective, usual), GREATEST_REVISED_RATE)
    return _as_products(scene, path, diameter >= LEAST_REVISED_DIAMETER, rate)
