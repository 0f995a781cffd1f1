"""Soundings with observed brightness temperatures, from `reprocess matchup` or from files that a user matched."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from reprocess.arrays import Floats
from reprocess.errors import ConfigError
from reprocess.fitting.matchups import Paths, read_matchups
from reprocess.fitting.profiles import LAPSE_EXPONENT
from reprocess.instruments import Channel
from reprocess.netcdf_lock import NETCDF_LOCK
from reprocess.retrievals import PRESSURE_LEVELS
from reprocess.validation.output import PAIRS, SOUNDINGS, is_ours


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
    rows, owners, simulated = [], [], False
    for path in pairs:
        with NETCDF_LOCK, xr.open_dataset(path, engine="netcdf4") as file:
            held = file.load()
        found = held.isel(column=np.isin(held["platform"], platforms)) if platforms else held
        if not found.sizes["column"]:
            there = ", ".join(np.unique(held["platform"]))
            raise ConfigError(f"{path} has no pairs of {', '.join(platforms)}, only of {there}")
        found = found.swap_dims(channel="channel_name").reindex(
            channel_name=[channel.name for channel in channels], pressure=np.array(PRESSURE_LEVELS, float)
        )
        temperature, ground, zenith, observed = (
            found[name].values.astype(float) for name in ("temperature", "surface_pressure", "zenith", "tb")
        )
        rows.append((_continued_underground(temperature, ground), ground, zenith, observed))
        owners += found["platform"].values.tolist()
        simulated |= "simulated" in found.attrs
    if others := [path for path in map(Path, paths) if path not in pairs]:
        own = read_matchups(others, channels)
        rows.append((own.temperature, own.surface_pressure, own.zenith, own.observed))
    temperature, ground, zenith, observed = map(np.concatenate, zip(*rows, strict=True))
    for platform in set(owners):  # a channel that one of them lacks would cost it every sounding
        observed[:, np.isnan(observed[: len(owners)][np.array(owners) == platform]).all(axis=0)] = np.nan
    known = () if others else tuple(sorted(set(owners)))
    return MatchedSoundings(temperature, ground, zenith, observed, known, simulated)


def _continued_underground(temperature: Floats, ground: Floats) -> Floats:
    """Fill the levels under the ground at 6.5 K/km from the lowest one above it.

    The retrieval interpolates between heights of the ground, so each height needs every level.
    """
    levels = np.array(PRESSURE_LEVELS, float)
    buried = levels > ground[:, None]
    lowest = buried.sum(axis=1, keepdims=True)
    continued = np.take_along_axis(temperature, lowest, axis=1) * (levels / levels[lowest]) ** LAPSE_EXPONENT
    return np.where(buried, continued, temperature)
