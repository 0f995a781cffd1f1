"""Ice water path and effective diameter at the footprints of AMSU-B or MHS.

Coasts are left out. NOAA gives them the land's cloud base, which is tens of K too cold over water, so that
storms there read as no ice and a mean would be too low along every shore.

Surfaces whose scattering looks like that of ice aloft are screened out, after Ferraro et al. (2005).
"""

from collections.abc import Callable, Sequence
from typing import Any

from reprocess.arrays import Floats, Mask
from reprocess.instruments import Band
from reprocess.retrievals.amsua.sea_ice import ice_free
from reprocess.retrievals.amsua.snow import snow_covered
from reprocess.retrievals.amsub.cloud_base import cloud_base, has_cloud_base
from reprocess.retrievals.amsub.mhs import HIGH_CHANNELS, as_amsub
from reprocess.retrievals.amsub.scattering import WARMEST_ICE_CLOUD, Ice, ice_2001, ice_revised
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.bands import T23, T31, T50, T89
from reprocess.retrievals.declaration import Function, Retrieval, retrieval
from reprocess.retrievals.products import ICE_DIAMETER, IWP
from reprocess.retrievals.scene import Part, Scene, shared
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

SOUTHERN_LIMIT, NORTHERN_LIMIT = -75.0, 80.0  # degrees north
FROZEN_GROUND = 269.0  # K
LEAST_CONTRAST = 10.0  # K between the ground and 183.31 +- 7 GHz; with less, that channel sees the ground
# NOAA takes the ground's temperature from a weather model. Ours is 23.8 GHz over this emissivity: the
# regression behind `lst` depends on 50.3 GHz, which a storm cools until the ground seems frozen.
LAND_EMISSIVITY = 0.95

ZHAO = "Weng and Grody 2000, J. Atmos. Sci. 57, 1069; Zhao and Weng 2002, J. Appl. Meteor. 41, 384"
REVISED = (
    "Weng et al. 2003, Radio Sci. 38, 8068; Ferraro et al. 2005, IEEE Trans. Geosci. Remote Sens. 43, 1036"
)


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


def for_both_sensors(
    name: str, *, more_channels: Sequence[Band] = (), **declaration: Any
) -> Callable[[Function], tuple[Retrieval, ...]]:
    """Declare a function of the ice retrieval once for each sensor, since their channels differ.

    `declaration` holds the other arguments of `retrieval`, such as `version`, `products` and `citation`.
    """
    return lambda function: tuple(
        retrieval(
            name,
            sensors=[sensor],
            channels=[T23, T31, T50, T89, *high, *more_channels],
            takes=Kind.ANTENNA,
            asymmetry=True,
            surfaces=[SurfaceType.SEA, SurfaceType.LAND],
            **declaration,
        )(function)
        for sensor, high in HIGH_CHANNELS.items()
    )


@shared
def cold_tops(scene: Scene) -> Part:
    """Return the footprints at which ice can be detected. Only these need a cloud base."""
    return Part(scene, unfrozen(scene) & (as_amsub(scene)[1] < WARMEST_ICE_CLOUD))


@shared
def _scattering_parameters(scene: Scene) -> tuple[Floats, Floats]:
    base89, base150 = cloud_base(scene)
    t89, t150 = (only(kelvin > 0, kelvin) for kelvin in (scene[T89], as_amsub(scene)[0]))
    return (base89 - t89) / t89, (base150 - t150) / t150


def _screened(scene: Scene, invert: Callable[[Floats, Floats, Floats, Floats], Ice]) -> Ice:
    cold = cold_tops(scene)
    omega89, omega150 = _scattering_parameters(cold)
    ice = invert(omega89, omega150, as_amsub(cold)[1], cold.mu)
    path, diameter = (cold.spread(values, elsewhere=0) for values in ice)
    seen = has_cloud_base(scene) & (scene[T89] > 0) & (as_amsub(scene)[0] > 0)
    known = seen & unfrozen(scene) & ~((path > 0) & mimics_ice(scene))
    return Ice(only(known, path), only(known, diameter))


@shared
def zhao_ice(scene: Scene) -> Ice:
    """Return the ice by the coefficients of 2001; NaN where screened."""
    return _screened(scene, ice_2001)


@shared
def revised_ice(scene: Scene) -> Ice:
    """Return the ice by the later coefficients; NaN where screened."""
    return _screened(scene, ice_revised)


def _as_products(ice: Ice) -> tuple[Floats, Floats]:
    """Return the path and the diameter. The diameter is NaN without ice, since a 0 would dilute its mean."""
    return ice.path, only(ice.path > 0, ice.diameter)


@for_both_sensors("zhao", version="1", products=[IWP, ICE_DIAMETER], citation=ZHAO)
def zhao(scene: Scene) -> tuple[Floats, Floats]:
    """Retrieve ice water path (kg m-2) and diameter (mm): Zhao and Weng (2002), as NESDIS released it in 2001."""
    return _as_products(zhao_ice(scene))


@for_both_sensors("revised", version="1", products=[IWP, ICE_DIAMETER], citation=REVISED, default=False)
def revised(scene: Scene) -> tuple[Floats, Floats]:
    """Retrieve the same with the later operational coefficients, which lie closer to Mie theory."""
    return _as_products(revised_ice(scene))
