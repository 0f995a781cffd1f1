"""Gauss-Newton estimation of many small problems at once (Rodgers 2000, Inverse Methods, chapter 5).

The unknowns are amplitudes of the background's modes, scaled so that their prior is zero with unit covariance.
There are fewer channels than modes, so each step is solved in observation space.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from reprocess.arrays import Floats, Ints, Mask

SETTLED = 1.0  # squared length of a step, in posterior standard deviations, that ends the iteration

# From (amplitudes, their rows in the batch) to values (row, channel) and a Jacobian (row, channel, mode).
Forward: TypeAlias = Callable[[Floats, Ints], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Estimate:
    """The solutions of a batch. Residuals and Jacobians are in units of each channel's error, or 0 without it."""

    amplitudes: Floats  # (row, mode)
    residual: Floats  # (row, channel), observed minus simulated
    jacobian: Floats  # (row, channel, mode)
    channels: Ints  # the number that had a value
    iterations: Ints
    settled: Mask

    @property
    def chi_square(self) -> Floats:
        """The mean squared residual."""
        return _square(self.residual) / np.maximum(self.channels, 1)

    @property
    def cost(self) -> Floats:
        """The chi-square plus the departure from the background, per channel. Its expected value is 1."""
        return self.chi_square + _square(self.amplitudes) / np.maximum(self.channels, 1)

    def gain(self, quantities: Floats) -> Floats:
        """Return the change (row, channel, quantity) of `quantities` as each observation grows by its error."""
        return np.linalg.solve(_innovation_covariance(self.jacobian), self.jacobian @ quantities.mT)

    def uncertainty(self, quantities: Floats) -> tuple[Floats, Floats]:
        """Return the posterior standard deviations of `quantities` (row, quantity, mode), and the DFS.

        DFS is the number of degrees of freedom for signal.
        """
        inverse = np.linalg.inv(_innovation_covariance(self.jacobian))
        seen = (quantities @ self.jacobian.mT).astype(float)
        variance = _square(quantities) - ((seen @ inverse) * seen).sum(axis=-1)
        return np.sqrt(np.maximum(variance, 0)), inverse.shape[-1] - np.trace(inverse, axis1=1, axis2=2)


def estimate(
    forward: Forward, observed: Floats, error: Floats, *, reach: Floats, iterations: int
) -> Estimate:
    """Return the most probable amplitudes for `observed` (row, channel), where NaN leaves a channel out.

    `error` is each channel's standard deviation, and `reach` the longest step of each mode. A step that
    raises the cost is halved, and a row that has settled is not computed again. The residual after its last,
    short step is extrapolated linearly.
    """
    present = np.isfinite(observed)
    weight = np.where(present, 1 / error, 0).astype(np.float32)
    observed = np.where(present, observed, 0)
    count = len(observed)
    result = Estimate(
        np.zeros((count, reach.size)),
        np.zeros(observed.shape),
        np.zeros((*observed.shape, reach.size), np.float32),
        present.sum(axis=1),
        np.zeros(count, int),
        np.zeros(count, bool),
    )
    rows, trial, lowest = np.arange(count), np.zeros((count, reach.size)), np.full(count, np.inf)
    for _ in range(iterations):
        if not rows.size:
            break
        simulated, jacobian = forward(trial, rows)
        residual = (observed[rows] - simulated) * weight[rows]
        jacobian = jacobian * weight[rows, :, None]
        wide = jacobian.astype(float)
        innovation = residual + _times(wide, trial)
        gain = np.linalg.solve(_innovation_covariance(wide), innovation[..., None])[..., 0]
        step = _times(wide.mT, gain) - trial
        settled = _square(step) + _square(residual - gain) < SETTLED
        cost = _square(residual) + _square(trial)
        better = settled | (cost < lowest[rows])

        kept = rows[better]
        lowest[kept], result.jacobian[kept] = cost[better], jacobian[better]
        result.amplitudes[kept] = (trial + step * settled[:, None])[better]
        result.residual[kept] = np.where(settled[:, None], gain, residual)[better]
        result.iterations[rows] += 1
        result.settled[rows] = settled

        step /= np.maximum(np.abs(step / reach).max(axis=1, keepdims=True), 1)
        trial = np.where(better[:, None], trial + step, (trial + result.amplitudes[rows]) / 2)
        rows, trial = rows[~settled], trial[~settled]
    return result


def _innovation_covariance(jacobian: Floats) -> Floats:
    wide = jacobian.astype(float, copy=False)
    return wide @ wide.mT + np.eye(jacobian.shape[1])


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _square(vectors: Floats) -> Floats:
    return np.einsum("...i,...i->...", vectors, vectors)
