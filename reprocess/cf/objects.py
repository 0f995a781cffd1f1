"""An xarray object, given the form of the CF file that it would be saved as."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reprocess.cf.packing import RANGE, SCALING

if TYPE_CHECKING:
    from xarray import DataArray, Dataset, Variable


@dataclass(frozen=True, eq=False, repr=False)
class GridObject:
    """A Dataset that is read as a `GridFile` is. Its dates are numbers with CF units; its maps stay lazy."""

    dataset: Dataset
    label: str

    @classmethod
    def of(cls, dataset: Dataset, label: str) -> GridObject:
        """Wrap a Dataset, turning its dates back into numbers. `label` names it in messages."""
        dates = {name: _as_counts(field) for name, field in dataset.variables.items() if _holds_dates(field)}
        return cls(dataset.assign_coords(dates), label)

    def __repr__(self) -> str:
        return self.label


def has_lost_its_packing(variable: DataArray) -> bool:
    """Return whether flags or a range are in stored integers, though arithmetic has dropped the scale and offset."""
    if variable.dtype.kind != "f" or "dtype" in variable.encoding or variable.attrs.keys() & SCALING:
        return False
    return any(
        np.ravel(variable.attrs[key]).dtype.kind in "iu"
        for key in variable.attrs.keys() & {*RANGE, "flag_values"}
    )


def _holds_dates(variable: Variable) -> bool:
    """Return whether a variable is a time axis or its bounds, in NumPy's or cftime's dates."""
    import cftime

    if variable.ndim > 2 or not variable.size:
        return False
    return variable.dtype.kind == "M" or (
        variable.dtype == object and isinstance(variable.values.flat[0], cftime.datetime)
    )


def _as_counts(dates: Variable) -> Variable:
    """Return dates as milliseconds since 1970, with their CF units and calendar."""
    import cftime
    import xarray as xr

    values = dates.to_base_variable().compute(scheduler="synchronous").values
    units = "milliseconds since 1970-01-01"
    if values.dtype == object:
        calendar = values.flat[0].calendar
        counts = np.asarray(cftime.date2num(values, units, calendar), float)
    else:
        calendar = "proleptic_gregorian"
        counts = (values.astype("datetime64[ms]") - np.datetime64(0, "ms")) / np.timedelta64(1, "ms")
    links = {key: dates.encoding[key] for key in ("bounds", "climatology") if key in dates.encoding}
    return xr.Variable(dates.dims, counts, dates.attrs | links | {"units": units, "calendar": calendar})
