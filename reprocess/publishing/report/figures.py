"""Figures as data for the page's script. A field is one byte a cell, deflated; 0 is no data."""

import zlib
from base64 import b64encode
from collections.abc import Mapping, Sequence
from io import BytesIO
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from reprocess.diagnostics.plots.style import DIVERGING, ColourScale, centred_scale, label
from reprocess.publishing.report.fields import dates, months_in
from reprocess.publishing.report.markup import Html, data, tag

_STEPS, _DIVERGING_STEPS = 100, 31  # an odd number, so that one step is centred on zero

Spec = dict[str, Any]


def difference_scale(*fields: xr.DataArray) -> ColourScale:
    """Return a diverging scale for all the fields. Zeros do not count, or the open sea would set that of the ice."""
    values = np.concatenate([field.values.ravel() for field in fields])
    limit = float(f"{centred_scale(xr.DataArray(values[values != 0])).high:.2g}")
    return ColourScale(DIVERGING, -limit, limit)


def _encoded_frames(frames: Mapping[str, np.ndarray], scale: ColourScale, title: str) -> Spec:
    """Return frames as deflated bytes, with their colours. Bytes 1 and `steps` + 2 are below and above the scale."""
    steps = _DIVERGING_STEPS if scale.colours == DIVERGING else _STEPS
    slack = (scale.high - scale.low) * 1e-6  # for the rounding of a mean that lies on a limit
    packed, below, above = [], False, False
    for name, values in frames.items():
        step = np.floor((values - scale.low) * (steps / (scale.high - scale.low))).clip(0, steps - 1)
        under, over = values < scale.low - slack, values > scale.high + slack
        codes = np.nan_to_num(step + 2 - under + over).astype(np.uint8)
        packed.append([name, b64encode(zlib.compress(codes.tobytes())).decode()])
        below, above = below or bool(under.any()), above or bool(over.any())
    colours = [to_hex(colour) for colour in colormaps[scale.colours](np.linspace(0, 1, steps))]
    return {
        "frames": packed,
        "shape": next(iter(frames.values())).shape,
        "scale": {"low": scale.low, "high": scale.high, "colours": colours, "below": below, "above": above},
        "label": title,
    }


def _figure(title: str, caption: str, spec: Spec, wide: bool = False) -> Html:
    """Return the element in which the page's script draws a figure from `spec`."""
    parts = (tag("h3", title), tag("div", data(spec), class_="plot"), tag("figcaption", caption))
    return tag("figure", *parts, class_="wide" if wide else "")


def map_figure(
    title: str,
    caption: str,
    frames: Mapping[str, xr.DataArray],
    scale: ColourScale,
    *,
    monthly: bool = False,
    polar_edge: float | None = None,
) -> Html:
    """Return a map of one frame at a time: that of the page's month if `monthly`, or else one chosen from a list."""
    first = next(iter(frames.values()))
    spec = _encoded_frames({name: frame.values for name, frame in frames.items()}, scale, label(first))
    spec |= {"kind": "map", "monthly": monthly, "polarEdge": polar_edge}
    return _figure(title, f"{caption} Cells of {180 / first.sizes['lat']:g}°.".strip(), spec)


def diagram_figure(
    title: str,
    caption: str,
    field: xr.DataArray,
    axis: Sequence[str],
    scale: ColourScale,
    rows: Sequence[str] | None = None,
    wide: bool = True,
) -> Html:
    """Return a diagram of a field on time and latitude, or on time and named `rows`."""
    values = field.reindex(time=dates(axis)).transpose(..., "time").values
    spec = _encoded_frames({"": values}, scale, label(field)) | {"kind": "diagram", "rows": rows}
    return _figure(title, caption, spec, wide)


def _numbers(line: xr.DataArray) -> list[float | None]:
    """Return values for JSON: to five digits, with None for NaN."""
    return [float(f"{value:.5g}") if np.isfinite(value) else None for value in line.values.tolist()]


def series_figure(
    title: str,
    caption: str,
    series: Mapping[str, xr.DataArray],
    axis: Sequence[str],
    y: str,
    wide: bool = False,
    **options: Any,
) -> Html:
    """Return a chart of lines over the months. `zero` draws the line of zero; `clock` makes the values wrap at 24."""
    times = dates(axis)
    lines = [{"name": name, "values": _numbers(line.reindex(time=times))} for name, line in series.items()]
    return _figure(title, caption, {"kind": "lines", "lines": lines, "label": y, **options}, wide)


def profile_figure(
    title: str, caption: str, zonal: xr.DataArray, mean: xr.DataArray | None, y: str, **options: Any
) -> Html:
    """Return a chart of the page's month against latitude, with the mean of all months."""
    lines: list[Spec] = [{"byMonth": dict(zip(months_in(zonal), map(_numbers, zonal), strict=True))}]
    if mean is not None:
        lines.append({"name": "mean of all months", "values": _numbers(mean)})
    spec = {"kind": "lines", "latitudes": zonal.sizes["lat"], "lines": lines, "label": y, **options}
    return _figure(title, caption, spec)


def picture(title: str, caption: str, figure: Figure) -> Html:
    """Return a Matplotlib figure as an embedded PNG."""
    stream = BytesIO()
    figure.savefig(stream, format="png", dpi=130, metadata={"Software": None})
    image = tag("img", src=Html(f"data:image/png;base64,{b64encode(stream.getvalue()).decode()}"), alt=title)
    return tag("figure", tag("h3", title), image, tag("figcaption", caption))
