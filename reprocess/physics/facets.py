"""Reflection of the sky by a sea of tilted facets, in geometric optics.

A rough sea reflects a spread of directions, and the sky is brighter near the horizon. Meissner and Wentz (2012)
express that as a factor 1 + omega on the sky that a mirror would show. Here omega is integrated over the facets
once in each process, on a grid, and interpolated.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from reprocess.arrays import Floats, Ints
from reprocess.physics.checks import check_gigahertz, check_not_negative
from reprocess.physics.fresnel import fresnel_reflectivity
from reprocess.physics.meissner_wentz import STRONG_WIND, WIDEST_ZENITH
from reprocess.physics.permittivity import meissner_wentz_permittivity
from reprocess.physics.polarisation import EARTH_RADIUS
from reprocess.physics.precision import in_common_precision

SEA_TEMPERATURE = 293.15  # K; omega is a ratio of reflections, in which the permittivity nearly cancels
# km. The Earth's curvature shortens grazing paths, so each path's slant is taken at this height, which lies
# between the scale heights of absorption by vapour and by oxygen.
ABSORBER_HEIGHT = 3.5

# The grid is finest where omega bends most.
_FREQUENCIES = np.geomspace(6.0, 200.0, 9)
_ZENITHS: Floats = np.concatenate([np.arange(0.0, 30, 5), np.arange(30.0, WIDEST_ZENITH + 1, 2.5)])
_SLOPE_VARIANCES = 0.02 * np.expm1(np.linspace(0, 2.15, 20))
_TRANSMITTANCES = np.union1d(np.sin(np.linspace(0, np.pi / 2, 21)) ** 2, [1e-4, 1e-3, 0.013])


def sky_reflection(
    frequency: Floats | float, zenith: Floats | float, wind: Floats | float, transmittance: Floats | float
) -> tuple[Floats, Floats]:
    """Return omega: the share by which a rough sea reflects more of the sky than a mirror of its reflectivity.

    The sea reflects `(1 - emissivity) * ((1 + omega) * (downwelling - cosmic) + cosmic)`, as in Meissner and
    Wentz (2012). Omega is continuous in every argument, and 0 for a calm sea or an opaque sky. An argument
    beyond its range is taken at the nearest limit.

    Parameters
    ----------
    frequency : ndarray or float
        Frequency, 6 to 200 GHz.
    zenith : ndarray or float
        Local zenith angle, 0 to 65 degrees.
    wind : ndarray or float
        Neutral wind speed at 10 m, 0 to 20 m/s.
    transmittance : ndarray or float
        From the surface to space along the line of sight, 0 to 1.

    Returns
    -------
    vertical, horizontal : ndarray
        Omega, in the broadcast shape of the arguments.

    Raises
    ------
    ConfigError
        If the frequency is not in GHz, or the wind is negative.

    Examples
    --------
    >>> np.round(sky_reflection(18.7, 55.2, wind=7.0, transmittance=0.6), 2).tolist()
    [0.02, 0.07]
    """
    check_gigahertz(frequency)
    check_not_negative(wind=wind)
    frequency, zenith, wind, transmittance = in_common_precision(frequency, zenith, wind, transmittance)
    frequency = np.clip(frequency, *_FREQUENCIES[[0, -1]].tolist())
    cells = (
        _locate(np.log(frequency), np.log(_FREQUENCIES)),
        _locate(np.abs(zenith), _ZENITHS),
        _locate(slope_variance(frequency, wind), _SLOPE_VARIANCES),
        _locate(transmittance, _TRANSMITTANCES),
    )
    vertical, horizontal = _interpolate(_table(), cells)
    return vertical, horizontal


def slope_variance(frequency: Floats, wind: Floats) -> Floats:
    """Return the mean square slope of the waves that are large at a frequency (Meissner and Wentz 2012)."""
    return 0.0029 * np.log10(2 * frequency) * np.minimum(wind, STRONG_WIND)


def integrate_facets(
    frequencies: Floats, zenith: float, variances: Floats, transmittances: Floats, points: int = 40
) -> Floats:
    """Return omega (V or H, frequency, slope variance, transmittance) under an isothermal sky.

    Slopes are Gaussian and isotropic. A facet counts by its area as the radiometer sees it, its Fresnel
    reflectivity in the radiometer's polarisation, and the chance that no other wave hides its part of the sky.
    `points` slopes are sampled along the look, and a quarter as many to one side of it.
    """
    steps = (np.arange(points) + 0.5) / points, (np.arange(points // 4) + 0.5) / (points // 4)
    along, across = (grid.ravel() for grid in np.meshgrid(9 * steps[0] - 4.5, 4.5 * steps[1]))  # deviations
    density = np.exp(-(along**2 + across**2) / 2)
    variance = np.maximum(variances, 1e-12)[:, None]
    along, across = along * np.sqrt(variance / 2), across * np.sqrt(variance / 2)

    sine, cosine = np.sin(np.radians(zenith)), np.cos(np.radians(zenith))
    level = 1 / np.sqrt(1 + along**2 + across**2)  # the cosine of the facet's tilt
    facing = np.maximum(cosine + along * sine, 0)  # its projected area, for a unit of horizontal area
    incidence = facing * level  # cosine
    skyward = np.clip(2 * incidence * level - cosine, 1e-9, 1 - 1e-9)  # the reflected ray's zenith cosine
    weight = density * facing / (1 + _shadowing(skyward, variance))

    # A sideways tilt turns the facet's plane of incidence, which mixes the polarisations.
    turned = across**2 / (across**2 + (sine - along * cosine) ** 2)
    permittivity = meissner_wentz_permittivity(frequencies, SEA_TEMPERATURE)[:, None, None]
    vertical, horizontal = fresnel_reflectivity(permittivity, np.degrees(np.arccos(incidence)))
    mixed = turned * (horizontal - vertical)
    reflected = weight * np.array([vertical + mixed, horizontal - mixed])

    curvature = 2 * ABSORBER_HEIGHT / EARTH_RADIUS
    path = np.sqrt((cosine**2 + curvature) / (skyward**2 + curvature))  # relative to the line of sight
    depth = -np.log(np.clip(transmittances, 1e-300, 1 - 1e-9))[:, None]
    excess = np.expm1(-depth * path[:, None]) / np.expm1(-depth) - 1  # of the sky's emission over a mirror's
    return np.einsum("pfvs,vts->pfvt", reflected, excess) / reflected.sum(axis=-1, keepdims=True)


def _shadowing(cosine: Floats, variance: Floats) -> Floats:
    """Return the odds that a ray with this cosine of zenith angle meets another wave (Smith 1967)."""
    steepness = cosine / np.sqrt((1 - cosine**2) * variance)
    erfc = np.vectorize(math.erfc)  # SciPy's takes longer to import than this takes to run
    return (np.exp(-(steepness**2)) / (np.sqrt(np.pi) * steepness) - erfc(steepness)) / 2


@cache
def _table() -> Floats:
    """Return omega on (V or H, frequency, zenith, slope variance, transmittance)."""
    slices = [
        integrate_facets(_FREQUENCIES, zenith, _SLOPE_VARIANCES, _TRANSMITTANCES) for zenith in _ZENITHS
    ]
    table = np.stack(slices, axis=2).astype(np.float32)
    table[..., 0, :] = 0  # a calm sea is exactly a mirror
    return table


def _locate(values: Floats, nodes: Floats) -> tuple[Ints, Floats]:
    """Return the node below each value, and the share of the way to the next, held within the nodes."""
    nodes = nodes.astype(values.dtype)
    below = np.searchsorted(nodes[1:-1], values)
    return below, np.clip((values - nodes[below]) / np.diff(nodes)[below], 0, 1)


def _interpolate(table: Floats, cells: Sequence[tuple[Ints, Floats]]) -> Floats:
    """Interpolate linearly along all but the first axis. SciPy's interpolators take several times as long."""
    flat, strides = table.reshape(len(table), -1), [stride // table.itemsize for stride in table.strides[1:]]
    corner = sum(below * stride for (below, _), stride in zip(cells, strides, strict=True))

    def blend(axis: int, offset: int) -> Floats:
        if axis == len(cells):
            return flat.take(corner + offset, axis=1)
        low, high = blend(axis + 1, offset), blend(axis + 1, offset + strides[axis])
        return low + cells[axis][1] * (high - low)

    return blend(0, 0)
