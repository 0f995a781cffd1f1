"""Where clear sky lies in a distribution of retrieved cloud water.

The clearest footprints are those with the most negative noise, so their mean is too low. The whole distribution is
fitted instead: some footprints are clear, the others' cloud falls off exponentially, and all have Gaussian noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr

from reprocess.arrays import Floats, Ints

STEP = 0.001  # kg m-2; the histograms' bins
# kg m-2 below and above the lowest tenth: what is fitted. Thicker cloud says nothing of where clear sky lies.
BELOW, ABOVE = 0.08, 0.12
# The prior for the share of footprints with no cloud at all, which a few orbits cannot tell from thin cloud.
CLEAR_SHARE, CLEAR_SHARE_ERROR = 0.1, 0.15
STRAY_SHARE = 0.01  # of the footprints, which may lie anywhere: those with ice, land or interference
FURTHEST_VIEW = 0.06  # kg m-2 by which a view's clear sky is sought to either side of the scan's

_EDGES = np.arange(-BELOW, ABOVE + STEP / 2, STEP)
_CENTRES = _EDGES[:-1] + STEP / 2
_UNIT = 0.01  # kg m-2; scales the parameters to about 1


class ClearSky(NamedTuple):
    """What clear footprints read."""

    cloud: Floats  # kg m-2, their mean in each view
    noise: float  # kg m-2, their standard deviation


def clear_sky(cloud: Floats, view: Ints, views: int, independent: float) -> ClearSky:
    """Estimate what clear footprints read, from retrieved cloud water (kg m-2) and each footprint's view.

    `independent` is the number of weather systems among the footprints.

    >>> random = np.random.default_rng(0)
    >>> truth = random.exponential(0.08, 20_000) * (random.random(20_000) < 0.7)
    >>> found = clear_sky(truth + random.normal(0.05, 0.02, 20_000), np.zeros(20_000, int), 1, independent=20_000)
    >>> found.cloud.round(2).tolist(), round(found.noise, 2)
    ([0.05], 0.02)
    """
    by_view = [cloud[view == index].astype(float) for index in range(views)]
    tenths = np.array([np.quantile(values, 0.1) for values in by_view])
    counts = np.array(
        [np.histogram(values - tenth, _EDGES)[0] for values, tenth in zip(by_view, tenths, strict=True)]
    )
    shares = counts.sum(axis=0) / counts.sum()

    def cost(shape: Floats) -> float:
        return 0.5 * (
            (shape[-1] - CLEAR_SHARE) / CLEAR_SHARE_ERROR
        ) ** 2 / independent - shares @ _log_density(*shape)

    fit = minimize(cost, [1, 1.5, 6, 0.1], bounds=[(-4, 6), (0.2, 5), (0.1, 50), (0, 1)], tol=1e-12)
    centre, noise, *tail = fit.x
    # The views share the distribution's shape, and each has its own position.
    centres = centre + np.arange(-FURTHEST_VIEW, FURTHEST_VIEW, STEP / 4) / _UNIT
    likelihood = counts @ _log_density(centres[:, None], noise, *tail).T
    return ClearSky(tenths + _UNIT * centres[likelihood.argmax(axis=1)], float(_UNIT * noise))


def _log_density(centre: Floats | float, noise: float, thickness: float, clear_share: float) -> Floats:
    """Return the logarithm of each bin's probability. `thickness` is the cloudy footprints' mean cloud water."""
    cloud = _CENTRES / _UNIT - centre
    clear = np.exp(-0.5 * (cloud / noise) ** 2) / (noise * np.sqrt(2 * np.pi))
    decay = 0.5 * (noise / thickness) ** 2 - cloud / thickness
    cloudy = np.exp(decay + log_ndtr(cloud / noise - noise / thickness)) / thickness
    density = clear_share * clear + (1 - clear_share) * cloudy
    return np.log(
        (1 - STRAY_SHARE) * density / density.sum(axis=-1, keepdims=True) + STRAY_SHARE / _CENTRES.size
    )
