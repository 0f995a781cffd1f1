"""What a plug-in's sensors and platforms must satisfy. Their names become a record's groups and variables."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import get_args

from reprocess.errors import ConfigError, unknown
from reprocess.instruments.platforms import BUILT_IN_PLATFORMS, Platform
from reprocess.instruments.sensors import Polarisation, Scan, Sensor

_IN_A_RECORD = "time lat lon bnds node pressure complete days_observed local_time equator_time zarr.json"
_IN_A_SWATH = (
    "scan fov channel channel_name frequency polarisation ta tb zenith ascending land_fraction "
    "scan_platform scan_archive scan_corrections fine"
)
# Records, swaths and commands use these themselves, so no product or instrument may.
RESERVED_NAMES = frozenset({*_IN_A_RECORD.split(), *_IN_A_SWATH.split(), "days-by-product", "all"})
RESERVED_ENDINGS = ("_count", "_std", "_bnds")

# No dot or hyphen: a platform's name is a field of the ledger's keys.
_NAME = re.compile(r"[a-z0-9][a-z0-9_]*")
_FINE_PER_COARSE = 3  # FOVs and scans, as of AMSU-B to AMSU-A: collocation knows no other ratio


def check_sensor(sensor: Sensor, sensors: Mapping[str, Sensor], owners: Mapping[str, str]) -> None:
    """Check that a sensor can be added to `sensors`. `owners` gives the plug-in of each added name."""
    _check_name(sensor.name)
    if sensor.name in sensors:
        raise ConfigError(f"{owners.get(sensor.name, 'reprocess')} has a sensor of that name")
    if sensor.scan not in get_args(Scan):
        raise ConfigError(unknown("scan", sensor.scan, get_args(Scan)))
    if not all(size > 0 for size in (sensor.views, sensor.scan_period, sensor.footprint_km)):
        raise ConfigError("its views, scan_period and footprint_km must be positive")
    _check_channels(sensor, sensors)
    if sensor.partner is not None:
        _check_known("sensor", [sensor.partner], sensors)
        _check_partner(sensor, sensors[sensor.partner])


def checked_platform(
    platform: Platform,
    sensors: Mapping[str, Sensor],
    platforms: Mapping[str, Platform],
    owners: Mapping[str, str],
) -> Platform:
    """Check a platform, and return its entry: itself, or a built-in platform with the sensors that it adds."""
    _check_known("sensor", platform.sensors, sensors)
    for period in platform.bad_periods:
        _check_known("sensor", [period.sensor], platform.sensors)
        channels = [channel.name for channel in sensors[period.sensor].all_channels]
        _check_known("channel", period.channels, channels)
        _check_dates(period.start, period.end)
    if platform.name in BUILT_IN_PLATFORMS:
        return _extended(platforms[platform.name], platform)

    _check_name(platform.name)
    _check_dates(platform.launch, platform.end)
    if not platform.altitude_km > 0:
        raise ConfigError("its altitude_km must be positive")
    for other in platforms.values():
        owner = owners.get(other.name, "reprocess")
        if platform.spellings & other.spellings:
            raise ConfigError(f"{owner} has the platform {other.name!r}, which is spelt alike")
        for key in ("klm_id", "wmo_id"):
            if getattr(platform, key) is not None and getattr(platform, key) == getattr(other, key):
                raise ConfigError(f"{owner} has the platform {other.name!r}, with the same {key}")
    return platform


def _extended(installed: Platform, declared: Platform) -> Platform:
    """Return a built-in platform with the sensors that a plug-in adds to it, and with their bad periods."""
    built_in = BUILT_IN_PLATFORMS[declared.name]
    added = tuple(sensor for sensor in declared.sensors if sensor not in built_in.sensors)
    periods = tuple(period for period in declared.bad_periods if period not in built_in.bad_periods)
    same_facts = replace(declared, sensors=built_in.sensors, bad_periods=built_in.bad_periods) == built_in
    if not (added and same_facts and all(period.sensor in added for period in periods)):
        raise ConfigError(
            "reprocess has a platform of that name, to which a plug-in may only add sensors and their bad "
            f"periods, as in dataclasses.replace(PLATFORMS[{declared.name!r}], sensors=(...))"
        )
    if repeated := [sensor for sensor in added if sensor in installed.sensors]:
        raise ConfigError(f"another plug-in has put {repeated[0]} on it")
    return replace(installed, sensors=installed.sensors + added, bad_periods=installed.bad_periods + periods)


def _check_channels(sensor: Sensor, sensors: Mapping[str, Sensor]) -> None:
    names = [channel.name for channel in sensor.all_channels]
    if not sensor.channels or len(set(names)) < len(names):
        raise ConfigError("it needs at least one channel, and a different name for each")
    for sampling in sensor.samplings:
        _check_known("channel", sampling.channels, names)
    installed = [channel for other in sensors.values() for channel in other.channels]
    for channel in sensor.all_channels:
        _check_name(channel.name)
        _check_known("polarisation", [channel.polarisation], get_args(Polarisation))
        # Channels of one name are averaged in one variable, such as `tb_19v`.
        bands = [other.band for other in installed if other.name == channel.name]
        if bands and channel.band not in bands and channel in sensor.channels:
            raise ConfigError(
                f"its channel {channel.name!r} is at {channel.band}, but another sensor's is at {bands[0]}; rename it"
            )


def _check_partner(fine: Sensor, coarse: Sensor) -> None:
    nested = fine.views == _FINE_PER_COARSE * coarse.views and math.isclose(
        _FINE_PER_COARSE * fine.scan_period, coarse.scan_period, rel_tol=1e-3
    )
    if coarse.partner or not (nested and fine.scan == coarse.scan == "cross-track"):
        raise ConfigError(
            f"it cannot borrow from {coarse.title}: both must scan across the track, with {_FINE_PER_COARSE} "
            "FOVs and scans to each of the partner's, and the partner must have none of its own"
        )


def _check_name(name: str) -> None:
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise ConfigError(
            f"{name!r} is no valid name: use lower-case letters, digits and underscores, and begin with a "
            "letter or a digit"
        )
    if name in RESERVED_NAMES or name.endswith(RESERVED_ENDINGS):
        raise ConfigError(f"records, swaths or commands use the name {name!r}, or its ending, already")


def _check_known(what: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise ConfigError(unknown(what, name, known))


def _check_dates(start: str, end: str | None) -> None:
    for text in (start, end or start):
        if not re.fullmatch(r"\d{4}-\d\d-\d\d", text):  # they are compared as text
            raise ConfigError(f"{text!r} is no date of the form YYYY-MM-DD")
    if date.fromisoformat(end or start) < date.fromisoformat(start):
        raise ConfigError(f"a period ends on {end}, before it starts on {start}")
