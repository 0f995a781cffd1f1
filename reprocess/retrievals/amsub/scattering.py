"""Ice water path and particle size from the scattering at 89 and 150 GHz (Weng and Grody 2000).

A scattering parameter, omega, is (cloud base - observed) / observed. The ratio of the two gives the size,
and the size gives the scattering by a unit of mass.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from reprocess.arrays import Floats, Mask
from reprocess.retrievals.arithmetic import ln, only

ICE_DENSITY = 0.92  # kg m-2 per mm
WARMEST_ICE_CLOUD = 265.0  # K at 183.31 +- 7 GHz
WEAK_DIAMETER = 0.4  # mm; assumed in 2001 where the scattering is weak
RAYLEIGH_RATIO = (89 / 150) ** 4  # the smallest particles give this, and none give less

# The diameter (mm), as coefficients of the powers of omega89 / omega150.
DIAMETER_2001 = (-0.24843, 3.86726, -4.70782, 4.67150)
DIAMETER_REVISED = (-0.300323, 4.30881, -3.98255, 2.78323)
# ln of the normalised scattering parameter, as coefficients of the powers of ln(diameter).
SMALL_2001, LARGE_2001 = (-1.74663, 1.90711, -0.730292), (-1.58571, 1.52223, -0.524367)
SMALL_REVISED, LARGE_REVISED = (-0.294459, 1.38838, -0.753624), (-1.19301, 2.08831, -0.857469)


class Ice(NamedTuple):
    """The ice in each footprint. Both fields are 0 where none is detected."""

    path: Floats  # kg m-2
    diameter: Floats  # mm


def ice_2001(omega89: Floats, omega150: Floats, t183_7: Floats, mu: Floats) -> Ice:
    """Return the ice by NESDIS's release of 2001 (Zhao and Weng 2002), unscreened.

    `t183_7` is in K, and `mu` is the cosine of the zenith angle.
    """
    omega89, omega150, t183_7, mu = np.broadcast_arrays(omega89, omega150, t183_7, mu)
    ratio: Floats = omega89 / only(omega150 > 0.02, omega150)
    detected = (omega89 > 0.01) & (t183_7 < WARMEST_ICE_CLOUD) & (ratio > 0.15) & (ratio <= 0.9)
    ratio, omega89, omega150, mu = (array[detected] for array in (ratio, omega89, omega150, mu))
    diameter = polyval(ratio, DIAMETER_2001)
    efficiency = np.where(diameter <= 2, _efficiency(diameter, SMALL_2001), _efficiency(diameter, LARGE_2001))
    weak = (omega89 < 0.15) | (omega150 < 0.18)  # the ratio is then too noisy to give a size
    diameter, efficiency = np.where(weak, WEAK_DIAMETER, diameter), np.where(weak, 0.15, efficiency)
    return _ice(detected, mu * omega89 / efficiency, diameter, greatest_path=2.0)


def ice_revised(omega89: Floats, omega150: Floats, t183_7: Floats, mu: Floats) -> Ice:
    """Return the ice by the later operational set (Weng et al. 2003; Ferraro et al. 2005), unscreened.

    Unlike NOAA, this refuses ratios under Rayleigh's limit, where the size tends to 0 and any noise reads as
    the most ice.
    """
    omega89, omega150, t183_7, mu = np.broadcast_arrays(omega89, omega150, t183_7, mu)
    ratio: Floats = omega89 / only(omega150 > 0, omega150)
    detected = (t183_7 < WARMEST_ICE_CLOUD) & (ratio > RAYLEIGH_RATIO) & (ratio <= 0.8)
    ratio, omega89, omega150, mu = (array[detected] for array in (ratio, omega89, omega150, mu))
    diameter = polyval(ratio, DIAMETER_REVISED)
    amount = np.where(
        diameter <= 1,
        omega150 / _efficiency(diameter, SMALL_REVISED),
        omega89 / _efficiency(diameter, LARGE_REVISED),
    )
    return _ice(detected, mu * amount, diameter, greatest_path=3.0)


def _efficiency(diameter: Floats, fit: tuple[float, float, float]) -> Floats:
    """Return the normalised scattering parameter: omega at nadir of a path of one diameter of solid ice."""
    return np.exp(polyval(ln(diameter), fit))


def _ice(detected: Mask, diameters_deep: Floats, diameter: Floats, greatest_path: float) -> Ice:
    """Spread the values at the detected footprints over all. The expensive fits run on those few only."""
    ice = Ice(np.zeros(np.shape(detected)), np.zeros(np.shape(detected)))
    ice.path[detected] = np.minimum(ICE_DENSITY * diameter * diameters_deep, greatest_path)
    ice.diameter[detected] = diameter
    return ice
