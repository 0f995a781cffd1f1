"""Permittivity and reflectivity of soil, as in the land model of CRTM 2.1."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from reprocess.arrays import Floats, Ints
from reprocess.errors import ConfigError, unknown
from reprocess.physics.permittivity import VACUUM_PERMITTIVITY, Permittivity, debye, pure_water_relaxation

TypeChoice: TypeAlias = str | int | Ints  # a name, or numbers that count from 1 in the table's order

GRAIN_DENSITY = 2.65  # g cm-3
_MELTING_POINT = 273.0  # K, as CRTM rounds it
_SHAPE = 0.65  # exponent of the mixing rule


class Roughness(NamedTuple):
    """How a soil's surface departs from a flat one."""

    height: Floats | float  # cm; it sets how far the polarisations mix
    reflection: Floats | float  # as a share of that of a flat surface


CRTM_ROUGHNESS = Roughness(0.5, 0.3)


class Soil(NamedTuple):
    """One class of soil texture.

    Parameters
    ----------
    sand, clay : float
        Fractions, from 0 to 1.
    density : float
        Dry bulk density, g cm-3.
    """

    sand: float
    clay: float
    density: float


SOIL_TYPES = {
    "coarse": Soil(0.92, 0.06, 1.68),
    "medium": Soil(0.10, 0.34, 1.27),
    "fine": Soil(0.20, 0.63, 1.21),
    "coarse_medium": Soil(0.51, 0.14, 1.48),
    "coarse_fine": Soil(0.50, 0.43, 1.31),
    "medium_fine": Soil(0.35, 0.34, 1.32),
    "coarse_medium_fine": Soil(0.60, 0.28, 1.40),
    "organic": Soil(0.42, 0.085, 1.54),
    "glacial": Soil(0.92, 0.06, 1.68),
}


def type_properties(what: str, table: Mapping[str, tuple[float, ...]], choice: TypeChoice) -> Floats:
    """Look up one or many types in a table, and return their properties as (property, *choice.shape)."""
    if isinstance(choice, str):
        if choice not in table:
            raise ConfigError(unknown(what, choice, table))
        return np.array(table[choice])
    numbers = np.asarray(choice)
    wrong = ~np.isin(numbers, np.arange(1, len(table) + 1))
    if wrong.any():
        raise ConfigError(f"{what} {numbers[wrong][0]} is not a whole number from 1 to {len(table)}")
    return np.array(list(table.values())).T[:, numbers.astype(int) - 1]


def soil_permittivity(
    frequency: Floats | float, temperature: Floats | float, moisture: Floats | float, soil: TypeChoice
) -> Permittivity:
    """Return the permittivity of unfrozen soil (Dobson et al. 1985, IEEE Trans. GRS 23, 35).

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    temperature : ndarray or float
        Temperature, K.
    moisture : ndarray or float
        Volumetric water content, m3 m-3.
    soil : str, int or ndarray of int
        A name in `SOIL_TYPES`, or CRTM's numbers, which count from 1 in that order.

    Returns
    -------
    complex ndarray
        Relative permittivity, with a negative imaginary part, in the broadcast shape of the arguments.

    Raises
    ------
    ConfigError
        If the soil type is unknown.
    """
    sand, clay, density = type_properties("soil type", SOIL_TYPES, soil)
    hertz, solid_share = frequency * 1e9, density / GRAIN_DENSITY
    static, period = pure_water_relaxation(temperature - _MELTING_POINT)
    # The texture coefficients suit per cent, but CRTM gives them fractions, and is followed here.
    conductivity = -1.645 + 1.939 * density - 0.020213 * sand + 0.01594 * clay  # S/m
    ionic = conductivity * (1 - solid_share) / (2 * np.pi * hertz * VACUUM_PERMITTIVITY)
    conduction = ionic / np.where(moisture > 0, moisture, np.inf)
    water = 5.5 + debye(static - 5.5, hertz * period) - 1j * conduction

    grains = (1.01 + 0.44 * GRAIN_DENSITY) ** 2 - 0.062
    wet = moisture ** (1.09 - 0.11 * sand + 0.18 * clay) * water**_SHAPE - moisture
    mixture = (1 + (grains**_SHAPE - 1) * solid_share + wet) ** (1 / _SHAPE)
    return np.where(mixture.imag >= 0, mixture.real - 1e-4j, mixture)


def soil_reflectivity(
    frequency: Floats | float,
    zenith: Floats | float,
    permittivity: Permittivity,
    roughness: Roughness = CRTM_ROUGHNESS,
) -> tuple[Floats, Floats]:
    """Return the reflectivity of rough soil, which mixes the polarisations (Wang and Choudhury 1981).

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    zenith : ndarray or float
        Local zenith angle, degrees.
    permittivity : complex ndarray
        Relative permittivity of the soil.
    roughness : Roughness, optional
        The roughness of the soil; by default CRTM's.

    Returns
    -------
    vertical, horizontal : ndarray
        Power reflectivity, in the broadcast shape of the arguments.
    """
    mu, index = np.cos(np.radians(zenith)), np.sqrt(permittivity)
    # CRTM keeps the angle of refraction real, so this differs a little from `fresnel_reflectivity`.
    refracted = np.sqrt(1 - (1 - mu**2) * (index.real / np.abs(permittivity)) ** 2)
    vertical = (np.abs(refracted - index * mu) / np.abs(refracted + index * mu)) ** 2
    horizontal = (np.abs(mu - index * refracted) / np.abs(mu + index * refracted)) ** 2
    exchanged = 0.35 * (1 - np.exp(-0.6 * frequency * roughness.height**2)) * (horizontal - vertical)
    return roughness.reflection * (vertical + exchanged), roughness.reflection * (horizontal - exchanged)
