"""How a platform's scans are divided into files, and where each file's footprints lie."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from reprocess.errors import ConfigError, unknown
from reprocess.instruments import SENSORS, Platform, find_platform
from reprocess.simulate.ephemeris import ORBITS, epoch
from reprocess.simulate.geometry import Geometry, scan_geometry

__all__ = ["SIMULATED_SENSORS", "Geometry", "Granule", "carried_sensors", "geolocate", "orbit_files"]


class _FileTiming(NamedTuple):
    """Where in its orbit a sensor's file starts. By default at the ascending node, without overlap."""

    phase: float = 0.0  # of an orbit after the ascending node
    wander: float = 0.0  # s either way
    overlap: float = 0.0  # s that the next file repeats
    lag: float = 0.0  # s by which the files follow AMSU-A's, on average


# Level 1b files start where a northern station takes the recorder's playback, and repeat some minutes.
_PLAYBACK = _FileTiming(phase=0.33, wander=240.0, overlap=780.0)
_HUMIDITY = _PLAYBACK._replace(lag=150.0)
_FILE_TIMING = {"amsua": _PLAYBACK, "amsub": _HUMIDITY, "mhs": _HUMIDITY, "ssmi": _FileTiming()}
SIMULATED_SENSORS = sorted(_FILE_TIMING)


@dataclass(frozen=True)
class Granule:
    """The scans of one file."""

    platform: str
    sensor: str
    orbit: int  # in which it starts, counted from launch
    first_scan: int  # counted from launch: the same number is the same scan in every file
    scans: int
    start: datetime  # of the first scan; UTC, without a time zone
    end: datetime  # of the last scan


def carried_sensors(platform: Platform) -> tuple[str, ...]:
    """Return the sensors that can be simulated on a platform."""
    return tuple(sensor for sensor in platform.sensors if sensor in SIMULATED_SENSORS)


def orbit_files(platform: str, sensor: str, start: datetime, end: datetime) -> list[Granule]:
    """Return every file with a scan from `start` up to `end`, in order. There are none before the launch.

    A file does not depend on the period asked for, so one that spans a boundary is listed on both sides.
    SSM/I files run from node to node; sounder files last about 114 minutes and overlap.
    """
    satellite = find_platform(platform)
    if sensor not in carried_sensors(satellite):
        raise ConfigError(unknown(f"{satellite.title} sensor", sensor, carried_sensors(satellite)))
    start, end = (time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time for time in (start, end))
    launch, period = epoch(satellite.name).astype(datetime), timedelta(seconds=ORBITS[satellite.name].period)
    orbits = range(max((start - launch) // period - 1, 0), (end - launch) // period + 2)
    granules = (_granule(satellite.name, sensor, orbit) for orbit in orbits)
    return [granule for granule in granules if start < end and granule.end >= start and granule.start < end]


def geolocate(granule: Granule, fine: bool = False) -> Geometry:
    """Return a file's footprints. `fine` gives SSM/I's 85 GHz grid, whose [::2, ::2] is the coarse one."""
    sensor = SENSORS[granule.sensor]
    if fine and not sensor.samplings:
        raise ConfigError(f"{sensor.title} has no finer sampling")
    scans = granule.first_scan + np.arange(0, granule.scans, 0.5 if fine else 1.0)
    elapsed = np.rint(scans * sensor.scan_period * 1000).astype("timedelta64[ms]")
    return scan_geometry(granule.platform, sensor, epoch(granule.platform) + elapsed, fine)


def _granule(platform: str, sensor: str, orbit: int) -> Granule:
    step, launch = SENSORS[sensor].scan_period, epoch(platform).astype(datetime)
    first = round(_file_start(platform, sensor, orbit) / step)
    stop = round((_file_start(platform, sensor, orbit + 1) + _FILE_TIMING[sensor].overlap) / step)
    start, end = (launch + timedelta(milliseconds=round(scan * step * 1000)) for scan in (first, stop - 1))
    return Granule(platform, sensor, orbit, first, stop - first, start, end)


def _file_start(platform: str, sensor: str, orbit: int) -> float:
    """Return the seconds from the epoch to the start of an orbit's file."""
    timing = _FILE_TIMING[sensor]
    playback = (orbit + timing.phase) * ORBITS[platform].period + timing.wander * math.sin(orbit)
    return playback + timing.lag * (1 + math.sin(2.4 * orbit) / 2)
