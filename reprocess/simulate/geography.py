"""The fixed maps: deserts, forests, ice sheets and the seas that freeze. The outlines are our own."""

from functools import cache
from typing import NamedTuple

import numpy as np

from reprocess.ancillary import surface_fractions
from reprocess.arrays import Floats
from reprocess.kernels.sampling import Lattice, wrapped

_LATTICE = Lattice(south=-90, north=90, west=-180, rows=181, columns=360)

# Ellipses: latitude, longitude, and the half-axes along each, in degrees.
Ellipses = tuple[tuple[float, float, float, float], ...]
DESERTS: Ellipses = (
    (23, 10, 9, 28),  # Sahara
    (24, 48, 9, 12),  # Arabia
    (35, 62, 9, 10),  # Iran and Turan
    (41, 96, 5, 19),  # Taklamakan and Gobi
    (-25, 131, 7, 14),  # Australia
    (-24, 18, 6, 6),  # Namib and Kalahari
    (33, -112, 6, 6),  # Sonora and Mojave
    (-24, -69, 7, 3),  # Atacama
)
FORESTS: Ellipses = (
    (-4, -63, 10, 15),  # Amazon
    (0, 20, 6, 12),  # Congo
    (3, 115, 14, 36),  # South-east Asia
    (59, 85, 7, 65),  # taiga
    (55, -100, 7, 42),  # Canada
    (38, -82, 9, 10),  # Appalachians
)
GREENLAND: Ellipses = ((76, -42, 7, 22), (66, -45, 6, 7))
OLD_ICE: Ellipses = ((90, 0, 7, 1e4), (82, -125, 8, 85), (-72, -50, 6, 11))
# Seas under subsiding air, with little rain.
SUBSIDENCE: Ellipses = ((-16, -98, 14, 32), (-15, -5, 13, 24), (24, -130, 9, 22), (22, -25, 9, 18))
ANTARCTICA = -62.0  # degrees north

# Longitude, and the latitudes of the Arctic ice edge in March and in September.
_ARCTIC_EDGE = (
    (-180, 60, 75),
    (-160, 59, 74),
    (-140, 63, 73),
    (-100, 52, 74),
    (-80, 50, 76),
    (-60, 53, 78),
    (-45, 62, 78),
    (-25, 67, 76),
    (0, 77, 81),
    (35, 76, 82),
    (60, 68, 81),
    (120, 60, 78),
    (145, 52, 77),
    (165, 60, 76),
)


class Geography(NamedTuple):
    """The fixed maps at some positions: fractions from 0 to 1, and two latitudes."""

    inland: Floats  # land within about 250 km
    desert: Floats
    forest: Floats
    ice_sheet: Floats
    old_ice: Floats  # the share of sea ice that has survived a summer
    subsidence: Floats
    winter_edge: Floats  # degrees from the equator at which sea ice begins
    summer_edge: Floats


def _inside(ellipses: Ellipses, lat: Floats, lon: Floats) -> Floats:
    """Return 1 well inside any of the ellipses, falling smoothly to 0 across its outline."""
    radii = [
        np.hypot((lat - north) / height, ((lon - east + 180) % 360 - 180) / width)
        for north, east, height, width in ellipses
    ]
    return np.clip((1.25 - np.min(radii, axis=0)) / 0.5, 0, 1)


@cache
def _maps() -> Floats:
    lat, lon = np.meshgrid(np.arange(-90.0, 91), np.arange(-180.0, 180), indexing="ij")
    east, march, september = zip(*_ARCTIC_EDGE, strict=True)
    atlantic = np.cos(np.radians(lon + 10))  # Antarctic ice reaches furthest north of the Weddell Sea
    maps = Geography(
        inland=surface_fractions(lat, lon, 250)[0],
        desert=_inside(DESERTS, lat, lon),
        forest=_inside(FORESTS, lat, lon),
        ice_sheet=np.maximum(np.minimum(2 * _inside(GREENLAND, lat, lon), 1), lat < ANTARCTICA),
        old_ice=0.8 * _inside(OLD_ICE, lat, lon),
        subsidence=_inside(SUBSIDENCE, lat, lon),
        winter_edge=np.where(lat > 0, np.interp(lon, east, march, period=360), 61 - 4 * atlantic),
        summer_edge=np.where(lat > 0, np.interp(lon, east, september, period=360), 70.5),
    )
    return wrapped(np.array(maps, np.float32))


def geography(lat: Floats, lon: Floats) -> Geography:
    """Sample the maps at float32 positions."""
    stencil = _LATTICE.locate(lat, lon)
    return Geography(*(stencil.sample(field) for field in _maps()))
