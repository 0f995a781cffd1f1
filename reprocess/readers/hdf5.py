"""A fast reader of plainly stored netCDF-4 and HDF5 files: h5py finds the chunks, libdeflate unpacks them.

`Hdf5Group` and `Hdf5Variable` offer the parts of netCDF4's Group and Variable that the readers use, and read
only what is asked for. Where their result might differ they raise `UnsupportedFeature`, and netCDF4 reads the
file instead.
"""

from __future__ import annotations

import io
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from types import EllipsisType
from typing import Any, TypeVar

import deflate
import h5py
import numpy as np
from h5py import h5a, h5d, h5g, h5l, h5o, h5s, h5t, h5z
from numpy.typing import NDArray

MAX_VARIABLE_BYTES = 128 * 2**20  # with the unused parts of its chunks; an orbit's largest has about 10 MB
MAX_CHUNKS = 50_000  # of one variable

_SHUFFLE, _DEFLATE = h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE
_PIPELINES = ((), (_DEFLATE,), (_SHUFFLE, _DEFLATE))
# netCDF knows no others. The commonest come first.
_NUMBER_TYPES = [(dtype, h5t.py_create(dtype)) for dtype in map(np.dtype, "fdbhiqBHIQ")]

T = TypeVar("T")


class UnsupportedFeature(Exception):
    """The file uses a feature that is left to netCDF4."""


def decoded(data: bytes, decode: Callable[[Any], T]) -> T:
    """Return what `decode` makes of the root group. Hold the netCDF lock: h5py and netCDF4 may share one HDF5."""
    with h5py.File(io.BytesIO(data), "r") as file:
        return decode(Hdf5Group(h5g.open(file.id, b"/"), memoryview(data)))


class _Node:
    """A group or variable, whose HDF5 attributes are Python attributes."""

    def __init__(self, handle: Any, data: memoryview) -> None:
        self._handle, self._data = handle, data

    def __getattr__(self, name: str) -> Any:
        if not h5a.exists(self._handle, name.encode()):
            raise AttributeError(name)
        attribute = h5a.open(self._handle, name.encode())
        kind, space = attribute.get_type(), attribute.get_space()
        count = space.get_simple_extent_npoints()
        if not 0 < count * kind.get_size() <= len(self._data) or space.get_simple_extent_ndims() > 1:
            raise UnsupportedFeature(f"shape of attribute {name}")
        if kind.get_class() == h5t.STRING and count == 1 and not kind.is_variable_str():
            text = np.empty(1, f"S{kind.get_size()}")
            attribute.read(text, mtype=kind)
            return text.tobytes().decode(errors="replace").replace("\0", "")
        numbers = np.empty(count, _number_type(kind))
        attribute.read(numbers, mtype=kind)
        return numbers[0] if count == 1 else numbers


class Hdf5Group(_Node):
    """A group, or the whole file."""

    def __init__(self, handle: Any, data: memoryview) -> None:
        super().__init__(handle, data)
        opened: dict[str, _Node] = {}
        self.variables = _Members(handle, data, opened, Hdf5Variable)
        self.groups = _Members(handle, data, opened, Hdf5Group)

    def __getitem__(self, name: str) -> Any:
        return self.variables[name]


class _Members(Mapping[str, Any]):
    """A group's members of one kind, each opened at its first use."""

    def __init__(self, handle: Any, data: memoryview, opened: dict[str, _Node], kind: type[_Node]) -> None:
        self._handle, self._data, self._opened, self._kind = handle, data, opened, kind

    def __getitem__(self, name: str) -> Any:
        if name not in self._opened:
            links, key = self._handle.links, name.encode()
            if not links.exists(key):
                raise KeyError(name)
            if links.get_info(key).type != h5l.TYPE_HARD:
                raise UnsupportedFeature(f"{name} is a link")
            try:
                member = h5o.open(self._handle, key)
            except KeyError as error:  # h5py raises it for a damaged header, which must not pass for absence
                raise UnsupportedFeature(f"{name} does not open") from error
            kind = Hdf5Group if isinstance(member, h5g.GroupID) else Hdf5Variable
            self._opened[name] = kind(member, self._data)
        if not isinstance(self._opened[name], self._kind):
            raise KeyError(name)
        return self._opened[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in h5py.Group(self._handle) if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)


class Hdf5Variable(_Node):
    """An array of numbers."""

    def __init__(self, handle: Any, data: memoryview) -> None:
        super().__init__(handle, data)
        space = handle.get_space()
        self.shape: tuple[int, ...] = space.shape
        self.size = math.prod(self.shape)
        self._growing = h5s.UNLIMITED in space.get_simple_extent_dims(True)

    def __getitem__(self, everything: EllipsisType) -> NDArray[Any]:
        # netCDF pads a variable to its unlimited dimension's length, and hides bare dimensions.
        if self._growing or h5a.exists(self._handle, b"CLASS"):
            raise UnsupportedFeature("a dimension, or a variable along an unlimited one")
        dtype, storage = _number_type(self._handle.get_type()), self._handle.get_create_plist()
        if storage.get_layout() == h5d.CHUNKED:
            values = self._chunked(dtype, storage)
        elif storage.get_layout() == h5d.CONTIGUOUS and (start := self._handle.get_offset()):
            values = np.frombuffer(self._data, dtype, self.size, start).reshape(self.shape)
        else:
            raise UnsupportedFeature("layout")
        return np.require(values, requirements=("W", "A"))

    def _chunked(self, dtype: np.dtype[Any], storage: Any) -> NDArray[Any]:
        filters = [storage.get_filter(i) for i in range(storage.get_nfilters())]
        pipeline, shape = tuple(code for code, *_ in filters), storage.get_chunk()
        if pipeline not in _PIPELINES or (_SHUFFLE in pipeline and filters[0][2] != (dtype.itemsize,)):
            raise UnsupportedFeature("filters")
        starts = [range(0, whole, step) for whole, step in zip(self.shape, shape, strict=True)]
        count = math.prod(map(len, starts))
        if count > MAX_CHUNKS or count * math.prod(shape) * dtype.itemsize > MAX_VARIABLE_BYTES:
            raise UnsupportedFeature("size")
        chunks = self._chunks(count)
        if sorted(chunk.chunk_offset for chunk in chunks) != list(itertools.product(*starts)):
            raise UnsupportedFeature("missing chunks")
        if shape == self.shape:
            return self._unpacked(chunks[0], pipeline, dtype, shape)
        values = np.empty(self.shape, dtype)
        for chunk in chunks:
            place = values[tuple(slice(at, at + n) for at, n in zip(chunk.chunk_offset, shape, strict=True))]
            place[...] = self._unpacked(chunk, pipeline, dtype, shape)[tuple(map(slice, place.shape))]
        return values

    def _chunks(self, expected: int) -> list[Any]:
        """Return where the chunks lie. The search stops at one more than expected."""
        found = []

        def collect(chunk: Any) -> bool | None:
            found.append(chunk)
            return len(found) > expected or None

        self._handle.chunk_iter(collect)
        return found

    def _unpacked(
        self, chunk: Any, pipeline: tuple[int, ...], dtype: np.dtype[Any], shape: tuple[int, ...]
    ) -> NDArray[Any]:
        """Return one chunk's values. A wrong checksum or length raises an error."""
        if chunk.filter_mask:
            raise UnsupportedFeature("a chunk that skipped a filter")
        content: memoryview | bytearray = self._data[chunk.byte_offset : chunk.byte_offset + chunk.size]
        if _DEFLATE in pipeline:
            content = deflate.zlib_decompress(content, math.prod(shape) * dtype.itemsize)
        octets = np.frombuffer(content, np.uint8)
        if _SHUFFLE in pipeline:
            octets = np.stack(list(octets.reshape(dtype.itemsize, -1)), axis=-1)
        return octets.view(dtype).reshape(shape)


def _number_type(kind: Any) -> np.dtype[Any]:
    """Return the NumPy type that has the very same bits, in this machine's byte order."""
    for dtype, known in _NUMBER_TYPES:
        if kind.equal(known):
            return dtype
    if kind.get_class() == h5t.INTEGER and kind.get_size() == 1:  # one byte has no order
        return np.dtype(kind.dtype.str)
    raise UnsupportedFeature("type")
