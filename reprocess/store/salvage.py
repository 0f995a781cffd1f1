"""The layout of a record whose root metadata is lost or altered.

The copy, the other metadata and the coordinates each propose where the months lie. The ledger's checksums
decide, since a wrong first month would give every value another date.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from reprocess.composite import Grid
from reprocess.errors import ReprocessError, StoreError
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.periods import FIRST_YEAR, LAST_YEAR, parse_month, shift
from reprocess.store import chunks
from reprocess.store.entries import complete_months, parse_entry
from reprocess.store.keys import MONTHLY, entry_key, flags_key, variable_key
from reprocess.store.layout import ROOT, SIMULATED, VERSION_ATTRIBUTE, Group, Layout, chunk_key, join
from reprocess.store.ledger import MonthEntry
from reprocess.store.metadata import DOCUMENT, Document, consolidated_nodes, nested, parsed
from reprocess.store.objects import PRIVATE, Objects
from reprocess.store.witnesses import Witnesses, attribute, commonest, described_groups, separator_of

_MONTHS_TRIED = 6  # spread over the ledger; one chunk of each is read for each proposal
_AXES = ("time", "lat", "lon", "pressure", "complete")

Entries = Mapping[str, MonthEntry]


class NoLedger(StoreError):
    """A store with a record's attributes but with other metadata and no ledger, such as xarray's copy of one."""


def salvage(objects: Objects, root: Document, copy: Layout | None) -> Layout | None:
    """The layout that the store's contents bear out, or None if it is no record."""
    entries = _read_ledger(objects, root, copy)
    if not entries:
        if copy is None and VERSION_ATTRIBUTE in nested(root, "attributes"):
            raise NoLedger(f"{objects} is not laid out as reprocess writes a record, and has no ledger")
        return copy
    witnesses = _read_witnesses(objects, root, entries)
    try:
        frame = _place_months(objects, witnesses, entries, copy)
        inside = {month: entry for month, entry in entries.items() if frame.first <= month <= frame.last}
        groups = described_groups(witnesses, _products(witnesses, inside, copy), copy)
        layered = frame.layered.intersection(groups[ROOT].products)
        pressure = (copy.pressure if copy else ()) or (
            _pressure(objects, witnesses, frame) if layered else ()
        )
    except KeyError as error:
        raise StoreError(
            f"the metadata of {objects} is lost or altered, and nothing in the store gives {error.args[0]}; "
            f"restore its {DOCUMENT} from a backup, or build the record again at another output"
        ) from None
    if not (copy and copy.groups.keys() == groups.keys()):
        groups = {name: _relabelled(name, group, inside) for name, group in groups.items()}
    return replace(frame, groups=groups, layered=layered, pressure=pressure)


def _read_ledger(objects: Objects, root: Document, copy: Layout | None) -> dict[str, MonthEntry]:
    if objects.can_list():
        months = {match["month"] for match in map(MONTHLY.fullmatch, objects.list_all(PRIVATE)) if match}
    elif "complete" in consolidated_nodes(root) and not copy:
        months = {f"{year}-{month:02}" for year in range(FIRST_YEAR, LAST_YEAR + 1) for month in range(1, 13)}
    else:
        months = set()
    found = objects.read(map(entry_key, sorted(months)))
    return {month: entry for month in sorted(months) if (entry := parse_entry(found.get(entry_key(month))))}


def _made(entries: Entries) -> dict[str, set[str]]:
    """The products that the ledger names, by platform."""
    made: dict[str, set[str]] = {}
    for entry in entries.values():
        for platform, part in entry.platforms.items():
            made.setdefault(platform, set()).update(
                *part.fingerprint.algorithms.values() if part.has_data else ()
            )
    return made


def _read_witnesses(objects: Objects, root: Document, entries: Entries) -> Witnesses:
    """Every version of the metadata of the nodes that the ledger knows."""
    made = _made(entries)
    groups = objects.read(join(name, DOCUMENT) for name in made)
    found = {ROOT: root} | {name: parsed(groups.get(join(name, DOCUMENT))) for name in made}
    witnesses: dict[str, list[Document]] = {}
    for name, group in found.items():
        for path, node in [
            (name, group),
            *((join(name, key), each) for key, each in consolidated_nodes(group).items()),
        ]:
            witnesses.setdefault(path, []).append(node)
    for name, products in made.items():
        products.update(*(each.split() for each in attribute(witnesses, name, "products")))
    made[ROOT] = set().union(*made.values())
    paths = [
        join(name, member)
        for name, products in made.items()
        for member in (*_AXES, *(each + ending for each in products for ending in ("", "_count", "_std")))
    ]
    own = objects.read(join(path, DOCUMENT) for path in paths)
    for path in paths:
        witnesses.setdefault(path, []).append(parsed(own.get(join(path, DOCUMENT))))
    return {path: [each for each in witnesses[path] if each] for path in (*made, *paths)}


def _sizes(witnesses: Witnesses, axis: str, separator: str | None = None) -> Iterator[int]:
    for node in (each for versions in witnesses.values() for each in versions):
        with suppress(LookupError, TypeError, ValueError, AttributeError):
            size = node["shape"][node["dimension_names"].index(axis)]
            if isinstance(size, int) and size > 0 and separator in (None, separator_of(node)):
                yield size


def _place_months(objects: Objects, witnesses: Witnesses, entries: Entries, copy: Layout | None) -> Layout:
    """A layout without groups: the grid, the period, and the keys of the chunks."""
    rows = copy.grid.rows if copy else commonest(_sizes(witnesses, "lat"))
    if rows is None:
        raise KeyError("its grid")
    layered = frozenset(
        name
        for name in set().union(*_made(entries).values())
        if commonest(
            "pressure" in str(each.get("dimension_names"))
            for ending in ("", "_count", "_std")
            for each in witnesses.get(name + ending, ())
        )
    )
    layered = copy.layered | (layered - copy.groups[ROOT].products.keys()) if copy else layered
    usual = commonest(separator_of(each) for versions in witnesses.values() for each in versions)
    proposals = [(copy.first, copy.separator)] if copy else []
    for separator in ("/", "."):
        firsts = (*_first_times(objects, witnesses, separator), *attribute(witnesses, ROOT, "first_month"))
        for first in (*firsts, min(entries)):
            with suppress(ReprocessError):
                proposals.append((parse_month(first), separator))
    frames = [Layout(Grid(rows), first, first, {}, each, layered) for first, each in dict.fromkeys(proposals)]
    trials = _trials(entries)
    # Chunks from before a move fit too, under the separator that the metadata has left.
    merits = [((fits := _fits(objects, each, trials)) > 0, each.separator == usual, fits) for each in frames]
    best = max(merits)
    if trials and not best[0] and not copy:
        raise KeyError("its first month")
    frame = frames[0 if copy and not best[0] else merits.index(best)]
    steps = commonest(_sizes(witnesses, "time", frame.separator)) or commonest(_sizes(witnesses, "time")) or 1
    as_copied = copy is not None and (copy.first, copy.separator) == (frame.first, frame.separator)
    last = copy.last if copy and as_copied else shift(frame.first, steps - 1)
    flags = objects.read([flags_key(frame)]).get(flags_key(frame))
    flagged = complete_months(replace(frame, last=max(frame.first, *entries)), flags)
    return replace(frame, last=max([last, *flagged.intersection(entries)]))


def _coordinate(
    objects: Objects, witnesses: Witnesses, name: str, separator: str, dtype: Any
) -> Iterator[Any]:
    """The values of a coordinate, from each group that still has them."""
    paths = (path for path in witnesses if path.rpartition("/")[2] == name)
    for data in objects.read(chunk_key(path, 0, 1, separator) for path in paths).values():
        with suppress(RuntimeError, ValueError, SystemError):
            if data and (values := chunks.decode(data, dtype)).size:
                yield values


def _first_times(objects: Objects, witnesses: Witnesses, separator: str) -> list[str]:
    times = _coordinate(objects, witnesses, "time", separator, np.int32)
    return [str(np.datetime64(int(days[0]), "D")) for days in times]


def _pressure(objects: Objects, witnesses: Witnesses, frame: Layout) -> tuple[float, ...]:
    stored = [each.tolist() for each in _coordinate(objects, witnesses, "pressure", frame.separator, float)]
    stated = [nested(each, "attributes").get("pressure_levels") for each in witnesses[ROOT]]
    with suppress(TypeError, ValueError):
        return tuple(map(float, commonest(stored + [each for each in stated if each not in stored])))
    raise KeyError("its pressure levels")


def _trials(entries: Entries) -> list[tuple[str, str, str, str]]:
    """The month, group, variable and checksum of some chunks."""
    trials = []
    for month, entry in entries.items():
        for platform, part in entry.platforms.items():
            if platform not in entry.unfinished and "days_observed" in part.checksums:
                trials.append((month, platform, "days_observed", part.checksums["days_observed"]))
                break
    return (
        [trials[i] for i in np.unique(np.linspace(0, len(trials) - 1, _MONTHS_TRIED).astype(int))]
        if trials
        else []
    )


def _fits(objects: Objects, frame: Layout, trials: list[tuple[str, str, str, str]]) -> int:
    """How many of those chunks lie where `frame` would have them."""
    expected = {
        variable_key(frame, group, name, month): each
        for month, group, name, each in trials
        if month >= frame.first
    }
    return sum(chunks.checksum(data) == expected[key] for key, data in objects.read(expected).items())


def _products(witnesses: Witnesses, entries: Entries, copy: Layout | None) -> dict[str, set[str]]:
    """By group. An array that looks like a product is one only if the copy, the ledger or its group says so."""
    products = {name: set(group.products) for name, group in copy.groups.items()} if copy else {}
    for name, made in _made(entries).items():
        if name not in products:
            listed = (each for text in attribute(witnesses, name, "products") for each in text.split())
            made.update(each for each in listed if attribute(witnesses, join(name, each), "algorithm"))
        if made:
            products.setdefault(name, set()).update(made)
    return products | {ROOT: set().union(*products.values())}


def _relabelled(name: str, group: Group, entries: Entries) -> Group:
    """A group with those of its lost attributes that the ledger gives. The next run adds the others."""
    parts = [
        part for entry in entries.values() for key, part in entry.platforms.items() if name in (key, ROOT)
    ]
    known: dict[str, str] = {}
    if name == ROOT and parts:
        known = {"Conventions": "CF-1.8", "source": parts[-1].software}
    elif name in PLATFORMS:
        sensors = {SENSORS[each].title for part in parts for each in part.fingerprint.algorithms}
        known = {"platform": PLATFORMS[name].title, "instrument": ", ".join(sorted(sensors))}
    simulated = any(part.simulated for entry in entries.values() for part in entry.platforms.values())
    kept = {key: value for key, value in group.attributes.items() if key not in SIMULATED}
    return replace(group, attributes=known | kept | (SIMULATED if simulated else {}))
