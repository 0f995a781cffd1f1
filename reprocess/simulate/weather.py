"""Moving weather: random fields that are a function of place, time and seed."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats
from reprocess.kernels.sampling import Lattice, wrapped

_LATTICE = Lattice(south=-90, north=90, west=-180, rows=361, columns=720)
# Degrees a day, and periods in days of a north-south sway. No two share a period, so no day recurs.
_EASTWARD, _WESTWARD = 9.13, -4.37
_SWAY_PERIODS = (23.3, 37.9)
_SWAY = 8.0  # degrees


class Weather(NamedTuple):
    """Independent anomalies with mean 0 and, away from the poles, standard deviation 1."""

    warmth: Floats
    moisture: Floats
    ascent: Floats
    showers: Floats
    gusts: Floats


_SCALES = (5.0, 2.5, 1.3, 0.45, 2.5)  # degrees: the smoothing length of each field of Weather


@lru_cache(maxsize=2)
def _patterns(seed: int) -> Floats:
    """Return smoothed white noise on (flow, field, lat, lon), drawn out along fronts that tilt with latitude."""
    shape = (_LATTICE.rows - 1, _LATTICE.columns)
    step = 360 / _LATTICE.columns
    north = 2 * np.pi * np.fft.fftfreq(shape[0], step)[:, None]
    east = 2 * np.pi * np.fft.rfftfreq(shape[1], step)
    wavenumber_squared = north**2 + (1.5 * east + 0.5 * north) ** 2
    rng = np.random.default_rng([seed, 0])
    patterns = np.empty((2, len(_SCALES), _LATTICE.rows, _LATTICE.columns), np.float32)
    for flow in patterns:
        for pattern, scale in zip(flow, _SCALES, strict=True):
            spectrum = np.fft.rfft2(rng.standard_normal(shape)) * np.exp(-0.5 * scale**2 * wavenumber_squared)
            field = np.fft.irfft2(spectrum, shape)
            # Without zonal means the passing weather averages out, and leaves the climate as it is defined.
            field -= field.mean(axis=1, keepdims=True)
            pattern[:-1] = field / field.std()
            pattern[-1] = pattern[0]
    return wrapped(patterns)


def weather(lat: Floats, lon: Floats, days: Floats, seed: int) -> Weather:
    """Return the anomalies at positions (scan, fov) and float64 days since 1970 (scan, 1).

    One set of patterns rides the westerlies and one the trade winds. Their sum keeps changing shape.
    """
    blend = 0.35 + 0.87 * np.clip((np.abs(lat) - 10) / 25, 0, 1)  # radians, from trades to westerlies
    calm_pole = np.clip((90 - np.abs(lat)) / 12, 0, 1)  # where meridians meet, all must agree
    flows = zip(_patterns(seed), (_EASTWARD, _WESTWARD), _SWAY_PERIODS, (np.sin, np.cos), strict=True)
    total = np.zeros((len(_SCALES), *lat.shape), np.float32)
    for patterns, speed, period, share in flows:
        sway = (_SWAY * np.sin(2 * np.pi * days / period)).astype(np.float32)
        stencil = _LATTICE.locate(lat + sway * calm_pole, lon - (speed * days % 360).astype(np.float32))
        weight = share(blend) * calm_pole
        for field, pattern in zip(total, patterns, strict=True):
            field += weight * stencil.sample(pattern)
    return Weather(*total)
