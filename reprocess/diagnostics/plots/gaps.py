"""Putting missing values into the gaps of lines and fields, so that Matplotlib draws nothing across them."""

import numpy as np
import xarray as xr

from reprocess.arrays import Floats
from reprocess.diagnostics.cells import cells_of
from reprocess.diagnostics.records import month_starts


def break_at_gaps(positions: np.ndarray, *series: np.ndarray) -> list[np.ndarray]:
    """Return the positions and each series in order, with a missing point in each gap."""
    order = np.argsort(positions)
    steps = np.diff(positions[order]).astype(float)
    gaps = np.flatnonzero(steps > 1.5 * np.median(steps)) + 1 if steps.size else np.array([], int)
    filled = (np.insert(values[order].astype(float), gaps, np.nan) for values in series)
    return [np.insert(positions[order], gaps, positions[order][gaps]), *filled]


def as_mesh(field: xr.DataArray, *axes: str) -> tuple[xr.DataArray, list[np.ndarray]]:
    """Return a field in order, with missing cells in its gaps, and its edges along each of the `axes`.

    Those are "time", "lat" or "lon". Longitudes run from -180 to 180.
    """
    found = []
    for axis in axes:
        low, high, index = _pieces(field, axis)
        edges = np.unique(np.r_[low, high].round(4))
        middles, order = (edges[:-1] + edges[1:]) / 2, np.argsort(low)
        piece = order[(np.searchsorted(low[order], middles) - 1).clip(0)]
        inside = xr.DataArray(middles < high[piece], dims=axis)
        field = field.drop_vars(axis).isel({axis: index[piece]}).where(inside)
        found.append(month_starts(edges.astype(int)).astype("datetime64[D]") if axis == "time" else edges)
    return field, found


def _pieces(field: xr.DataArray, axis: str) -> tuple[Floats, Floats, np.ndarray]:
    """Return the limits of each piece of a cell, and its cell's index. A cell across 180 degrees has two pieces."""
    index = np.arange(field.sizes[axis])
    if axis == "time":
        months = field["time"].values.astype("datetime64[M]").astype(float)
        length = 3 if "season" in field.coords else 12 if "year" in field.coords else 1
        return months, months + length, index
    cells = cells_of(field[axis], axis)
    if axis == "lat":
        return cells.low, cells.high, index
    west = (cells.low.round(4) + 180) % 360 - 180
    east = (west + cells.widths).round(4)
    across = east > 180
    low, high = np.r_[west, np.full(across.sum(), -180)], np.r_[east.clip(max=180), east[across] - 360]
    return low, high, np.r_[index, index[across]]
