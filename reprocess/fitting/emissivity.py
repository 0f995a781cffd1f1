"""Training of the principal components of land emissivity, and of their regression on the temperatures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError, ReprocessError
from reprocess.fitting.land_scenes import CHANNELS, simulate_land
from reprocess.fitting.matchups import Matchups, Paths, read_matchups
from reprocess.fitting.profiles import read_profiles
from reprocess.physics.inversion import clear_scene_emissivity
from reprocess.retrievals.land.components import predictors, rebuild
from reprocess.retrievals.trained import Numbers

SIMULATED_SCENES = 20_000
FEWEST_SCENES = 150  # ten for each coefficient of a component
ZENITH_RANGE = (51.0, 55.0)  # degrees; the regression has no term for the angle
DECIMALS = 6


def land_matchups(paths: Paths, *, matched: bool, training: bool) -> Matchups:
    """Return the scenes of some files: as observed if `matched`, or else simulated under their profiles."""
    if not matched:
        random = np.random.default_rng(int(training))
        return simulate_land(read_profiles(paths), SIMULATED_SCENES, random, varied=training).matchups
    matchups = read_matchups(paths, CHANNELS)
    if np.isnan(matchups.skin_temperature).all():
        raise ConfigError("the matched files need a variable with the standard_name surface_temperature")
    if ((matchups.zenith < ZENITH_RANGE[0]) | (matchups.zenith > ZENITH_RANGE[1])).any():
        raise ConfigError("SSM/I's zenith angle is about 53 degrees, and the matched files have others")
    return matchups


def inverted(matchups: Matchups, fewest: int) -> tuple[Floats, Floats]:
    """Return temperatures and emissivities (scene, channel) of the scenes whose surface shows in every channel."""
    air, zenith, skin, observed = matchups.air, matchups.zenith, matchups.skin_temperature, matchups.observed
    emissivity = clear_scene_emissivity(air, CHANNELS, zenith, surface_temperature=skin, observed=observed)
    whole = np.isfinite(emissivity).all(axis=1)
    if whole.sum() < fewest:
        raise ReprocessError(
            f"only {whole.sum()} of {whole.size} scenes show the surface in all seven channels; give {fewest} or more"
        )
    return observed[whole], emissivity[whole]


def fit_components(observed: Floats, emissivity: Floats, count: int) -> dict[str, Any]:
    """Return the keys of an emissivity table with the `count` leading components."""
    centre, scale = observed.mean(axis=0).round(2), observed.std(axis=0).round(2)
    if not scale.all():
        raise ReprocessError("a channel has the same temperature in every scene; give scenes that differ")
    mean = emissivity.mean(axis=0)
    variances, vectors = np.linalg.eigh(np.cov(emissivity.T))
    vectors = vectors.T[::-1][:count]
    vectors *= np.sign(vectors[np.arange(count), np.abs(vectors).argmax(axis=1)])[:, None]  # else arbitrary
    terms = np.column_stack([np.ones(len(observed)), predictors(observed, centre, scale)])
    fits = np.linalg.lstsq(terms, (emissivity - mean) @ vectors.T)[0].T.round(DECIMALS)
    size = len(CHANNELS)
    components = [
        {"vector": vector, "constant": fit[0], "linear": fit[1 : 1 + size], "square": fit[1 + size :]}
        for vector, fit in zip(vectors.round(DECIMALS).tolist(), fits.tolist(), strict=True)
    ]
    shares = variances[::-1][:count] / variances.sum()
    return {
        "about": {"scenes": len(observed), "share of variance": shares.round(4).tolist()},
        "channels": [channel.name for channel in CHANNELS],
        "tb_mean": centre.tolist(),
        "tb_std": scale.tolist(),
        "emissivity_mean": mean.round(DECIMALS).tolist(),
        "components": components,
    }


def emissivity_errors(table: Numbers, observed: Floats, emissivity: Floats) -> Mapping[str, Floats]:
    """Return, by channel, the bias and the rms error, and the rms error of the training set's mean."""
    error = rebuild(table, observed) - emissivity
    return {
        "bias": error.mean(axis=0),
        "rms": np.sqrt((error**2).mean(axis=0)),
        "rms of the mean": np.sqrt(((emissivity - table["emissivity_mean"]) ** 2).mean(axis=0)),
    }
