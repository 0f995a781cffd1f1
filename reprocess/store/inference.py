"""Inferring a format 1 layout, of months on the global grid, from Zarr metadata alone.

The metadata says most things more than once, which exposes a change.
"""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from reprocess.composite.statistics import count_name, variable_names
from reprocess.errors import ReprocessError
from reprocess.grids import LatLonGrid
from reprocess.periods import parse_month
from reprocess.store.documents import Document, consolidated_nodes, nested
from reprocess.store.layout import COUNT_TITLE, ROOT, Attributes, Group, Layout, join
from reprocess.store.metadata import LAYOUT_ATTRIBUTES

NodeVersions = Mapping[str, list[Document]]  # every version of a node's metadata that was found, by path

# A run gives a product these. Any other is someone's edit, or a fault.
_OF_PRODUCTS = (
    *("long_name", "standard_name", "comment", "cell_methods", "holds", "warning"),
    *("algorithm", "algorithm_version", "references"),
)


def commonest(values: Iterable[Any]) -> Any:
    """Return the value that comes most often, or first among equals; None if there is none."""
    votes = Counter(json.dumps(value) for value in values if value is not None)
    return json.loads(votes.most_common(1)[0][0]) if votes else None


def text_attribute(versions: NodeVersions, path: str, key: str) -> list[str]:
    """Return what each version of a node's metadata has for an attribute that is text."""
    values = (nested(node, "attributes").get(key) for node in versions.get(path, ()))
    return [value for value in values if isinstance(value, str)]


def stated_layout(root: Document, copy: Layout | None) -> Layout | None:
    """Return the layout that a root's attributes and consolidated metadata state; None if they lack a part."""
    members, attributes = consolidated_nodes(root), nested(root, "attributes")
    versions = {path: [node] for path, node in (members | {ROOT: root}).items()}
    try:
        platforms = attributes["platforms"].split()
        by_platform = {name: members[name]["attributes"]["products"].split() for name in platforms}
        products = attributes["products"].split()
        row_axis = members[LatLonGrid.dims[0]]
        rows, separator = row_axis["shape"][0], separator_of(row_axis)
        first, last = parse_month(attributes["first_month"]), parse_month(attributes["last_month"])
        if not (separator and first <= last and isinstance(rows, int) and rows > 0):
            return None
        return Layout(
            LatLonGrid(rows),
            first,
            last,
            described_groups(versions, {ROOT: products, **by_platform}, copy),
            separator,
            frozenset(name for name in products if "pressure" in members[name]["dimension_names"]),
            tuple(level + 0 for level in attributes.get("pressure_levels", ())),  # TypeError for text
        )
    except (LookupError, TypeError, AttributeError, ReprocessError):
        return None


def separator_of(array: Document) -> str | None:
    """Return the separator in the keys of an array's chunks, or None if its metadata gives no valid one."""
    separator = nested(array, "chunk_key_encoding", "configuration").get("separator")
    return separator if separator in ("/", ".") else None


def described_groups(
    versions: NodeVersions, products: Mapping[str, Iterable[str]], copy: Layout | None
) -> dict[str, Group]:
    """Return groups with these products, as the copy has them if it does; KeyError if nothing gives a unit."""
    known = copy.groups if copy else {}
    groups: dict[str, Group] = {}
    for name in sorted(products, reverse=True):  # the root's units rest on the platforms'
        attributes: Attributes = {}
        for node in versions.get(name, ()):
            attributes |= nested(node, "attributes")
        attributes = {key: value for key, value in attributes.items() if key not in LAYOUT_ATTRIBUTES}
        group = known.get(name, Group(attributes))
        described = {
            product: group.products.get(product) or _product_attributes(versions, name, product, groups)
            for product in products[name]
        }
        groups[name] = Group(group.attributes, described)
    return groups


def _product_attributes(
    versions: NodeVersions, group: str, name: str, others: Mapping[str, Group]
) -> Attributes:
    """Return a product's attributes; `others` are the groups described so far."""
    path = join(group, name)
    attributes = {key: found[0] for key in _OF_PRODUCTS if (found := text_attribute(versions, path, key))}
    attributes.setdefault("long_name", name)
    # The title of the count repeats the product's, and takes precedence over it.
    for title in reversed(text_attribute(versions, count_name(path), "long_name")):
        if title.startswith(COUNT_TITLE):
            attributes["long_name"] = title.removeprefix(COUNT_TITLE)

    def stated(path: str) -> list[str]:
        mean, _, std = variable_names(path)
        return text_attribute(versions, std, "units") + text_attribute(versions, mean, "units")

    own = stated(path)
    if group == ROOT:
        made = [other.products[name]["units"] for other in others.values() if name in other.products]
        units = next((unit for unit in own if unit in made), None) or commonest(made or own)
    else:
        votes = own if len({*own}) == 1 else own + stated(name)
        units = _declared_units(name, attributes) or commonest(votes)
    if units is None:
        raise KeyError(f"the units of {path}")
    return attributes | {"units": units}


def _declared_units(product: str, attributes: Attributes) -> str | None:
    """Return the units that the product's algorithm gives, if that version of it is installed."""
    from reprocess.retrievals import registry

    made_by = attributes.get("algorithm"), attributes.get("algorithm_version")
    with suppress(ReprocessError):  # a broken plug-in does not make a record unreadable
        makers = (maker for maker in registry() if (maker.name, maker.version) == made_by)
        units = {made.units for maker in makers for made in maker.products if made.name == product}
        return units.pop() if len(units) == 1 else None
    return None
