"""Figures. They are drawn without pyplot, so they need no display and leave the caller's state alone."""

from textwrap import wrap

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from reprocess.diagnostics.meshes import meshed
from reprocess.diagnostics.records import is_anomaly, mean_along, period_of
from reprocess.diagnostics.warning import warnings_of

MOST_LINES = 12  # beyond this many months, lines give way to a latitude-time diagram
COLOURS = "viridis"
DIVERGING = "RdBu_r"
NO_DATA = "0.85"
LATITUDE = "latitude (degrees north)"

_WARNING = "#8a4b00"
_CAPTION_LETTERS, _CAPTION_LINE = 14, 0.15  # to the inch, and inches, at 9 points


def label(field: xr.DataArray) -> str:
    """A variable's name and units."""
    units = field.attrs.get("units", "1")
    return f"{field.attrs.get('long_name', field.name)}" + ("" if units == "1" else f" ({units})")


def heading(dataset: xr.Dataset, subject: str) -> str:
    """A title that says whose data these are, and if they are simulated."""
    parts = ["SIMULATED" if "simulated" in dataset.attrs else "", dataset.attrs.get("platform", ""), subject]
    if "pressure" in dataset.coords and not dataset["pressure"].ndim:
        parts.append(f"{dataset['pressure'].item():g} hPa")
    parts.append(dataset.attrs.get("surface", ""))
    parts.append("selected cells only" if "selected_fraction" in dataset.attrs else "")
    return " \N{MIDDLE DOT} ".join(filter(None, parts))


def entitle(figure: Figure, dataset: xr.Dataset, subject: str) -> None:
    """Give a figure its heading, and below it the warnings of the variables as a caption."""
    figure.suptitle(heading(dataset, subject), parse_math=False)
    width, height = figure.get_size_inches()
    columns = int(width * _CAPTION_LETTERS)
    lines = [line for each in warnings_of(dataset) for line in wrap(f"Warning: {each}", columns)]
    if lines:
        figure.set_size_inches(width, height + _CAPTION_LINE * (len(lines) + 1))
        figure.supxlabel(
            "\n".join(lines), x=0.01, ha="left", ma="left", fontsize=9, color=_WARNING, parse_math=False
        )


def broken(positions: np.ndarray, *series: np.ndarray) -> list[np.ndarray]:
    """Points in order, with a missing one in each gap so that no line is drawn across it."""
    order = np.argsort(positions)
    steps = np.diff(positions[order]).astype(float)
    gaps = np.flatnonzero(steps > 1.5 * np.median(steps)) + 1 if steps.size else np.array([], int)
    filled = (np.insert(each[order].astype(float), gaps, np.nan) for each in series)
    return [np.insert(positions[order], gaps, positions[order][gaps]), *filled]


def reach_of(field: xr.DataArray) -> float:
    """The limit of a scale around 0 that holds all but 1% of the values."""
    sizes = np.abs(field.values[np.isfinite(field.values)])
    return float(np.percentile(sizes, 99) or sizes.max() or 1) if sizes.size else 1


def _colouring(field: xr.DataArray) -> tuple[str, float, float]:
    if is_anomaly(field):
        return DIVERGING, -reach_of(field), reach_of(field)
    return (COLOURS, float(field.min()), float(field.max())) if field.count() else (COLOURS, 0, 1)


def step_names(field: xr.DataArray) -> list[str]:
    """Such as "2003-01", "DJF 2003" or "2003"."""
    if "year" not in field.coords:
        return [str(each)[:7] for each in field["time"].values]
    seasons = field["season"].values if "season" in field.coords else [""] * field.sizes["time"]
    return [f"{season} {year}".strip() for season, year in zip(seasons, field["year"].values, strict=True)]


def zonal_figure(zonal: xr.Dataset, variable: str) -> Figure:
    """A zonal mean above its coverage, with a column for each node if it has them."""
    if "pressure" in zonal[variable].dims:
        return section_figure(zonal, variable)
    columns = [zonal.sel(node=node) for node in zonal["node"].values] if "node" in zonal.dims else [zonal]
    figure = Figure(figsize=(4 + 5 * len(columns), 6.5), layout="constrained")
    axes = figure.subplots(2, len(columns), sharex=True, sharey="row", height_ratios=[5, 2], squeeze=False)
    filled = zonal["coverage"].max([name for name in zonal.dims if name != "time"]) > 0
    for (top, bottom), column in zip(axes.T, columns, strict=True):
        if filled.sum() > MOST_LINES:
            _diagram(top, column[variable], zonal[variable])
            _diagram(bottom, column["coverage"].assign_attrs(long_name="coverage"), zonal["coverage"])
        else:
            _lines(top, bottom, column.isel(time=filled.values), variable)
        if "node" in column.coords:
            top.set_title(str(column["node"].item()))
    entitle(figure, zonal, f"zonal mean of {variable}")
    return figure


def section_figure(result: xr.Dataset, name: str) -> Figure:
    """A zonal mean on latitude and pressure, averaged over the months that hold data, by node if it has them."""
    field = result[name]
    subject = f"zonal mean of {name}"
    if "time" in field.dims:
        held = field["time"].values[field.notnull().any(set(field.dims) - {"time"}).values]
        subject += f", {period_of(held)}" if held.size else ""
        field = mean_along(field, "time").assign_attrs(field.attrs)
    columns = [field.sel(node=node) for node in field["node"].values] if "node" in field.dims else [field]
    figure = Figure(figsize=(3 + 5 * len(columns), 5), layout="constrained")
    panels = figure.subplots(1, len(columns), sharey=True, squeeze=False)[0]
    for axes, column in zip(panels, columns, strict=True):
        mesh = draw_section(axes, column, *_colouring(field))
        axes.set_title(str(column["node"].item()) if "node" in column.coords else "")
    figure.colorbar(mesh, ax=panels, label=label(field))
    entitle(figure, result, subject)
    return figure


def draw_section(axes: Axes, field: xr.DataArray, colours: str, low: float, high: float) -> QuadMesh:
    """One (pressure, lat) field, with the ground at the bottom."""
    field, (rows,) = meshed(field.sortby("pressure").transpose("pressure", "lat"), "lat")
    levels = field["pressure"].values
    bounds = np.r_[levels[0] * 0.9, np.sqrt(levels[:-1] * levels[1:]), levels[-1] * 1.04]
    mesh = axes.pcolormesh(rows, bounds, field, cmap=colours, vmin=low, vmax=high)
    units = field["pressure"].attrs.get("units", "hPa")
    axes.set(xlabel=LATITUDE, ylabel=f"pressure ({units})", yscale="log", facecolor=NO_DATA)
    axes.set(xlim=(-90, 90), ylim=(bounds[-1], bounds[0]), xticks=range(-90, 91, 30))
    ticks = [
        each for each in (1000, 700, 500, 300, 200, 100, 50, 20, 10, 5, 2, 1) if bounds[0] < each < bounds[-1]
    ]
    axes.set_yticks(ticks or levels, [f"{each:g}" for each in ticks or levels])
    axes.minorticks_off()
    return mesh


def _lines(top: Axes, bottom: Axes, zonal: xr.Dataset, variable: str) -> None:
    colours = colormaps[COLOURS](np.linspace(0, 0.85, zonal.sizes["time"]))
    for index, colour in enumerate(colours):
        month = zonal.isel(time=index)
        style = {"color": colour, "marker": ".", "markersize": 3, "linewidth": 1.2}
        lat, mean, coverage = broken(*(month[name].values for name in ("lat", variable, "coverage")))
        top.plot(lat, mean, label=step_names(zonal[variable])[index], **style)
        bottom.plot(lat, coverage, **style)
    if colours.size:
        top.legend(ncols=1 + colours.shape[0] // 7, fontsize="small")
    else:
        top.text(0.5, 0.5, "no data", transform=top.transAxes, ha="center")
    top.set_ylabel(label(zonal[variable]))
    bottom.set(
        xlabel="latitude (degrees north)",
        ylabel="coverage (fraction of area)",
        xlim=(-90, 90),
        ylim=(0, 1.02),
    )
    bottom.set_xticks(range(-90, 91, 30))
    for axes in (top, bottom):
        axes.grid(alpha=0.3)


def _diagram(axes: Axes, field: xr.DataArray, scale: xr.DataArray) -> None:
    cells, edges = meshed(field.transpose("lat", "time"), "time", "lat")
    colours, low, high = _colouring(scale)
    mesh = axes.pcolormesh(*edges, cells, cmap=colours, vmin=low, vmax=high)
    axes.set(ylabel="latitude (degrees north)", facecolor=NO_DATA)
    axes.figure.colorbar(mesh, ax=axes, label=label(field))
