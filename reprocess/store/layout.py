"""What a record holds: its grid, periods, groups and variables, and the attributes that describe those."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reprocess.composite import NODES
from reprocess.composite.statistics import STATISTIC_TYPES, product_of, variable_names
from reprocess.grids import Grid, LatLonGrid
from reprocess.periods import MONTHLY, Cadence

FORMAT_VERSION = 1  # the newest that this release reads and writes
VERSION_ATTRIBUTE = "reprocess_format_version"
SIMULATED = {"simulated": "Made from simulated orbits, not from observations."}
ROOT = ""  # the group of the merged record
COUNT_TITLE = "number of footprints in "  # followed by the product's `long_name`

Attributes = dict[str, Any]

_BRIGHTNESS = {"standard_name": "toa_brightness_temperature"}
_TEMPERATURE_TITLES = {
    "tb": "brightness temperature",
    "ta": "antenna temperature",
    "ta tb": "mix of antenna and corrected temperatures",
}


class Variable(NamedTuple):
    """A variable that has one chunk for each period."""

    name: str
    dtype: str
    attributes: Attributes


_HOURS = {"units": "h", "comment": "Circular mean of the footprints, from 0 to 24."}
_SAMPLING = (
    Variable("days_observed", "int16", {"long_name": "number of UTC days with an observation", "units": "1"}),
    Variable("local_time", "float32", {"long_name": "local mean solar time of the observations", **_HOURS}),
    Variable("equator_time", "float32", {"long_name": "local mean solar time at the equator", **_HOURS}),
)


@dataclass(frozen=True)
class Group:
    """The description of one Zarr group: the merged record, or one platform.

    Parameters
    ----------
    attributes : dict
        The group's own attributes.
    products : dict
        The attributes of each product's mean, by product. `long_name` and `units` are required.
    """

    attributes: Attributes = field(default_factory=dict)
    products: dict[str, Attributes] = field(default_factory=dict)


@dataclass(frozen=True)
class Layout:
    """Everything that a record's metadata says.

    Parameters
    ----------
    grid : reprocess.grids.Grid
    first, last : str
        The keys of the first and the last period.
    groups : dict
        A `Group` for each platform, and one under `ROOT` for the merged record.
    separator : {"/", "."}
        What stands between the indices in a chunk's key. To add earlier periods every index must shift: the
        chunks are copied to keys with the other separator, and one write of the metadata switches to them.
    layered : frozenset of str
        The products on pressure levels.
    pressure : tuple of float
        Those levels, in hPa.
    cadence : reprocess.periods.Cadence

    Examples
    --------
    >>> layout = Layout(LatLonGrid.of(1), "1999-12", "2000-01", {ROOT: Group()})
    >>> layout.periods, layout.dimensions("f13", "tpw")
    (['1999-12', '2000-01'], {'time': 1, 'node': 2, 'lat': 180, 'lon': 360})
    """

    grid: Grid
    first: str
    last: str
    groups: dict[str, Group]
    separator: str = "/"
    layered: frozenset[str] = frozenset()
    pressure: tuple[float, ...] = ()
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
        """The names of the platforms' groups, sorted."""
        return sorted(name for name in self.groups if name != ROOT)

    def index(self, month: str) -> int:
        """Return the time step of the period with this key."""
        return self.cadence.index(month) - self.cadence.index(self.first)

    def period_at(self, step: int) -> str:
        """Return the key of the period at a time step."""
        return self.cadence.shift(self.first, step)

    def dimensions(self, group: str, variable: str) -> dict[str, int]:
        """Return a variable's dimensions in order, each with its size in one period."""
        sizes = {"time": 1, "node": len(NODES), "pressure": len(self.pressure)}
        sizes |= zip(self.grid.dims, self.grid.shape, strict=True)
        return {name: sizes[name] for name in dimensions(group, variable, self.layered, self.grid)}

    def variables(self, group: str) -> Iterator[Variable]:
        """Yield the variables of a group that have a chunk for each period."""
        for name, attributes in sorted(self.groups[group].products.items()):
            yield from _product_variables(name, attributes, self.cadence)
        if group != ROOT:
            yield from _SAMPLING

    def variables_by_path(self) -> dict[str, tuple[str, Variable]]:
        """Return those variables of the whole record, each with its group."""
        variables = ((group, variable) for group in self.groups for variable in self.variables(group))
        return {join(group, variable.name): (group, variable) for group, variable in variables}


def dimensions(group: str, variable: str, layered: Collection[str], grid: Grid) -> tuple[str, ...]:
    """Return the names of a variable's dimensions; `layered` are the products on pressure levels."""
    node = () if group == ROOT else ("node",)
    if variable == "equator_time":
        return ("time", *node)
    levels = ("pressure",) if variable in layered or product_of(variable) in layered else ()
    return ("time", *node, *levels, *grid.dims)


def join(group: str, name: str) -> str:
    """Return the path of a group's member."""
    return f"{group}/{name}" if group else name


def ancillary_variables(product: str) -> str:
    """Return the CF attribute by which a product's mean names its other statistics."""
    return " ".join(variable_names(product)[1:])


def _product_variables(name: str, attributes: Attributes, cadence: Cadence) -> Iterator[Variable]:
    title = attributes["long_name"]
    mean = attributes | {"ancillary_variables": ancillary_variables(name)}
    count = {"long_name": f"{COUNT_TITLE}{title}", "standard_name": "number_of_observations", "units": "1"}
    std = {
        "long_name": f"variability of {title}",
        "units": attributes["units"],
        "cell_methods": "area: time: standard_deviation",
        "comment": f"Standard deviation of the footprints in the cell and {cadence.name}; "
        "not the mean's uncertainty.",
    }
    return map(Variable, variable_names(name), STATISTIC_TYPES.values(), (mean, count, std))


def temperature_kinds_held(attributes: Mapping[str, Any]) -> set[str]:
    """Return what a channel's variable says it holds: antenna ("ta") or brightness ("tb") temperatures, or both."""
    return set(attributes.get("holds", "tb").split())


def with_temperature_label(attributes: Mapping[str, Any], kinds: Collection[str]) -> Attributes:
    """Return a channel's attributes, named for the kinds of temperature in it. Other variables keep theirs.

    A channel holds antenna temperatures where no antenna pattern is known.
    """
    if not (kinds and ("holds" in attributes or _BRIGHTNESS.items() <= attributes.items())):
        return dict(attributes)
    holds = " ".join(sorted({kind for pair in kinds for kind in pair.split("+")}))
    old, new = (_TEMPERATURE_TITLES[key] for key in (attributes.get("holds", "tb"), holds))
    others = {key: value for key, value in attributes.items() if key not in ("holds", "standard_name")}
    # CF has no name for an antenna temperature.
    names = _BRIGHTNESS if holds == "tb" else {"holds": holds}
    return others | {"long_name": attributes["long_name"].replace(old, new)} | names
