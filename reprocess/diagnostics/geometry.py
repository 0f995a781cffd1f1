"""The edges and areas of cells on a sphere, and what share of each is sea or land."""

from collections.abc import Mapping
from functools import cache, lru_cache

import numpy as np
import xarray as xr

from reprocess.ancillary import surface_fractions
from reprocess.arrays import Floats
from reprocess.diagnostics.cells import AXES, cells_of
from reprocess.diagnostics.records import check_choice
from reprocess.errors import ConfigError

_AUTHALIC_RADIUS = 6371.007  # km, of the sphere with the area of the WGS 84 ellipsoid
SURFACES = ("all", "ocean", "land")

# The points at which the surface is looked up: the centres of a global grid of 0.25 degrees.
_LATTICE: dict[str, Floats] = {"lat": np.arange(-89.875, 90, 0.25), "lon": np.arange(-179.875, 180, 0.25)}
_SHARP, _BLURRED = 30, 90  # km; the wider is a footprint of AMSU-A halfway along its scan
_PURE = 0.99  # of a footprint must be one surface for it to be clear of the coast

Edges = tuple[Floats, Floats]


def edges(grid: xr.DataArray | Mapping[str, Floats], axis: str) -> Edges:
    """Return the southern and northern edge of each row along "lat", or the western and eastern along "lon"."""
    cells = cells_of(grid[axis], axis)
    return cells.low, cells.high


def overlaps(axis: str, target: Edges, source: Edges) -> Floats:
    """Return what each target cell shares with each source cell: in sine of latitude, or degrees of longitude."""
    if axis == "lat":
        low, high = np.maximum(source[0], target[0][:, None]), np.minimum(source[1], target[1][:, None])
        return np.where(high - low > 1e-9, np.sin(np.radians(high)) - np.sin(np.radians(low)), 0)
    width = (target[1] - target[0])[:, None]
    west = (source[0] - target[0][:, None]) % 360
    east = west + (source[1] - source[0])
    shared = (np.minimum(east, width) - west).clip(0) + np.minimum(east - 360, width).clip(0)
    return np.where(shared > 1e-9, shared, 0)


def check_grid(field: xr.DataArray) -> None:
    """Check that a field has at least one latitude and one longitude, as dimensions with coordinates."""
    if not {"lat", "lon"} <= set(field.dims) or not {"lat", "lon"} <= set(field.coords):
        raise ConfigError(f"this needs a grid on lat and lon, not on {', '.join(map(str, field.dims))}")
    if empty := [axis for axis in AXES if not field.sizes[axis]]:
        raise ConfigError(f"the selection holds no {empty[0]}; a slice must run in the order of the axis")


def as_grid(field: xr.DataArray) -> xr.DataArray:
    """Return a field on lat and lon. One selected row, column or cell becomes an axis of length 1."""
    for axis in AXES:
        if axis in field.coords and not field[axis].ndim:
            point = field[axis].variable
            line = xr.Variable(axis, point.values[None], point.attrs, point.encoding)
            field = field.drop_vars(axis).expand_dims(axis, -1).assign_coords({axis: line})
    check_grid(field)
    return field


def cell_areas(field: xr.DataArray, south: float = -90, north: float = 90) -> xr.DataArray:
    """Return the area in km2 of the part of each cell that lies between two latitudes."""
    check_grid(field)
    rows = overlaps("lat", (np.array([south]), np.array([north])), edges(field, "lat"))[0]
    columns = np.radians(cells_of(field["lon"], "lon").widths)
    return _on_grid(np.outer(rows, columns) * _AUTHALIC_RADIUS**2, field)


def selection_attrs(field: xr.DataArray, south: float = -90, north: float = 90) -> dict[str, float]:
    """Return the attribute that gives the fraction of a belt that the cells take up, unless that is all of it."""
    low, high = edges(field, "lat")
    # A Gaussian grid stops a quarter of a row short of each pole, and is whole all the same.
    margin = np.median(high - low) / 2
    south = max(south, low.min()) if low.min() < margin - 90 else south
    north = min(north, high.max()) if high.max() > 90 - margin else north
    belt = 2 * np.pi * _AUTHALIC_RADIUS**2 * (np.sin(np.radians(north)) - np.sin(np.radians(south)))
    share = float(cell_areas(field, south, north).sum() / belt)
    return {"selected_fraction": share} if share < 1 - 1e-6 else {}


def _on_grid(values: np.ndarray, field: xr.DataArray) -> xr.DataArray:
    """Return a (lat, lon) array with a field's coordinates."""
    return xr.DataArray(values, {name: field[name].variable for name in AXES}, AXES)


@cache
def _samples(width_km: int) -> dict[str, Floats]:
    """Return the fractions of land and ocean in a footprint of that width, at the points of `_LATTICE`."""
    lats, lons = np.meshgrid(*_LATTICE.values(), indexing="ij")
    land, lake = surface_fractions(lats, lons, width_km)
    return {"land": land, "ocean": 1 - land - lake}


@lru_cache(maxsize=8)
def _cached_share(lat: bytes, lon: bytes, surface: str, offshore: bool) -> Floats:
    """Return a surface's share of each cell. The edges come as bytes, which the cache can hash."""
    (south, north), (west, east) = (np.frombuffer(packed).reshape(2, -1) for packed in (lat, lon))
    values = _samples(_SHARP)[surface]
    if offshore:
        values = values * (_samples(_BLURRED)[surface] >= _PURE)
    rows = overlaps("lat", (south, north), edges(_LATTICE, "lat"))
    columns = overlaps("lon", (west, east), edges(_LATTICE, "lon"))
    return (rows @ values @ columns.T) / np.outer(rows.sum(axis=1), columns.sum(axis=1))


def surface_share(field: xr.DataArray, surface: str, *, clear_of_coast: bool = False) -> xr.DataArray:
    """Return the fraction of each cell that is "ocean" or "land". Lakes are neither; ice shelves are land."""
    lat, lon = (np.array(edges(field, axis)).tobytes() for axis in AXES)
    return _on_grid(_cached_share(lat, lon, surface, clear_of_coast), field)


def surface_mask(field: xr.DataArray, surface: str) -> xr.DataArray:
    """Return which cells are more than half that surface."""
    check_choice("surface", surface, SURFACES)
    check_grid(field)
    if surface == "all":
        return _on_grid(np.ones((field.sizes["lat"], field.sizes["lon"]), bool), field)
    return surface_share(field, surface) > 0.5
