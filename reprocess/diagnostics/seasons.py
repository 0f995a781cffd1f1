"""Means over seasons and years, the mean annual cycle, and anomalies from it. All are taken cell by cell."""

import re

import numpy as np
import xarray as xr

from reprocess.diagnostics import records
from reprocess.diagnostics.continuity import series_warnings
from reprocess.diagnostics.records import Data, Options
from reprocess.diagnostics.warning import issues_warnings
from reprocess.errors import ConfigError

SEASONS = ("DJF", "MAM", "JJA", "SON")
# The months in each period, and how many months before January the year's first period begins.
_PERIODS = {"month": (1, 0), "season": (3, 1), "year": (12, 0)}

Base = tuple[str | int, str | int] | None


def period_means(field: xr.DataArray, by: str) -> tuple[xr.DataArray, xr.DataArray]:
    """Return the mean of each season or year, stamped with its first month, and how many months had data."""
    records.check_choice("period", by, _PERIODS)
    field, months = records.as_float64(field), records.month_numbers(field)
    length, lead = _PERIODS[by]
    starts = np.arange(months[0] - (months[0] + lead) % length, months[-1] + 1, length)
    attributes = {"standard_name": "time", "long_name": f"start of {by}"}
    time = xr.Variable("time", records.month_starts(starts), attributes)
    monthly = field.assign_coords(time=records.month_starts(months))
    members = [monthly.reindex(time=records.month_starts(starts + step)) for step in range(length)]
    stacked = xr.concat([member.assign_coords(time=time) for member in members], "member")
    days = xr.DataArray(records.days_in(starts + np.arange(length)[:, None]), dims=("member", "time"))
    mean = (stacked * days).sum("member", skipna=False) / days.sum("member")
    labels = {} if by == "month" else {"year": ("time", (starts + lead) // 12 + 1970)}
    if by == "season":
        labels["season"] = ("time", np.array(SEASONS)[(starts + lead) % 12 // 3])
    present = records.with_attrs(stacked.count("member"), f"months of the {by} with data")
    return records.label_mean(mean, field, "time: mean").assign_coords(labels), present


def by_period(field: xr.DataArray, by: str) -> xr.DataArray:
    """Return the months as they are, or their means by "season" or "year"."""
    return field if by == "month" else period_means(field, by)[0]


@issues_warnings
def seasonal_means(
    record: Data,
    variable: str,
    by: str = "season",
    *,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Return each cell's mean over each season or year.

    Months are weighted by their days, and a cell that lacks a month is NaN. December belongs to the next
    year's DJF.

    Parameters
    ----------
    record : path, URL, xarray.Dataset or xarray.DataArray
        A record, or monthly data on (time, lat, lon).
    variable : str
        The variable's name, such as "tpw".
    by : {"season", "year", "month"}, default "season"
        The period of each mean.
    platform : str, optional
        With a path, one platform by node instead of the merged record.
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        The variable in its own units, and `months_present`, on the input's dimensions. `time` is each period's
        first month, and the coordinates `year` and `season` name the period.

    Examples
    --------
    >>> time = np.arange("2001-03", "2001-06", dtype="datetime64[M]").astype("datetime64[ns]")
    >>> tpw = xr.DataArray([[[0.0]], [[92.0]], [[0.0]]], {"time": time, "lat": [0], "lon": [0]}, name="tpw")
    >>> spring = seasonal_means(tpw, "tpw")
    >>> spring["season"].item(), spring["tpw"].item()  # April has 30 of the 92 days
    ('MAM', 30.0)
    """
    record = records.as_record(record, platform, storage_options)
    field = records.pick(record, variable)
    mean, present = period_means(field, by)
    variables = {mean.name: mean, "months_present": present}
    return records.to_result(record, variables, series_warnings(record, field))


def _month(when: str | int, default: str) -> int:
    """Return "YYYY-MM", or the `default` month of "YYYY", as months since January 1970."""
    found = re.fullmatch(r"(\d{4})(?:-(0[1-9]|1[0-2]))?", str(when))
    if not found:
        raise ConfigError(f"a base period begins and ends with YYYY or YYYY-MM, not {when!r}")
    return (int(found[1]) - 1970) * 12 + int(found[2] or default) - 1


def _in_base(field: xr.DataArray, base: Base) -> xr.DataArray:
    """Return the steps within the base period, after checking that the data span it."""
    months = records.month_numbers(field)
    if base is None:
        return field
    if isinstance(base, str) or len(base) != 2:
        raise ConfigError("the base period is a pair, as in base=(1991, 2020)")
    first, last = _month(base[0], "01"), _month(base[1], "12")
    if first > last:
        raise ConfigError(f"the base period begins in {base[0]}, after its end in {base[1]}")
    period = f"the base period {base[0]} to {base[1]}"
    # Years are compared, not months, so that a record that begins in July 1987 accepts a base from 1987.
    years_within = months[0] // 12 <= first // 12 and last // 12 <= months[-1] // 12
    if not years_within or last < months[0] or first > months[-1]:
        raise ConfigError(f"{period} is not within the data, {records.span_of(field)}")
    if not (within := (months >= first) & (months <= last)).any():
        raise ConfigError(f"{period} lies in a gap of the data")
    return field.isel(time=within)


def mean_cycle(field: xr.DataArray, by: str = "month") -> tuple[xr.DataArray, xr.DataArray]:
    """Return the mean over the years of each calendar month or season, and the number of those years."""
    records.check_choice("period", by, ("month", "season"))
    if by == "month":
        steps = records.as_float64(field)
        labels, names = records.month_numbers(field) % 12 + 1, np.arange(1, 13)
    else:
        steps = period_means(field, by)[0]
        labels, names = steps["season"].values, np.array(SEASONS)
    present = [name for name in names if name in labels]
    groups = [steps.isel(time=labels == name) for name in present]
    total = xr.concat([group.sum("time") for group in groups], by).assign_coords({by: present})
    years = xr.concat([group.count("time") for group in groups], by).assign_coords({by: present})
    mean = (total / years.where(years > 0)).reindex({by: names})
    years = records.with_attrs(years.reindex({by: names}, fill_value=0), "years with data")
    return records.label_mean(mean, field, "time: mean over years"), years


@issues_warnings
def climatology(
    record: Data,
    variable: str,
    by: str = "month",
    *,
    base: Base = None,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Return each cell's mean annual cycle: its mean over the years for each calendar month or season.

    Parameters
    ----------
    record : path, URL, xarray.Dataset or xarray.DataArray
        A record, or monthly data on (time, lat, lon).
    variable : str
        The variable's name, such as "tpw".
    by : {"month", "season"}, default "month"
        The step of the cycle. Only seasons that have all their months count.
    base : pair of int or str, optional
        The first and last year or month of the base period, as in (1991, 2020). By default, the whole record.
    platform : str, optional
        With a path, one platform by node instead of the merged record.
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        The variable in its own units, and `base_years`, the number of years behind each mean. `month` (1 to 12)
        or `season` takes the place of `time`.

    Raises
    ------
    ConfigError
        If the base period is not within the data.

    Examples
    --------
    >>> time = np.array(["2001-01", "2002-01"], "datetime64[ns]")
    >>> tpw = xr.DataArray([[[20.0]], [[24.0]]], {"time": time, "lat": [0], "lon": [0]}, name="tpw")
    >>> climatology(tpw, "tpw")["tpw"].sel(month=1).item()
    22.0
    """
    record = records.as_record(record, platform, storage_options)
    field = _in_base(records.pick(records.complete_span(record), variable), base)
    mean, years = mean_cycle(field, by)
    variables = {field.name: mean, "base_years": years}
    return records.to_result(record, variables, base_period=records.span_of(field))


@issues_warnings
def anomalies(
    record: Data,
    variable: str,
    base: Base = None,
    *,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Return each month minus the cell's mean for that calendar month.

    A month that is the only member of its own base is NaN, as it would be 0 whatever the weather.

    Parameters
    ----------
    record : path, URL, xarray.Dataset or xarray.DataArray
        A record, or monthly data on (time, lat, lon).
    variable : str
        The variable's name, such as "tpw".
    base : pair of int or str, optional
        The first and last year or month of the base period, as in (1991, 2020). By default, the whole record.
    platform : str, optional
        With a path, one platform by node instead of the merged record.
    storage_options : mapping, optional
        For fsspec, if the record is at a URL.

    Returns
    -------
    xarray.Dataset
        The anomaly under the variable's name and in its units, and `base_years`, the number of years behind the
        mean that was subtracted. The anomaly's attribute `anomaly_base` gives the base period.

    Raises
    ------
    ConfigError
        If the base period is not within the data.

    Examples
    --------
    >>> time = np.array(["2001-01", "2002-01"], "datetime64[ns]")
    >>> tpw = xr.DataArray([[[20.0]], [[24.0]]], {"time": time, "lat": [0], "lon": [0]}, name="tpw")
    >>> anomalies(tpw, "tpw")["tpw"].values.ravel().tolist()
    [-2.0, 2.0]
    """
    record = records.as_record(record, platform, storage_options)
    field = records.pick_float(record, variable)
    reference = _in_base(records.pick_float(records.complete_span(record), variable), base)
    calendar = xr.DataArray(records.month_numbers(field) % 12, {"time": field["time"].variable})
    mean, years = (cycle.drop_vars("month").isel(month=calendar) for cycle in mean_cycle(reference))
    alone = (years == 1) & field["time"].isin(reference["time"].values)
    departure = records.label_derived((field - mean).where(~alone), field, "anomaly of")
    period = records.span_of(reference)
    variables = {field.name: departure.assign_attrs(anomaly_base=period), "base_years": years}
    return records.to_result(record, variables, series_warnings(record, field), base_period=period)
