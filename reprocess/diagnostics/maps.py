"""Maps of gridded fields, with coastlines from the shipped land fraction."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import xarray as xr
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.figure import Figure

from reprocess.ancillary import coast_grid
from reprocess.arrays import Floats
from reprocess.diagnostics.cells import with_cells
from reprocess.diagnostics.geometry import as_grid
from reprocess.diagnostics.meshes import meshed
from reprocess.diagnostics.plots import COLOURS, NO_DATA, entitle, label

_COAST_BLOCK = 3  # cells of 0.1 degrees; finer coasts only blacken a global map
_SMALLEST_ISLAND = 8  # points


class Scale(NamedTuple):
    """A perceptually uniform colour map and its limits."""

    colours: str
    low: float
    high: float


# Fixed limits make months and records comparable at a glance.
_SCALES = {
    "tpw": Scale(COLOURS, 0, 65),
    "clw": Scale(COLOURS, 0, 0.4),
    "clw_nonraining": Scale(COLOURS, 0, 0.4),
    "wind_speed": Scale(COLOURS, 0, 15),
    "rain_rate": Scale(COLOURS, 0, 0.8),
    "sea_ice": Scale("cividis", 0, 100),
    "snow_cover": Scale("cividis", 0, 1),
    "lst": Scale("inferno", 255, 320),
}


def scale_of(field: xr.DataArray) -> Scale:
    """A product's usual scale, or else one that spans all but the outer 1% of its values on each side."""
    if field.name in _SCALES:
        return _SCALES[str(field.name)]
    values = field.values[np.isfinite(field.values)]
    low, high = np.percentile(values, [1, 99]) if values.size else (0, 1)
    return Scale(COLOURS, float(low), float(high if high > low else low + 1))


@cache
def coastlines() -> list[Floats]:
    """Lines of (lon, lat) points."""
    lat, lon, land = coast_grid()
    blocks = land.reshape(lat.size // _COAST_BLOCK, _COAST_BLOCK, -1, _COAST_BLOCK).mean(axis=(1, 3))
    x, y = (each.reshape(-1, _COAST_BLOCK).mean(axis=1) for each in (lon, lat))
    lines = contour_generator(x, y, blocks, line_type="Separate").lines(0.5)
    return [np.asarray(line, float) for line in lines if len(line) >= _SMALLEST_ISLAND]


def draw_map(axes: Axes, field: xr.DataArray, scale: Scale) -> QuadMesh:
    """One (lat, lon) field on a plate carree."""
    cells, edges = meshed(as_grid(with_cells(field)).transpose("lat", "lon"), "lon", "lat")
    mesh = axes.pcolormesh(
        *edges, cells, cmap=scale.colours, vmin=scale.low, vmax=scale.high, rasterized=True
    )
    axes.add_collection(LineCollection(coastlines(), colors="0.1", linewidths=0.4))
    axes.set(xlim=(-180, 180), ylim=(-90, 90), aspect="equal", facecolor=NO_DATA)
    axes.set_xticks(range(-120, 121, 60), ["120°W", "60°W", "0°", "60°E", "120°E"], fontsize="small")
    axes.set_yticks(range(-60, 61, 30), ["60°S", "30°S", "0°", "30°N", "60°N"], fontsize="small")
    return mesh


def maps_figure(fields: xr.Dataset, variables: Sequence[str], subject: str) -> Figure:
    """A map of each variable. Grey is no data."""
    fields, columns = with_cells(fields), min(2, len(variables))
    rows = -(-len(variables) // columns)
    figure = Figure(figsize=(6.6 * columns, 3.1 * rows + 0.4), layout="compressed")
    for position, name in enumerate(variables, start=1):
        axes, field = figure.add_subplot(rows, columns, position), fields[name].compute()
        scale = scale_of(field)
        below, above = bool((field < scale.low).any()), bool((field > scale.high).any())
        extend = [["neither", "max"], ["min", "both"]][below][above]
        figure.colorbar(draw_map(axes, field, scale), ax=axes, extend=extend, pad=0.015)
        axes.set_title(label(field), fontsize="medium", parse_math=False)
    entitle(figure, fields[list(variables)], subject)
    return figure
