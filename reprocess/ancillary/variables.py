"""Finding SST and wind in a CF dataset, and reading them in kelvin and metres per second."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.cf.axes import Axis, coordinates_of, horizontal_axes
from reprocess.cf.blocks import blocks
from reprocess.cf.packing import RANGE, Packing, literal_attributes, unpack, values_of
from reprocess.cf.time import time_dimension
from reprocess.cf.units import conversion, is_pressure
from reprocess.errors import ConfigError

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

Quantity = Literal["sst", "wind"]


class ComponentSpec(NamedTuple):
    """How to recognise SST, the wind speed or a wind component. Names are separated by spaces."""

    standard_names: str
    usual_names: str
    plausible: tuple[float, float]  # K or m/s


COMPONENTS = {
    "sst": ComponentSpec(
        "sea_surface_temperature sea_surface_foundation_temperature sea_surface_subskin_temperature "
        "sea_surface_skin_temperature",
        "sst tos analysed_sst sea_surface_temperature sstk",
        (265, 318),
    ),
    "speed": ComponentSpec(
        "wind_speed", "wspd si10 10si ws10 sfcwind wind_speed windspeed 10m_wind_speed", (0, 100)
    ),
    "u": ComponentSpec("eastward_wind", "u10 10u u10m uas uwnd var_10u 10m_u_component_of_wind", (-100, 100)),
    "v": ComponentSpec(
        "northward_wind", "v10 10v v10m vas vwnd var_10v 10m_v_component_of_wind", (-100, 100)
    ),
}

_STRAY_SHARE = 0.01  # of a step's values may be implausible; they are dropped
_UNDECLARED_FILL = 999  # and beyond, such as HadISST's -1000 for ice
MAX_NODES = 2**26  # a global grid of 0.05 degrees has 26 million
COARSE_NODES = 2**23  # a grid with more than MAX_NODES is averaged to at most this many: 0.09 degrees


def _search(dataset: Dataset, component: str) -> str | None:
    wanted = COMPONENTS[component]
    maps = {str(name): array for name, array in dataset.variables.items() if array.ndim >= 2}
    found = [name for name in maps if maps[name].attrs.get("standard_name") in wanted.standard_names.split()]
    found = found or [name for name in maps if name.lower() in wanted.usual_names.split()]
    if len(found) > 1:
        raise ConfigError(f"{' and '.join(found)} could each be meant; name one as the source's `variable`")
    return found[0] if found else None


def find_variables(dataset: Dataset, quantity: Quantity, variable: str | None) -> dict[str, str]:
    """Return the variable of each component that a dataset holds. `variable` is a name, or "U,V" for wind."""
    whole = "sst" if quantity == "sst" else "speed"
    if variable:
        names = variable.replace(",", " ").split()
        parts = ["u", "v"] if quantity == "wind" and len(names) == 2 else [whole]
        if len(names) != len(parts):
            raise ConfigError(f"the variable {variable!r} must be one name or, for wind, two: 'U,V'")
        if parts == ["speed"] and any(names[0].lower() in COMPONENTS[c].usual_names.split() for c in "uv"):
            raise ConfigError(f"{variable} is one component of the wind; name both, as 'U,V'")
        return {part: name for part, name in zip(parts, names, strict=True) if name in dataset.variables}
    if name := _search(dataset, whole):
        return {whole: name}
    return {part: name for part in "uv" if quantity == "wind" and (name := _search(dataset, part))}


class FieldMap(NamedTuple):
    """One time step of a field, on the file's own axes."""

    lat: Floats
    lon: Floats
    values: Floats  # float32 on (lat, lon)


def read_map(dataset: Dataset, name: str, component: str, index: int) -> FieldMap:
    """Read one time step in K or m/s, with NaN where it has no value. A very fine grid is averaged."""
    step, lat, lon = _step(dataset, name, index)
    ranges = _RangeCheck(step, component)
    if step.size > MAX_NODES:
        found = _coarsened(step, lat, lon, ranges)
    else:
        values = ranges.plausible(values_of(step.transpose(lat.dimension, lon.dimension)))
        found = FieldMap(lat.values, lon.values, values.astype(np.float32))
    ranges.check(index)
    return found


def is_literal(variable: DataArray) -> bool:
    """Return whether a variable has no valid range, and no fill or sign that needs interpreting."""
    literal = literal_attributes(variable.dtype, variable.attrs)
    return Packing.of(variable.dtype, variable.attrs) == Packing.of(variable.dtype, literal)


def reads_literally(dataset: Dataset, name: str, component: str, index: int) -> bool:
    """Return whether a step has the same plausible values if only its literal fills and packing are applied."""
    step = _step(dataset, name, index)[0]
    if step.size > MAX_NODES:
        return False
    ranges, raw = _RangeCheck(step, component), step.values
    rules = (step.attrs, literal_attributes(raw.dtype, step.attrs))
    whole, literal = (ranges.plausible(unpack(raw, attributes)) for attributes in rules)
    return np.array_equal(whole, literal, equal_nan=True)


def _step(dataset: Dataset, name: str, index: int) -> tuple[DataArray, Axis, Axis]:
    """Return one map of a variable at the surface, unread, and its axes."""
    variable = dataset[name]
    if "anomal" in f"{variable.attrs.get('long_name')} {variable.attrs.get('standard_name')}".lower():
        raise ConfigError(f"{name} is an anomaly, not the quantity itself")
    lat, lon = horizontal_axes(dataset, variable)
    along = time_dimension(dataset, variable)
    others = set(variable.dims) - {along, lat.dimension, lon.dimension}
    for dim in others:
        if variable.sizes[dim] != 1:
            raise ConfigError(f"{name} has {variable.sizes[dim]} values along {dim}; keep only one")
    for key in dataset.variables.keys() & {*others, *coordinates_of(variable)}:
        if dataset[key].size == 1 and is_pressure(dataset[key].attrs.get("units")):
            raise ConfigError(f"{name} is on a pressure level, not at the surface")
    return variable.isel(dict.fromkeys(others, 0) | ({along: index} if along else {})), lat, lon


class _RangeCheck:
    """Converts the blocks of a step, drops their implausible values, and checks the step as a whole."""

    def __init__(self, step: DataArray, component: str) -> None:
        self._step, self._limits = step, COMPONENTS[component].plausible
        self._given, self._units = str(step.attrs.get("units", "")), "K" if component == "sst" else "m/s"
        self._scale, self._offset = conversion(str(step.name), self._given, self._units)
        self._present = self._stray = 0
        self._lowest, self._highest = math.inf, -math.inf

    def plausible(self, given: Floats) -> Floats:
        """Return a block in K or m/s, with NaN for implausible values, and count those."""
        values = given * self._scale + self._offset
        usable = (values >= self._limits[0]) & (values <= self._limits[1])
        present = usable | (np.abs(given) < _UNDECLARED_FILL)
        self._present += int(np.count_nonzero(present))
        self._stray += int(np.count_nonzero(present & ~usable))
        self._lowest = values.min(where=present, initial=self._lowest)
        self._highest = values.max(where=present, initial=self._highest)
        values[~usable] = np.nan
        return values

    def check(self, index: int) -> None:
        """Raise ConfigError if the blocks so far had no values, or too many implausible ones."""
        name, attributes = self._step.name, self._step.attrs
        if not self._present:
            limits = ", ".join(f"{key} {attributes[key]}" for key in RANGE if key in attributes)
            within = f" within its {limits}" if limits else ""
            raise ConfigError(f"{name} has no values at step {index}{within}")
        if self._stray > _STRAY_SHARE * self._present:
            raise ConfigError(
                f"{name} is implausible: read as {self._given!r}, it runs from {self._lowest:.1f} to "
                f"{self._highest:.1f} {self._units}; check its units and fill value"
            )


def _coarsened(step: DataArray, lat: Axis, lon: Axis, ranges: _RangeCheck) -> FieldMap:
    """Average squares of nodes, block by block. The squares are still smaller than any footprint."""
    side = math.ceil(math.sqrt(step.size / COARSE_NODES))
    nodes = lat.values, np.unwrap(lon.values, period=360)
    if any(np.abs(gaps - gaps[0]).max() > np.abs(gaps[0]) / 2 for gaps in map(np.diff, nodes)):
        raise ConfigError(
            f"{step.name} has more than {MAX_NODES:,} nodes a step, unevenly spaced; coarsen it"
        )
    groups = [np.arange(axis.size) // side for axis in nodes]
    sums = np.zeros((2, *(group[-1] + 1 for group in groups)))
    for rows, columns in itertools.product(*blocks(step, lat.dimension, lon.dimension)):
        block = step.isel({lat.dimension: rows, lon.dimension: columns}).compute()
        values = ranges.plausible(values_of(block.transpose(lat.dimension, lon.dimension)))
        ys, first_rows = np.unique(groups[0][rows], return_index=True)
        xs, first_columns = np.unique(groups[1][columns], return_index=True)
        for total, part in zip(sums, (np.nan_to_num(values), ~np.isnan(values)), strict=True):
            by_column = np.add.reduceat(part, first_columns, axis=1, dtype=np.float64)
            total[np.ix_(ys, xs)] += np.add.reduceat(by_column, first_rows, axis=0)
    y, x = (np.bincount(group, axis) / np.bincount(group) for group, axis in zip(groups, nodes, strict=True))
    return FieldMap(y, x, (sums[0] / np.where(sums[1] > 0, sums[1], np.nan)).astype(np.float32))
