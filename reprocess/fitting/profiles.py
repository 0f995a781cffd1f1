"""Sets of atmospheric profiles, read from NetCDF, for training and testing retrievals.

Variables are found by CF standard name, or by the names that RFMIP, CKDMIP and ecRad give them. Every
dimension but the vertical one counts columns, so gridded fields serve as well as lists of soundings.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.cf.axes import degrees_of, positions
from reprocess.cf.files import GridFile, open_grid
from reprocess.cf.packing import values_of
from reprocess.cf.time import NO_TIME, Stamps, assumed_month, scattered_times
from reprocess.cf.units import conversion
from reprocess.errors import ConfigError
from reprocess.physics.atmosphere import DRY_AIR_CONSTANT, GRAVITY, MOLAR_MASS_RATIO, Atmosphere

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

TOP = 1e-3  # hPa; replaces a model's top at zero pressure
DRIEST = 1e-8  # mole fraction; keeps the logarithm finite
FEWEST_LEVELS = 5
LAPSE_EXPONENT = 0.0065 * DRY_AIR_CONSTANT / GRAVITY  # T goes as p to this power at 6.5 K/km


@dataclass(frozen=True)
class Profiles:
    """Clear columns, each on levels of its own that end at the ground. What a file does not say is NaN."""

    air: Atmosphere  # (column, level)
    latitude: Floats  # degrees north
    longitude: Floats  # degrees east, -180 to 180
    month: Floats  # 1 to 12
    skin_temperature: Floats  # K
    warnings: tuple[str, ...] = field(default=(), kw_only=True)  # on what was assumed of the months

    def __len__(self) -> int:
        return len(self.latitude)

    def __getitem__(self, columns: slice | Ints | Mask) -> Profiles:
        profiles = (self.air.pressure, self.air.temperature, self.air.vapour_pressure)
        air = Atmosphere(*(values[columns] for values in profiles))
        places = (self.latitude, self.longitude, self.month, self.skin_temperature)
        return Profiles(air, *(values[columns] for values in places), warnings=self.warnings)

    @property
    def surface_pressure(self) -> Floats:
        """The pressure at the ground, hPa."""
        return self.air.pressure[:, -1]

    def at(self, pressure: Floats) -> tuple[Floats, Floats]:
        """Return temperature (K) and vapour's mole fraction at `pressure` (level) or (column, level), in hPa.

        Under the ground the air warms by 6.5 K/km and keeps its mole fraction. Above the top nothing changes.
        """
        wanted = np.broadcast_to(pressure, (len(self), np.shape(pressure)[-1]))
        known, moisture = np.log(self.air.pressure), np.log(self.air.vapour_pressure / self.air.pressure)
        temperature, moisture = (
            np.array([np.interp(*column) for column in zip(np.log(wanted), known, values, strict=True)])
            for values in (self.air.temperature, moisture)
        )
        buried = np.maximum(wanted / self.surface_pressure[:, None], 1)
        return temperature * buried**LAPSE_EXPONENT, np.exp(moisture)

    def on_levels(self, pressure: Floats) -> Atmosphere:
        """Return the columns on common levels (hPa, from the top down), ending at the ground, for `tabulate`."""
        temperature, fraction = self.at(pressure)
        return Atmosphere(pressure, temperature, fraction * pressure, surface_pressure=self.surface_pressure)


def read_profiles(paths: Iterable[str | os.PathLike[str]], stamps: Stamps = None) -> Profiles:
    """Read the columns of some NetCDF files. Those with fewer than five usable levels are left out.

    Parameters
    ----------
    paths : iterable of str or os.PathLike[str]
        Local files with temperature, pressure and humidity.
    stamps : Stamps, optional
        Whether means without time bounds are stamped at the "start" or the "end" of their months.

    Returns
    -------
    Profiles
        All the columns (column, level), in K and hPa.

    Raises
    ------
    ConfigError
        If a file is missing, holds no profiles, or has values that are impossible in its units.
    """
    columns: list[Floats] = []
    places, warnings = [], []
    for path in map(Path, paths):
        if not path.exists():
            raise ConfigError(f"there is no profile file {path}")
        with open_grid(GridFile(str(path), 0, "", {})) as dataset:
            if "expt" in dataset.dims:  # RFMIP's first experiment is the present day
                dataset = dataset.isel(expt=0)
            month, assumed = _month(dataset, stamps)
            found, place = _read(dataset, month)
        if assumed is not None:
            warnings.append(assumed_month(path.name, assumed, "--stamps"))
        columns += found
        places.append(place)
    if not columns:
        raise ConfigError("name at least one file of profiles")
    levels = max(column.shape[1] for column in columns)
    log_pressure, temperature, moisture = np.stack([_padded(column, levels) for column in columns], axis=1)
    air = Atmosphere(np.exp(log_pressure), temperature, np.exp(log_pressure + moisture))
    return Profiles(air, *np.concatenate(places, axis=1), warnings=tuple(warnings))


def _read(dataset: Dataset, month: DataArray | None) -> tuple[list[Floats], Floats]:
    """Return each column's (ln p, T, ln mole fraction), and (latitude, longitude, month, skin) by column."""
    temperature = _require(dataset, "air_temperature", "temp_level", "temperature_hl")
    pressure = _require(dataset, "air_pressure", "pres_level", "pressure_hl", "plev", "pressure_level")
    vertical = _vertical(_unpacked(pressure))
    if vertical not in temperature.dims:
        raise ConfigError(f"{temperature.name} is not on the levels of {pressure.name}")
    template = temperature.isel({vertical: 0}, drop=True)

    def by_column(values: DataArray | None, *levels: object) -> Floats:
        if values is None:
            return np.full(template.size, np.nan)
        if extra := set(values.dims) - {*template.dims, *levels}:
            raise ConfigError(f"{values.name} has a dimension that the temperature lacks: {extra.pop()}")
        spread = values.broadcast_like(template).transpose(*template.dims, *levels)
        return spread.to_numpy().astype(float).reshape(template.size, *spread.shape[template.ndim :])

    def in_units(variable: DataArray | None, units: str, *levels: object) -> Floats:
        if variable is None:
            return by_column(None)
        scale, offset = _conversion(variable, units)
        return by_column(_unpacked(variable), *levels) * scale + offset

    levels, warmth = in_units(pressure, "hPa", vertical), in_units(temperature, "K", vertical)
    vapour = _mole_fraction(dataset)
    moisture = by_column(vapour, *(dim for dim in vapour.dims if dim not in template.dims))
    if moisture.ndim != 2 or levels.shape[1] - moisture.shape[1] not in (0, 1):
        raise ConfigError(f"{vapour.name} must be on the levels of {pressure.name}, or between them")
    surface = in_units(_find(dataset, "surface_air_pressure"), "hPa")
    skin_temperature = in_units(_find(dataset, "surface_temperature", "skin_temperature"), "K")
    latitude = by_column(_position(dataset, temperature, "latitude"))
    longitude = by_column(_position(dataset, temperature, "longitude"))
    _check_range("pressure, in hPa,", np.fmax.reduce(levels, axis=1), 100, 1200)
    _check_range("surface pressure, in hPa,", surface, 300, 1200)
    _check_range("temperature, in K,", np.append(warmth, skin_temperature), 100, 400)
    _check_range("the mole fraction of vapour", moisture, -1e-3, 0.1)
    _check_range("latitude", latitude, -90, 90)

    columns = [_column(*arrays) for arrays in zip(levels, warmth, moisture, surface, strict=True)]
    usable = np.array([column is not None for column in columns], bool)
    if not usable.any():
        raise ConfigError(f"has no column with temperature and humidity at {FEWEST_LEVELS} levels or more")
    place = np.array([latitude, (longitude + 180) % 360 - 180, by_column(month), skin_temperature])
    return [column for column in columns if column is not None], place[:, usable]


def _find(dataset: Dataset, standard_name: str, *names: str) -> DataArray | None:
    variables = dataset.variables
    standard = [key for key in variables if variables[key].attrs.get("standard_name") == standard_name]
    return next((dataset[name] for name in (*names, *standard) if name in variables), None)


def _require(dataset: Dataset, standard_name: str, *names: str) -> DataArray:
    if (found := _find(dataset, standard_name, *names)) is None:
        raise ConfigError(f"holds no profiles: no variable has the standard_name {standard_name}")
    return found


def _vertical(pressure: DataArray) -> object:
    """Return the dimension along which pressure varies most."""
    if not pressure.dims:
        raise ConfigError(f"{pressure.name} has a single level")
    return max(pressure.dims, key=lambda dim: float((pressure.max([dim]) - pressure.min([dim])).mean()))


def _like(variable: DataArray, values: Floats) -> DataArray:
    import xarray as xr

    return xr.DataArray(values.reshape(variable.shape), dims=variable.dims, name=variable.name)


def _unpacked(variable: DataArray) -> DataArray:
    return _like(variable, values_of(variable, np.float32 if variable.dtype.str[1:] == "f4" else np.float64))


def _conversion(variable: DataArray, units: str) -> tuple[float, float]:
    return conversion(str(variable.name), str(variable.attrs.get("units", "")), units)


def _position(dataset: Dataset, temperature: DataArray, axis: str) -> DataArray | None:
    """Return the true "latitude" or "longitude" of the columns, even if a model also has nominal axes."""
    found = next(iter(positions(dataset, temperature, axis)), None)
    return None if found is None else _like(found, degrees_of(dataset, temperature, found))


def _mole_fraction(dataset: Dataset) -> DataArray:
    if (moles := _find(dataset, "mole_fraction_of_water_vapor_in_air")) is not None:
        return _unpacked(moles) * _conversion(moles, "mol mol-1")[0]
    humidity = _require(dataset, "specific_humidity", "q")
    mass = _unpacked(humidity) * _conversion(humidity, "kg kg-1")[0]
    return mass / (MOLAR_MASS_RATIO + (1 - MOLAR_MASS_RATIO) * mass)


def _month(dataset: Dataset, stamps: Stamps) -> tuple[DataArray | None, int | None]:
    """Return the calendar month of each time, and the first time if its month had to be assumed."""
    time = _find(dataset, "time", "time")
    if time is None or (axis := scattered_times(dataset, time, stamps)) is None:
        return None, None
    known = axis.times != NO_TIME
    months = axis.times.astype("datetime64[ms]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    return _like(time, np.where(known, months, np.nan)), int(axis.times[known][0]) if axis.assumed else None


def _check_range(what: str, values: Floats, low: float, high: float) -> None:
    if (wrong := values[(values < low) | (values > high)]).size:
        raise ConfigError(f"{what} reaches {wrong[0]:g}; check its units and its fill value")


def _column(pressure: Floats, temperature: Floats, moisture: Floats, ground: float) -> Floats | None:
    """Return (ln p, T, ln mole fraction) from the top to the ground; None if too many levels are missing."""
    humid_at = pressure if moisture.size == pressure.size else (pressure[1:] + pressure[:-1]) / 2
    known = []
    for at, values in ((pressure, temperature), (humid_at, np.log(np.maximum(moisture, DRIEST)))):
        usable = np.isfinite(at + values) & ~(at > ground)
        levels, first = np.unique(np.maximum(at[usable], TOP), return_index=True)
        if levels.size < FEWEST_LEVELS:
            return None
        known.append((levels, values[usable][first]))
    (levels, warmth), (humid_at, moisture) = known
    if ground > levels[-1] * (1 + 1e-6):
        warmth = np.append(warmth, warmth[-1] * (ground / levels[-1]) ** LAPSE_EXPONENT)
        levels = np.append(levels, ground)
    return np.array([np.log(levels), warmth, np.interp(np.log(levels), np.log(humid_at), moisture)])


def _padded(column: Floats, levels: int) -> Floats:
    """Return the same profile on more levels: the new ones divide its top layer."""
    top = np.linspace(column[:, 0], column[:, 1], levels - column.shape[1] + 2, axis=1)
    return np.concatenate([top, column[:, 2:]], axis=1)
