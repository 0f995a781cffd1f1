"""Estimating the channels' offsets from the ocean model, given a sample of open sea.

An offset along the Jacobian of vapour, cloud, wind or SST leaves no residual: it only moves the retrieved value. So
the mean departure from the model is taken at a state that is known by other means:

- cloud water is zero where its distribution shows clear sky, in air of the sample's usual humidity;
- the mean wind and SST are those of the ancillary fields, within their errors;
- the mean vapour is free, but the same in every view.

The offsets are the posterior mean under a prior in which each channel is either sound or faulty. So departures that
the model's own errors explain give almost none, and one channel's error is not spread over the others.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import comb, softmax

from reprocess.arrays import Floats, Ints, Mask
from reprocess.errors import ReprocessError
from reprocess.fitting.clear_sky import ClearSky, clear_sky
from reprocess.fitting.sea_sample import SeaSample, sampled_channels
from reprocess.instruments import Sensor
from reprocess.physics.bulk_atmosphere import usual_vapour
from reprocess.retrievals.ocean.model import OceanState, ocean_model
from reprocess.retrievals.ocean.solution import MODEL_ERROR, SCATTERING_ABOVE, Solution, solve

ROUNDS = 5  # of retrieving with the offsets so far, and choosing the clear footprints anew
CLOUDIEST = 0.15  # kg m-2 above the lowest tenth
WORST_FIT = 4.0  # times the median chi-square, which is large while the offsets are still in
# Beyond these the scenes are at fault, not the calibration: kg m-2 in the clearest tenth as measured, which is over
# 6 K at 31 to 37 GHz; and the median chi-square that is left with the offsets.
OVERCAST, UNEXPLAINED = 0.12, 2.0
FEWEST_FOOTPRINTS, FEWEST_IN_A_VIEW = 300, 30
# The error of the mean state that no number of orbits averages out.
ANCHOR_ERRORS = OceanState(*np.array([30.0, 0.005, 0.7, 0.3]))
SHAPE_ERROR = 0.02  # K; keeps the equations well conditioned
# K: the usual size of a channel's offset. The model is less sure at high frequencies, so the low ones keep their say
# on the vapour.
OFFSET_SPREAD, HIGH_FREQUENCY_SPREAD = 1.0, 3.0
SHARED_OFFSET = 1.0  # K: one in all channels alike, as from a warm load, or from side lobes that see space
SOUND, FAULTY = 0.1, 2.0  # times those: the standard deviations of an offset's mean over the scan
SMOOTH_SHARE, VIEW_SHARE = 0.7, 0.1  # times those: what varies smoothly across the scan, and by view
OFFSET_WIDTH, WEATHER_WIDTH = 0.15, 0.25  # shares of the scan over which each is correlated


class OffsetFit(NamedTuple):
    """One instrument's offsets, and what they rest on."""

    offsets: dict[str, Floats]  # K, by channel, with a value for each view
    zenith: Floats  # degrees, by view
    footprints: int
    weather_systems: int  # the independent ones, in the view that has the fewest
    sparse: list[str]  # the channels with some values, but too few


class _Departures(NamedTuple):
    """Observed minus model over clear sea."""

    mean: Floats  # K, (view, channel)
    jacobian: Floats  # (view, channel, field of OceanState)
    scatter: Floats  # K2, (channel, channel): the covariance of single footprints about their view's mean
    footprints: Ints  # (view,)
    weather_systems: Floats  # (view,)


def estimate_offsets(sensor: Sensor, sample: SeaSample, title: str) -> OffsetFit:
    """Return the offsets of a sensor's channels. `title` names the instrument if it has too little clear sea."""
    views = sensor.views if sensor.scan == "cross-track" else 1
    channels = sampled_channels(sensor.name)
    _check_enough(sample, views, title)
    present = np.isfinite(sample.observations.brightness)
    fewest = np.array([np.bincount(sample.view[row], minlength=views).min() for row in present])
    fitted = (fewest >= FEWEST_IN_A_VIEW) & (present.sum(axis=1) >= FEWEST_FOOTPRINTS)
    measured = np.where(fitted[:, None], sample.observations.brightness, np.nan)
    high = np.array([channel.frequency > SCATTERING_ABOVE for channel in channels])
    spread = np.where(high, HIGH_FREQUENCY_SPREAD, OFFSET_SPREAD)[fitted]
    offsets = np.zeros((views, len(channels)))
    for _ in range(ROUNDS):
        observations = sample.observations._replace(
            brightness=measured - offsets.T[:, sample.view].astype(np.float32)
        )
        solution = solve(channels, observations)
        if not offsets.any() and (tenth := np.quantile(solution.state.cloud, 0.1)) > OVERCAST:
            raise ReprocessError(
                f"{title} has too little clear sea: nine tenths of it read over {tenth:.2f} kg m-2 of cloud; add orbits"
            )
        clear = _fairly_clear(solution, sample, views)
        chosen = sample._replace(observations=observations).take(clear)
        _check_enough(chosen, views, title)
        state = OceanState(*(field[clear] for field in solution.state))
        humidity = solution.state.vapour / usual_vapour(observations.sst)
        zero = _clear_sky_in_usual_air(
            state.cloud, np.abs(humidity[clear] - np.median(humidity)), chosen, views
        )
        found = _departures(sensor, chosen, state, zero, fitted)
        offsets[:, fitted] = _expected_offsets(found._replace(mean=found.mean + offsets[:, fitted]), spread)
    if np.median(solution.chi_square[clear]) > UNEXPLAINED:
        raise ReprocessError(
            f"no offsets make {title} look like open sea; check the channels' names and angles"
        )
    names = np.array([channel.name for channel in channels])
    return OffsetFit(
        offsets=dict(zip(names[fitted].tolist(), offsets.T[fitted], strict=True)),
        zenith=np.bincount(chosen.view, chosen.observations.zenith) / found.footprints,
        footprints=chosen.view.size,
        weather_systems=int(found.weather_systems.min()),
        sparse=names[present.any(axis=1) & ~fitted].tolist(),
    )


def _check_enough(sample: SeaSample, views: int, title: str) -> None:
    counts = np.bincount(sample.view, minlength=views)
    if counts.sum() < FEWEST_FOOTPRINTS or counts.min() < FEWEST_IN_A_VIEW:
        needed = (
            f"{FEWEST_IN_A_VIEW} footprints in every view" if views > 1 else f"{FEWEST_FOOTPRINTS} footprints"
        )
        raise ReprocessError(
            f"{title} has too little clear sea: it takes {needed}, and has {counts.min()}; "
            "add orbits, or leave it out with --platforms"
        )


def _fairly_clear(solution: Solution, sample: SeaSample, views: int) -> Mask:
    """Return the footprints that the model fits, and that have thin cloud at most."""
    cloud = solution.state.cloud
    tenths = np.array([np.quantile(cloud[sample.view == view], 0.1) for view in range(views)])
    thin = cloud < tenths[sample.view] + CLOUDIEST
    return thin & (solution.chi_square <= WORST_FIT * np.median(solution.chi_square[thin]))


def _clear_sky_in_usual_air(cloud: Floats, unusual: Floats, sample: SeaSample, views: int) -> ClearSky:
    """Return what clear sky reads, with the level of the half of the footprints whose humidity is least `unusual`.

    Clear air is drier than most, and the model's error in cloud water goes with the humidity. All the clear
    footprints together would pass the error of dry air on to every other footprint.
    """
    systems, usual = sample.weather_systems(), unusual <= np.median(unusual)
    zero = clear_sky(cloud, sample.view, views, systems)
    level = clear_sky((cloud - zero.cloud[sample.view])[usual], np.zeros(usual.sum(), int), 1, systems)
    return zero._replace(cloud=zero.cloud + level.cloud)


def _departures(
    sensor: Sensor, sample: SeaSample, state: OceanState, zero: ClearSky, fitted: Mask
) -> _Departures:
    """Return the departures of the `fitted` channels from the model at the state that anchors them."""
    observations, view, views = sample.observations, sample.view, zero.cloud.size
    model = ocean_model(sampled_channels(sensor.name)).simulate(
        state, observations.zenith, observations.scan_angle
    )
    residual = (observations.brightness - model.brightness)[fitted].astype(float)
    jacobian = model.jacobian[fitted]
    anomaly = np.array(
        [
            state.vapour - usual_vapour(observations.sst),
            zero.cloud[view],
            state.wind - observations.wind,
            state.sst - observations.sst,
        ]
    )

    def by_view(values: Floats) -> Floats:
        return np.array(
            [np.nanmean(values[..., view == index], axis=-1, dtype=float) for index in range(views)]
        )

    mean_residual, mean_jacobian, mean_anomaly = by_view(residual), by_view(jacobian), by_view(anomaly)
    slopes = mean_jacobian.mean(axis=0)
    scatter = np.nan_to_num(residual - mean_residual[view].T) + slopes @ (anomaly - mean_anomaly[view].T)
    return _Departures(
        mean=mean_residual + np.einsum("vcs,vs->vc", mean_jacobian, mean_anomaly),
        jacobian=mean_jacobian,
        scatter=np.einsum("af,bf->ab", scatter, scatter) / view.size
        + zero.noise**2 * np.outer(slopes[:, 1], slopes[:, 1]),
        footprints=np.bincount(view),
        weather_systems=np.array([sample.take(view == index).weather_systems() for index in range(views)]),
    )


def _expected_offsets(found: _Departures, spread: Floats) -> Floats:
    """Return the offsets (view, channel) in K, whose usual size is `spread` (channel,).

    Their mean over the scan is found first, and then their shape. Together, the model's small errors with angle
    would pass for evidence of the mean vapour.
    """
    views, channels = found.mean.shape
    patterns = np.column_stack([np.diag(spread), np.full(channels, SHARED_OFFSET)])  # K, (channel, cause)
    anchors = found.jacobian * np.array(ANCHOR_ERRORS)
    distance = np.abs(np.subtract.outer(*[np.linspace(0, 1, views)] * 2))
    sampling = found.weather_systems**-0.5
    weather = np.exp(-distance / WEATHER_WIDTH) * np.outer(sampling, sampling) + np.diag(1 / found.footprints)

    errors = _covariance(anchors.mean(axis=0)) + weather.mean() * found.scatter
    level = _level(found.mean.mean(axis=0), patterns, errors + MODEL_ERROR**2 * np.eye(channels))

    across = SMOOTH_SHARE**2 * np.exp(-0.5 * (distance / OFFSET_WIDTH) ** 2) + VIEW_SHARE**2 * np.eye(views)
    centring = np.eye(views) - 1 / views
    prior = np.kron(centring @ across @ centring, _covariance(patterns))
    errors = _covariance(anchors.reshape(views * channels, -1)) + np.kron(weather, found.scatter)
    errors += SHAPE_ERROR**2 * np.eye(views * channels)
    shape = prior @ np.linalg.solve(prior + errors, (found.mean - level).ravel())
    return level + shape.reshape(views, channels)


def _level(departure: Floats, patterns: Floats, errors: Floats) -> Floats:
    """Return the part of a departure (channel,) that is offset, given the covariance of its other errors.

    It is the mean over every choice of sound and faulty causes, weighted by its evidence (George and McCulloch 1993,
    J. Am. Stat. Assoc. 88, 881). Any number of faults is as likely as any other.
    """
    causes = patterns.shape[1]
    faulty = np.array([*product((False, True), repeat=causes)])
    priors = _covariance(np.where(faulty, FAULTY, SOUND)[:, None] * patterns)
    weighted = np.linalg.solve(priors + errors, departure[:, None])[..., 0]
    evidence = -0.5 * (weighted @ departure + np.linalg.slogdet(priors + errors)[1])
    chance = softmax(evidence - np.log(comb(causes, faulty.sum(axis=1))))
    return np.einsum("h,hab,hb->a", chance, priors, weighted)


def _covariance(patterns: Floats) -> Floats:
    """Return the covariance of a sum of independent patterns (..., value, pattern), each of one standard deviation."""
    return patterns @ patterns.swapaxes(-1, -2)
