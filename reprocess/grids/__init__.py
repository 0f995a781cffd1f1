"""The grids on which records are made."""

from collections.abc import Mapping
from typing import Any

from reprocess.grids.base import Coordinate, Grid
from reprocess.grids.latlon import LatLonGrid

__all__ = ["Coordinate", "Grid", "LatLonGrid", "grid_from_spec"]


def grid_from_spec(spec: Mapping[str, Any]) -> Grid:
    """Return the grid that a specification describes.

    Parameters
    ----------
    spec : mapping
        What `Grid.spec` returned.

    Returns
    -------
    Grid
        A grid equal to the one that gave the specification.

    Raises
    ------
    TypeError
        If the keys are not those of a known kind of grid.

    Examples
    --------
    >>> grid_from_spec({"rows": 180}).shape
    (180, 360)
    """
    return LatLonGrid(**spec)
