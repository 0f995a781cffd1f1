"""The global latitude-longitude grid."""

from dataclasses import dataclass

import numpy as np

from reprocess.arrays import Floats, Ints
from reprocess.errors import ConfigError
from reprocess.kernels import compiled

FINEST_RESOLUTION = 0.05  # degrees: a third of the smallest footprint, and 26 million cells


@dataclass(frozen=True)
class Grid:
    """Square cells from 90S and 180W. A cell includes its southern and western edge."""

    rows: int

    @classmethod
    def of(cls, resolution: float) -> "Grid":
        """The grid with cells of `resolution` degrees."""
        if not FINEST_RESOLUTION <= resolution <= 90:
            raise ConfigError(
                f"the resolution must be from {FINEST_RESOLUTION} to 90 degrees, not {resolution:g}"
            )
        rows = round(180 / resolution)
        if abs(rows * resolution - 180) > 1e-3:
            raise ConfigError(
                f"the resolution must divide 180 degrees, as 0.25, 1 and 2.5 do; {resolution:g} does not"
            )
        return cls(rows)

    @property
    def resolution(self) -> float:
        return 180 / self.rows

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, 2 * self.rows

    @property
    def size(self) -> int:
        return 2 * self.rows**2

    @property
    def lat_edges(self) -> Floats:
        return np.arange(self.rows + 1) * 180 / self.rows - 90

    @property
    def lon_edges(self) -> Floats:
        return np.arange(2 * self.rows + 1) * 180 / self.rows - 180

    def cells(self, lat: Floats, lon: Floats) -> Ints:
        """Flat index of each position's cell, or -1 for a position that is not on the Earth.

        >>> Grid.of(90).cells(np.array([-90.0, 90.0, 91.0]), np.array([180.0, 360.0, 0.0]))
        array([ 0,  6, -1], dtype=int32)
        """
        cells = np.empty(np.shape(lat), np.int32)
        if cells.shape == np.shape(lon) and compiled("find_cells", lat, lon, self.rows, cells):
            return cells
        located = (np.abs(lat) <= 90) & (np.abs(lon) <= 360)
        per_degree = self.rows / 180
        # In float32 a position just short of an edge would round across it.
        north = np.where(located, lat, 0).astype(np.float64) + 90
        east = np.where(located, lon, 0).astype(np.float64) + 540
        row = np.minimum((north * per_degree).astype(np.int32), self.rows - 1)
        column = (east * per_degree).astype(np.int32) % (2 * self.rows)
        return np.where(located, row * (2 * self.rows) + column, np.int32(-1))
