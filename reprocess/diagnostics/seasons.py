"""Means over seasons and years, the mean annual cycle, and departures from it. All are cell by cell."""

import re

import numpy as np
import xarray as xr

from reprocess.diagnostics.continuity import series_warnings
from reprocess.diagnostics.records import (
    Data,
    Options,
    as_float64,
    as_record,
    averaged,
    check_choice,
    complete_span,
    days_in,
    derived,
    month_numbers,
    month_starts,
    pick,
    span_of,
    to_result,
    with_attrs,
)
from reprocess.diagnostics.warning import warns
from reprocess.errors import ConfigError

SEASONS = ("DJF", "MAM", "JJA", "SON")
_PERIODS = {
    "month": (1, 0),
    "season": (3, 1),
    "year": (12, 0),
}  # months in one, and by how many it leads January

Base = tuple[str | int, str | int] | None


def period_means(field: xr.DataArray, by: str) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean of each season or year, stamped with its first month, and how many months had data."""
    check_choice("period", by, _PERIODS)
    field, months = as_float64(field), month_numbers(field)
    length, lead = _PERIODS[by]
    starts = np.arange(months[0] - (months[0] + lead) % length, months[-1] + 1, length)
    time = xr.Variable("time", month_starts(starts), {"standard_name": "time", "long_name": f"start of {by}"})
    monthly = field.assign_coords(time=month_starts(months))
    members = [
        monthly.reindex(time=month_starts(starts + each)).assign_coords(time=time) for each in range(length)
    ]
    stacked = xr.concat(members, "member")
    days = xr.DataArray(days_in(starts + np.arange(length)[:, None]), dims=("member", "time"))
    mean = (stacked * days).sum("member", skipna=False) / days.sum("member")
    labels = {} if by == "month" else {"year": ("time", (starts + lead) // 12 + 1970)}
    if by == "season":
        labels["season"] = ("time", np.array(SEASONS)[(starts + lead) % 12 // 3])
    present = with_attrs(stacked.count("member"), f"months of the {by} with data")
    return averaged(mean, field, "time: mean").assign_coords(labels), present


def by_period(field: xr.DataArray, by: str) -> xr.DataArray:
    """The months as they are, or their means by "season" or "year"."""
    return field if by == "month" else period_means(field, by)[0]


@warns
def seasonal_means(
    record: Data,
    variable: str,
    by: str = "season",
    *,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """The variable and `months_present` for each "month", "season" or "year"; months weigh by their days.

    A cell that lacks a month is NaN. December belongs to the next year's DJF: `time` is the first month,
    and the coordinates `year` and `season` name the period.
    """
    record = as_record(record, platform, storage_options)
    field = pick(record, variable)
    mean, present = period_means(field, by)
    return to_result(record, {mean.name: mean, "months_present": present}, series_warnings(record, field))


def _month(when: str | int, default: str) -> int:
    found = re.fullmatch(r"(\d{4})(?:-(0[1-9]|1[0-2]))?", str(when))
    if not found:
        raise ConfigError(f"a base period begins and ends with YYYY or YYYY-MM, not {when!r}")
    return (int(found[1]) - 1970) * 12 + int(found[2] or default) - 1


def _in_base(field: xr.DataArray, base: Base) -> xr.DataArray:
    months = month_numbers(field)
    if base is None:
        return field
    if isinstance(base, str) or len(base) != 2:
        raise ConfigError("the base period is a pair, as in base=(1991, 2020)")
    first, last = _month(base[0], "01"), _month(base[1], "12")
    if first > last:
        raise ConfigError(f"the base period begins in {base[0]}, after its end in {base[1]}")
    # A record that begins in July has all of its first year that there is.
    if (
        first // 12 < months[0] // 12
        or last // 12 > months[-1] // 12
        or last < months[0]
        or first > months[-1]
    ):
        raise ConfigError(f"the base period {base[0]} to {base[1]} is not within the data, {span_of(field)}")
    if not (within := (months >= first) & (months <= last)).any():
        raise ConfigError(f"the base period {base[0]} to {base[1]} lies in a gap of the data")
    return field.isel(time=within)


def mean_cycle(field: xr.DataArray, by: str = "month") -> tuple[xr.DataArray, xr.DataArray]:
    """The mean over the years of each calendar month or season, and the number of those years."""
    check_choice("period", by, ("month", "season"))
    if by == "month":
        steps, labels, names = as_float64(field), month_numbers(field) % 12 + 1, np.arange(1, 13)
    else:
        steps = period_means(field, by)[0]
        labels, names = steps["season"].values, np.array(SEASONS)
    held = [name for name in names if name in labels]
    groups = [steps.isel(time=labels == name) for name in held]
    total = xr.concat([each.sum("time") for each in groups], by).assign_coords({by: held})
    years = xr.concat([each.count("time") for each in groups], by).assign_coords({by: held})
    mean = (total / years.where(years > 0)).reindex({by: names})
    return (
        averaged(mean, field, "time: mean over years"),
        with_attrs(years.reindex({by: names}, fill_value=0), "years with data"),
    )


@warns
def climatology(
    record: Data,
    variable: str,
    by: str = "month",
    *,
    base: Base = None,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """The variable and `base_years` on `month` (1 to 12) or `season`. Only whole seasons count."""
    record = as_record(record, platform, storage_options)
    field = _in_base(pick(complete_span(record), variable), base)
    mean, years = mean_cycle(field, by)
    return to_result(record, {field.name: mean, "base_years": years}, base_period=span_of(field))


@warns
def anomalies(
    record: Data,
    variable: str,
    base: Base = None,
    *,
    platform: str | None = None,
    storage_options: Options = None,
) -> xr.Dataset:
    """Each month less the mean of its calendar month over `base`, and the `base_years` behind that mean.

    `base` is the first and last year or month, by default the whole record. A month that is the only
    member of its own base is NaN, for it would be 0 whatever the weather.
    """
    record = as_record(record, platform, storage_options)
    field = as_float64(pick(record, variable))
    reference = _in_base(as_float64(pick(complete_span(record), variable)), base)
    calendar = xr.DataArray(month_numbers(field) % 12, {"time": field["time"].variable})
    mean, years = (each.drop_vars("month").isel(month=calendar) for each in mean_cycle(reference))
    alone = (years == 1) & field["time"].isin(reference["time"].values)
    departure = derived((field - mean).where(~alone), field, "anomaly of")
    variables = {field.name: departure.assign_attrs(anomaly_base=span_of(reference)), "base_years": years}
    return to_result(record, variables, series_warnings(record, field), base_period=span_of(reference))
