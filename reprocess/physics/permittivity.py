"""Relative permittivity of natural media."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Floats
from reprocess.constants import ZERO_CELSIUS

Permittivity: TypeAlias = NDArray[np.complexfloating[Any, Any]]

VACUUM_PERMITTIVITY = 8.854e-12  # F/m
OCEAN_SALINITY = 35.5  # parts per thousand


def sea_water_permittivity(
    frequency: Floats | float, temperature: Floats | float, salinity: Floats | float = OCEAN_SALINITY
) -> Permittivity:
    """Return the permittivity of sea water (Klein and Swift 1977, IEEE Trans. Antennas Propag. 25).

    The model is one Debye relaxation plus ionic conduction.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    temperature : ndarray or float
        Temperature, K.
    salinity : ndarray or float, optional
        Parts per thousand; by default that of the open ocean.

    Returns
    -------
    complex ndarray
        Relative permittivity, with a negative imaginary part, in the broadcast shape of the arguments.
    """
    t, s, hertz = temperature - ZERO_CELSIUS, salinity, frequency * 1e9
    optical = 4.9
    static, period = pure_water_relaxation(t)
    static = static * (1 + 1.613e-5 * t * s - 3.656e-3 * s + 3.210e-5 * s**2 - 4.232e-7 * s**3)
    period = period * (1 + 2.282e-5 * t * s - 7.638e-4 * s - 7.760e-6 * s**2 + 1.105e-8 * s**3)

    d = 25 - t
    decay = d * (2.033e-2 + 1.266e-4 * d + 2.464e-6 * d**2 - s * (1.849e-5 - 2.551e-7 * d + 2.551e-8 * d**2))
    conductivity = s * (0.18252 - 1.4619e-3 * s + 2.093e-5 * s**2 - 1.282e-7 * s**3) * np.exp(-decay)  # S/m

    x = hertz * period
    relaxation = (static - optical) / (1 + x**2)
    loss = relaxation * x + conductivity / (2 * np.pi * VACUUM_PERMITTIVITY * hertz)
    return optical + relaxation - 1j * loss


def double_debye_permittivity(frequency: Floats | float, temperature: Floats | float) -> Permittivity:
    """Return the permittivity of sea water as FASTEM-1 has it (English and Hewison 1998).

    The model is two Debye relaxations, without conduction.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    temperature : ndarray or float
        Temperature, K.

    Returns
    -------
    complex ndarray
        Relative permittivity, with a negative imaginary part, in the broadcast shape of the arguments.
    """
    t, angular = temperature - ZERO_CELSIUS, 2 * np.pi * frequency / 1000  # radians per ps
    slow = debye(
        68.396 - 0.40643 * t + 0.022832 * t**2 - 5.3061e-4 * t * t**2,
        angular * (17.535 - 0.61767 * t + 0.008948 * t**2),
    )
    fast = debye(
        4.7629 + 0.1541 * t - 0.033717 * t**2 + 8.4428e-4 * t * t**2,
        angular * (3.1842 + 0.019189 * t - 0.010873 * t**2 + 2.5818e-4 * t * t**2),
    )
    return 5.3125 - 0.011477 * t + slow + fast


def debye(strength: Floats | float, x: Floats | float) -> Permittivity:
    """Return one Debye relaxation, strength / (1 + ix), where x is frequency over the relaxation frequency."""
    return np.multiply(strength / (1 + x**2), 1 - 1j * x)  # complex division by NaN would warn


def pure_water_relaxation(celsius: Floats | float) -> tuple[Floats | float, Floats | float]:
    """Return the static permittivity, and 2 pi times the relaxation time in s (Klein and Swift 1977)."""
    t = celsius
    return (
        87.134 - 0.1949 * t - 0.01276 * t**2 + 2.491e-4 * t * t**2,
        1.1109e-10 - 3.824e-12 * t + 6.938e-14 * t**2 - 5.096e-16 * t * t**2,
    )
