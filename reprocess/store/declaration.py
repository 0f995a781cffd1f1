"""Finding a record's layout.

Other programs write to the Zarr metadata, so the record keeps a copy of its layout beside the ledger. A record
without one, or whose root has since been written by a version that keeps none, is known by its metadata.
"""

import warnings
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property

from reprocess.errors import ConfigError, RecordWarning, first_few
from reprocess.grids import LatLonGrid
from reprocess.store.alterations import coordinate_faults, document_faults, edited_attributes
from reprocess.store.chunks import checksum
from reprocess.store.documents import DOCUMENT, Document, consolidated_nodes, nested, parsed, serialised
from reprocess.store.keys import LAYOUT_COPY, PENDING
from reprocess.store.layout import FORMAT_VERSION, ROOT, VERSION_ATTRIBUTE, Attributes, Group, Layout, join
from reprocess.store.metadata import coordinate_chunks, looks_like_product, nodes
from reprocess.store.objects import ObjectStore
from reprocess.store.salvage import salvage, stated_layout


@dataclass(frozen=True)
class Declaration:
    """What a store says of itself: the layout, and the stored objects that state it."""

    layout: Layout | None  # as reprocess wrote it; None if the store is no record, or not yet
    root: Document  # as it is stored
    objects: dict[str, bytes]  # those of the root's metadata, the copy and the pending change that exist

    @cached_property
    def faults(self) -> list[str]:
        """What is lost or altered in the root's metadata object."""
        return list(document_faults(ROOT, self.root, nodes(self.layout))) if self.layout else []

    @cached_property
    def edits(self) -> dict[str, Attributes]:
        """What others have changed of the descriptive attributes in the root's metadata object, by node."""
        found = consolidated_nodes(self.root) | {ROOT: self.root}
        own = nodes(self.layout) if self.layout else {}
        edits = {path: edited_attributes(found.get(path, {}), node) for path, node in own.items()}
        return {path: changes for path, changes in edits.items() if changes}


def read_declaration(objects: ObjectStore) -> Declaration:
    """Find the layout of a record, whatever has become of its Zarr metadata. This writes nothing."""
    found = objects.read([DOCUMENT, LAYOUT_COPY, PENDING])
    root = parsed(found.get(DOCUMENT))
    _check_version(objects, root, parsed(found.get(LAYOUT_COPY)))
    copy = decode_layout(found.get(LAYOUT_COPY))
    if DOCUMENT in found and parsed(found.get(PENDING)).get("root") == checksum(found[DOCUMENT]):
        copy = decode_layout(found[PENDING]) or copy  # the writer died between the commit and the copy
    known = Declaration(copy, root, found)
    if copy and not known.faults:
        return known
    stated = stated_layout(root, copy)
    if stated and _is_whole(objects, root, stated):
        return Declaration(stated, root, found)
    return Declaration(salvage(objects, root, copy), root, found)


def warn_of_faults(objects: ObjectStore, faults: list[str]) -> None:
    """Give a RecordWarning if the metadata has faults."""
    if faults:
        warnings.warn(
            f"the metadata of {objects} is damaged: {first_few(faults, separator='; ')}. reprocess does not "
            "follow altered metadata, but other programs will until the next `reprocess run` has mended it",
            RecordWarning,
            stacklevel=3,
        )


def is_record(objects: ObjectStore) -> bool:
    """Return whether a store is a record, even one with damaged metadata."""
    found = objects.read([DOCUMENT, LAYOUT_COPY])
    if LAYOUT_COPY in found or VERSION_ATTRIBUTE in nested(parsed(found.get(DOCUMENT)), "attributes"):
        return True
    return bool(objects.read([join("complete", DOCUMENT)])) and read_declaration(objects).layout is not None


def _check_version(objects: ObjectStore, root: Document, copy: Document) -> None:
    """Check that this release knows the record's format."""
    for version in (nested(root, "attributes").get(VERSION_ATTRIBUTE), copy.get(VERSION_ATTRIBUTE)):
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ConfigError(
                f"{objects} has format version {version}, and this reprocess knows up to {FORMAT_VERSION}; "
                "upgrade it"
            )


def _is_whole(objects: ObjectStore, root: Document, layout: Layout) -> bool:
    """Return whether the root's metadata and coordinates are all that `layout` would give, and hide no product."""
    own, listed = nodes(layout), consolidated_nodes(root)
    marks = {str(group.attributes.get("simulated")) for group in layout.groups.values()}
    if len(marks) > 1 or any(document_faults(ROOT, root, own)):
        return False
    if any(looks_like_product(path, listed[path]) for path in listed.keys() - own.keys()):
        return False
    found = objects.read(coordinate_chunks(replace(layout, groups={ROOT: layout.groups[ROOT]})))
    return not any(coordinate_faults(found, layout, ROOT))


def encode_layout(layout: Layout, root: bytes | None = None) -> bytes:
    """Return the copy of a layout. While it is pending, `root` is the metadata whose write will commit it."""
    content = asdict(layout) | {"layered": sorted(layout.layered)}
    del content["cadence"]  # format 1 is monthly
    checksums = {"checksum": checksum(serialised(content))} | ({"root": checksum(root)} if root else {})
    return serialised({VERSION_ATTRIBUTE: layout.format_version, "layout": content, **checksums})


def decode_layout(data: bytes | None) -> Layout | None:
    """Return the layout in a copy, or None if that is lost or altered."""
    copy = parsed(data)
    content = nested(copy, "layout")
    if copy.get("checksum") == checksum(serialised(content)):
        with suppress(KeyError, TypeError):
            grid, layered = LatLonGrid(**content["grid"]), frozenset(content["layered"])
            groups = {name: Group(**group) for name, group in content["groups"].items()}
            first, last, separator = content["first"], content["last"], content["separator"]
            return Layout(grid, first, last, groups, separator, layered, tuple(content["pressure"]))
    return None
