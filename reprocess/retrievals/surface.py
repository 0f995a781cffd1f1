"""The surface under each footprint: its type, and the ancillary fields."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from reprocess.arrays import Floats, Ints, Mask

# Land is about 100 K brighter than water, and 1 K at 31-37 GHz reads as 0.025 kg m-2 of cloud water:
# half of the global mean signal. Land products are far less sensitive, so they tolerate more water.
MOST_LAND_AT_SEA = 0.002
MOST_WATER_ON_LAND = 0.01

# Gives a field at flat indices into (scan, fov), so that it is interpolated only where it is used.
OnDemand = Callable[[Ints], Floats]


class SurfaceType(StrEnum):
    """The types of surface. Every located footprint is of exactly one."""

    SEA = "sea"  # frozen or not
    LAND = "land"  # including ice sheets and ice shelves
    COAST = "coast"  # land and sea mixed
    LAKE = "lake"  # a large lake or its shore


@dataclass(frozen=True, eq=False)
class Surface:
    """The ancillary fields at a swath's footprints, float32 on (scan, fov), and NaN where unlocated.

    The last three may be functions that give the field at flat indices into (scan, fov).

    Parameters
    ----------
    land_fraction, lake_fraction : ndarray
        From 0 to 1, weighted by the antenna pattern. Ice shelves count as land, and large lakes as water.
    sst : ndarray or callable
        Sea surface temperature, K.
    wind : ndarray or callable
        Wind speed, m/s.
    height : ndarray or callable, optional
        Of the surface above the sea, m. The default is sea level.
    """

    land_fraction: Floats
    lake_fraction: Floats
    sst: Floats | OnDemand
    wind: Floats | OnDemand
    height: Floats | OnDemand = field(default=lambda footprints: np.zeros(footprints.size))

    def mask(self, kind: SurfaceType) -> Mask:
        """Return the footprints of one type, as a mask on (scan, fov)."""
        not_sea = self.land_fraction + self.lake_fraction
        if kind is SurfaceType.SEA:
            return not_sea <= MOST_LAND_AT_SEA
        if kind is SurfaceType.LAND:
            return self.land_fraction >= 1 - MOST_WATER_ON_LAND
        mixed = (not_sea > MOST_LAND_AT_SEA) & (self.land_fraction < 1 - MOST_WATER_ON_LAND)
        lake = self.lake_fraction > MOST_LAND_AT_SEA
        return mixed & (lake if kind is SurfaceType.LAKE else ~lake)
