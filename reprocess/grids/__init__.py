"""The grids on which records are made."""

from reprocess.grids.base import Coordinate, Grid
from reprocess.grids.latlon import LatLonGrid

__all__ = ["Coordinate", "Grid", "LatLonGrid"]
