"""From the rows of a file to points: positions, the products' units, the wind's height, and soundings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reprocess.arrays import Floats, Ints, Mask
from reprocess.cf.units import conversion, convertible
from reprocess.errors import ConfigError
from reprocess.points import soundings
from reprocess.points.headings import hemispheres_in, standard_units
from reprocess.points.observations import Points, has_value
from reprocess.points.options import PointOptions
from reprocess.points.quantities import ANEMOMETER_HEIGHTS, AUXILIARY, MOISTURE, PROFILES, Quantity
from reprocess.points.screening import is_code, screened, unflagged
from reprocess.points.table import Measurements, PointTable

WIND_HEIGHT = 10.0  # m
ROUGHNESS_LENGTH = 1.52e-4  # m: that of a neutral drag coefficient of 1.3e-3 at 10 m
DEEPEST_SST = 10.0  # m

_YEARS = (np.datetime64("1900", "ms"), np.datetime64("2100", "ms"))
_HIGHEST_STATION = 500.0  # hPa
_MOST_IN_CM = 8.0  # no column of vapour holds more
_MOIST_LATITUDES = 35.0  # degrees; between them the air over the sea holds more than _MOST_IN_CM mm


def wind_at_10_m(speed: Floats, height: Floats | float) -> Floats:
    """Adjust a wind over the sea from a height in m to 10 m, by the neutral logarithmic profile.

    >>> round(float(wind_at_10_m(8.0, 4.0)), 2)  # 8 * ln(10 / 1.52e-4) / ln(4 / 1.52e-4)
    8.72
    """
    return speed * np.log(WIND_HEIGHT / ROUGHNESS_LENGTH) / np.log(height / ROUGHNESS_LENGTH)


class Assembler:
    """Makes the points of one table. What is skipped, converted or assumed is added to `notes`."""

    def __init__(
        self, table: PointTable, products: Mapping[str, Quantity], options: PointOptions, notes: list[str]
    ) -> None:
        self._table, self._products, self._options, self._notes = table, products, options, notes
        self._size = len(table.rows)

    def points(self, source: str, levels: Sequence[float]) -> Points | None:
        """Return the points, or None if the table has no rows or none of the products."""
        table = self._table
        direct = [name for name in self._products if name not in PROFILES and table.has(name)]
        from_levels = table.has("pressure") and bool(self._products.keys() & {*PROFILES, "tpw"})
        if not self._size:
            self._notes.append("has no rows")
        if not self._size or not (direct or from_levels):
            return None
        time, timed = table.moments()
        if (wrong := (time < _YEARS[0]) | (time > _YEARS[1])).any():
            raise ConfigError(f"{self._place(wrong)}: the time {time[wrong][0]} is not plausible; correct it")
        lat, lon = self._positions()
        station, sounding = (self._names(role) for role in ("station", "sounding"))
        self._places = pd.DataFrame(
            {"time": time, "lat": lat, "lon": lon, "station": station, "sounding": sounding}
        )
        placed = ~np.isnat(time) & np.isfinite(lat + lon)
        origin, nowhere = np.full(self._size, source, object), np.full(self._size, np.nan)
        rows = Points(time, timed, lat, lon, station, origin, table.rows, nowhere, {}, tuple(levels))
        points = self._soundings(rows, placed, direct) if table.has("pressure") and placed.any() else None
        if points is None:
            points = replace(rows, values={name: self._at_surface(name) for name in direct})
            self._note_skipped(~placed & _has_values(points), "have no time or no position")
            points = points[placed]
        points = points[_has_values(points)]
        if not points.has_time_of_day.all():
            self._notes.append("dates without a time of day serve for a record, but not for orbits")
        return points if points.values else None

    def _place(self, where: Mask) -> str:
        return f"{self._table.row_word} {self._table.rows[where.argmax()]}"

    def _note_skipped(self, where: Mask, why: str) -> None:
        if where.any():
            self._notes.append(f"rows that {why} were skipped ({where.sum()}, from {self._place(where)})")

    def _names(self, role: str) -> np.ndarray:
        return self._table.texts(role) if self._table.has(role) else np.full(self._size, "", object)

    def _positions(self) -> tuple[Floats, Floats]:
        """Return latitudes, and longitudes from -180 to 180."""
        if not (self._table.has("lat") and self._table.has("lon")):
            if self._options.position is None:
                raise ConfigError(
                    "has no latitude and longitude; name them as in --column lat=Y --column lon=X, or give a "
                    "fixed station's with --position LAT,LON"
                )
            lat, lon = (np.full(self._size, float(angle)) for angle in self._options.position)
        else:
            lat, lon = self._degrees("lat", 90, "NS"), self._degrees("lon", 360, "EW")
            if self._options.position:
                self._notes.append("has positions of its own, which were used in place of --position")
        return lat, np.where((lon >= 180) | (lon < -180), (lon + 180) % 360 - 180, lon)

    def _degrees(self, role: str, limit: float, letters: str) -> Floats:
        """Return degrees towards the first of the hemispheres `letters`."""
        label, values, units, _ = self._table.numbers(role)
        units = self._options.units.get(role, units)
        if re.fullmatch(r"rad(ians?)?|k?m", units.lower()):
            raise ConfigError(f"{label!r} is in {units!r}; give it in degrees")
        outside = np.abs(values) > limit
        if (wrong := outside & ~is_code(values)).any():
            raise ConfigError(
                f"{self._place(wrong)}: {values[wrong][0]:g} in {label!r} is beyond {limit} degrees; check that "
                "latitude and longitude are not swapped, or give it with --missing if it is a fill"
            )
        values = np.where(outside, np.nan, values)
        if hemispheres_in(units) != {letters[1]}:
            return values
        if (wrong := (values < 0) & ~is_code(values)).any():
            raise ConfigError(
                f"{self._place(wrong)}: {values[wrong][0]:g} in {label!r} is negative, though in {units!r}; drop "
                f"the sign, or give --units {role}={letters[0]}"
            )
        return -values

    def _column(self, role: str) -> Measurements:
        """Return a column as the file has it, but in the user's units and without the user's fills."""
        label, values, units, flags = self._table.numbers(role)
        for code in self._options.missing_numbers:
            values = np.where(np.isclose(values, code, rtol=2e-7, atol=0), np.nan, values)
        return Measurements(label, values, standard_units(self._options.units.get(role, units)), flags)

    def _values(self, role: str, quantity: Quantity | None = None) -> Floats:
        """Return a role's values in its quantity's units; NaN if the table lacks it."""
        if not self._table.has(role):
            return np.full(self._size, np.nan)
        column, quantity = self._column(role), quantity or self._products.get(role) or AUXILIARY[role]
        if np.isnan(column.values).all():
            self._notes.append(f"{column.label!r} has no values")
            return column.values
        column = unflagged(column, self._options, self._notes)
        values = screened(self._table, role, column, quantity, self._notes)
        if not column.units:
            self._check_assumed_units(role, column.label, values, quantity)
        if column.label != role or conversion(role, column.units or quantity.units, quantity.units) != (1, 0):
            units = column.units or f"{quantity.units} (assumed)"
            self._notes.append(f"{role} was read from {column.label!r} in {units}")
        elif not column.units and role in ("wind_speed", "tpw"):
            self._notes.append(f"{role} has no units, and was taken to be in {quantity.units}")
        return values

    def _check_assumed_units(self, role: str, label: str, values: Floats, quantity: Quantity) -> None:
        """Refuse values that are possible in the assumed units, but far likelier in others."""
        largest = np.nanmax(values, initial=0)
        moist = np.isfinite(values) & (self._places["lat"].abs().to_numpy() < _MOIST_LATITUDES)
        if role == "tpw" and 0 < largest < _MOST_IN_CM and moist.any():
            choices = ("cm", "mm")
        elif quantity.units == "%" and 0 < largest <= 1.05:
            choices = ("1", "%")
        else:
            return
        raise ConfigError(
            f"{self._place(values == largest)}: {label!r} has no units and reaches only {largest:g}; give "
            + " or ".join(f"--units {role}={units}" for units in choices)
        )

    def _at_surface(self, name: str) -> Floats:
        """Return a product that is not a profile. Of several heights or depths, the nearest serves."""
        values = self._values(name)
        if name == "sst" and self._table.has("depth"):
            depth = np.abs(self._values("depth"))
            self._note_skipped(np.isfinite(values) & (depth > DEEPEST_SST), f"lie below {DEEPEST_SST:g} m")
            unknown = np.isnan(depth) & np.isfinite(depth).any()
            return self._nearest(np.where((depth > DEEPEST_SST) | unknown, np.nan, values), depth)
        return self._adjusted_wind(values) if name == "wind_speed" else values

    def _adjusted_wind(self, speed: Floats) -> Floats:
        if self._options.wind_height:
            height = np.full(self._size, self._options.wind_height)
        else:
            height = self._values("wind_height")
        known = np.isfinite(speed) & (height >= ANEMOMETER_HEIGHTS[0])
        aloft = known & (height > ANEMOMETER_HEIGHTS[1])
        self._note_skipped(aloft, f"have a wind above {ANEMOMETER_HEIGHTS[1]:g} m")
        if (np.isfinite(speed) & ~known).any():
            self._notes.append(
                "winds without a height were taken to be at 10 m; give an anemometer's with --wind-height"
            )
        speed = self._nearest(np.where(aloft, np.nan, speed), np.abs(height - WIND_HEIGHT))
        if (used := height[known & np.isfinite(speed) & (height != WIND_HEIGHT)]).size:
            span = f"{used.min():g}" + (f" to {used.max():g}" if np.ptp(used) else "")
            self._notes.append(f"winds at {span} m were adjusted to 10 m by the neutral logarithmic profile")
        return wind_at_10_m(speed, np.where(known, height, WIND_HEIGHT)) if used.size else speed

    def _nearest(self, values: Floats, distance: Floats) -> Floats:
        """Of the values at one time and place, keep those at the least distance."""
        distance = np.where(np.isfinite(values), distance, np.nan)
        if len(pd.unique(distance[np.isfinite(distance)])) < 2:
            return values
        keys = [self._places[name] for name in self._places]
        least = pd.Series(distance).groupby(keys, dropna=False).transform("min").to_numpy()
        return np.where(distance > least, np.nan, values)

    def _soundings(self, rows: Points, placed: Mask, direct: Sequence[str]) -> Points | None:
        """Return a point for each sounding, or None if the pressures are only a barometer's."""
        label, raw, units, _ = column = self._column("pressure")
        if not units:
            known = raw[np.isfinite(raw) & ~is_code(raw)]
            column = column._replace(units="Pa" if (known > 2000).sum() > known.size / 2 else "hPa")
        if direct and not self._climbs(column, placed):
            return None
        column = unflagged(column, self._options, self._notes)
        pressure = screened(self._table, "pressure", column, AUXILIARY["pressure"], self._notes)
        used = np.flatnonzero(placed & np.isfinite(pressure))
        if not used.size:
            return None
        places = self._places.iloc[used]
        numbers = soundings.number_soundings(places, pressure[used])
        if not soundings.are_soundings(numbers, places, pressure[used]):  # a few levels of each
            numbers = places.groupby(list(places), sort=False).ngroup().to_numpy()
        temperature, humidity = self._air(pressure)
        lost = (np.isfinite(temperature) | np.isfinite(humidity)) & ~(placed & np.isfinite(pressure))
        self._note_skipped(lost, f"have no time, position or {label!r}")
        ground = self._values("surface_pressure")
        found = soundings.reduce_soundings(
            numbers, pressure[used], temperature[used], humidity[used], ground[used], rows.levels
        )
        if np.isnan(ground).all() and np.isfinite(found.surface_pressure).any():
            self._notes.append("each sounding's lowest level was taken for the ground")
        values = {name: getattr(found, name) for name in (*PROFILES, "tpw") if name in self._products}
        values = {name: array for name, array in values.items() if np.isfinite(array).any()}
        if "tpw" in self._products and "tpw" not in direct and np.isfinite(humidity).any():
            self._note_integrals(found.tpw)
        values |= self._of_whole_soundings(direct, used, numbers)
        return replace(rows[used[found.foot]], surface_pressure=found.surface_pressure, values=values)

    def _climbs(self, column: Measurements, placed: Mask) -> bool:
        """Return whether pressures are those of soundings. Faults in a barometer's are of no concern."""
        if not convertible(column.units, "hPa"):
            return False
        pressure = column.values * conversion(column.label, column.units, "hPa")[0]
        used = placed & (pressure > 0) & (pressure < AUXILIARY["pressure"].high) & ~is_code(column.values)
        if used.sum() < 2 or np.ptp(pressure[used]) < soundings.SHALLOWEST:
            return False
        places, pressure = self._places[used], pressure[used]
        if soundings.are_soundings(soundings.number_soundings(places, pressure), places, pressure):
            return True
        aloft = pressure < _HIGHEST_STATION
        if self._table.has("wind_speed") and 0.25 < aloft.mean() < 1:
            raise ConfigError(
                f"{column.label!r} reaches {pressure.min():g} hPa, but the rows form no soundings; give the levels "
                "of each one time, and name its station with --column station=..."
            )
        return False

    def _of_whole_soundings(self, names: Sequence[str], used: Ints, numbers: Ints) -> dict[str, Floats]:
        """Return the products that have one value for each sounding. The others, such as wind, are of the air aloft."""
        found = {}
        for name in names:
            groups = None if name == "wind_speed" else pd.Series(self._values(name)[used]).groupby(numbers)
            if groups is not None and groups.nunique().max() <= 1:
                found[name] = groups.first().to_numpy()
            else:
                self._notes.append(f"{name} along a sounding is not that at the surface, and was not read")
        return found

    def _air(self, pressure: Floats) -> tuple[Floats, Floats]:
        """Return temperature and specific humidity, the latter from the first measure of moisture that has values."""
        roles = filter(self._table.has, MOISTURE if self._products.keys() & {"tpw", "humidity"} else ())
        temperature = self._values("temperature")
        for role in sorted(roles, key=lambda role: role not in self._options.columns):
            is_relative = role == "humidity" and self._column(role).units in ("%", "percent")
            kind = "relative_humidity" if is_relative else role
            moisture = self._values(role, MOISTURE[kind])
            humidity = soundings.as_specific_humidity(kind, moisture, pressure, temperature)
            if np.isfinite(humidity).any():
                return temperature, humidity
        return temperature, np.full(self._size, np.nan)

    def _note_integrals(self, tpw: Floats) -> None:
        self._notes.append("tpw was integrated from the soundings' humidity")
        if lacking := int(np.isnan(tpw).sum()):
            self._notes.append(
                f"{lacking} of {tpw.size} soundings give no tpw: it needs humidity from the ground to "
                f"{soundings.VAPOUR_TOP:g} hPa, with no gap over {soundings.WIDEST_GAP:g} hPa"
            )


def _has_values(points: Points) -> Mask:
    """Return which points have a value of any product."""
    found = np.zeros(len(points), bool)
    for values in points.values.values():
        found |= has_value(values)
    return found
