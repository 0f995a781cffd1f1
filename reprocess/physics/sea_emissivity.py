"""Emissivity of the wind-roughened sea."""

import numpy as np

from reprocess.arrays import Floats
from reprocess.physics.checks import check_gigahertz, check_kelvin
from reprocess.physics.fresnel import fresnel_reflectivity
from reprocess.physics.permittivity import Permittivity, sea_water_permittivity

FOAM_ONSET = 7.0  # m/s


def nesdis_sea_emissivity(
    frequency: Floats | float,
    zenith: Floats | float,
    temperature: Floats | float,
    wind: Floats | float,
    permittivity: Permittivity | None = None,
) -> tuple[Floats, Floats]:
    """Return the emissivity of the sea by the model that the NESDIS heritage retrievals were built on.

    It is a flat sea, with roughness after Hollinger (1971), foam emission after Stogryn (1972) and foam cover
    after Wilheit (1979).

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    zenith : ndarray or float
        Local zenith angle, degrees.
    temperature : ndarray or float
        Sea surface temperature, K.
    wind : ndarray or float
        Wind speed, m/s.
    permittivity : complex ndarray, optional
        Relative permittivity of the water; by default `sea_water_permittivity` of the open ocean.

    Returns
    -------
    vertical, horizontal : ndarray
        Emissivity, in the broadcast shape of the arguments.

    Raises
    ------
    ConfigError
        If the frequency is not in GHz, or the temperature is not in K.

    Examples
    --------
    >>> np.round(nesdis_sea_emissivity(23.8, 30.0, 290.0, 7.0), 3).tolist()
    [0.476, 0.392]
    """
    check_gigahertz(frequency)
    check_kelvin(temperature=temperature)
    if permittivity is None:
        permittivity = sea_water_permittivity(frequency, temperature)
    theta = np.abs(zenith) * 1.0  # the tenth power overflows integers
    theta2 = theta * theta
    theta3 = theta2 * theta  # NumPy's general power is far slower
    flat_v, flat_h = fresnel_reflectivity(permittivity, theta)

    roughness = wind * frequency**0.5 / temperature
    rough_v = 1 - flat_v + roughness * (0.117 - 2.09e-3 * np.exp(0.0732 * theta))
    rough_h = 1 - flat_h + roughness * (0.115 + 3.8e-5 * theta2)

    foam = (208 + 1.29 * frequency) / temperature
    foam_v = foam * (
        1 - 9.946e-4 * theta + 3.218e-5 * theta2 - 1.187e-6 * theta3 + 7e-20 * (theta2 * theta3) ** 2
    )
    foam_h = foam * (1 - 1.748e-3 * theta - 7.336e-5 * theta2 + 1.044e-7 * theta3)
    # A power, because np.exp of a plain number would turn float32 arrays into float64.
    cover = np.clip(0.006 * (1 - np.e ** (-frequency / 7.5)) * (wind - FOAM_ONSET), 0, 1)

    return (
        np.clip((1 - cover) * rough_v + cover * foam_v, 0, 1),
        np.clip((1 - cover) * rough_h + cover * foam_h, 0, 1),
    )
