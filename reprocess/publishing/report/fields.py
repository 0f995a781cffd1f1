"""A record's fields, read a few months at a time, and the coarser grids that keep the page small."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from reprocess.composite import NODES
from reprocess.diagnostics.geometry import edges, overlaps
from reprocess.grids import Grid, LatLonGrid
from reprocess.store import ROOT, Record
from reprocess.store.contents import read_period

MOST_CELLS = 4_000_000  # in all the monthly maps of a product: thirty years at 2.5 degrees

_RESOLUTIONS = (0.25, 0.5, 1, 2, 2.5, 5, 10)  # all have an edge at the equator and at 20 degrees
_BLOCK = 2**22  # values read at once


@dataclass(frozen=True)
class ReportSource:
    """A record, and those of its complete months with data that the page is about."""

    record: Record
    months: list[str]

    @property
    def axis(self) -> list[str]:
        """Every month from the first to the last, including those without data."""
        return self.record.declared.cadence.range(self.months[0], self.months[-1])

    @property
    def platforms(self) -> list[str]:
        """The platforms that have data, in the order of their first month."""
        months = {name: self.months_of("days_observed", name) for name in self.record.declared.platforms}
        return sorted((name for name in months if months[name]), key=lambda name: (months[name][0], name))

    def product_of(self, name: str) -> str:
        """Return the product that a variable holds, which differs from its name if the user chose that."""
        return str(self.record.declared.groups[ROOT].products[name].get("product", name))

    def months_of(self, name: str, group: str = ROOT) -> list[str]:
        """Return the months in which a group holds a variable."""
        return [month for month in self.months if name in self.record.entries[month].checksums_of(group)]

    def blocks(self, name: str, group: str = ROOT) -> Iterator[xr.DataArray]:
        """Yield the months that hold a variable, a few at a time, on the record's own grid."""
        layout, months = self.record.declared, self.months_of(name, group)
        variable = next(found for found in layout.variables(group) if found.name == name)
        sizes = layout.dimensions(group, name)
        known = {"node": np.array(NODES), "pressure": np.array(layout.pressure), **_centres(layout.grid)}
        axes, coordinates = tuple(sizes), {axis: known[axis] for axis in sizes if axis != "time"}
        step = max(1, _BLOCK // math.prod(sizes.values()))
        for start in range(0, len(months), step):
            some = months[start : start + step]
            values = np.stack([read_period(self.record, group, variable, month) for month in some])
            yield xr.DataArray(values, {"time": dates(some), **coordinates}, axes, name, variable.attributes)

    def grid_for(self, maps: int, finest: float = 0, most_cells: int = MOST_CELLS) -> Grid:
        """Return the record's grid if so many maps fit, or else the finest of the coarser ones on which they do."""
        own = self.record.declared.grid
        grids = [own, *(LatLonGrid.of(width) for width in _RESOLUTIONS if width > own.resolution)]
        fitting = (grid for grid in grids if grid.resolution >= finest and maps * grid.size <= most_cells)
        return next(fitting, grids[-1])


def dates(months: Sequence[str]) -> np.ndarray:
    """Return the first instant of each month."""
    return np.array(months, "datetime64[M]").astype("datetime64[ns]")


def months_in(field: xr.DataArray | xr.Dataset) -> list[str]:
    """Return the month of each time step, as "YYYY-MM"."""
    return np.datetime_as_string(field["time"].values, "M").tolist()


def _centres(grid: Grid) -> dict[str, np.ndarray]:
    """Return the centres of a grid's rows and columns, by dimension."""
    return {axis.name: axis.values for axis in grid.coordinates() if axis.name in grid.dims}


def averaged_onto(field: xr.DataArray, grid: Grid) -> xr.DataArray:
    """Return the area-weighted mean of the cells with data in each cell of a coarser grid."""
    if field.sizes["lat"] <= grid.shape[0]:
        return field
    centres = _centres(grid)
    rows = overlaps("lat", edges(centres, "lat"), edges(field, "lat")).astype(np.float32)
    columns = overlaps("lon", edges(centres, "lon"), edges(field, "lon")).astype(np.float32)
    seen = np.isfinite(field.values)
    total, area = (rows @ part @ columns.T for part in (np.where(seen, field, 0), seen.astype(np.float32)))
    values = total / np.where(area > 0, area, np.nan)
    return xr.DataArray(values, {"time": field["time"], **centres}, field.dims, field.name, field.attrs)


def sampled_onto(field: xr.DataArray, grid: Grid) -> xr.DataArray:
    """Return the middle cell of each coarser one. Unlike a mean, it is the same place for every platform."""
    centres = _centres(grid)
    middles = {
        axis: (2 * np.arange(coarse.size) + 1) * field.sizes[axis] // (2 * coarse.size)
        for axis, coarse in centres.items()
    }
    return field.isel(middles).assign_coords(centres)
