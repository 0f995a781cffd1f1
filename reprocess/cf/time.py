"""The time axis of a CF dataset, in any calendar, as milliseconds since 1970."""

from __future__ import annotations

import re
import warnings
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast

import cftime
import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.cf.axes import bounds_of
from reprocess.cf.packing import coordinate_values
from reprocess.constants import DAY_MS
from reprocess.errors import ConfigError, unknown

if TYPE_CHECKING:
    from xarray import DataArray, Dataset, Variable

SHORTEST_MONTH = 27 * DAY_MS  # a step that is at least this long is a month's mean
LONGEST_MONTH = 32 * DAY_MS  # a step that is longer is no month's mean
CLIMATOLOGY_YEAR = 2000  # where the steps of a climatology are put; it has a 29 February
NO_TIME = -(2**62)  # stands for a date that the standard calendar lacks

_UNITS = re.compile(r"\s*(\w+)\s+since\s+(\d+)-(\d+)", re.IGNORECASE)
_CALENDARS = {
    "360": "360_day",
    "365": "noleap",
    "365_day": "noleap",
    "366_day": "all_leap",
    "gregorian": "standard",
}
_PERIODS = (("time_coverage_start", "time_coverage_end"), ("begin_time", "end_time"))  # ACDD's, and RSS's

Stamps = Literal["start", "end"] | None  # where in its period a mean without bounds is stamped


class TimeAxis(NamedTuple):
    """The time steps of a variable, in milliseconds since 1970 of the standard calendar."""

    times: Ints  # the middle of each step if it has bounds, else its stamp
    width: int | None  # ms between the bounds of the first step
    climatological: bool
    lengths: Floats | None = None  # ms in the file's calendar, from bounds, spacing or the stated period
    calendar: str = "standard"
    assumed: bool = False  # every stamp is a month's first instant, and nothing says which month it is for
    dimension: str | None = None

    def days_in(self, month: int) -> float:
        """Return the days, in the file's calendar, of a month that is counted from January 1970."""
        february = {"noleap": 28, "all_leap": 29}.get(self.calendar, 28.25 if self.climatological else None)
        if self.calendar == "360_day":
            return 30
        if february and month % 12 == 1:
            return february
        return int(_month_start(month + 1) - _month_start(month)) // DAY_MS


def parse_stamps(stamps: str | None) -> Stamps:
    """Check and return a user's choice of "start", "end" or None."""
    if stamps not in (None, "start", "end"):
        raise ConfigError(unknown("place of the time stamps", str(stamps), ("start", "end")))
    return cast(Stamps, stamps)


def assumed_month(source: object, time: int, option: str) -> str:
    """Return the warning that a mean stamped on a month's first instant was taken for that month's."""
    month = np.datetime64(int(time), "ms").astype("datetime64[M]")
    return (
        f"{source} has no time bounds, so its mean stamped {month}-01 00:00 is taken for {month}; "
        f"if that is the mean of {month - 1}, give {option} end (or {option} start, to confirm)"
    )


def time_axis(dataset: Dataset, variable: DataArray, stamps: Stamps = None) -> TimeAxis:
    """Return a variable's time steps. Without a time coordinate, the period in the attributes is its one step."""
    period = _stated_period(dataset)
    try:
        time = _find_time(dataset, variable)
    except ConfigError:
        if period is None:
            raise
        length = period[1] - period[0] or DAY_MS
        return TimeAxis(np.array([sum(period) // 2]), length, False, np.array([float(length)]))
    axis = _read(dataset, time, stamps)
    if axis.lengths is None and period and not axis.climatological:
        length = period[1] - period[0] or DAY_MS
        if axis.assumed and SHORTEST_MONTH <= length <= LONGEST_MONTH:
            ends, starts = (abs(int(axis.times[0]) - limit) <= DAY_MS for limit in period[::-1])
            axis = _read(dataset, time, "end" if ends else "start" if starts else None)
        axis = axis._replace(lengths=np.array([float(length)]))
    return axis._replace(dimension=time_dimension(dataset, variable))


def time_dimension(dataset: Dataset, variable: DataArray) -> str | None:
    """Return the dimension of a variable along which time runs, if there is one."""
    try:
        return next((str(dim) for dim in _find_time(dataset, variable).dims if dim in variable.dims), None)
    except ConfigError:
        return None


def scattered_times(dataset: Dataset, time: DataArray, stamps: Stamps = None) -> TimeAxis | None:
    """Return the times of soundings, flattened, with `NO_TIME` where one is missing; None if there is no date."""
    known = np.isfinite(coordinate_values(time)).reshape(-1) if _is_dated(time) else np.zeros(0, bool)
    if not known.any():
        return None
    axis, times = _read(dataset, time, stamps, known), np.full(known.size, NO_TIME)
    times[known] = axis.times
    return axis._replace(times=times, lengths=None)


def _is_dated(variable: DataArray | Variable) -> bool:
    """Return whether a variable has units such as "days since 1978-01-01"."""
    return bool(_UNITS.match(str(variable.attrs.get("units"))))


def _stated_period(dataset: Dataset) -> tuple[int, int] | None:
    """Return the start and end of the period in the global attributes, in ms since 1970."""
    for keys in _PERIODS:
        try:
            start, end = (datetime.fromisoformat(str(dataset.attrs[key]).strip()) for key in keys)
        except (KeyError, ValueError):
            continue
        first, last = (date.replace(tzinfo=date.tzinfo or UTC).timestamp() for date in (start, end))
        return round(first * 1000), round(last * 1000)
    return None


def _find_time(dataset: Dataset, variable: DataArray) -> DataArray:
    """Return a variable's time coordinate: one along its dimensions, or else a single value."""
    dated = [dataset[name] for name, time in dataset.variables.items() if _is_dated(time)]
    along = [time for time in dated if time.ndim == 1 and time.dims[0] in variable.dims]
    found = along or [time for time in dated if time.size == 1]
    for name in ("valid_time", "time"):  # beside a valid time, `time` is the start of a forecast
        if named := [time for time in found if time.name == name]:
            return named[0]
    found = [time for time in found if time.name in time.dims] or found
    if len(found) != 1:
        raise ConfigError(f"{variable.name} needs one time axis with units such as 'days since 1978-01-01'")
    return found[0]


def _month_start(months: Any) -> Ints:
    """Return the first instant, in ms since 1970, of months that are counted from January 1970."""
    return np.asarray(months, "datetime64[M]").astype("datetime64[ms]").astype(np.int64)


def _months_and_offsets(values: Floats, units: str, calendar: str) -> tuple[Ints, Floats]:
    """Return each value's month, counted from January of the year 0, and the milliseconds since that month began."""
    with warnings.catch_warnings(action="ignore", category=cftime.CFWarning):  # of years before 1
        dates = cftime.num2date(values, units, calendar)
    months = np.array([date.year * 12 + date.month - 1 for date in dates])
    seconds = [
        ((d.day - 1) * 24 + d.hour) * 3600 + d.minute * 60 + d.second + d.microsecond / 1e6 for d in dates
    ]
    return months, np.array(seconds) * 1000


def _decode(values: Floats, units: str, calendar: str, climatological: bool) -> tuple[Ints, bool]:
    """Return times as ms since 1970 of the standard calendar, and whether they are a climatology's."""
    months: Ints
    unit, year, month = _UNITS.findall(units)[0]
    if int(year) == 0 and calendar == "standard":  # which has no year 0
        calendar = "proleptic_gregorian"
    if unit.startswith("month"):
        months = int(year) * 12 + int(month) - 1 + np.floor(values).astype(np.int64)
        offsets, calendar = values % 1 * 30 * DAY_MS, "360_day"
    else:
        months, offsets = _months_and_offsets(values[:1], units, calendar)
        if calendar in ("standard", "proleptic_gregorian") and months[0] > 1600 * 12 and not climatological:
            # Arithmetic, since an hourly store has a million steps.
            zero, one = cftime.num2date([values[0], values[0] + 1], units, calendar)
            since = (values - values[0]) * ((one - zero) / timedelta(milliseconds=1)) + offsets[0]
            return _month_start(months[0] - 1970 * 12) + np.rint(since).astype(np.int64), False
        months, offsets = _months_and_offsets(values, units, calendar)
    climatological = climatological or bool(months.max() < 2 * 12)
    months = (months % 12 + CLIMATOLOGY_YEAR * 12 if climatological else months) - 1970 * 12
    start, end = _month_start(months), _month_start(months + 1)
    if calendar == "360_day":
        offsets = offsets * (end - start) / (30 * DAY_MS)
    times = start + np.rint(offsets).astype(np.int64)
    return np.where(times < end, times, NO_TIME), climatological


class _RawTimes(NamedTuple):
    """Times as the numbers, units and calendar in which a file has them."""

    values: Floats
    units: str
    calendar: str

    @classmethod
    def of(cls, variable: DataArray, time: DataArray) -> _RawTimes:
        """Read a time or its bounds. Bounds have the units and calendar of `time`, unless they have their own."""
        units = str((variable if _is_dated(variable) else time).attrs["units"]).strip().lower()
        units = re.sub(r"(?<=\d)t(?=\d)", " ", units)
        calendar = str(variable.attrs.get("calendar", time.attrs.get("calendar", "standard"))).strip().lower()
        values = coordinate_values(variable).reshape(time.size, -1)
        if units.startswith("nanosecond"):  # xarray writes them; cftime has none
            values, units = values / 1000, units.replace("nano", "micro")
        return cls(values, units, _CALENDARS.get(calendar, calendar))

    @property
    def unit(self) -> float:
        """The length of the unit in milliseconds."""
        name = self.units.split()[0]
        if name.startswith("month"):
            return 30 * DAY_MS
        zero, one = cftime.num2date([0, 1], f"{name} since 2000-01-01", self.calendar)
        return float((one - zero) / timedelta(milliseconds=1))

    def decoded(self, values: Floats, climatological: bool = False) -> tuple[Ints, bool]:
        """Return values in these units as ms since 1970, and whether they are a climatology's."""
        return _decode(values, self.units, self.calendar, climatological)


def _read(dataset: Dataset, time: DataArray, stamps: Stamps, where: Mask | slice = slice(None)) -> TimeAxis:
    """Decode a time coordinate. It is climatological if it says so, or lies in the years 0 and 1."""
    if not time.size or not np.isfinite((counts := _RawTimes.of(time, time)).values[where]).all():
        raise ConfigError(f"the time axis {time.name} is empty or has missing values")
    counts = counts._replace(values=counts.values[where, 0])
    climatological = bool({"climatology", "modulo"} & {*time.attrs, *time.encoding})
    try:
        if climatological:
            cycle = _edges(dataset, time, where, "climatology")
            return _from_stamps(counts, _end_of_cycle(counts, cycle) if cycle else stamps, climatological)
        if edges := _edges(dataset, time, where, "bounds"):
            return _from_bounds(counts, edges, time)
        axis = _from_stamps(counts, stamps, climatological)
        # xarray writes bounds under their usual name whether or not the axis refers to them.
        for name in (f"{time.name}_bnds", f"{time.name}_bounds") if axis.assumed else ():
            if edges := _edges(dataset, time.assign_attrs(bounds=name), where, "bounds"):
                bounded = _from_bounds(counts, edges, time)
                return axis._replace(assumed=False) if (bounded.times >= axis.times).all() else bounded
        return axis
    except (ValueError, OverflowError) as error:
        units = f"{counts.units!r} ({counts.calendar})"
        raise ConfigError(f"cannot understand the times in {units}: {error}") from None


def _edges(dataset: Dataset, time: DataArray, where: Mask | slice, key: str) -> _RawTimes | None:
    """Return the start and end of each step, or None if no bounds were written."""
    if (bounds := bounds_of(dataset, time, key)) is None:
        return None
    edges = _RawTimes.of(bounds, time)
    values = edges.values[where]
    if np.isnan(values).all():
        return None
    if np.isnan(values).any():
        raise ConfigError(f"the time bounds {bounds.name} have missing values")
    return edges._replace(values=np.sort(values))


def _from_bounds(counts: _RawTimes, edges: _RawTimes, time: DataArray) -> TimeAxis:
    """Return steps at the middle of their bounds. Models stamp a mean at its end, which is in the next month."""
    times, climatological = edges.decoded(edges.values.mean(axis=1))
    first, last = edges.decoded(edges.values[0])[0]
    lengths, stamped = np.ptp(edges.values, axis=1) * edges.unit, counts.decoded(counts.values)[0]
    outside = (np.abs(stamped - times) > lengths + DAY_MS) & (stamped != NO_TIME) & (times != NO_TIME)
    if outside.any() and not climatological:
        stamp, middle = (dates[outside][0].astype("M8[ms]").astype("M8[D]") for dates in (stamped, times))
        raise ConfigError(
            f"{time.name} has a step stamped {stamp} whose bounds lie around {middle}; check the units of both"
        )
    width = abs(int(last - first)) or None
    return TimeAxis(times, width, climatological, lengths if width else _spacing(counts), edges.calendar)


def _from_stamps(counts: _RawTimes, stamps: Stamps, climatological: bool) -> TimeAxis:
    """Return steps at their stamps, or a second before if those are their ends."""
    values = counts.values - 1000 / counts.unit if stamps == "end" else counts.values
    times, climatological = counts.decoded(values, climatological)
    assumed = stamps is None and not climatological and _are_month_starts(times)
    return TimeAxis(times, None, climatological, _spacing(counts), counts.calendar, assumed)


def _end_of_cycle(counts: _RawTimes, cycle: _RawTimes) -> Stamps:
    """Return "end" if a climatology's stamps are on the first instant of the month after that of its bounds."""
    stamped = counts.decoded(counts.values, True)[0]
    if not _are_month_starts(stamped):
        return None
    ours, theirs = (_months(times) for times in (stamped, cycle.decoded(cycle.values[:, 0], True)[0]))
    return "end" if ((ours - theirs) % 12 == 1).all() else None


def _months(times: Ints) -> Ints:
    """Return the month, counted from January 1970, of times in ms since 1970."""
    return times.astype("datetime64[ms]").astype("datetime64[M]").astype(np.int64)


def _are_month_starts(times: Ints) -> bool:
    """Return whether every time is the first instant of a month."""
    return bool((times == _month_start(_months(times))).all())


def _spacing(counts: _RawTimes) -> Floats | None:
    """Return the shortest gap between stamps, in ms, as the length of every step; None for a single stamp."""
    gaps = np.diff(np.unique(counts.values))
    return np.full(counts.values.size, gaps.min() * counts.unit) if gaps.size else None
