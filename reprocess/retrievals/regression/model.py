"""The regressions of temperature on brightness temperature: one for each level, angle and height of the ground."""

from collections.abc import Iterator

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.retrievals.declaration import PRESSURE_LEVELS
from reprocess.retrievals.trained import Numbers

ANGLE_MARGIN = 0.1  # of the secant; the outermost regressions are extrapolated no further
GREATEST_CHI_SQUARE = 25.0  # chi-square per channel against the training set; real scenes stay under 7


def standard_pressure(height: Floats | float) -> Floats:
    """Return the pressure (hPa) at `height` m in the troposphere of the ICAO standard atmosphere.

    >>> round(float(standard_pressure(3000.0)))
    701
    """
    return 1013.25 * np.power(1 - height / 44330.8, 5.25588)


def secant(zenith: Floats) -> Floats:
    """Return the slant path per unit of vertical path, at `zenith` degrees."""
    return 1 / np.cos(np.radians(zenith))


class Regressions:
    """A temperature table, ready to be applied to any of its channels."""

    def __init__(self, table: Numbers) -> None:
        entries = table["regressions"]
        self.channels: list[str] = table["channels"]
        self.levels = np.isin(PRESSURE_LEVELS, table["pressure"])  # soundings may not reach them all
        self.heights = np.unique([entry["height"] for entry in entries])
        self._secants = secant(np.unique([entry["zenith"] for entry in entries]))
        self._tb_mean, self._mean, self._slopes = (
            np.array([entry[key] for entry in entries]) for key in ("tb_mean", "temperature_mean", "slopes")
        )
        rows, columns = np.tril_indices(len(self.channels))
        triangles = [np.concatenate(entry["tb_covariance"]) for entry in entries]
        self._covariance = np.empty((len(entries), len(self.channels), len(self.channels)))
        self._covariance[:, rows, columns] = self._covariance[:, columns, rows] = triangles

    def estimate(self, observed: Floats, zenith: Floats, height: Floats) -> Floats:
        """Return temperature (footprint, level), K, from `observed` (footprint, channel), of which any may be NaN.

        `zenith` is in degrees and the `height` of the ground in m. Observations that no atmosphere could
        give, as from a failing channel, give NaN. Ground above the table's highest is taken to lie at that
        height.
        """
        result = np.full((len(observed), self.levels.sum() + 1), np.nan)
        path = secant(zenith)
        covered = (path >= self._secants[0] - ANGLE_MARGIN) & (path <= self._secants[-1] + ANGLE_MARGIN)
        present = np.isfinite(observed) & (covered & np.isfinite(height))[:, None]
        patterns = present @ (1 << np.arange(present.shape[1]))
        for pattern in np.unique(patterns[patterns > 0]):
            rows = np.flatnonzero(patterns == pattern)
            result[rows] = self._estimate(observed[rows], path[rows], height[rows], present[rows[0]])
        temperature = np.full((len(observed), self.levels.size), np.nan)
        temperature[:, self.levels] = np.where(result[:, -1:] <= GREATEST_CHI_SQUARE, result[:, :-1], np.nan)
        return temperature

    def _estimate(self, observed: Floats, path: Floats, height: Floats, used: Mask) -> Floats:
        """Return the temperature at each level, and then the chi-square per channel."""
        # A missing channel takes its best estimate from the others, which equals training without it.
        inverse = np.linalg.inv(self._covariance[:, used][:, :, used])
        slopes = self._slopes @ self._covariance[:, :, used] @ inverse
        corners = list(self._corners(path, height))
        mean = sum(weight[:, None] * self._tb_mean[node][:, used] for node, weight in corners)
        departure = observed[:, used] - mean
        result = np.zeros((len(observed), self.levels.sum() + 1))
        for nodes, weight in corners:
            for node in np.unique(nodes[weight != 0]):
                rows = np.flatnonzero(nodes == node)
                part = departure[rows]
                temperature = self._mean[node] + part @ slopes[node].T
                chi_square = (part @ inverse[node] * part).mean(axis=1)
                result[rows] += weight[rows, None] * np.column_stack([temperature, chi_square])
        return result

    def _corners(self, path: Floats, height: Floats) -> Iterator[tuple[Ints, Floats]]:
        """Yield each footprint's four nearest regressions, with their weights."""
        for row, by_height in _neighbours(self.heights, height.clip(self.heights[0], self.heights[-1])):
            for column, by_angle in _neighbours(self._secants, path):
                yield row * self._secants.size + column, by_height * by_angle


def _neighbours(nodes: Floats, values: Floats) -> list[tuple[Ints, Floats]]:
    if nodes.size == 1:
        return [(np.zeros(values.size, int), np.ones(values.size))]
    lower = (np.searchsorted(nodes, values) - 1).clip(0, nodes.size - 2)
    share = (values - nodes[lower]) / (nodes[lower + 1] - nodes[lower])
    return [(lower, 1 - share), (lower + 1, share)]
