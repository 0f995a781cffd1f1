"""Screens for surfaces whose scattering looks like that of ice aloft (Ferraro et al. 2005)."""

from reprocess.arrays import Mask
from reprocess.retrievals.amsua.sea_ice import ice_free
from reprocess.retrievals.amsua.snow import snow_covered
from reprocess.retrievals.amsub.mhs import as_amsub
from reprocess.retrievals.bands import T23, T89
from reprocess.retrievals.scene import Scene, shared
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

SOUTHERN_LIMIT, NORTHERN_LIMIT = -75.0, 80.0  # degrees north
FROZEN_GROUND = 269.0  # K
LEAST_CONTRAST = 10.0  # K between the ground and 183.31 +- 7 GHz; with less, that channel sees the ground
# NOAA takes the ground's temperature from a weather model. Ours is 23.8 GHz over this emissivity: the
# regression behind `lst` depends on 50.3 GHz, which a storm cools until the ground seems frozen.
LAND_EMISSIVITY = 0.95


@shared
def unfrozen(scene: Scene) -> Mask:
    """Return the footprints with no snow, frost or sea ice."""
    in_reach = (scene.lat >= SOUTHERN_LIMIT) & (scene.lat <= NORTHERN_LIMIT)
    if scene.surface_type is SurfaceType.SEA:
        return in_reach & ice_free(scene)
    land = scene.as_kind(Kind.ANTENNA)
    return in_reach & ~snow_covered(land) & (land[T23] / LAND_EMISSIVITY >= FROZEN_GROUND)


@shared
def mimics_ice(scene: Scene) -> Mask:
    """Return where a detection is rejected: the spectrum rises, or a desert shows through dry air."""
    t150, t183_7 = as_amsub(scene)
    rising = scene[T89] < t150
    if scene.surface_type is SurfaceType.SEA:
        return rising
    ground = scene.as_kind(Kind.ANTENNA)[T23] / LAND_EMISSIVITY
    return rising | (ground - t183_7 < LEAST_CONTRAST)
