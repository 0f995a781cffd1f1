"""Bilinear interpolation on a regular global grid. The C loop is in `sampling.c`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Floats, Ints, Mask
from reprocess.kernels import compiled

LONGITUDE_LIMIT = 720  # degrees: beyond every convention, short of fill values such as -999


def on_earth(lat: Floats, lon: Floats) -> Mask:
    """Return where latitude and longitude are a position, not NaN or a fill value."""
    return (np.abs(lat) <= 90) & (np.abs(lon) <= LONGITUDE_LIMIT)


def wrapped(values: NDArray[Any]) -> NDArray[Any]:
    """Return a read-only copy with the first column repeated at the end, as `Stencil.sample` needs."""
    closed = np.concatenate([values, values[..., :1]], axis=-1)
    closed.flags.writeable = False
    return closed


class Stencil(NamedTuple):
    """The four grid nodes around each position."""

    corner: Ints  # flat index of the south-west node
    north: Floats  # weight of the northern pair
    east: Floats  # weight of the eastern pair; NaN off the Earth, which carries into every sample

    def sample(self, values: NDArray[Any]) -> Floats:
        """Interpolate wrapped (lat, lon) values."""
        corner, width, flat = self.corner, values.shape[-1], values.reshape(-1)
        sw, se, nw, ne = (
            flat[shift:].take(corner).astype(np.float32, copy=False) for shift in (0, 1, width, width + 1)
        )
        return mix(mix(sw, se, self.east), mix(nw, ne, self.east), self.north)


def mix(start: Floats, end: Floats, weight: Floats) -> Floats:
    """Interpolate linearly, exactly where both ends are equal. `end` is overwritten, to save an allocation."""
    end -= start
    end *= weight
    end += start
    return end


@dataclass(frozen=True)
class Lattice:
    """Evenly spaced nodes, south to north and eastward round the Earth. The outer rows hold to the poles."""

    south: float  # degrees, first row
    north: float  # degrees, last row
    west: float  # degrees, first column
    rows: int
    columns: int  # without the repeated one

    def locate(self, lat: Floats, lon: Floats) -> Stencil:
        """Return the stencil of float32 positions in degrees."""
        valid = on_earth(lat, lon)
        y = (np.where(valid, lat, 0) - self.south) * self._rows_a_degree
        y = np.clip(y, 0, self.rows - 1)
        x = (np.where(valid, lon, 0) - self.west) * (self.columns / 360)
        row, column = np.minimum(np.floor(y), self.rows - 2), np.floor(x)
        east = np.where(valid, x - column, np.float32(np.nan))
        column -= np.floor(column / self.columns) * self.columns  # several times faster than %
        return Stencil(row.astype(np.intp) * (self.columns + 1) + column.astype(np.intp), y - row, east)

    def sample(self, layers: NDArray[Any], lat: Floats, lon: Floats) -> Floats:
        """Interpolate wrapped (layer, lat, lon) values to float32 positions, as (layer, ...)."""
        samples = np.empty((len(layers), *lat.shape), np.float32)
        kernel = "bilinear_bytes" if layers.dtype == np.uint8 else "bilinear_floats"
        nodes = self.south, self._rows_a_degree, self.west, self.rows, self.columns
        if not (lat.shape == lon.shape and compiled(kernel, lat, lon, layers, *nodes, samples)):
            stencil = self.locate(lat, lon)
            samples[:] = [stencil.sample(layer) for layer in layers]
        return samples

    @property
    def _rows_a_degree(self) -> float:
        return (self.rows - 1) / (self.north - self.south)
