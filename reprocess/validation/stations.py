"""Which points are reports of one station, and which of its reports stands for an overpass."""

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from reprocess.arrays import Ints
from reprocess.points import Points
from reprocess.validation.nearest import Columns, best_of, cartesian, overpass_numbers, take

_ADJACENT = 1.8  # km; positions rounded to 1 km touch if they lie within the diagonal of a cube
_FASTEST_SHIP = 60 / 3_600_000  # km a ms


def station_numbers(points: Points) -> Ints:
    """Number the stations: by name, or without one by position, of which a mooring's may wander by a kilometre."""
    numbers, names = pd.factorize(points.station, sort=True)
    if (unnamed := points.station == "").any():
        positions = cartesian(points.lat[unnamed], points.lon[unnamed]).round()
        places, place = np.unique(positions, axis=0, return_inverse=True)
        links = KDTree(places).query_pairs(_ADJACENT, output_type="ndarray").T
        graph = coo_array((np.ones(links.shape[1], bool), tuple(links)), shape=(len(places),) * 2)
        numbers[unnamed] = len(names) + connected_components(graph, directed=False)[1][place.ravel()]
    return numbers


def one_report_an_overpass(matches: Columns, points: Points, km: float) -> Columns:
    """Keep, for each station and overpass of one platform, the report that is nearest in time.

    `matches` has `station`. Reports that share a name, as anonymous ships do, but lie further apart than `km` and
    a ship's run, are of different stations.
    """
    point = matches["point"]
    time, position = points.time[point].astype(np.int64), cartesian(points.lat[point], points.lon[point])
    overpass = overpass_numbers(matches["station"], matches["time"])
    apart = np.abs(matches["time"] - time)
    kept, left = np.zeros(point.size, bool), np.arange(point.size)
    while left.size:
        best = left[best_of(overpass[left], apart[left], matches["distance"][left], point[left])]
        kept[best] = True
        rival = best[np.searchsorted(overpass[best], overpass[left])]
        reach = km + _FASTEST_SHIP * np.abs(time[left] - time[rival])
        left = left[np.linalg.norm(position[left] - position[rival], axis=1) > reach]
    return take(matches, kept)
