"""Chunks as Zarr format 3 encodes them.

We encode them ourselves so that a month is compressed and checksummed before the store is touched.
"""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_LEVEL = 1  # higher levels gain a few per cent on noisy fields, at several times the cost


def codecs(dtype: DTypeLike) -> list[dict[str, Any]]:
    """The `codecs` of an array's metadata."""
    if np.dtype(dtype).kind == "U":
        return [{"name": "vlen-utf8", "configuration": {}}]
    blosc = {"typesize": np.dtype(dtype).itemsize, "cname": "zstd", "clevel": _LEVEL, "shuffle": "shuffle"}
    return [
        {"name": "bytes", "configuration": {"endian": "little"}},
        {"name": "blosc", "configuration": blosc | {"blocksize": 0}},
    ]


def _blosc() -> Any:
    from numcodecs import Blosc, blosc

    blosc.use_threads = False  # threads would order the blocks by chance
    return Blosc("zstd", _LEVEL, Blosc.SHUFFLE)


def encode(values: NDArray[Any]) -> bytes:
    """One whole chunk."""
    if values.dtype.kind == "U":
        from numcodecs import VLenUTF8

        return bytes(VLenUTF8().encode(values.astype(object)))
    return _blosc().encode(np.ascontiguousarray(values, values.dtype.newbyteorder("<")))


def decode(data: bytes, dtype: DTypeLike) -> NDArray[Any]:
    """The values of a numeric chunk, flat."""
    return np.frombuffer(_blosc().decode(data), np.dtype(dtype).newbyteorder("<"))


def same_values(data: bytes, expected: bytes, size: int | None = None) -> bool:
    """Whether two chunks decode alike, in their first `size` bytes. Blosc's versions compress differently."""
    if data == expected or not data:
        return data == expected
    try:
        found, wanted = _blosc().decode(data), _blosc().decode(expected)
        return len(found) == len(wanted) and found[:size] == wanted[:size]
    except (RuntimeError, ValueError, SystemError):
        return False


def encode_field(values: NDArray[Any]) -> bytes | None:
    """A month of one variable, or None if it is all fill: a chunk that is absent reads as NaN or 0."""
    empty = np.isnan(values).all() if values.dtype.kind == "f" else not values.any()
    return None if empty else encode(values)


def checksum(data: bytes) -> str:
    """The first 64 bits of the SHA-256."""
    return hashlib.sha256(data).hexdigest()[:16]
