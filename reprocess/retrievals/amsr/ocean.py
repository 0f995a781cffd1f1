"""The emission model of Weng et al. (2003) inverted for a conical imager's vertical channels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.instruments import Band
from reprocess.physics.sea_emissivity import nesdis_sea_emissivity
from reprocess.retrievals.amsua.ocean import COLDEST_SEA, RAINING_CLOUD, ColumnAbsorption, solve_paths
from reprocess.retrievals.arithmetic import ln, only
from reprocess.retrievals.declaration import Retrieval, retrieval
from reprocess.retrievals.products import CLW, CLW_NONRAINING, RWP, TPW
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.ssmi.sea_ice import ice_signal, open_water
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

RAIN_ONSET = 0.3  # kg m-2 of cloud water, as in Environment Canada's rain flag for AMSU-A
ICE_MARGIN = 5  # footprints, about 10 km apart


class AbsorptionTriplet(NamedTuple):
    """The absorption in the channel that is most sensitive to each quantity."""

    rain: ColumnAbsorption
    vapour: ColumnAbsorption
    cloud: ColumnAbsorption


# Yan and Weng's for AMSR-E, as in NOAA's GSI. AMSR2 has the same frequencies.
AMSR = AbsorptionTriplet(
    ColumnAbsorption(
        18.7, 1.6962e-3, (7.431756e-2, -2.276136e-3, 3.413946e-5), (1.545055e-2, 4.119837e-5, -1.825797e-7)
    ),
    ColumnAbsorption(
        23.8, 5.268469e-3, (0.1182024, -3.487585e-3, 5.012487e-5), (2.016777e-2, 5.265939e-5, -2.361456e-7)
    ),
    ColumnAbsorption(
        36.5, 1.96235e-3, (0.2677390, -6.890666e-3, 8.319393e-5), (5.452020e-2, 1.377254e-4, -6.308589e-7)
    ),
)
# From scripts/derive_absorption.py; none are published.
TMI = AbsorptionTriplet(
    ColumnAbsorption(
        19.35, 2.234113e-3, (7.847956e-2, -2.444752e-3, 3.703184e-5), (6.184576e-2, -2.565971e-4, 3.055868e-7)
    ),
    ColumnAbsorption(
        21.3, 5.262559e-3, (9.445588e-2, -2.875727e-3, 3.786986e-5), (6.829441e-2, -2.835798e-4, 3.376826e-7)
    ),
    ColumnAbsorption(
        37.0, 1.960536e-3, (2.628226e-1, -6.252779e-3, -2.238486e-5), (2.129358e-1, -8.881028e-4, 1.053758e-6)
    ),
)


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

    def water_depth(channel: ColumnAbsorption, temperature: Floats) -> Floats:
        emissivity, _ = nesdis_sea_emissivity(channel.frequency, zenith, sst, wind)
        reflected = sst * (1 - emissivity)
        return -mu / 2 * ln((sst - temperature) / only(reflected > 0, reflected)) - channel.oxygen(sst)

    rain_depth, line_depth, cloud_depth = map(water_depth, table, temperatures)

    vapour, cloud = solve_paths(table.vapour, table.cloud, (line_depth, cloud_depth), cloud_celsius)
    _, rain = solve_paths(table.vapour, table.rain, (line_depth, rain_depth), cloud_celsius)
    return vapour, cloud, rain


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
        light = rain < RAINING_CLOUD
        dry = ice_free & light & (cloud < RAINING_CLOUD)
        rain = np.where(light & (cloud < RAIN_ONSET), 0, rain)
        return only(dry, vapour), only(ice_free, cloud), only(ice_free, rain), only(dry, cloud)

    return paths


_METHOD = "Yan and Weng 2004, after Weng et al. 2003, Radio Sci. 38, 8068"
AMSR_PATHS = _declare(["amsre", "amsr2"], AMSR, "amsr2", _METHOD)
TMI_PATHS = _declare(["tmi"], TMI, "f13", f"{_METHOD}; absorption derived from Rosenkranz's 2017 model")
