"""The geometry and the surface of each footprint, as the 1DVAR takes them."""

from typing import Any, NamedTuple

from reprocess.arrays import Floats, Ints, Mask


class Footprints(NamedTuple):
    """What the 1DVAR knows of footprints beside their temperatures, as 1-D arrays. Only `season` may be NaN."""

    latitude: Floats
    season: Floats  # the share of the year gone by
    zenith: Floats  # degrees
    scan_angle: Floats  # degrees from nadir at the satellite; it turns quasi-polarised channels only
    surface_pressure: Floats  # hPa
    water: Floats  # the share that is sea or lake, frozen or not
    open_sea: Mask  # all sea, and free of ice
    icy: Mask  # the water may be frozen
    sst: Floats  # K
    wind: Floats  # m/s

    def take(self, rows: slice | Ints | Mask) -> "Footprints":
        """Return some of the footprints."""
        fields: tuple[Any, ...] = self
        return Footprints(*(field[rows] for field in fields))
