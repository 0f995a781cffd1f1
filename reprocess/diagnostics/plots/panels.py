"""Figures of several maps on one scale: periods side by side, trends, and a comparison."""

from collections.abc import Mapping
from textwrap import fill

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from reprocess.diagnostics.cells import with_cells
from reprocess.diagnostics.plots import style
from reprocess.diagnostics.plots.maps import draw_map
from reprocess.diagnostics.plots.style import ColourScale
from reprocess.diagnostics.plots.zonal import draw_section, draw_zonal
from reprocess.diagnostics.records import is_anomaly
from reprocess.errors import ConfigError

MOST_MAPS = 24


def _add_bar(figure: Figure, mesh: QuadMesh, axes: list[Axes], field: xr.DataArray, text: str) -> None:
    """Add one colour bar beside the panels that share a mesh's scale."""
    extend = style.bar_ends(field, ColourScale("", *mesh.get_clim()))
    bar = figure.colorbar(mesh, ax=axes, extend=extend, pad=0.015, aspect=20 * len(axes) ** 0.4)
    bar.set_label(fill(text, 40), fontsize="small")  # Matplotlib's own wrapping reads mathtext


def panels_figure(result: xr.Dataset, name: str, subject: str, *, signed: bool = False) -> Figure:
    """Draw a map for each step and node that holds data, all on one scale. Grey is no data."""
    field = with_cells(result)[name]
    if "time" in field.dims:
        field = field.assign_coords(time=style.step_names(field))
    if "month" in field.dims:
        field = field.assign_coords(month=[f"month {month}" for month in field["month"].values])
    maps = {title: part for title, part in style.slices(field, ("lat", "lon")) if part.count()}
    if not 0 < len(maps) <= MOST_MAPS:
        raise ConfigError(
            f"{len(maps)} maps hold data, and a picture takes 1 to {MOST_MAPS}; change --start and --end, or write .nc"
        )
    scale = style.centred_scale(field) if signed or is_anomaly(field) else style.scale_of(field)
    return style.add_titles(_panels(maps, field, scale), result[[name]], subject)


def _panels(maps: Mapping[str, xr.DataArray], field: xr.DataArray, scale: ColourScale) -> Figure:
    """Draw titled maps in up to three columns. `field` holds them all, and labels the colour bar."""
    columns = 1 + (len(maps) > 1) + (len(maps) > 8)
    rows, width = -(-len(maps) // columns), (8, 5.8, 4.6)[columns - 1]
    figure = Figure(figsize=(width * columns + 1, 0.56 * width * rows + 0.4), layout="compressed")
    panels = [figure.add_subplot(rows, columns, at + 1) for at in range(len(maps))]
    for axes, (name, part) in zip(panels, maps.items(), strict=True):
        mesh = draw_map(axes, part, scale, name)
    _add_bar(figure, mesh, panels, field, style.label(field))
    return figure


def trend_map_figure(result: xr.Dataset, subject: str) -> Figure:
    """Draw the slope in every cell, and again where its confidence interval excludes 0."""
    slope, maps = result["slope"], {}
    for name, fit in style.slices(result[["slope", "lower", "upper"]], ("lat", "lon")):
        maps[name or "all cells"] = fit["slope"]
        clear = fit["slope"].where((fit["lower"] > 0) | (fit["upper"] < 0))
        maps[f"{name} where the {result.confidence:.0%} interval excludes 0".strip()] = clear
    return style.add_titles(_panels(maps, slope, style.centred_scale(slope)), result, subject)


def comparison_figure(result: xr.Dataset) -> Figure:
    """Draw both sides of `compare`, their difference and their zonal means.

    For a variable on pressure levels, latitude-pressure sections take the place of the maps.
    """
    figure = Figure(figsize=(13.5, 7.2), layout="constrained")
    (left, right), (below, last) = figure.subplots(2, 2)
    titles = [f"{side.upper()}: {result.attrs[side]}, {result.attrs[f'period_{side}']}" for side in "ab"]
    units, subject = result["bias"].units, style.label(result["map_a"])
    if "pressure" in result.dims:
        a, b = result["zonal_a"], result["zonal_b"]
        difference, draw = a - b, draw_section
        titles.append("A minus B")
        for name in ("bias", "rms"):
            last.plot(result[name], result["pressure"], marker=".", label=name)
        last.sharey(below)
        last.set(xlabel=units, ylabel="pressure (hPa)")
        last.legend()
    else:
        a, b, difference, draw = result["map_a"], result["map_b"], result["difference_map"], draw_map
        scores = ", ".join(f"{name} {result[name].item():.3g}" for name in ("bias", "rms", "correlation"))
        titles.append(f"A minus B: {scores}")
        draw_zonal(last, {"A": result["zonal_a"], "B": result["zonal_b"]}, f"zonal mean ({units})")
    both = xr.concat([a, b], "side").rename(result.variable_a)
    for axes, side, title in ((left, a, titles[0]), (right, b, titles[1])):
        _add_bar(figure, draw(axes, side, style.scale_of(both), title), [axes], both, units)
    mesh = draw(below, difference, style.centred_scale(difference), titles[2])
    _add_bar(figure, mesh, [below], difference, units)
    return style.add_titles(figure, result, f"{subject}, where both hold data")
