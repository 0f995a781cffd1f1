"""A layout from Zarr metadata alone. The metadata says most things more than once, which exposes a change."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from reprocess.composite import Grid
from reprocess.errors import ReprocessError
from reprocess.periods import parse_month
from reprocess.store.layout import ROOT, Attributes, Group, Layout, join
from reprocess.store.metadata import LAYOUT_ATTRIBUTES, Document, consolidated_nodes, nested

Witnesses = Mapping[str, list[Document]]  # every version of a node's metadata that was found, by path

# A run gives a product these. Any other is someone's edit, or a fault.
_OF_PRODUCTS = (
    *("long_name", "standard_name", "comment", "cell_methods", "holds", "warning"),
    *("algorithm", "algorithm_version", "references"),
)
_COUNT_TITLE = "number of footprints in "


def commonest(values: Iterable[Any]) -> Any:
    """The value that comes most often, or first among equals; None if there is none."""
    votes = Counter(json.dumps(value) for value in values if value is not None)
    return json.loads(votes.most_common(1)[0][0]) if votes else None


def attribute(witnesses: Witnesses, path: str, key: str) -> list[str]:
    """What each version of a node's metadata has for an attribute that is text."""
    values = (nested(each, "attributes").get(key) for each in witnesses.get(path, ()))
    return [value for value in values if isinstance(value, str)]


def stated_layout(root: Document, copy: Layout | None) -> Layout | None:
    """The layout that a root's attributes and consolidated metadata state; None if they lack a part of it."""
    members, attributes = consolidated_nodes(root), nested(root, "attributes")
    witnesses = {path: [node] for path, node in (members | {ROOT: root}).items()}
    try:
        held = {
            name: members[name]["attributes"]["products"].split() for name in attributes["platforms"].split()
        }
        products = attributes["products"].split()
        rows, separator = members["lat"]["shape"][0], separator_of(members["lat"])
        first, last = parse_month(attributes["first_month"]), parse_month(attributes["last_month"])
        if not (separator and first <= last and isinstance(rows, int) and rows > 0):
            return None
        return Layout(
            Grid(rows),
            first,
            last,
            described_groups(witnesses, {ROOT: products, **held}, copy),
            separator,
            frozenset(name for name in products if "pressure" in members[name]["dimension_names"]),
            tuple(level + 0 for level in attributes.get("pressure_levels", ())),
        )
    except (LookupError, TypeError, AttributeError, ReprocessError):
        return None


def separator_of(array: Document) -> str | None:
    separator = nested(array, "chunk_key_encoding", "configuration").get("separator")
    return separator if separator in ("/", ".") else None


def described_groups(
    witnesses: Witnesses, products: Mapping[str, Iterable[str]], copy: Layout | None
) -> dict[str, Group]:
    """Groups with these products. What the copy knows is taken from it; KeyError if nothing knows a unit."""
    known = copy.groups if copy else {}
    groups: dict[str, Group] = {}
    for name in sorted(products, reverse=True):  # the root's units rest on the platforms'
        attributes: Attributes = {}
        for each in witnesses.get(name, ()):
            attributes |= nested(each, "attributes")
        attributes = {key: value for key, value in attributes.items() if key not in LAYOUT_ATTRIBUTES}
        group = known.get(name, Group(attributes))
        described = {
            product: group.products.get(product) or _product(witnesses, name, product, groups)
            for product in products[name]
        }
        groups[name] = Group(group.attributes, described)
    return groups


def _product(witnesses: Witnesses, group: str, name: str, others: Mapping[str, Group]) -> Attributes:
    path = join(group, name)
    attributes = {key: each[0] for key in _OF_PRODUCTS if (each := attribute(witnesses, path, key))}
    titles = [
        each for each in attribute(witnesses, f"{path}_count", "long_name") if each.startswith(_COUNT_TITLE)
    ]
    attributes["long_name"] = (
        titles[0].removeprefix(_COUNT_TITLE) if titles else attributes.get("long_name", name)
    )

    def stated(path: str) -> list[str]:
        return attribute(witnesses, f"{path}_std", "units") + attribute(witnesses, path, "units")

    if group == ROOT:
        made = [each.products[name]["units"] for each in others.values() if name in each.products]
        units = next((each for each in stated(path) if each in made), None) or commonest(made or stated(path))
    else:
        own = stated(path)
        units = _declared_units(name, attributes) or commonest(
            own if len({*own}) == 1 else own + stated(name)
        )
    if units is None:
        raise KeyError(f"the units of {path}")
    return attributes | {"units": units}


def _declared_units(product: str, attributes: Attributes) -> str | None:
    """Those that the product's algorithm gives, if that version of it is installed."""
    from reprocess.retrievals import registry

    made_by = attributes.get("algorithm"), attributes.get("algorithm_version")
    with suppress(ReprocessError):  # a broken plug-in does not make a record unreadable
        makers = (each for each in registry() if (each.name, each.version) == made_by)
        units = {each.units for maker in makers for each in maker.products if each.name == product}
        return units.pop() if len(units) == 1 else None
    return None
