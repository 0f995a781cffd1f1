"""The SST mask of the ice screens: where the sea is cold enough to hold ice."""

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.kernels.selecting import where
from reprocess.retrievals.scene import Scene, shared

# K, of monthly climatological SST: the ocean mask of the NASA Team record (Cavalieri et al. 1999).
WARMEST_ICY_SEA_NORTH = 278.0
WARMEST_ICY_SEA_SOUTH = 275.0
# K. The shipped climatology's 2-degree cells blur the narrow polar currents, so that the ice of the East
# Greenland Current lies on "water" of 279 K. The Southern Ocean's ice edge is broad and needs no allowance.
SUBARCTIC_SST_ERROR = 3.0
SUBARCTIC = 50.0  # degrees north
WEATHER_AS_ICE = 30.0  # %; foam and cloud can mimic this much ice (the floor of Ferraro et al. 2005)


@shared
def too_warm_for_ice(scene: Scene) -> Mask:
    """Return the sea on which an ice-like signal must be weather. It is False where the SST is unknown.

    Latitude cannot decide this: the Sea of Okhotsk freezes at 44 N, and it rains off Norway at 70 N.
    """
    return _excess_warmth(scene) > np.float32(SUBARCTIC_SST_ERROR) * (scene.lat > SUBARCTIC)


def cold_enough_for_ice(scene: Scene, reach: int) -> Mask:
    """Return the sea whose ice-like signal may exclude its neighbours, up to `reach` footprints away.

    Where the SST is unknown, as in a scan with no time, the surrounding sea decides. Otherwise tropical cloud
    would pass for ice.
    """
    warm, unknown = too_warm_for_ice(scene), np.isnan(scene.sst)
    if not unknown.any():
        return ~warm
    amid_warm = scene.near(warm, reach) & ~scene.near(~warm & ~unknown, reach)
    return ~warm & ~(unknown & (scene.near(warm, 1) | amid_warm))


def seen_ice(scene: Scene, percent: Floats, reach: int) -> Mask:
    """Return the ice that excludes its neighbours. A scan with no time has no SST, so the sea beside it decides."""
    known = np.isfinite(scene.sst)
    if known.all():
        return percent > 0
    credible = (percent >= WEATHER_AS_ICE) | ~scene.near(_excess_warmth(scene) > 0, 1)
    return (percent > 0) & (known | (np.isnat(scene.time) & credible & cold_enough_for_ice(scene, reach)))


def credible_ice(scene: Scene, percent: Floats) -> Floats:
    """Return the concentration (%), or 0 where the sea is too warm, or marginally cold with a weak signal."""
    marginal = (_excess_warmth(scene) > 0) & (percent < WEATHER_AS_ICE)
    return where(too_warm_for_ice(scene) | marginal, 0, percent)


@shared
def _excess_warmth(scene: Scene) -> Floats:
    return where(scene.lat > 0, scene.sst - WARMEST_ICY_SEA_NORTH, scene.sst - WARMEST_ICY_SEA_SOUTH)
