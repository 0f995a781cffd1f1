"""Emissivity of snow and sea ice."""

from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError, unknown
from reprocess.physics.checks import check_gigahertz
from reprocess.physics.fresnel import fresnel_reflectivity

SNOW_PERMITTIVITY = 1.573  # dry snow of 0.3 g cm-3 (Tiuri et al. 1984, IEEE J. Oceanic Eng. 9, 377)


class Spectrum(NamedTuple):
    """A step in emissivity with frequency f: (low + high x) / (1 + x), where x = (f / midpoint)^steepness.

    Parameters
    ----------
    low, high : float
        Emissivity in the limits of low and of high frequency.
    midpoint : float
        Frequency at the middle of the step, GHz.
    steepness : float
        The exponent.
    """

    low: float
    high: float
    midpoint: float
    steepness: float


# Grody 1988, IEEE Trans. Geosci. Remote Sens. 26, 850
FROZEN_TYPES = {
    "wet_snow": Spectrum(0.76, 0.99, 9.0, 2),
    "dry_snow": Spectrum(0.90, 0.75, 33.0, 3),
    "refrozen_snow": Spectrum(0.97, 0.53, 32.0, 4),
    "new_ice": Spectrum(0.95, 0.95, 31.0, 0),
    "second_year_ice": Spectrum(0.93, 0.83, 31.0, 2),
    "multiyear_ice": Spectrum(0.92, 0.64, 31.0, 2),
}


def nadir_frozen_emissivity(frequency: Floats | float, kind: str) -> Floats:
    """Return the unpolarised nadir emissivity of snow or sea ice (Grody 1988).

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    kind : str
        A name in `FROZEN_TYPES`.

    Returns
    -------
    ndarray
        Emissivity, in the shape of `frequency`.

    Raises
    ------
    ConfigError
        If the kind is unknown, or the frequency is not in GHz.

    Examples
    --------
    >>> round(float(nadir_frozen_emissivity(31.0, "multiyear_ice")), 2)
    0.78
    """
    if kind not in FROZEN_TYPES:
        raise ConfigError(unknown("type of snow or ice", kind, FROZEN_TYPES))
    check_gigahertz(frequency)
    low, high, midpoint, steepness = FROZEN_TYPES[kind]
    step = (frequency / midpoint) ** steepness + 0 * frequency  # NaN to the power 0 is 1
    return np.divide(low + high * step, 1 + step)


def frozen_emissivity(
    frequency: Floats | float,
    zenith: Floats | float,
    kind: str,
    surface_permittivity: Floats | float = SNOW_PERMITTIVITY,
) -> tuple[Floats, Floats]:
    """Return the emissivity of snow or sea ice at any angle. At nadir, V and H are Grody's spectrum.

    The extension to other angles is not Grody's. Scattering in the volume shapes the spectrum and leaves the
    radiation unpolarised. Crossing the flat top, of reflectivity r, then polarises it:

        e_p = e_nadir (1 - r_p(zenith)) / (1 - r(0))

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    zenith : ndarray or float
        Local zenith angle, degrees.
    kind : str
        A name in `FROZEN_TYPES`.
    surface_permittivity : ndarray or float, optional
        Real permittivity of the top; by default that of dry snow, as on most sea ice. It is lowered where the
        top would reflect more at nadir than the spectrum allows.

    Returns
    -------
    vertical, horizontal : ndarray
        Emissivity, in the broadcast shape of the arguments.

    Raises
    ------
    ConfigError
        If the kind is unknown, or the frequency is not in GHz.

    Examples
    --------
    >>> np.round(frozen_emissivity(31.0, 0.0, "multiyear_ice"), 2).tolist()  # midway from 0.92 to 0.64
    [0.78, 0.78]
    """
    nadir = nadir_frozen_emissivity(frequency, kind)
    amplitude = np.sqrt(1 - nadir)
    top = np.minimum(surface_permittivity, ((1 + amplitude) / (1 - amplitude)) ** 2)
    volume = nadir * (1 + np.sqrt(top)) ** 2 / (4 * np.sqrt(top))
    vertical, horizontal = fresnel_reflectivity(top + 0j, zenith)
    return volume * (1 - vertical), volume * (1 - horizontal)
