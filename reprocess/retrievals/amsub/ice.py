"""Ice water path and effective diameter at the footprints of AMSU-B or MHS.

Coasts are left out. NOAA gives them the land's cloud base, which is tens of K too cold over water, so that
storms there read as no ice and a mean would be too low along every shore.
"""

from collections.abc import Callable, Sequence

from reprocess.arrays import Floats
from reprocess.instruments import Band
from reprocess.retrievals.amsub.cloud_base import cloud_base, has_cloud_base
from reprocess.retrievals.amsub.mhs import HIGH_CHANNELS, as_amsub
from reprocess.retrievals.amsub.scattering import WARMEST_ICE_CLOUD, Ice, ice_2001, ice_revised
from reprocess.retrievals.amsub.screens import mimics_ice, unfrozen
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.bands import T23, T31, T50, T89
from reprocess.retrievals.declaration import Function, Product, Retrieval, retrieval
from reprocess.retrievals.products import ICE_DIAMETER, IWP
from reprocess.retrievals.scene import Part, Scene, shared
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

ZHAO = "Weng and Grody 2000, J. Atmos. Sci. 57, 1069; Zhao and Weng 2002, J. Appl. Meteor. 41, 384"
REVISED = (
    "Weng et al. 2003, Radio Sci. 38, 8068; Ferraro et al. 2005, IEEE Trans. Geosci. Remote Sens. 43, 1036"
)


def for_both_sensors(
    name: str,
    *,
    version: str,
    products: Sequence[Product],
    citation: str,
    more_channels: Sequence[Band] = (),
    default: bool = True,
) -> Callable[[Function], tuple[Retrieval, ...]]:
    """Declare a function of the ice retrieval once for each sensor, since their channels differ."""
    return lambda function: tuple(
        retrieval(
            name,
            version=version,
            sensors=[sensor],
            products=products,
            channels=[T23, T31, T50, T89, *high, *more_channels],
            takes=Kind.ANTENNA,
            asymmetry=True,
            surfaces=[SurfaceType.SEA, SurfaceType.LAND],
            citation=citation,
            default=default,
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
