"""Which footprints of a swath are neighbours on the ground."""

import numpy as np

from reprocess.arrays import Mask, Times

_LONGEST_GAP = np.timedelta64(2, "m")  # the satellite is then 800 km further on


def widened(marked: Mask, steps: int, time: Times) -> Mask:
    """Return the footprints (scan, fov) within `steps` scans and FOVs of a marked one, with no long gap between."""
    near = marked.copy()
    for run in unbroken_runs(time) if marked.any() else ():
        grid = near[run]
        # Only scans near a marked one can change, and they are gathered so that the rest cost nothing.
        rows = np.convolve(grid.any(axis=1), np.ones(2 * steps + 1))[steps : steps + len(grid)] > 0
        part = grid[rows]
        for lines in (part, part.T):
            for _ in range(steps):
                before = lines.copy(order="K")
                lines[1:] |= before[:-1]
                lines[:-1] |= before[1:]
        grid[rows] = part
    return near


def unbroken_runs(time: Times) -> list[slice]:
    """Return the runs of scans without a long gap in time. Scans with no time join a run only from within it.

    >>> unbroken_runs(np.array([0, "NaT", 16, 9000, 9008, "NaT"], "datetime64[s]"))
    [slice(0, 3, None), slice(3, 5, None), slice(5, 6, None)]
    """
    timed = np.flatnonzero(~np.isnat(time))
    gaps = np.flatnonzero(np.abs(np.diff(time[timed])) > _LONGEST_GAP)
    edges = np.unique(np.r_[0, timed[:1], timed[gaps] + 1, timed[gaps + 1], timed[-1:] + 1, time.size])
    return list(map(slice, edges[:-1].tolist(), edges[1:].tolist()))
