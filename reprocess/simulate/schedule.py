"""From a user's options to the list of files to simulate."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import cycle, islice
from typing import Any

import numpy as np

from reprocess.arrays import Ints
from reprocess.constants import DAY_MS
from reprocess.errors import ConfigError, unknown
from reprocess.instruments import PLATFORMS, SENSORS, Family, find_platform
from reprocess.periods import milliseconds, month_bounds, ordinal, shift
from reprocess.simulate.defects import KINDS, KLM_ONLY
from reprocess.simulate.ephemeris import ORBITS
from reprocess.simulate.granule import Order
from reprocess.simulate.injected import MOST_KELVIN, Instrument, PlatformOffsets, bounded, channel_offsets
from reprocess.simulate.orbits import SIMULATED_SENSORS, carried_sensors, orbit_files
from reprocess.workflow import split_names

_ORBIT_MS = 102 * 60_000  # about the same for every platform
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly over 0 to 1, however many are taken


def choose_instruments(
    platforms: str | Sequence[str],
    sensors: str | Sequence[str] | None,
    offsets: Mapping[str, PlatformOffsets],
    asymmetry: float | Mapping[str, float],
) -> list[Instrument]:
    """Return the sensors to simulate, with their errors. An error that cannot be injected is refused, not ignored."""
    names = sorted({find_platform(name).name for name in split_names(platforms)})
    if not names or (others := set(names) - set(ORBITS)):
        problem = f"{', '.join(sorted(others))} cannot be simulated" if names else "name a platform"
        raise ConfigError(f"{problem}; choose from: {', '.join(ORBITS)}")
    wanted = SIMULATED_SENSORS if sensors is None else [_sensor(name) for name in split_names(sensors)]
    aboard = {}
    for name in names:
        keys = carried_sensors(PLATFORMS[name])
        aboard[name] = [SENSORS[key] for key in keys if key in wanted]
        if not aboard[name]:
            raise ConfigError(f"{name} has only {', '.join(keys)}, which `sensors` omits")
    absent = set(wanted) - {sensor.name for carried in aboard.values() for sensor in carried}
    if sensors is not None and absent:
        raise ConfigError(f"none of these platforms carries {', '.join(sorted(absent))}")

    sounders = [name for name in names if any(sensor.family is Family.AMSUA for sensor in aboard[name])]
    if not isinstance(asymmetry, Mapping):
        if bounded("the asymmetry", asymmetry, MOST_KELVIN) and not sounders:
            raise ConfigError("an asymmetry is planted in AMSU-A, and none is simulated")
        asymmetry = dict.fromkeys(sounders, asymmetry)
    skews = _by_platform("asymmetry", asymmetry, sounders, "its AMSU-A")
    given = _by_platform("offsets", offsets, names, "it")
    instruments = []
    for name, carried in aboard.items():
        own = channel_offsets(name, given.get(name, {}), carried)
        skew = bounded(f"the asymmetry of {name}", skews.get(name, 0), MOST_KELVIN)
        for sensor in carried:
            injected = {channel.name: own[channel.name] for channel in sensor.channels if channel.name in own}
            own_skew = skew if sensor.family is Family.AMSUA else 0.0
            instruments.append(Instrument(name, sensor, injected, own_skew))
    return instruments


def _sensor(name: str) -> str:
    key = name.replace("-", "").replace("/", "")
    if key not in SENSORS:
        raise ConfigError(unknown("sensor", name, SIMULATED_SENSORS))
    if key not in SIMULATED_SENSORS:
        raise ConfigError(f"{key} cannot be simulated; choose from: {', '.join(SIMULATED_SENSORS)}")
    return key


def _by_platform(what: str, given: Mapping[str, Any], allowed: Sequence[str], subject: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise ConfigError(f"{what} must be given by platform, as in {{'F14': 1.5}}, not as {given!r}")
    found = {find_platform(str(name)).name: value for name, value in given.items()}
    if len(found) < len(given):
        raise ConfigError(f"{what}: a platform is named twice")
    if others := sorted(set(found) - set(allowed)):
        raise ConfigError(f"{what}: {others[0]} is named, but {subject} is not simulated")
    return found


def list_orders(instruments: Sequence[Instrument], months: Sequence[str], thin: float) -> list[Order]:
    """Return the files to simulate, by month, then instrument, then time."""
    orders = []
    reached = {instrument.name: 0 for instrument in instruments}  # the first scan that no file holds yet
    for month in months:
        bounds = [datetime.fromisoformat(f"{bound}-01") for bound in (month, shift(month, 1))]
        for instrument in instruments:
            files = orbit_files(instrument.platform, instrument.sensor.name, *bounds)
            middles = np.array([milliseconds(file.start + (file.end - file.start) / 2) for file in files])
            for file in (files[index] for index in _kept_files(middles, month, thin)):
                repeated = max(reached[instrument.name] - file.first_scan, 0)
                if repeated < file.scans:
                    orders.append(Order(instrument, file, month, repeated))
                    reached[instrument.name] = file.first_scan + file.scans
    for instrument in instruments:
        if not reached[instrument.name]:
            platform = PLATFORMS[instrument.platform]
            raise ConfigError(
                f"{platform.title} has no orbit from {months[0]} to {months[-1]}: it was launched on {platform.launch}"
            )
    return orders


def with_defects(orders: Sequence[Order], defects: int | str | Sequence[str], seed: int) -> list[Order]:
    """Give one file a defect for each kind named, or give a number of files the kinds in turn."""
    has_counts = [order.instrument.sensor.has_counts for order in orders]
    if isinstance(defects, int):
        count, kinds = defects, [kind for kind in KINDS if all(has_counts) or kind not in KLM_ONLY]
    else:
        kinds = split_names(defects)
        count = len(kinds)
    for kind in kinds:
        if kind not in KINDS:
            raise ConfigError(unknown("defect", kind, KINDS))
    if not 0 <= count <= len(orders):
        raise ConfigError(
            f"the number of defects must be from 0 to that of the files, {len(orders)}, not {count}"
        )
    with_defect = list(orders)
    sound = np.random.default_rng([seed, 1]).permutation(len(orders)).tolist()
    # The kinds that need calibration views choose first.
    for kind in sorted(islice(cycle(kinds), count), key=lambda kind: kind not in KLM_ONLY):
        index = next((i for i in sound if kind not in KLM_ONLY or has_counts[i]), None)
        if index is None:
            raise ConfigError(
                f"the defect {kind!r} needs a sound file of AMSU-A, AMSU-B or MHS, and there is none"
            )
        sound.remove(index)
        with_defect[index] = replace(orders[index], defect=kind)
    return with_defect


def sample_times(month: str, thin: float) -> Ints:
    """Return one time (ms since 1970) for every `thin` orbits and at least one, spread over days and hours.

    A thinned archive keeps the orbits that are under way at these times, which all platforms share.
    """
    start, end = month_bounds(month)
    start, end = start + 2 * _ORBIT_MS, end - 2 * _ORBIT_MS  # so that the files lie wholly within the month
    count = max(1, round((end - start) / (_ORBIT_MS * thin)))
    length = (end - start) / count
    slots = start + length * np.arange(count)
    shares = (ordinal(month) + np.arange(count)) * _GOLDEN % 1
    if length < DAY_MS:
        return (slots + shares * max(length - _ORBIT_MS, 0)).astype(np.int64)
    # Evenly spaced hours, in shuffled order, are evenly spaced longitudes for a sun-synchronous orbit.
    clock = (shares.argsort().argsort() + shares[0]) / count * DAY_MS
    earliest = slots + (ordinal(month) * 2**0.5 % 1) * (length - DAY_MS)
    return (earliest + (clock - earliest) % DAY_MS).astype(np.int64)


def _kept_files(middles: Ints, month: str, thin: float) -> list[int]:
    """Return the indices of the files to keep, given the middle time of each file of a month."""
    if thin == 1 or not len(middles):
        return list(range(len(middles)))
    distance = np.abs(middles - sample_times(month, thin)[:, None])
    return np.unique(distance.argmin(axis=1)[distance.min(axis=1) < _ORBIT_MS]).tolist()
