"""The figure of a matchup: a row for each variable, with its pairs and their differences."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from reprocess.diagnostics.plots import style
from reprocess.instruments import PLATFORMS

_FEW_DOTS = 100  # are drawn larger
_MOST_DOTS = 3000  # more pairs are drawn as a density
_LEVEL_TICKS = (1000, 700, 500, 300, 200, 100, 50, 20, 10)  # hPa
_MERGED = "merged"  # stands for a platform in the pairs with a record
_MARKERS = "osD^"  # one for each round of the ten colours

_Look = dict[str, Any]  # a platform's colour, marker and label


def matchup_figure(pairs: pd.DataFrame, statistics: pd.DataFrame, subject: str, *, simulated: bool) -> Figure:
    """Draw each variable's pairs, and their differences by size and by year; for a profile, by level."""
    variables, platforms = pairs["variable"].unique(), sorted(pairs["platform"].unique())
    looks: dict[str, _Look] = {
        name: {
            "color": f"C{i % 10}",
            "marker": _MARKERS[i // 10 % len(_MARKERS)],
            "label": PLATFORMS.title(name),
        }
        for i, name in enumerate(platforms)
    }
    if _MERGED in looks:  # hollow, since it often lies on a platform
        looks[_MERGED] |= {"color": "black", "marker": "s", "fillstyle": "none", "zorder": 1.9}
    figure = Figure(figsize=(12, 0.4 + 3.6 * len(variables)), layout="constrained")
    rows = figure.subplots(len(variables), 3, squeeze=False)
    for variable, (left, middle, right) in zip(variables, rows, strict=True):
        own = statistics[statistics["variable"] == variable]
        units = "" if (unit := own["units"].iloc[0]) == "1" else f" ({unit})"
        _draw_pairs(left, pairs[pairs["variable"] == variable], looks)
        left.set(xlabel=f"points{units}", ylabel=f"satellite{units}")
        if own["pressure"].notna().any():
            left.set_title(f"{variable}, all levels", fontsize="medium")
            _draw_levels(middle, right, own[own["by"].isin(["overall", "platform"])], looks, units)
        else:
            overall = own[own["by"] == "overall"].iloc[0]
            numbers = f"n {overall['count']:,}, bias {overall['bias']:.3g}, rms {overall['rms']:.3g}"
            left.set_title(f"{variable}: {numbers}", fontsize="medium")
            _draw_classes(middle, right, own, looks, units)
        middle.legend(fontsize="small", ncols=1 + len(platforms) // 7)
        for axes in (left, middle, right):
            axes.grid(alpha=0.3)
    return style.add_titles(figure, xr.Dataset(attrs={"simulated": ""} if simulated else {}), subject)


def _draw_pairs(axes: Axes, pairs: pd.DataFrame, looks: dict[str, _Look]) -> None:
    values = pairs[["reference", "satellite"]].to_numpy(float)
    margin = 0.04 * (np.ptp(values) or abs(values.max()) or 1)
    limits = values.min() - margin, values.max() + margin
    if len(pairs) > _MOST_DOTS:
        merged = (pairs["platform"] == _MERGED).to_numpy()  # its platforms would count each point again
        values = values[merged] if merged.any() else values
        cells = axes.hexbin(
            *values.T, gridsize=60, extent=(*limits, *limits), bins="log", cmap=style.COLOURS, lw=0
        )
        axes.figure.colorbar(cells, label="pairs")
    else:
        dots: _Look = {"linestyle": "none", "markersize": 6 if len(pairs) <= _FEW_DOTS else 2.5, "alpha": 0.6}
        for name, own in pairs.groupby("platform"):
            axes.plot(own["reference"], own["satellite"], **dots, **looks[name])
    axes.plot(limits, limits, color="0.3", linewidth=0.8)
    axes.set(xlim=limits, ylim=limits)


def _draw_classes(
    by_size: Axes, by_year: Axes, statistics: pd.DataFrame, looks: dict[str, _Look], units: str
) -> None:
    sizes, years = (statistics[statistics["by"] == by] for by in ("size", "year"))
    for name, look in looks.items():
        own = sizes[sizes["platform"] == name]
        if len(own):
            size = (own["reference_mean"] + own["satellite_mean"]) / 2
            by_size.errorbar(size, own["bias"], own["bias_error"], markersize=4, linewidth=1.1, **look)
            own = years[years["platform"] == name].astype({"year": int}).set_index("year")
            own = own.reindex(range(own.index.min(), own.index.max() + 1))  # breaks the line at a gap
            by_year.errorbar(own.index, own["bias"], own["bias_error"], markersize=4, linewidth=1.1, **look)
    by_size.set_xlabel(f"mean of satellite and point{units}")
    by_year.set(xlabel="year", xlim=(years["year"].min() - 0.6, years["year"].max() + 0.6))
    by_year.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    by_year.xaxis.set_major_formatter("{x:.0f}")
    for axes, group in ((by_size, "size"), (by_year, "year")):
        axes.axhline(0, color="0.3", linewidth=0.8)
        axes.set_title(f"bias by {group}, with its standard error", fontsize="medium")
        axes.set_ylabel(f"satellite minus points{units}")


def _draw_levels(
    bias: Axes, spread: Axes, statistics: pd.DataFrame, looks: dict[str, _Look], units: str
) -> None:
    for name, look in looks.items():
        if len(own := statistics[statistics["platform"] == name]):
            bias.errorbar(
                own["bias"], own["pressure"], xerr=own["bias_error"], markersize=4, linewidth=1.1, **look
            )
            spread.plot(own["std"], own["pressure"], markersize=4, linewidth=1.1, **look)
    for axes, title in ((bias, "bias and its standard error"), (spread, "standard deviation")):
        axes.axvline(0, color="0.3", linewidth=0.8)
        axes.set(yscale="log", ylabel="pressure (hPa)", xlabel=f"satellite minus points{units}")
        axes.set_yticks(_LEVEL_TICKS, map(str, _LEVEL_TICKS))
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylim(statistics["pressure"].max() * 1.1, statistics["pressure"].min() / 1.1)
        axes.set_title(title, fontsize="medium")
