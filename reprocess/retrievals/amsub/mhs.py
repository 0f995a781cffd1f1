"""MHS's channels mapped to AMSU-B's, to which the ice algorithms were fitted.

scripts/derive_mhs_mapping.py makes the fits.
"""

from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.retrievals.arithmetic import regression
from reprocess.retrievals.bands import T89, T150, T157, T183_7, T190
from reprocess.retrievals.scene import Scene, shared
from reprocess.retrievals.surface import SurfaceType

# What `as_amsub` reads on each sensor.
HIGH_CHANNELS = {"amsub": (T150, T183_7), "mhs": (T157, T190)}


class MappingFits(NamedTuple):
    """Coefficients of 1 and of `predictors`, for the K to add to an MHS channel."""

    to_150: tuple[float, ...]
    to_183_7: tuple[float, ...]


FITS = {
    SurfaceType.SEA: MappingFits(
        to_150=(-0.0921, 0.0592, 0.0844, -0.0475, -0.1255),
        to_183_7=(-0.1567, 0.0256, -0.0193, -0.0469, -0.0724),
    ),
    SurfaceType.LAND: MappingFits(
        to_150=(-0.3358, 0.0676, 0.1134, -0.0539, -0.0805),
        to_183_7=(-0.4811, 0.024, -0.0979, -0.0535, -0.0864),
    ),
}


def predictors(t89: Floats, t157: Floats, t190: Floats) -> tuple[Floats, ...]:
    """Return the differences (K) on each side of 157 GHz, split by sign: ice and emission tilt them oppositely."""
    slopes = (t89 - t157, t190 - t157)
    return tuple(part(slope, 0) for slope in slopes for part in (np.maximum, np.minimum))


def map_to_amsub(t89: Floats, t157: Floats, t190: Floats, surface: SurfaceType) -> tuple[Floats, Floats]:
    """Return what AMSU-B would read at 150 and 183.31 +- 7 GHz, K."""
    fits, terms = FITS[surface], predictors(t89, t157, t190)
    return t157 + regression(fits.to_150, terms), t190 + regression(fits.to_183_7, terms)


@shared
def as_amsub(scene: Scene) -> tuple[Floats, Floats]:
    """Return the temperatures at 150 and 183.31 +- 7 GHz (K), measured or else mapped from MHS's channels."""
    if any(channel.matches(T157) for channel in scene.sensor.channels):
        return map_to_amsub(scene[T89], scene[T157], scene[T190], scene.surface_type)
    return scene[T150], scene[T183_7]
