"""One month of a user's field: where its steps are, and sampling them on a worker."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from reprocess.ancillary.mesh import Mesh
from reprocess.ancillary.variables import FieldMap, read_map
from reprocess.arrays import Floats, Times
from reprocess.cf.files import GridFile, open_grid
from reprocess.cf.time import Stamps, time_axis
from reprocess.constants import DAY_MS
from reprocess.errors import ConfigError, ReprocessError
from reprocess.periods import month_bounds

CACHE_BYTES, CACHE_STEPS = 64 * 2**20, 3  # the cache exceeds its bytes to keep this many steps
OVERHANG = DAY_MS  # an orbit that begins in the month ends within this of the month's end


class ComponentLocation(NamedTuple):
    """The place in a file of one component of one time step."""

    file: GridFile
    variable: str
    component: str
    position: int
    stamped: int  # the time that the file must have at that position, ms since 1970
    stamps: Stamps = None

    def read(self) -> FieldMap:
        """Read the map, after checking that the file has the expected time there."""
        with open_grid(self.file) as dataset:
            if self.variable not in dataset.variables:
                raise ConfigError(f"it has no variable {self.variable}")
            times = time_axis(dataset, dataset[self.variable], self.stamps).times
            if self.position >= times.size or times[self.position] != self.stamped:
                raise ConfigError(
                    f"step {self.position} is not at {np.datetime64(self.stamped, 'ms')}: "
                    "the file is misnamed, is unlike the others, or changed during the run"
                )
            return read_map(dataset, self.variable, self.component, self.position)


class FieldStep(NamedTuple):
    """One time step of a field."""

    time: int  # ms since 1970
    slices: tuple[ComponentLocation, ...]  # one, or u and v

    def read(self) -> FieldMap:
        """Read the map. The components u and v give the wind speed."""
        first, *others = (part.read() for part in self.slices)
        for other in others:
            if not (np.array_equal(first.lat, other.lat) and np.array_equal(first.lon, other.lon)):
                raise ConfigError(f"{self.slices[0].file}: u and v are on different grids")
            first = first._replace(values=np.hypot(first.values, other.values))
        return first


_meshes: OrderedDict[tuple[str, FieldStep], Mesh] = OrderedDict()
_meshes_lock = threading.Lock()


def _mesh(digest: str, step: FieldStep) -> Mesh:
    """Return a step's mesh, from the process's cache if it is there.

    The digest is in the key because a store can change under the same name, size and stamp.
    """
    key = digest, step
    with _meshes_lock:
        if key in _meshes:
            _meshes.move_to_end(key)
            return _meshes[key]
    mesh = Mesh.of(step.read())  # not under our lock: the caller may hold the netCDF one
    with _meshes_lock:
        _meshes[key] = mesh
        while len(_meshes) > CACHE_STEPS and sum(m.values.nbytes for m in _meshes.values()) > CACHE_BYTES:
            _meshes.popitem(last=False)
    return mesh


@dataclass(frozen=True)
class FieldMonth:
    """The time steps of a field that bear on a month. It holds no arrays, so a task can carry it.

    Parameters
    ----------
    quantity : str
        "sst" or "wind".
    month : str
        "YYYY-MM".
    digest : str
        Identifies the data, for the fingerprint.
    steps : tuple[FieldStep, ...]
        The steps, in order of time.
    reach : int
        The greatest distance from a step at which there is still a value, ms.
    """

    quantity: str
    month: str
    digest: str
    steps: tuple[FieldStep, ...] = field(repr=False)
    reach: int = field(repr=False)

    def sample(self, lat: Floats, lon: Floats, time: Times) -> Floats:
        """Interpolate the field to footprints, bilinearly in space and linearly in time.

        Parameters
        ----------
        lat, lon : ndarray
            Position (scan, fov), degrees north and east.
        time : ndarray of datetime64
            Time of each scan (scan,).

        Returns
        -------
        ndarray
            K or m/s (scan, fov), float32; NaN where the field has no value.

        Raises
        ------
        ValueError
            If the shapes disagree.
        ReprocessError
            If a step cannot be read.
        """
        lat, lon, time = np.asarray(lat, np.float64), np.asarray(lon, np.float64), np.asarray(time, "M8[ms]")
        if lat.shape != lon.shape or time.shape != lat.shape[:1] or lat.ndim != 2:
            raise ValueError(
                f"need lat and lon on (scan, fov) and time on (scan,), not {lat.shape}, {lon.shape}, {time.shape}"
            )
        start, end = month_bounds(self.month)
        moment = time.astype(np.int64).astype(np.float64)  # NaT is far in the past
        times = np.array([step.time for step in self.steps], np.float64)
        position = np.interp(moment, times, np.arange(times.size))
        known = (moment >= start - OVERHANG) & (moment < end + OVERHANG)
        known &= np.abs(np.clip(moment, start, end) - times[np.rint(position).astype(int)]) <= self.reach
        total, weights = np.zeros(lat.shape), np.zeros(lat.shape)
        for index in np.unique(np.r_[np.floor(position[known]), np.ceil(position[known])]).astype(int):
            weight = 1 - np.abs(position - index)
            scans = known & (weight > 0)
            try:
                values = _mesh(self.digest, self.steps[index]).sample(lat[scans], lon[scans])
            except ReprocessError as error:
                raise ReprocessError(f"the {self.quantity} of {self.month}: {error}") from None
            # Where an ice edge has moved, the step that has a value gives it.
            share = np.where(np.isnan(values), 0, weight[scans, None])
            total[scans] += np.nan_to_num(values) * share
            weights[scans] += share
        return (total / np.where(weights > 0, weights, np.nan)).astype(np.float32)
