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
    dimension: str
    values: Floats  # degrees or hPa
    bounds: Floats | None = None  # (value, 2)


def coordinates_of(variable: DataArray) -> list[str]:
    """The names in a variable's `coordinates`."""
    return str(variable.attrs.get("coordinates") or variable.encoding.get("coordinates") or "").split()


def bounds_of(dataset: Dataset, coordinate: DataArray, key: str = "bounds") -> DataArray | None:
    """The bounds that a coordinate names under `key`, with the two ends last; None if they are not there."""
    name = coordinate.attrs.get(key) or coordinate.encoding.get(key)
    if not isinstance(name, str) or name not in dataset.variables:
        return None
    bounds = dataset[name]
    # Joining files along time repeats the other axes' bounds for each step.
    extra = [each for each in bounds.dims if each not in coordinate.dims]
    bounds = bounds.isel(dict.fromkeys(extra[:-1], 0))
    if bounds.size != 2 * coordinate.size:
        return None
    return bounds.transpose(*(each for each in coordinate.dims if each in bounds.dims), ...)


def maps_in(dataset: Dataset) -> list[str]:
    """The variables that may be maps."""
    bounds = {
        str(place.get(key))
        for each in dataset.variables.values()
        for place in (each.attrs, each.encoding)
        for key in ("bounds", "climatology")
    }
    return [str(name) for name, each in dataset.data_vars.items() if each.ndim >= 2 and name not in bounds]


def positions(dataset: Dataset, variable: DataArray, axis: str) -> list[DataArray]:
    """What may be a variable's "latitude" or "longitude", with the best first.

    That is one of its `coordinates` with the most dimensions, for an axis beside such may be only nominal.
    """
    named = coordinates_of(variable)
    found = [
        dataset[name]
        for name, each in dataset.variables.items()
        if set(each.dims) <= set(variable.dims)
        and name != variable.name
        and (
            re.fullmatch(_UNITS[axis], str(each.attrs.get("units")).lower())
            or each.attrs.get("standard_name") == axis
            or str(name).lower() in (axis, axis[:3])
            or (name in named and each.ndim > 1 and axis[:3] in _POSITION.findall(str(name).lower()))
        )
    ]
    return sorted(found, key=lambda each: (each.name not in named or each.name in each.dims, -each.ndim))


def horizontal_axes(dataset: Dataset, variable: DataArray) -> tuple[Axis, Axis]:
    """The latitudes and longitudes of a variable. Any other kind of grid is refused."""
    lat, lon = (_axis(dataset, variable, axis) for axis in _UNITS)
    if lat.dimension == lon.dimension or min(lat.values.size, lon.values.size) < 2:
        raise ConfigError(f"{variable.name} is not on a grid of at least two latitudes and two longitudes")
    for axis, along, across in (("latitude", lat, lon), ("longitude", lon, lat)):
        for each in positions(dataset, variable, axis):
            if across.dimension in each.dims and along.dimension in each.dims:
                _check_true(variable, each, along, across)
    return lat, lon


def degrees_of(dataset: Dataset, variable: DataArray, position: DataArray) -> Floats:
    """The values of one of a variable's `positions`. One that is rotated or projected is refused."""
    standard_name, units = str(position.attrs.get("standard_name")), str(position.attrs.get("units"))
    if _NOT_GEOGRAPHIC.fullmatch(standard_name):
        raise _not_regular(variable, f"is on {position.name}, which is a {standard_name}")
    if _NOT_DEGREES.fullmatch(units.lower()):
        raise _not_regular(variable, f"is on {position.name}, which is in {units} and not in degrees")
    if position.name in position.dims:
        _check_described(dataset, variable)
    return coordinate_values(position)


def pressure_axis(dataset: Dataset, variable: DataArray) -> Axis | None:
    """The pressures of a variable's levels in hPa, if it has them."""
    for dimension in variable.dims:
        beside = (dataset[name] for name in coordinates_of(variable) if name in dataset.variables)
        for each in (dataset[dimension], *beside):
            if each.dims == (dimension,) and is_pressure(units := each.attrs.get("units")):
                scale = conversion(str(each.name), str(units), "hPa")[0]
                return Axis(str(dimension), (coordinate_values(each) * scale).round(3))
    return None


def _not_regular(variable: DataArray, why: str) -> ConfigError:
    return ConfigError(f"{variable.name} {why}; regrid it to latitude and longitude")


def _check_described(dataset: Dataset, variable: DataArray) -> None:
    """Refuse a grid that is said to be projected, or whose true positions are in another file."""
    mapping = dataset.variables.get(
        str(variable.attrs.get("grid_mapping", variable.encoding.get("grid_mapping")))
    )
    kind = str(mapping.attrs.get("grid_mapping_name", "")) if mapping is not None else ""
    if kind.startswith("rotated"):
        raise _not_regular(variable, f"is on a grid of the kind {kind}")
    for name in coordinates_of(variable):
        if (
            name not in dataset.variables
            and name.lower() not in _PLAIN_NAMES
            and _POSITION.search(name.lower())
        ):
            raise _not_regular(variable, f"has its true positions in {name}, which is not in the file")


def _axis(dataset: Dataset, variable: DataArray, axis: str) -> Axis:
    found = positions(dataset, variable, axis)
    lines = [each for each in found if each.ndim == 1]
    if not lines:
        only = f", only the positions in {found[0].name}" if found else ""
        raise _not_regular(variable, f"has no {axis} axis{only}")
    best, values = lines[0], degrees_of(dataset, variable, lines[0])
    if not (np.abs(values) <= _LIMITS[axis]).all():
        raise ConfigError(f"{variable.name} is not on a grid: {best.name} has values that are no {axis}")
    bounds = bounds_of(dataset, best)
    edges = None if bounds is None else coordinate_values(bounds).reshape(-1, 2)
    return Axis(str(best.dims[0]), values, edges)


def _check_true(variable: DataArray, position: DataArray, along: Axis, across: Axis) -> None:
    """Refuse an axis that is only nominal, as those of an ocean model with a displaced pole are."""
    sample = {
        each.dimension: slice(None, None, math.ceil(each.values.size / _SAMPLE)) for each in (along, across)
    }
    picked = position.isel({each: sample.get(str(each), 0) for each in position.dims})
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
