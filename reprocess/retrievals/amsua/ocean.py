"""Water vapour and cloud liquid water over the sea, from 23.8 and 31.4 GHz."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.physics.polarisation import mix_polarisations
from reprocess.physics.sea_emissivity import nesdis_sea_emissivity
from reprocess.retrievals.amsua.sea_ice import ice_free
from reprocess.retrievals.arithmetic import ln, only
from reprocess.retrievals.bands import T23, T31, T50
from reprocess.retrievals.declaration import retrieval
from reprocess.retrievals.products import CLW, CLW_NONRAINING, TPW
from reprocess.retrievals.scene import Scene, shared
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

CLOUD_CELSIUS = 11.85  # the operational cloud temperature
COLDEST_SEA = 271.0  # K
RAINING_CLOUD = 0.6  # kg m-2; above it, drops too large for the Rayleigh limit spoil the vapour
GRODY = "Grody et al. 2001, J. Geophys. Res. 106, 2943"


class ColumnAbsorption(NamedTuple):
    """Effective absorption of a whole column over the sea, at one frequency (Weng et al. 2003)."""

    frequency: float  # GHz
    vapour: float  # m2/kg
    liquid_fit: tuple[float, float, float]  # coefficients of 1, t and t^2, for cloud at t °C
    oxygen_fit: tuple[float, ...]  # coefficients of 1, SST and, for the imagers, SST^2

    def liquid(self, celsius: Floats | float) -> Floats | float:
        """Return the mass absorption of cloud at a temperature in °C, m2/kg."""
        a, b, c = self.liquid_fit
        return a + b * celsius + c * celsius**2

    def oxygen(self, sst: Floats) -> Floats:
        """Return the optical depth of oxygen at nadir over a sea of `sst` K."""
        a, b, *curvature = self.oxygen_fit
        return a + b * sst + curvature[0] * sst**2 if curvature else a + b * sst


AT_23 = ColumnAbsorption(23.8, 4.80423e-3, (0.118201, -3.48761e-3, 5.01301e-5), (3.21410e-2, -6.31860e-5))
AT_31 = ColumnAbsorption(31.4, 1.93241e-3, (0.198774, -5.45692e-3, 7.18339e-5), (5.34214e-2, -1.04835e-4))


def solve_paths(
    line: ColumnAbsorption, window: ColumnAbsorption, depths: tuple[Floats, Floats], celsius: Floats | float
) -> tuple[Floats, Floats]:
    """Return the vapour and liquid paths (kg m-2) that give water's optical `depths` in two channels.

    The first is on the vapour line and the second in a window. `celsius` is the temperature of the cloud.
    """
    line_depth, window_depth = depths
    line_liquid, window_liquid = line.liquid(celsius), window.liquid(celsius)
    determinant = line.vapour * window_liquid - window.vapour * line_liquid
    vapour = (window_liquid * line_depth - line_liquid * window_depth) / determinant
    return vapour, (line.vapour * window_depth - window.vapour * line_depth) / determinant


def invert_emission(
    t23: Floats,
    t31: Floats,
    *,
    mu: Floats,
    sst: Floats,
    emissivity23: Floats,
    emissivity31: Floats,
    cloud_celsius: Floats | float = CLOUD_CELSIUS,
) -> tuple[Floats, Floats]:
    """Return the vapour and liquid paths (kg m-2) that explain both temperatures (Weng et al. 2003).

    Temperatures are in K, and `mu` is the cosine of the zenith angle. In an isothermal atmosphere

        T = Ts [1 - (1 - emissivity) exp(-2 depth / mu)]

    and the optical depth is linear in the two paths.
    """
    water23 = -mu / 2 * ln((sst - t23) / (sst * (1 - emissivity23))) - AT_23.oxygen(sst)
    water31 = -mu / 2 * ln((sst - t31) / (sst * (1 - emissivity31))) - AT_31.oxygen(sst)
    return solve_paths(AT_23, AT_31, (water23, water31), cloud_celsius)


def sea_emissivities(
    frequencies: Sequence[float], *, zenith: Floats, scan_angle: Floats, sst: Floats, wind: Floats
) -> Floats:
    """Return the quasi-vertical emissivity of the sea (frequency, ...).

    Frequencies are in GHz, angles in degrees, `sst` in K and `wind` in m/s. The frequencies are taken
    together because half of the work is the same for all.
    """
    axes = np.broadcast(zenith, scan_angle, sst, wind).ndim
    column = np.array(frequencies, np.result_type(sst, np.float32)).reshape(-1, *(1,) * axes)
    return mix_polarisations(*nesdis_sea_emissivity(column, zenith, sst, wind), scan_angle)[0]


def physical_paths(
    t23: Floats, t31: Floats, *, zenith: Floats, scan_angle: Floats, sst: Floats, wind: Floats
) -> tuple[Floats, Floats]:
    """Return the vapour and liquid paths (kg m-2) as NESDIS runs them, unscreened and with negative values kept."""
    sst = only(sst > COLDEST_SEA, sst)
    emissivity23, emissivity31 = sea_emissivities(
        (T23.frequency, T31.frequency), zenith=zenith, scan_angle=scan_angle, sst=sst, wind=wind
    )
    vapour, liquid = invert_emission(
        t23, t31, mu=np.cos(np.radians(zenith)), sst=sst, emissivity23=emissivity23, emissivity31=emissivity31
    )
    return 0.968 * vapour - 1.878, liquid  # the operational adjustment


def statistical_paths(t23: Floats, t31: Floats, mu: Floats) -> tuple[Floats, Floats]:
    """Return the vapour and liquid paths (kg m-2) by the regression of Grody et al. (2001), before adjustment."""
    ln23, ln31 = (ln(only(t <= 284, 285 - t)) for t in (t23, t31))
    vapour = mu * (247.92 - 69.235 * mu + 44.177 * mu**2 - 116.27 * ln23 + 73.409 * ln31)
    liquid = mu * (8.240 - 2.622 * mu + 1.846 * mu**2 + 0.754 * ln23 - 2.265 * ln31)
    return vapour, liquid


@shared
def unscreened_paths(scene: Scene) -> tuple[Floats, Floats]:
    """Return the `physical_paths` of a scene."""
    t23, t31, zenith, angle = scene[T23], scene[T31], scene.zenith, scene.scan_angle
    return physical_paths(t23, t31, zenith=zenith, scan_angle=angle, sst=scene.sst, wind=scene.wind)


def has_paths(scene: Scene) -> Mask:
    """Return where `unscreened_paths` would give values, at a small part of its cost."""
    sst = scene.sst
    colder_than_sea = (scene[T23] < sst) & (scene[T31] < sst)
    return (sst > COLDEST_SEA) & colder_than_sea & np.isfinite(scene.zenith + scene.wind + sst)


def _screened(scene: Scene, vapour: Floats, liquid: Floats) -> tuple[Floats, Floats, Floats]:
    open_water = ice_free(scene)
    dry = open_water & (liquid < RAINING_CLOUD)
    return only(dry, vapour), only(open_water, liquid), only(dry, liquid)


# Both algorithms make the same products of the same inputs.
_water_retrieval = partial(
    retrieval,
    sensors=["amsua"],
    products=[TPW, CLW, CLW_NONRAINING],
    channels=[T23, T31],
    spare_channels={T50: "tpw and clw are given only where the sea is too warm for ice"},
    takes=Kind.ANTENNA,
    asymmetry=True,
    surfaces=[SurfaceType.SEA],
)


@_water_retrieval("physical", version="1", citation="Weng et al. 2003, Radio Sci. 38, 8068")
def physical(scene: Scene) -> tuple[Floats, Floats, Floats]:
    """Retrieve vapour and liquid (kg m-2) by inverting the emission model (Weng et al. 2003)."""
    return _screened(scene, *unscreened_paths(scene))


@_water_retrieval("statistical", version="1", citation=GRODY, default=False)
def statistical(scene: Scene) -> tuple[Floats, Floats, Floats]:
    """Retrieve vapour and liquid (kg m-2) by a regression that needs neither SST nor wind (Grody et al. 2001)."""
    return _screened(scene, *statistical_paths(scene[T23], scene[T31], scene.mu))
