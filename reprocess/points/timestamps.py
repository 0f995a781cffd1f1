"""UTC times from a table's cells: one column, a date and a clock, or a column for each part."""

import re
from collections.abc import Mapping
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from reprocess.arrays import Floats, Mask, Times
from reprocess.cf.time import NO_TIME, scattered_times
from reprocess.cf.units import conversion, convertible
from reprocess.constants import DAY_MS, DAY_SECONDS
from reprocess.errors import ConfigError
from reprocess.points.dates import read_dates
from reprocess.points.delimited import Texts
from reprocess.points.headings import plain, squashed
from reprocess.points.numerals import TextColumn, is_missing, read_numbers
from reprocess.points.options import PointOptions
from reprocess.points.zones import time_zone

_ISO = re.compile(r"(?:\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?Z?\n)*+")
_CLOCK = re.compile(
    r"(?:^|[T\s,_]+|(?<=^\d{8})/|(?<=\d{4})[-:](?=\d\d:))"
    r"(\d\d?[:H]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]\.?M\b\.?)?|\d\d? ?[AP]\.?M\b\.?|\d\d(?= ?(?:Z|UTC)\b)"
    r"|(?<=\dT)\d\d(?:\d\d){0,2}|(?<=^\d{8}[ _/])\d\d(?:\d\d){0,2}|(?<=^\d{4}-\d\d-\d\d )\d\d(?:\d\d)?$)"
    r" *((?:UTC?|GMT)? ?[-+]\d\d?(?::?\d\d)?(?![-/.\d])|\w+/[A-Z_/]+|(?!JAN|FEB|MA[RY]|APR|JU|AUG|SEP|OCT|NOV|DEC)"
    r"[A-Z]{1,4}\b|)",
    re.I,
)
_CLOCK_PARTS = re.compile(r"(\d\d?)(?:[:H]?(\d\d)(?::?(\d\d(?:\.\d+)?))?)? ?(?:([AP])\.?M\.?)?")
_COMPACT = re.compile(r"((?:19[5-9]|20\d)\d[01]\d[0-3]\d)((?:\d\d){0,3})(?:\.0)?")
_SINEX = re.compile(r"(\d\d|\d{4}):(\d{3}):(\d{5})")  # year, day and second, as GNSS products have them
_NUMERIC = re.compile(r"[-+]?\d+(?:[.,]\d*)?(?:e\+?\d+)?", re.I)
# The day 0 that spreadsheets and pandas put before a time of day, and the German word after it.
_AROUND_CLOCK = re.compile(r"^'|^(1899-12-3[01]|1900-01-01)[T ]| Uhr$")
_FILL = re.compile(r"-9{2,}(?:\.0*)?|9{3,}(?:\.0*)?")
# What a heading may say of a time, other than its zone: a format, or what it counts.
_FORMAT = re.compile(
    r"[ymdhstzf]*|iso\d*|unix|excel|(hr|hours?|min|mn|sec|seconds?|days?)|.*since.*|date|time|datetime"
)
_NO_CLOCK = "is not a time of day; write it as 15:30 or 15:30:00"
_SERIAL_DAYS = "days since 1899-12-30"
_COUNTS = {
    _SERIAL_DAYS: (18_264, 51_000),  # 1950 to 2039; a modified Julian date since 1998 lies above
    "seconds since 1970-01-01": (1e8, 2.2e9),  # 1973 to 2039
    "milliseconds since 1970-01-01": (1e11, 2.2e12),
}


class Moments(NamedTuple):
    """The times of rows."""

    time: Times  # UTC, in ms; NaT where there is none, and noon for a date alone
    has_time_of_day: Mask


class TimeReader:
    """Reads the times of one table. `columns` and `units` are by role; what is assumed is added to `notes`."""

    def __init__(
        self,
        columns: Mapping[str, TextColumn],
        units: Mapping[str, str],
        options: PointOptions,
        notes: list[str],
    ) -> None:
        self._columns, self._units, self._options, self._notes = columns, units, options, notes
        self._zones: Texts | None = columns["time_zone"].cells if "time_zone" in columns else None

    def read(self) -> Moments:
        """Return the times, from whichever columns give them."""
        columns = self._columns
        time_is_clock = "time" in columns and self._holds_clocks(columns["time"])
        if "time" in columns and not time_is_clock:
            days, seconds = self._stamps("time")
        elif "date" in columns:
            days, seconds = self._stamps("date")
        elif "year" in columns and columns.keys() & {"month", "day_of_year"}:
            days, seconds = self._days_from_parts()
        elif "day" in columns and not self._holds_clocks(columns["day"]):
            days, seconds = self._stamps("day")
        else:
            raise ConfigError("has no column of dates; name it as in --column date=DAY")
        if not np.nan_to_num(seconds).any() and (time_is_clock or "hour" in columns):
            seconds = self._clock("time") if time_is_clock else self._clock_from_parts()
            days = np.where(np.isnan(seconds), np.datetime64("NaT", "D"), days)
        timed = np.isfinite(seconds)
        local = days + np.rint(np.where(timed, seconds, DAY_SECONDS / 2) * 1000).astype("m8[ms]")
        return Moments(np.where(timed, self._to_utc(local, timed), local), timed)

    def _blanked(self, role: str) -> TextColumn:
        """Return a column with its cells tidied, and empty where they hold no time."""
        column, missing = self._columns[role], self._options.missing_words

        def tidy(cell: str) -> str:
            return "" if is_missing(cell, missing) or _FILL.fullmatch(cell) else _AROUND_CLOCK.sub("", cell)

        return column._replace(cells=column.parsed(tidy, object))

    def _holds_clocks(self, column: TextColumn) -> bool:
        """Return whether a column has times of day without dates."""
        cell = next((plain(cell) for cell in column.cells if re.search(r"\d", cell) and "-9" not in cell), "")
        if _NUMERIC.fullmatch(cell):
            dated = self._columns.keys() & {"date", "year", "day"}
            counted = " since " in self._units.get("time", "") or re.match(r"\d{7}|\d{5}[.,]\d*[1-9]", cell)
            return bool(dated) and not counted
        return bool(_CLOCK.fullmatch(_AROUND_CLOCK.sub("", cell)))

    def _stamps(self, role: str) -> tuple[Times, Floats]:
        """Return the days of a column of dates, and the seconds into each; NaN for a date alone."""
        text = "\n".join(self._columns[role].cells) + "\n"
        if _ISO.fullmatch(text) and text.count("Z") in (0, len(self._columns[role].cells)):
            times = pd.to_datetime(text.replace("Z", "").split("\n")[:-1], format="ISO8601", errors="coerce")
            if not times.hasnans:
                self._zones = np.full(len(times), "Z", object) if "Z" in text else self._zones
                return _days_and_seconds(times.to_numpy("M8[ms]"))
        column = self._blanked(role)
        filled = column.cells[column.cells != ""]
        stated = " since " in self._units.get(role, "")
        if filled.size and _NUMERIC.fullmatch(filled[0]):
            is_date = _COMPACT.fullmatch(filled[0]) or re.fullmatch(r"\d{6,7}", filled[0])
            if stated or not is_date:
                return self._counts(column, self._units[role] if stated else "")
        dates, clocks = self._split(column)
        order = self._options.date_order or _order_in(self._units.get(role, ""))
        return read_dates(dates, order, self._notes), clocks.parsed(_seconds)

    def _split(self, column: TextColumn) -> tuple[TextColumn, TextColumn]:
        """Return the dates and the clocks in a column's cells, and keep their zones."""
        dates, clocks, zones = column.parsed(_date_clock_and_zone, object).reshape(-1, 3).T
        if any(zones):
            self._zones = zones if self._zones is None else np.where(zones != "", zones, self._zones)
        return column._replace(cells=dates), column._replace(cells=clocks)

    def _counts(self, column: TextColumn, units: str) -> tuple[Times, Floats]:
        """Read counts of days or seconds. Without `units` they are a spreadsheet's days or Unix time."""
        counts = _numbers(column)
        if not units:
            outside = {name: (counts < low) | (counts > high) for name, (low, high) in _COUNTS.items()}
            units = min(outside, key=lambda name: outside[name].sum())
            problem = "is not a date; say what it counts, as in --units 'time=days since 1858-11-17'"
            column.refuse(outside[units], problem)
            self._notes.append(f"the numbers in {column.label!r} were read as {units}")
        variable = xr.DataArray(counts, name=column.label, attrs={"units": units})
        times = counted_times(xr.Dataset(), variable).time
        if units != _SERIAL_DAYS:
            self._zones = np.full(len(times), "Z", object)
        days, seconds = _days_and_seconds(times)
        whole_days = units.startswith("day") and not np.nan_to_num(seconds).any()
        return days, np.full(len(days), np.nan) if whole_days else seconds.round()

    def _days_from_parts(self) -> tuple[Times, Floats]:
        """Return the days that a year gives with a month and a day, or with a day that may have a fraction."""
        by_month = "day_of_year" not in self._columns or self._columns.keys() >= {"month", "day"}
        roles = [role for role in ("year", "month", "day") if role in self._columns] if by_month else ["year"]
        columns = [self._blanked(role) for role in roles]
        parts = [column.parsed(_whole_number, object) for column in columns]
        seconds = np.full(len(parts[0]), np.nan)
        if not by_month:
            day, fraction = np.divmod(_numbers(self._blanked("day_of_year")), 1)
            parts.append(np.array([f"{whole:03.0f}" if whole >= 0 else "" for whole in day], object))
            seconds = (fraction * DAY_SECONDS).round() if np.nan_to_num(fraction).any() else seconds
        text = parts[0]
        for part in parts[1:]:
            text = np.where((text == "") | (part == ""), "", text + "-" + part)
        dates = TextColumn(" ".join(column.label for column in columns), text, columns[0].lines)
        return read_dates(dates, "ymd", self._notes), seconds

    def _clock(self, role: str) -> Floats:
        """Return the seconds into the day of clocks, or of hours, HHMM, HHMMSS or fractions of a day."""
        column, units = self._blanked(role), self._units.get(role, "")
        distinct = [cell for cell in pd.unique(column.cells) if cell]
        if not all(map(_NUMERIC.fullmatch, distinct)):
            dates, clocks = self._split(column)
            column.refuse(dates.cells != "", _NO_CLOCK)
            return clocks.parsed(_seconds)
        numbers = _numbers(column)
        largest, whole = np.nanmax(numbers, initial=0), not np.nan_to_num(numbers % 1).any()
        digits, form = max(map(len, distinct), default=0), squashed(f"{column.label} {units}")
        if units and convertible(units, "s"):
            return numbers * conversion(column.label, units, "s")[0]
        if largest <= 24 and "hhmm" not in form and (role == "hour" or (whole and digits <= 2)):
            return numbers * 3600
        if largest < 1 and not whole:
            return (numbers * DAY_SECONDS).round()
        problem = f"may be hours with a fraction or with minutes; write 03:30, or give --units {role}=h"
        column.refuse(numbers % 1 > 0, problem)
        padded = any(len(cell) > 4 and cell.isdecimal() for cell in distinct)
        width = 6 if largest > 2400 or padded or "hhmmss" in form else 4
        return column.parsed(lambda cell: _seconds(cell and re.split("[.,]", cell)[0].zfill(width)))

    def _clock_from_parts(self) -> Floats:
        seconds = self._clock("hour")
        for role, length in (("minute", 60), ("second", 1)):
            if role in self._columns:
                numbers = _numbers(column := self._blanked(role))
                column.refuse((numbers < 0) | (numbers > 60), f"is not a {role}; correct it")
                seconds = seconds + numbers * length
        return seconds

    def _to_utc(self, local: Times, timed: Mask) -> Times:
        """Return local times in UTC, with NaT for those that a change of the clocks repeats or skips."""
        names = np.full(len(local), "", object) if self._zones is None else self._zones
        codes, distinct = pd.factorize(names[timed])
        utc, rows = local.copy(), np.flatnonzero(timed)
        for code, name in enumerate(distinct):
            own = rows[codes == code]
            zone = self._zone(name.strip(), own[0])
            if zone is not UTC:
                zoned = pd.DatetimeIndex(local[own]).tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
                utc[own] = zoned.tz_convert(None).to_numpy("M8[ms]")
        if lost := int((np.isnat(utc) & ~np.isnat(local)).sum()):
            self._notes.append(f"{lost} times fall in an hour that a change of the clocks repeats or skips")
        return utc

    def _zone(self, name: str, row: int) -> tzinfo:
        """Return the zone that a row names, or else that of the heading or the user, or else UTC."""
        if zone := time_zone(name):
            return zone
        if not name:
            roles = [role for role in ("time", "hour", "date") if role in self._columns]
            units = (self._units.get(role, "") for role in roles)
            stated = [text for text in units if not _FORMAT.fullmatch(squashed(text))]
            stated += ["local" for role in roles if "local" in self._columns[role].label.lower()]
            name = stated[0] if stated else ""
            name = found[0] if (found := re.search(r"\b(UTC|GMT)$", name)) else name
        name = name if time_zone(name) else self._options.time_zone or name or "UTC"
        if zone := time_zone(name):
            if zone is not UTC:
                self._notes.append(f"times were converted to UTC from {name}")
            return zone
        line = next(iter(self._columns.values())).lines[row]
        raise ConfigError(
            f"line {line}: the time zone {name!r} is unknown or ambiguous; give it as in --time-zone +09:00 or "
            "--time-zone Europe/Oslo"
        )


def counted_times(dataset: xr.Dataset, variable: xr.DataArray) -> Moments:
    """Return the times of a variable with CF units, flattened. A mean over a day or more has no time of day."""
    axis = scattered_times(dataset, variable)
    if axis is None or axis.climatological:
        raise ConfigError(f"{variable.name} has no dates in units such as 'days since 1978-01-01'")
    time = np.where(axis.times == NO_TIME, np.datetime64("NaT", "ms"), axis.times.astype("M8[ms]"))
    return Moments(time, np.full(time.size, (axis.width or 0) < 0.999 * DAY_MS))


def _numbers(column: TextColumn) -> Floats:
    """Read the numbers of a part of a time, in which a comma can only be a decimal mark."""
    return read_numbers(column, "," if "," in "".join(column.cells) else ".")


def _whole_number(cell: str) -> str:
    """Return a part of a date with two digits or more, and without a spreadsheet's ".0"."""
    return cell and re.sub(r"[.,]0*$", "", cell).zfill(2)


def _date_clock_and_zone(cell: str) -> tuple[str, ...]:
    """Return the three parts of a time's text, with "" for those that it lacks."""
    if found := _SINEX.fullmatch(cell):
        year, day, second = found.groups()
        year = year if len(year) == 4 else ("19" if year > "50" else "20") + year
        return f"{year}-{day}", f"{int(second) // 3600}:{int(second) // 60 % 60:02}:{int(second) % 60:02}", ""
    if found := _CLOCK.search(cell):
        return f"{cell[: found.start()]} {cell[found.end() :]}".strip(), found[1], found[2]
    return (*found.groups(), "") if (found := _COMPACT.fullmatch(cell)) else (cell, "", "")


def _days_and_seconds(times: Times) -> tuple[Times, Floats]:
    days = times.astype("M8[D]")
    return days, (times - days) / np.timedelta64(1, "s")


def _order_in(units: str) -> str | None:
    """Return the order that a heading such as `date (dd/mm/yyyy)` states."""
    found = re.match(r"(d+m+y+|m+d+y+|y+m+d+)", squashed(units))
    return "".join(dict.fromkeys(found[1])) if found else None


def _seconds(clock: str) -> float:
    """Return the seconds since midnight of a clock's reading, or NaN for no text."""
    if not clock:
        return np.nan
    if found := _CLOCK_PARTS.fullmatch(clock.upper().replace(",", ".")):
        hour, minute, second = (float(part or 0) for part in found.groups()[:3])
        if found[4] and hour <= 12:
            hour = hour % 12 + 12 * (found[4] == "P")
        seconds = hour * 3600 + minute * 60 + second
        if minute < 60 and second < 61 and seconds <= DAY_SECONDS and not (found[4] == "A" and hour > 12):
            return seconds
    raise ValueError(_NO_CLOCK)
