"""Chunks as Zarr format 3 encodes them, and the object that holds each product's days.

They are encoded here, and not by Zarr, so that a period is compressed and checksummed before the store is touched.
"""

import hashlib
import json
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

DAYS = "days-by-product"  # the name of that object among a platform's chunks; no product can have this name


_LEVEL = 1  # higher levels gain a few per cent on noisy fields, at several times the cost
_BLOSC_HEADER = 16  # bytes
_UNCOMPRESSED = 0x02  # the flag in the header's third byte for data that are stored as they are


def codecs(dtype: DTypeLike) -> list[dict[str, Any]]:
    """Return the `codecs` of an array's metadata."""
    if np.dtype(dtype).kind == "U":
        return [{"name": "vlen-utf8", "configuration": {}}]
    blosc = {"typesize": np.dtype(dtype).itemsize, "cname": "zstd", "clevel": _LEVEL, "shuffle": "shuffle"}
    return [
        {"name": "bytes", "configuration": {"endian": "little"}},
        {"name": "blosc", "configuration": blosc | {"blocksize": 0}},
    ]


def _blosc() -> Any:
    from numcodecs import Blosc

    return Blosc("zstd", _LEVEL, Blosc.SHUFFLE)


def _with_blocks_in_order(data: bytes) -> bytes:
    """Return a Blosc chunk as a single thread writes it. Several threads append each block as they finish it.

    They are used only if the program has set `numcodecs.blosc.use_threads`, which holds in every thread.
    The header gives the uncompressed size and the size of a block. The offset of each block follows it.
    """
    size, block_size = np.frombuffer(data, "<i4", 2, offset=4).tolist()
    if data[2] & _UNCOMPRESSED or size <= block_size:
        return data
    starts = np.frombuffer(data, "<i4", -(-size // block_size), offset=_BLOSC_HEADER).tolist()
    if starts == (edges := sorted(starts)):
        return data
    ends = dict(zip(edges, [*edges[1:], len(data)], strict=True))
    blocks = [data[start : ends[start]] for start in starts]
    offsets = np.cumsum([edges[0], *map(len, blocks[:-1])]).astype("<i4")
    return b"".join([data[:_BLOSC_HEADER], offsets.tobytes(), *blocks])


def encode(values: NDArray[Any]) -> bytes:
    """Return one whole chunk. Its bytes do not depend on the threads that Blosc uses, or on BLOSC_CLEVEL."""
    if values.dtype.kind == "U":
        from numcodecs import VLenUTF8

        return bytes(VLenUTF8().encode(values.astype(object)))
    if threading.current_thread() is threading.main_thread():
        # There numcodecs takes Blosc's global interface, which lets the environment override our settings.
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(encode, values).result()
    little_endian = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    return _with_blocks_in_order(_blosc().encode(little_endian))


def decode(data: bytes, dtype: DTypeLike) -> NDArray[Any]:
    """Return the values of a numeric chunk, flat."""
    return np.frombuffer(_blosc().decode(data), np.dtype(dtype).newbyteorder("<"))


def decode_or_empty(data: bytes | None, dtype: DTypeLike) -> NDArray[Any]:
    """Return the values of a numeric chunk, or none if it is lost or damaged."""
    try:
        return decode(data, dtype) if data else np.zeros(0, dtype)
    except (RuntimeError, ValueError, SystemError):
        return np.zeros(0, dtype)


def same_values(data: bytes, expected: bytes, size: int | None = None) -> bool:
    """Return whether two chunks decode alike in their first `size` bytes. Blosc's versions compress differently."""
    if data == expected:
        return True
    found, wanted = decode_or_empty(data, np.uint8), decode_or_empty(expected, np.uint8)
    return 0 < found.size == wanted.size and np.array_equal(found[:size], wanted[:size])


def encode_field(values: NDArray[Any]) -> bytes | None:
    """Return one period of one variable as a chunk.

    Parameters
    ----------
    values : ndarray
        On the variable's dimensions after time, and of its data type.

    Returns
    -------
    bytes or None
        None if every value is the fill value, since a chunk that is absent reads as NaN or 0.
    """
    empty = np.isnan(values).all() if values.dtype.kind == "f" else not values.any()
    return None if empty else encode(values)


def encode_days(days: Iterable[tuple[str, NDArray[np.uint8]]]) -> bytes | None:
    """Return the object that holds a platform's days by product in one period, which `merge.min_days` needs.

    Its first line is JSON, and gives each product's start and end in the rest. Each product is compressed by
    itself, so that a merge unpacks one at a time.

    Parameters
    ----------
    days : iterable of (str, ndarray)
        Each product, with the number of UTC days on which it had a value, on (node, level, row, column).

    Returns
    -------
    bytes or None
        None if there is no product.
    """
    places, parts, end = {}, [], 0
    for product, values in days:
        parts.append(encode(values))
        places[product] = (end, end := end + len(parts[-1]))
    return b"".join([json.dumps(places).encode(), b"\n", *parts]) if parts else None


def decode_days(data: bytes, product: str) -> NDArray[np.uint8]:
    """Return one product's days, flat.

    >>> decode_days(encode_days([("clw", np.uint8([1])), ("tpw", np.uint8([0, 31]))]), "tpw")
    array([ 0, 31], dtype=uint8)
    """
    body = data.index(b"\n") + 1
    start, end = json.loads(data[:body])[product]
    return decode(data[body + start : body + end], np.uint8)


def checksum(data: bytes) -> str:
    """Return the checksum that the ledger keeps of an object.

    Parameters
    ----------
    data : bytes

    Returns
    -------
    str
        The first 64 bits of the SHA-256, in hexadecimal.
    """
    return hashlib.sha256(data).hexdigest()[:16]
