"""What others have put in a record's store. None of it is ever removed or rewritten.

A change of layout that would overwrite it, or give its values other dates, is refused.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from reprocess.errors import ConfigError
from reprocess.store.keys import chunk_place
from reprocess.store.layout import Layout, join
from reprocess.store.metadata import DOCUMENT, Document, consolidated_nodes, nested, nodes, parsed, serialised
from reprocess.store.objects import PRIVATE, Objects

_MOST_NAMED = 5


def listed_nodes(objects: Objects, root: Document, own: Mapping[str, Document]) -> dict[str, Document]:
    """The foreign nodes in a root's consolidated metadata, as far as they still exist."""
    listed = {path: node for path, node in consolidated_nodes(root).items() if path not in own}
    found = objects.read(join(path, DOCUMENT) for path in listed)
    return {path: node for path, node in listed.items() if join(path, DOCUMENT) in found}


def leftovers(
    objects: Objects, keys: Sequence[str], new: Mapping[str, Document]
) -> tuple[list[str], list[str]]:
    """Of the `keys` at the paths of these nodes: what a run has left there, and the paths that others have taken."""
    found = objects.read(join(path, DOCUMENT) for path in new)
    documents = {path: found[key] for path in new if (key := join(path, DOCUMENT)) in found}
    taken = {path for path in documents if not _written_by_a_run(path, documents, new[path])}
    left = {join(path, DOCUMENT): path for path in documents}
    for key in (each for each in keys if not each.startswith(f"{PRIVATE}/")):
        parts = key.split("/")
        for path in {"/".join(parts[:depth]) for depth in (1, 2)} & new.keys():
            if key == path or new[path]["node_type"] == "array":
                place = chunk_place(key)
                if place and place.path == path:
                    left[key] = path
                elif key != join(path, DOCUMENT):
                    taken.add(path)
    free = (key for key, path in left.items() if not {path, path.partition("/")[0]} & taken)
    return sorted(free), sorted(taken)


def _written_by_a_run(path: str, documents: Mapping[str, bytes], like: Document) -> bool:
    """Zarr indents its JSON, and a copy of one of our nodes under another name keeps its old title."""
    node, product = parsed(documents[path]), path.removesuffix("_count").removesuffix("_std")
    alike = all(node.get(key) == like.get(key) for key in ("node_type", "codecs", "dimension_names"))
    titled = all(
        nested(node, "attributes").get(key) == like["attributes"].get(key)
        for key in ("long_name", "platform")
    )
    named = titled or _is_product(product, documents.get(product, b""))  # a run can change a product's title
    return alike and named and serialised(node) == documents[path]


def check_names(objects: Objects, taken: Sequence[str]) -> None:
    """Refuse to add products or platforms at paths that others have taken."""
    if taken:
        raise ConfigError(
            f"{objects} cannot grow: it needs the name {_some(taken)}, where it holds what reprocess did not "
            "write. That is left as it is; rename it or move it out of the record"
        )


def check_time_axis(
    objects: Objects, keys: Iterable[str], listed: Iterable[str], old: Layout, new: Layout
) -> list[str]:
    """Refuse a change of period that foreign arrays on the record's time axis could not follow.

    Earlier months would shift them. Later ones leave their dates alone, but xarray refuses consolidated
    metadata in which `time` has two lengths. Returns the products that a copy of another record has left.
    """
    own = nodes(old).keys() | nodes(new).keys()
    paths = {*listed}
    if new.first != old.first:
        paths |= {key.removesuffix(f"/{DOCUMENT}") for key in keys if key.endswith(f"/{DOCUMENT}")} - own
    found = objects.read(join(path, DOCUMENT) for path in paths)
    documents = {path: found[key] for path in paths if (key := join(path, DOCUMENT)) in found}
    stale = [path for path, data in documents.items() if path not in listed and _is_product(path, data)]
    spared = {path + ending for path in stale for ending in ("", "_count", "_std")}
    bound = sorted(
        path
        for path, data in documents.items()
        if path not in spared and _is_on_time_axis(parsed(data), old) and not _has_own_time(path, paths)
    )
    if bound:
        raise ConfigError(
            f"{objects} cannot grow while it holds what reprocess did not write on its time axis: {_some(bound)}. "
            "That is left as it is; move it to a store of its own"
        )
    return sorted(path for path in stale if not _has_own_time(path, paths))


def _is_product(path: str, data: bytes) -> bool:
    name, node = path.rpartition("/")[2], parsed(data)
    named = nested(node, "attributes").get("ancillary_variables") == f"{name}_count {name}_std"
    return named and serialised(node) == data


def _is_on_time_axis(node: Document, layout: Layout) -> bool:
    """By its dimensions' names or, without any, by its shape."""
    names, shape = node.get("dimension_names"), node.get("shape")
    if isinstance(names, list) and any(names):
        return "time" in names
    if not isinstance(shape, list) or shape[:1] != [len(layout.months)]:
        return False
    return len(shape) == 1 or (len(shape) > 2 and tuple(shape[-2:]) == layout.grid.shape)


def _has_own_time(path: str, foreign: set[str]) -> bool:
    parts = path.split("/")
    return any("/".join([*parts[:depth], "time"]) in foreign for depth in range(1, len(parts)))


def readable_nodes(root: Document, own: Mapping[str, Document], group: str) -> dict[str, Document]:
    """The foreign arrays in a group's consolidated metadata that xarray can show beside the record's own."""
    sizes: dict[str, int] = {}
    arrays = {path: node for path, node in (consolidated_nodes(root) | dict(own)).items() if "shape" in node}
    readable = {}
    for path in sorted(arrays, key=lambda path: path not in own):
        with suppress(KeyError, TypeError, ValueError):
            axes = dict(zip(arrays[path]["dimension_names"], arrays[path]["shape"], strict=True))
            fits = all(name and sizes.get(name, size) == size for name, size in axes.items())
            if fits and path.rpartition("/")[0] == group:
                sizes |= axes
                readable[path] = arrays[path]
    return {path: node for path, node in readable.items() if path not in own}


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
