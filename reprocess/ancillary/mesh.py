"""One time step of a user's field, ready to be sampled: global or regional, evenly spaced or not."""

from typing import NamedTuple

import numpy as np

from reprocess.ancillary.variables import FieldMap
from reprocess.arrays import Floats, Ints, Mask
from reprocess.kernels.sampling import Stencil, on_earth, wrapped

# Values are carried this far into gaps, whichever is further, so that coastal footprints have four nodes.
REACH_DEGREES, REACH_CELLS = 1.0, 2.0

_HOLE = 2.5  # a step this many times as long as both its neighbours lies between two parts of a grid


def _fill_gaps(values: Floats, cell: float, closed: bool) -> Floats:
    """Fill the gaps near a value with the nearest one. `cell` is in degrees; a `closed` grid wraps round."""
    from scipy.ndimage import distance_transform_edt

    if not np.isnan(values).any():
        return values
    reach = max(REACH_CELLS, REACH_DEGREES / cell)
    margin = int(reach) + 1 if closed else 0
    padded = np.pad(values, ((0, 0), (margin, margin)), mode="wrap")
    distance, nearest = distance_transform_edt(np.isnan(padded), return_indices=True)
    filled = np.where(distance <= reach, padded[tuple(nearest)], np.float32(np.nan))
    return filled[:, margin : margin + values.shape[1]]


def _edges(nodes: Floats) -> tuple[float, float]:
    return 1.5 * nodes[0] - 0.5 * nodes[1], 1.5 * nodes[-1] - 0.5 * nodes[-2]


def _longer_neighbour(steps: Floats) -> Floats:
    """Return the longer neighbour of each step."""
    return np.maximum(np.r_[0, steps[:-1]], np.r_[steps[1:], 0]) if steps.size > 1 else steps


def _locate(at: Floats, nodes: Floats) -> tuple[Floats, Mask]:
    """Return positions counted in nodes, and where they lie in no hole. A hole's rims reach half a cell in."""
    place = np.interp(at, nodes, np.arange(nodes.size))
    steps, inside = np.diff(nodes), np.ones(at.shape, bool)
    for hole in np.flatnonzero(steps > _HOLE * _longer_neighbour(steps)):
        here, half = (place > hole) & (place < hole + 1), _longer_neighbour(steps)[hole] / 2
        inside &= (at <= nodes[hole] + half) | (at >= nodes[hole + 1] - half)
        place[here] = np.rint(place[here])
    return place, inside


def _eastward(lon: Floats) -> tuple[Floats, Ints, bool]:
    """Return the longitudes in ascending order, their columns, and whether they go round the Earth."""
    lon, columns = np.unique(np.round(lon, 4) % 360, return_index=True)
    gaps = np.diff(lon, append=lon[0] + 360)
    if gaps.max() < 1.5 * np.sort(gaps)[-2]:
        return np.r_[lon, lon[0] + 360], columns, True
    first = int(gaps.argmax()) + 1  # a region starts after its widest gap
    return np.r_[lon[first:], lon[:first] + 360], np.roll(columns, -first), False


def has_holes(lat: Floats, lon: Floats) -> bool:
    """Return whether a grid is in separate parts, such as the two polar caps."""
    spacings = np.diff(np.unique(lat)), np.diff(_eastward(lon)[0])
    return any((steps > _HOLE * _longer_neighbour(steps)).any() for steps in spacings)


class Mesh(NamedTuple):
    """A map on ascending axes, with its values extended a little way into gaps."""

    lat: Floats  # ascending
    lon: Floats  # ascending; a global mesh repeats its first column 360 degrees on
    values: Floats

    @classmethod
    def of(cls, source: FieldMap) -> "Mesh":
        """Make the mesh of a map."""
        lat, rows = np.unique(source.lat, return_index=True)
        lon, columns, closed = _eastward(source.lon)
        values = _fill_gaps(source.values[np.ix_(rows, columns)], float(np.median(np.diff(lat))), closed)
        return cls(lat, lon, np.ascontiguousarray(wrapped(values) if closed else values))

    def sample(self, lat: Floats, lon: Floats) -> Floats:
        """Interpolate bilinearly. Outer nodes serve to the edges of their cells, or to a pole within one cell."""
        valid = on_earth(lat, lon)
        (south, north), (west, east) = _edges(self.lat), _edges(self.lon)
        south = -90 if 2 * south - self.lat[0] <= -90 else south
        north = 90 if 2 * north - self.lat[-1] >= 90 else north
        origin = self.lon[0] if east - west > 360 else west
        lat, lon = np.where(valid, lat, 0), (np.where(valid, lon, 0) - origin) % 360 + origin
        valid &= (lat >= south) & (lat <= north) & (lon <= east)
        (y, in_rows), (x, in_columns) = _locate(lat, self.lat), _locate(lon, self.lon)
        valid &= in_rows & in_columns
        row = np.minimum(y, self.lat.size - 2).astype(int)
        column = np.minimum(x, self.lon.size - 2).astype(int)
        stencil = Stencil(row * self.lon.size + column, y - row, np.where(valid, x - column, np.nan))
        return stencil.sample(self.values)
