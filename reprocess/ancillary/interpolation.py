"""Bilinear interpolation on a regular global grid, and linear interpolation between its time steps."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Floats, Ints, Mask, Times
from reprocess.kernels import compiled

LONGITUDE_LIMIT = 720  # degrees: beyond every convention, short of fill values such as -999


def on_earth(lat: Floats, lon: Floats) -> Mask:
    """Where latitude and longitude are a position, not NaN or a fill value."""
    return (np.abs(lat) <= 90) & (np.abs(lon) <= LONGITUDE_LIMIT)


def wrapped(values: NDArray[Any]) -> NDArray[Any]:
    """A read-only copy with the first column repeated at the end, as `Stencil.sample` needs."""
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
        return _mix(_mix(sw, se, self.east), _mix(nw, ne, self.east), self.north)


def _mix(start: Floats, end: Floats, weight: Floats) -> Floats:
    """Exact where both ends are equal. Overwrites `end`, which saves an allocation a step."""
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
        """The stencil of float32 positions in degrees."""
        valid = on_earth(lat, lon)
        y = (np.where(valid, lat, 0) - self.south) * self._rows_a_degree
        y = np.clip(y, 0, self.rows - 1)
        x = (np.where(valid, lon, 0) - self.west) * (self.columns / 360)
        row, column = np.minimum(np.floor(y), self.rows - 2), np.floor(x)
        east = np.where(valid, x - column, np.float32(np.nan))
        column -= np.floor(column / self.columns) * self.columns  # several times faster than %
        return Stencil(row.astype(np.intp) * (self.columns + 1) + column.astype(np.intp), y - row, east)

    def sample(self, layers: NDArray[Any], lat: Floats, lon: Floats) -> Floats:
        """Wrapped (layer, lat, lon) values at float32 positions, as (layer, ...)."""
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


class Bracket(NamedTuple):
    """The two time steps of a grid on either side of each scan."""

    before: Ints
    after: Ints
    weight: Floats  # float32, of `after`; NaN where the scan has no time


def between_mid_months(time: Times) -> Bracket:
    """Bracket times in a climatology whose step 0 holds at the middle of every January."""
    known = ~np.isnat(time)
    moments = np.where(known, time, np.datetime64(0, "ms")).astype("datetime64[ms]")
    days = np.unique(moments.astype("datetime64[D]"))  # the calendar is too slow to ask about each scan
    months = np.unique(days.astype("datetime64[M]").astype(np.int64)[:, None] + np.arange(-1, 2))
    milliseconds = moments.astype(np.int64)
    middles = _middle(months)
    after = np.searchsorted(middles, milliseconds, side="right")
    start, end = middles[after - 1], middles[after]
    weight = np.where(known, (milliseconds - start) / (end - start), np.nan)
    return Bracket((months % 12)[after - 1], (months % 12)[after], weight.astype(np.float32))


def _middle(month: Ints) -> Ints:
    """Milliseconds since 1970 at the middle of months counted from January 1970."""
    start, end = (m.astype("datetime64[M]").astype("datetime64[ms]") for m in (month, month + 1))
    return (start.astype(np.int64) + end.astype(np.int64)) // 2


def interpolate(
    values: Floats, lattice: Lattice, lat: Floats, lon: Floats, bracket: Bracket, scans: Ints
) -> Floats:
    """Wrapped (time, lat, lon) values at flat positions, each of which lies in one of `bracket`'s scans."""
    samples = np.empty(lat.shape, np.float32)
    steps, firsts = np.unique(bracket.before, return_index=True)
    for before, after in zip(steps, bracket.after[firsts], strict=True):
        here = (bracket.before == before)[scans] if steps.size > 1 else slice(None)
        earlier, later = lattice.sample(values[[before, after]], lat[here], lon[here])
        samples[here] = _mix(earlier, later, bracket.weight.take(scans[here]))
    return samples
