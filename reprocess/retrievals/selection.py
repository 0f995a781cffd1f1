"""From the products that a user requests, `[NAME=]PRODUCT[:ALGORITHM]`, to the retrievals of one sensor."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

from reprocess.errors import ConfigError, unknown
from reprocess.instruments import PLATFORMS
from reprocess.retrievals.declaration import Retrieval, check_product_name
from reprocess.retrievals.registration import registry
from reprocess.retrievals.succession import contenders, without_successors

Selection = dict[str, Retrieval]  # by the variable that each fills: a product's name, or a user's alias
Registry = Sequence[Retrieval]
Wanted = dict[tuple[str, str], set[str | None]]  # by variable and product; None is the usual algorithm


class Request(NamedTuple):
    """One entry of `products`. Without an alias, `variable` is the product's own name.

    >>> Request.parse("Wet = tpw : 1dvar")
    Request(variable='wet', product='tpw', algorithm='1dvar')
    >>> str(Request.parse("tpw=tpw"))
    'tpw'
    """

    variable: str
    product: str  # or a family of products
    algorithm: str | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read `[NAME=]PRODUCT[:ALGORITHM]`, in any case and with any spaces."""
        alias, equals, rest = text.lower().rpartition("=")
        product, colon, algorithm = (part.strip() for part in rest.partition(":"))
        return cls(alias.strip() if equals else product, product, algorithm if colon else None)

    @property
    def is_alias(self) -> bool:
        """Whether the user has given the variable a name of their own."""
        return self.variable != self.product

    @property
    def source(self) -> str:
        """`PRODUCT[:ALGORITHM]`, without the alias."""
        return self.product if self.algorithm is None else f"{self.product}:{self.algorithm}"

    @property
    def bare(self) -> Self:
        """The request without its algorithm."""
        return self._replace(algorithm=None)

    def __str__(self) -> str:
        return f"{self.variable}={self.source}" if self.is_alias else self.source


def check_requests(requests: Sequence[str], retrievals: Registry | None = None) -> None:
    """Check that requested products and algorithms exist, and that no two would fill one variable.

    Parameters
    ----------
    requests : sequence of str
        Each is `[NAME=]PRODUCT[:ALGORITHM]`.
    retrievals : sequence of Retrieval, optional
        The registry to choose from. The default is the installed one.

    Raises
    ------
    ConfigError
        With the name that may have been meant.
    """
    retrievals = registry() if retrievals is None else retrievals
    for sensor in sorted({sensor for retrieval in retrievals for sensor in retrieval.sensors}):
        select(sensor, requests, retrievals)


def select(
    sensor: str,
    requests: Sequence[str] | None,
    retrievals: Registry | None = None,
    preferred: Collection[tuple[str, str]] = (),
) -> Selection:
    """Choose the retrieval for each requested product that a sensor can make.

    An algorithm that belongs to another sensor leaves this one on its default, but leaves an alias unfilled.

    Parameters
    ----------
    sensor : str
        The sensor's name.
    requests : sequence of str or None
        Each is `[NAME=]PRODUCT[:ALGORITHM]`. None requests the sensor's default products.
    retrievals : sequence of Retrieval, optional
        The registry to choose from. The default is the installed one.
    preferred : collection of (str, str)
        Each product and algorithm that takes the place of the default.

    Returns
    -------
    dict of str to Retrieval
        By variable. Products come in the registry's order, whatever the order of the requests, and then aliases.

    Raises
    ------
    ConfigError
        For an unknown product or algorithm, an alias that is not allowed, or two algorithms for one variable.

    Examples
    --------
    >>> chosen = select("amsua", ["wet=tpw:1dvar", "tpw:statistical", "clw", "wind_speed"])
    >>> {variable: retrieval.name for variable, retrieval in chosen.items()}
    {'tpw': 'statistical', 'clw': 'ocean', 'wet': '1dvar'}
    """
    retrievals = registry() if retrievals is None else retrievals
    offers: dict[str, list[Retrieval]] = {}
    for retrieval in retrievals:
        for made in retrieval.products if sensor in retrieval.sensors else ():
            offers.setdefault(made.name, []).append(retrieval)

    def usual(product: str) -> list[Retrieval]:
        favourites = [maker for maker in offers[product] if (product, maker.name) in preferred]
        return favourites or [maker for maker in contenders(product, offers[product]) if maker.default]

    if requests is None:
        return {name: _only(name, name, makers) for name in offers if (makers := usual(name))}

    parsed = [Request.parse(request) for request in requests]
    wanted = _algorithms_wanted(parsed, retrievals)
    # A family with a default keeps to that algorithm's channels, unless another algorithm is named.
    defaults = (maker for makers in offers.values() for maker in makers if maker.default)
    families = {product.family for maker in defaults for product in maker.products if product.family}
    outsiders = {made.name for maker in retrievals for made in maker.products if made.family in families}
    outsiders -= {request.variable for request in parsed}

    aliases = {variable: product for variable, product in sorted(wanted) if variable != product}
    selection = {}
    for variable, product in ({name: name for name in offers} | aliases).items():
        if product not in offers or (algorithms := wanted.get((variable, product))) is None:
            continue
        chosen = [maker for maker in offers[product] if maker.name in algorithms]
        if not chosen and (variable == product or None in algorithms):
            chosen = usual(product) or (
                [] if variable in outsiders else contenders(product, offers[product])[:1]
            )
        if chosen:
            selection[variable] = _only(variable, product, chosen)
    return _with_aliases(selection, aliases)


def as_requests(selection: Selection) -> dict[str, Request]:
    """Return, for each variable of a selection, the request that names its product and algorithm."""
    return {
        variable: Request(variable, dict(retrieval.aliases).get(variable, variable), retrieval.name)
        for variable, retrieval in selection.items()
    }


def why_withheld(sensor: str, product: str, retrievals: Registry | None = None) -> str | None:
    """Return the reason that an algorithm declares for not making a product from a sensor.

    Parameters
    ----------
    sensor, product : str
        Their names.
    retrievals : sequence of Retrieval, optional
        The registry to look in. The default is the installed one.

    Returns
    -------
    str or None
        None if no algorithm gives a reason.
    """
    makers = (maker for maker in retrievals or registry() if sensor in maker.sensors)
    return next(filter(None, (dict(maker.withheld).get(product) for maker in makers)), None)


def _only(variable: str, product: str, makers: Sequence[Retrieval]) -> Retrieval:
    """Return the one retrieval that is to fill a variable."""
    if len(makers) > 1:
        rivals, last = " and ".join(f"{product}:{maker.name}" for maker in makers), makers[-1].name
        raise ConfigError(
            f"{rivals} would both fill {variable!r}; choose one, or give the other a name of its own with "
            f"NAME=PRODUCT:ALGORITHM, as in {product}_{last}={product}:{last}"
        )
    return makers[0]


def _with_aliases(selection: Selection, aliases: dict[str, str]) -> Selection:
    """Tell each retrieval its aliases. Its variables still share one object, so that it runs once."""
    aliased = {id(selection[alias]): selection[alias] for alias in aliases if alias in selection}
    for retrieval in aliased.values():
        variables = [variable for variable, chosen in selection.items() if chosen is retrieval]
        own = tuple((variable, aliases[variable]) for variable in variables if variable in aliases)
        selection = selection | dict.fromkeys(variables, replace(retrieval, aliases=own))
    return selection


def _algorithms_wanted(requests: Iterable[Request], retrievals: Registry) -> Wanted:
    """Check the requests, and return the algorithms named for each (variable, product), families expanded."""
    members: dict[str, set[str]] = {}
    algorithms: dict[str, set[str]] = {}
    for retrieval in retrievals:
        for product in retrieval.products:
            for name in filter(None, (product.name, product.family)):
                members.setdefault(name, set()).add(product.name)
                algorithms.setdefault(name, set()).add(retrieval.name)

    wanted: Wanted = {}
    for request in requests:
        name, algorithm = request.product, request.algorithm
        if name not in members and algorithm and Request.parse(algorithm).product in members:
            raise ConfigError(f"unknown product {name!r}; for a name of your own, write {name}={algorithm}")
        if name not in members:
            raise ConfigError(f"{unknown('product', name, members)} (see `reprocess products`)")
        if algorithm is not None and algorithm not in algorithms[name]:
            raise ConfigError(unknown(f"{name} algorithm", algorithm, algorithms[name]))
        if request.is_alias:
            _check_alias(request, members[name], retrievals)
        for member in members[name]:
            variable = request.variable if request.is_alias else member
            if others := [other for taken, other in wanted if taken == variable and other != member]:
                raise ConfigError(
                    f"{variable!r} names both {others[0]} and {member}; give each a name of its own"
                )
            wanted.setdefault((variable, member), set()).add(algorithm)
    return wanted


def _check_alias(request: Request, members: set[str], retrievals: Registry) -> None:
    """Check that an alias is a free name for one product. `members` are the products that it asks for."""
    alias, product = request.variable, request.product
    check_product_name(alias)
    # A workflow or a record may have used a successor's names before it came.
    outputs = [
        made for maker in without_successors(retrievals) for made in (*maker.products, *maker.diagnostics)
    ]
    if alias in PLATFORMS or any(alias in (made.name, made.family) for made in outputs):
        raise ConfigError(
            f"{request}: {alias!r} names a product, a diagnostic or a platform already; choose another name"
        )
    if members != {product}:
        raise ConfigError(f"{request}: {product} is a family; name one product, such as {min(members)}")
