"""Bringing two fields onto one grid, conserving their means. Large grids are done in blocks."""

from functools import partial
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from scipy import sparse

from reprocess.arrays import Floats
from reprocess.cf.blocks import spans
from reprocess.diagnostics.cells import AXES, with_bounds
from reprocess.diagnostics.geometry import Edges, edges, overlaps

LEAST_COVER = 0.5  # of a coarse cell must hold data, or a coastal sliver would stand for all of it
MOST_CELLS = 2**25  # of the common grid, on which whole maps are held; one of 0.05 degrees has 26 million
FALLBACK = 0.1  # degrees: the common grid of two that both have more

_BLOCK = 2**22  # values worked on at once


def _cell_size(field: xr.DataArray) -> float:
    """Return the typical size of a cell in square degrees."""
    rows, columns = edges(field, "lat"), edges(field, "lon")
    return float(np.median(rows[1] - rows[0]) * np.median(columns[1] - columns[0]))


def exceeds_memory(field: xr.DataArray) -> bool:
    """Return whether a field's maps are too large to be held whole."""
    return field.sizes["lat"] * field.sizes["lon"] > MOST_CELLS


def on_one_grid(a: xr.DataArray, b: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray, list[str]]:
    """Return both fields on the coarser grid, or on that of `a` if they are as fine, and any warning."""
    target = b if _cell_size(b) > 1.001 * _cell_size(a) else a
    if not exceeds_memory(target):
        return _regrid(a, target), _regrid(b, target), []
    target = _fallback_grid(target)
    warning = f"both grids are too fine to be held whole, so they are compared at {FALLBACK} degrees"
    return _regrid(a, target), _regrid(b, target), [warning]


def _fallback_grid(field: xr.DataArray) -> xr.DataArray:
    """Return those cells of a global grid of `FALLBACK` degrees that meet the field's."""
    bounds = {}
    for name, half in (("lat", 90), ("lon", 180)):
        lines = np.linspace(-half, half, round(2 * half / FALLBACK) + 1)
        met = _shares(name, (lines[:-1], lines[1:]), edges(field, name)).sum(axis=1) > 0
        bounds[name] = np.c_[lines[:-1], lines[1:]][met]
    grid = xr.DataArray(np.nan, {name: pairs.mean(axis=1) for name, pairs in bounds.items()}, ("lat", "lon"))
    return with_bounds(with_bounds(grid, "lat", bounds["lat"]), "lon", bounds["lon"])


def _shares(axis: str, target: Edges, source: Edges) -> Any:
    """Return what each target cell shares with each source cell, as a sparse array."""
    parts = spans(target[0].size, max(_BLOCK // source[0].size, 1))
    blocks = [sparse.csr_array(overlaps(axis, (target[0][at], target[1][at]), source)) for at in parts]
    return sparse.vstack(blocks, "csr")


def _weighted(weights: Any, values: Floats, axis: int) -> Floats:
    """Return the sums along an axis that each row of `weights` gives."""
    moved = np.moveaxis(values, axis, 0)
    return np.moveaxis((weights @ moved.reshape(len(moved), -1)).reshape(-1, *moved.shape[1:]), 0, axis)


def _sum_columns(columns: Any, values: Floats) -> Floats:
    """Return the sum of the values in each target column, stacked on the width that holds data."""
    sums = np.empty((2, *values.shape[:-1], columns.shape[0]))
    for rows in spans(values.shape[-2], max(_BLOCK * values.shape[-2] // values.size, 1)):
        present = np.isfinite(part := values[..., rows, :])
        sums[0, ..., rows, :] = _weighted(columns, np.where(present, part, 0), -1)
        sums[1, ..., rows, :] = _weighted(columns, present, -1)
    return sums


def _mean_of_rows(rows: Any, heights: Floats, widths: Floats, sums: Floats) -> Floats:
    """Return the target cells' means from the columns' sums, or NaN where too little of a cell holds data."""
    total, area = _weighted(rows, sums, -2)
    return total / np.where(area >= (LEAST_COVER - 1e-6) * np.outer(heights, widths), area, np.nan)


def _same_cells(field: xr.DataArray, target: xr.DataArray) -> bool:
    """Return whether two fields have the same centres and edges."""
    for name in AXES:
        ours, theirs = (np.array([grid[name].values, *edges(grid, name)]) for grid in (field, target))
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=0, atol=1e-4):
            return False
    return True


def _regrid(field: xr.DataArray, target: xr.DataArray) -> xr.DataArray:
    """Return the area-weighted mean of a field in each cell of the target: along longitude, then latitude."""
    grid = {name: target[name].variable for name in ("lat", "lon")}
    if _same_cells(field, target):
        return field.assign_coords(grid)
    (south, north), (west, east) = edges(target, "lat"), edges(target, "lon")
    rows = _shares("lat", (south, north), edges(field, "lat"))
    columns = _shares("lon", (west, east), edges(field, "lon"))
    heights = np.sin(np.radians(north)) - np.sin(np.radians(south))

    field = field.transpose(..., "lat", "lon")
    values = dask.array.asarray(field.data)
    values = values if values.numblocks[-1] == 1 else values.rechunk({-2: "auto", -1: -1})
    others, meta = values.chunks[:-2], np.empty((0,) * values.ndim)
    chunks = ((2,), *values.chunks[:-1], (west.size,))
    sums = values.map_blocks(partial(_sum_columns, columns), new_axis=0, chunks=chunks, meta=meta[np.newaxis])
    bands = []
    for band in spans(south.size, max(_BLOCK * south.size // (field.sizes["lat"] * west.size), 1)):
        used = rows[band].indices
        needed = slice(int(used.min()), int(used.max()) + 1) if used.size else slice(0, 1)
        mean = partial(_mean_of_rows, rows[band][:, needed], heights[band], east - west)
        chunks = (*others, (band.stop - band.start,), (west.size,))
        part = sums[..., needed, :].rechunk({-2: -1})
        bands.append(part.map_blocks(mean, drop_axis=0, chunks=chunks, meta=meta))
    means = dask.array.concatenate(bands, axis=-2).rechunk({-2: -1})
    kept = {name: axis.variable for name, axis in field.coords.items() if not {"lat", "lon"} & set(axis.dims)}
    regridded = xr.DataArray(means, kept, field.dims, field.name, field.attrs).assign_coords(grid)
    return regridded if field.chunks else regridded.compute(scheduler="synchronous")
