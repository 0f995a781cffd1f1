"""Soil moisture, by inverting the land emissivity model at 19 GHz.

Water in the soil raises its reflectivity in both polarisations, and a canopy hides the difference between
them. Two emissivities thus give two unknowns: the moisture and the leaf area.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.physics.land import land_emissivity
from reprocess.physics.soil import Roughness
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.bands import T19V
from reprocess.retrievals.declaration import retrieval
from reprocess.retrievals.land.components import COEFFICIENTS, clear_land, rebuilt
from reprocess.retrievals.products import SOIL_MOISTURE
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.ssmi.land import ALL_CHANNELS
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

ZENITH = 53.1  # degrees
# CRTM's own roughness leaves bare soil a seventh of the polarisation that deserts show, at any moisture.
ROUGHNESS = Roughness(height=0.2, reflection=0.8)
SOIL, VEGETATION, TEMPERATURE = "coarse_medium", "tundra", 293.0  # the middle classes of the model

WETTEST = 0.5  # m3 m-3; more than soil can hold, so a fit that ends here has seen open water
LEAST_POLARISATION = 0.07  # of the emissivity; under a denser canopy, a constant does better in simulation
GREATEST_MISFIT = 0.03  # of the emissivity
COLDEST_GROUND = 275.0  # K; ice in the soil reads as dryness


class SoilState(NamedTuple):
    """The state of the model that comes nearest to a pair of emissivities."""

    moisture: Floats  # m3 m-3
    leaf_area: Floats  # m2 m-2
    misfit: Floats  # the distance in (V, H)


def modelled(moisture: Floats, leaf_area: Floats) -> tuple[Floats, Floats]:
    """Return the emissivity (V, H) at 19 GHz of the one soil and the one canopy that the inversion assumes."""
    return land_emissivity(
        T19V.frequency,
        ZENITH,
        soil_moisture=moisture,
        vegetation_fraction=1.0,
        lai=leaf_area,
        soil_temperature=TEMPERATURE,
        skin_temperature=TEMPERATURE,
        soil=SOIL,
        vegetation=VEGETATION,
        roughness=ROUGHNESS,
    )


@cache
def _states() -> tuple[Floats, Floats, Any]:
    from scipy.spatial import KDTree  # slow to import, and no default product needs it

    grid = np.meshgrid(np.linspace(0, WETTEST, 201), np.linspace(0, 3, 201) ** 2)
    moisture, leaf_area = (axis.ravel() for axis in grid)
    return moisture, leaf_area, KDTree(np.stack(modelled(moisture, leaf_area), axis=1))


def invert(vertical: Floats, horizontal: Floats) -> SoilState:
    """Return the least-squares state for finite emissivities, by searching a table."""
    moisture, leaf_area, tree = _states()
    misfit, nearest = tree.query(np.stack([vertical, horizontal], axis=-1))
    return SoilState(moisture[nearest], leaf_area[nearest], misfit)


def moisture_of(
    vertical: Floats, horizontal: Floats, brightness: Floats, clear: Mask | bool = True
) -> Floats:
    """Return soil moisture (m3 m-3) from the emissivities and the V brightness temperature (K) at 19 GHz.

    It is NaN under a dense canopy, on frozen ground, over open water, and where the model does not fit.
    """
    usable = clear & (vertical - horizontal >= LEAST_POLARISATION) & (brightness >= COLDEST_GROUND * vertical)
    fit = invert(vertical[usable], horizontal[usable])
    moisture = np.full(vertical.shape, np.nan)
    moisture[usable] = only((fit.misfit <= GREATEST_MISFIT) & (fit.moisture < WETTEST), fit.moisture)
    return moisture


@retrieval(
    "inversion",
    version=COEFFICIENTS.version("1"),
    sensors=["ssmi", "ssmis"],
    products=[SOIL_MOISTURE],
    channels=ALL_CHANNELS,
    takes=Kind.BRIGHTNESS,
    surfaces=[SurfaceType.LAND],
    citation="Inversion of Weng et al. 2001, J. Geophys. Res. 106, 20115; checked on simulated scenes only",
    default=False,
)
def soil_moisture(scene: Scene) -> Floats:
    """Retrieve soil moisture (m3 m-3) from the principal-component emissivities.

    These are already free of the effects of the air and of the surface temperature.
    """
    vertical, horizontal = rebuilt(scene).T[:2]
    return moisture_of(vertical, horizontal, scene[T19V], clear_land(scene))
