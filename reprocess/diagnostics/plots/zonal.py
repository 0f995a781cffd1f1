"""Figures of zonal means: lines, latitude-time diagrams and latitude-pressure sections."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from reprocess.diagnostics.plots import style
from reprocess.diagnostics.plots.gaps import as_mesh, break_at_gaps
from reprocess.diagnostics.plots.style import ColourScale
from reprocess.diagnostics.records import is_anomaly, mean_along, period_of

MOST_LINES = 12  # beyond this many months, lines give way to a latitude-time diagram
_PRESSURE_TICKS = (1000, 700, 500, 300, 200, 100, 50, 20, 10, 5, 2, 1)  # hPa


def _scale_for(field: xr.DataArray) -> ColourScale:
    """Return a diverging scale for an anomaly, and the full range for anything else."""
    return style.centred_scale(field) if is_anomaly(field) else style.full_scale(field)


def _by_node(data: Any) -> list[tuple[str, Any]]:
    """Return the name and the data of each node, or the data alone if they have no node."""
    nodes = [data.sel(node=node) for node in data["node"].values] if "node" in data.dims else [data]
    return [(str(part["node"].item()) if "node" in part.coords else "", part) for part in nodes]


def zonal_figure(zonal: xr.Dataset, variable: str) -> Figure:
    """Draw the result of `zonal_mean` above its coverage, with a column for each node if it has them."""
    if "pressure" in zonal[variable].dims:
        return section_figure(zonal, variable)
    columns = _by_node(zonal)
    figure = Figure(figsize=(4 + 5 * len(columns), 6.5), layout="constrained")
    axes = figure.subplots(2, len(columns), sharex=True, sharey="row", height_ratios=[5, 2], squeeze=False)
    filled = zonal["coverage"].max([name for name in zonal.dims if name != "time"]) > 0
    for (top, bottom), (node, column) in zip(axes.T, columns, strict=True):
        if filled.sum() > MOST_LINES:
            _diagram(top, column[variable], zonal[variable])
            _diagram(bottom, column["coverage"].assign_attrs(long_name="coverage"), zonal["coverage"])
        else:
            _lines(top, bottom, column.isel(time=filled.values), variable)
        top.set_title(node)
    return style.add_titles(figure, zonal, f"zonal mean of {variable}")


def section_figure(result: xr.Dataset, name: str) -> Figure:
    """Draw a zonal mean on latitude and pressure, averaged over the months with data, by node if it has them."""
    field = result[name]
    subject = f"zonal mean of {name}"
    if "time" in field.dims:
        times = field["time"].values[field.notnull().any(set(field.dims) - {"time"}).values]
        subject += f", {period_of(times)}" if times.size else ""
        field = mean_along(field, "time").assign_attrs(field.attrs)
    columns = _by_node(field)
    figure = Figure(figsize=(3 + 5 * len(columns), 5), layout="constrained")
    panels = figure.subplots(1, len(columns), sharey=True, squeeze=False)[0]
    for axes, (node, column) in zip(panels, columns, strict=True):
        mesh = draw_section(axes, column, _scale_for(field), node)
    figure.colorbar(mesh, ax=panels, label=style.label(field))
    return style.add_titles(figure, result, subject)


def draw_section(axes: Axes, field: xr.DataArray, scale: ColourScale, title: str) -> QuadMesh:
    """Draw one (pressure, lat) field, with the ground at the bottom."""
    field, (rows,) = as_mesh(field.sortby("pressure").transpose("pressure", "lat"), "lat")
    levels = field["pressure"].values
    bounds = np.r_[levels[0] * 0.9, np.sqrt(levels[:-1] * levels[1:]), levels[-1] * 1.04]
    mesh = axes.pcolormesh(rows, bounds, field, cmap=scale.colours, vmin=scale.low, vmax=scale.high)
    units = field["pressure"].attrs.get("units", "hPa")
    axes.set(xlabel=style.LATITUDE, ylabel=f"pressure ({units})", yscale="log", facecolor=style.NO_DATA)
    axes.set(xlim=(-90, 90), ylim=(bounds[-1], bounds[0]), xticks=range(-90, 91, 30))
    ticks = [level for level in _PRESSURE_TICKS if bounds[0] < level < bounds[-1]]
    axes.set_yticks(ticks or levels, [f"{level:g}" for level in ticks or levels])
    axes.minorticks_off()
    axes.set_title(title, fontsize="medium")
    return mesh


def _lines(top: Axes, bottom: Axes, zonal: xr.Dataset, variable: str) -> None:
    """Draw a line along latitude for each time step: the mean in `top`, its coverage in `bottom`."""
    colours = colormaps[style.COLOURS](np.linspace(0, 0.85, zonal.sizes["time"]))
    for index, colour in enumerate(colours):
        month = zonal.isel(time=index)
        look = {"color": colour, "marker": ".", "markersize": 3, "linewidth": 1.2}
        lat, mean, coverage = break_at_gaps(*(month[name].values for name in ("lat", variable, "coverage")))
        top.plot(lat, mean, label=style.step_names(zonal[variable])[index], **look)
        bottom.plot(lat, coverage, **look)
    if colours.size:
        top.legend(ncols=1 + colours.shape[0] // 7, fontsize="small")
    else:
        top.text(0.5, 0.5, "no data", transform=top.transAxes, ha="center")
    top.set_ylabel(style.label(zonal[variable]))
    bottom.set(xlabel=style.LATITUDE, ylabel="coverage (fraction of area)", xlim=(-90, 90), ylim=(0, 1.02))
    bottom.set_xticks(range(-90, 91, 30))
    for axes in (top, bottom):
        axes.grid(alpha=0.3)


def _diagram(axes: Axes, field: xr.DataArray, scale: xr.DataArray) -> None:
    """Draw a latitude-time diagram, on the colour scale of the variable `scale`."""
    cells, edges = as_mesh(field.transpose("lat", "time"), "time", "lat")
    colours, low, high = _scale_for(scale)
    mesh = axes.pcolormesh(*edges, cells, cmap=colours, vmin=low, vmax=high)
    axes.set(ylabel=style.LATITUDE, facecolor=style.NO_DATA)
    axes.figure.colorbar(mesh, ax=axes, label=style.label(field))


def draw_zonal(axes: Axes, fields: dict[str, xr.DataArray], ylabel: str) -> None:
    """Draw lines along latitude. The keys are the fields' names in the legend."""
    for title, field in fields.items():
        for name, line in style.slices(field, ("lat",)):
            points = break_at_gaps(line["lat"].values, line.values)
            axes.plot(*points, marker=".", markersize=3, label=f"{title} {name}".strip())
    axes.set(xlabel=style.LATITUDE, xlim=(-90, 90), xticks=range(-90, 91, 30))
    axes.set_ylabel(ylabel, fontsize="small")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def cloud_figure(result: xr.Dataset) -> Figure:
    """Draw the result of `cloud_water`, averaged over time."""
    subject = f"zonal mean cloud water, {period_of(result['time'].values)}"
    figure, (top, bottom) = style.stacked_axes(5, 3)
    seen = (result["coverage"] > 0).any("lat")
    mean = {name: mean_along(field.where(seen), "time") for name, field in result.data_vars.items()}
    water = {"all scenes": mean["clw"], "outside rain": mean["clw_nonraining"]}
    draw_zonal(top, water, style.label(result["clw"]))
    draw_zonal(bottom, {"raining": mean["raining_fraction"], "coverage": mean["coverage"]}, "fraction")
    top.set_xlabel("")
    return style.add_titles(figure, result, subject)
