"""The temperature profile from AMSU-A's oxygen channels, by regression (Zhu et al. 2002)."""

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.instruments import SENSORS
from reprocess.retrievals.amsua.ocean import RAINING_CLOUD, unscreened_paths
from reprocess.retrievals.amsua.snow import warmest_snow
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.bands import T23, T31, T89
from reprocess.retrievals.declaration import PRESSURE_LEVELS, retrieval
from reprocess.retrievals.freezing import too_warm_for_ice
from reprocess.retrievals.products import TEMPERATURE
from reprocess.retrievals.regression.model import Regressions, standard_pressure
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.surface import SurfaceType
from reprocess.retrievals.trained import Coefficients
from reprocess.retrievals.variational.bias import BIAS, bias
from reprocess.swath import Kind

COEFFICIENTS = Coefficients("temperature", "reprocess.retrievals.regression")
CHANNELS = SENSORS["amsua"].channels[2:14]  # 3 to 14. Channel 3 serves to cancel the surface.
# Without channels 3 and 4 coasts would show; without 5, 6 or 9 a layer would be mere climatology.
ESSENTIAL = ("50", "52p8", "53p6", "54p4", "57a")
SPARE = [channel.band for channel in CHANNELS if channel.name not in ESSENTIAL]

SEA_SCATTERING, LAND_SCATTERING = 9.0, 3.0  # K
HEIGHT_MARGIN = 750.0  # m above the highest ground of the table


def raining(scene: Scene) -> Mask:
    """Return where there is ice aloft, or thick cloud at sea. Sea ice and snow mimic both, so cold scenes pass."""
    antenna = scene.as_kind(Kind.ANTENNA)
    t23, t31, t89 = antenna[T23], antenna[T31], antenna[T89]
    too_warm_for_snow = (t23 >= 262) | (t23 >= warmest_snow(t89))
    rain = (t23 - t89 > LAND_SCATTERING) & too_warm_for_snow
    if scene.surface_type is not SurfaceType.SEA:
        return rain
    scattering = -113.2 + (2.41 - 0.0049 * t23) * t23 + 0.454 * t31 - t89  # as in NCEP's GSI
    at_sea = (scattering > SEA_SCATTERING) | (unscreened_paths(antenna)[1] >= RAINING_CLOUD)
    return rain | (at_sea & too_warm_for_ice(scene))


@retrieval(
    "regression",
    version=BIAS.version(COEFFICIENTS.version("1")),
    sensors=["amsua"],
    products=[TEMPERATURE],
    channels=[channel.band for channel in CHANNELS if channel.name in ESSENTIAL],
    spare_channels={
        **dict.fromkeys(SPARE, "the temperature regression does without it"),
        **dict.fromkeys((T23, T31, T89), "some rain escapes the screen of the temperature regression"),
    },
    takes=Kind.BRIGHTNESS,
    surfaces=list(SurfaceType),
    citation="After Zhu et al. 2002; by default trained on simulated scenes",
    default=False,
)
def profile(scene: Scene) -> Floats:
    """Retrieve temperature (footprint, level), K, above the ground and outside rain.

    One set of regressions serves every surface, so that coastlines do not show in the result.
    """
    table = COEFFICIENTS.for_scene(scene)
    model = Regressions(table)
    own = {channel.name: index for index, channel in enumerate(scene.channels)}
    missing = np.full(len(scene), np.nan)
    observed = np.stack([scene.channel(own[name]) if name in own else missing for name in model.channels], 1)
    live = np.flatnonzero(np.isfinite(observed).any(axis=0))
    if live.size and not table["matched"]:  # a fit to observations has the bias in it already
        observed[:, live] -= bias(scene, [model.channels[i] for i in live], "the temperature regression")
    temperature = model.estimate(observed, scene.zenith, scene.height)
    usable = ~raining(scene) & (scene.height <= model.heights[-1] + HEIGHT_MARGIN)
    above_ground = np.array(PRESSURE_LEVELS) <= standard_pressure(scene.height)[:, None]
    return only(usable[:, None] & above_ground, temperature)
