"""Emissivity of snow-free land: air, canopy and soil (Weng et al. 2001, as updated for CRTM 2.1)."""

from functools import partial

import numpy as np

from reprocess.arrays import Floats
from reprocess.physics.canopy import CANOPY_ASYMMETRY, canopy_optics
from reprocess.physics.checks import check_fraction, check_gigahertz, check_kelvin, check_not_negative
from reprocess.physics.soil import CRTM_ROUGHNESS, Roughness, TypeChoice, soil_permittivity, soil_reflectivity
from reprocess.physics.two_stream import two_stream_layer

LOWEST_EMISSIVITY = (0.30, 0.25)  # V, H


def land_emissivity(
    frequency: Floats | float,
    zenith: Floats | float,
    *,
    soil_moisture: Floats | float,
    vegetation_fraction: Floats | float,
    lai: Floats | float,
    soil_temperature: Floats | float,
    skin_temperature: Floats | float,
    soil: TypeChoice,
    vegetation: TypeChoice,
    roughness: Roughness = CRTM_ROUGHNESS,
) -> tuple[Floats, Floats]:
    """Return the emissivity of snow-free land (Weng et al. 2001, J. Geophys. Res. 106, 20115).

    The canopy is a two-stream layer at the skin temperature, over rough soil at its own temperature.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, GHz.
    zenith : ndarray or float
        Local zenith angle, degrees.
    soil_moisture : ndarray or float
        Volumetric water content of the soil, m3 m-3.
    vegetation_fraction : ndarray or float
        The fraction of the ground that is vegetated, from 0 to 1.
    lai : ndarray or float
        Leaf area index of the vegetated fraction, m2 m-2.
    soil_temperature, skin_temperature : ndarray or float
        K.
    soil : str, int or ndarray of int
        A name in `SOIL_TYPES`, or CRTM's numbers, which count from 1 in that order.
    vegetation : str, int or ndarray of int
        A name in `VEGETATION_TYPES`, or CRTM's numbers, which count from 1 in that order.
    roughness : Roughness, optional
        The roughness of the soil; by default CRTM's.

    Returns
    -------
    vertical, horizontal : ndarray
        Emissivity relative to the skin temperature, between `LOWEST_EMISSIVITY` and 1, in the broadcast shape
        of the arguments.

    Raises
    ------
    ConfigError
        If an argument is impossible in these units, or a type is unknown.

    Examples
    --------
    >>> bare = dict(vegetation_fraction=0.0, lai=0.0, soil="medium", vegetation="bare_soil")
    >>> warm = dict(soil_temperature=290.0, skin_temperature=290.0)
    >>> (dry, wet), _ = land_emissivity(19.35, 53.1, soil_moisture=np.array([0.05, 0.4]), **bare, **warm)
    >>> bool(wet < dry)
    True
    """
    check_gigahertz(frequency)
    check_kelvin(soil_temperature=soil_temperature, skin_temperature=skin_temperature)
    check_fraction(soil_moisture=soil_moisture, vegetation_fraction=vegetation_fraction)
    check_not_negative(lai=lai)
    permittivity = soil_permittivity(frequency, soil_temperature, soil_moisture, soil)
    thickness, albedo = canopy_optics(frequency, zenith, lai * vegetation_fraction, vegetation)

    canopy = partial(two_stream_layer, albedo, CANOPY_ASYMMETRY, thickness, np.cos(np.radians(zenith)))

    def emissivity(ground: Floats, lowest: float) -> Floats:
        _, emitted = canopy(
            temperature=skin_temperature, substrate=soil_temperature, sky=0.0, bottom_reflectivity=ground
        )
        return np.clip(emitted / skin_temperature, lowest, 1)

    vertical, horizontal = soil_reflectivity(frequency, zenith, permittivity, roughness)
    return emissivity(vertical, LOWEST_EMISSIVITY[0]), emissivity(horizontal, LOWEST_EMISSIVITY[1])
