"""Figures of time series: area means, trends, extents, differences and local times."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from reprocess.diagnostics.plots import style
from reprocess.diagnostics.plots.gaps import break_at_gaps
from reprocess.diagnostics.records import month_numbers
from reprocess.diagnostics.regression import DECADE

_MARGIN = np.timedelta64(45, "D")  # keeps the axis of a single month from spanning years
_COVERAGE = "coverage (fraction)"


def draw_series(axes: Axes, field: xr.DataArray, ylabel: str, legend: bool = True) -> None:
    """Draw a line along time for each combination of the other dimensions."""
    for name, line in style.slices(field, ("time",)):
        points = break_at_gaps(line["time"].values, line.values)
        axes.plot(*points, marker=".", markersize=4, linewidth=1.1, label=name)
    if legend and field.ndim > 1:
        axes.legend(fontsize="small")
    axes.set_ylabel(ylabel, fontsize="small")
    axes.set_xlim(field["time"].values.min() - _MARGIN, field["time"].values.max() + _MARGIN)
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.grid(alpha=0.3)


def series_figure(result: xr.Dataset, name: str, subject: str) -> Figure:
    """Draw a result's series above their coverage."""
    figure, (top, bottom) = style.stacked_axes(5, 2)
    draw_series(top, result[name], style.label(result[name]))
    draw_series(bottom, result["coverage"], _COVERAGE, legend=False)
    bottom.set_ylim(0, 1.02)
    return style.add_titles(figure, result, subject)


def trend_figure(result: xr.Dataset, subject: str) -> Figure:
    """Draw the anomalies of `area_trend` with their fitted lines."""
    figure = series_figure(result, "anomaly", subject)
    axes, decades = figure.axes[0], month_numbers(result["anomaly"]) / DECADE
    for drawn, (name, series) in zip(axes.lines[:], style.slices(result["anomaly"], ("time",)), strict=True):
        fit, seen = result.sel({key: series[key] for key in result["slope"].dims}), series.notnull().values
        slope, lower, upper = (fit[key].item() for key in ("slope", "lower", "upper"))
        drawn.set(alpha=0.5, label=f"{name}: no trend" if np.isnan(slope) else None)
        if np.isfinite(slope):
            line = series.values[seen].mean() + slope * (decades[seen] - decades[seen].mean())
            text = f"{name}: {slope:.3g} ({lower:.3g} to {upper:.3g})".removeprefix(": ")
            axes.plot(series["time"][seen], line, color=drawn.get_color(), linewidth=2, label=text)
    legend = axes.legend(fontsize="small", title=f"{result['slope'].units}, {result.confidence:.0%} interval")
    legend.get_title().set_parse_math(False)
    return figure


def extent_figure(result: xr.Dataset) -> Figure:
    """Draw the extent in each hemisphere, above the pole hole and the unobserved area."""
    figure, panels = style.stacked_axes(5, 2, 2)
    for axes, name in zip(panels, ("extent", "pole_hole", "unobserved"), strict=True):
        draw_series(axes, result[name] / 1e6, f"{name.replace('_', ' ')} (10⁶ km²)", legend=name == "extent")
        axes.set_ylim(bottom=0)
    return style.add_titles(figure, result, f"{result['extent'].long_name}, without the unobserved coasts")


def local_time_figure(result: xr.Dataset) -> Figure:
    """Draw each platform's local time at the equator, above its drift."""
    figure, (top, bottom) = style.stacked_axes(5, 3)
    draw_series(top, result["equator_time"], "local solar time (h)")
    for line in top.lines:  # a line would cross the whole figure at midnight
        line.set_linestyle("none")
    top.set(ylim=(0, 24), yticks=range(0, 25, 3))
    draw_series(bottom, result["drift"], "drift (h)", legend=False)
    return style.add_titles(figure, result, "local time at the equator")
