"""The samples of a CF file as rows, with its variables assigned to roles."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np
import xarray as xr

from reprocess.arrays import Floats, Ints
from reprocess.cf.axes import coordinates_of, degrees_of
from reprocess.cf.features import FeatureSamples, strings_of
from reprocess.cf.flags import flags_of, rejected
from reprocess.cf.packing import coordinate_values, values_of
from reprocess.cf.units import conversion, is_pressure
from reprocess.cf_names import is_difference
from reprocess.errors import ConfigError, unknown
from reprocess.points.delimited import Texts
from reprocess.points.headings import Vocabulary, is_under_water, standard_units
from reprocess.points.numerals import TextColumn
from reprocess.points.options import PointOptions
from reprocess.points.quantities import MOISTURE, PROFILES
from reprocess.points.table import Measurements, ambiguous
from reprocess.points.timestamps import Moments, TimeReader, counted_times

MOST_SAMPLES = 30_000_000

_AXES = {"lat": "latitude", "lon": "longitude"}
_IDENTIFIERS = {"timeseries_id": "station", "trajectory_id": "station", "profile_id": "sounding"}
_STATION_KEYS = ("platform_code", "site_code", "station", "station_id", "station_name", "wmo_platform_code")
_UNITS_KEYS = ("units", "unit", "Units", "UNITS")
_VERTICAL = re.compile(r"dep(th|h|u)?|nominal_depth|height\w*|z|alt(itude)?", re.I)
_STATISTICS = re.compile("standard_deviation|variance|maximum|minimum")

Roles = Mapping[str, list[xr.DataArray]]


def cf_tables(
    dataset: xr.Dataset,
    products: Collection[str],
    vocabulary: Vocabulary,
    options: PointOptions,
    notes: list[str],
) -> Iterator["CfTable"]:
    """Yield a table for each set of dimensions on which a file has products."""
    roles = _assign_roles(dataset, vocabulary, options)
    shapes: dict[frozenset[object], dict[str, list[xr.DataArray]]] = defaultdict(dict)
    for role in (role for role in products if role in roles and role not in PROFILES):
        shapes[_shape(_only(role, roles[role]))][role] = roles[role]
    from_levels = PROFILES if "tpw" in roles else (*PROFILES, "tpw")
    if "pressure" in roles and any(name in products for name in from_levels):
        # A sonde's file may also hold the temperature at the ground, which has fewer values.
        air = [variable for role in ("temperature", *MOISTURE) for variable in roles.get(role, ())]
        if air:
            deepest = max(air, key=lambda variable: variable.size)
            shapes[_shape(deepest)]["air"] = [deepest]
    others = {role: found for role, found in roles.items() if role not in products or role in PROFILES}
    for own in shapes.values():
        lacking = () if "air" in own else ("temperature", *MOISTURE)
        described = {role: found for role, found in others.items() if role not in lacking}
        yield CfTable(dataset, next(iter(own.values()))[0], described | own, options, notes)


def _shape(variable: xr.DataArray) -> frozenset[object]:
    return frozenset(dimension for dimension, length in variable.sizes.items() if length != 1)


def _only(role: str, found: list[xr.DataArray]) -> xr.DataArray:
    if len(found) > 1:
        raise ambiguous(role, [str(variable.name) for variable in found])
    return found[0]


def _assign_roles(dataset: xr.Dataset, vocabulary: Vocabulary, options: PointOptions) -> Roles:
    """Return the variables that may have each role. A CF name that is known overrules the variable's own."""
    roles = defaultdict(list)
    for name in map(str, dataset.variables):
        variable = dataset[name]
        standard_name = str(variable.attrs.get("standard_name", "")).strip()
        units = str(variable.attrs.get("units", "")).strip()
        is_flag = "flag_meanings" in variable.attrs and units in ("", "1")
        if " " in standard_name or is_flag or is_difference(variable):
            continue
        role = _IDENTIFIERS.get(str(variable.attrs.get("cf_role"))) or vocabulary.role_of(standard_name)
        if not role and not standard_name.startswith("sea_water"):
            is_level = name in dataset.dims and is_pressure(units)
            role = vocabulary.role_of(name) or ("pressure" if is_level else "")
            if (
                standard_name
                and units
                and role in vocabulary.quantities
                and not vocabulary.are_units(units, role)
            ):
                continue  # such as a water_vapor that is a mole fraction
        if role == "pressure" and is_under_water(units):
            role = "depth" if "depth" not in dataset.variables else ""
        if role == "clw" and name == "clw_nonraining":
            role = name
        is_statistic = _STATISTICS.search(str(variable.attrs.get("cell_methods")))
        if role and not is_statistic and name not in options.columns.values():
            roles[role].append(variable)
    for role, name in options.columns.items():
        if name not in dataset.variables:
            raise ConfigError(f"--column {role}: {unknown('variable', name, map(str, dataset.variables))}")
        roles[role] = [dataset[name]]
    return dict(roles)


class CfTable:
    """A `PointTable` of the samples of `anchor`, with those of the `roles` that describe them."""

    row_word = "sample"

    def __init__(
        self, dataset: xr.Dataset, anchor: xr.DataArray, roles: Roles, options: PointOptions, notes: list[str]
    ) -> None:
        if anchor.size > MOST_SAMPLES:
            raise ConfigError(
                f"{anchor.name} has {anchor.size} values; for a gridded field use `reprocess compare`"
            )
        self._dataset, self._anchor, self._options, self._notes = dataset, anchor, options, notes
        self._samples = FeatureSamples(dataset, anchor)
        self.rows: Ints = np.arange(anchor.size)
        self._roles = {role: list(filter(self._samples.describes, found)) for role, found in roles.items()}
        for role, axis in _AXES.items():
            if role not in options.columns:
                self._roles[role] = self._samples.positions(axis)[:1]
        for role, product in (("depth", "sst"), ("wind_height", "wind_speed")):
            if role not in options.columns and self._roles.get(product):
                self._roles[role] = self._vertical(self._roles[product][0], role) or self._roles.get(role, [])

    def has(self, role: str) -> bool:
        """Return whether a variable or an attribute gives that role."""
        return bool(self._roles.get(role)) or self._stated(role) is not None

    def numbers(self, role: str) -> Measurements:
        """Return the values of a role that the table has, without those that their flags reject."""
        stated = self._stated(role)
        if stated is not None and (role == "wind_height" or not self._roles.get(role)):
            number, units = re.findall(r"([-+.\de]+)\s*([a-z]*)|$", stated)[0]
            return Measurements(role, np.full(len(self.rows), float(number or "nan")), units or "m")
        variable = self._variable(role)
        name, units = str(variable.name), standard_units(_first(variable.attrs, _UNITS_KEYS) or "")
        if role in _AXES:
            values = degrees_of(self._dataset, self._anchor, variable)
        else:
            values = coordinate_values(variable) if name in variable.dims else values_of(variable)
        if role == "wind_height" and _points_down(variable):
            values = -values
        if role == "depth" and is_pressure(units):  # a decibar is a metre of sea water
            values, units = values * conversion(name, units, "dbar")[0], "m"
        values, undeclared = self._unflagged(variable, self._samples.spread(variable, values), role)
        return Measurements(name, values, units, undeclared)

    def texts(self, role: str) -> Texts:
        """Return the names of the samples' stations or soundings."""
        if not self._roles.get(role):
            return np.full(len(self.rows), self._stated(role), object)
        variable = min(
            self._roles[role], key=lambda found: ("cf_role" not in found.attrs, found.dtype.kind in "iuf")
        )
        return self._samples.spread(variable, strings_of(variable), "")

    def moments(self) -> Moments:
        """Return the samples' times."""
        variable = self._time()
        if units := self._options.units.get("time"):
            variable = variable.assign_attrs(units=units)
        if variable.dtype.kind in "iuf":
            time, timed = counted_times(self._dataset, variable)
        else:
            cells = strings_of(variable)
            column = TextColumn(str(variable.name), cells, np.arange(len(cells)))
            time, timed = TimeReader({"time": column}, {}, self._options, self._notes).read()
        never = np.datetime64("NaT", "ms")
        trusted = np.isfinite(self._unflagged(variable, np.zeros(len(self.rows)), "time")[0])
        time = np.where(trusted, self._samples.spread(variable, time, never), never)
        return Moments(time, self._samples.spread(variable, timed, False))

    def _time(self) -> xr.DataArray:
        """Return the samples' time: the finest of their coordinates with dates, or else of all such variables."""
        named = self._roles.get("time", [])
        if "time" in self._options.columns and named:
            return named[0]
        every = (self._dataset[name] for name in self._dataset.variables)
        dated = [time for time in every if " since " in str(time.attrs.get("units")).lower()]
        if not (found := list(filter(self._samples.describes, dated)) or named):
            raise ConfigError(f"{self._anchor.name} has no time, in units such as 'days since 1978-01-01'")
        own, usual = {*coordinates_of(self._anchor), *self._anchor.dims}, {time.name for time in named}
        ranks = [
            (time.name == "valid_time", time.name in own, time.size, time.name in usual) for time in found
        ]
        return _only("time", [time for time, rank in zip(found, ranks, strict=True) if rank == max(ranks)])

    def _variable(self, role: str) -> xr.DataArray:
        """Return a role's one variable. Of several, those with the most values are the samples' own."""
        most = max(variable.size for variable in self._roles[role])
        return _only(role, [variable for variable in self._roles[role] if variable.size == most])

    def _vertical(self, variable: xr.DataArray, role: str) -> list[xr.DataArray]:
        """Return the variable that gives the height or depth of a sensor, in a list, if there is one."""
        own, found = {*coordinates_of(variable), *variable.dims}, []
        for other in (self._dataset[name] for name in self._dataset.variables):
            kind = str(other.attrs.get("standard_name", other.name))
            is_vertical = (
                _VERTICAL.fullmatch(kind) or other.attrs.get("axis") == "Z" or "positive" in other.attrs
            )
            belongs = other.name in own or (other.ndim and set(other.dims) <= set(variable.dims))
            in_pressure = is_pressure(other.attrs.get("units")) or kind == "sea_water_pressure"
            # A station's altitude is not its anemometer's height.
            if role == "wind_height" and (in_pressure or "alt" in kind.lower()):
                continue
            if (is_vertical or kind == "sea_water_pressure") and belongs and self._samples.describes(other):
                found.append(other)
        return sorted(found, key=lambda other: other.name not in own)[:1]

    def _stated(self, role: str) -> str | None:
        """Return what the attributes say of the station, its position or its anemometer."""
        about = self._dataset.attrs
        if role == "station":
            return _first(about, _STATION_KEYS)
        if role in _AXES:
            low, high = (about.get(f"geospatial_{role}_{end}") for end in ("min", "max"))
            return str(low) if low is not None and str(low) == str(high) else None
        if role == "wind_height" and role not in self._options.columns and self._roles.get("wind_speed"):
            about = about | self._roles["wind_speed"][0].attrs
            return _first(about, ("sensor_height", "anemometer_height"))
        return None

    def _unflagged(
        self, variable: xr.DataArray, values: Floats, role: str
    ) -> tuple[Floats, list[TextColumn]]:
        """Return the samples' values with NaN where a flag rejects them, and the flags that declare no meanings."""
        undeclared = []
        flags = flags_of(self._dataset, variable)
        if role == "lat" and "POSITION_QC" in self._dataset:
            flags.append(self._dataset["POSITION_QC"])
        for flag in filter(self._samples.describes, flags):
            if (bad := rejected(flag, keep_interpolated=role in ("time", *_AXES))) is None:
                if role in ("time", *_AXES):
                    self._notes.append(f"{flag.name} was not applied, since it lacks flag_meanings")
                codes = strings_of(flag.copy(data=values_of(flag)) if flag.dtype.kind in "iuf" else flag)
                undeclared.append(
                    TextColumn(str(flag.name), self._samples.spread(flag, codes, ""), self.rows)
                )
            elif (bad := self._samples.spread(flag, bad, False) & np.isfinite(values)).any():
                self._notes.append(f"{flag.name} rejects {bad.sum()} values of {variable.name}")
                values = np.where(bad, np.nan, values)
        return values, undeclared


def _first(attributes: Mapping[str, object], keys: Collection[str]) -> str | None:
    """Return the first of some attributes that is set, as text."""
    return next((str(attributes[key]) for key in keys if attributes.get(key) is not None), None)


def _points_down(variable: xr.DataArray) -> bool:
    kind = str(variable.attrs.get("standard_name", variable.name)).lower()
    return str(variable.attrs.get("positive", "down" if "dep" in kind else "up")).lower() == "down"
