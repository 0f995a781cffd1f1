"""Stored metadata against what was written. A change to what the values mean is a fault; any other is an edit."""

from collections.abc import Iterator, Mapping
from typing import Any

from reprocess.store import chunks
from reprocess.store.layout import ROOT, Attributes, Layout, chunk_key, join
from reprocess.store.metadata import (
    DOCUMENT,
    LAYOUT_ATTRIBUTES,
    Document,
    consolidated_nodes,
    coordinates,
    nested,
    parsed,
)

# What CF, netCDF and xarray consult to turn stored numbers into values, times and places.
_OF_ARRAYS = frozenset(
    {
        *("scale_factor", "add_offset", "_Unsigned", "_Encoding", "dtype"),
        *("_FillValue", "missing_value", "valid_min", "valid_max", "valid_range"),
        *("units", "units_metadata", "flag_values", "flag_masks", "flag_meanings"),
        *("calendar", "month_lengths", "leap_year", "leap_month", "climatology"),
        *("axis", "bounds", "positive", "formula_terms", "compress"),
    }
)
_OF_GROUPS = frozenset({*LAYOUT_ATTRIBUTES, "simulated"})
_NAN = ("AAAAAAAA+H8=", "AAAAAAAA+P8=")  # as xarray writes `_FillValue`: a double in Base64
_MOST_NAMED = 3
_NOT_STRUCTURE = ("attributes", "consolidated_metadata")


def _fixed_attributes(node: Document) -> frozenset[str]:
    return _OF_GROUPS if node["node_type"] == "group" else _OF_ARRAYS


def _meaning(found: Document, expected: Document) -> dict[str, Any]:
    """All of `found` that bears on the values, without the ways in which Zarr and xarray restate it."""
    meaning = {key: value for key, value in found.items() if key not in _NOT_STRUCTURE}
    meaning["storage_transformers"] = meaning.get("storage_transformers") or None
    if expected.get("data_type") == "bool" and isinstance(codecs := meaning.get("codecs"), list):
        meaning["codecs"] = ["bytes" if nested(each).get("name") == "bytes" else each for each in codecs]
    for key, value in nested(found, "attributes").items():
        restates_fill = key == "_FillValue" and value in _NAN and expected.get("fill_value") == "NaN"
        if key in _fixed_attributes(expected) and not restates_fill:
            meaning[f"attribute {key}"] = [value]  # in a list, so that null differs from absent
    return meaning


def fault(found: Document, expected: Document) -> str | None:
    """What is wrong with a node's metadata, or None."""
    if not found:
        return "is lost or unreadable"
    if found == expected:
        return None
    seen, wanted = _meaning(found, expected), _meaning(expected, expected)
    keys = sorted(key for key in {*seen, *wanted} if seen.get(key) != wanted.get(key))
    if expected["node_type"] == "group" and keys and not nested(found, "attributes"):
        return "has lost its attributes"
    return f"is altered in {', '.join(keys)}" if keys else None


def edits(found: Document, expected: Document) -> Attributes:
    """The descriptive attributes, such as `title`, that someone has set or changed."""
    written, fixed = expected["attributes"], _fixed_attributes(expected)
    return {
        key: value
        for key, value in nested(found, "attributes").items()
        if key not in fixed and (key not in written or written[key] != value)
    }


def edited(node: Document, changes: Attributes) -> Document:
    return node | {"attributes": node["attributes"] | changes} if changes else node


def document_faults(path: str, found: Document, own: Mapping[str, Document]) -> Iterator[str]:
    """The faults of the metadata object of the node at `path`, and of its consolidated copies."""
    key = join(path, DOCUMENT)
    if what := fault(found, own[path]):
        yield f"{key} {what}"
    if not found or own[path]["node_type"] != "group":
        return
    if found.get("consolidated_metadata") is None:
        if path == ROOT:  # readers of a platform's group can do without
            yield f"{key} has lost its consolidated metadata"
        return
    if nested(found, "consolidated_metadata").get("kind") != "inline":
        yield f"{key} is altered in consolidated_metadata"
    copies, prefix = consolidated_nodes(found), join(path, "")
    for member, expected in own.items():
        below = member != path and member.startswith(prefix)
        if below and (what := fault(copies.get(member.removeprefix(prefix), {}), expected)):
            yield f"the copy of {member}/{DOCUMENT} in {key} {what}"


def metadata_faults(found: Mapping[str, bytes], own: Mapping[str, Document]) -> Iterator[str]:
    """The faults of all metadata objects, which `found` holds by key."""
    for path in own:
        yield from document_faults(path, parsed(found.get(join(path, DOCUMENT))), own)


def name_faults(faults: list[str]) -> str:
    """The first few faults, for a message."""
    more = len(faults) - _MOST_NAMED
    return "; ".join(faults[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")


def coordinate_faults(found: Mapping[str, bytes], layout: Layout, group: str) -> Iterator[str]:
    """The faults of a group's coordinates, whose chunks `found` holds by key."""
    for name, axes, values, _ in coordinates(layout, group):
        key = chunk_key(join(group, name), 0, values.ndim, layout.separator)
        # Zarr blanks the room for later months when xarray writes the times again.
        size = values[: len(layout.months)].nbytes if axes[0] == "time" else None
        if not chunks.same_values(found.get(key, b""), chunks.encode(values), size):
            yield f"{key} is lost or altered"
