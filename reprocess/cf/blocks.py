"""Cutting a large map into blocks that fit in memory and follow the file's own chunks."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from xarray import DataArray

BLOCK_VALUES = 2**23  # aimed at; 64 MB in double precision
BAND_VALUES = 2**26  # the most in a band of whole rows, even if chunks are then unpacked more than once


def blocks(variable: DataArray, lat: str, lon: str, layers: int = 1) -> tuple[list[slice], list[slice]]:
    """Return the slices of a map's bands of rows, and of the columns into which each is split for reading."""
    chunks = variable.encoding.get("preferred_chunks") or {}
    rows, columns = variable.sizes[lat], variable.sizes[lon]
    height = min(_whole_chunks(BLOCK_VALUES // (layers * columns), chunks.get(lat, 1)), rows)
    height = math.ceil(height / math.ceil(height * layers * columns / BAND_VALUES))
    width = _whole_chunks(BLOCK_VALUES // (layers * height), chunks.get(lon, columns))
    return spans(rows, height), spans(columns, width)


def spans(size: int, step: int) -> list[slice]:
    """Return slices of at most `step` that cover `size`."""
    return [slice(start, min(start + step, size)) for start in range(0, size, step)]


def _whole_chunks(wanted: int, chunk: int) -> int:
    """Round a size down to whole chunks, but to no fewer than one."""
    return max(wanted // chunk, 1) * chunk
