"""From a user's options to the list of files to make."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from reprocess.errors import ConfigError, unknown
from reprocess.instruments import PLATFORMS, SENSORS, find_platform
from reprocess.periods import milliseconds, shift
from reprocess.simulate.defects import KINDS, KLM_ONLY
from reprocess.simulate.ephemeris import ORBITS
from reprocess.simulate.granule import Order
from reprocess.simulate.orbits import carried_sensors, orbit_files
from reprocess.simulate.planted import MOST_KELVIN, Instrument, PlatformOffsets, bounded, channel_offsets
from reprocess.simulate.thinning import kept
from reprocess.workflow import split_names

SIMULATED_SENSORS = sorted({sensor for name in ORBITS for sensor in carried_sensors(PLATFORMS[name])})


def choose_instruments(
    platforms: str | Sequence[str],
    sensors: str | Sequence[str] | None,
    offsets: Mapping[str, PlatformOffsets],
    asymmetry: float | Mapping[str, float],
) -> list[Instrument]:
    """The sensors to simulate, with their errors. Whatever cannot be planted is refused, never ignored."""
    names = sorted({find_platform(name).name for name in split_names(platforms)})
    if not names or (others := set(names) - set(ORBITS)):
        problem = f"{', '.join(sorted(others))} cannot be simulated" if names else "name a platform"
        raise ConfigError(f"{problem}; choose from: {', '.join(ORBITS)}")
    wanted = SIMULATED_SENSORS if sensors is None else [_sensor(name) for name in split_names(sensors)]
    aboard = {name: [each for each in carried_sensors(PLATFORMS[name]) if each in wanted] for name in names}
    for name, carried in aboard.items():
        if not carried:
            raise ConfigError(
                f"{name} has only {', '.join(carried_sensors(PLATFORMS[name]))}, which `sensors` omits"
            )
    if sensors is not None and (absent := set(wanted).difference(*aboard.values())):
        raise ConfigError(f"none of these platforms carries {', '.join(sorted(absent))}")

    sounders = [name for name in names if "amsua" in aboard[name]]
    if not isinstance(asymmetry, Mapping):
        if bounded("the asymmetry", asymmetry, MOST_KELVIN) and not sounders:
            raise ConfigError("an asymmetry is planted in AMSU-A, and none is simulated")
        asymmetry = dict.fromkeys(sounders, asymmetry)
    skews = _by_platform("asymmetry", asymmetry, sounders, "its AMSU-A")
    given = _by_platform("offsets", offsets, names, "it")
    instruments = []
    for name, carried in aboard.items():
        own = channel_offsets(name, given.get(name, {}), [SENSORS[each] for each in carried])
        skew = bounded(f"the asymmetry of {name}", skews.get(name, 0), MOST_KELVIN)
        for sensor in (SENSORS[each] for each in carried):
            planted = {channel.name: own[channel.name] for channel in sensor.channels if channel.name in own}
            instruments.append(Instrument(name, sensor, planted, skew if sensor.name == "amsua" else 0.0))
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
    if strangers := sorted(set(found) - set(allowed)):
        raise ConfigError(f"{what}: {strangers[0]} is named, but {subject} is not simulated")
    return found


def list_orders(instruments: Sequence[Instrument], months: Sequence[str], thin: float) -> list[Order]:
    """The files, by month, then instrument, then time."""
    orders = []
    reached = dict.fromkeys((each.name for each in instruments), 0)  # the first scan that no file holds yet
    for month in months:
        bounds = [datetime.fromisoformat(f"{each}-01") for each in (month, shift(month, 1))]
        for instrument in instruments:
            files = orbit_files(instrument.platform, instrument.sensor.name, *bounds)
            middles = np.array([milliseconds(each.start + (each.end - each.start) / 2) for each in files])
            for file in (files[index] for index in kept(middles, month, thin)):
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
    """The orders with one file spoilt for each kind named, or a number of them with the kinds in turn."""
    if isinstance(defects, int):
        sounders_only = all(order.granule.sensor != "ssmi" for order in orders)
        count, kinds = defects, [kind for kind in KINDS if sounders_only or kind not in KLM_ONLY]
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
    spoilt = list(orders)
    sound = np.random.default_rng([seed, 1]).permutation(len(orders)).tolist()
    # The kinds that need calibration views choose first.
    for kind in sorted(
        (kinds[turn % len(kinds)] for turn in range(count)), key=lambda kind: kind not in KLM_ONLY
    ):
        index = next((i for i in sound if kind not in KLM_ONLY or orders[i].granule.sensor != "ssmi"), None)
        if index is None:
            raise ConfigError(
                f"the defect {kind!r} needs a sound file of AMSU-A, AMSU-B or MHS, and there is none"
            )
        sound.remove(index)
        spoilt[index] = replace(orders[index], defect=kind)
    return spoilt
