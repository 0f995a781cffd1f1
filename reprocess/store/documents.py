"""Zarr's metadata documents as they are stored. Other programs may have altered them in any way."""

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from reprocess.store.layout import join
from reprocess.store.objects import ObjectStore

DOCUMENT = "zarr.json"

Document = dict[str, Any]  # the metadata of one node: a group or an array


def serialised(value: Any) -> bytes:
    """Return JSON with sorted keys, so that equal values have equal bytes."""
    return json.dumps(value, sort_keys=True).encode()


def parsed(data: bytes | None) -> Document:
    """Return the JSON object in `data`, or an empty one if it holds anything else."""
    with suppress(ValueError):
        return nested(json.loads(data or b""))
    return {}


def nested(document: Any, *keys: str) -> Document:
    """Return the object under these keys, or an empty one.

    >>> nested({"a": {"b": {"c": 1}}}, "a", "b"), nested({"a": None}, "a", "b")
    ({'c': 1}, {})
    """
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document if isinstance(document, dict) else {}


def consolidated_nodes(group: Document) -> dict[str, Document]:
    """Return the copies that a group's metadata holds of the nodes below it, by path."""
    return {path: nested(node) for path, node in nested(group, "consolidated_metadata", "metadata").items()}


def read_documents(objects: ObjectStore, paths: Iterable[str]) -> dict[str, bytes]:
    """Return the stored metadata of those nodes that have any, by path."""
    keys = {join(path, DOCUMENT): path for path in paths}
    return {keys[key]: data for key, data in objects.read(keys).items()}
