"""What a record holds: its grid, months, groups and products."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reprocess.grids import Grid, LatLonGrid
from reprocess.periods import MONTHLY, Cadence

FORMAT_VERSION = 1  # the newest that this release reads and writes
VERSION_ATTRIBUTE = "reprocess_format_version"
SIMULATED = {"simulated": "Made from simulated orbits, not from observations."}
ROOT = ""  # the group of the merged record

Attributes = dict[str, Any]


class Variable(NamedTuple):
    """A variable with one chunk a month."""

    name: str
    dtype: str
    attributes: Attributes


_SOLAR_TIME = {"units": "h", "comment": "Circular mean of the footprints, from 0 to 24."}
_SAMPLING = (
    Variable("days_observed", "int16", {"long_name": "number of UTC days with an observation", "units": "1"}),
    Variable(
        "local_time", "float32", {"long_name": "local mean solar time of the observations", **_SOLAR_TIME}
    ),
    Variable("equator_time", "float32", {"long_name": "local mean solar time at the equator", **_SOLAR_TIME}),
)


def dimensions(group: str, variable: str, layered: Collection[str]) -> tuple[str, ...]:
    """The dimensions of a variable; `layered` are the products on pressure levels."""
    node = () if group == ROOT else ("node",)
    if variable == "equator_time":
        return ("time", *node)
    levels = (
        ("pressure",)
        if {variable, variable.removesuffix("_count"), variable.removesuffix("_std")} & {*layered}
        else ()
    )
    return ("time", *node, *levels, "lat", "lon")


@dataclass(frozen=True)
class Group:
    """The merged record, or one platform."""

    attributes: Attributes = field(default_factory=dict)
    products: dict[str, Attributes] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """Everything that a record's metadata says."""

    grid: Grid
    first: str
    last: str
    groups: dict[str, Group]
    # Between the indices in a chunk's key. To add earlier months every index must shift: the chunks are
    # copied to keys with the other separator, and one write of the metadata switches to them.
    separator: str = "/"
    layered: frozenset[str] = frozenset()  # the products on pressure levels
    pressure: tuple[float, ...] = ()  # hPa
    cadence: Cadence = MONTHLY

    @property
    def format_version(self) -> int:
        """1 for months on the global grid, and otherwise 2: a reader of format 1 assumes both."""
        return 1 if self.cadence == MONTHLY and type(self.grid) is LatLonGrid else 2

    @property
    def periods(self) -> list[str]:
        """The key of every time step."""
        return self.cadence.range(self.first, self.last)

    months = periods  # its released name

    @property
    def platforms(self) -> list[str]:
        return sorted(name for name in self.groups if name != ROOT)

    def index(self, month: str) -> int:
        return self.cadence.index(month) - self.cadence.index(self.first)

    def variables(self, group: str) -> Iterator[Variable]:
        """The gridded variables of a group."""
        for name, attributes in sorted(self.groups[group].products.items()):
            yield from _statistics(name, attributes)
        if group != ROOT:
            yield from _SAMPLING

    def variables_by_path(self) -> dict[str, tuple[str, Variable]]:
        """Every gridded variable of the record, with its group."""
        return {
            join(group, variable.name): (group, variable)
            for group in self.groups
            for variable in self.variables(group)
        }


def _statistics(name: str, attributes: Attributes) -> Iterator[Variable]:
    title = attributes["long_name"]
    yield Variable(name, "float32", attributes | {"ancillary_variables": f"{name}_count {name}_std"})
    count = {"long_name": f"number of footprints in {title}", "standard_name": "number_of_observations"}
    yield Variable(f"{name}_count", "int32", count | {"units": "1"})
    spread = {
        "long_name": f"variability of {title}",
        "units": attributes["units"],
        "cell_methods": "area: time: standard_deviation",
        "comment": "Standard deviation of the footprints in the cell and month; not the mean's uncertainty.",
    }
    yield Variable(f"{name}_std", "float32", spread)


def join(group: str, name: str) -> str:
    """The path of a group's member."""
    return f"{group}/{name}" if group else name


def chunk_key(path: str, index: int, dimensions: int, separator: str) -> str:
    """The key of an array's chunk that is `index` along its first dimension and whole along the others.

    >>> chunk_key("f13/tpw", 7, 4, "/"), chunk_key("tpw", 7, 3, ".")
    ('f13/tpw/c/7/0/0/0', 'tpw/c.7.0.0')
    """
    return f"{path}/" + separator.join(["c", str(index), *"0" * (dimensions - 1)])
