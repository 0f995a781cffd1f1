"""The scene's atmospheric profiles. Three numbers fix one: surface temperature, vapour and stratosphere."""

import numpy as np

from reprocess.arrays import Floats
from reprocess.physics.atmosphere import Atmosphere, saturation_vapour_pressure, vapour_pressure

LAPSE_RATE = 6.0  # K/km

_TROPOSPHERE = (300, 350, 400, 450, 500, 550, 600, 650, 700, 750, 800, 850, 900, 950, 985, 1013)
PRESSURE = np.concatenate([np.geomspace(0.05, 2, 6)[:-1], np.geomspace(2, 250, 20), _TROPOSPHERE])  # hPa
CLOUD_LEVEL, ICE_LEVEL = (int(np.searchsorted(PRESSURE, level)) for level in (800, 400))

_HEIGHT = 7.4 * np.log(PRESSURE[-1] / PRESSURE)  # km, of log-pressure
_HEIGHTS = (0, 1.75, 5, 8, 11, 14, 17, 22, 35, 51, 58, 75)
# Polar night, subarctic winter, mid-latitudes and tropics, rounded from the look of standard atmospheres.
_CLIMATES = np.array(
    [
        (210, 228, 220, 207, 202, 199, 197, 196, 220, 258, 255, 220),
        (255, 253, 236, 219, 216, 216, 215, 213, 224, 262, 255, 220),
        (285, 274, 253, 232, 219, 216, 215, 218, 233, 270, 260, 218),
        (300, 289, 268, 245, 226, 208, 196, 208, 236, 270, 260, 215),
        (315, 300, 271, 246, 226, 208, 196, 208, 236, 270, 260, 215),
    ]
)
_AT_LEVELS = np.array([np.interp(_HEIGHT, _HEIGHTS, climate) for climate in _CLIMATES]).T
_STRATOSPHERE = np.clip((_HEIGHT - 8) / 10, 0, 1)

# Of specific humidity. It spreads the vapour in height as the ocean columns of RFMIP do on average.
_VAPOUR_SHAPE = np.exp(-_HEIGHT / 2.2 - (_HEIGHT / 13) ** 2)
_VAPOUR_GAS_CONSTANT = 461.5  # J/(kg K)
_SATURATED_DEPTH = 2600.0  # m: a saturated column over the saturated density at its base


def saturated_vapour(air_temperature: Floats) -> Floats:
    """Return about the most vapour that a column can hold, kg m-2."""
    pascals = 100 * saturation_vapour_pressure(air_temperature)
    return _SATURATED_DEPTH * pascals / (_VAPOUR_GAS_CONSTANT * air_temperature)


def level_temperature(air_temperature: Floats, level: int) -> Floats:
    """Return the temperature (K) at a level of the troposphere."""
    return np.interp(air_temperature, _CLIMATES[:, 0], _AT_LEVELS[level]).astype(air_temperature.dtype)


def columns(air_temperature: Floats, tpw: Floats, stratosphere: Floats) -> Atmosphere:
    """Return the clear profiles that go with flat fields of a scene. Each holds exactly `tpw`."""
    temperature = np.stack([level_temperature(air_temperature, i) for i in range(PRESSURE.size)], axis=-1)
    temperature = temperature + stratosphere[:, None] * _STRATOSPHERE
    dry = Atmosphere(PRESSURE, temperature, np.zeros_like(PRESSURE))
    humidity = tpw[:, None] * _VAPOUR_SHAPE / dry.integrate(_VAPOUR_SHAPE).sum()
    return Atmosphere(PRESSURE, temperature, vapour_pressure(PRESSURE, humidity))
