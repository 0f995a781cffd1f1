"""What the readers of CSV and CF files have in common: rows, whose columns are asked for by role."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from reprocess.arrays import Floats, Ints
from reprocess.errors import ConfigError
from reprocess.points.delimited import Texts
from reprocess.points.numerals import TextColumn
from reprocess.points.timestamps import Moments


class Measurements(NamedTuple):
    """A column of numbers, as its file has them."""

    label: str
    values: Floats
    units: str  # "" if the file gives none
    flags: Sequence[TextColumn] = ()  # those whose meanings the file does not declare


class PointTable(Protocol):
    """Rows of observations. A column is read only when it is asked for, so a fault in another does no harm."""

    rows: Ints  # the place of each row in its file
    row_word: str  # what messages call such a place

    def has(self, role: str) -> bool:
        """Return whether a column has that role."""

    def numbers(self, role: str) -> Measurements:
        """Return the column of a role that the table has."""

    def texts(self, role: str) -> Texts:
        """Return the names in the column of a role that the table has."""

    def moments(self) -> Moments:
        """Return the rows' times."""


def ambiguous(role: str, labels: Sequence[str]) -> ConfigError:
    """Return the error for several columns or variables that could have one role."""
    names = " and ".join(map(repr, labels))
    if len(set(labels)) == 1:
        return ConfigError(f"{names} have the same name and could each be {role}; rename or remove one")
    return ConfigError(f"{names} could each be {role}; choose as in --column '{role}={labels[0]}'")
