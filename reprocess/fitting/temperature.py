"""Training of the regressions for the temperature profile, on simulated scenes or on matched soundings."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ReprocessError
from reprocess.fitting.matchups import Matchups
from reprocess.fitting.profiles import Profiles
from reprocess.fitting.sounder_scenes import training_scenes
from reprocess.instruments import Channel
from reprocess.retrievals import PRESSURE_LEVELS
from reprocess.retrievals.regression.model import Regressions, secant, standard_pressure
from reprocess.retrievals.trained import Numbers

ZENITHS = (0.0, 28.0, 39.0, 46.0, 51.5, 55.5, 58.5)  # degrees; about even in the secant
HEIGHTS = (0.0, 1500.0, 3000.0, 5000.0)  # m
SCENES_FOR_EACH = 2000
FEWEST_PROFILES = 20
FEWEST_SOUNDINGS = 115  # at each angle, as Zhu et al. (2002) had


def standard_height(pressure: Floats) -> Floats:
    """Return the height (m) of a pressure (hPa): the inverse of `standard_pressure`, and 0 below sea level."""
    heights = np.linspace(9000, 0, 91)
    return np.interp(pressure, standard_pressure(heights), heights)


def fit_simulated(profiles: Profiles, channels: Sequence[Channel]) -> dict[str, Any]:
    """Return the keys of a temperature table, trained on scenes that are simulated at each angle and height."""
    if len(profiles) < FEWEST_PROFILES:
        raise ReprocessError(
            f"{len(profiles)} profiles are too few to train on; give {FEWEST_PROFILES} or more"
        )
    entries = []
    for height in HEIGHTS:
        for zenith in ZENITHS:
            if scenes := training_scenes(profiles, channels, zenith, height, SCENES_FOR_EACH):
                entries.append(_regression(zenith, height, scenes.observed, scenes.temperature))
    if not entries or entries[0]["height"] > 0:
        raise ReprocessError("no profile reaches down to 915 hPa; give some over the sea or low land")
    about = {"profiles": len(profiles), "scenes for each regression": SCENES_FOR_EACH}
    return _keys(channels, entries, about)


def fit_matched(matchups: Matchups, channels: Sequence[Channel]) -> dict[str, Any]:
    """Return the keys of a temperature table, trained on observations.

    Each observation serves the nearest angle and height, and channels with no values are left out. The table
    goes up as far as the heights have enough soundings at every angle.
    """
    present = np.isfinite(matchups.observed).sum(axis=0) > 0
    observed = matchups.observed[:, present]
    path, ground = secant(matchups.zenith), standard_height(matchups.surface_pressure)
    complete = np.isfinite(observed).all(axis=1) & np.isfinite(path) & present.any()
    paths = secant(np.array(ZENITHS))
    column = np.abs(np.subtract.outer(path, paths)).argmin(axis=1)
    row = np.abs(np.subtract.outer(ground, HEIGHTS)).argmin(axis=1)
    entries: list[dict[str, Any]] = []
    used = 0
    for level, height in enumerate(HEIGHTS):
        groups = [complete & (row == level) & (column == angle) for angle in range(len(ZENITHS))]
        counts = [int(group.sum()) for group in groups]
        if min(counts) < FEWEST_SOUNDINGS and entries:
            break
        if min(counts) < FEWEST_SOUNDINGS:
            raise ReprocessError(
                f"only {min(counts)} whole soundings over low ground lie near the zenith angle "
                f"{ZENITHS[np.argmin(counts)]:g}; give {FEWEST_SOUNDINGS} or more for each of {ZENITHS}"
            )
        used += sum(counts)
        for zenith, own, group in zip(ZENITHS, paths, groups, strict=True):
            moved = _at_angle(observed[group], matchups.temperature[group], path[group] - own)
            entries.append(_regression(zenith, height, moved, matchups.temperature[group]))
    return _keys(list(compress(channels, present)), entries, {"soundings": used})


def _at_angle(observed: Floats, temperature: Floats, offset: Floats) -> Floats:
    """Limb-correct brightness temperatures: remove the effect of `offset` in the secant, for the same air."""
    terms = np.column_stack([offset - offset.mean(), temperature - temperature.mean(axis=0)])
    limb_slope = np.linalg.lstsq(terms, observed - observed.mean(axis=0), rcond=1e-8)[0][0]
    return observed - np.outer(offset, limb_slope)


def _regression(zenith: float, height: float, observed: Floats, temperature: Floats) -> dict[str, Any]:
    size = observed.shape[1]
    joint = np.cov(observed.T, temperature.T)
    covariance = joint[:size, :size]
    if np.linalg.eigvalsh(covariance)[0] < 0.01:  # K2; far under any channel's noise
        raise ReprocessError(
            "a channel is constant, or repeats others without noise; leave it out of the files"
        )
    return {
        "zenith": zenith,
        "height": height,
        "tb_mean": observed.mean(axis=0).round(2).tolist(),
        "temperature_mean": temperature.mean(axis=0).round(2).tolist(),
        "slopes": np.linalg.solve(covariance, joint[:size, size:]).T.round(4).tolist(),
        "tb_covariance": [row[: number + 1] for number, row in enumerate(covariance.round(3).tolist())],
    }


def _keys(
    channels: Sequence[Channel], entries: list[dict[str, Any]], about: dict[str, Any]
) -> dict[str, Any]:
    names = [channel.name for channel in channels]
    return {"about": about, "channels": names, "pressure": list(PRESSURE_LEVELS), "regressions": entries}


def temperature_errors(table: Numbers, scenes: Matchups, channels: Sequence[Channel]) -> Mapping[str, Floats]:
    """Return, by level and in K, the bias and the rms error, and the rms error of the training set's mean.

    `channels` are those of the scenes. Levels under the ground do not count; with none left, the result is
    NaN.
    """
    model, names = Regressions(table), [channel.name for channel in channels]
    observed = scenes.observed[:, [names.index(name) for name in model.channels]]
    retrieved = model.estimate(observed, scenes.zenith, standard_height(scenes.surface_pressure))
    counted = np.isfinite(retrieved) & (np.array(PRESSURE_LEVELS) <= scenes.surface_pressure[:, None])
    count = np.where(counted.any(axis=0), counted.sum(axis=0), np.nan)

    def mean(values: Floats) -> Floats:
        return values.sum(axis=0, where=counted) / count

    error = retrieved - scenes.temperature
    climate = np.mean([entry["temperature_mean"] for entry in table["regressions"][: len(ZENITHS)]], axis=0)
    return {
        "bias": mean(error),
        "rms": np.sqrt(mean(error**2)),
        "rms of the mean": np.sqrt(mean((climate - scenes.temperature) ** 2)),
    }
