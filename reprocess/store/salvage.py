"""Reconstructing the layout of a format 1 record, of months on the global grid, whose root metadata is damaged.

The copy of the layout, the other metadata and the coordinates each propose where the months lie. The ledger's
checksums decide, since a wrong first month would give every value another date.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from reprocess.composite.statistics import variable_names
from reprocess.errors import ReprocessError, StoreError
from reprocess.grids import LatLonGrid
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.periods import MONTHLY, parse_month
from reprocess.store import chunks
from reprocess.store.documents import DOCUMENT, Document, consolidated_nodes, nested, parsed, read_documents
from reprocess.store.inference import NodeVersions, commonest, described_groups, separator_of, text_attribute
from reprocess.store.keys import PERIOD_OBJECT, chunk_key, entry_key, flags_key, variable_key
from reprocess.store.layout import ROOT, SIMULATED, VERSION_ATTRIBUTE, Group, Layout, join
from reprocess.store.ledger import MonthEntry, parse_entry
from reprocess.store.metadata import decode_flags
from reprocess.store.objects import PRIVATE, ObjectStore

_MONTHS_TRIED = 6  # spread over the ledger; one chunk of each is read for each proposal
_AXES = ("time", *LatLonGrid.dims, "pressure", "complete")

Entries = Mapping[str, MonthEntry]


class MissingLedgerError(StoreError):
    """A store with a record's attributes but with other metadata and no ledger, such as xarray's copy of one."""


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
        groups = described_groups(versions, _products(versions, inside, copy), copy)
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


def _read_versions(objects: ObjectStore, root: Document, entries: Entries) -> NodeVersions:
    """Return every version of the metadata of the nodes that the ledger knows."""
    made = _products_in_ledger(entries)
    stored = read_documents(objects, made)
    versions: dict[str, list[Document]] = {}
    for name, group in ({ROOT: root} | {name: parsed(stored.get(name)) for name in made}).items():
        versions.setdefault(name, []).append(group)
        for member, node in consolidated_nodes(group).items():
            versions.setdefault(join(name, member), []).append(node)
    for name, products in made.items():
        products.update(*map(str.split, text_attribute(versions, name, "products")))
    made[ROOT] = set().union(*made.values())
    paths = [
        join(name, member)
        for name, products in made.items()
        for member in (*_AXES, *(variable for product in products for variable in variable_names(product)))
    ]
    for path, data in read_documents(objects, paths).items():
        versions.setdefault(path, []).append(parsed(data))
    return {path: [node for node in versions.get(path, ()) if node] for path in (*made, *paths)}


def _sizes(versions: NodeVersions, axis: str, separator: str | None = None) -> Iterator[int]:
    """Yield the length that each array gives to a dimension; with `separator`, only the arrays that use it."""
    for node in chain.from_iterable(versions.values()):
        with suppress(LookupError, TypeError, ValueError, AttributeError):
            size = node["shape"][node["dimension_names"].index(axis)]
            if isinstance(size, int) and size > 0 and separator in (None, separator_of(node)):
                yield size


def _place_months(
    objects: ObjectStore, versions: NodeVersions, entries: Entries, copy: Layout | None
) -> Layout:
    """Return a layout without groups: the grid, the first and last month, and the keys of the chunks."""
    rows = commonest(_sizes(versions, LatLonGrid.dims[0]))
    if not (copy or rows):
        raise KeyError("its grid")
    grid = copy.grid if copy else LatLonGrid(rows)
    layered = frozenset(
        name
        for name in set().union(*_products_in_ledger(entries).values())
        if commonest(
            "pressure" in str(node.get("dimension_names"))
            for variable in variable_names(name)
            for node in versions.get(variable, ())
        )
    )
    layered = copy.layered | (layered - copy.groups[ROOT].products.keys()) if copy else layered
    usual = commonest(map(separator_of, chain.from_iterable(versions.values())))
    proposals = [(copy.first, copy.separator)] if copy else []
    for separator in ("/", "."):
        firsts = (*_first_times(objects, versions, separator), *text_attribute(versions, ROOT, "first_month"))
        for first in (*firsts, min(entries)):
            with suppress(ReprocessError):
                proposals.append((parse_month(first), separator))
    frames = [Layout(grid, first, first, {}, sep, layered) for first, sep in dict.fromkeys(proposals)]
    trials = _sample_chunks(entries)
    # Chunks from before a move fit too, under the separator that the metadata has left.
    merits = [
        ((fits := _count_matches(objects, frame, trials)) > 0, frame.separator == usual, fits)
        for frame in frames
    ]
    any_match, *_ = best = max(merits)
    if trials and not any_match and not copy:
        raise KeyError("its first month")
    frame = frames[0 if copy and not any_match else merits.index(best)]
    steps = commonest(_sizes(versions, "time", frame.separator)) or commonest(_sizes(versions, "time")) or 1
    as_copied = copy is not None and (copy.first, copy.separator) == (frame.first, frame.separator)
    last = copy.last if copy and as_copied else frame.period_at(steps - 1)
    flagged = decode_flags(replace(frame, last=max(frame.first, *entries)), objects.get(flags_key(frame)))
    return replace(frame, last=max([last, *flagged.intersection(entries)]))


def _coordinate(
    objects: ObjectStore, versions: NodeVersions, name: str, separator: str, dtype: Any
) -> Iterator[Any]:
    """Yield the values of a coordinate, from each group that still has them."""
    paths = (path for path in versions if path.rpartition("/")[2] == name)
    for data in objects.read(chunk_key(path, 0, 1, separator) for path in paths).values():
        if (values := chunks.decode_or_empty(data, dtype)).size:
            yield values


def _first_times(objects: ObjectStore, versions: NodeVersions, separator: str) -> list[str]:
    """Return the first date of each group's `time`."""
    times = _coordinate(objects, versions, "time", separator, np.int32)
    return [str(np.datetime64(int(days[0]), "D")) for days in times]


def _pressure(objects: ObjectStore, versions: NodeVersions, frame: Layout) -> tuple[float, ...]:
    """Return the pressure levels that the coordinates and the root's attributes most often give."""
    stored = [axis.tolist() for axis in _coordinate(objects, versions, "pressure", frame.separator, float)]
    stated = [nested(node, "attributes").get("pressure_levels") for node in versions[ROOT]]
    with suppress(TypeError, ValueError):
        return tuple(map(float, commonest(stored + [levels for levels in stated if levels not in stored])))
    raise KeyError("its pressure levels")


def _sample_chunks(entries: Entries) -> list[tuple[str, str, str, str]]:
    """Return the month, group, variable and checksum of some chunks by which to test a proposal."""
    trials = []
    for month, entry in entries.items():
        for platform, part in entry.platforms.items():
            if platform not in entry.unfinished and "days_observed" in part.checksums:
                trials.append((month, platform, "days_observed", part.checksums["days_observed"]))
                break
    chosen = np.linspace(0, len(trials) - 1, _MONTHS_TRIED).astype(int)
    return [trial for index, trial in enumerate(trials) if index in chosen]


def _count_matches(objects: ObjectStore, frame: Layout, trials: list[tuple[str, str, str, str]]) -> int:
    """Return how many of those chunks lie where `frame` would have them."""
    expected = {
        variable_key(frame, group, name, month): checksum
        for month, group, name, checksum in trials
        if month >= frame.first
    }
    return sum(chunks.checksum(data) == expected[key] for key, data in objects.read(expected).items())


def _products(versions: NodeVersions, entries: Entries, copy: Layout | None) -> dict[str, set[str]]:
    """Return the products by group. An array is one only if the copy, the ledger or its group says so."""
    products = {name: set(group.products) for name, group in copy.groups.items()} if copy else {}
    for name, made in _products_in_ledger(entries).items():
        if name not in products:
            listed = " ".join(text_attribute(versions, name, "products")).split()
            made |= {item for item in listed if text_attribute(versions, join(name, item), "algorithm")}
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
