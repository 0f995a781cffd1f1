"""The nearest valid footprint of each overpass of a point, on the sphere."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from reprocess.arrays import Floats, Ints, Mask
from reprocess.constants import EARTH_RADIUS_KM
from reprocess.readers.track import unit_vector
from reprocess.validation.windows import MINUTE_MS

# A platform sees a place for a few minutes, and returns after an orbit at the earliest.
OVERPASS_GAP = 20 * MINUTE_MS
_POINTS_AT_ONCE = 1000  # bounds the memory, as each may have thousands of footprints in reach

# Arrays of one length, by name. Matches have at least `point`, `time` (ms), `view`, `distance` and `count`.
Columns = dict[str, NDArray[Any]]


def take(columns: Columns, rows: Ints | Mask) -> Columns:
    """Return some rows."""
    return {name: values[rows] for name, values in columns.items()}


def join(parts: Sequence[Columns]) -> Columns:
    """Return the rows of several parts, in order."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def cartesian(lat: Floats, lon: Floats) -> Floats:
    """Return positions on the Earth as (position, 3), km."""
    return EARTH_RADIUS_KM * np.column_stack(unit_vector(np.asarray(lat, float), np.asarray(lon, float)))


def great_circle(chord: Floats) -> Floats:
    """Return the distance along the ground, km, between places that lie `chord` km apart in a straight line."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1))


def within(points: Floats, footprints: KDTree, km: float) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Yield, in parts, each point and footprint that are at most `km` apart, and their distance."""
    for start in range(0, len(points), _POINTS_AT_ONCE):
        tree = KDTree(points[start : start + _POINTS_AT_ONCE])
        found = tree.sparse_distance_matrix(footprints, km, output_type="ndarray")  # no chord exceeds its arc
        distance = great_circle(found["v"])
        near = distance <= km
        yield found["i"][near] + start, found["j"][near], distance[near]


def overpass_numbers(owner: Ints, time: Ints) -> Ints:
    """Number the overpasses of one platform: the rows of one point or station whose times (ms) lie together."""
    order = np.lexsort((time, owner))
    starts = np.ones(order.size, bool)
    starts[1:] = (np.diff(owner[order]) != 0) | (np.diff(time[order]) > OVERPASS_GAP)
    numbers = np.empty(order.size, np.int64)
    numbers[order] = np.cumsum(starts) - 1
    return numbers


def best_of(groups: Ints, *ranks: NDArray[Any]) -> Ints:
    """Return the row of each group that is least in the first of `ranks`. The others break ties."""
    order = np.lexsort((*reversed(ranks), groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def nearest_of_overpass(matches: Columns) -> Columns:
    """Keep the nearest footprint for each point and overpass of one platform, with the count of them all.

    The parts of an overpass may be reduced apart, joined, and reduced again: the result is the same.
    """
    overpass = overpass_numbers(matches["point"], matches["time"])
    nearest = take(matches, best_of(overpass, matches["distance"], matches["time"], matches["view"]))
    return nearest | {"count": np.bincount(overpass, matches["count"]).astype(np.int32)}
