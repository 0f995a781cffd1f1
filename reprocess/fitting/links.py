"""The difference between two platforms in one channel, from their daily sums, and chains of such links."""

import heapq
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from reprocess.arrays import Floats
from reprocess.fitting.collocation import CollocationSums, Pair

LEAST_SPREAD = 1.0  # K, the standard deviation of the scenes; with less, no slope is fitted
LARGEST_SLOPE_ERROR = 0.02  # more than the slopes that are sought
LEAST_DAYS = 3  # for any estimate of the error
# A day is an outlier if its mean residual exceeds both so many robust standard deviations and so many K.
_OUTLIER_SIGMAS, _OUTLIER_KELVIN = 5.0, 1.0
_MAD_TO_SIGMA = 1.4826


def jackknife(replicates: Floats) -> Floats:
    """Return the covariance of estimates on (group, estimate), each of which was made without one group."""
    departures = replicates - replicates.mean(axis=0)
    return departures.T @ departures * (len(replicates) - 1) / len(replicates)


@dataclass(frozen=True)
class Link:
    """The line between two platforms: one reads `intercept` + `gain` T where its base reads T."""

    intercept: float
    gain: float
    covariance: Floats  # of those two
    centre: float  # K, the mean scene
    scenes: tuple[float, float]  # K, the range that was seen
    days: int
    overpasses: int
    via: tuple[str, ...] = ()

    @property
    def offset(self) -> float:
        """The difference at the mean scene, K."""
        return self.intercept + (self.gain - 1) * self.centre

    @property
    def offset_error(self) -> float:
        """The standard error of `offset`, K."""
        weights = np.array([1, self.centre])
        return float(np.sqrt(max(weights @ self.covariance @ weights, 0)))

    @property
    def slope_error(self) -> float:
        """The standard error of `gain`; zero if no slope was fitted."""
        return float(np.sqrt(self.covariance[1, 1]))

    def onto(self, base: Self, name: str) -> "Link":
        """Return this link, which ends at the platform `name`, followed by that platform's own link."""
        by_own, by_base = np.array([[1, base.intercept], [0, base.gain]]), self.gain
        ranges = [link.scenes for link in (self, base) if link.slope_error] or [self.scenes, base.scenes]
        coldest, warmest = sorted((max(low for low, _ in ranges), min(high for _, high in ranges)))
        return Link(
            self.intercept + self.gain * base.intercept,
            self.gain * base.gain,
            by_own @ self.covariance @ by_own.T + by_base**2 * base.covariance,
            float(np.clip((self.centre + base.centre) / 2, coldest, warmest)),
            (coldest, warmest),
            min(self.days, base.days),
            min(self.overpasses, base.overpasses),
            (name, *base.via),
        )


def swapped(days: CollocationSums) -> CollocationSums:
    """Return the sums with the two platforms exchanged."""
    return days._replace(
        first=days.second, second=days.first, scene_first=days.scene_second, scene_second=days.scene_first
    )


def fit_link(days: CollocationSums) -> Link | None:
    """Fit the first platform to the second, from sums on (day,). Return None if there are too few days.

    Noise in the second's reading would flatten a regression on it, so the neighbours' mean, whose noise is
    independent, is the instrumental variable. The errors come from leaving out one day at a time.
    """
    days = CollocationSums._make(field[days.footprints > 0] for field in days)
    if days.footprints.size < LEAST_DAYS:
        return None
    link = _fit(days)
    residual = (days.first - link.gain * days.second) / days.footprints
    departure = np.abs(residual - np.median(residual))
    usual = departure <= max(_OUTLIER_SIGMAS * _MAD_TO_SIGMA * float(np.median(departure)), _OUTLIER_KELVIN)
    return _fit(CollocationSums._make(field[usual] for field in days)) if usual.sum() >= LEAST_DAYS else None


def _fit(days: CollocationSums) -> Link:
    additive = np.array(
        [days.footprints, days.scene, days.first, days.second, days.scene_first, days.scene_second]
    )
    totals = np.sum(additive, axis=1, keepdims=True)
    # Column 0 holds every day, and column i every day but the ith.
    count, *sums = np.hstack([totals, totals - additive])
    scene, first, second, scene_first, scene_second = sums / count
    spread, gain = scene_second - scene * second, np.ones_like(count)
    if spread.min() >= LEAST_SPREAD**2:
        fitted = (scene_first - scene * first) / spread
        gain = fitted if jackknife(fitted[1:, None]).item() <= LARGEST_SLOPE_ERROR**2 else gain
    estimates = np.c_[first - gain * second, gain]
    scenes = float(np.percentile(days.coldest, 5)), float(np.percentile(days.warmest, 95))
    return Link(
        float(estimates[0, 0]),
        float(gain[0]),
        jackknife(estimates[1:]),
        float(np.clip(second[0], *scenes)),
        scenes,
        days.footprints.size,
        int(days.overpasses.sum()),
    )


def chain(links: Mapping[Pair, Link], reference: str) -> dict[str, Link]:
    """Link each platform to the reference, by the route of least error. `links` are by (platform, base)."""
    reached: dict[str, Link] = {}
    queue = [(link.offset_error, pair, link) for pair, link in links.items() if pair[1] == reference]
    heapq.heapify(queue)
    while queue:
        _, (name, _), link = heapq.heappop(queue)
        if name == reference or name in reached:
            continue
        reached[name] = link
        for pair, step in links.items():
            if pair[1] == name:
                longer = step.onto(link, name)
                heapq.heappush(queue, (longer.offset_error, pair, longer))
    return reached
