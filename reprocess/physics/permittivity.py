"""Relative permittivity of natural media."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Floats
from reprocess.constants import ZERO_CELSIUS
from reprocess.physics.checks import check_gigahertz, check_kelvin, check_not_negative
from reprocess.physics.precision import in_common_precision, polynomial

Permittivity: TypeAlias = NDArray[np.complexfloating[Any, Any]]

VACUUM_PERMITTIVITY = 8.854e-12  # F/m
OCEAN_SALINITY = 35.5  # parts per thousand
STANDARD_SALINITY = 35.0  # of standard sea water, which Meissner and Wentz assume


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


def meissner_wentz_permittivity(
    frequency: Floats | float, temperature: Floats | float, salinity: Floats | float = STANDARD_SALINITY
) -> Permittivity:
    """Return the permittivity of sea water (Meissner and Wentz 2004, 2012).

    The model is two Debye relaxations plus ionic conduction. It has Remote Sensing Systems' corrections to the
    salinity terms of both relaxation frequencies, so it differs from the printed paper.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    temperature : ndarray or float
        Temperature, K. The fit covers -2 to 34 Celsius for sea water, and -25 to 40 for pure water. Anything
        colder than -30.16 Celsius is taken as that.
    salinity : ndarray or float, optional
        Practical salinity, 0 to 40.

    Returns
    -------
    complex ndarray
        Relative permittivity, with a negative imaginary part, in the broadcast shape of the arguments.

    Raises
    ------
    ConfigError
        If the frequency is not in GHz, the temperature is not in K, or the salinity is negative.

    Examples
    --------
    >>> complex(meissner_wentz_permittivity(37.0, 293.15).round(2))
    (17.18-28.02j)
    """
    check_gigahertz(frequency)
    check_kelvin(temperature=temperature)
    check_not_negative(salinity=salinity)
    frequency, temperature, s = in_common_precision(frequency, temperature, salinity)
    t = np.maximum(temperature - ZERO_CELSIUS, -30.16)

    static = (37088.6 - 82.168 * t) / (421.854 + t) * np.exp(s * (-3.3330e-3 + 4.74868e-6 * s))
    intermediate = polynomial(t, (5.7230, 2.2379e-2, -7.1237e-4)) * np.exp(
        s * (-6.28908e-3 + 1.76032e-4 * s - 9.22144e-5 * t)
    )
    optical = (3.6143 + 2.8841e-2 * t) * (1 + s * (-2.04265e-3 + 1.57883e-4 * t))

    per_salinity = np.where(
        t <= 30,
        polynomial(t, (2.3232e-3, -7.9208e-5, 3.6764e-6, -3.5594e-7, 8.9795e-9)),
        9.1873715e-4 + 1.5012396e-4 * (t - 30),
    )
    slow = (45 + t) / polynomial(t, (5.0478, -7.0315e-2, 6.0059e-4)) * (1 + s * per_salinity)  # GHz
    fast = (45 + t) / polynomial(t, (0.13652, 1.4825e-3, 2.4166e-4))
    fast = fast * (1 + s * (-1.99723e-2 + 0.90588e-4 * (t + 30)))

    conduction = 17.97510 * _conductivity(t, s) / frequency  # the factor is 1 / (2 pi eps0), in GHz m/S
    relaxation = debye(static - intermediate, frequency / slow) + debye(
        intermediate - optical, frequency / fast
    )
    return relaxation + optical - 1j * conduction


def _conductivity(celsius: Floats, salinity: Floats) -> Floats:
    """Return the conductivity of sea water, S/m, as Meissner and Wentz (2004) take it from Stogryn."""
    t, s = celsius, salinity
    at_35 = polynomial(t, (2.903602, 8.60700e-2, 4.738817e-4, -2.9910e-6, 4.3047e-9))
    ratio_at_15 = s * polynomial(s, (37.5109, 5.45216, 1.4409e-2)) / polynomial(s, (1004.75, 182.283, 1.0))
    alpha0 = polynomial(s, (6.9431, 3.2841, -9.9486e-2)) / polynomial(s, (84.850, 69.024, 1.0))
    alpha1 = polynomial(s, (49.843, -0.2276, 0.00198))
    return at_35 * ratio_at_15 * (1 + (t - 15) * alpha0 / (alpha1 + t))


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
