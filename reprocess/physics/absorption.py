"""Absorption by oxygen, water vapour, nitrogen and cloud droplets, from 1 to 200 GHz.

Arguments broadcast. `pressure` is the total and `vapour_pressure` the part of it that is water, both in hPa.
"""

from dataclasses import dataclass, field

import numpy as np

from reprocess.arrays import Floats
from reprocess.physics import lines

BOLTZMANN = 1.380649e-23  # J/K
WING_CUTOFF = 750.0  # GHz; the continuum holds what a water line absorbs further out (Clough et al. 1989)


@dataclass(frozen=True)
class Spectroscopy:
    """One edition of Rosenkranz's model: its lines, and the continua that were fitted with them.

    Parameters
    ----------
    year : int
        The edition, 1998 or 2017. It also selects the few formulas in which they differ.
    oxygen_lines, water_lines : tuple[tuple[float, ...], ...]
        One row for each line, with the columns that `reprocess.physics.lines` describes.
    water_reference : float
        Temperature at which the water lines are given, K.
    foreign_continuum, self_continuum : float
        Coefficients of the water vapour continuum, Np/km per (hPa GHz)^2.
    vapour_broadening : float
        Broadening of oxygen lines by vapour, relative to that by dry air.
    nonresonant_intensity : float
        Intensity of oxygen's non-resonant band, cm2 Hz.
    oxygen_width_exponent : float, optional
        Exponent of 300/T in the width of oxygen lines.
    nonresonant_width_exponent : float, optional
        The same for the non-resonant band, if it differs.
    """

    year: int
    oxygen_lines: tuple[tuple[float, ...], ...] = field(repr=False)
    water_lines: tuple[tuple[float, ...], ...] = field(repr=False)
    water_reference: float
    foreign_continuum: float
    self_continuum: float
    vapour_broadening: float
    nonresonant_intensity: float
    oxygen_width_exponent: float = 0.8
    nonresonant_width_exponent: float | None = None


ROSENKRANZ_1998 = Spectroscopy(1998, lines.OXYGEN_1998, lines.WATER_1998, 300, 5.43e-10, 1.8e-8, 1.1, 1.6e-17)
ROSENKRANZ_2017 = Spectroscopy(
    2017, lines.OXYGEN_2017, lines.WATER_2017, 296, 5.96e-10, 1.42e-8, 1.2, 1.584e-17
)


def oxygen_absorption(
    frequency: Floats | float,
    pressure: Floats | float,
    temperature: Floats | float,
    vapour_pressure: Floats | float = 0.0,
    spectroscopy: Spectroscopy = ROSENKRANZ_2017,
) -> Floats:
    """Return the absorption coefficient of oxygen (Rosenkranz 1993).

    It is the sum of Van Vleck-Weisskopf lines with first-order mixing and the non-resonant band. Zeeman
    splitting and Doppler broadening, which shape the line centres above about 1 hPa, are left out.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    pressure : ndarray or float
        Total pressure, hPa.
    temperature : ndarray or float
        Temperature, K.
    vapour_pressure : ndarray or float, optional
        Partial pressure of water vapour, hPa.
    spectroscopy : Spectroscopy, optional
        The edition of Rosenkranz's model.

    Returns
    -------
    ndarray
        Np/km, in the broadcast shape of the arguments.
    """
    theta = 300 / temperature
    dry = pressure - vapour_pressure
    vapour = spectroscopy.vapour_broadening * vapour_pressure
    # bar, referred to 300 K
    broadening = 1e-3 * (dry * theta**spectroscopy.oxygen_width_exponent + vapour * theta)
    early = spectroscopy.year == 1998
    coupling = 1e-3 * pressure * theta**0.8 if early else broadening

    width = 0.56 * broadening
    if spectroscopy.nonresonant_width_exponent is not None:
        width = 0.56e-3 * (dry + vapour) * theta**spectroscopy.nonresonant_width_exponent
    total = spectroscopy.nonresonant_intensity * width / (theta * (frequency**2 + width**2))
    for centre, intensity, energy, unit_width, unit_mixing, mixing_slope in spectroscopy.oxygen_lines:
        # In 1998 the width of the lone line at 118.75 GHz went as 1/T (Schwartz 1997).
        width = unit_width * (1e-3 * (dry + vapour) * theta if early and 118 < centre < 119 else broadening)
        mixing = coupling * (unit_mixing + mixing_slope * (theta - 1))
        shape = sum(
            (width + detuning * mixing) / (detuning**2 + width**2)
            for detuning in (frequency - centre, -frequency - centre)
        )
        total = total + intensity / centre**2 * np.exp(energy * (1 - theta)) * shape
    scale = 0.5034e12 / np.pi if early else 1.6097e11  # oxygen molecules per hPa of dry air, and units
    return np.maximum(scale * dry * theta**3 * frequency**2 * total, 0)


def water_vapour_absorption(
    frequency: Floats | float,
    pressure: Floats | float,
    temperature: Floats | float,
    vapour_pressure: Floats | float,
    spectroscopy: Spectroscopy = ROSENKRANZ_2017,
) -> Floats:
    """Return the absorption coefficient of water vapour (Rosenkranz 1998).

    It is the sum of Van Vleck-Weisskopf lines, whose wings are cut off at 750 GHz, and the continuum.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    pressure : ndarray or float
        Total pressure, hPa.
    temperature : ndarray or float
        Temperature, K.
    vapour_pressure : ndarray or float
        Partial pressure of water vapour, hPa.
    spectroscopy : Spectroscopy, optional
        The edition of Rosenkranz's model.

    Returns
    -------
    ndarray
        Np/km, in the broadcast shape of the arguments.
    """
    theta = spectroscopy.water_reference / temperature
    dry = pressure - vapour_pressure

    total: Floats | float = 0.0
    for centre, intensity, energy, w_air, x_air, w_self, x_self, shift in spectroscopy.water_lines:
        air_width = 1e-3 * w_air * dry * theta**x_air  # w is a width per bar, x its temperature exponent
        width = air_width + 1e-3 * w_self * vapour_pressure * theta**x_self
        shifted = centre + shift * air_width
        pedestal = width / (WING_CUTOFF**2 + width**2)
        shape = sum(
            np.maximum(width / (detuning**2 + width**2) - pedestal, 0)
            for detuning in (frequency - shifted, frequency + shifted)
        )
        total = total + intensity / centre**2 * np.exp(energy * (1 - theta)) * shape
    molecules = 1e-4 * vapour_pressure / (BOLTZMANN * temperature)  # per cm3
    if spectroscopy.year == 1998:
        molecules = 0.9973 * molecules  # these intensities are per molecule of the main isotopologue
    resonant = 1e-4 / np.pi * molecules * theta**2.5 * total

    theta = 300 / temperature
    foreign = spectroscopy.foreign_continuum * dry * theta**3
    continuum = (foreign + spectroscopy.self_continuum * vapour_pressure * theta**7.5) * vapour_pressure
    return np.asarray((resonant + continuum) * frequency**2)[()]


def nitrogen_absorption(
    frequency: Floats | float,
    pressure: Floats | float,
    temperature: Floats | float,
    vapour_pressure: Floats | float = 0.0,
    spectroscopy: Spectroscopy = ROSENKRANZ_2017,
) -> Floats:
    """Return the collision-induced absorption coefficient of nitrogen.

    The 2017 edition includes the collisions with oxygen (Boissoles et al. 2003).

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    pressure : ndarray or float
        Total pressure, hPa.
    temperature : ndarray or float
        Temperature, K.
    vapour_pressure : ndarray or float, optional
        Partial pressure of water vapour, hPa.
    spectroscopy : Spectroscopy, optional
        The edition of Rosenkranz's model.

    Returns
    -------
    ndarray
        Np/km, in the broadcast shape of the arguments.
    """
    theta = 300 / temperature
    if spectroscopy.year == 1998:
        strength = 6.4e-14 * theta**3.55
    else:
        strength = 1.34 * 6.5e-14 * theta**3.6 * (0.5 + 0.5 / (1 + (frequency / 450) ** 2))
    return strength * np.square((pressure - vapour_pressure) * frequency)


def gas_absorption(
    frequency: Floats | float,
    pressure: Floats | float,
    temperature: Floats | float,
    vapour_pressure: Floats | float,
    spectroscopy: Spectroscopy = ROSENKRANZ_2017,
) -> Floats:
    """Return the absorption coefficient of oxygen, water vapour and nitrogen together.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    pressure : ndarray or float
        Total pressure, hPa.
    temperature : ndarray or float
        Temperature, K.
    vapour_pressure : ndarray or float
        Partial pressure of water vapour, hPa.
    spectroscopy : Spectroscopy, optional
        The edition of Rosenkranz's model.

    Returns
    -------
    ndarray
        Np/km, in the broadcast shape of the arguments.

    Examples
    --------
    >>> round(float(gas_absorption(23.8, 1013.0, 300.0, 30.0, ROSENKRANZ_1998)), 3)
    0.11
    """
    state = (frequency, pressure, temperature, vapour_pressure, spectroscopy)
    return oxygen_absorption(*state) + water_vapour_absorption(*state) + nitrogen_absorption(*state)


def liquid_absorption(frequency: Floats | float, temperature: Floats | float) -> Floats:
    """Return the mass absorption coefficient of cloud droplets much smaller than the wavelength.

    The permittivity of pure water has two Debye relaxations (Liebe et al. 1991, Int. J. Infrared Millim.
    Waves 12, 659).

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    temperature : ndarray or float
        Temperature of the droplets, K.

    Returns
    -------
    ndarray
        m2/kg, which is also Np/km per g/m3, in the broadcast shape of the arguments.

    Examples
    --------
    >>> round(float(liquid_absorption(18.7, 273.15)), 3)
    0.073
    """
    q = 1 - 300 / temperature
    static = 77.66 - 103.3 * q
    middle, optical = 0.0671 * static, 3.52
    slow = frequency / (20.2 + 146.4 * q + 316 * q**2)
    fast = slow / 39.8
    first, second = (static - middle) / (1 + slow**2), (middle - optical) / (1 + fast**2)
    real, loss = optical + first + second, first * slow + second * fast
    return 0.06286 * frequency * 3 * loss / (np.square(real + 2) + loss**2)  # Im of (1 - e)/(e + 2)
