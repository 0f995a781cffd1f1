"""A layout as Zarr format 3 metadata and coordinates, and the flags of the complete periods."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from reprocess.arrays import Ints
from reprocess.composite import NODES
from reprocess.constants import DAY_MS
from reprocess.grids import Coordinate
from reprocess.periods import Cadence
from reprocess.store import chunks
from reprocess.store.documents import DOCUMENT, Document, nested, serialised
from reprocess.store.keys import chunk_key
from reprocess.store.layout import ROOT, VERSION_ATTRIBUTE, Attributes, Layout, ancillary_variables, join

TIME_UNITS = "days since 1970-01-01"
# These restate the layout in the groups' attributes.
LAYOUT_KEYS = (VERSION_ATTRIBUTE, "first_month", "last_month", "platforms", "products", "pressure_levels")


@cache
def _time_chunk(cadence: Cadence) -> int:
    """Return the length of the one chunk of an array on time alone.

    It has room for every period, so that adding later ones needs only new metadata.
    """
    return len(cadence.all_keys())


@cache
def _time_bounds(cadence: Cadence, first: str) -> Ints:
    """Return the bounds of each period in that chunk, in days since 1970."""
    bounds = [cadence.bounds(cadence.shift(first, step)) for step in range(_time_chunk(cadence))]
    return (np.array(bounds) // DAY_MS).astype(np.int32)


def coordinates(layout: Layout, group: str) -> Iterator[Coordinate]:
    """Yield a group's coordinates. Those on `time` fill their whole chunk, beyond the last period."""
    days = _time_bounds(layout.cadence, layout.first)
    time = {"standard_name": "time", "long_name": f"start of the {layout.cadence.name}", "axis": "T"}
    time |= {"units": TIME_UNITS, "calendar": "standard", "bounds": "time_bnds"}
    yield Coordinate("time", ("time",), days[:, 0].copy(), time)
    yield Coordinate("time_bnds", ("time", "bnds"), days.copy(), {})
    yield from layout.grid.coordinates()
    if layout.layered.intersection(layout.groups[group].products):
        pressure = {"standard_name": "air_pressure", "units": "hPa", "axis": "Z", "positive": "down"}
        yield Coordinate("pressure", ("pressure",), np.array(layout.pressure, float), pressure)
    if group != ROOT:
        yield Coordinate("node", ("node",), np.array(NODES), {"long_name": "direction of the pass"})


def coordinate_chunks(layout: Layout) -> dict[str, bytes]:
    """Return the chunks of every group's coordinates, by key."""
    return {
        chunk_key(join(group, name), 0, values.ndim, layout.separator): chunks.encode(values)
        for group in layout.groups
        for name, _, values, _ in coordinates(layout, group)
    }


def encode_flags(layout: Layout, complete: Iterable[str]) -> bytes:
    """Return the chunk of `complete` that marks these periods."""
    flags = np.zeros(_time_chunk(layout.cadence), bool)
    flags[[layout.index(period) for period in complete]] = True
    return chunks.encode(flags)


def decode_flags(layout: Layout, chunk: bytes | None) -> set[str]:
    """Return the periods that the chunk of `complete` marks. A lost or damaged chunk marks none."""
    flags = chunks.decode_or_empty(chunk, bool)
    return {period for period, flag in zip(layout.periods, flags, strict=False) if flag}


def _array(layout: Layout, dtype: Any, chunk: Mapping[str, int], attributes: Attributes) -> Document:
    """Return the metadata of an array whose chunk has these sizes, by dimension."""
    kind = np.dtype(dtype).kind
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": [layout.index(layout.last) + 1 if name == "time" else size for name, size in chunk.items()],
        "dimension_names": list(chunk),
        "data_type": "string" if kind == "U" else np.dtype(dtype).name,
        "fill_value": {"f": "NaN", "i": 0, "b": False, "U": ""}[kind],
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(chunk.values())}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": layout.separator}},
        "codecs": chunks.codecs(dtype),
        "attributes": attributes,
    }


def _members(layout: Layout, group: str) -> Iterator[tuple[str, Document]]:
    for name, axes, values, attributes in coordinates(layout, group):
        yield name, _array(layout, values.dtype, dict(zip(axes, values.shape, strict=True)), attributes)
    for name, dtype, attributes in layout.variables(group):
        yield name, _array(layout, dtype, layout.dimensions(group, name), attributes)
    if group == ROOT:
        attributes = {"long_name": f"the {layout.cadence.name} was processed and wholly written"}
        yield "complete", _array(layout, bool, {"time": _time_chunk(layout.cadence)}, attributes)


def nodes(layout: Layout) -> dict[str, Document]:
    """Return the metadata of every group and array by path, without the consolidated copies."""
    found: dict[str, Document] = {}
    for name, group in layout.groups.items():
        attributes = group.attributes | {"products": " ".join(sorted(group.products))}
        if name == ROOT:
            attributes |= {
                VERSION_ATTRIBUTE: layout.format_version,
                "first_month": layout.first,
                "last_month": layout.last,
                "platforms": " ".join(layout.platforms),
            } | ({"pressure_levels": list(layout.pressure)} if layout.pressure else {})
        found[name] = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
        found |= {join(name, member): array for member, array in _members(layout, name)}
    return found


def looks_like_product(path: str, node: Document) -> bool:
    """Return whether a node names its count and standard deviation as the mean of a product does."""
    name = path.rpartition("/")[2]
    return nested(node, "attributes").get("ancillary_variables") == ancillary_variables(name)


def encode_nodes(own: Mapping[str, Document], foreign: Mapping[str, Document]) -> dict[str, bytes]:
    """Return the metadata objects of the nodes in `own`, by key.

    Each group repeats the metadata of all nodes below it, the `foreign` ones that others have added too. Readers
    take the root's, so its write is the commit.
    """

    def consolidated(node: Document, members: Mapping[str, Document]) -> Document:
        inline = {"kind": "inline", "must_understand": False, "metadata": dict(members)}
        return node | {"consolidated_metadata": inline} if node["node_type"] == "group" else node

    flat = {**foreign, **{path: consolidated(node, {}) for path, node in own.items() if path != ROOT}}
    whole = dict(own)
    for path, node in own.items():
        if node["node_type"] == "group":
            prefix = join(path, "")
            below = {key.removeprefix(prefix): copy for key, copy in flat.items() if key.startswith(prefix)}
            whole[path] = consolidated(node, below)
    return {join(path, DOCUMENT): serialised(node) for path, node in whole.items()}
