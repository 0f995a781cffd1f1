"""Optimal estimation of vapour, cloud water, wind and SST from the window channels of a radiometer.

The notation and the formulas are those of Rodgers (2000, Inverse Methods for Atmospheric Sounding, chapter 5).
Each footprint has its own small matrices, so they are factorised row by row, for a block of footprints at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.instruments import Channel
from reprocess.physics.bulk_atmosphere import usual_vapour
from reprocess.retrievals.ocean.model import OceanModel, OceanState, ocean_model

# Standard deviations of the prior. They are far wider than the weather, so that anomalies and trends come through.
VAPOUR_SPREAD, CLOUD_SPREAD, WIND_SPREAD, SST_SPREAD = 40.0, 2.0, 6.0, 3.0  # kg m-2, kg m-2, m/s, K
# What the channels cannot solve for gets the real scatter about a climatology.
WIND_SCATTER, SST_SCATTER = 3.5, 1.0  # m/s, K
USUAL_CLOUD = 0.05  # kg m-2
SST_CHANNELS_BELOW, SCATTERING_ABOVE = 11.0, 45.0  # GHz

# K, in each channel alone. Above 45 GHz, ice and the patchiness of cloud add errors that grow with the cloud.
MODEL_ERROR, HIGH_FREQUENCY_ERROR, ERROR_PER_CLOUD = 0.2, 1.5, 10.0
CALIBRATION_ERROR = (
    1.5  # K; it enters the chi-square alone, so that a warm or cold archive is screened like any other
)

STEPS = 3  # the last one alone counts the errors that the channels share
BLOCK = 8192  # footprints at a time, to stay in the processor's cache
_LOWEST, _HIGHEST = np.float32([(-10, -0.3, -15, 255), (120, 6, 60, 320)])[
    ..., None
]  # keep a wild step finite


class Observations(NamedTuple):
    """Footprints of open sea, as float32 arrays with the footprint last."""

    brightness: Floats  # K, (channel, footprint); NaN where a channel is missing
    zenith: Floats  # degrees
    scan_angle: Floats  # degrees; it turns the polarisation of a cross-track scan
    wind: Floats  # m/s, the prior
    sst: Floats  # K, the prior

    def take(self, footprints: slice | Ints | Mask) -> "Observations":
        """Return some of the footprints."""
        return Observations(*(np.ascontiguousarray(field[..., footprints]) for field in self))


class Solution(NamedTuple):
    """The most probable state of each footprint, unscreened."""

    state: OceanState
    error: OceanState  # the posterior standard deviation
    chi_square: Floats  # the mean squared residual, in units of the errors of noise, model and calibration


def solves_wind(channels: Sequence[Channel]) -> bool:
    """Return whether some channels can tell wind from cloud, which takes both polarisations."""
    return {"V", "H"} <= {channel.polarisation for channel in channels}


def solves_sst(channels: Sequence[Channel]) -> bool:
    """Return whether some channels can tell SST from the weather."""
    return any(channel.frequency < SST_CHANNELS_BELOW for channel in channels)


def prior_spread(channels: Sequence[Channel]) -> Floats:
    """Return the standard deviation of the prior, for each field of OceanState."""
    wind = WIND_SPREAD if solves_wind(channels) else WIND_SCATTER
    return np.float32(
        [VAPOUR_SPREAD, CLOUD_SPREAD, wind, SST_SPREAD if solves_sst(channels) else SST_SCATTER]
    )


def channel_variance(channels: Sequence[Channel], cloud: Floats) -> Floats:
    """Return the variance (channel, footprint), K2, of the errors that the channels do not share."""
    high = np.float32([[channel.frequency > SCATTERING_ABOVE] for channel in channels])
    clear = np.float32([[channel.nedt**2 + MODEL_ERROR**2] for channel in channels])
    return clear + high * (HIGH_FREQUENCY_ERROR**2 + (ERROR_PER_CLOUD * np.maximum(cloud, 0)) ** 2)


def solve(channels: Sequence[Channel], seen: Observations) -> Solution:
    """Retrieve the state of each footprint by Gauss-Newton steps from the prior."""
    model, size = ocean_model(tuple(channels)), seen.zenith.size
    results = np.empty((9, size), np.float32)
    for start in range(0, size, BLOCK):
        block = slice(start, start + BLOCK)
        results[:, block] = _solve_block(model, seen.take(block))
    return Solution(OceanState(*results[:4]), OceanState(*results[4:8]), results[8])


def _solve_block(model: OceanModel, seen: Observations) -> Floats:
    """Return the rows of a Solution."""
    prior = np.stack([usual_vapour(seen.sst), np.full_like(seen.sst, USUAL_CLOUD), seen.wind, seen.sst])
    precision = prior_spread(model.channels)[:, None] ** -2
    present = np.isfinite(seen.brightness)
    # Brightness saturates towards the air's temperature. The logarithm of what is left is nearly linear in the
    # state, so steps that are taken in it need no damping.
    saturation = seen.sst + 5
    observed_room = np.fmax(saturation - seen.brightness, 3)
    state = prior
    for step in range(1, STEPS + 1):
        simulated = model.simulate(OceanState(*state), seen.zenith, seen.scan_angle, errors=step == STEPS)
        room = np.maximum(saturation - simulated.brightness, 3)
        departure = room * np.log(room / observed_room)
        variance = channel_variance(model.channels, state[1])
        weight = (present / np.sqrt(variance))[:, None]
        system = np.concatenate([simulated.jacobian, departure[:, None]], axis=1)
        system *= weight
        if simulated.errors is not None:
            shared = simulated.errors * weight
            _whiten(_plus_diagonal(np.einsum("asn,bsn->abn", shared, shared), 1.0), system)
        change, posterior = _gauss_newton(system, precision, prior - state)
        state = np.clip(state + change, _LOWEST, _HIGHEST)
    residual = departure - np.einsum("cin,in->cn", simulated.jacobian, change)
    chi_square = (present * residual**2 / (variance + CALIBRATION_ERROR**2)).sum(axis=0) / present.sum(
        axis=0, dtype=np.float32
    )
    return np.vstack([state, np.sqrt(posterior), chi_square])


def _gauss_newton(system: Floats, precision: Floats, to_prior: Floats) -> tuple[Floats, Floats]:
    """Return the step and the posterior variance (unknown, footprint).

    `system` is the Jacobian with the departure as a last column, (channel, unknown + 1, footprint), in units of
    independent errors. `precision` is the inverse variance of the prior.
    """
    normal = np.einsum("cin,cjn->ijn", system[:, :-1], system)
    sides = _plus_diagonal(np.zeros_like(normal), 1.0)
    sides[:, -1] = normal[:, -1] + precision * to_prior
    _whiten(_plus_diagonal(normal[:, :-1], precision), sides)
    inverse_factor, gradient = sides[:, :-1], sides[:, -1]
    return np.einsum("kin,kn->in", inverse_factor, gradient), np.einsum(
        "kin,kin->in", inverse_factor, inverse_factor
    )


def _plus_diagonal(matrices: Floats, values: Floats | float) -> Floats:
    """Add to the diagonal of (row, column, footprint) in place, and return it."""
    diagonal = np.einsum("iin->in", matrices[:, : len(matrices)])
    diagonal += values
    return matrices


def _whiten(covariance: Floats, vectors: Floats) -> None:
    """Multiply `vectors` (row, any, footprint) by the inverse Cholesky factor of `covariance`. Both are overwritten."""
    for row in range(len(covariance)):
        scale = 1 / np.sqrt(covariance[row, row])
        column = covariance[row + 1 :, row] * scale
        vectors[row] *= scale
        vectors[row + 1 :] -= column[:, None] * vectors[row]
        covariance[row + 1 :, row + 1 :] -= column[:, None] * column
