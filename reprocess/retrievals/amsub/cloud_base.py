"""The temperatures at 89 and 150 GHz under the ice, estimated from 23.8 and 31.4 GHz (Zhao and Weng 2002)."""

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.physics.transfer import isothermal_brightness_temperature
from reprocess.retrievals.amsua.ocean import ColumnAbsorption, has_paths, sea_emissivities, unscreened_paths
from reprocess.retrievals.bands import T23, T31
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

CLOUD_CELSIUS = 2.0  # of the liquid under the ice
AT_89 = ColumnAbsorption(89.0, 1.15839e-2, (1.03486, -9.71510e-3, -6.59140e-5), (0.108333, -2.21042e-4))
AT_150 = ColumnAbsorption(150.0, 2.9519e-2, (1.7129, 5.1329e-3, -2.2475e-4), (0.030698, -7.1433e-5))


def _over_sea(scene: Scene, emissivity: Floats, absorption: ColumnAbsorption) -> Floats:
    vapour, liquid = (np.maximum(path, 0) for path in unscreened_paths(scene))
    sst = scene.sst
    depth = absorption.oxygen(sst) + absorption.vapour * vapour + absorption.liquid(CLOUD_CELSIUS) * liquid
    return isothermal_brightness_temperature(np.exp(-depth / scene.mu), sst, sst, emissivity)


def has_cloud_base(scene: Scene) -> Mask:
    """Return where `cloud_base` would give values."""
    if scene.surface_type is SurfaceType.SEA:
        return has_paths(scene)
    land = scene.as_kind(Kind.ANTENNA)
    return land.has(T23) & land.has(T31)


def cloud_base(scene: Scene) -> tuple[Floats, Floats]:
    """Return the temperatures that enter the ice from below at 89 and 150 GHz, K.

    Over the sea they come from the emission model, and over land from a regression.
    """
    if scene.surface_type is SurfaceType.SEA:
        at89, at150 = sea_emissivities(
            (89.0, 150.0), zenith=scene.zenith, scan_angle=scene.scan_angle, sst=scene.sst, wind=scene.wind
        )
        return _over_sea(scene, at89, AT_89), _over_sea(scene, at150, AT_150)
    land = scene.as_kind(Kind.ANTENNA)  # the asymmetry correction holds over the sea only
    t23, t31 = land[T23], land[T31]
    return 17.88 + 1.61 * t23 - 0.67 * t31, 33.78 + 1.69 * t23 - 0.80 * t31
