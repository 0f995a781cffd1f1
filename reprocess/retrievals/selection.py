"""From what the user typed, `NAME[:ALGORITHM]`, to the retrievals of one sensor."""

from collections.abc import Sequence

from reprocess.errors import ConfigError, unknown
from reprocess.retrievals.declaration import Retrieval
from reprocess.retrievals.registration import registry


def check_requests(requests: Sequence[str]) -> None:
    """Raise ConfigError for an unknown product or algorithm, or for two algorithms that compete."""
    for sensor in sorted({sensor for each in registry() for sensor in each.sensors}):
        select(sensor, requests)


def select(sensor: str, requests: Sequence[str] | None) -> dict[str, Retrieval]:
    """The retrieval for each requested product that `sensor` can make; None asks for its defaults.

    An algorithm that belongs to another sensor leaves this one on its default. The order is the
    registry's, whatever the order of the requests.

    >>> {name: each.name for name, each in select("amsua", ["tpw:statistical", "clw", "wind_speed"]).items()}
    {'tpw': 'statistical', 'clw': 'physical'}
    """
    offers: dict[str, list[Retrieval]] = {}
    for each in registry():
        if sensor in each.sensors:
            for product in each.products:
                offers.setdefault(product.name, []).append(each)
    if requests is None:
        return {name: each for name, makers in offers.items() for each in makers if each.default}

    wanted = _parse(requests)
    # A family with a default keeps to that algorithm's channels, unless another algorithm is named.
    spelt = {request.lower().partition(":")[0].strip() for request in requests}
    defaults = (each for each in registry() if each.default and sensor in each.sensors)
    families = {product.family for each in defaults for product in each.products if product.family}
    kin = {product.name for each in registry() for product in each.products if product.family in families}
    selection = {}
    for name, makers in offers.items():
        if name not in wanted:
            continue
        named = [each for each in makers if each.name in wanted[name]]
        if len(named) > 1:
            rivals = " and ".join(f"{name}:{each.name}" for each in named)
            raise ConfigError(f"{rivals} would both fill {name!r}; choose one, or make a record for each")
        fallback = [] if name in kin - spelt else makers
        if chosen := named or [each for each in makers if each.default] or fallback:
            selection[name] = chosen[0]
    return selection


def why_withheld(sensor: str, product: str) -> str | None:
    """The reason that an algorithm declares for not making `product` from `sensor`."""
    reasons = (dict(each.withheld).get(product) for each in registry() if sensor in each.sensors)
    return next(filter(None, reasons), None)


def _parse(requests: Sequence[str]) -> dict[str, set[str]]:
    """The algorithms named for each requested product, with families spelt out."""
    members: dict[str, set[str]] = {}
    algorithms: dict[str, set[str]] = {}
    for each in registry():
        for product in each.products:
            for name in filter(None, (product.name, product.family)):
                members.setdefault(name, set()).add(product.name)
                algorithms.setdefault(name, set()).add(each.name)

    wanted: dict[str, set[str]] = {}
    for request in requests:
        name, colon, algorithm = (part.strip() for part in request.lower().partition(":"))
        if name not in members:
            raise ConfigError(f"{unknown('product', name, members)} (see `reprocess products`)")
        if colon and algorithm not in algorithms[name]:
            raise ConfigError(unknown(f"{name} algorithm", algorithm, algorithms[name]))
        for member in members[name]:
            wanted.setdefault(member, set()).update([algorithm] if colon else [])
    return wanted
