"""The global latitude-longitude grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.errors import ConfigError
from reprocess.grids.base import Coordinate, Grid
from reprocess.kernels.gridding import find_cells

FINEST_RESOLUTION = 0.05  # degrees: a third of the smallest footprint, and 26 million cells


@dataclass(frozen=True)
class LatLonGrid(Grid):
    """A global grid of square cells, counted from 90S and 180W. A cell includes its southern and western edge.

    Parameters
    ----------
    rows : int
        The number of cells from pole to pole. There are twice as many columns.

    Examples
    --------
    >>> LatLonGrid.of(2.5).shape
    (72, 144)
    """

    rows: int
    dims = ("lat", "lon")

    @classmethod
    def of(cls, resolution: float) -> "LatLonGrid":
        """Return the grid with cells of `resolution` degrees; raise ConfigError if there is none."""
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

    def __str__(self) -> str:
        return f"{self.resolution:g} degrees"

    @property
    def lat_edges(self) -> Floats:
        """The latitudes that bound the rows, in degrees north."""
        return np.arange(self.rows + 1) * 180 / self.rows - 90

    @property
    def lon_edges(self) -> Floats:
        """The longitudes that bound the columns, in degrees east."""
        return np.arange(2 * self.rows + 1) * 180 / self.rows - 180

    def near_equator(self, degrees: float) -> Mask:
        return (self.lat_edges[1:] > -degrees) & (self.lat_edges[:-1] < degrees)

    def coordinates(self) -> list[Coordinate]:
        variables = []
        for name, edges, title, units, axis in (
            ("lat", self.lat_edges, "latitude", "degrees_north", "Y"),
            ("lon", self.lon_edges, "longitude", "degrees_east", "X"),
        ):
            bounds = np.stack([edges[:-1], edges[1:]], axis=1)
            cf = {"standard_name": title, "long_name": title, "units": units, "axis": axis}
            variables += [
                Coordinate(name, (name,), bounds.mean(axis=1).round(10), cf | {"bounds": f"{name}_bnds"}),
                Coordinate(f"{name}_bnds", (name, "bnds"), bounds, {}),
            ]
        return variables

    def attributes(self) -> dict[str, Any]:
        # ACDD's limits are those of the coordinates, so of the cells' centres; the polygon is their outline.
        attributes: dict[str, Any] = {
            "geospatial_bounds": "POLYGON ((-90 -180, 90 -180, 90 180, -90 180, -90 -180))",
            "geospatial_bounds_crs": "EPSG:4326",
            "spatial_resolution": f"{self.resolution:g} degree",
        }
        for axis, edge, units in (("lat", 90, "degrees_north"), ("lon", 180, "degrees_east")):
            attributes |= {
                f"geospatial_{axis}_min": self.resolution / 2 - edge,
                f"geospatial_{axis}_max": edge - self.resolution / 2,
                f"geospatial_{axis}_units": units,
                f"geospatial_{axis}_resolution": f"{self.resolution:g} degree",
            }
        return attributes

    def cells(self, lat: Floats, lon: Floats) -> Ints:
        """Return the flat index of each position's cell, or -1 for a position that is not on the Earth.

        >>> LatLonGrid.of(90).cells(np.array([-90.0, 90.0, 91.0]), np.array([180.0, 360.0, 0.0]))
        array([ 0,  6, -1], dtype=int32)
        """
        return find_cells(lat, lon, self.rows)
