"""Inferring the layout of a format 1 record, of months on the global grid, without a sound copy of it.

Zarr's metadata says most things more than once, which exposes a change. If the root's is damaged, then the copy,
the other metadata and the coordinates each propose where the months lie. The ledger's checksums decide, since a
wrong first month would give every value another date.
"""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from reprocess.composite.statistics import count_name, variable_names
from reprocess.errors import ReprocessError, StoreError
from reprocess.grids import LatLonGrid
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.periods import MONTHLY, parse_month
from reprocess.store import chunks
from reprocess.store.documents import DOCUMENT, Document, consolidated_nodes, nested, parsed, read_documents
from reprocess.store.keys import PERIOD_OBJECT, chunk_key, entry_key, flags_key, variable_key
from reprocess.store.layout import COUNT_TITLE, ROOT, SIMULATED, VERSION_ATTRIBUTE, Group, Layout, join
from reprocess.store.ledger import MonthEntry, parse_entry
from reprocess.store.metadata import LAYOUT_KEYS, decode_flags
from reprocess.store.objects import PRIVATE, ObjectStore

_MONTHS_TRIED = 6  # spread over the ledger; one chunk of each is read for each proposal
_AXES = ("time", *LatLonGrid.dims, "pressure", "complete")
# A run gives a product these. Any other is someone's edit, or a fault.
_OF_PRODUCTS = (
    *("long_name", "standard_name", "comment", "cell_methods", "holds", "warning"),
    *("algorithm", "algorithm_version", "references"),
)

Entries = Mapping[str, MonthEntry]  # by month
Products = Mapping[str, Iterable[str]]  # by group
Versions = Mapping[str, list[Document]]  # every version of a node's metadata that was found, by path


class MissingLedgerError(StoreError):
    """A store with a record's attributes but with other metadata and no ledger, such as xarray's copy of one."""


def stated_layout(root: Document, copy: Layout | None) -> Layout | None:
    """Return the layout that a root's attributes and consolidated metadata state; None if they lack a part."""
    members, attributes = consolidated_nodes(root), nested(root, "attributes")
    versions = {path: [node] for path, node in (members | {ROOT: root}).items()}
    try:
        platforms = attributes["platforms"].split()
        by_platform = {name: members[name]["attributes"]["products"].split() for name in platforms}
        products = attributes["products"].split()
        row_axis = members[LatLonGrid.dims[0]]
        rows, separator = row_axis["shape"][0], _separator_of(row_axis)
        first, last = parse_month(attributes["first_month"]), parse_month(attributes["last_month"])
        if not (separator and first <= last and isinstance(rows, int) and rows > 0):
            return None
        groups = _described_groups(versions, {ROOT: products, **by_platform}, copy)
        layered = frozenset(name for name in products if "pressure" in members[name]["dimension_names"])
        pressure = tuple(level + 0 for level in attributes.get("pressure_levels", ()))  # TypeError for text
        return Layout(LatLonGrid(rows), first, last, groups, separator, layered, pressure)
    except (LookupError, TypeError, AttributeError, ReprocessError):
        return None


def salvage(objects: ObjectStore, root: Document, copy: Layout | None) -> Layout | None:
    """Return the layout that the store's contents support, or None if it is no record."""
    entries = _read_ledger(objects, root, copy)
    if not entries:
        if copy is None and VERSION_ATTRIBUTE in nested(root, "attributes"):
            raise MissingLedgerError(
                f"{objects} is not laid out as reprocess writes a record, and has no ledger"
            )
        return copy
    versions = _read_versions(objects, root, entries)
    try:
        frame = _place_months(objects, versions, entries, copy)
        inside = {month: entry for month, entry in entries.items() if frame.first <= month <= frame.last}
        groups = _described_groups(versions, _products(versions, inside, copy), copy)
        layered = frame.layered.intersection(groups[ROOT].products)
        pressure = copy.pressure if copy else ()
        if layered and not pressure:
            pressure = _pressure(objects, versions, frame)
    except KeyError as error:
        raise StoreError(
            f"the metadata of {objects} is lost or altered, and nothing in the store gives {error.args[0]}; "
            f"restore its {DOCUMENT} from a backup, or build the record again at another output"
        ) from None
    if not (copy and copy.groups.keys() == groups.keys()):
        groups = {name: _with_ledger_attributes(name, group, inside) for name, group in groups.items()}
    return replace(frame, groups=groups, layered=layered, pressure=pressure)


def _read_ledger(objects: ObjectStore, root: Document, copy: Layout | None) -> dict[str, MonthEntry]:
    """Return the entries that can be read. Where the store cannot be listed, every possible month is tried."""
    if objects.can_list():
        matches = map(PERIOD_OBJECT.fullmatch, objects.list_all(PRIVATE))
        months = sorted({match["period"] for match in matches if match and MONTHLY.is_key(match["period"])})
    elif "complete" in consolidated_nodes(root) and not copy:
        months = MONTHLY.all_keys()
    else:
        months = []
    found = objects.read(map(entry_key, months))
    return {month: entry for month in months if (entry := parse_entry(found.get(entry_key(month))))}


def _products_in_ledger(entries: Entries) -> dict[str, set[str]]:
    """Return the products that the ledger names, by platform."""
    made: dict[str, set[str]] = {}
    for entry in entries.values():
        for platform, part in entry.platforms.items():
            products = made.setdefault(platform, set())
            if part.has_data:
                products.update(*part.fingerprint.algorithms.values())
    return made


def _read_versions(objects: ObjectStore, root: Document, entries: Entries) -> Versions:
    """Return every version of the metadata of the nodes that the ledger knows."""
    made = _products_in_ledger(entries)
    stored = read_documents(objects, made)
    versions: dict[str, list[Document]] = {}
    for name, group in ({ROOT: root} | {name: parsed(stored.get(name)) for name in made}).items():
        versions.setdefault(name, []).append(group)
        for member, node in consolidated_nodes(group).items():
            versions.setdefault(join(name, member), []).append(node)
    for name, products in made.items():
        products.update(*map(str.split, _text_attribute(versions, name, "products")))
    made[ROOT] = set().union(*made.values())
    paths = []
    for name, products in made.items():
        paths += [join(name, member) for member in chain(_AXES, *map(variable_names, products))]
    for path, data in read_documents(objects, paths).items():
        versions.setdefault(path, []).append(parsed(data))
    return {path: [node for node in versions.get(path, ()) if node] for path in (*made, *paths)}


def _sizes(versions: Versions, axis: str, separator: str | None = None) -> Iterator[int]:
    """Yield the length that each array gives to a dimension; with `separator`, only the arrays that use it."""
    for node in chain.from_iterable(versions.values()):
        with suppress(LookupError, TypeError, ValueError, AttributeError):
            size = node["shape"][node["dimension_names"].index(axis)]
            if isinstance(size, int) and size > 0 and separator in (None, _separator_of(node)):
                yield size


def _place_months(objects: ObjectStore, versions: Versions, entries: Entries, copy: Layout | None) -> Layout:
    """Return a layout without groups: the grid, the first and last month, and the keys of the chunks."""
    rows = _commonest(_sizes(versions, LatLonGrid.dims[0]))
    if not (copy or rows):
        raise KeyError("its grid")
    grid = copy.grid if copy else LatLonGrid(rows)
    made = set().union(*_products_in_ledger(entries).values())
    layered = frozenset(product for product in made if _is_layered(versions, product))
    layered = copy.layered | (layered - copy.groups[ROOT].products.keys()) if copy else layered
    usual = _commonest(map(_separator_of, chain.from_iterable(versions.values())))
    proposals = [(copy.first, copy.separator)] if copy else []
    for separator in ("/", "."):
        times = _coordinate(objects, versions, "time", separator, np.int32)
        dates = (np.datetime64(int(days[0]), "D") for days in times)
        for first in (*dates, *_text_attribute(versions, ROOT, "first_month"), min(entries)):
            with suppress(ReprocessError):
                proposals.append((parse_month(first), separator))
    frames = [Layout(grid, first, first, {}, sep, layered) for first, sep in dict.fromkeys(proposals)]
    trials = _sample_chunks(entries)
    # Chunks from before a move fit too, under the separator that the metadata has left.
    matches = [_count_matches(objects, frame, trials) for frame in frames]
    merits = [(n > 0, frame.separator == usual, n) for frame, n in zip(frames, matches, strict=True)]
    if trials and not any(matches) and not copy:
        raise KeyError("its first month")
    frame = frames[0 if copy and not any(matches) else merits.index(max(merits))]
    steps = _commonest(_sizes(versions, "time", frame.separator)) or _commonest(_sizes(versions, "time"))
    as_copied = copy is not None and (copy.first, copy.separator) == (frame.first, frame.separator)
    last = copy.last if copy and as_copied else frame.period_at((steps or 1) - 1)
    flagged = decode_flags(replace(frame, last=max(frame.first, *entries)), objects.get(flags_key(frame)))
    return replace(frame, last=max([last, *flagged.intersection(entries)]))


def _is_layered(versions: Versions, product: str) -> bool:
    """Return whether most of the metadata of a product's statistics puts it on pressure levels."""
    found = (node for variable in variable_names(product) for node in versions.get(variable, ()))
    return bool(_commonest("pressure" in str(node.get("dimension_names")) for node in found))


def _coordinate(objects: ObjectStore, versions: Versions, name: str, separator: str, dtype: Any) -> list[Any]:
    """Return the values of a coordinate, from each group that still has them."""
    keys = (chunk_key(path, 0, 1, separator) for path in versions if path.rpartition("/")[2] == name)
    decoded = (chunks.decode_or_empty(data, dtype) for data in objects.read(keys).values())
    return [values for values in decoded if values.size]


def _pressure(objects: ObjectStore, versions: Versions, frame: Layout) -> tuple[float, ...]:
    """Return the pressure levels that the coordinates and the root's attributes most often give."""
    stored = [axis.tolist() for axis in _coordinate(objects, versions, "pressure", frame.separator, float)]
    stated = [nested(node, "attributes").get("pressure_levels") for node in versions[ROOT]]
    with suppress(TypeError, ValueError):
        return tuple(map(float, _commonest(stored + [levels for levels in stated if levels not in stored])))
    raise KeyError("its pressure levels")


def _sample_chunks(entries: Entries) -> list[tuple[str, str, str]]:
    """Return the month, platform and checksum of some chunks of `days_observed`, by which to test a proposal."""
    trials = []
    for month, entry in entries.items():
        for platform, part in entry.platforms.items():
            if platform not in entry.unfinished and "days_observed" in part.checksums:
                trials.append((month, platform, part.checksums["days_observed"]))
                break
    chosen = np.linspace(0, len(trials) - 1, _MONTHS_TRIED).astype(int)
    return [trial for index, trial in enumerate(trials) if index in chosen]


def _count_matches(objects: ObjectStore, frame: Layout, trials: list[tuple[str, str, str]]) -> int:
    """Return how many of those chunks lie where `frame` would have them."""
    inside = ((month, group, digest) for month, group, digest in trials if month >= frame.first)
    expected = {variable_key(frame, group, "days_observed", month): digest for month, group, digest in inside}
    return sum(chunks.checksum(data) == expected[key] for key, data in objects.read(expected).items())


def _products(versions: Versions, entries: Entries, copy: Layout | None) -> dict[str, set[str]]:
    """Return the products by group. An array is one only if the copy, the ledger or its group says so."""
    products = {name: set(group.products) for name, group in copy.groups.items()} if copy else {}
    for name, made in _products_in_ledger(entries).items():
        if name not in products:
            listed = " ".join(_text_attribute(versions, name, "products")).split()
            made |= {item for item in listed if _text_attribute(versions, join(name, item), "algorithm")}
        if made:
            products.setdefault(name, set()).update(made)
    return products | {ROOT: set().union(*products.values())}


def _with_ledger_attributes(name: str, group: Group, entries: Entries) -> Group:
    """Return a group with those of its lost attributes that the ledger gives. The next run adds the others."""
    every = [item for entry in entries.values() for item in entry.platforms.items()]
    parts = [part for platform, part in every if name in (platform, ROOT)]
    known: dict[str, str] = {}
    if name == ROOT and parts:
        known = {"Conventions": "CF-1.8", "source": parts[-1].software}
    elif name != ROOT:
        sensors = {SENSORS.title(sensor) for part in parts for sensor in part.fingerprint.algorithms}
        known = {"platform": PLATFORMS.title(name), "instrument": ", ".join(sorted(sensors))}
    simulated = any(part.simulated for _, part in every)
    kept = {key: value for key, value in group.attributes.items() if key not in SIMULATED}
    return replace(group, attributes=known | kept | (SIMULATED if simulated else {}))


def _separator_of(array: Document) -> str | None:
    """Return the separator in the keys of an array's chunks, or None if its metadata gives no valid one."""
    separator = nested(array, "chunk_key_encoding", "configuration").get("separator")
    return separator if separator in ("/", ".") else None


def _described_groups(versions: Versions, products: Products, copy: Layout | None) -> dict[str, Group]:
    """Return groups with these products, as the copy has them if it does; KeyError if nothing gives a unit."""
    known = copy.groups if copy else {}
    groups: dict[str, Group] = {}
    for name in sorted(products, reverse=True):  # the root's units rest on the platforms'
        stored = (item for node in versions.get(name, ()) for item in nested(node, "attributes").items())
        attributes = {key: value for key, value in stored if key not in LAYOUT_KEYS}
        group = known.get(name, Group(attributes))
        described = {
            product: group.products.get(product) or _describe_product(versions, name, product, groups)
            for product in products[name]
        }
        groups[name] = Group(group.attributes, described)
    return groups


def _describe_product(versions: Versions, group: str, name: str, others: dict[str, Group]) -> dict[str, str]:
    """Return a product's attributes; `others` are the groups described so far."""
    path = join(group, name)
    attributes = {key: found[0] for key in _OF_PRODUCTS if (found := _text_attribute(versions, path, key))}
    attributes.setdefault("long_name", name)
    # The title of the count repeats the product's, and takes precedence over it.
    for title in reversed(_text_attribute(versions, count_name(path), "long_name")):
        if title.startswith(COUNT_TITLE):
            attributes["long_name"] = title.removeprefix(COUNT_TITLE)

    def stated(path: str) -> list[str]:
        mean, _, std = variable_names(path)
        return _text_attribute(versions, std, "units") + _text_attribute(versions, mean, "units")

    own = stated(path)
    if group == ROOT:
        made = [other.products[name]["units"] for other in others.values() if name in other.products]
        units = next((unit for unit in own if unit in made), None) or _commonest(made or own)
    else:
        votes = own if len({*own}) == 1 else own + stated(name)
        units = _declared_units(name, attributes) or _commonest(votes)
    if units is None:
        raise KeyError(f"the units of {path}")
    return attributes | {"units": units}


def _declared_units(product: str, attributes: dict[str, str]) -> str | None:
    """Return the units that the product's algorithm gives, if that version of it is installed."""
    from reprocess.retrievals import registry

    made_by = attributes.get("algorithm"), attributes.get("algorithm_version")
    with suppress(ReprocessError):  # a broken plug-in does not make a record unreadable
        makers = (maker for maker in registry() if (maker.name, maker.version) == made_by)
        units = {made.units for maker in makers for made in maker.products if made.name == product}
        return units.pop() if len(units) == 1 else None
    return None


def _commonest(values: Iterable[Any]) -> Any:
    """Return the value that comes most often, or first among equals; None if there is none."""
    votes = Counter(json.dumps(value) for value in values if value is not None)
    return json.loads(votes.most_common(1)[0][0]) if votes else None


def _text_attribute(versions: Versions, path: str, key: str) -> list[str]:
    """Return what each version of a node's metadata has for an attribute that is text."""
    values = (nested(node, "attributes").get(key) for node in versions.get(path, ()))
    return [value for value in values if isinstance(value, str)]
