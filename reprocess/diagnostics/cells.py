"""Where the cells along a latitude or longitude axis begin and end.

CF bounds give this, but a DataArray has lost them, and `coarsen` and `interp` leave those of the old cells. So
`with_cells` works the cells out once, and stores them in each axis's encoding, which selections keep.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from reprocess.arrays import Floats, Ints
from reprocess.errors import ConfigError
from reprocess.store.layout import VERSION_ATTRIBUTE

AXES = ("lat", "lon")

T = TypeVar("T", xr.Dataset, xr.DataArray)

_KEY = "reprocess_cells"
_SPAN = {"lat": 180, "lon": 360}  # degrees
_CLOSE = 1e-4  # degrees; single precision holds a longitude to 3e-5
_EVEN = 0.05  # steps may differ by this share and be even: those of a Gaussian grid differ by 1%
# The most that neighbouring steps may differ. A left-out row gives a ratio of 2, or at least 3 to 2.
_JUMP = 1.49
_FEWEST_GRADED = 8  # centres of a stretched grid; fewer could be any selection of rows
_NOMINAL = 1.0  # degrees, for a lone cell of unknown width


@dataclass(frozen=True, eq=False, repr=False)
class Cells:
    """The cells along "lat" or "lon", in the axis's order. A cell's longitudes do not wrap."""

    axis: str
    centres: Floats
    low: Floats
    high: Floats
    certain: bool = True  # if not, the widths serve as relative weights, but not for absolute areas

    @property
    def widths(self) -> Floats:
        """The width of each cell in degrees."""
        return self.high - self.low

    @property
    def gaps(self) -> Floats:
        """The degrees between each cell and the next one to the north or east; negative where they overlap."""
        order, steps = _steps(self.axis, self.centres)
        return steps - (self.high - self.centres)[order[:-1]] - (self.centres - self.low)[order[1:]]

    @property
    def scattered(self) -> bool:
        """Whether there are several cells and none touches another, as after a stride."""
        return self.centres.size > 1 and bool((self.gaps > _EVEN * self.widths.min()).all())


def with_cells(data: T) -> T:
    """Return data with the cells that bounds or a record's grid give stored on `lat` and `lon`.

    An axis for which neither does is left to `cells_of`.
    """
    for axis in AXES:
        if axis in data.coords and data[axis].dims in ((), (axis,)) and data[axis].size:
            data = _with_stored_cells(data, next(filter(None, _candidate_cells(data, axis)), None))
    return data


def with_bounds(data: T, axis: str, bounds: Floats) -> T:
    """Return data with an axis's cells taken from bounds of shape (n, 2), unless those do not fit its centres."""
    return _with_stored_cells(data, _from_bounds(axis, _centres(data[axis]), np.asarray(bounds, float)))


def cells_of(coordinate: xr.DataArray | Floats, axis: str) -> Cells:
    """Return the cells that are stored on a coordinate, or else cells that end halfway to their neighbours.

    >>> cells_of(np.array([-175.0, 165.0, 175.0]), "lon").low.tolist()
    [-180.0, 160.0, 170.0]
    """
    centres = _centres(coordinate)
    if isinstance(coordinate, xr.DataArray) and (stored := _stored_cells(coordinate, axis)):
        return stored
    if not centres.size or not np.isfinite(centres).all():
        raise ConfigError(f"{axis} is empty, or has a missing value; check the selection")
    if centres.size == 1:
        return _of_width(axis, centres, _NOMINAL, certain=False)
    if axis == "lon" and centres.size > 3 and abs(abs(centres[-1] - centres[0]) - 360) < _CLOSE:
        return _with_repeated_meridian(centres)
    order, steps = _steps(axis, centres)
    if steps.min() < _CLOSE:
        raise ConfigError(f"{axis} holds {centres[order[steps.argmin()]]:g} twice; leave one out")
    # Any two centres are evenly spaced, but cells that would pass a pole are not neighbours.
    if not _is_gap_free(steps) or (centres.size == 2 and not _fit_on_globe(axis, centres, steps[0])):
        raise ConfigError(
            f"{axis} is unevenly spaced or has gaps, and has no bounds that fit it, so the areas of its cells "
            f"are unknown; pass a Dataset with {axis}_bnds, or mask the whole grid with `where`"
        )
    below, above = np.empty((2, centres.size))
    below[order], above[order] = np.r_[steps[0], steps] / 2, np.r_[steps, steps[-1]] / 2
    certain = centres.size > 2 or bool(np.isclose(2 * steps[0], _SPAN[axis]))
    return _clipped(Cells(axis, centres, centres - below, centres + above, certain))


def _is_gap_free(steps: Floats) -> bool:
    """Return whether steps are even, or change gradually, as on a grid that is finer in the tropics."""
    graded = steps.size + 1 >= _FEWEST_GRADED and np.abs(np.diff(np.log(steps))).max() < np.log(_JUMP)
    return _are_even(steps) or bool(graded)


def _with_repeated_meridian(centres: Floats) -> Cells:
    """Return the cells of an axis such as 0 to 360, whose first and last columns each get half of one cell."""
    ring = cells_of(centres[:-1], "lon")
    turn = centres[-1] - centres[0]
    low, high = np.r_[ring.low, ring.low[0] + turn], np.r_[ring.high, ring.high[0] + turn]
    return replace(ring, centres=centres, low=low.clip(centres.min()), high=high.clip(max=centres.max()))


def _centres(coordinate: xr.DataArray | Floats) -> Floats:
    """Return a coordinate's values as a 1-D array of doubles."""
    return np.atleast_1d(np.asarray(coordinate, float))


def _with_stored_cells(data: T, cells: Cells | None) -> T:
    """Return data with the cells, if there are any, stored in their axis's encoding."""
    if cells is None:
        return data
    old = data[cells.axis].variable
    new = xr.Variable(old.dims, old.values, old.attrs, old.encoding | {_KEY: cells})
    return data.assign_coords({cells.axis: new})


def _candidate_cells(data: xr.Dataset | xr.DataArray, axis: str) -> Iterator[Cells | None]:
    """Yield the cells according to each source, the most reliable first; None where a source has none."""
    coordinate, centres = data[axis], _centres(data[axis])
    if not np.isfinite(centres).all():
        return
    noted, resolution = _stored_cells(coordinate, axis), _resolution(data, axis)
    if noted and noted.certain and centres.size == coordinate.encoding[_KEY].centres.size:
        yield noted
    if isinstance(data, xr.Dataset) and (bounds := _bounds(data, axis)) is not None:
        # Bounds are small and needed at once, so they are computed here and not on a cluster.
        cells = _from_bounds(axis, centres, bounds.compute(scheduler="synchronous").values.reshape(-1, 2))
        # A Dataset keeps its source through a selection but not through `coarsen`; `interp` makes new bounds.
        selected = bool("source" in data.encoding and bounds.encoding)
        of_record = VERSION_ATTRIBUTE in data.attrs or resolution is not None
        if cells:
            yield cells if selected else _resolve_spacing(cells, of_record, bool(coordinate.encoding))
    yield noted
    if resolution and _are_disjoint(stored := _of_width(axis, centres, resolution)):
        yield _resolve_spacing(stored, of_record=True, of_file=True)


def _bounds(data: xr.Dataset, axis: str) -> xr.Variable | None:
    """Return an axis's CF bounds with the two ends last, if the Dataset has any that fit."""
    names = (data[axis].attrs.get("bounds"), data[axis].encoding.get("bounds"), f"{axis}_bnds")
    for bounds in (data.variables[name] for name in names if name in data.variables):
        if bounds.sizes.get("time"):  # `concat` and `resample` repeat them for each step
            bounds = bounds.isel(time=0)
        if set(data[axis].dims) <= set(bounds.dims) and bounds.size == 2 * data[axis].size:
            return bounds.transpose(*data[axis].dims, ...)
    return None


def _resolution(data: xr.Dataset | xr.DataArray, axis: str) -> float | None:
    """Return the width in degrees of a record's cells, or None for other data.

    A record stores each axis as one chunk, whose size xarray keeps in the encoding through a selection.
    """
    for name in (axis, "lat"):  # its cells are square, and `lon % 360` forgets the chunk
        if name in data.coords and data[name].attrs.get("bounds") == f"{name}_bnds":
            chunks: Any = data[name].encoding.get("chunks")
            if chunks and data[name].attrs.get("axis"):
                width = _SPAN[name] / chunks[0]
                # Other stores have such axes too, but their rows need not be whole cells apart.
                counts = np.diff(_centres(data[name])) / width
                return float(width) if np.allclose(counts, counts.round(), rtol=0, atol=1e-4) else None
    return None


def _stored_cells(coordinate: xr.DataArray, axis: str) -> Cells | None:
    """Return the stored cells of those centres that the coordinate still has, or None if they do not apply."""
    known: Cells | None = coordinate.encoding.get(_KEY)
    if known is None or known.axis != axis or not coordinate.size:
        return None
    centres, places = _centres(coordinate), {centre: at for at, centre in enumerate(known.centres.tolist())}
    if not all(centre in places for centre in centres.tolist()):
        return None
    at = [places[centre] for centre in centres.tolist()]
    cells = replace(known, centres=centres, low=known.low[at], high=known.high[at])
    if not _are_disjoint(cells):
        return None
    if centres.size == known.centres.size:
        return cells
    return _resolve_spacing(cells, _is_on_lattice(known, known.widths[0]), of_file=True)


def _from_bounds(axis: str, centres: Floats, bounds: Floats) -> Cells | None:
    """Return the cells of these bounds, if each holds its centre and none overlaps another."""
    if bounds.shape != (centres.size, 2) or not np.isfinite(bounds).all():
        return None
    if axis == "lon":  # the centres may have been moved to 0-360 without their bounds
        turns = np.round((bounds - centres[:, None]) / 360)
        bounds = bounds - 360 * np.where(np.ptp(bounds, axis=1, keepdims=True) > 360 - _CLOSE, 0, turns)
    cells = _clipped(Cells(axis, centres, bounds.min(axis=1), bounds.max(axis=1)))
    inside = (cells.low - _CLOSE <= centres) & (centres <= cells.high + _CLOSE) & (cells.widths > 0)
    return cells if inside.all() and _are_disjoint(cells) else None


def _resolve_spacing(cells: Cells, of_record: bool, of_file: bool) -> Cells | None:
    """Tell a stride, whose cells are as narrow as their bounds, from a coarser grid that kept the old bounds.

    Return the cells as they are for a stride, widened for a coarser grid, not `certain` if it could be either, or
    None if the bounds are of no use. Means of an even number of cells lie between the old centres. Those of an odd
    number lie on them, and differ from a stride only in that they tile the globe.
    """
    axis, centres, width = cells.axis, cells.centres, float(np.median(cells.widths))
    in_place = _is_on_lattice(cells, width)
    if not cells.scattered or not _are_even(cells.widths):
        return replace(cells, certain=False) if of_record and not in_place and centres.size == 1 else cells
    steps = _steps(axis, centres)[1]
    step, factor = steps.min(), steps.min() / width
    if not _fit_on_globe(axis, centres, step) and (in_place or not of_record):
        return cells
    tiles = centres.size > 2 and _is_on_lattice(cells, step) and np.median(steps) < step + _CLOSE
    if tiles and (of_record or not in_place):
        return _of_width(axis, centres, step)
    if in_place:
        odd = round(factor) % 2 == 1
        return replace(cells, certain=cells.certain and not (odd and (tiles or of_file)))
    if of_record:
        return None
    return replace(cells, certain=cells.certain and not (centres.size > 2 and _are_even(steps)))


def _steps(axis: str, centres: Floats) -> tuple[Ints, Floats]:
    """Return the order from south or west, and the steps in that order. Longitudes begin after their widest gap."""
    if axis == "lat":
        order = np.argsort(centres)
        return order, np.diff(centres[order])
    order = np.argsort(centres % 360)
    ring = centres[order] % 360
    steps = np.diff(ring, append=ring[0] + 360)
    first = int(steps.argmax()) + 1
    return np.roll(order, -first), np.roll(steps, -first)[:-1]


def _of_width(axis: str, centres: Floats, width: float, certain: bool = True) -> Cells:
    """Return cells of one width in degrees around the centres."""
    return _clipped(Cells(axis, centres, centres - width / 2, centres + width / 2, certain))


def _clipped(cells: Cells) -> Cells:
    """Return the cells with their latitudes cut off at the poles."""
    if cells.axis == "lon":
        return cells
    return replace(cells, low=cells.low.clip(-90, 90), high=cells.high.clip(-90, 90))


def _are_even(sizes: Floats) -> bool:
    """Return whether sizes are equal within `_EVEN`."""
    return bool(np.ptp(sizes) <= _EVEN * np.median(sizes))


def _are_disjoint(cells: Cells) -> bool:
    """Return whether no cell overlaps another."""
    return bool((cells.gaps > -_CLOSE).all())


def _fit_on_globe(axis: str, centres: Floats, width: float) -> bool:
    """Return whether cells of that width around the centres stay short of the poles."""
    return axis == "lon" or bool(np.abs(centres).max() + width / 2 <= 90 + _CLOSE)


def _is_on_lattice(cells: Cells, width: float) -> bool:
    """Return whether the centres are among those of a global grid with cells of that width, as a record's are."""
    place = (cells.centres + _SPAN[cells.axis] / 2) / width - 0.5
    return bool((np.abs(place - np.round(place)) < 0.01).all())
