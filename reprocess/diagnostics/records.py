"""What every diagnostic does first and last: find its variable, and label its result."""

import os
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from reprocess.arrays import Ints
from reprocess.diagnostics.cells import with_cells
from reprocess.diagnostics.warning import marked, warnings_of
from reprocess.errors import ConfigError, unknown
from reprocess.store import open_record
from reprocess.store.origin import unmarked

MAP_LEVEL = 500  # hPa; the report and the picture of a swath show one level

Data = xr.Dataset | xr.DataArray | str | os.PathLike[str]
Options = Mapping[str, Any] | None


def as_record(data: Data, platform: str | None = None, storage_options: Options = None) -> xr.Dataset:
    """A Dataset whose axes know their cells, and whose steps are stamped within their months."""
    if not isinstance(data, xr.Dataset | xr.DataArray):
        data = open_record(data, platform, storage_options=storage_options)
    elif platform:
        raise ConfigError("`platform` goes with a path; pass open_record(path, platform) instead")
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name or "value").assign_attrs(simulated(data))
    return _stamped_within(with_cells(data))


def _stamped_within(record: xr.Dataset) -> xr.Dataset:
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


def simulated(*sources: xr.Dataset | xr.DataArray) -> dict[str, Any]:
    """The attribute that whatever is made from simulated data must carry."""
    marks = [each.attrs["simulated"] for each in sources if "simulated" in each.attrs]
    return {"simulated": marks[0]} if marks else {}


def gridded(record: xr.Dataset) -> list[str]:
    return [str(name) for name, each in record.data_vars.items() if {"lat", "lon"} <= set(each.dims)]


def pick(record: xr.Dataset, variable: str) -> xr.DataArray:
    """A gridded variable of a record, with an error meant for the user."""
    names = gridded(record)
    if not names and {"lat", "lon"} <= set(record.coords):  # one row, column or cell has been selected
        names = [str(name) for name in record.data_vars]
    name = variable if variable in names else variable.lower()
    if name not in names:
        products = [each for each in names if not each.endswith(("_count", "_std"))]
        raise ConfigError(unknown("variable", variable, products))
    field = record[name]
    # `open_record` has blanked the floats of unfinished months, but not the counts; plain xarray neither.
    if "complete" in record.data_vars or ("complete" in record.coords and field.dtype.kind != "f"):
        return field.where(record["complete"].astype(bool))
    return field


def complete_span(record: xr.Dataset) -> xr.Dataset:
    """From the first complete month to the last, so that a stated period is one that the data span."""
    if "complete" not in record.coords or record["complete"].ndim != 1 or not record["complete"].any():
        return record
    first, last = np.flatnonzero(record["complete"].values)[[0, -1]]
    return record.isel(time=slice(first, last + 1))


def at_level(record: xr.Dataset, variable: str, level: float | None) -> xr.Dataset:
    """The record at one pressure (hPa), or as it is for None."""
    field = pick(record, variable)
    if level is None:
        return record
    if "pressure" not in field.dims:
        raise ConfigError(f"{title_of(field)} is not on pressure levels; leave out the level")
    if level not in field["pressure"].values:
        levels = ", ".join(f"{each:g}" for each in field["pressure"].values)
        raise ConfigError(f"{title_of(field)} has no level at {level:g} hPa, only {levels}")
    return record.sel(pressure=level)


def as_float64(field: xr.DataArray) -> xr.DataArray:
    """A variable ready for arithmetic: in double precision, with no coordinate that a mean would falsify."""
    if field.name in ("local_time", "equator_time"):
        raise ConfigError(f"{field.name} wraps at midnight; use its monthly zonal mean, or `local-time`")
    return field.drop_vars("complete", errors="ignore").astype(np.float64)


def mean_along(field: xr.DataArray, along: str) -> xr.DataArray:
    """The mean of the steps that hold data, without NumPy's warning where none does."""
    count = field.count(along)
    return field.sum(along) / count.where(count > 0)


def mean_of_nodes(field: xr.DataArray) -> xr.DataArray:
    """Return a platform's mean of the ascending and descending nodes, as the merge takes it."""
    return mean_along(field, "node") if "node" in field.dims else field


def month_numbers(field: xr.DataArray) -> Ints:
    """The months since January 1970 of a variable that has at most one step a month."""
    if "time" not in field.dims or field["time"].dtype.kind != "M" or not field.sizes["time"]:
        raise ConfigError(f"{field.name} needs a `time` dimension of dates")
    months = field["time"].values.astype("datetime64[M]").astype(np.int64)
    if (np.diff(months) <= 0).any():
        raise ConfigError(f"{field.name} must have at most one step a month, in order of time")
    return months


def month_starts(months: Ints) -> np.ndarray:
    """Nanoseconds reach from 1678 to 2261 and then wrap silently; a model's years may be anywhere."""
    near = (np.abs(months) < 290 * 12).all()
    return months.astype("datetime64[M]").astype("datetime64[ns]" if near else "datetime64[s]")


def period_of(times: np.ndarray) -> str:
    """The first and last month, or the only one."""
    return " to ".join(dict.fromkeys(str(each)[:7] for each in times[[0, -1]]))


def span_of(field: xr.DataArray) -> str:
    """Return "YYYY-MM to YYYY-MM" for a variable's first and last step, also if they are one."""
    return " to ".join(np.datetime_as_string(field["time"].values[[0, -1]], "M"))


def days_in(months: Ints) -> Ints:
    return (month_starts(months + 1) - month_starts(months)) // np.timedelta64(1, "D")


def check_choice(what: str, value: str, valid: Collection[str]) -> None:
    if value not in valid:
        raise ConfigError(unknown(what, str(value), valid))


def title_of(field: xr.DataArray) -> str:
    return str(field.attrs.get("long_name", field.name or "value"))


def with_attrs(values: xr.DataArray, long_name: str, units: str = "1") -> xr.DataArray:
    values = values.copy(deep=False)
    values.attrs = {"long_name": long_name, "units": units}
    return values


def derived(values: xr.DataArray, field: xr.DataArray, what: str) -> xr.DataArray:
    """Another quantity in the units of `field`, such as its anomaly: the CF name no longer holds."""
    return with_attrs(values, f"{what} {title_of(field)}", field.attrs.get("units", "1"))


def product_of(field: xr.DataArray) -> str:
    """Return the product that a variable holds, such as "tpw" for one that the user named `tpw_1dvar`."""
    return str(field.attrs.get("product", field.name))


def is_anomaly(field: xr.DataArray) -> bool:
    """Return whether a variable comes from `anomalies`, or is a mean of such a variable."""
    return "anomaly_base" in field.attrs


def at_map_level(field: xr.DataArray) -> xr.DataArray:
    """Return a variable at the level nearest to `MAP_LEVEL`, and say so in its long name, if it has levels."""
    if "pressure" not in field.dims:
        return field
    levels = field["pressure"].values
    index = int(np.abs(levels - MAP_LEVEL).argmin())
    title = f"{title_of(field)} at {levels[index]:g} hPa"
    return field.isel(pressure=index, drop=True).assign_attrs(long_name=title)


def averaged(values: xr.DataArray, field: xr.DataArray, method: str) -> xr.DataArray:
    """A mean of `field`, with its attributes and one more CF cell method."""
    values = values.rename(field.name)
    values.attrs = {key: value for key, value in field.attrs.items() if key != "ancillary_variables"}
    values.attrs["cell_methods"] = f"{field.attrs.get('cell_methods', '')} {method}".strip()
    return values


def to_result(
    record: xr.Dataset, variables: Mapping[Any, xr.DataArray], warnings: Iterable[str] = (), **attributes: Any
) -> xr.Dataset:
    """With the record's attributes, but with the `warnings` given and those of the variables in place of its own.

    Each variable too says if it is simulated and what is warned of, as it may be taken out.
    """
    labelled = {name: each.assign_attrs(simulated(record)) for name, each in variables.items()}
    found = [*warnings_of(*variables.values()), *warnings]
    # The ledger has been consulted, and what is made from this result inherits its warnings.
    return marked(unmarked(xr.Dataset(labelled, attrs=record.attrs | attributes)), found)
