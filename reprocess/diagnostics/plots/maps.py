"""Maps of gridded fields, with coastlines from the shipped land fraction."""

from collections.abc import Sequence
from functools import cache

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
from reprocess.diagnostics.plots import style
from reprocess.diagnostics.plots.gaps import as_mesh
from reprocess.diagnostics.plots.style import ColourScale

_COAST_BLOCK = 3  # cells of 0.1 degrees; finer coasts only blacken a global map
_SMALLEST_ISLAND = 8  # points


@cache
def coastlines(block: int = _COAST_BLOCK) -> list[Floats]:
    """Return the coasts as lines of (lon, lat) points, from the land fraction averaged over `block` cells a side."""
    lat, lon, land = coast_grid()
    blocks = land.reshape(lat.size // block, block, -1, block).mean(axis=(1, 3))
    x, y = (axis.reshape(-1, block).mean(axis=1) for axis in (lon, lat))
    lines = contour_generator(x, y, blocks, line_type="Separate").lines(0.5)
    return [np.asarray(line, float) for line in lines if len(line) >= _SMALLEST_ISLAND]


def draw_map(axes: Axes, field: xr.DataArray, scale: ColourScale, title: str) -> QuadMesh:
    """Draw one (lat, lon) field on a global plate carree."""
    cells, edges = as_mesh(as_grid(with_cells(field)).transpose("lat", "lon"), "lon", "lat")
    colours, low, high = scale
    mesh = axes.pcolormesh(*edges, cells, cmap=colours, vmin=low, vmax=high, rasterized=True)
    axes.add_collection(LineCollection(coastlines(), colors="0.1", linewidths=0.4))
    axes.set(xlim=(-180, 180), ylim=(-90, 90), aspect="equal", facecolor=style.NO_DATA)
    axes.set_xticks(range(-120, 121, 60), ["120°W", "60°W", "0°", "60°E", "120°E"], fontsize="small")
    axes.set_yticks(range(-60, 61, 30), ["60°S", "30°S", "0°", "30°N", "60°N"], fontsize="small")
    axes.set_title(title, fontsize="medium")
    return mesh


def maps_figure(fields: xr.Dataset, variables: Sequence[str], subject: str) -> Figure:
    """Draw a map of each variable, each on its own scale. Grey is no data."""
    fields, columns = with_cells(fields), min(2, len(variables))
    rows = -(-len(variables) // columns)
    figure = Figure(figsize=(6.6 * columns, 3.1 * rows + 0.4), layout="compressed")
    for position, name in enumerate(variables, start=1):
        axes, field = figure.add_subplot(rows, columns, position), fields[name].compute()
        scale = style.scale_of(field)
        mesh = draw_map(axes, field, scale, style.label(field))
        figure.colorbar(mesh, ax=axes, extend=style.bar_ends(field, scale), pad=0.015)
    return style.add_titles(figure, fields[list(variables)], subject)
