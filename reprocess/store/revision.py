"""Writing a layout's Zarr metadata over what is stored, and keeping what others have added to that."""

from reprocess.store.alterations import edited, edits
from reprocess.store.foreign import listed_nodes
from reprocess.store.layout import ROOT, Attributes, Layout, join
from reprocess.store.metadata import DOCUMENT, Document, consolidated_nodes, documents, nodes, parsed
from reprocess.store.objects import Objects

_ABSENT = object()


class Revision:
    """The metadata that takes a store from the layout `old` to `new`. Only `write` changes the store.

    An edited attribute stays until `new` changes that very attribute. What a dead writer put down on its way
    to the layout `abandoned` is no edit.
    """

    def __init__(
        self, objects: Objects, old: Layout | None, new: Layout, abandoned: Layout | None = None
    ) -> None:
        before, after, unwanted = (nodes(each) if each else {} for each in (old, new, abandoned))
        self._objects, self._is_first = objects, old is None
        self._stored = objects.read(join(path, DOCUMENT) for path in before)
        root = parsed(self._stored.get(DOCUMENT))
        copies = consolidated_nodes(root)
        self.added = {path: node for path, node in after.items() if path not in before and path != ROOT}
        self.foreign = listed_nodes(objects, root, before | after)
        self.edits: dict[str, Attributes] = {}
        for path in before.keys() & after.keys():
            own = parsed(self._stored.get(join(path, DOCUMENT)))
            changes = edits(copies.get(path, {}), before[path]) | edits(own, before[path])
            self.edits[path] = {
                key: value
                for key, value in changes.items()
                if _value(before[path], key) == _value(after[path], key)
                and value != _value(unwanted.get(path, before[path]), key)
            }
        self.edits = {path: changes for path, changes in self.edits.items() if changes}
        wanted = {path: edited(node, self.edits.get(path, {})) for path, node in after.items()}
        self._documents = documents(wanted, self.foreign)
        self.root = self._documents.pop(DOCUMENT)

    def write(self) -> None:
        """The root's write commits a change, and so comes last. A new record opens sooner if it comes first."""
        members = {key: data for key, data in self._documents.items() if data != self._stored.get(key)}
        root = {DOCUMENT: self.root} if self.root != self._stored.get(DOCUMENT) else {}
        for objects in (root, members) if self._is_first else (members, root):
            self._objects.write(objects)


def _value(node: Document, key: str) -> object:
    return node["attributes"].get(key, _ABSENT)
