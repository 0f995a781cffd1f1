"""Soundings from rows of levels: which rows belong together, their profiles, and their precipitable water."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from reprocess.arrays import Floats, Ints
from reprocess.physics.atmosphere import GRAVITY, saturation_vapour_pressure, specific_humidity
from reprocess.retrievals import PRESSURE_LEVELS

WIDEST_GAP = 200.0  # hPa: that between the standard levels 700 and 500
WIDEST_RATIO = 2.0  # of two levels' pressures: that of the standard levels 20 and 10
SHALLOWEST = 100.0  # hPa that a sounding spans
VAPOUR_TOP = 300.0  # hPa
VAPOUR_FOOT = 15.0  # hPa above the ground
LOWEST_SEA_PRESSURE = 950.0  # hPa; a sounding that starts higher may lack its foot

_LONGEST_PAUSE = np.timedelta64(45, "m")  # between two levels of a drifting sonde
_LONGEST_FLIGHT = np.timedelta64(6, "h")
_FARTHEST_STEP = 1.0  # degrees of arc
_DRIEST = 1e-9  # kg/kg; keeps the logarithm finite


class SoundingValues(NamedTuple):
    """What soundings give, one row each."""

    foot: Ints  # the row of the lowest level
    surface_pressure: Floats  # hPa
    temperature: Floats  # K, (sounding, level)
    humidity: Floats  # kg/kg, (sounding, level)
    tpw: Floats  # kg m-2


def number_soundings(places: pd.DataFrame, pressure: Floats) -> Ints:
    """Return the number of each row's sounding. `places` has `time`, `lat`, `lon`, `station` and `sounding`.

    Rows of one time and place are one sounding. If rows have times or places of their own, as a drifting sonde
    gives them, a sounding ends at a pause, at a jump in position, or where the pressure turns back.
    """
    if places["station"].is_unique:  # a column "id" may only count the rows
        places = places.assign(station="")
    numbers = places.groupby(list(places), sort=False, dropna=False).ngroup().to_numpy()
    if np.mean(np.bincount(numbers)[numbers] > 2) > 0.9:
        return numbers
    names = places.groupby(["station", "sounding"], sort=False).ngroup().to_numpy()
    order = np.argsort(names, kind="stable")
    time, lat, lon = (places[name].to_numpy()[order] for name in ("time", "lat", "lon"))
    east = ((np.diff(lon) + 180) % 360 - 180) * np.cos(np.radians(lat[1:]))
    climb = np.diff(np.log(pressure[order]))
    ends = (np.diff(names[order]) != 0) | (np.abs(np.diff(time)) > _LONGEST_PAUSE)
    ends |= (np.hypot(np.diff(lat), east) > _FARTHEST_STEP) | (climb * np.sign(np.sign(climb).sum()) < -0.1)
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.append(0, np.cumsum(ends))
    return numbers


def are_soundings(numbers: Ints, places: pd.DataFrame, pressure: Floats) -> bool:
    """Return whether many rows are in groups that climb, unlike the readings of a barometer."""
    groups = pd.DataFrame({"pressure": pressure, "time": places["time"].to_numpy()}).groupby(numbers)
    span = groups.max() - groups.min()
    climbs = (span["pressure"] >= SHALLOWEST) & (span["time"] <= _LONGEST_FLIGHT)
    return bool(groups.size()[climbs].sum() > len(numbers) / 4)


def as_specific_humidity(role: str, values: Floats, pressure: Floats, temperature: Floats) -> Floats:
    """Return a measure of moisture in kg/kg. Relative humidity and dew points are over liquid water."""
    if role == "humidity":
        return values
    if role == "mixing_ratio":
        return values / (1 + values)
    if role == "relative_humidity":
        vapour: Floats = values / 100 * saturation_vapour_pressure(temperature)
    else:
        vapour = saturation_vapour_pressure(values if role == "dewpoint" else temperature - values)
    return specific_humidity(pressure, np.where(vapour < pressure / 2, vapour, np.nan))


def reduce_soundings(
    numbers: Ints,
    pressure: Floats,
    temperature: Floats,
    humidity: Floats,
    ground: Floats,
    levels: Sequence[float],
) -> SoundingValues:
    """Return each sounding on `levels`, with its tpw. All arrays are by row; `ground` is in hPa or NaN."""
    order = np.lexsort((pressure, numbers))
    wanted, found = np.asarray(levels, float), []
    for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
        surface = np.fmax.reduce(ground[rows])
        # Archives list the standard levels under the ground, without values.
        measured = np.isfinite(temperature[rows]) | np.isfinite(humidity[rows])
        real = (measured | ~np.isin(pressure[rows], PRESSURE_LEVELS)) & ~(pressure[rows] > surface + 1)
        rows = rows[real] if real.any() else rows[:1]
        levels_here = np.where(real.any(), pressure[rows], np.nan)
        at_sea = np.isfinite(surface) or levels_here[-1] >= LOWEST_SEA_PRESSURE
        if np.isnan(surface) and levels_here[-1] not in PRESSURE_LEVELS[1:]:
            surface = levels_here[-1]
        warmth = _on_levels(levels_here, temperature[rows], wanted)
        moisture = np.exp(_on_levels(levels_here, np.log(np.maximum(humidity[rows], _DRIEST)), wanted))
        water = _precipitable_water(levels_here, humidity[rows], surface) if at_sea else np.nan
        found.append((rows[-1], surface, warmth, moisture, water))
    return SoundingValues(*map(np.array, zip(*found, strict=True)))


def _on_levels(pressure: Floats, values: Floats, levels: Floats) -> Floats:
    """Interpolate in the logarithm of rising pressures, but not beyond them or across a wide gap."""
    known = np.isfinite(values + pressure)
    levels = levels.astype(np.float32).astype(float)  # so that a level in Pa, or in a file's floats, is hit
    if not known.any():
        return np.full(levels.size, np.nan)
    pressure, values = pressure[known].astype(np.float32).astype(float), values[known]
    below = pressure[np.minimum(np.searchsorted(pressure, levels), pressure.size - 1)]
    above = pressure[np.maximum(np.searchsorted(pressure, levels, "right") - 1, 0)]
    near = (below - above <= WIDEST_GAP) & (below <= WIDEST_RATIO * above)
    return np.where(near, np.interp(np.log(levels), np.log(pressure), values, np.nan, np.nan), np.nan)


def _precipitable_water(pressure: Floats, humidity: Floats, surface: float) -> float:
    """Integrate humidity over rising pressures by trapezoids, in kg m-2; NaN if a part of the vapour is unseen."""
    known = np.isfinite(humidity + pressure)
    pressure, humidity = pressure[known], humidity[known]
    if not (known.any() and pressure[0] <= VAPOUR_TOP and surface - pressure[-1] <= VAPOUR_FOOT):
        return np.nan
    if (np.diff(pressure)[pressure[1:] > VAPOUR_TOP] > WIDEST_GAP).any():
        return np.nan
    foot = humidity[-1] * max(surface - pressure[-1], 0)
    return float(np.trapezoid(humidity, pressure) + foot) * 100 / GRAVITY
