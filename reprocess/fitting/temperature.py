"""Training of the regressions for the temperature profile, on simulated scenes or on matched soundings."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.errors import ReprocessError
from reprocess.fitting.matchups import Matchups
from reprocess.fitting.profiles import Profiles
from reprocess.fitting.sounder_scenes import training_scenes
from reprocess.fitting.soundings import MatchedSoundings
from reprocess.instruments import Channel
from reprocess.retrievals import PRESSURE_LEVELS
from reprocess.retrievals.regression.model import Regressions, secant, standard_pressure
from reprocess.retrievals.trained import Numbers

ZENITHS = (0.0, 28.0, 39.0, 46.0, 51.5, 55.5, 58.5)  # degrees; about even in the secant
HEIGHTS = (0.0, 1500.0, 3000.0, 5000.0)  # m
SCENES_FOR_EACH = 2000
FEWEST_PROFILES = 20
FEWEST_SOUNDINGS = 115  # at each angle, as Zhu et al. (2002) had
# In the secant: the scatter of one view round an orbit, what needs no limb correction, and the reach to the next view.
_ONE_VIEW, _SAME_ANGLE, _NEXT_VIEW = 0.015, 0.005, 0.3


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


def fit_matched(matchups: MatchedSoundings, channels: Sequence[Channel]) -> dict[str, Any]:
    """Return the keys of a temperature table, trained on observations.

    Each observation serves the nearest angle and height, and channels with no values are left out. A level is
    fitted to the soundings that reach it, and left out if they are too few at any angle over low ground. The table
    goes up as far as the heights have enough soundings at every angle.
    """
    present = np.isfinite(matchups.observed).sum(axis=0) > 0
    observed, measured = matchups.observed[:, present], np.isfinite(matchups.temperature)
    path, ground = secant(matchups.zenith), standard_height(matchups.surface_pressure)
    complete = np.isfinite(observed).all(axis=1) & np.isfinite(path) & present.any()
    row = np.abs(np.subtract.outer(ground, HEIGHTS)).argmin(axis=1)
    entries: list[dict[str, Any]] = []
    used = np.zeros(path.size, bool)
    for number, height in enumerate(HEIGHTS):
        groups = _by_angle(path, complete & (row == number))
        counts = np.array([measured[group].sum(axis=0) for group in groups])  # (angle, level)
        enough = counts.min(axis=0) >= FEWEST_SOUNDINGS
        if not entries and not (levels := enough).any():
            fewest = counts.max(axis=1)
            raise ReprocessError(
                f"only {fewest.min()} whole soundings over low ground lie near the zenith angle "
                f"{ZENITHS[fewest.argmin()]:g}; give {FEWEST_SOUNDINGS} or more for each of {ZENITHS}"
            )
        if not enough[levels].all():
            break
        for zenith, group in zip(ZENITHS, groups, strict=True):
            temperature = matchups.temperature[group][:, levels]
            moved = _at_angle(observed[group], temperature, path[group] - secant(np.array(zenith)))
            entries.append(_regression(zenith, height, moved, temperature))
            used |= group
    keys = _keys(list(compress(channels, present)), entries, {"soundings": int(used.sum())})
    return keys | {"pressure": list(compress(PRESSURE_LEVELS, levels))}


def _by_angle(path: Floats, usable: Mask) -> list[Mask]:
    """Return the observations that serve each angle, given their secants: those that are nearest to it.

    AMSU-A's outer views lie further apart than the table's angles. An angle that is nearest to no view, or to one
    alone, from which the limb effect cannot be told, takes the views on both sides.
    """
    offsets = np.subtract.outer(path, secant(np.array(ZENITHS)))
    nearest, groups = np.abs(offsets).argmin(axis=1), []
    for angle, offset in enumerate(offsets.T):
        own = offset[group := usable & (nearest == angle)]
        if not own.size or (own.std() < _ONE_VIEW and abs(own.mean()) > _SAME_ANGLE):
            group = usable & (np.abs(offset) <= _NEXT_VIEW)
        groups.append(group)
    return groups


def _at_angle(observed: Floats, temperature: Floats, offset: Floats) -> Floats:
    """Limb-correct brightness temperatures: remove the effect of `offset` in the secant, for the same air."""
    whole = np.isfinite(temperature).all(axis=1)
    rows = whole if whole.sum() >= FEWEST_SOUNDINGS else slice(None)  # a gap then counts as the level's mean
    terms = np.column_stack([offset, temperature])[rows]
    terms = np.nan_to_num(terms - np.nanmean(terms, axis=0))
    limb_slope = np.linalg.lstsq(terms, observed[rows] - observed[rows].mean(axis=0), rcond=1e-8)[0][0]
    return observed - np.outer(offset, limb_slope)


def _regression(zenith: float, height: float, observed: Floats, temperature: Floats) -> dict[str, Any]:
    size, measured = observed.shape[1], np.isfinite(temperature)
    mean, slopes = np.empty(temperature.shape[1]), np.empty((temperature.shape[1], size))
    for rows in np.unique(measured.T, axis=0):  # the levels that the same soundings have are fitted together
        levels = (rows == measured.T).all(axis=1)
        tb, air = observed[rows], temperature[rows][:, levels]
        joint = np.cov(tb.T, air.T)
        if np.linalg.eigvalsh(joint[:size, :size])[0] < 0.01:  # K2; far under any channel's noise
            raise ReprocessError(
                "a channel is constant, or repeats others without noise; leave it out of the files"
            )
        slopes[levels] = np.linalg.solve(joint[:size, :size], joint[:size, size:]).T
        mean[levels] = air.mean(axis=0) + slopes[levels] @ (observed.mean(axis=0) - tb.mean(axis=0))
    covariance = np.atleast_2d(np.cov(observed.T))
    return {
        "zenith": zenith,
        "height": height,
        "tb_mean": observed.mean(axis=0).round(2).tolist(),
        "temperature_mean": mean.round(2).tolist(),
        "slopes": slopes.round(4).tolist(),
        "tb_covariance": [row[: number + 1] for number, row in enumerate(covariance.round(3).tolist())],
    }


def _keys(
    channels: Sequence[Channel], entries: list[dict[str, Any]], about: dict[str, Any]
) -> dict[str, Any]:
    names = [channel.name for channel in channels]
    return {"about": about, "channels": names, "pressure": list(PRESSURE_LEVELS), "regressions": entries}


def temperature_errors(
    table: Numbers, scenes: Matchups | MatchedSoundings, channels: Sequence[Channel]
) -> Mapping[str, Floats]:
    """Return, by level and in K, the bias and the rms error, and the rms error of the training set's mean.

    `channels` are those of the scenes. Levels under the ground do not count; with none left, the result is
    NaN.
    """
    model, names = Regressions(table), [channel.name for channel in channels]
    observed = scenes.observed[:, [names.index(name) for name in model.channels]]
    retrieved = model.estimate(observed, scenes.zenith, standard_height(scenes.surface_pressure))
    counted = np.isfinite(retrieved + scenes.temperature) & (
        np.array(PRESSURE_LEVELS) <= scenes.surface_pressure[:, None]
    )
    count = np.where(counted.any(axis=0), counted.sum(axis=0), np.nan)

    def mean(values: Floats) -> Floats:
        return values.sum(axis=0, where=counted) / count

    error = retrieved - scenes.temperature
    climate, lowest = np.full(len(PRESSURE_LEVELS), np.nan), table["regressions"][: len(ZENITHS)]
    climate[model.levels] = np.mean([entry["temperature_mean"] for entry in lowest], axis=0)
    return {
        "bias": mean(error),
        "rms": np.sqrt(mean(error**2)),
        "rms of the mean": np.sqrt(mean((climate - scenes.temperature) ** 2)),
    }
