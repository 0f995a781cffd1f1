"""Where a CF variable's values lie: its latitudes, longitudes and pressure levels, and their bounds."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.cf.packing import coordinate_values
from reprocess.cf.units import conversion, is_pressure
from reprocess.errors import ConfigError

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_UNITS = {"latitude": r"degrees?_?n(orth)?", "longitude": r"degrees?_?e(ast)?"}
_LIMITS = {"latitude": 90.001, "longitude": 1080}  # degrees
_PLAIN_NAMES = ("lat", "lon", "latitude", "longitude")
_POSITION = re.compile(r"(?:^|_|geo|^[tuvx])(lat|lon)(?:itude|g|gitude)?(?:$|_|[tuvcq]$)")  # geolat_t, TLONG
_NOT_GEOGRAPHIC = re.compile(r"grid_l(at|ong)itude|projection_[xy]_(angular_)?coordinate")
_NOT_DEGREES = re.compile(r"rad(ians?)?|k?m|(kilo)?met(er|re)s?")
_SAMPLE = 500  # positions along each axis at which true and nominal ones are compared


class Axis(NamedTuple):
    """A coordinate of a CF variable, with the dimension along which it runs."""

    dimension: str
    values: Floats  # degrees or hPa
    bounds: Floats | None = None  # (value, 2)


def coordinates_of(variable: DataArray) -> list[str]:
    """Return the names in a variable's attribute `coordinates`."""
    return str(variable.attrs.get("coordinates") or variable.encoding.get("coordinates") or "").split()


def bounds_of(dataset: Dataset, coordinate: DataArray, key: str = "bounds") -> DataArray | None:
    """Return the bounds that a coordinate names under `key`, with the two ends last, or None if they are absent."""
    name = coordinate.attrs.get(key) or coordinate.encoding.get(key)
    if not isinstance(name, str) or name not in dataset.variables:
        return None
    bounds = dataset[name]
    # Joining files along time repeats the other axes' bounds for each step.
    extra = [dim for dim in bounds.dims if dim not in coordinate.dims]
    bounds = bounds.isel(dict.fromkeys(extra[:-1], 0))
    if bounds.size != 2 * coordinate.size:
        return None
    return bounds.transpose(*(dim for dim in coordinate.dims if dim in bounds.dims), ...)


def maps_in(dataset: Dataset) -> list[str]:
    """Return the names of the variables that may be maps: those of two dimensions or more that are not bounds."""
    places = [place for field in dataset.variables.values() for place in (field.attrs, field.encoding)]
    bounds = {str(place.get(key)) for place in places for key in ("bounds", "climatology")}
    return [str(name) for name, field in dataset.data_vars.items() if field.ndim >= 2 and name not in bounds]


def positions(dataset: Dataset, variable: DataArray, axis: str) -> list[DataArray]:
    """Return the variables that may be a variable's "latitude" or "longitude", with the best first.

    The best is that of its `coordinates` with the most dimensions, since a 1-D axis beside it may be only nominal.
    """
    named = coordinates_of(variable)
    found = [
        dataset[name]
        for name, other in dataset.variables.items()
        if set(other.dims) <= set(variable.dims)
        and name != variable.name
        and (
            re.fullmatch(_UNITS[axis], str(other.attrs.get("units")).lower())
            or other.attrs.get("standard_name") == axis
            or str(name).lower() in (axis, axis[:3])
            or (name in named and other.ndim > 1 and axis[:3] in _POSITION.findall(str(name).lower()))
        )
    ]
    return sorted(found, key=lambda other: (other.name not in named or other.name in other.dims, -other.ndim))


def horizontal_axes(dataset: Dataset, variable: DataArray) -> tuple[Axis, Axis]:
    """Return the latitude and longitude axes of a variable, or raise ConfigError for any other kind of grid."""
    lat, lon = (_axis(dataset, variable, axis) for axis in _UNITS)
    if lat.dimension == lon.dimension or min(lat.values.size, lon.values.size) < 2:
        raise ConfigError(f"{variable.name} is not on a grid of at least two latitudes and two longitudes")
    for axis, along, across in (("latitude", lat, lon), ("longitude", lon, lat)):
        for position in positions(dataset, variable, axis):
            if across.dimension in position.dims and along.dimension in position.dims:
                _check_not_nominal(variable, position, along, across)
    return lat, lon


def degrees_of(dataset: Dataset, variable: DataArray, position: DataArray) -> Floats:
    """Return the values of one of a variable's `positions`, or raise ConfigError if it is rotated or projected."""
    standard_name, units = str(position.attrs.get("standard_name")), str(position.attrs.get("units"))
    if _NOT_GEOGRAPHIC.fullmatch(standard_name):
        raise _not_regular(variable, f"is on {position.name}, which is a {standard_name}")
    if _NOT_DEGREES.fullmatch(units.lower()):
        raise _not_regular(variable, f"is on {position.name}, which is in {units} and not in degrees")
    if position.name in position.dims:
        _check_geographic(dataset, variable)
    return coordinate_values(position)


def pressure_axis(dataset: Dataset, variable: DataArray) -> Axis | None:
    """Return the pressures of a variable's levels in hPa, if it has them."""
    for dimension in variable.dims:
        beside = (dataset[name] for name in coordinates_of(variable) if name in dataset.variables)
        for levels in (dataset[dimension], *beside):
            if levels.dims == (dimension,) and is_pressure(units := levels.attrs.get("units")):
                scale = conversion(str(levels.name), str(units), "hPa")[0]
                return Axis(str(dimension), (coordinate_values(levels) * scale).round(3))
    return None


def _not_regular(variable: DataArray, why: str) -> ConfigError:
    """Return the error for a grid that is not one of latitudes and longitudes."""
    return ConfigError(f"{variable.name} {why}; regrid it to latitude and longitude")


def _check_geographic(dataset: Dataset, variable: DataArray) -> None:
    """Check that a grid is not declared to be rotated, and that its true positions are not in another file."""
    mapping_name = variable.attrs.get("grid_mapping", variable.encoding.get("grid_mapping"))
    mapping = dataset.variables.get(str(mapping_name))
    kind = str(mapping.attrs.get("grid_mapping_name", "")) if mapping is not None else ""
    if kind.startswith("rotated"):
        raise _not_regular(variable, f"is on a grid of the kind {kind}")
    for name in coordinates_of(variable):
        is_position = name.lower() not in _PLAIN_NAMES and _POSITION.search(name.lower())
        if is_position and name not in dataset.variables:
            raise _not_regular(variable, f"has its true positions in {name}, which is not in the file")


def _axis(dataset: Dataset, variable: DataArray, axis: str) -> Axis:
    """Return a variable's 1-D "latitude" or "longitude" axis, with its bounds if it has them."""
    found = positions(dataset, variable, axis)
    lines = [position for position in found if position.ndim == 1]
    if not lines:
        only = f", only the positions in {found[0].name}" if found else ""
        raise _not_regular(variable, f"has no {axis} axis{only}")
    best, values = lines[0], degrees_of(dataset, variable, lines[0])
    if not (np.abs(values) <= _LIMITS[axis]).all():
        raise ConfigError(f"{variable.name} is not on a grid: {best.name} has values that are no {axis}")
    bounds = bounds_of(dataset, best)
    edges = None if bounds is None else coordinate_values(bounds).reshape(-1, 2)
    return Axis(str(best.dims[0]), values, edges)


def _check_not_nominal(variable: DataArray, position: DataArray, along: Axis, across: Axis) -> None:
    """Check an axis against 2-D positions. Those of an ocean model with a displaced pole are only nominal."""
    strides = {axis.dimension: math.ceil(axis.values.size / _SAMPLE) for axis in (along, across)}
    sample = {dimension: slice(None, None, stride) for dimension, stride in strides.items()}
    picked = position.isel({dim: sample.get(str(dim), 0) for dim in position.dims})
    true = coordinate_values(picked.transpose(across.dimension, along.dimension))
    off = np.abs((true - along.values[sample[along.dimension]] + 180) % 360 - 180)
    cell = float(np.median(np.abs(np.diff(along.values))))
    # Positions that are not its coordinates may be those of the cells' corners, or of the data in them.
    allowed = cell * (0.1 if position.name in coordinates_of(variable) else 1)
    if (worst := off[np.abs(true) < 720].max(initial=0)) > allowed:
        raise _not_regular(
            variable,
            f"is not on a regular grid: its true positions, in {position.name}, are up to {worst:.2g} degrees "
            f"from the axis {along.dimension}",
        )
