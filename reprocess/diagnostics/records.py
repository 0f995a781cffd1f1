"""What every diagnostic does first and last: find its variable, and label its result."""

import os
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from reprocess.arrays import Ints
from reprocess.composite.statistics import STATISTIC_TYPES
from reprocess.diagnostics.cells import with_cells
from reprocess.diagnostics.warning import warnings_of, with_warnings
from reprocess.errors import ConfigError, unknown
from reprocess.store import open_record
from reprocess.store.reading import unmarked

MAP_LEVEL = 500  # hPa; the report and the picture of a swath show one level
STATISTIC_SUFFIXES = tuple(filter(None, STATISTIC_TYPES))  # of a product's count and standard deviation

Data = xr.Dataset | xr.DataArray | str | os.PathLike[str]
Options = Mapping[str, Any] | None


def as_record(data: Data, platform: str | None = None, storage_options: Options = None) -> xr.Dataset:
    """Return a path, Dataset or DataArray as a Dataset with known cells, and steps stamped within their months."""
    if not isinstance(data, xr.Dataset | xr.DataArray):
        data = open_record(data, platform, storage_options=storage_options)
    elif platform:
        raise ConfigError("`platform` goes with a path; pass open_record(path, platform) instead")
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name or "value").assign_attrs(simulated_attrs(data))
    return _with_start_stamps(with_cells(data))


def _with_start_stamps(record: xr.Dataset) -> xr.Dataset:
    """Move stamps that lie on the end of their bounds, and so in the next month, to the start."""
    if "time" not in record.indexes or record["time"].dtype.kind != "M":
        return record
    time = record["time"].variable
    bounds = record.variables.get(time.attrs.get("bounds") or time.encoding.get("bounds") or "time_bnds")
    if bounds is None or bounds.dtype.kind != "M" or bounds.shape != (time.size, 2):
        return record
    start, end = bounds.compute(scheduler="synchronous").values.T
    if not (time.values == end).all():
        return record
    return record.assign_coords(time=xr.Variable("time", start, time.attrs, time.encoding))


def simulated_attrs(*sources: xr.Dataset | xr.DataArray) -> dict[str, Any]:
    """Return the attribute that marks a result as simulated, if any of its sources is."""
    marks = [source.attrs["simulated"] for source in sources if "simulated" in source.attrs]
    return {"simulated": marks[0]} if marks else {}


def gridded_names(record: xr.Dataset) -> list[str]:
    """Return the names of the variables on lat and lon."""
    return [str(name) for name, field in record.data_vars.items() if {"lat", "lon"} <= set(field.dims)]


def pick(record: xr.Dataset, variable: str) -> xr.DataArray:
    """Return a gridded variable with its incomplete months masked, or raise ConfigError if it is unknown."""
    names = gridded_names(record)
    if not names and {"lat", "lon"} <= set(record.coords):  # one row, column or cell has been selected
        names = [str(name) for name in record.data_vars]
    name = variable if variable in names else variable.lower()
    if name not in names:
        products = [other for other in names if not other.endswith(STATISTIC_SUFFIXES)]
        raise ConfigError(unknown("variable", variable, products))
    field = record[name]
    # `open_record` has blanked the floats of unfinished months, but not the counts; plain xarray neither.
    if "complete" in record.data_vars or ("complete" in record.coords and field.dtype.kind != "f"):
        return field.where(record["complete"].astype(bool))
    return field


def complete_span(record: xr.Dataset) -> xr.Dataset:
    """Return a record from its first complete month to its last, so that a stated period is one with data."""
    if "complete" not in record.coords or record["complete"].ndim != 1 or not record["complete"].any():
        return record
    first, last = np.flatnonzero(record["complete"].values)[[0, -1]]
    return record.isel(time=slice(first, last + 1))


def at_level(record: xr.Dataset, variable: str, level: float | None) -> xr.Dataset:
    """Return the record at one pressure level in hPa, or as it is for None."""
    field = pick(record, variable)
    if level is None:
        return record
    if "pressure" not in field.dims:
        raise ConfigError(f"{title_of(field)} is not on pressure levels; leave out the level")
    if level not in field["pressure"].values:
        levels = ", ".join(f"{pressure:g}" for pressure in field["pressure"].values)
        raise ConfigError(f"{title_of(field)} has no level at {level:g} hPa, only {levels}")
    return record.sel(pressure=level)


def as_float64(field: xr.DataArray) -> xr.DataArray:
    """Return a variable in double precision, without the `complete` flag, which a mean would falsify."""
    if field.name in ("local_time", "equator_time"):
        raise ConfigError(f"{field.name} wraps at midnight; use its monthly zonal mean, or `local-time`")
    return field.drop_vars("complete", errors="ignore").astype(np.float64)


def pick_float(record: xr.Dataset, variable: str) -> xr.DataArray:
    """Return a gridded variable ready for arithmetic, as `pick` and `as_float64` give it."""
    return as_float64(pick(record, variable))


def mean_along(field: xr.DataArray, along: str) -> xr.DataArray:
    """Return the mean of the steps that hold data, without NumPy's warning where none does."""
    count = field.count(along)
    return field.sum(along) / count.where(count > 0)


def mean_of_nodes(field: xr.DataArray) -> xr.DataArray:
    """Return a platform's mean of the ascending and descending nodes, as the merge takes it."""
    return mean_along(field, "node") if "node" in field.dims else field


def month_numbers(field: xr.DataArray) -> Ints:
    """Return the months since January 1970 of a variable, which must have at most one step a month."""
    if "time" not in field.dims or field["time"].dtype.kind != "M" or not field.sizes["time"]:
        raise ConfigError(f"{field.name} needs a `time` dimension of dates")
    months = field["time"].values.astype("datetime64[M]").astype(np.int64)
    if (np.diff(months) <= 0).any():
        raise ConfigError(f"{field.name} must have at most one step a month, in order of time")
    return months


def month_starts(months: Ints) -> np.ndarray:
    """Return months since January 1970 as dates.

    Distant ones, such as a model's, are in seconds: nanoseconds wrap silently outside 1678 to 2261.
    """
    near = (np.abs(months) < 290 * 12).all()
    return months.astype("datetime64[M]").astype("datetime64[ns]" if near else "datetime64[s]")


def period_of(times: np.ndarray) -> str:
    """Return "YYYY-MM to YYYY-MM" for the first and last month, or the only month."""
    return " to ".join(dict.fromkeys(str(time)[:7] for time in times[[0, -1]]))


def span_of(field: xr.DataArray) -> str:
    """Return "YYYY-MM to YYYY-MM" for a variable's first and last step, also if they are one."""
    return " to ".join(np.datetime_as_string(field["time"].values[[0, -1]], "M"))


def days_in(months: Ints) -> Ints:
    """Return the number of days in each month, counted from January 1970."""
    return (month_starts(months + 1) - month_starts(months)) // np.timedelta64(1, "D")


def check_choice(what: str, value: str, valid: Collection[str]) -> None:
    """Check that an argument is one of the valid words."""
    if value not in valid:
        raise ConfigError(unknown(what, str(value), valid))


def title_of(field: xr.DataArray) -> str:
    """Return a variable's long name, or else its name."""
    return str(field.attrs.get("long_name", field.name or "value"))


def with_attrs(values: xr.DataArray, long_name: str, units: str = "1") -> xr.DataArray:
    """Return values with this long name and these units, and no other attribute."""
    values = values.copy(deep=False)
    values.attrs = {"long_name": long_name, "units": units}
    return values


def label_derived(values: xr.DataArray, field: xr.DataArray, what: str) -> xr.DataArray:
    """Label another quantity in the units of `field`, such as its anomaly, for which the CF name does not hold."""
    return with_attrs(values, f"{what} {title_of(field)}", field.attrs.get("units", "1"))


def product_of(field: xr.DataArray) -> str:
    """Return the product that a variable holds, such as "tpw" for one that the user named `tpw_1dvar`."""
    return str(field.attrs.get("product", field.name))


def is_anomaly(field: xr.DataArray) -> bool:
    """Return whether a variable comes from `anomalies`, or is a mean of such a variable.

    Files that the first release saved say so only in their long name.
    """
    return "anomaly_base" in field.attrs or title_of(field).startswith("anomaly of ")


def at_map_level(field: xr.DataArray) -> xr.DataArray:
    """Return a variable at the level nearest to `MAP_LEVEL`, and say so in its long name, if it has levels."""
    if "pressure" not in field.dims:
        return field
    levels = field["pressure"].values
    index = int(np.abs(levels - MAP_LEVEL).argmin())
    title = f"{title_of(field)} at {levels[index]:g} hPa"
    return field.isel(pressure=index, drop=True).assign_attrs(long_name=title)


def label_mean(values: xr.DataArray, field: xr.DataArray, method: str) -> xr.DataArray:
    """Label a mean of `field` with its name, its attributes and one more CF cell method."""
    values = values.rename(field.name)
    values.attrs = {key: value for key, value in field.attrs.items() if key != "ancillary_variables"}
    values.attrs["cell_methods"] = f"{field.attrs.get('cell_methods', '')} {method}".strip()
    return values


def to_result(
    record: xr.Dataset, variables: Mapping[Any, xr.DataArray], warnings: Iterable[str] = (), **attributes: Any
) -> xr.Dataset:
    """Return a diagnostic's variables as a Dataset with the record's attributes.

    The record's warnings give way to `warnings` and those of the variables. Each variable also carries them, and
    the mark of simulated data, since it may be taken out of the Dataset.
    """
    labelled = {name: field.assign_attrs(simulated_attrs(record)) for name, field in variables.items()}
    found = [*warnings_of(*variables.values()), *warnings]
    # The ledger has been consulted, and what is made from this result inherits its warnings.
    return with_warnings(unmarked(xr.Dataset(labelled, attrs=record.attrs | attributes)), found)
