"""Soundings with observed brightness temperatures, from `reprocess matchup` or from files that a user matched."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from reprocess.arrays import Floats
from reprocess.errors import ConfigError, first_few
from reprocess.fitting.matchups import Paths, read_matchups
from reprocess.fitting.profiles import LAPSE_EXPONENT
from reprocess.instruments import Channel
from reprocess.netcdf_lock import NETCDF_LOCK
from reprocess.retrievals import PRESSURE_LEVELS
from reprocess.validation.output import PAIRS, SOUNDINGS, is_ours

_PAIR = ("platform", "time", "lat", "lon", "satellite_time")  # what tells one pair from another


@dataclass(frozen=True)
class MatchedSoundings:
    """One row for each sounding and footprint."""

    temperature: Floats  # K, on PRESSURE_LEVELS: extrapolated under the ground, and NaN where not measured
    surface_pressure: Floats  # hPa
    zenith: Floats  # degrees
    observed: Floats  # K, (footprint, channel)
    platforms: tuple[str, ...] = ()  # whose footprints they are, if every file says
    simulated: bool = False


def soundings_file(path: Path) -> Path:
    """Return the file that holds the soundings of a matchup's folder or of its table, and any other path as it is."""
    folder = path if path.is_dir() else path.parent
    if (path == folder or path.name == PAIRS) and is_ours(folder / PAIRS):
        if not (folder / SOUNDINGS).exists():
            raise ConfigError(
                f"{folder} has no {SOUNDINGS}: it needs temperature profiles matched with AMSU-A's orbits"
            )
        return folder / SOUNDINGS
    return path


def read_soundings(
    paths: Paths, channels: Sequence[Channel], platforms: Sequence[str] = ()
) -> MatchedSoundings:
    """Read files of either kind. Of a matchup's pairs, only those of `platforms` are taken, if any are named."""
    pairs = [path for path in map(Path, paths) if is_ours(path)]
    others = [path for path in map(Path, paths) if path not in pairs]
    parts = [_read_pairs(pairs, channels, platforms)] if pairs else []
    if not others:
        return parts[0]
    own = read_matchups(others, channels)
    parts.append(MatchedSoundings(own.temperature, own.surface_pressure, own.zenith, own.observed))
    arrays = ((part.temperature, part.surface_pressure, part.zenith, part.observed) for part in parts)
    temperature, ground, zenith, observed = map(np.concatenate, zip(*arrays, strict=True))
    return MatchedSoundings(temperature, ground, zenith, observed, simulated=parts[0].simulated)


def _read_pairs(
    paths: Sequence[Path], channels: Sequence[Channel], platforms: Sequence[str]
) -> MatchedSoundings:
    """Read the soundings of matchups. A pair that is in several files counts once."""
    axes = {
        "channel_name": [channel.name for channel in channels],
        "pressure": np.array(PRESSURE_LEVELS, float),
    }
    files = []
    for path in paths:
        with NETCDF_LOCK:
            file = xr.load_dataset(path, engine="netcdf4")
        files.append(file.swap_dims(channel="channel_name").reindex(axes))

    def joined(name: str) -> np.ndarray:
        return np.concatenate([file[name].values for file in files])

    owner = joined("platform").astype(str)
    kept = ~pd.DataFrame({name: joined(name) for name in _PAIR}).duplicated().to_numpy()
    if platforms and not (kept := kept & np.isin(owner, platforms)).any():
        raise ConfigError(
            f"{first_few(list(map(str, paths)), 1)}: no pairs of {', '.join(platforms)}, "
            f"only of {', '.join(np.unique(owner))}"
        )
    temperature, ground, zenith, observed = (
        joined(name)[kept].astype(float) for name in ("temperature", "surface_pressure", "zenith", "tb")
    )
    known = tuple(np.unique(owner[kept]).tolist())
    for platform in known:  # a channel that one of them lacks would cost it every sounding
        observed[:, np.isnan(observed[owner[kept] == platform]).all(axis=0)] = np.nan
    simulated = any("simulated" in file.attrs for file in files)
    return MatchedSoundings(
        _continued_underground(temperature, ground), ground, zenith, observed, known, simulated
    )


def _continued_underground(temperature: Floats, ground: Floats) -> Floats:
    """Fill the levels under the ground at 6.5 K/km from the lowest one above it.

    The retrieval interpolates between heights of the ground, so each height needs every level.
    """
    levels = np.array(PRESSURE_LEVELS, float)
    buried = levels > ground[:, None]
    lowest = buried.sum(axis=1, keepdims=True)
    continued = np.take_along_axis(temperature, lowest, axis=1) * (levels / levels[lowest]) ** LAPSE_EXPONENT
    return np.where(buried, continued, temperature)
