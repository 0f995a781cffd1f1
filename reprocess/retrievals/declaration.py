"""How a product and the algorithm that makes it are declared."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.instruments import Band
from reprocess.retrievals.names import check_name, check_product_name
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

# Returns one array for each declared product, in their order; a lone product needs no tuple.
Function: TypeAlias = Callable[[Scene], Floats | tuple[Floats, ...]]

# hPa. A record has one pressure axis, so these belong to its format.
PRESSURE_LEVELS = (1000, 925, 850, 700, 600, 500, 400, 300, 250, 200, 150, 100, 70, 50, 30, 20, 10)


@dataclass(frozen=True)
class Product:
    """A variable of the record, whichever sensor or algorithm makes it."""

    name: str
    long_name: str
    units: str
    standard_name: str | None  # from the CF table
    valid_range: tuple[float, float]  # values outside are dropped, so it must be wider than the noise
    comment: str = ""
    family: str | None = None  # a name that asks for this product with its kin, such as "emissivity"
    layered: bool = False  # on PRESSURE_LEVELS, which are then the last axis of its arrays

    def __post_init__(self) -> None:
        check_product_name(self.name)
        if self.family is not None:
            check_name("family", self.family)
        if not self.valid_range[0] <= self.valid_range[1]:
            raise ConfigError(
                f"the valid range of {self.name} must run from low to high, not {self.valid_range}"
            )


@dataclass(frozen=True)
class Retrieval:
    """An algorithm. Raise `version` whenever its output changes: that marks a record's months as stale."""

    name: str
    version: str
    sensors: tuple[str, ...]
    products: tuple[Product, ...]
    channels: tuple[Band, ...]  # with those of its screens; a footprint that lacks any of them gives NaN
    takes: Kind
    asymmetry: bool  # wants antenna temperatures corrected for scan asymmetry
    surfaces: tuple[SurfaceType, ...]  # the function is given one scene for each
    citation: str
    default: bool  # made when no products are named, and used when no algorithm is
    function: Function
    # Channels that the function can do without, each with the words for what it does instead.
    # Empty words make no note. For AMSU-A these may be channels of AMSU-B or MHS, averaged to its footprints.
    spare_channels: tuple[tuple[Band, str], ...] = ()
    # The function returns these after its products. They go with them into swaths, and never into a record.
    diagnostics: tuple[Product, ...] = ()
    # (product, text) for each product whose own comment would be wrong for this algorithm.
    comments: tuple[tuple[str, str], ...] = ()
    # (product, reason) for each product that the algorithm gives on other sensors only.
    withheld: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        check_name("algorithm", self.name)
        outputs = [product.name for product in (*self.products, *self.diagnostics)]
        if twice := sorted({name for name in outputs if outputs.count(name) > 1}):
            raise ConfigError(f"algorithm {self.name!r} declares {', '.join(twice)} twice")

    def described(self, name: str) -> Product:
        """One of the products, with this algorithm's comment."""
        product = next(each for each in self.products if each.name == name)
        comments = dict(self.comments)
        return replace(product, comment=comments[name]) if name in comments else product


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
) -> Callable[[Function], Retrieval]:
    """Declare a pure function of a `Scene` as a retrieval."""
    return lambda function: Retrieval(
        name=name,
        version=version,
        sensors=tuple(sensors),
        products=tuple(products),
        channels=tuple(dict.fromkeys(channels)),
        takes=takes,
        asymmetry=asymmetry,
        surfaces=tuple(surfaces),
        citation=citation,
        default=default,
        function=function,
        spare_channels=tuple((spare_channels or {}).items()),
        diagnostics=tuple(diagnostics),
        comments=tuple((comments or {}).items()),
        withheld=tuple((withheld or {}).items()),
    )
