"""Fitting the 1DVAR's bias table: observed minus simulated temperatures over warm and fairly clear sea.

No analysis of the real air is at hand, so the simulation is of the background, and a mean departure is part bias
and part weather. The two are told apart by their covariances: weather can only move the channels as the Jacobian
allows, and its differences across the scan average out with more orbits.

That cannot tell mean vapour and cloud water from the background's own error, so the bias is made to leave them be.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError, ReprocessError
from reprocess.fitting.outcome import (
    Fitted,
    about,
    add_sums,
    config_without,
    finish_fit,
    sensor_choice,
    sum_over_sea,
)
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2 import Level2Config, as_temperature, surface_under
from reprocess.level2.pairing import with_finer_channels
from reprocess.physics.sea_models import SeaModel
from reprocess.pipeline.days import Day, Scans
from reprocess.retrievals.scene import Scenes
from reprocess.retrievals.surface import SurfaceType
from reprocess.retrievals.variational.inputs import collect_inputs
from reprocess.retrievals.variational.settings import CHANNELS, PARAMETERS, Settings
from reprocess.retrievals.variational.sounding import attempt, moisture_of, priors
from reprocess.swath import Kind
from reprocess.tables.soundings import BiasTable, SettingsTable
from reprocess.workflow import WorkflowSource, load_workflow

if TYPE_CHECKING:
    from distributed import Client

HIGHEST_LATITUDE = 25.0  # degrees; further out, the subtropical jets tilt the air across the scan
CLOUDIEST = 0.25  # kg m-2
WORST_FIT = 10.0  # chi-square; loose, because the bias is still in
FEWEST_FOOTPRINTS = 30  # in each view
WEATHER_LENGTH, WEATHER_WIDTH = 120.0, 0.7  # seconds along the track (800 km), and share of the scan
# Of the variance of temperature, the share that varies within the width of a scan. Measured along the track, where
# no bias enters: half its mean squared change over 2,100 km is 0.07 to 0.42 of the background's variance, by level.
NARROW_SHARE = 0.25
CLIMATE_SHARE = 0.3  # of the background's variance: its own error, which no number of orbits averages out
# K: the prior standard deviations of a bias common to all views, one smooth across the scan, and a view's own.
COMMON_BIAS, SMOOTH_BIAS, VIEW_BIAS = 1.0, 0.7, 0.15
BIAS_WIDTH = 0.15  # share of the scan
# K and share of the scan: a bias that all channels share, as when side lobes see space or the spacecraft.
SHARED_BIAS, SHARED_WIDTH = 1.0, 0.25


# Sums on (view, column). The columns are 1, the departure (K), the Jacobian in the modes (K), temperature's first,
# and the vapour and the cloud water that 1 K more would add (kg m-2). The key is the platform, the kind of
# temperature, the number of temperature's modes, and the channel.
Departures = dict[tuple[str, str, int, str], Floats]


def fit_bias(
    workflow: WorkflowSource,
    *,
    output: str | os.PathLike[str] | None = None,
    sensor: str | None = None,
    client: Client | None = None,
    progress: bool = False,
) -> Fitted[BiasTable]:
    """Fit the 1DVAR's bias, by channel and view, for every platform of one sensor in a workflow's inputs.

    Parameters
    ----------
    workflow : path, mapping or Workflow
        Its inputs, period, platforms, calibration, SST, wind and cluster are used. A `1dvar` table among
        its tables may choose the sea model, which the result records.
    output : path, optional
        Where to write the table. Only a table of the same kind is replaced.
    sensor : str, optional
        Needed if the inputs hold several. AMSU-B and MHS are fitted along with "amsua".
    client : distributed.Client, optional
        A cluster to use in place of the workflow's.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Fitted
        The `table`, and the `warnings` on bad files and on what the table lacks.

    Raises
    ------
    ReprocessError
        If a platform has too little clear sea in the tropics.
    """
    workflow = load_workflow(workflow)
    config = config_without("bias", workflow, output)
    choice = sensor_choice(sensor, CHANNELS, "the 1DVAR", "; AMSU-B and MHS are fitted along with amsua")
    found = sum_over_sea(
        workflow, config, departures, sensor=choice, partners=True, client=client, progress=progress
    )
    total: Departures = reduce(add_sums, found.days.values(), {})
    settings = config.table(SettingsTable, found.platforms[0], found.sensor)
    sea_model = (settings and settings.sea_model) or Settings.sea_model
    entries, footprints, warnings = {}, {}, list(found.warnings)
    for name in found.platforms:
        entries[name], footprints[name] = _entry(total, name, found.sensor, sea_model, warnings)
    made = about(found, config, footprints=footprints)
    data = {"about": made, "sea_model": sea_model, "sensor": found.sensor, "platforms": entries}
    return finish_fit(BiasTable, data, output, warnings)


def departures(swaths: Iterator[Scans], day: Day) -> Departures:
    """Return the sums of one day's departures from the simulation."""
    return reduce(add_sums, (_departures(scans, day.config) for scans in swaths), {})


def _departures(scans: Scans, config: Level2Config) -> Departures:
    given = (scans.swath, *scans.partners)
    swath, *finer = (as_temperature(swath, Kind.BRIGHTNESS, False, config) for swath in given)
    swath = with_finer_channels(swath, finer) if finer else swath
    wanted = scans.owned[:, None] & (np.abs(swath.lat) <= HIGHEST_LATITUDE)
    swath = replace(swath, values=np.where(wanted, swath.values, np.nan))
    with closing(Scenes(lambda *_: swath, surface_under(swath, config), config.tables)) as scenes:
        scene = scenes.get(SurfaceType.SEA, Kind.BRIGHTNESS, False)
        if not scene:
            return {}
        inputs = collect_inputs(scene)
        views, kind = scene.view[inputs.rows], scene.temperature_kind
    if not inputs.rows.size:
        return {}
    settings = replace(inputs.settings, retrieve=PARAMETERS)
    error, batches = settings.error(inputs.channels), []
    for rows, prior in priors(inputs.channels, inputs.observed, inputs.where, inputs.background, settings):
        found = attempt(prior, inputs.observed[rows], settings)
        state, decks = prior.state(found.amplitudes), prior.model.layout.cloud
        cloud = state[:, decks].sum(axis=1)
        fitted = found.settled & (found.chi_square < WORST_FIT)
        clear = fitted & (cloud < CLOUDIEST) & inputs.where.open_sea[rows]
        # From the background, along the Jacobian at the solution: that takes out the non-linearity.
        departure = found.residual + np.einsum("fcm,fm->fc", found.jacobian, found.amplitudes)
        water = np.stack([moisture_of(prior, state).tpw_modes, prior.modes[:, decks].sum(axis=1)], axis=1)
        gain = found.gain(water) / error[:, None] ** 2
        columns = np.dstack([np.isfinite(inputs.observed[rows]) / error, departure, found.jacobian, gain])
        sums = np.zeros((swath.sensor.views, *columns.shape[1:]))
        np.add.at(sums, views[rows][clear], (columns * error[:, None])[clear])
        batches.append(sums)
    by_channel = zip(inputs.channels, np.sum(batches, axis=0).swapaxes(0, 1), strict=True)
    modes = len(inputs.background.temperature.modes)
    return {(swath.platform.name, kind, modes, channel.name): sums for channel, sums in by_channel}


def _entry(
    total: Departures, platform: str, sensor: str, sea_model: SeaModel, warnings: list[str]
) -> tuple[dict[str, Any], int]:
    """Return a platform's entry in the table, and its number of footprints. Add to `warnings`."""
    title = f"{PLATFORMS[platform].title} {SENSORS[sensor].title}"
    kinds = {(kind, modes) for name, kind, modes, _ in total if name == platform}
    if len(kinds) > 1:
        raise ConfigError(
            f"some files of {title} give antenna and some brightness temperatures; fit one kind"
        )
    own = {channel: sums for (name, _, _, channel), sums in total.items() if name == platform}
    enough = {name: sums for name, sums in own.items() if sums[:, 0].round().min() >= FEWEST_FOOTPRINTS}
    if not enough:
        raise ReprocessError(
            f"{title} has too little clear sea within {HIGHEST_LATITUDE:g} degrees of the equator: it takes "
            f"{FEWEST_FOOTPRINTS} footprints in every view; add orbits, or leave it out with --platforms"
        )
    if sparse := sorted(own.keys() - enough.keys()):
        warnings.append(f"{title}: too few values in {', '.join(sparse)}, so the table has no bias for them")
    sums, (kind, modes) = np.array(list(enough.values())), kinds.pop()
    if sums[..., 0].max() < 2000:
        warnings.append(f"{title}: under a day of orbits, so some of the weather is in the table; fit more")
    # FASTEM-1's own error shifts vapour and cloud water, so under it the bias must be free to shift them back.
    gain = None if sea_model is SeaModel.FASTEM1 else sums[..., -2:]
    bias = separate(sums[..., :-2], WEATHER_LENGTH / SENSORS[sensor].scan_period, modes, gain).round(2) + 0
    channels = dict(zip(enough, bias.tolist(), strict=True))
    return {"temperature": kind, "channels": channels}, round(sums[..., 0].sum(axis=1).max())


def separate(
    sums: Floats, scans_alike: float, temperature_modes: int = 0, gain: Floats | None = None
) -> Floats:
    """Return the most probable bias (channel, view) in K, given `Departures` on (channel, view, column).

    Their last two columns are given apart, as `gain`. With it, the bias changes the mean of neither quantity.
    """
    channels, views, _ = sums.shape
    count = sums[..., 0].ravel()
    means = sums.reshape(count.size, -1) / count[:, None]
    departure, jacobian = means[:, 1], means[:, 2:]
    distance = np.abs(np.subtract.outer(*[np.linspace(0, 1, views)] * 2))
    by_view = COMMON_BIAS**2 + SMOOTH_BIAS**2 * np.exp(-0.5 * (distance / BIAS_WIDTH) ** 2)
    bias = np.kron(np.eye(channels), by_view + VIEW_BIAS**2 * np.eye(views))
    bias += np.tile(SHARED_BIAS**2 * np.exp(-0.5 * (distance / SHARED_WIDTH) ** 2), (channels, channels))
    sampling = np.sqrt(np.minimum(scans_alike / count, 1))
    apart = distance / WEATHER_WIDTH * 3
    correlation = np.tile((1 + apart) * np.exp(-apart), (channels, channels))
    air, sampled = jacobian[:, :temperature_modes], np.outer(sampling, sampling)
    weather = jacobian @ jacobian.T * (CLIMATE_SHARE + correlation * sampled)
    # Most of the temperature's weather is wider than the scan, and so cannot explain a tilt.
    weather += air @ air.T * (1 - NARROW_SHARE) * (1 - correlation) * sampled
    noise = np.diag(0.25 / count)  # of 0.5 K in a footprint
    found = bias @ np.linalg.solve(bias + weather + noise, departure)
    if gain is not None:
        # Take out what looks like either quantity, but not through temperature, whose channels keep their bias.
        effect, others = gain.reshape(count.size, -1).T, jacobian[:, temperature_modes:]
        signature = others @ (effect @ others).T
        found -= signature @ np.linalg.solve(effect @ signature, effect @ found)
    return found.reshape(channels, views)
