"""Observations at points, in the units of the products that they are to be compared with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Floats, Ints, Mask, Times

_ARRAYS = ("time", "has_time_of_day", "lat", "lon", "station", "source", "row", "surface_pressure")


def has_value(values: Floats) -> Mask:
    """Mark the rows that have a value: of a profile, at any level."""
    return np.asarray(np.isfinite(values).any(axis=tuple(range(1, values.ndim))))


@dataclass(frozen=True)
class Points:
    """Observations, each with a time, a position and at least one value. A sounding is one point.

    Attributes
    ----------
    time : ndarray of datetime64[ms]
        UTC. A date without a time of day stands at its noon.
    has_time_of_day : ndarray of bool
        False where the file gives only a date, which places a point in a record but not beside an orbit.
    lat, lon : ndarray
        Degrees north, and degrees east from -180 to 180.
    station : ndarray of str
        The station's name, or "".
    source : ndarray of str
        The file's path or URL, without secrets.
    row : ndarray of int
        The line of a text file, counted from 1, or the position among a CF file's values, counted from 0.
    surface_pressure : ndarray
        At the foot of a sounding, hPa. NaN for other points, and for a sounding that does not start at the ground.
    values : mapping of str to ndarray
        By product, in its units, with NaN where there is none: (point), or (point, level) for a profile.
    levels : tuple of float
        The pressures of the profiles' levels, hPa.
    notes : tuple of str
        What was skipped, converted or assumed, in sentences for the user.
    """

    time: Times
    has_time_of_day: Mask
    lat: Floats
    lon: Floats
    station: NDArray[Any]
    source: NDArray[Any]
    row: Ints
    surface_pressure: Floats
    values: Mapping[str, Floats]
    levels: tuple[float, ...] = ()
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, chosen: slice | Ints | Mask) -> Points:
        arrays = {name: getattr(self, name)[chosen] for name in _ARRAYS}
        return replace(self, **arrays, values={name: values[chosen] for name, values in self.values.items()})


def concatenate(parts: Sequence[Points]) -> Points:
    """Join the points of several files. A product that a file lacks is NaN at its points."""
    shapes = {name: values.shape[1:] for part in parts for name, values in part.values.items()}
    values = {
        name: np.concatenate([part.values.get(name, np.full((len(part), *shape), np.nan)) for part in parts])
        for name, shape in shapes.items()
    }
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS
    }
    return replace(parts[0], **arrays, values=values)
