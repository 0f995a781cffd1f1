"""The height of the surface, from which soundings take its pressure."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reprocess.ancillary.files import TERRAIN, once, read
from reprocess.arrays import Floats
from reprocess.kernels.sampling import Lattice, wrapped

LATTICE = Lattice(south=-90 + 1 / 6, north=90 - 1 / 6, west=-180 + 1 / 6, rows=540, columns=1080)
METRES_PER_STEP = 25  # 3 hPa, far less than the weather changes the pressure


@once
def _steps() -> NDArray[np.uint8]:
    return wrapped(read(TERRAIN, "height"))


def terrain_height(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Return the height of the surface, as means over a third of a degree.

    Parameters
    ----------
    lat, lon : ArrayLike
        Position, degrees north and east, of one shape.

    Returns
    -------
    ndarray
        Metres above sea level, in the shape of `lat`; 0 for the sea and for land below it.

    Examples
    --------
    >>> pacific, tibet, greenland = terrain_height([0, 33, 73], [-140, 88, -39])
    >>> bool(pacific == 0), bool(4700 < tibet < 5500), bool(2900 < greenland < 3300)
    (True, True, True)
    """
    stencil = LATTICE.locate(np.asarray(lat, np.float32), np.asarray(lon, np.float32))
    return stencil.sample(_steps()) * np.float32(METRES_PER_STEP)
