"""Columns of air on pressure levels: their humidity, mass and optical depth."""

from dataclasses import dataclass

import numpy as np

from reprocess.arrays import Floats
from reprocess.constants import EARTH_RADIUS_KM, ZERO_CELSIUS
from reprocess.errors import ConfigError
from reprocess.physics.absorption import ROSENKRANZ_2017, Spectroscopy, gas_absorption
from reprocess.physics.checks import check_kelvin

GRAVITY = 9.80665  # m/s2, at sea level
DRY_AIR_CONSTANT = 287.05  # J/(kg K)
MOLAR_MASS_RATIO = 0.622  # water over dry air
HIGHEST_PRESSURE = 1200.0  # hPa; anything above is taken for a mistake of units


def saturation_vapour_pressure(temperature: Floats | float) -> Floats:
    """Return the saturation vapour pressure over liquid water (Bolton 1980, Mon. Weather Rev. 108, 1046).

    Parameters
    ----------
    temperature : ndarray or float
        Temperature, K.

    Returns
    -------
    ndarray
        hPa, in the shape of `temperature`.

    Examples
    --------
    >>> round(float(saturation_vapour_pressure(293.15)), 1)
    23.4
    """
    return 6.112 * np.exp(17.67 * (temperature - ZERO_CELSIUS) / (temperature - 29.65))


def specific_humidity(pressure: Floats | float, vapour_pressure: Floats | float) -> Floats:
    """Convert vapour pressure to specific humidity.

    Parameters
    ----------
    pressure : ndarray or float
        Total pressure, hPa.
    vapour_pressure : ndarray or float
        Partial pressure of water vapour, hPa.

    Returns
    -------
    ndarray
        kg of vapour per kg of moist air, in the broadcast shape of the arguments.

    Examples
    --------
    >>> round(float(specific_humidity(1000.0, 10.0)), 5)  # 6.22 / (1000 - 3.78)
    0.00624
    """
    return np.divide(MOLAR_MASS_RATIO * vapour_pressure, pressure - (1 - MOLAR_MASS_RATIO) * vapour_pressure)


def vapour_pressure(pressure: Floats | float, humidity: Floats | float) -> Floats:
    """Convert specific humidity to vapour pressure.

    Parameters
    ----------
    pressure : ndarray or float
        Total pressure, hPa.
    humidity : ndarray or float
        Specific humidity, kg/kg.

    Returns
    -------
    ndarray
        hPa, in the broadcast shape of the arguments.

    Examples
    --------
    >>> round(float(vapour_pressure(1000.0, specific_humidity(1000.0, 10.0))), 6)
    10.0
    """
    return np.divide(pressure * humidity, MOLAR_MASS_RATIO + (1 - MOLAR_MASS_RATIO) * humidity)


def mass_absorption(
    frequency: Floats | float,
    pressure: Floats | float,
    temperature: Floats | float,
    vapour_pressure: Floats | float,
    spectroscopy: Spectroscopy = ROSENKRANZ_2017,
) -> Floats:
    """Return the absorption by the gases per unit mass of moist air.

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
        m2/kg, in the broadcast shape of the arguments.
    """
    density = 100 * (pressure - (1 - MOLAR_MASS_RATIO) * vapour_pressure) / (DRY_AIR_CONSTANT * temperature)
    return 1e-3 * gas_absorption(frequency, pressure, temperature, vapour_pressure, spectroscopy) / density


def check_levels(pressure: Floats) -> None:
    """Raise ConfigError unless the last axis holds pressure levels in hPa, from the top down."""
    if pressure.ndim == 0 or pressure.shape[-1] < 2:
        raise ConfigError("pressure needs at least two levels on its last axis")
    if (pressure <= 0).any() or (pressure > HIGHEST_PRESSURE).any():
        raise ConfigError(f"pressure must be in hPa, above 0 and at most {HIGHEST_PRESSURE:g}")
    if (np.diff(pressure) <= 0).any():
        raise ConfigError("levels must run from the top down, with pressure rising along the last axis")


@dataclass(frozen=True)
class Atmosphere:
    """Any number of columns of air. Levels lie on the last axis, from the top down; the other axes broadcast.

    Between levels, humidity and absorption per unit mass are linear in pressure.

    Parameters
    ----------
    pressure : ndarray
        Total pressure (..., level), hPa.
    temperature : ndarray
        Temperature (..., level), K.
    vapour_pressure : ndarray
        Partial pressure of water vapour (..., level), hPa.
    liquid : ndarray, optional
        Cloud water in each layer (..., layer), kg/m2.
    surface_pressure : ndarray or float, optional
        Pressure at the ground (...), hPa; by default that of the last level. It shortens a column, or
        stretches its last layer. Values at levels under the ground must still be finite.

    Raises
    ------
    ConfigError
        If the shapes disagree, the levels are upside down, or a value is impossible in these units.

    Examples
    --------
    >>> air = Atmosphere([500.0, 1000.0], [[250.0, 280.0], [260.0, 300.0]], [1.0, 10.0])
    >>> air.shape
    (2,)
    """

    pressure: Floats
    temperature: Floats
    vapour_pressure: Floats
    liquid: Floats | None = None
    surface_pressure: Floats | float | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if given is not None:
                object.__setattr__(self, name, np.asarray(given))  # lists and labelled arrays become plain
        check_levels(self.pressure)
        levels = self.pressure.shape[-1]
        for name, size in (("temperature", levels), ("vapour_pressure", levels), ("liquid", levels - 1)):
            values = getattr(self, name)
            if values is not None and values.shape[-1:] != (size,):
                raise ConfigError(f"{name} needs {size} values on its last axis; its shape is {values.shape}")
        try:
            _ = self.shape
        except ValueError as error:
            raise ConfigError(f"the arrays hold different numbers of columns: {error}") from None
        check_kelvin(temperature=self.temperature)
        if (self.vapour_pressure < 0).any() or (self.vapour_pressure > self.pressure).any():
            raise ConfigError("vapour_pressure must be in hPa, between 0 and the pressure")
        if self.liquid is not None and (self.liquid < 0).any():
            raise ConfigError("liquid must not be negative")
        if self.surface_pressure is not None:
            ground = np.asarray(self.surface_pressure)
            if (ground <= self.pressure[..., 0]).any() or (ground > 1.1 * self.pressure[..., -1]).any():
                raise ConfigError(
                    "surface_pressure must be in hPa, under the first level and at most 10% beyond the last"
                )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the columns, without the level axis."""
        profiles = (self.pressure, self.temperature, self.vapour_pressure, self.liquid)
        ground = () if self.surface_pressure is None else np.shape(self.surface_pressure)
        return np.broadcast_shapes(ground, *(field.shape[:-1] for field in profiles if field is not None))

    def integrate(self, per_kilogram: Floats) -> Floats:
        """Integrate a quantity per kg of air (..., level) over each layer, giving it per m2 (..., layer)."""
        upper, lower, _ = self.quadrature()
        return upper * per_kilogram[..., :-1] + lower * per_kilogram[..., 1:]

    def quadrature(self) -> tuple[Floats, Floats, Floats]:
        """Return each layer's weights (kg/m2) for its upper and lower level, and its fraction above ground."""
        middle = (self.pressure[..., 1:] + self.pressure[..., :-1]) / 2
        height = 7.0 * np.log(1013.25 / middle)  # km; close enough for the fall of gravity
        share = self._above_ground()
        mass = share * (100 * np.diff(self.pressure) / GRAVITY * (1 + height / EARTH_RADIUS_KM) ** 2)
        lower = mass * share / 2
        return mass - lower, lower, share

    def precipitable_water(self) -> Floats:
        """Return the water vapour in each column (...), kg/m2."""
        return self.integrate(specific_humidity(self.pressure, self.vapour_pressure)).sum(axis=-1)

    def boundary_temperature(self) -> Floats:
        """Return the temperature (..., level) at the layers' bounds, K. The lowest layer ends at the ground."""
        if self.surface_pressure is None:
            return self.temperature
        base = self.temperature[..., :-1] + self._above_ground() * np.diff(self.temperature)
        top = np.broadcast_to(self.temperature[..., :1], (*base.shape[:-1], 1))
        return np.concatenate([top, base], axis=-1)

    def cloud(self) -> tuple[Floats, Floats]:
        """Return each layer's cloud water (kg/m2; none if wholly under the ground) and its temperature (K)."""
        bounds = self.boundary_temperature()
        water = (0.0 if self.liquid is None else self.liquid) * np.sign(self._above_ground())
        return water, (bounds[..., :-1] + bounds[..., 1:]) / 2

    def _above_ground(self) -> Floats:
        """Return the fraction of each layer that lies above the ground."""
        thickness = np.diff(self.pressure)
        if self.surface_pressure is None:
            return np.ones_like(thickness)
        ground = np.asarray(self.surface_pressure, np.result_type(thickness, np.float32))[..., None]
        share = np.maximum((ground - self.pressure[..., :-1]) / thickness, 0)
        share[..., :-1] = np.minimum(share[..., :-1], 1)
        return np.asfortranarray(share)  # the order that the fast model works in
