"""Figures of series: area means, trends, extents, differences and local times."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from reprocess.diagnostics.plots import LATITUDE, broken, entitle, label
from reprocess.diagnostics.records import mean_along, month_numbers, period_of
from reprocess.diagnostics.regression import DECADE

_MARGIN = np.timedelta64(45, "D")  # keeps the axis of a single month from spanning years
_COVERAGE = "coverage (fraction)"


def slices(data: Any, keep: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    """The data at each combination of the other dimensions, with its name."""
    others = [name for name in data.dims if name not in keep]
    for index in np.ndindex(*(data.sizes[name] for name in others)):
        part = data.isel(dict(zip(others, index, strict=True)))
        yield ", ".join(str(part[name].values) for name in others), part


def draw_series(axes: Axes, field: xr.DataArray, ylabel: str, legend: bool = True) -> None:
    """A line along time for each combination of the other dimensions."""
    for name, line in slices(field, ("time",)):
        axes.plot(
            *broken(line["time"].values, line.values), marker=".", markersize=4, linewidth=1.1, label=name
        )
    if legend and field.ndim > 1:
        axes.legend(fontsize="small")
    axes.set_ylabel(ylabel, parse_math=False, fontsize="small")
    axes.set_xlim(field["time"].values.min() - _MARGIN, field["time"].values.max() + _MARGIN)
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.grid(alpha=0.3)


def _stack(result: xr.Dataset, subject: str, *heights: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(9, 1 + 0.8 * sum(heights)), layout="constrained")
    entitle(figure, result, subject)
    return figure, figure.subplots(len(heights), sharex=True, height_ratios=heights)


def series_figure(result: xr.Dataset, name: str, subject: str) -> Figure:
    """Series above their coverage."""
    figure, (top, bottom) = _stack(result, subject, 5, 2)
    draw_series(top, result[name], label(result[name]))
    draw_series(bottom, result["coverage"], _COVERAGE, legend=False)
    bottom.set_ylim(0, 1.02)
    return figure


def trend_figure(result: xr.Dataset, subject: str) -> Figure:
    """The anomalies of `area_trend` with their lines."""
    figure = series_figure(result, "anomaly", subject)
    axes, decades = figure.axes[0], month_numbers(result["anomaly"]) / DECADE
    for drawn, (name, series) in zip(axes.lines[:], slices(result["anomaly"], ("time",)), strict=True):
        fit, seen = result.sel({key: series[key] for key in result["slope"].dims}), series.notnull().values
        slope, lower, upper = (fit[key].item() for key in ("slope", "lower", "upper"))
        drawn.set(alpha=0.5, label=f"{name}: no trend" if np.isnan(slope) else None)
        if np.isfinite(slope):
            line = series.values[seen].mean() + slope * (decades[seen] - decades[seen].mean())
            text = f"{name}: {slope:.3g} ({lower:.3g} to {upper:.3g})".removeprefix(": ")
            axes.plot(series["time"][seen], line, color=drawn.get_color(), linewidth=2, label=text)
    axes.legend(fontsize="small", title=f"{result['slope'].units}, {result.confidence:.0%} interval")
    return figure


def extent_figure(result: xr.Dataset) -> Figure:
    """The extent in each hemisphere, above the pole hole and the area that was not seen."""
    figure, panels = _stack(result, f"{result['extent'].long_name}, without the unobserved coasts", 5, 2, 2)
    for axes, name in zip(panels, ("extent", "pole_hole", "unobserved"), strict=True):
        draw_series(axes, result[name] / 1e6, f"{name.replace('_', ' ')} (10⁶ km²)", legend=name == "extent")
        axes.set_ylim(bottom=0)
    return figure


def local_time_figure(result: xr.Dataset) -> Figure:
    figure, (top, bottom) = _stack(result, "local time at the equator", 5, 3)
    draw_series(top, result["equator_time"], "local solar time (h)")
    for line in top.lines:  # a line would cross the whole figure at midnight
        line.set_linestyle("none")
    top.set(ylim=(0, 24), yticks=range(0, 25, 3))
    draw_series(bottom, result["drift"], "drift (h)", legend=False)
    return figure


def draw_zonal(axes: Axes, fields: dict[str, xr.DataArray], ylabel: str) -> None:
    """Lines along latitude, by the name that each field has in the legend."""
    for title, field in fields.items():
        for name, line in slices(field, ("lat",)):
            points = broken(line["lat"].values, line.values)
            axes.plot(*points, marker=".", markersize=3, label=f"{title} {name}".strip())
    axes.set(xlabel=LATITUDE, xlim=(-90, 90), xticks=range(-90, 91, 30))
    axes.set_ylabel(ylabel, parse_math=False, fontsize="small")
    axes.grid(alpha=0.3)
    for text in axes.legend(fontsize="small").get_texts():
        text.set_parse_math(False)


def cloud_figure(result: xr.Dataset) -> Figure:
    """Zonal cloud water with and without rain, averaged over time."""
    subject = f"zonal mean cloud water, {period_of(result['time'].values)}"
    figure, (top, bottom) = _stack(result, subject, 5, 3)
    held = (result["coverage"] > 0).any("lat")
    mean = {name: mean_along(each.where(held), "time") for name, each in result.data_vars.items()}
    draw_zonal(top, {"all scenes": mean["clw"], "outside rain": mean["clw_nonraining"]}, label(result["clw"]))
    draw_zonal(bottom, {"raining": mean["raining_fraction"], "coverage": mean["coverage"]}, "fraction")
    top.set_xlabel("")
    return figure
