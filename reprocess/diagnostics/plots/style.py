"""What all figures share: colour scales, labels, the title and the caption of warnings."""

from collections.abc import Iterator
from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.text import Text

from reprocess.diagnostics.records import product_of
from reprocess.diagnostics.warning import warnings_of

COLOURS = "viridis"
DIVERGING = "RdBu_r"
NO_DATA = "0.85"  # light grey
LATITUDE = "latitude (degrees north)"

_WARNING = "#8a4b00"
_CAPTION_LETTERS, _CAPTION_LINE = 14, 0.15  # letters to the inch, and inches to the line, at 9 points


class ColourScale(NamedTuple):
    """A perceptually uniform colour map and its limits."""

    colours: str
    low: float
    high: float


# Fixed limits make months and records comparable at a glance.
_SCALES = {
    "tpw": ColourScale(COLOURS, 0, 65),
    "clw": ColourScale(COLOURS, 0, 0.4),
    "clw_nonraining": ColourScale(COLOURS, 0, 0.4),
    "wind_speed": ColourScale(COLOURS, 0, 15),
    "sst": ColourScale("inferno", 271, 305),
    "rain_rate": ColourScale(COLOURS, 0, 0.8),
    "sea_ice": ColourScale("cividis", 0, 100),
    "snow_cover": ColourScale("cividis", 0, 1),
    "lst": ColourScale("inferno", 255, 320),
}


def scale_of(field: xr.DataArray) -> ColourScale:
    """Return a product's usual scale, or else one that spans all but the outer 1% of its values on each side."""
    if usual := _SCALES.get(product_of(field)):
        return usual
    values = field.values[np.isfinite(field.values)]
    low, high = np.percentile(values, [1, 99]) if values.size else (0, 1)
    return ColourScale(COLOURS, float(low), float(high if high > low else low + 1))


def centred_scale(field: xr.DataArray) -> ColourScale:
    """Return a diverging scale, symmetric about 0, that holds all but 1% of the values."""
    sizes = np.abs(field.values[np.isfinite(field.values)])
    limit = float(np.percentile(sizes, 99) or sizes.max() or 1) if sizes.size else 1
    return ColourScale(DIVERGING, -limit, limit)


def full_scale(field: xr.DataArray) -> ColourScale:
    """Return a scale from the least value to the greatest."""
    low, high = (float(field.min()), float(field.max())) if field.count() else (0, 1)
    return ColourScale(COLOURS, low, high if high > low else low + 1)


def bar_ends(field: xr.DataArray, scale: ColourScale) -> str:
    """Return a colour bar's `extend`, which points the ends beyond which the field has values."""
    if (field < scale.low).any():
        return "both" if (field > scale.high).any() else "min"
    return "max" if (field > scale.high).any() else "neither"


def label(field: xr.DataArray) -> str:
    """Return a variable's long name and units."""
    units = field.attrs.get("units", "1")
    return f"{field.attrs.get('long_name', field.name)}" + ("" if units == "1" else f" ({units})")


def heading(dataset: xr.Dataset, subject: str) -> str:
    """Return a title that says whose data these are, and whether they are simulated."""
    parts = ["SIMULATED" if "simulated" in dataset.attrs else "", dataset.attrs.get("platform", ""), subject]
    if "pressure" in dataset.coords and not dataset["pressure"].ndim:
        parts.append(f"{dataset['pressure'].item():g} hPa")
    parts.append(dataset.attrs.get("surface", ""))
    parts.append("selected cells only" if "selected_fraction" in dataset.attrs else "")
    return " \N{MIDDLE DOT} ".join(filter(None, parts))


def add_titles(figure: Figure, dataset: xr.Dataset, subject: str) -> Figure:
    """Return a finished figure with its heading, and with the variables' warnings below it as a caption."""
    figure.suptitle(heading(dataset, subject))
    width, height = figure.get_size_inches()
    columns = int(width * _CAPTION_LETTERS)
    lines = [line for warning in warnings_of(dataset) for line in wrap(f"Warning: {warning}", columns)]
    if lines:
        figure.set_size_inches(width, height + _CAPTION_LINE * (len(lines) + 1))
        figure.supxlabel("\n".join(lines), x=0.01, ha="left", ma="left", fontsize=9, color=_WARNING)
    for text in figure.findobj(Text):
        if "$" in text.get_text():  # from a user's name or units, which Matplotlib would read as mathtext
            text.set_parse_math(False)
    return figure


def step_names(field: xr.DataArray) -> list[str]:
    """Return the name of each time step, such as "2003-01", "DJF 2003" or "2003"."""
    if "year" not in field.coords:
        return [str(time)[:7] for time in field["time"].values]
    seasons = field["season"].values if "season" in field.coords else [""] * field.sizes["time"]
    return [f"{season} {year}".strip() for season, year in zip(seasons, field["year"].values, strict=True)]


def slices(data: Any, keep: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    """Yield the name and the data of each combination of the dimensions other than `keep`."""
    others = [name for name in data.dims if name not in keep]
    for index in np.ndindex(*(data.sizes[name] for name in others)):
        part = data.isel(dict(zip(others, index, strict=True)))
        yield ", ".join(str(part[name].values) for name in others), part


def stacked_axes(*heights: int) -> tuple[Figure, Any]:
    """Return a figure and its panels, one above the other with a common x axis, of these relative heights."""
    figure = Figure(figsize=(9, 1 + 0.8 * sum(heights)), layout="constrained")
    return figure, figure.subplots(len(heights), sharex=True, height_ratios=heights)
