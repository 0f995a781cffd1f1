"""Multilinear look-up tables, which let the physics be computed once and not at every footprint."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from reprocess.arrays import Floats


class TableAxis(NamedTuple):
    """Evenly spaced nodes. Values beyond the ends take the end's result; one node serves every value."""

    first: float
    last: float
    size: int


def nodes(axes: Sequence[TableAxis]) -> list[Floats]:
    """Return the coordinates of every node, flat, in the order of a table's rows."""
    return [mesh.ravel() for mesh in np.meshgrid(*(np.linspace(*axis) for axis in axes), indexing="ij")]


def interpolator(axes: Sequence[TableAxis], coordinates: Sequence[Floats]) -> Any:
    """Return the sparse float32 matrix that takes a table (node, column) to its values at flat `coordinates`."""
    points = coordinates[0].size
    corner, weights, steps = np.zeros(points, np.int32), [np.ones(points, np.float32)], [0]
    for axis, values in zip(axes, coordinates, strict=True):
        if axis.size == 1:
            continue
        nodes_per_unit = (axis.size - 1) / (axis.last - axis.first)
        position = np.clip((values - axis.first) * nodes_per_unit, 0, axis.size - 1)
        below = np.minimum(np.floor(position), axis.size - 2)
        above = (position - below).astype(np.float32, copy=False)
        corner = corner * axis.size + below.astype(np.int32)
        weights = [weight * share for weight in weights for share in (1 - above, above)]
        steps = [step * axis.size + up for step in steps for up in (0, 1)]
    columns = corner[:, None] + np.array(steps, np.int32)
    starts = np.arange(points + 1, dtype=np.int32) * len(steps)
    shape = (points, int(np.prod([axis.size for axis in axes])))
    return csr_array((np.stack(weights, axis=1).ravel(), columns.ravel(), starts), shape=shape)
