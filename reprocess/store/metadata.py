"""A layout as Zarr format 3 metadata and coordinates."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reprocess.composite import NODES
from reprocess.periods import FIRST_YEAR, LAST_YEAR
from reprocess.store import chunks
from reprocess.store.layout import (
    ROOT,
    VERSION_ATTRIBUTE,
    Attributes,
    Layout,
    chunk_key,
    dimensions,
    join,
)

DOCUMENT = "zarr.json"
# Arrays on time alone are one chunk that has room for every month, so later months need only new metadata.
TIME_CHUNK = 12 * (LAST_YEAR - FIRST_YEAR + 1)

_CALENDAR = {"units": "days since 1970-01-01", "calendar": "standard"}
_COMPLETE = {"long_name": "the month was processed and wholly written"}
# These restate the layout in the groups' attributes.
LAYOUT_ATTRIBUTES = (
    VERSION_ATTRIBUTE,
    "first_month",
    "last_month",
    "platforms",
    "products",
    "pressure_levels",
)

Document = dict[str, Any]


class _Coordinate(NamedTuple):
    name: str
    dimensions: tuple[str, ...]
    values: NDArray[Any]
    attributes: Attributes


def coordinates(layout: Layout, group: str) -> Iterator[_Coordinate]:
    days = (np.datetime64(layout.first) + np.arange(TIME_CHUNK + 1)).astype("datetime64[D]").astype(np.int32)
    time = {"standard_name": "time", "long_name": "start of the month", "axis": "T", **_CALENDAR}
    lat = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north", "axis": "Y"}
    lon = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east", "axis": "X"}
    for name, edges, attributes in (
        ("time", days, time),
        ("lat", layout.grid.lat_edges, lat),
        ("lon", layout.grid.lon_edges, lon),
    ):
        bounds = np.stack([edges[:-1], edges[1:]], axis=1)
        values = edges[:-1] if name == "time" else bounds.mean(axis=1).round(10)
        yield _Coordinate(name, (name,), values, attributes | {"bounds": f"{name}_bnds"})
        yield _Coordinate(f"{name}_bnds", (name, "bnds"), bounds, {})
    if layout.layered.intersection(layout.groups[group].products):
        pressure = {"standard_name": "air_pressure", "units": "hPa", "axis": "Z", "positive": "down"}
        yield _Coordinate("pressure", ("pressure",), np.array(layout.pressure, float), pressure)
    if group != ROOT:
        yield _Coordinate("node", ("node",), np.array(NODES), {"long_name": "direction of the pass"})


def coordinate_chunks(layout: Layout) -> dict[str, bytes]:
    """The chunks of every group's coordinates."""
    return {
        chunk_key(join(group, each.name), 0, each.values.ndim, layout.separator): chunks.encode(each.values)
        for group in layout.groups
        for each in coordinates(layout, group)
    }


def _array(layout: Layout, dtype: Any, chunk: Mapping[str, int], attributes: Attributes) -> Document:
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
    rows, columns = layout.grid.shape
    sizes = {"time": 1, "node": len(NODES), "pressure": len(layout.pressure), "lat": rows, "lon": columns}
    for variable in layout.variables(group):
        month = {axis: sizes[axis] for axis in dimensions(group, variable.name, layout.layered)}
        yield variable.name, _array(layout, variable.dtype, month, variable.attributes)
    if group == ROOT:
        yield "complete", _array(layout, bool, {"time": TIME_CHUNK}, _COMPLETE)


def nodes(layout: Layout) -> dict[str, Document]:
    """The metadata of every group and array by path, without the consolidated copies."""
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
        found |= {join(name, member): each for member, each in _members(layout, name)}
    return found


def documents(own: Mapping[str, Document], foreign: Mapping[str, Document]) -> dict[str, bytes]:
    """The metadata objects of the nodes in `own`, by key. Each group repeats all below it, the foreign too.

    Readers take the root's, so its write is the commit.
    """

    def consolidated(node: Document, members: Mapping[str, Document]) -> Document:
        inline = {"kind": "inline", "must_understand": False, "metadata": dict(members)}
        return node | {"consolidated_metadata": inline} if node["node_type"] == "group" else node

    flat = {**foreign, **{path: consolidated(node, {}) for path, node in own.items() if path != ROOT}}
    whole = dict(own)
    for path, node in own.items():
        if node["node_type"] == "group":
            prefix = join(path, "")
            below = {key.removeprefix(prefix): each for key, each in flat.items() if key.startswith(prefix)}
            whole[path] = consolidated(node, below)
    return {join(path, DOCUMENT): serialised(node) for path, node in whole.items()}


def serialised(document: Document) -> bytes:
    return json.dumps(document, sort_keys=True).encode()


def parsed(data: bytes | None) -> Document:
    """A JSON object, or an empty one for anything else."""
    with suppress(ValueError):
        return nested(json.loads(data or b""))
    return {}


def nested(document: Any, *keys: str) -> Document:
    """The object under these keys, or an empty one. Stored metadata may have been altered in any way.

    >>> nested({"a": {"b": {"c": 1}}}, "a", "b"), nested({"a": None}, "a", "b")
    ({'c': 1}, {})
    """
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document if isinstance(document, dict) else {}


def consolidated_nodes(group: Document) -> dict[str, Document]:
    """The copies that a group's metadata holds of the nodes below it, by path."""
    return {path: nested(each) for path, each in nested(group, "consolidated_metadata", "metadata").items()}
