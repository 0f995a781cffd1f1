"""Comparing stored metadata with what was written, and writing it anew without losing others' edits.

A change to what the values mean is a fault, which a run mends. Any other change is an edit, which it keeps.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from reprocess.store import chunks
from reprocess.store.documents import DOCUMENT, Document, consolidated_nodes, nested, parsed, read_documents
from reprocess.store.keys import chunk_key
from reprocess.store.layout import ROOT, Attributes, Group, Layout, join
from reprocess.store.metadata import LAYOUT_KEYS, coordinates, encode_nodes, nodes
from reprocess.store.objects import ObjectStore

# What CF, netCDF and xarray consult to turn stored numbers into values, times and places.
_OF_ARRAYS = {
    *("scale_factor", "add_offset", "_Unsigned", "_Encoding", "dtype"),
    *("_FillValue", "missing_value", "valid_min", "valid_max", "valid_range"),
    *("units", "units_metadata", "flag_values", "flag_masks", "flag_meanings"),
    *("calendar", "month_lengths", "leap_year", "leap_month", "climatology"),
    *("axis", "bounds", "positive", "formula_terms", "compress"),
}
_OF_GROUPS = {*LAYOUT_KEYS, "simulated"}
_NAN = ("AAAAAAAA+H8=", "AAAAAAAA+P8=")  # as xarray writes `_FillValue`: a double in Base64
_NOT_STRUCTURE = ("attributes", "consolidated_metadata")
_ABSENT = object()


def _fixed_attributes(node: Document) -> set[str]:
    """Return the attributes whose change is a fault."""
    return _OF_GROUPS if node["node_type"] == "group" else _OF_ARRAYS


def _meaning(found: Document, expected: Document) -> dict[str, Any]:
    """Return all of `found` that bears on the values, without the ways in which Zarr and xarray restate it."""
    meaning = {key: value for key, value in found.items() if key not in _NOT_STRUCTURE}
    meaning["storage_transformers"] = meaning.get("storage_transformers") or None
    if expected.get("data_type") == "bool" and isinstance(codecs := meaning.get("codecs"), list):
        meaning["codecs"] = ["bytes" if nested(codec).get("name") == "bytes" else codec for codec in codecs]
    for key, value in nested(found, "attributes").items():
        restates_fill = key == "_FillValue" and value in _NAN and expected.get("fill_value") == "NaN"
        if key in _fixed_attributes(expected) and not restates_fill:
            meaning[f"attribute {key}"] = [value]  # in a list, so that null differs from absent
    return meaning


def _node_fault(found: Document, expected: Document) -> str | None:
    """Return what is wrong with a node's metadata, or None."""
    if not found:
        return "is lost or unreadable"
    if found == expected:
        return None
    seen, wanted = _meaning(found, expected), _meaning(expected, expected)
    keys = sorted(key for key in {*seen, *wanted} if seen.get(key) != wanted.get(key))
    if expected["node_type"] == "group" and keys and not nested(found, "attributes"):
        return "has lost its attributes"
    return f"is altered in {', '.join(keys)}" if keys else None


def edited_attributes(found: Document, expected: Document) -> Attributes:
    """Return the descriptive attributes, such as `title`, that someone has set or changed."""
    written, fixed = expected["attributes"], _fixed_attributes(expected)
    descriptive = {key: value for key, value in nested(found, "attributes").items() if key not in fixed}
    return {key: value for key, value in descriptive.items() if written.get(key, _ABSENT) != value}


def with_attributes(node: Document, changes: Attributes) -> Document:
    """Return a node's metadata with these attributes set."""
    return node | {"attributes": node["attributes"] | changes} if changes else node


def with_edits(layout: Layout, changes: dict[str, Attributes]) -> Layout:
    """Return the layout with the attributes that others have given its groups and products."""
    groups = {}
    for name, group in layout.groups.items():
        products = {key: own | changes.get(join(name, key), {}) for key, own in group.products.items()}
        groups[name] = Group(group.attributes | changes.get(name, {}), products)
    return replace(layout, groups=groups)


def document_faults(path: str, found: Document, own: Mapping[str, Document]) -> Iterator[str]:
    """Yield the faults of the metadata object of the node at `path`, and of its consolidated copies."""
    key = join(path, DOCUMENT)
    if what := _node_fault(found, own[path]):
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
        if below and (what := _node_fault(copies.get(member.removeprefix(prefix), {}), expected)):
            yield f"the copy of {member}/{DOCUMENT} in {key} {what}"


def coordinate_faults(found: Mapping[str, bytes], layout: Layout, group: str) -> Iterator[str]:
    """Yield the faults of a group's coordinates, whose chunks `found` holds by key."""
    for name, axes, values, _ in coordinates(layout, group):
        key = chunk_key(join(group, name), 0, values.ndim, layout.separator)
        # Zarr blanks the room for later periods when xarray writes the times again.
        size = values[: len(layout.periods)].nbytes if axes[0] == "time" else None
        if not chunks.same_values(found.get(key, b""), chunks.encode(values), size):
            yield f"{key} is lost or altered"


class MetadataUpdate:
    """The metadata that takes a store from the layout `old` to `new`. Only `write` changes the store.

    An edited attribute stays until `new` changes that very attribute. What a dead writer left on its way to the
    layout `abandoned` is no edit.

    Attributes
    ----------
    added : dict
        The nodes that `new` adds, by path.
    foreign : dict
        The nodes that others have added to the consolidated metadata, as far as they still exist.
    edits : dict
        The edited attributes that stay, by path.
    root : bytes
        The root's new metadata.
    """

    def __init__(
        self, objects: ObjectStore, old: Layout | None, new: Layout, abandoned: Layout | None = None
    ) -> None:
        before, after, unwanted = (nodes(layout) if layout else {} for layout in (old, new, abandoned))
        self._objects, self._is_first = objects, old is None
        self._stored = objects.read(join(path, DOCUMENT) for path in before)
        copies = consolidated_nodes(parsed(self._stored.get(DOCUMENT)))
        self.added = {path: node for path, node in after.items() if path not in before and path != ROOT}
        others = read_documents(objects, copies.keys() - before.keys() - after.keys())
        self.foreign = {path: copies[path] for path in others}
        self.edits: dict[str, Attributes] = {}
        for path in before.keys() & after.keys():
            own, written = parsed(self._stored.get(join(path, DOCUMENT))), before[path]
            changes = edited_attributes(copies.get(path, {}), written) | edited_attributes(own, written)
            for key, value in changes.items():
                unchanged = _attribute(written, key) == _attribute(after[path], key)
                if unchanged and value != _attribute(unwanted.get(path, written), key):
                    self.edits.setdefault(path, {})[key] = value
        wanted = {path: with_attributes(node, self.edits.get(path, {})) for path, node in after.items()}
        self._documents = encode_nodes(wanted, self.foreign)
        self.root = self._documents.pop(DOCUMENT)

    def write(self) -> None:
        """Write the metadata that differs.

        The root's write commits a change, and so comes last. A new record opens sooner if it comes first.
        """
        members = {key: data for key, data in self._documents.items() if data != self._stored.get(key)}
        root = {DOCUMENT: self.root} if self.root != self._stored.get(DOCUMENT) else {}
        for objects in (root, members) if self._is_first else (members, root):
            self._objects.write(objects)


def _attribute(node: Document, key: str) -> object:
    return node["attributes"].get(key, _ABSENT)
