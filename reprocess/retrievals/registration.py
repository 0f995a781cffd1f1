"""Every retrieval that is installed: ours, and those that other packages add."""

from collections.abc import Sequence
from functools import cache
from importlib.metadata import EntryPoint, entry_points

from reprocess.errors import ConfigError
from reprocess.retrievals import amsr, amsua, amsub, land, observed, regression, ssmi, variational
from reprocess.retrievals.declaration import Product, Retrieval

ENTRY_POINTS = "reprocess.retrievals"


@cache
def registry() -> tuple[Retrieval, ...]:
    """All retrievals. An entry point in the group `reprocess.retrievals` names one, or a tuple of them."""
    points = sorted(entry_points(group=ENTRY_POINTS), key=lambda point: (point.name, point.value))
    added = [each for point in points for each in _load(point)]
    found = (
        *amsua.RETRIEVALS,
        *amsub.RETRIEVALS,
        *ssmi.RETRIEVALS,
        *amsr.RETRIEVALS,
        *regression.RETRIEVALS,
        *land.RETRIEVALS,
        *variational.RETRIEVALS,
        *observed.RETRIEVALS,
        *added,
    )
    _check_consistent(found)
    return found


def _load(point: EntryPoint) -> list[Retrieval]:
    plugin = f"the retrieval plug-in {point.name!r} ({point.value})"
    try:
        loaded = point.load()
    except Exception as error:
        raise ConfigError(f"{plugin} cannot be loaded: {error}; repair or uninstall it") from error
    found = list(loaded) if isinstance(loaded, tuple | list) else [loaded]
    if not all(isinstance(each, Retrieval) for each in found):
        raise ConfigError(f"{plugin} must name a function declared with @retrieval, or a tuple of them")
    return found


def _check_consistent(retrievals: Sequence[Retrieval]) -> None:
    products: dict[str, Product] = {}
    makers: dict[tuple[str, str], list[Retrieval]] = {}
    for each in retrievals:
        for product in each.products:
            if products.setdefault(product.name, product) != product:
                raise ConfigError(f"algorithm {each.name!r} redefines {product.name!r}; reuse its Product")
            for sensor in each.sensors:
                rivals = makers.setdefault((sensor, product.name), [])
                if any(rival.name == each.name for rival in rivals):
                    raise ConfigError(f"{product.name}:{each.name} is declared twice for {sensor}")
                if each.default and any(rival.default for rival in rivals):
                    raise ConfigError(
                        f"{product.name} has a default for {sensor}; declare {each.name!r} with default=False"
                    )
                rivals.append(each)
    for each in retrievals:
        # In a swath a diagnostic lies beside the products of every other algorithm.
        if taken := sorted(products.keys() & {extra.name for extra in each.diagnostics}):
            raise ConfigError(
                f"{taken[0]!r} names both a product and a diagnostic of {each.name!r}; rename one"
            )
