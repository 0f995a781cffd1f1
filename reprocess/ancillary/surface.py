"""How much of a footprint is land or lake, and how high the ground is."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reprocess.ancillary.files import SURFACE, TERRAIN, once, read
from reprocess.arrays import Floats
from reprocess.kernels.sampling import Lattice, wrapped
from reprocess.kernels.selecting import Subset

CELLS_PER_DEGREE = 10

# Half-power width in km -> node spacing in cells. A wider blur needs fewer nodes.
SCALES = {16: 1, 30: 1, 50: 2, 70: 2, 90: 2, 120: 3, 150: 4, 180: 5, 250: 6}

_FULL = 255

TERRAIN_LATTICE = Lattice(south=-90 + 1 / 6, north=90 - 1 / 6, west=-180 + 1 / 6, rows=540, columns=1080)
METRES_PER_STEP = 25  # 3 hPa, far less than the weather changes the pressure


def encode(fraction: Floats) -> NDArray[np.uint8]:
    """Encode fractions as bytes. Arcsine steps are finest near 0 and 1, where the thresholds are."""
    return np.rint(np.arcsin(np.sqrt(np.clip(fraction, 0, 1))) * (2 * _FULL / np.pi)).astype(np.uint8)


def _decode(code: Floats) -> Floats:
    return 0.5 - 0.5 * np.cos(code * (np.pi / _FULL))


def _decode_quickly(codes: Floats) -> Floats:
    """Decode bytes to fractions. Most footprints are all land or all sea, and need no cosine."""
    fractions = codes / np.float32(_FULL)
    mixed = Subset((codes > 0) & (codes < _FULL))
    mixed.put(fractions, _decode(mixed.take(codes)))
    return fractions


@once
def _scale(width_km: int) -> tuple[Lattice, NDArray[np.uint8]]:
    codes = np.stack([read(SURFACE, f"{name}_{width_km}") for name in ("land", "lake")])
    _, rows, columns = codes.shape
    return Lattice(south=-90, north=90, west=-180, rows=rows, columns=columns), wrapped(codes)


def surface_fractions(lat: ArrayLike, lon: ArrayLike, footprint_km: ArrayLike) -> tuple[Floats, Floats]:
    """Return the land and lake fractions of Gaussian footprints. The rest is sea.

    Ice shelves are land; lakes and inland seas are not.

    Parameters
    ----------
    lat, lon : ArrayLike
        Position, degrees north and east, of one shape.
    footprint_km : ArrayLike
        Half-power width, km. It broadcasts to `lat`, and is rounded up to one of `SCALES`.

    Returns
    -------
    land, lake : ndarray
        Fractions from 0 to 1, float32, in the shape of `lat`. Both are NaN where the position is not on the
        Earth, and where the width is NaN, negative or above the widest scale.

    Raises
    ------
    ValueError
        If `lat` and `lon` differ in shape.

    Examples
    --------
    >>> land, lake = surface_fractions([23, 42, 0], [10, 50.7, -140], 50)  # Sahara, Caspian, Pacific
    >>> land.tolist(), lake.tolist()
    ([1.0, 0.0, 0.0], [0.0, 1.0, 0.0])
    """
    lat, lon, width = np.asarray(lat, np.float32), np.asarray(lon, np.float32), np.asarray(footprint_km)
    if lat.shape != lon.shape:
        raise ValueError(f"lat and lon differ in shape: {lat.shape} and {lon.shape}")
    codes = np.full((2, lat.size), np.nan, np.float32)
    waiting = width >= 0
    for width_km in SCALES:
        fits = waiting & (width <= width_km)
        if not fits.any():
            continue
        waiting = waiting & ~fits
        here = Subset(np.broadcast_to(fits, lat.shape))
        lattice, layers = _scale(width_km)
        for layer, samples in zip(codes, lattice.sample(layers, here.take(lat), here.take(lon)), strict=True):
            here.put(layer, samples)
    # Codes are interpolated before decoding: they are nearer to linear across a coast than fractions are.
    land, lake = (_decode_quickly(layer).reshape(lat.shape) for layer in codes)
    return land, np.minimum(lake, 1 - land, out=lake)  # rounding must not leave a negative share of sea


def coast_grid() -> tuple[Floats, Floats, Floats]:
    """Return the unblurred land fraction on a global grid of 0.1 degrees. Lakes are water here too.

    The 26 MB array is read at each call and belongs to the caller.

    Returns
    -------
    lat, lon : ndarray
        The cell centres in degrees, ascending; longitude lies between -180 and 180.
    land : ndarray
        Fraction from 0 to 1 (lat, lon), float32.
    """
    land = _decode(np.arange(_FULL + 1, dtype=np.float32))[read(SURFACE, "land")]
    lat, lon = ((np.arange(size) + 0.5 - size / 2) / CELLS_PER_DEGREE for size in land.shape)
    return lat, lon, land


@once
def _height_steps() -> NDArray[np.uint8]:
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
    stencil = TERRAIN_LATTICE.locate(np.asarray(lat, np.float32), np.asarray(lon, np.float32))
    return stencil.sample(_height_steps()) * np.float32(METRES_PER_STEP)
