"""The forward model: from the scene to the brightness temperature in space.

From the ground up, a ray crosses gas, a sheet of cloud liquid, gas, a sheet of ice, and gas again.
"""

from functools import cache

import numpy as np

from reprocess.arrays import Floats
from reprocess.instruments import Sensor
from reprocess.physics.absorption import liquid_absorption
from reprocess.physics.sea_models import SeaModel
from reprocess.physics.transfer import cosmic_background
from reprocess.physics.two_stream import ice_cloud
from reprocess.simulate.air import GasLayers
from reprocess.simulate.profiles import CLOUD_LEVEL, ICE_LEVEL, level_temperature
from reprocess.simulate.scene import TrueState
from reprocess.simulate.surface import scattered_reflectivity, surface_emission
from reprocess.simulate.table import TableAxis, interpolator, nodes

ICE_DENSITY = 0.92  # kg m-2 per mm
ICE_ALBEDO, ICE_ASYMMETRY = 0.98, 0.3
# Mie theory for solid ice spheres with N(D) ~ D^2 exp(-5 D / De): De in mm at 89 GHz, and 3/4 of the
# area-weighted Qext - g Qsca. The index of ice is nearly constant, so other frequencies scale De.
_MIE_DIAMETER = (0.05, 0.5, 0.84, 1.0, 1.5, 1.69, 2.0, 2.53, 3.37)
_MIE_SCATTERING = (4e-6, 0.040, 0.194, 0.294, 0.631, 0.742, 0.889, 1.05, 1.14)  # the first by Rayleigh's law

_CLOUD_TEMPERATURE = TableAxis(225, 305, 81)
_BLOCK = 16_384  # footprints at a time, to stay in the processor's cache


def _frequencies(sensor: Sensor) -> Floats:
    return np.array([channel.frequency for channel in sensor.channels], np.float32)


@cache
def _liquid_table(sensor: Sensor) -> Floats:
    return liquid_absorption(_frequencies(sensor), nodes([_CLOUD_TEMPERATURE])[0][:, None]).astype(np.float32)


def _through_ice(sensor: Sensor, scene: TrueState, secant: Floats, cloud_top: Floats) -> Floats:
    """Return the brightness temperature in space, given that at the top of the liquid cloud."""
    gases, frequency = GasLayers(sensor, scene, secant), _frequencies(sensor)
    under, over = gases.slab("under_ice"), gases.slab("over_ice")
    diameter = scene.ice_diameter[:, None]
    scaled = np.log(diameter * frequency / 89)
    scattering = np.exp(np.interp(scaled, np.log(_MIE_DIAMETER), np.log(_MIE_SCATTERING)))
    depth = 2 * scene.iwp[:, None] * scattering / (ICE_DENSITY * diameter * (1 - ICE_ALBEDO * ICE_ASYMMETRY))
    ice_top = ice_cloud(
        ICE_ALBEDO,
        ICE_ASYMMETRY,
        depth,
        1 / secant[:, None],
        temperature=level_temperature(scene.air_temperature, ICE_LEVEL)[:, None],
        below=under.upwelling + under.transmittance * cloud_top,
        sky=over.downwelling + over.transmittance * cosmic_background(frequency),
    )
    return over.upwelling + over.transmittance * ice_top


def _observe(
    sensor: Sensor, scene: TrueState, zenith: Floats, azimuth: Floats | None, sea: SeaModel
) -> tuple[Floats, Floats]:
    secant = 1 / np.cos(np.radians(zenith))
    gases = GasLayers(sensor, scene, secant)
    under, over = gases.slab("under_cloud"), gases.slab("over_cloud")
    emissivity, emitted, sea_reflectivity = surface_emission(sensor, scene, zenith, azimuth, sea)

    cloud_temperature = level_temperature(scene.air_temperature, CLOUD_LEVEL)
    absorption = interpolator([_CLOUD_TEMPERATURE], [cloud_temperature]) @ _liquid_table(sensor)
    cloud_transmittance = np.exp(-np.minimum((scene.clw * secant)[:, None] * absorption, 30))
    cloud_emission = cloud_temperature[:, None] * (1 - cloud_transmittance)

    space = cosmic_background(_frequencies(sensor))
    sky = over.downwelling + over.transmittance * space
    sky = under.downwelling + under.transmittance * (cloud_emission + cloud_transmittance * sky)
    leaving = emitted + (1 - emissivity) * sky
    if sea is SeaModel.MEISSNER_WENTZ:
        transmittance = under.transmittance * cloud_transmittance * over.transmittance
        scattered = scattered_reflectivity(sensor, sea_reflectivity, scene.wind_speed, zenith, transmittance)
        leaving += scattered * (sky - space)
    cloud_base = under.upwelling + under.transmittance * leaving
    cloud_top = cloud_emission + cloud_transmittance * cloud_base
    brightness = over.upwelling + over.transmittance * cloud_top
    icy = np.flatnonzero(scene.iwp > 0)
    brightness[icy] = _through_ice(sensor, scene.take(icy), secant[icy], cloud_top[icy])
    return brightness, emissivity


def observe(
    sensor: Sensor,
    scene: TrueState,
    zenith: Floats,
    azimuth: Floats | None = None,
    sea: SeaModel = SeaModel.MEISSNER_WENTZ,
) -> tuple[Floats, Floats]:
    """Return brightness temperature (K) and surface emissivity on (channel, *zenith.shape), without noise.

    `azimuth` is the way that each beam looks, in degrees from north. Without it the wind has no direction.
    """
    angles = np.asarray(zenith, np.float32).ravel()
    result = np.empty((2, len(sensor.channels), angles.size), np.float32)
    for start in range(0, angles.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        look = None if azimuth is None else azimuth.reshape(-1)[block]
        parts = _observe(sensor, scene.take(block), angles[block], look, sea)
        for whole, part in zip(result, parts, strict=True):
            whole[:, block] = part.T
    brightness, emissivity = result.reshape(2, -1, *zenith.shape)
    return brightness, emissivity
