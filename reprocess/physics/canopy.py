"""Optics of a vegetation canopy, as in the land model of CRTM 2.1."""

from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.physics.permittivity import Permittivity, debye
from reprocess.physics.soil import TypeChoice, type_properties

CANOPY_ASYMMETRY = 0.5
_HIGHEST_ALBEDO = 0.999


class Vegetation(NamedTuple):
    """The leaves of one class of land cover.

    Parameters
    ----------
    density : float
        Density of dry leaf matter, g cm-3.
    water : float
        Water as a fraction of the leaf's mass.
    thickness : float
        Thickness of a leaf, mm.
    least_lai, greatest_lai : float
        The usual range of the leaf area index over the year.
    """

    density: float
    water: float
    thickness: float
    least_lai: float
    greatest_lai: float


VEGETATION_TYPES = {
    "tropical_forest": Vegetation(0.40, 0.45, 0.18, 3.08, 6.48),
    "deciduous_forest": Vegetation(0.40, 0.45, 0.18, 1.85, 3.31),
    "mixed_forest": Vegetation(0.40, 0.45, 0.18, 2.80, 5.50),
    "needleleaf_forest": Vegetation(0.40, 0.40, 0.18, 5.00, 6.40),
    "larch_forest": Vegetation(0.40, 0.40, 0.18, 1.00, 5.16),
    "savanna": Vegetation(0.25, 0.30, 0.12, 0.50, 3.66),
    "grassland": Vegetation(0.25, 0.35, 0.12, 0.52, 2.90),
    "shrubs_and_grass": Vegetation(0.40, 0.30, 0.12, 0.60, 2.60),
    "shrubs_and_soil": Vegetation(0.40, 0.30, 0.12, 0.50, 3.66),
    "tundra": Vegetation(0.40, 0.40, 0.12, 0.60, 2.60),
    "bare_soil": Vegetation(0.40, 0.30, 0.12, 0.10, 0.75),
    "crops": Vegetation(0.33, 0.50, 0.15, 1.56, 5.68),
    "glacial": Vegetation(0.33, 0.40, 0.12, 0.01, 0.01),
}


def leaf_permittivity(
    frequency: Floats | float, water: Floats | float, density: Floats | float
) -> Permittivity:
    """Return the permittivity of a leaf (Ulaby and El-Rayes 1987, IEEE Trans. GRS 25, 550).

    The leaf is a mixture of dry matter, free water and bound water.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    water : ndarray or float
        Water as a fraction of the leaf's mass.
    density : ndarray or float
        Density of dry leaf matter, g cm-3.

    Returns
    -------
    complex ndarray
        Relative permittivity, in the broadcast shape of the arguments.
    """
    v = water * density / (1 - water * (1 - density))  # water by volume
    free = 4.9 + debye(75.0, frequency / 18) - 1j * (18 / frequency)
    root = np.sqrt(frequency / 0.36)  # sqrt(i f / 0.18) is (1 + i) times this
    bound = 2.9 + debye(55 / (1 + root), root / (1 + root))
    liquid = v * (0.82 * v + 0.166) * free + 31.4 * v**2 / (1 + 59.5 * v**2) * bound
    return np.add(1.7 + 3.2 * v + 6.5 * v**2, liquid)


def canopy_optics(
    frequency: Floats | float, zenith: Floats | float, leaf_area: Floats | float, vegetation: TypeChoice
) -> tuple[Floats, Floats]:
    """Return the optical thickness and the single-scattering albedo of a canopy.

    Each leaf is a thin slab (Wegmueller et al. 1995), and both polarisations share the result.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    zenith : ndarray or float
        Local zenith angle, degrees.
    leaf_area : ndarray or float
        m2 of leaves over each m2 of ground.
    vegetation : str, int or ndarray of int
        A name in `VEGETATION_TYPES`, or CRTM's numbers, which count from 1 in that order.

    Returns
    -------
    thickness : ndarray
        Optical thickness, in the broadcast shape of the arguments.
    albedo : ndarray
        Single-scattering albedo, which does not depend on `leaf_area`.

    Raises
    ------
    ConfigError
        If the vegetation type is unknown.
    """
    density, water, thickness, _, _ = type_properties("vegetation type", VEGETATION_TYPES, vegetation)
    leaf, mu = leaf_permittivity(frequency, water, density), np.cos(np.radians(zenith))
    q = np.sqrt(leaf - (1 - mu**2))
    with np.errstate(invalid="ignore"):  # complex arithmetic warns of NaN
        crossing = np.exp(-1j * (2 * np.pi * frequency / 300) * q * thickness)
        faces = np.array([(leaf * mu - q) / (leaf * mu + q), (mu - q) / (mu + q)])
    echoes = np.abs(1 - (faces * crossing) ** 2)
    reflected = ((np.abs(faces * (1 - crossing**2)) / echoes) ** 2).mean(axis=0)
    intercepted = 1 - ((np.abs((1 - faces**2) * crossing) / echoes) ** 2).mean(axis=0)
    return leaf_area * intercepted, np.minimum(reflected / intercepted, _HIGHEST_ALBEDO)
