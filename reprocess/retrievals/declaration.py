"""How a product and the algorithm that makes it are declared."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, TypeAlias

from reprocess.arrays import Floats
from reprocess.errors import ConfigError, unknown
from reprocess.instruments import BUILT_IN_PLATFORMS, Band
from reprocess.instruments.checks import RESERVED_ENDINGS, RESERVED_NAMES
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

# Returns one array for each declared product, in their order; a lone product needs no tuple.
Function: TypeAlias = Callable[[Scene], Floats | tuple[Floats, ...]]

# hPa. A record has one pressure axis, so these belong to its format.
PRESSURE_LEVELS = (1000, 925, 850, 700, 600, 500, 400, 300, 250, 200, 150, 100, 70, 50, 30, 20, 10)

# Names become variables, keys and words on a command line.
_NAME = re.compile(r"[a-z0-9]([a-z0-9_.-]*[a-z0-9_])?")


def _check_name(what: str, name: str) -> None:
    """Check that a name can be typed in a request and stored in a record. `what` says whose name it is."""
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise ConfigError(
            f"{name!r} cannot name {'an' if what == 'algorithm' else 'a'} {what}: "
            "use lower-case letters, digits and underscores, and begin with a letter or a digit"
        )


def check_product_name(name: str) -> None:
    """Check a product's name, which must also differ from those that a record or a swath needs for itself."""
    _check_name("product", name)
    refusal = f"{name!r} cannot name a product"
    # The registry checks the platforms of plug-ins, which cannot be listed while one is being imported.
    if name in RESERVED_NAMES or name in BUILT_IN_PLATFORMS:
        raise ConfigError(f"{refusal}: records, swaths or commands use that name already")
    if name.endswith(RESERVED_ENDINGS):
        raise ConfigError(f"{refusal}: the endings {', '.join(RESERVED_ENDINGS)} are a record's own")


@dataclass(frozen=True)
class Product:
    """A geophysical variable, whichever sensor or algorithm makes it.

    Parameters
    ----------
    name : str
        The variable's name: lower-case letters, digits and underscores. A hyphen or a dot may stand inside.
    long_name, units : str
        The CF attributes of the same names.
    standard_name : str or None
        A name from the CF table, if it has one.
    valid_range : tuple of float
        The lowest and highest value, in `units`. Values outside are dropped, so the range must be wider than
        the noise.
    comment : str
        Where the product holds, and how to read it.
    family : str, optional
        A name that requests this product together with related ones, such as "emissivity".
    layered : bool
        Whether it is given on `PRESSURE_LEVELS`, which are then the last axis of its arrays.
    alias_of : str, optional
        Set by `Retrieval.described` on a product under a user's name: the product's own name.

    Raises
    ------
    ConfigError
        If the name cannot be stored or is reserved, or if the range runs from high to low.

    Examples
    --------
    >>> Product("gradient_ratio", "spectral gradient ratio", "1", None, (-0.3, 0.3)).layered
    False
    """

    name: str
    long_name: str
    units: str
    standard_name: str | None
    valid_range: tuple[float, float]
    comment: str = ""
    family: str | None = None
    layered: bool = False
    alias_of: str | None = None

    def __post_init__(self) -> None:
        check_product_name(self.name)
        if self.family is not None:
            _check_name("family", self.family)
        low, high = self.valid_range
        if not low <= high:
            raise ConfigError(f"the valid range of {self.name} must run from low to high, not {low, high}")

    def is_commensurate(self, other: "Product") -> bool:
        """Return whether one variable could hold both products: they agree in units and dimensions."""
        return (self.units, self.layered) == (other.units, other.layered)


@dataclass(frozen=True)
class Retrieval:
    """An algorithm: a pure function of a `Scene`, with its declaration.

    The decorator `retrieval` makes one, and describes the fields. Its sequences are tuples here, and its
    mappings are tuples of (key, value).

    Attributes
    ----------
    function : callable
        Takes a `Scene`, and returns an array for each product and then for each diagnostic.
    aliases : tuple of (str, str)
        Set by `select`: each name that a user has given, with the product that fills it.
    """

    name: str
    version: str
    sensors: tuple[str, ...]
    products: tuple[Product, ...]
    channels: tuple[Band, ...]
    takes: Kind
    asymmetry: bool
    surfaces: tuple[SurfaceType, ...]
    citation: str
    default: bool
    function: Function
    spare_channels: tuple[tuple[Band, str], ...] = ()
    diagnostics: tuple[Product, ...] = ()
    comments: tuple[tuple[str, str], ...] = ()
    withheld: tuple[tuple[str, str], ...] = ()
    aliases: tuple[tuple[str, str], ...] = ()
    supersedes: tuple[str, ...] = ()
    also_takes_asymmetry: bool = False

    def __post_init__(self) -> None:
        _check_name("algorithm", self.name)
        outputs = [product.name for product in (*self.products, *self.diagnostics)]
        if twice := sorted({name for name in outputs if outputs.count(name) > 1}):
            raise ConfigError(f"algorithm {self.name!r} declares {', '.join(twice)} twice")

    def product(self, name: str) -> Product:
        """Return one of the products as it is declared."""
        return next(product for product in self.products if product.name == name)

    def subject_of(self, diagnostic: Product) -> str | None:
        """Return the product that a diagnostic is named after, as `tpw_error` is after `tpw`."""
        names = (product.name for product in self.products if diagnostic.name.startswith(f"{product.name}_"))
        return max(names, key=len, default=None)

    def described(self, name: str) -> Product:
        """Return the product that fills the variable `name`, with this algorithm's comment."""
        own_name = dict(self.aliases).get(name, name)
        product = self.product(own_name)
        comment = dict(self.comments).get(own_name, product.comment)
        return replace(product, name=name, comment=comment, alias_of=None if name == own_name else own_name)

    def variables_of(self, product: str) -> list[str]:
        """Return the variables that a product can fill: its own name, and those that a user has given it."""
        return [product, *(alias for alias, aliased in self.aliases if aliased == product)]


def retrieval(
    name: str,
    *,
    version: str,
    sensors: Sequence[str],
    products: Sequence[Product],
    channels: Sequence[Band],
    takes: Kind,
    surfaces: Sequence[SurfaceType],
    citation: str,
    asymmetry: bool = False,
    default: bool = True,
    spare_channels: Mapping[Band, str] | None = None,
    diagnostics: Sequence[Product] = (),
    comments: Mapping[str, str] | None = None,
    withheld: Mapping[str, str] | None = None,
    supersedes: Sequence[str] = (),
    also_takes_asymmetry: bool = False,
) -> Callable[[Function], Retrieval]:
    """Declare a pure function of a `Scene` as a retrieval.

    The function returns an array of shape (footprint,) for each product, or (footprint, level) for a layered
    one, in the order of `products` and then `diagnostics`. A lone array needs no tuple. NaN and masked
    values are missing.

    Parameters
    ----------
    name : str
        The algorithm's name, as in `PRODUCT:ALGORITHM`.
    version : str
        Raise it whenever the output of an installed retrieval changes, to mark a record's months as stale.
        A retrieval that is passed to `run` gets a digest of its code added.
    sensors : sequence of str
        The names of the sensors that it is for.
    products : sequence of Product
        What it makes.
    channels : sequence of Band
        What it reads, its screens included. A footprint that lacks any of them gives NaN.
    takes : Kind
        Whether it was fitted to antenna or to brightness temperatures.
    surfaces : sequence of SurfaceType
        Where it holds. The function is called with one scene for each.
    citation : str
        Becomes the attribute `references`.
    asymmetry : bool
        Whether it wants antenna temperatures corrected for scan asymmetry.
    default : bool
        Whether an installed retrieval is run when no products are named, and used when no algorithm is.
        A successor may take its place; `select` gives the defaults in force.
    spare_channels : mapping of Band to str, optional
        Channels that it can do without, each with the words for what it does instead. Empty words make no
        note. For AMSU-A these may be channels of AMSU-B or MHS, averaged to its footprints.
    diagnostics : sequence of Product
        Further outputs. They go into swaths with the products, and never into a record. One that is named
        `PRODUCT_...` follows that product's aliases.
    comments : mapping of str to str, optional
        A comment for each product whose own would be wrong for this algorithm.
    withheld : mapping of str to str, optional
        For each product that the algorithm gives on other sensors only, the reason.
    supersedes : sequence of str
        The defaults, each as `PRODUCT:ALGORITHM`, whose place it takes in new records and in swaths. A record that
        was made with them keeps them.
    also_takes_asymmetry : bool
        Whether it asks `Scene.as_kind` for the scan correction, so that turning that off rebuilds its periods.

    Returns
    -------
    callable
        A decorator that turns the function into a `Retrieval`.

    Examples
    --------
    >>> V, H = Band(37.0, "V"), Band(37.0, "H")
    >>> @retrieval(
    ...     "difference",
    ...     version="1",
    ...     sensors=["ssmi"],
    ...     products=[Product("pd37", "polarisation difference at 37 GHz", "K", None, (-10, 100))],
    ...     channels=[V, H],
    ...     takes=Kind.BRIGHTNESS,
    ...     surfaces=[SurfaceType.SEA],
    ...     citation="none",
    ... )
    ... def difference(scene):
    ...     return scene[V] - scene[H]
    >>> difference.sensors, difference.function({V: 210.0, H: 150.0})
    (('ssmi',), 60.0)
    """
    sensors, channels = [sensors] if isinstance(sensors, str) else sensors, list(dict.fromkeys(channels))
    takes = _member(Kind, takes, "kind of temperature")
    surfaces = [surfaces] if isinstance(surfaces, str) else surfaces  # type: ignore[list-item]
    surfaces = [_member(SurfaceType, surface, "surface") for surface in surfaces]
    fields = {key: _immutable(value) for key, value in locals().items()}
    return lambda function: Retrieval(function=function, **fields)


def _member(choices: type[StrEnum], value: str, what: str) -> Any:
    """Return the member that equals `value`. Members are compared by identity, so plain text would match none."""
    if value not in list(choices):
        raise ConfigError(unknown(what, str(value), map(str, choices)))
    return choices(value)


def _immutable(value: Any) -> Any:
    """Return an optional mapping as a tuple of its items, any other collection as a tuple, and the rest as it is."""
    if value is None or isinstance(value, Mapping):
        return tuple((value or {}).items())
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else value
