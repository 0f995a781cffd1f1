"""Optimal estimation of vapour, cloud water, wind and SST from the window channels of a radiometer.

The notation and the formulas are those of Rodgers (2000, Inverse Methods for Atmospheric Sounding, chapter 5).
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.instruments import NOMINAL_ALTITUDE, Channel
from reprocess.kernels.algebra import gauss_newton
from reprocess.physics.bulk_atmosphere import usual_vapour
from reprocess.physics.polarisation import scan_angle
from reprocess.retrievals.ocean.model import SST, OceanModel, OceanState, ocean_model
from reprocess.retrievals.ocean.polynomial import Polynomials

# Standard deviations of the prior. They are wider than the weather, so that anomalies and trends come through.
VAPOUR_SPREAD, CLOUD_SPREAD, WIND_SPREAD, SST_SPREAD = 40.0, 2.0, 6.0, 3.0  # kg m-2, kg m-2, m/s, K
# What the channels cannot solve for gets little more than its real scatter about a climatology.
WIND_SCATTER, SST_SCATTER = 4.5, 1.0  # m/s, K
USUAL_CLOUD, RAIN_CLOUD, USUAL_WIND = 0.05, 0.55, 7.0  # kg m-2, kg m-2, m/s
SST_CHANNELS_BELOW, SCATTERING_ABOVE = 11.0, 45.0  # GHz

# K, in each channel alone. Above 45 GHz, ice and the patchiness of cloud add errors that grow with the cloud.
MODEL_ERROR, HIGH_FREQUENCY_ERROR, ERROR_PER_CLOUD = 0.2, 1.5, 10.0
# K. It enters the chi-square alone, so that a warm or cold archive is screened like any other.
CALIBRATION_ERROR = 1.5

BLOCK = 8192  # footprints at a time, to stay in the processor's cache
# Bounds on an OceanState, which keep a wild step finite.
_LOWEST, _HIGHEST = np.array([(-10, -0.3, -15, 255), (120, 6, 60, 320)], np.float32)[..., None]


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
    sst = SST_SPREAD if solves_sst(channels) else SST_SCATTER
    return np.array([VAPOUR_SPREAD, CLOUD_SPREAD, wind, sst], np.float32)


def channel_variance(channels: Sequence[Channel], cloud: Floats) -> Floats:
    """Return the variance (channel, footprint), K2, of the errors that the channels do not share."""
    high = np.array([[channel.frequency > SCATTERING_ABOVE] for channel in channels], np.float32)
    clear = np.array([[channel.nedt**2 + MODEL_ERROR**2] for channel in channels], np.float32)
    return clear + high * (HIGH_FREQUENCY_ERROR**2 + (ERROR_PER_CLOUD * np.maximum(cloud, 0)) ** 2)


def solve(channels: Sequence[Channel], observations: Observations) -> Solution:
    """Retrieve the state of each footprint by three Gauss-Newton steps.

    The first is tabulated, and only the last counts the errors that the channels share.
    """
    results = np.full((9, observations.zenith.size), np.nan, np.float32)
    for present, footprints in _by_channels_present(observations.brightness):
        model = ocean_model(tuple(compress(channels, present)))
        for block in footprints:
            part = observations.take(block)
            results[:, block] = _solve_block(model, part._replace(brightness=part.brightness[present]))
    return Solution(OceanState(*results[:4]), OceanState(*results[4:8]), results[8])


def _by_channels_present(brightness: Floats) -> Iterator[tuple[Mask, list[slice] | list[Ints]]]:
    """Yield each set of channels that some footprints have, with those footprints in blocks."""
    present = np.isfinite(brightness)
    if present.all():  # the usual case, which needs no sorting
        starts = range(0, present.shape[1], BLOCK)
        yield np.ones(len(present), bool), [slice(start, start + BLOCK) for start in starts]
        return
    patterns = (present * 2 ** np.arange(len(present))[:, None]).sum(axis=0)
    for pattern in np.unique(patterns[patterns > 0]):
        footprints = np.flatnonzero(patterns == pattern)
        yield present[:, footprints[0]], np.split(footprints, range(BLOCK, footprints.size, BLOCK))


def _solve_block(model: OceanModel, observations: Observations) -> Floats:
    """Return the state, its error and the chi-square as nine rows. No channel may be missing."""
    prior, precision = _prior(observations.sst, observations.wind), prior_spread(model.channels) ** -2
    observed = _log_depression(observations.brightness, observations.sst)
    state = _first_guess(model, observations, observed)
    for last in (False, True):
        simulated = model.simulate(
            OceanState(*state), observations.zenith, observations.scan_angle, errors=last
        )
        modelled = _log_depression(simulated.brightness, observations.sst)
        departure = np.exp(modelled) * (modelled - observed)  # K
        variance = channel_variance(model.channels, state[1])
        change, posterior = gauss_newton(
            simulated.jacobian, departure, 1 / np.sqrt(variance), simulated.errors, precision, prior - state
        )
        state = np.clip(state + change, _LOWEST, _HIGHEST)
    residual = (
        observations.brightness - simulated.brightness - np.einsum("cin,in->cn", simulated.jacobian, change)
    )
    chi_square = (residual**2 / (variance + CALIBRATION_ERROR**2)).mean(axis=0)
    if not solves_wind(model.channels):
        # Scattering by ice looks like a gale with too little cloud, and leaves no residual. This is the wind's
        # cost in the prior, over the two degrees of freedom that vapour and cloud leave to four channels.
        chi_square += ((state[2] - observations.wind) / WIND_SCATTER) ** 2 / 2
    return np.vstack([state, np.sqrt(posterior), chi_square])


def _prior(sst: Floats, wind: Floats) -> Floats:
    return np.stack([usual_vapour(sst), np.full_like(sst, USUAL_CLOUD), wind, sst])


def _log_depression(brightness: Floats, sst: Floats) -> Floats:
    """Return the logarithm of how far a brightness lies under saturation.

    It is nearly linear in the water paths, so steps that are taken in it need no damping.
    """
    return np.log(np.maximum(sst + 5 - brightness, 3))


def _first_guess(model: OceanModel, observations: Observations, observed: Floats) -> Floats:
    """Return the state after one step from the usual weather, for logarithms of the depression (channel, footprint)."""
    sst = np.clip(observations.sst, SST.low, SST.high)
    usual, *gains = _first_step(model)(sst, observations.zenith).reshape(-1, *observed.shape)
    departure = usual - observed
    change = np.stack([np.einsum("cn,cn->n", gain, departure) for gain in gains])
    return np.clip(_prior(observations.sst, np.full_like(sst, USUAL_WIND)) + change, _LOWEST, _HIGHEST)


@cache
def _first_step(model: OceanModel) -> Polynomials:
    """Return the usual weather's log depression and gain matrix, which depend on the SST and the angle alone."""

    def linearised(*nodes: Floats) -> Floats:
        sst, zenith = (node.astype(np.float32).ravel() for node in nodes)
        state = OceanState(*_prior(sst, np.full_like(sst, USUAL_WIND)))
        simulated = model.simulate(state, zenith, scan_angle(zenith, NOMINAL_ALTITUDE))
        usual = _log_depression(simulated.brightness, sst)
        # Weighed as in rain: led by 89 GHz, the steps would take scattering by ice for a clear sky and a gale.
        variance = channel_variance(model.channels, np.full_like(sst, RAIN_CLOUD))
        weighted = (simulated.jacobian / variance[:, None]).T.astype(float)
        normal = np.einsum("nic,cjn->nij", weighted, simulated.jacobian)
        normal += np.diag(prior_spread(model.channels) ** -2)
        gains = np.moveaxis(np.linalg.solve(normal, weighted), 0, -1) * np.exp(usual)
        return np.concatenate([usual, *gains]).reshape(-1, *nodes[0].shape)

    return Polynomials(
        linearised, [SST._replace(degree=3), model.zenith._replace(degree=model.zenith.degree // 2)], 0.0
    )
