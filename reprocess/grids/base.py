"""The interface that every grid has."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

from numpy.typing import NDArray

from reprocess.arrays import Floats, Ints, Mask


class Coordinate(NamedTuple):
    """A coordinate variable of a record, or its bounds.

    Attributes
    ----------
    name : str
    dimensions : tuple of str
        One name for each axis of `values`.
    values : ndarray
    attributes : dict
        Its CF attributes.
    """

    name: str
    dimensions: tuple[str, ...]
    values: NDArray[Any]
    attributes: dict[str, Any]


class Grid(ABC):
    """The cells into which footprints are binned.

    Subclasses are frozen dataclasses. They compare by value, and a record stores their fields.

    Attributes
    ----------
    dims : tuple of str
        The names of the two dimensions, rows first.
    """

    dims: ClassVar[tuple[str, str]]

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""

    @property
    def size(self) -> int:
        """The number of cells."""
        return math.prod(self.shape)

    @property
    @abstractmethod
    def resolution(self) -> float:
        """The width of a cell, in the units of the grid's own coordinates."""

    @abstractmethod
    def __str__(self) -> str:
        """Return words that complete "a grid of", such as "0.25 degrees"."""

    @abstractmethod
    def cells(self, lat: Floats, lon: Floats) -> Ints:
        """Return the flat index (int32) of the cell at each position in degrees, or -1 outside the grid."""

    @abstractmethod
    def near_equator(self, degrees: float) -> Mask:
        """Return a mask of the cells that reach within `degrees` of the equator: by row, or of `shape`."""

    @abstractmethod
    def coordinates(self) -> list[Coordinate]:
        """Return the CF coordinate variables, with their bounds."""

    @abstractmethod
    def attributes(self) -> dict[str, Any]:
        """Return the ACDD attributes that state the grid's extent and resolution."""
