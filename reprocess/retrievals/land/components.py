"""Land emissivity from its principal components (Turk et al. 2014).

The emissivities of a sensor's channels move together, so a few components describe them all. Each component
is a regression on the brightness temperatures and their squares.
"""

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.instruments import SENSORS
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.bands import T19H, T19V
from reprocess.retrievals.declaration import Product, retrieval
from reprocess.retrievals.products import emissivity
from reprocess.retrievals.scene import Scene, shared
from reprocess.retrievals.ssmi.land import ALL_CHANNELS
from reprocess.retrievals.ssmi.rain import land_rain
from reprocess.retrievals.surface import SurfaceType
from reprocess.retrievals.trained import Coefficients, Numbers
from reprocess.swath import Kind

COEFFICIENTS = Coefficients("emissivity", "reprocess.retrievals.land")
DESERT_POLARISATION = 20.0  # K at 19 GHz, as in the rain algorithm of Grody (1991)

PRECIPITATION_FLAG = Product(
    "precipitation_flag",
    "the rebuilt emissivity at 19 GHz passes 1",
    "1",
    None,
    (0.0, 1.0),
    "0 or 1, over snow-free land. Always 0 over bare desert, whose emissivity can pass 1 without rain.",
)


def predictors(observed: Floats, centre: Floats, scale: Floats) -> Floats:
    """Return the standardised temperatures and then their squares, (footprint, 2 x channel)."""
    standard = (observed - centre) / scale
    return np.concatenate([standard, standard**2], axis=-1)


def rebuild(table: Numbers, observed: Floats) -> Floats:
    """Return the emissivity (footprint, channel), unclipped, from brightness temperatures of that shape, K."""
    terms = predictors(observed, np.array(table["tb_mean"]), np.array(table["tb_std"]))
    total = np.full(observed.shape, table["emissivity_mean"], float)
    for component in table["components"]:
        score = component["constant"] + terms @ np.array([*component["linear"], *component["square"]])
        total += np.outer(score, component["vector"])
    return total


@shared
def rebuilt(scene: Scene) -> Floats:
    """Return the emissivity of a scene (footprint, channel), before any screen."""
    return rebuild(COEFFICIENTS.for_scene(scene), np.stack([scene[band] for band in ALL_CHANNELS], axis=1))


@shared
def precipitating(scene: Scene) -> Mask:
    """Return where the emissivity at 19 GHz exceeds 1, outside deserts.

    Ice aloft cools 85 GHz. The regression takes that for cold ground, too cold to be so bright at 19 GHz.
    """
    desert = scene[T19V] - scene[T19H] > DESERT_POLARISATION
    return (rebuilt(scene)[:, :2].max(axis=1) > 1) & ~desert


@shared
def clear_land(scene: Scene) -> Mask:
    """Return where the heritage screens find no snow or rain, and this method's own no precipitation."""
    return (land_rain(scene.as_kind(Kind.ANTENNA)) == 0) & ~precipitating(scene)


@retrieval(
    "pc",
    version=COEFFICIENTS.version("1"),
    sensors=["ssmi", "ssmis"],
    products=[emissivity(channel) for channel in SENSORS["ssmi"].channels],
    diagnostics=[PRECIPITATION_FLAG],
    channels=ALL_CHANNELS,
    takes=Kind.BRIGHTNESS,
    surfaces=[SurfaceType.LAND],
    citation="Turk et al. 2014, principal components of emissivity; by default trained on simulated scenes",
    default=False,
)
def emissivities(scene: Scene) -> tuple[Floats, ...]:
    """Retrieve the emissivity in every channel, and the precipitation flag (Turk et al. 2014)."""
    snow_free = np.isfinite(land_rain(scene.as_kind(Kind.ANTENNA)))
    return *only(clear_land(scene), rebuilt(scene).T), only(snow_free, precipitating(scene))
