"""The emission model of Weng et al. (2003) inverted for a conical imager's vertical channels."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats
from reprocess.instruments import Band
from reprocess.physics.sea_emissivity import nesdis_sea_emissivity
from reprocess.retrievals.amsr.absorption import AMSR, TMI, AbsorptionTriplet, ImagerAbsorption
from reprocess.retrievals.arithmetic import ln, only
from reprocess.retrievals.declaration import Retrieval, retrieval
from reprocess.retrievals.products import CLW, CLW_NONRAINING, RWP, TPW
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.ssmi.sea_ice import ice_signal, open_water
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

COLDEST_SEA = 271.0  # K
RAIN_ONSET = 0.3  # kg m-2 of cloud water, as in Environment Canada's rain flag for AMSU-A
HEAVY_LIQUID = 0.6  # kg m-2; above it, drops too large for the Rayleigh limit spoil the vapour
ICE_MARGIN = 5  # footprints, about 10 km apart


def water_paths(
    table: AbsorptionTriplet, temperatures: Sequence[Floats], *, zenith: Floats, sst: Floats, wind: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the vapour path, and the liquid paths by the highest and the lowest frequency, unscreened.

    The paths are in kg m-2. `temperatures` (K) are vertically polarised, in the order of `table`; `zenith` is
    in degrees, `sst` in K and `wind` in m/s. In an isothermal atmosphere

        T = Ts [1 - (1 - emissivity) exp(-2 depth / mu)]

    and the optical depth is linear in the two paths.
    """
    sst = only(sst > COLDEST_SEA, sst)
    mu = np.cos(np.radians(zenith))
    cloud_celsius = np.minimum(sst - 293.15, 10)

    def water_depth(channel: ImagerAbsorption, temperature: Floats) -> Floats:
        emissivity, _ = nesdis_sea_emissivity(channel.frequency, zenith, sst, wind)
        reflected = sst * (1 - emissivity)
        return -mu / 2 * ln((sst - temperature) / only(reflected > 0, reflected)) - channel.oxygen(sst)

    rain_depth, line_depth, cloud_depth = map(water_depth, table, temperatures)

    def solve(window: ImagerAbsorption, depth: Floats) -> tuple[Floats, Floats]:
        line = table.vapour
        line_liquid, window_liquid = line.liquid(cloud_celsius), window.liquid(cloud_celsius)
        determinant = line.vapour * window_liquid - window.vapour * line_liquid
        vapour = (window_liquid * line_depth - line_liquid * depth) / determinant
        return vapour, (line.vapour * depth - window.vapour * line_depth) / determinant

    return *solve(table.cloud, cloud_depth), solve(table.rain, rain_depth)[1]


def _declare(sensors: Sequence[str], table: AbsorptionTriplet, tie_points: str, citation: str) -> Retrieval:
    low, line, high = (Band(absorption.frequency, "V") for absorption in table)
    ice_channels = (low, Band(low.frequency, "H"), line, high)

    @retrieval(
        "physical",
        version="1",
        sensors=sensors,
        products=[TPW, CLW, RWP, CLW_NONRAINING],
        channels=ice_channels,
        takes=Kind.BRIGHTNESS,
        surfaces=[SurfaceType.SEA],
        citation=citation,
    )
    def paths(scene: Scene) -> tuple[Floats, ...]:
        temperatures = [scene[band] for band in (low, line, high)]
        vapour, cloud, rain = water_paths(
            table, temperatures, zenith=scene.zenith, sst=scene.sst, wind=scene.wind
        )
        ice_free = open_water(scene, ice_signal(scene, ice_channels, tie_points), ICE_MARGIN)
        # Scattering in heavy rain hides liquid from the highest frequency, so the lowest screens too.
        light = rain < HEAVY_LIQUID
        dry = ice_free & light & (cloud < HEAVY_LIQUID)
        return (
            only(dry, vapour),
            only(ice_free, cloud),
            only(ice_free, np.where(light & (cloud < RAIN_ONSET), 0, rain)),
            only(dry, cloud),
        )

    return paths


_METHOD = "Yan and Weng 2004, after Weng et al. 2003, Radio Sci. 38, 8068"
AMSR_PATHS = _declare(["amsre", "amsr2"], AMSR, "amsr2", _METHOD)
TMI_PATHS = _declare(["tmi"], TMI, "f13", f"{_METHOD}; absorption derived from Rosenkranz's 2017 model")
