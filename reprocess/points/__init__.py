"""Observations at points, such as those of buoys, ships, radiosondes and GNSS, from CSV and CF files."""

from reprocess.points.observations import Points
from reprocess.points.options import PointOptions
from reprocess.points.reading import read_points

__all__ = ["PointOptions", "Points", "read_points"]
