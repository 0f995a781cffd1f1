"""The registry of retrievals: the built-in ones, those of plug-ins, and those passed to one call."""

import copyreg
from collections.abc import Iterable, Sequence
from dataclasses import asdict, fields, replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from reprocess.errors import ConfigError, unknown
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.retrievals import amsr, amsua, amsub, land, observed, ocean, regression, ssmi, variational
from reprocess.retrievals.declaration import Product, Retrieval
from reprocess.retrievals.succession import making_way, without_successors

ENTRY_POINTS = "reprocess.retrievals"


@cache
def registry() -> tuple[Retrieval, ...]:
    """Return every installed retrieval: the built-in ones, and then those of plug-ins.

    A plug-in's entry point is in the group `reprocess.retrievals`, and names a retrieval or a tuple of them.

    Returns
    -------
    tuple of Retrieval

    Raises
    ------
    ConfigError
        If a plug-in cannot be loaded, or contradicts another declaration.

    Examples
    --------
    >>> "1dvar" in {retrieval.name for retrieval in registry()}
    True
    """
    points = sorted(entry_points(group=ENTRY_POINTS), key=lambda point: (point.name, point.value))
    added = [retrieval for point in points for retrieval in _load(point)]
    packages = (amsua, amsub, ssmi, amsr, regression, land, variational, ocean)
    built_in = [retrieval for package in packages for retrieval in package.RETRIEVALS]
    installed = (*making_way(built_in, added), *observed.retrievals(), *added)
    _check_consistent(installed)
    return installed


def as_list(retrievals: Iterable[Retrieval] | Retrieval | None) -> list[Retrieval]:
    """Return the `retrievals=` of a call as a list, and check that each is a declared retrieval."""
    listed = list(retrievals) if isinstance(retrievals, Iterable) else [retrievals] if retrievals else []
    for retrieval in listed:
        if not isinstance(retrieval, Retrieval):
            raise ConfigError(f"`retrievals` takes functions declared with @retrieval, not {retrieval!r}")
    return listed


def check_passed(retrievals: Iterable[Retrieval]) -> list[Retrieval]:
    """Check the retrievals of a call against the registry, and return those that are not installed.

    They come back without their `default` flag, since passing a retrieval is what chooses it.
    """
    installed, added = registry(), []
    for retrieval in retrievals:
        if retrieval in installed or replace(retrieval, default=False) in added:
            continue
        if any(retrieval.name == other.name for other in installed):
            raise ConfigError(f"an installed algorithm is named {retrieval.name!r}; give yours another name")
        if strangers := [sensor for sensor in retrieval.sensors if sensor not in SENSORS]:
            raise ConfigError(f"algorithm {retrieval.name!r}: {unknown('sensor', strangers[0], SENSORS)}")
        added.append(replace(retrieval, default=False))
    if added:
        _check_consistent([*making_way(installed, added), *added])
    return added


def _load(point: EntryPoint) -> list[Retrieval]:
    """Import the retrievals that an entry point names."""
    plugin = f"the retrieval plug-in {point.name!r} ({point.value})"
    try:
        loaded = point.load()
    except Exception as error:
        raise ConfigError(f"{plugin} cannot be loaded: {error}; repair or uninstall it") from error
    found = list(loaded) if isinstance(loaded, tuple | list) else [loaded]
    if not all(isinstance(retrieval, Retrieval) for retrieval in found):
        raise ConfigError(f"{plugin} must name a function declared with @retrieval, or a tuple of them")
    return found


def _check_consistent(retrievals: Sequence[Retrieval]) -> None:
    """Check that each name means one thing, and that a sensor has at most one default for a product.

    A successor stands beside the earlier default, and beside a plug-in's own definition of a product.
    """
    products: dict[str, tuple[Product, Retrieval]] = {}
    makers: dict[tuple[str, str], list[Retrieval]] = {}
    for retrieval in retrievals:
        for product in retrieval.products:
            first, author = products.setdefault(product.name, (product, retrieval))
            if not ((author.supersedes or retrieval.supersedes) and product.is_commensurate(first)):
                _check_same(first, product, retrieval)
            for sensor in retrieval.sensors:
                rivals = makers.setdefault((sensor, product.name), [])
                if any(rival.name == retrieval.name for rival in rivals):
                    raise ConfigError(f"{product.name}:{retrieval.name} is declared twice for {sensor}")
                peers = (rival for rival in rivals if bool(rival.supersedes) == bool(retrieval.supersedes))
                if retrieval.default and any(peer.default for peer in peers):
                    raise ConfigError(
                        f"{product.name} has a default for {sensor}; declare {retrieval.name!r} with default=False"
                    )
                rivals.append(retrieval)
    if taken := sorted(products.keys() & PLATFORMS.keys()):
        raise ConfigError(f"{taken[0]!r} names both a product and a platform; rename one")
    for retrieval in without_successors(retrievals):
        # In a swath a diagnostic lies beside the products of every other algorithm. A successor's give way.
        if taken := sorted(products.keys() & {diagnostic.name for diagnostic in retrieval.diagnostics}):
            raise ConfigError(
                f"{taken[0]!r} names both a product and a diagnostic of {retrieval.name!r}; rename one"
            )


def _check_same(first: Product, product: Product, retrieval: Retrieval) -> None:
    """Check that a retrieval declares a product as its first maker did."""
    if product != first:
        was, now = asdict(first), asdict(product)
        key = next(key for key in ("units", *was) if was[key] != now[key])
        raise ConfigError(
            f"algorithm {retrieval.name!r} for {', '.join(retrieval.sensors)} redefines {product.name!r}, with the "
            f"{key} {now[key]!r} in place of {was[key]!r}; reuse its Product, or choose another name"
        )


def _reference(retrieval: Retrieval) -> tuple[Any, ...]:
    """Return the names that tell an installed retrieval from all others."""
    return retrieval.name, retrieval.sensors, [product.name for product in retrieval.products]


def _find_installed(reference: tuple[Any, ...], aliases: tuple[tuple[str, str], ...]) -> Retrieval:
    """Unpickle an installed retrieval."""
    for retrieval in registry():
        if retrieval.name == reference[0] and _reference(retrieval) == reference:
            return replace(retrieval, aliases=aliases) if aliases else retrieval
    raise ImportError(f"the retrieval {reference[0]!r} is not installed")


def _reduce(retrieval: Retrieval) -> tuple[Any, ...]:
    """Pickle an installed retrieval by reference, which keeps tasks small, and any other by value."""
    plain = replace(retrieval, aliases=()) if retrieval.aliases else retrieval
    if any(other.function is plain.function and other == plain for other in registry()):
        return _find_installed, (_reference(retrieval), retrieval.aliases)
    return Retrieval, tuple(getattr(retrieval, field.name) for field in fields(retrieval))


copyreg.pickle(Retrieval, _reduce)
