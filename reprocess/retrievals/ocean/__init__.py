"""The algorithm `ocean`: one physical retrieval of vapour, cloud water, wind and SST for every sensor."""

import hashlib

import numpy as np

from reprocess.arrays import Floats
from reprocess.instruments import BUILT_IN_SENSORS, Family
from reprocess.physics.bulk_atmosphere import TABLE
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.declaration import Product, Retrieval, retrieval
from reprocess.retrievals.ocean import offsets
from reprocess.retrievals.ocean.inputs import SENSOR_INPUTS, channels_used, named_channels, open_sea
from reprocess.retrievals.ocean.solution import SST_SPREAD, Solution, solve, solves_sst, solves_wind
from reprocess.retrievals.products import CLW, CLW_NONRAINING, SST, TPW, WIND_SPEED
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

RAINING_CLOUD = 0.3  # kg m-2
LEAST_CLOUD = -0.15  # kg m-2; five standard deviations of AMSU-A's noise
# Of chi-square: residuals of about 3 K, which no archive's calibration leaves, and in rain of about 15 K.
WORST_FIT, WORST_FIT_IN_RAIN = 4.0, 100.0
VERSION = f"{offsets.VERSION}+{hashlib.sha256(TABLE.read_text(encoding='utf-8').encode()).hexdigest()[:8]}"

CITATION = (
    "After Wentz 1997, J. Geophys. Res. 102, 8703; "
    "Meissner and Wentz 2012, IEEE Trans. Geosci. Remote Sens. 50, 3004"
)
SUPERSEDED = (
    *(f"{product}:physical" for product in ("tpw", "clw", "clw_nonraining")),
    *("tpw:alishouse", "clw:cascade", "clw_nonraining:cascade", "wind_speed:goodberlet"),
)
TREND_CAUTION = (
    "With a climatology as the SST, a warming sea adds up to a quarter to its trend; name a real SST."
)

_ANY = (0.0, np.inf)
CHI_SQUARE = Product(
    "ocean_chi_square",
    "mean squared residual of the ocean retrieval, in units of its errors",
    "1",
    None,
    _ANY,
)
SST_KERNEL = Product(
    "sst_averaging_kernel",
    "share of a departure from the prior SST that the retrieval recovers",
    "1",
    None,
    (0.0, 1.0),
)


def _error(product: Product) -> Product:
    standard_name = product.standard_name and f"{product.standard_name} standard_error"
    long_name = f"posterior standard deviation of {product.long_name}"
    return Product(
        f"{product.name}_error",
        long_name,
        product.units,
        standard_name,
        _ANY,
        "Without errors of calibration.",
    )


def screened(solution: Solution) -> dict[str, Floats]:
    """Return every product and diagnostic by name, with NaN where rain or a poor fit rules it out."""
    state, error, chi_square = solution
    raining = state.cloud > RAINING_CLOUD
    # In a convective core ice hides the rain's emission, and what is left looks like a clear sky over foam.
    possible = (state.cloud > LEAST_CLOUD) & (state.wind < WIND_SPEED.valid_range[1])
    fair = ~raining & possible & (chi_square < WORST_FIT)
    fitted = fair | (raining & (chi_square < WORST_FIT_IN_RAIN))
    fields = {CLW_NONRAINING.name: only(fair, state.cloud), CHI_SQUARE.name: chi_square}
    for product, value, spread in zip((TPW, CLW, WIND_SPEED, SST), state, error, strict=True):
        valid = fitted if product is CLW else fair
        fields[product.name], fields[f"{product.name}_error"] = only(valid, value), only(valid, spread)
    fields[SST_KERNEL.name] = np.maximum(1 - (fields["sst_error"] / SST_SPREAD) ** 2, 0)
    return fields


def _declare(sensor: str) -> Retrieval:
    inputs = SENSOR_INPUTS[sensor]
    required, spare = named_channels(sensor, inputs.required), named_channels(sensor, list(inputs.spare))
    solved, withheld = [TPW, CLW], {}
    if solves_wind(required):
        solved.append(WIND_SPEED)
    else:
        withheld[WIND_SPEED.name] = "it has one polarisation, which hardly tells wind from cloud"
    if solves_sst(required):
        solved.append(SST)
    else:
        withheld[SST.name] = "it has no channel at 6.9 or 10.65 GHz"
    products = [*solved, CLW_NONRAINING]
    diagnostics = [*map(_error, solved), CHI_SQUARE, *([SST_KERNEL] if SST in solved else [])]

    @retrieval(
        "ocean",
        version=VERSION,
        sensors=[sensor],
        products=products,
        channels=[channel.band for channel in required],
        spare_channels={channel.band: inputs.spare[channel.name] for channel in spare},
        takes=Kind.BRIGHTNESS,
        surfaces=[SurfaceType.SEA],
        citation=CITATION,
        supersedes=SUPERSEDED,
        diagnostics=diagnostics,
        withheld=withheld,
        also_takes_asymmetry=BUILT_IN_SENSORS[sensor].family is Family.AMSUA,
        comments={} if SST in solved else {TPW.name: f"{TPW.comment} {TREND_CAUTION}"},
    )
    def ocean(scene: Scene) -> tuple[Floats, ...]:
        channels = channels_used(scene)
        rows, observations = open_sea(scene, channels, offsets.offsets(scene, channels))
        fields = screened(solve(channels, observations))
        results = np.full((len(products) + len(diagnostics), len(scene)), np.nan, np.float32)
        for result, output in zip(results, (*products, *diagnostics), strict=True):
            result[rows] = fields[output.name]
        return tuple(results)

    return ocean


RETRIEVALS = tuple(map(_declare, SENSOR_INPUTS))
