"""The days on which each product had a value in each cell, which `merge.min_days` asks for.

A platform's month has one such object beside the ledger. Its first line is JSON, and gives each product's
start and end in the rest. There each is compressed by itself, so that a merge unpacks one at a time.
"""

import json
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from reprocess.store import chunks
from reprocess.store.ledger import MonthEntry

DAYS = "days-by-product"  # among a platform's chunks and checksums; no product can have this name


def encode_days(days: Iterable[tuple[str, NDArray[np.uint8]]]) -> bytes | None:
    """The object for the days of these products, or None if there are none."""
    places, parts, end = {}, [], 0
    for product, values in days:
        parts.append(chunks.encode(values))
        places[product] = (end, end := end + len(parts[-1]))
    return b"".join([json.dumps(places).encode(), b"\n", *parts]) if parts else None


def decode_days(data: bytes, product: str) -> NDArray[np.uint8]:
    """One product's days, flat.

    >>> decode_days(encode_days([("clw", np.uint8([1])), ("tpw", np.uint8([0, 31]))]), "tpw")
    array([ 0, 31], dtype=uint8)
    """
    body = data.index(b"\n") + 1
    start, end = json.loads(data[:body])[product]
    return chunks.decode(data[body + start : body + end], np.uint8)


def platforms_without_days(entry: MonthEntry) -> list[str]:
    """Those that entered a month's merge under `min_days` with only the days of any channel."""
    return [
        name
        for name, each in entry.platforms.items()
        if entry.merging.min_days > 1
        and name not in entry.merging.left_out
        and DAYS not in each.checksums
        and any(variable.endswith("_count") for variable in each.checksums)
    ]
