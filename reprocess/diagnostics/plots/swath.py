"""Maps of the products of a swath, at their footprints.

No polygon joins two footprints. Each pixel of the map looks up the footprint that covers it on the sphere, so
nothing can streak across 180 degrees, a pole or a gap in time, and one look-up serves all of a sensor's products.
"""

from functools import partial
from math import ceil
from textwrap import fill, shorten
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import FuncFormatter, MaxNLocator
from scipy.spatial import KDTree

from reprocess.arrays import Floats, Ints, Mask
from reprocess.constants import EARTH_RADIUS_KM
from reprocess.diagnostics.plots.maps import coastlines
from reprocess.diagnostics.plots.style import COLOURS, ColourScale, add_titles, bar_ends
from reprocess.diagnostics.records import at_map_level, product_of, simulated_attrs, title_of
from reprocess.instruments import PLATFORMS, SENSORS

MISSING = "0.72"  # the grey of a footprint without a value; outside the swath the map is white

_GROUND_SPEED = 7.0  # km s-1, at most, of the point below a satellite in low orbit
_OVERLAP = 0.8  # semi-axis over spacing; at 0.71, the ellipses of a rectangular lattice just leave no hole
_PASS = np.timedelta64(30, "m")  # too short for a swath to cross itself
_PIXELS_PER_INCH = 130
_PANEL_WIDTHS = (9.5, 6.2, 4.8, 4.2)  # inches, for one to four columns
_LEFT, _RIGHT, _ABOVE, _BELOW, _HEADER, _FOOTER = 0.6, 1.15, 0.6, 0.35, 0.65, 0.3  # margins, in inches


class MapWindow(NamedTuple):
    """The limits of a map in degrees. `east` passes 180 if the map crosses that meridian."""

    west: float
    east: float
    south: float
    north: float
    shape: float  # the map's height over its width


_GLOBE = MapWindow(-180, 180, -90, 90, 0.5)


def swath_figure(*swaths: xr.Dataset) -> Figure:
    """Draw a map of each product of a swath.

    Footprints without a value are grey, and the map is white outside the swath. Where passes overlap, the
    later one is shown. A product on pressure levels is shown at the level nearest to 500 hPa.

    Parameters
    ----------
    *swaths : xarray.Dataset
        Results of `reprocess.retrieve` for one platform, with products on (scan, fov): one for each sensor.

    Returns
    -------
    matplotlib.figure.Figure
        A panel for each product, or one of the footprints alone if there is no product.
    """
    swaths = tuple(swath.transpose("scan", "fov", ...) for swath in swaths)
    swaths = tuple(swath for swath in swaths if _products(swath)) or swaths[:1]
    products = [_products(swath) for swath in swaths]
    everything = [field for fields in products for field in fields]
    window = _window_around(swaths)
    figure, panels, width = _lay_out(max(len(everything), 1), window)
    coasts = _coasts_within(window)
    for axes in panels:
        _draw_base_map(axes, window, coasts)
    unused = iter(panels)
    for swath, fields in zip(swaths, products, strict=True):
        footprints = footprint_at_pixels(swath, window, round(width * _PIXELS_PER_INCH))
        sensor = SENSORS.title(swath.attrs["sensor"])
        for field in fields:
            axes = next(unused)
            alike = [other for other in everything if product_of(other) == product_of(field)]
            _draw_product(axes, field, footprints, window, _colour_scale(alike))
            lines = (
                title_of(field),
                f"{field.name} \N{MIDDLE DOT} {sensor} \N{MIDDLE DOT} {field.algorithm}",
            )
            title = "\n".join(fill(line, int(14 * width), max_lines=2) for line in lines)
            axes.set_title(title, fontsize=9)
        if not fields:
            _draw_coverage(panels[0], footprints, window, "no products: the swath has temperatures only")
    key = "Grey: a footprint without a value. White: outside the swath."
    figure.text(0.5, 0.1 / figure.get_figheight(), key, ha="center", fontsize=9)
    add_titles(figure, xr.Dataset(attrs=simulated_attrs(*swaths)), _subject(swaths))
    figure.texts[-1].set_y(1 - 0.12 / figure.get_figheight())
    return figure


def _products(swath: xr.Dataset) -> list[xr.DataArray]:
    """Return the retrieved variables, each on (scan, fov): the products, or else the diagnostics."""
    retrieved = [at_map_level(field) for field in swath.values() if "algorithm" in field.attrs]
    return [field for field in retrieved if field.attrs.get("role") != "diagnostic"] or retrieved


def _subject(swaths: tuple[xr.Dataset, ...]) -> str:
    """Return the platform, the sensors and the period, above the names of the files."""
    platform = PLATFORMS.title(swaths[0].attrs["platform"])
    sensors = " and ".join(SENSORS.title(swath.attrs["sensor"]) for swath in swaths)
    times = np.concatenate([swath["time"].values[_located(swath).any(axis=1)] for swath in swaths])
    period = ""
    if times.size:
        first, last = (str(time)[:16].replace("T", " ") for time in (times.min(), times.max()))
        period = f", {first} to {last.removeprefix(first[:11])} UTC"
    files = "".join(filter(str.isprintable, swaths[0].attrs.get("source", "")))
    return f"{platform} {sensors}{period}\n{shorten(files, 95, placeholder=' ...')}".strip()


def _located(swath: xr.Dataset) -> Mask:
    """Return which footprints, on (scan, fov), have a time and a position on the Earth."""
    return ((abs(swath["lat"]) <= 90) & (abs(swath["lon"]) <= 360) & swath["time"].notnull()).values


def _window_around(swaths: tuple[xr.Dataset, ...]) -> MapWindow:
    """Return the globe, or for a short granule a window around it in which shapes are about true."""
    lat, lon = (
        np.concatenate([swath[axis].values[_located(swath)] for swath in swaths]).astype(float)
        for axis in ("lat", "lon")
    )
    if not lat.size or np.ptp(lat) > 110:
        return _GLOBE
    ring = np.unique(lon.round(1) % 360)
    gaps = np.diff(ring, append=ring[0] + 360)
    width, height = 360 - gaps.max(), np.ptp(lat)
    middle_lon, middle_lat = ring[(gaps.argmax() + 1) % ring.size] + width / 2, lat.min() + height / 2
    shrink = max(np.cos(np.radians(middle_lat)), 0.15)  # a degree of longitude, in degrees of latitude
    width, height = 1.1 * width + 4 / shrink, 1.1 * height + 4
    width, height = min(max(width, 1.25 * height / shrink), 360), min(max(height, 0.4 * width * shrink), 180)
    west = -180 if width == 360 else (middle_lon - width / 2 + 180) % 360 - 180
    south = np.clip(middle_lat - height / 2, -90, 90 - height)
    return MapWindow(west, west + width, south, south + height, min(height / (width * shrink), 0.8))


def _unit_vectors(lat: Floats, lon: Floats) -> Floats:
    """Return positions in degrees as points on the unit sphere, with x, y and z along a last axis."""
    lat, lon = np.radians(lat, dtype=float), np.radians(lon, dtype=float)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def footprint_at_pixels(swath: xr.Dataset, window: MapWindow, columns: int) -> Ints:
    """Return for each pixel, from the south-west, the flat (scan, fov) index of its footprint, or -1.

    A footprint is an ellipse that reaches its neighbours: along the scan line as far as the next view is, which
    grows towards the edge of a cross-track scan, and across it as far as the satellite moves between scans.
    """
    rows = round(columns * window.shape)
    lat = window.south + (np.arange(rows) + 0.5) / rows * (window.north - window.south)
    lon = window.west + (np.arange(columns) + 0.5) / columns * (window.east - window.west)
    pixels = _unit_vectors(*np.meshgrid(lat, lon, indexing="ij")).reshape(-1, 3)

    located, sensor = _located(swath), SENSORS[swath.attrs["sensor"]]
    centres = _unit_vectors(*(np.where(located, swath[axis], np.nan) for axis in ("lat", "lon")))
    to_next_view = np.gradient(centres, axis=1) if located.shape[1] > 1 else np.zeros_like(centres)
    centres, to_next_view = centres.reshape(-1, 3), np.nan_to_num(to_next_view).reshape(-1, 3)
    view_spacing = np.linalg.norm(to_next_view, axis=1)
    scan_line = to_next_view / view_spacing.clip(1e-12)[:, None]
    # Distances are in Earth radii. A granule that is thinner than a pixel must still show.
    half_pixel = 0.5 * np.radians(window.north - window.south) / rows
    short_axis = max(_OVERLAP * _GROUND_SPEED * sensor.scan_period / EARTH_RADIUS_KM, half_pixel)
    widest = 4 * sensor.footprint_km / EARTH_RADIUS_KM  # a wrong position must not stretch its neighbours far
    long_axis = (_OVERLAP * view_spacing.clip(max=widest)).clip(half_pixel)

    found, usable = np.full(len(pixels), -1), np.flatnonzero(located)
    times = swath["time"].values[usable // located.shape[1]]
    passes = (times - times[:1]) // _PASS
    for number in np.unique(passes):
        members = usable[passes == number]
        reach = max(short_axis, long_axis[members].max())
        distance, nearest = KDTree(centres[members]).query(pixels, distance_upper_bound=reach)
        near = np.flatnonzero(np.isfinite(distance))
        nearest = members[nearest[near]]
        along = ((pixels[near] - centres[nearest]) * scan_line[nearest]).sum(axis=1)
        inside = (along / long_axis[nearest]) ** 2 + (distance[near] ** 2 - along**2) / short_axis**2 <= 1
        found[near[inside]] = nearest[inside]
    return found.reshape(rows, columns)


def _lay_out(count: int, window: MapWindow) -> tuple[Figure, list[Axes], float]:
    """Return a figure, its panels and their width in inches. A layout engine would take seconds for twenty."""
    columns = min(ceil(count**0.5 - 0.25), len(_PANEL_WIDTHS))
    width = _PANEL_WIDTHS[columns - 1]
    height = width * window.shape
    across, down = _LEFT + width + _RIGHT, _ABOVE + height + _BELOW
    size = np.array([columns * across, _HEADER + ceil(count / columns) * down + _FOOTER])
    figure = Figure(figsize=tuple(size))
    figure.set_layout_engine("none")  # whatever the user's matplotlibrc says
    corners = (
        (column * across + _LEFT, size[1] - _HEADER - (row + 1) * down + _BELOW)
        for row, column in (divmod(index, columns) for index in range(count))
    )
    return figure, [figure.add_axes((*corner / size, *(width, height) / size)) for corner in corners], width


def _coasts_within(window: MapWindow) -> Floats:
    """Return the coasts as one line of (lon, lat) points, broken by NaN. A small window gets finer ones."""
    lines = coastlines(1) if window.north - window.south < 40 else coastlines()
    points = np.concatenate([part for line in lines for part in (line, [[np.nan, np.nan]])])
    points = np.concatenate([points, points + np.array([360, 0])])
    inside = (points > (window.west - 1, window.south - 1)) & (points < (window.east + 1, window.north + 1))
    shown = inside[:, 0] & inside[:, 1]
    return np.where(shown[:, None], points, np.nan)[shown | np.roll(shown, 1)]


def _draw_base_map(axes: Axes, window: MapWindow, coasts: Floats) -> None:
    """Draw the coasts, and label the latitudes and longitudes."""
    axes.plot(*coasts.T, color="0.1", linewidth=0.4)
    axes.set(xlim=(window.west, window.east), ylim=(window.south, window.north))
    for axis, signs in ((axes.xaxis, "WE"), (axes.yaxis, "SN")):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 3, 6, 10]))
        axis.set_major_formatter(FuncFormatter(partial(_degrees, signs)))
    axes.tick_params(labelsize=8, length=2)


def _degrees(signs: str, degrees: float, _position: int = 0) -> str:
    """Return a tick's label.

    >>> _degrees("WE", 190), _degrees("WE", 180), _degrees("SN", 30)
    ('170°W', '180°', '30°N')
    """
    degrees = (degrees + 180) % 360 - 180
    return f"{abs(degrees):g}°{signs[int(degrees > 0)] if degrees % 180 else ''}"


def _colour_scale(fields: list[xr.DataArray]) -> ColourScale:
    """Return one scale for all the panels of a product, without the outer 1% of the values on each side.

    Zeros are left out of that count, or the dry footprints would set the scale of the rain.
    """
    values = np.concatenate([field.values[np.isfinite(field.values)] for field in fields])
    low, high = np.percentile(values[values != 0], [1, 99]) if values.any() else (0, 1)
    if (values == 0).sum() > 0.01 * values.size:
        low, high = min(low, 0), max(high, 0)
    return ColourScale(COLOURS, float(low), float(high if high > low else low + 1))


def _draw_coverage(axes: Axes, footprints: Ints, window: MapWindow, remark: str = "") -> None:
    """Draw every footprint in grey, with a remark across the map if there is one."""
    _paint(axes, np.where(footprints < 0, np.nan, 0), window, cmap=ListedColormap([MISSING]))
    if remark:
        box = {"facecolor": "white", "edgecolor": "0.5"}
        axes.text(0.5, 0.06, remark, transform=axes.transAxes, ha="center", bbox=box)


def _draw_product(
    axes: Axes, field: xr.DataArray, footprints: Ints, window: MapWindow, scale: ColourScale
) -> None:
    """Draw a product over the grey footprints, with its colour bar. A flag of 0 or 1 gets two colours."""
    present = field.values[np.isfinite(field.values)]
    _draw_coverage(axes, footprints, window, "" if present.size else "no value in this swath")
    if not present.size:
        return
    units = field.attrs.get("units", "1")
    pixels = np.where(footprints < 0, np.nan, field.values.ravel()[footprints])
    bar_axes = axes.inset_axes((1.02, 0, 0.03, 1))
    if units == "1" and np.isin(present, (0, 1)).all():
        image = _paint(axes, pixels, window, cmap=colormaps[COLOURS].resampled(2), vmin=-0.5, vmax=1.5)
        axes.figure.colorbar(image, cax=bar_axes, ticks=[0, 1]).set_label("flag", fontsize=9)
    else:
        image = _paint(axes, pixels, window, cmap=scale.colours, vmin=scale.low, vmax=scale.high)
        bar = axes.figure.colorbar(image, cax=bar_axes, extend=bar_ends(field, scale))
        bar.set_label("dimensionless" if units == "1" else units, fontsize=9, parse_math=False)
    bar_axes.tick_params(labelsize=8)


def _paint(axes: Axes, pixels: Floats, window: MapWindow, **colours: Any) -> AxesImage:
    """Fill the window with pixels, of which those that are NaN are transparent."""
    extent = (window.west, window.east, window.south, window.north)
    return axes.imshow(pixels, extent=extent, origin="lower", aspect="auto", interpolation="none", **colours)
