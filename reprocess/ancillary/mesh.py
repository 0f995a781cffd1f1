"""One time step of a user's field, ready to be sampled: global or regional, evenly spaced or not."""

from typing import NamedTuple

import numpy as np

from reprocess.ancillary.variables import Map
from reprocess.arrays import Floats, Ints, Mask
from reprocess.kernels.sampling import Stencil, on_earth, wrapped

# Values are carried this far into gaps, whichever is further, so that coastal footprints have four nodes.
REACH_DEGREES, REACH_CELLS = 1.0, 2.0

_HOLE = 2.5  # a step this many times as long as both its neighbours lies between two parts of a grid


def _extended(values: Floats, cell: float, closed: bool) -> Floats:
    """Gaps near a value take the nearest one."""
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


def _beside(steps: Floats) -> Floats:
    """The longer neighbour of each step."""
    return np.maximum(np.r_[0, steps[:-1]], np.r_[steps[1:], 0]) if steps.size > 1 else steps


def _located(at: Floats, nodes: Floats) -> tuple[Floats, Mask]:
    """Positions counted in nodes, and where they are in no hole. A hole's rims hold for half a cell."""
    place, steps, inside = (
        np.interp(at, nodes, np.arange(nodes.size)),
        np.diff(nodes),
        np.ones(at.shape, bool),
    )
    for hole in np.flatnonzero(steps > _HOLE * _beside(steps)):
        here, half = (place > hole) & (place < hole + 1), _beside(steps)[hole] / 2
        inside &= (at <= nodes[hole] + half) | (at >= nodes[hole + 1] - half)
        place[here] = np.rint(place[here])
    return place, inside


def _eastward(lon: Floats) -> tuple[Floats, Ints, bool]:
    """Ascending longitudes, their columns, and whether they go round the Earth."""
    lon, columns = np.unique(np.round(lon, 4) % 360, return_index=True)
    gaps = np.diff(lon, append=lon[0] + 360)
    if gaps.max() < 1.5 * np.sort(gaps)[-2]:
        return np.r_[lon, lon[0] + 360], columns, True
    first = int(gaps.argmax()) + 1  # a region starts after its widest gap
    return np.r_[lon[first:], lon[:first] + 360], np.roll(columns, -first), False


def has_holes(lat: Floats, lon: Floats) -> bool:
    """Whether a grid is in parts, as one of the two polar caps alone is."""
    return any(
        (steps > _HOLE * _beside(steps)).any() for steps in map(np.diff, (np.unique(lat), _eastward(lon)[0]))
    )


class Mesh(NamedTuple):
    lat: Floats  # ascending
    lon: Floats  # ascending; a global mesh repeats its first column 360 degrees on
    values: Floats

    @classmethod
    def of(cls, source: Map) -> "Mesh":
        lat, rows = np.unique(source.lat, return_index=True)
        lon, columns, closed = _eastward(source.lon)
        values = _extended(source.values[np.ix_(rows, columns)], float(np.median(np.diff(lat))), closed)
        return cls(lat, lon, np.ascontiguousarray(wrapped(values) if closed else values))

    def sample(self, lat: Floats, lon: Floats) -> Floats:
        """Bilinear values. The outer nodes hold to the edges of their cells, or to a pole within one cell."""
        valid = on_earth(lat, lon)
        (south, north), (west, east) = _edges(self.lat), _edges(self.lon)
        south = -90 if 2 * south - self.lat[0] <= -90 else south
        north = 90 if 2 * north - self.lat[-1] >= 90 else north
        origin = self.lon[0] if east - west > 360 else west
        lat, lon = np.where(valid, lat, 0), (np.where(valid, lon, 0) - origin) % 360 + origin
        valid &= (lat >= south) & (lat <= north) & (lon <= east)
        (y, in_rows), (x, in_columns) = _located(lat, self.lat), _located(lon, self.lon)
        valid &= in_rows & in_columns
        row, column = (
            np.minimum(y, self.lat.size - 2).astype(int),
            np.minimum(x, self.lon.size - 2).astype(int),
        )
        stencil = Stencil(row * self.lon.size + column, y - row, np.where(valid, x - column, np.nan))
        return stencil.sample(self.values)
