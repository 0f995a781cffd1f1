"""NASA PPS Level 1C: brightness temperatures intercalibrated to GMI (HDF5, version 7).

Each feedhorn has a group, S1, S2 and so on. Sizes come from the arrays, because a subset keeps the whole
orbit's counts in its headers.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from reprocess.arrays import Floats, Times
from reprocess.errors import RejectedFile
from reprocess.instruments import Platform, Sensor
from reprocess.readers import netcdf
from reprocess.readers.bad_periods import during
from reprocess.readers.feedhorns import combine
from reprocess.readers.format import VALID_KELVIN, Format
from reprocess.readers.leap_seconds import clock_time
from reprocess.readers.netcdf import physical, stored
from reprocess.readers.notes import reference_notes, with_archive, with_version
from reprocess.readers.pps_labels import identify, intercalibration, labelled_channels, parse_name
from reprocess.readers.track import pass_direction
from reprocess.swath import Kind, Swath

if TYPE_CHECKING:
    from netCDF4 import Dataset


# Quality codes: cautions are positive and errors negative. docs/formats.md gives the reasons.
_SPOILING_CAUTIONS = (1, 2)  # sun glint, radio interference
_OTHER_CHANNELS_MISSING = (-4, -5)
_BAD_POSITION = (-3, -6)

T = TypeVar("T")


def recognises(data: bytes) -> bool:
    """Return whether this is a PPS file. Its header is stored as plain text, so it need not be opened."""
    return netcdf.is_netcdf(data) and b"FileHeader" in data and b"AlgorithmID=" in data


def read(data: bytes, *, fine: bool = False) -> list[Swath]:
    """Return the granule at the footprints of its channels near 19 GHz, or at a sounder's only ones."""
    platform, sensor, version, xcal, horns = netcdf.decode_netcdf(data, _read_horns)
    _check_channels(horns, sensor)
    swath = with_version(with_archive(combine(horns, fine=fine), FORMAT.name, xcal), FORMAT.title, version)
    views = swath.lat.shape[1]
    if sensor.scan == "cross-track" and views != sensor.views and np.isfinite(swath.values).any():
        raise RejectedFile(f"holds {views} of the {sensor.views} views of a scan, and does not say which")
    return [swath.noted(*reference_notes(platform, sensor, "GMI"))]


def _read_horns(file: Dataset) -> tuple[Platform, Sensor, str, str, list[Swath]]:
    """Return the platform, the sensor, the versions of product and intercalibration, and a swath for each feedhorn."""
    header = str(getattr(file, "FileHeader", ""))
    platform, sensor, version = identify(header)

    def in_group(name: str, read: Callable[[Dataset], T]) -> T:
        try:
            return read(file.groups[name])
        except RejectedFile as error:
            raise RejectedFile(f"group {name}: {error}") from None

    labels = {name: in_group(name, _long_name) for name in file.groups if re.fullmatch(r"S\d", name)}
    horn = partial(in_group, read=lambda group: _read_group(group, platform, sensor))
    b_scan = next((partial(horn, name) for name, label in labels.items() if "B-Scan" in label), None)
    horns = [
        _working_scan(horn(name), b_scan) if "A-Scan" in label else horn(name)
        for name, label in labels.items()
        if "B-Scan" not in label
    ]
    return platform, sensor, version, intercalibration(header), horns


def _working_scan(first: Swath, second: Callable[[], Swath] | None) -> Swath:
    """Return AMSR's 89 GHz from horn A, or from horn B with its own positions if A has failed or is empty."""
    periods = (period for period in first.platform.bad_periods if period.horn == "A")
    # Most scans decide, so that one corrupt time does not.
    fault = next((period for period in periods if during(period, first.time).mean() > 0.5), None)
    title = f"{first.platform.title} {first.sensor.title}"
    if fault and not second:
        unfit = replace(first, values=np.full_like(first.values, np.nan))
        return unfit.noted(f"{title} has no 89 GHz: {fault.reason}, and the file has no B scan")
    if second and (fault or not first.observed.any()):
        other = second()
        if fault or other.observed.any():
            why = f"{fault.reason} on {fault.start}" if fault else "the A scan has no values"
            return other.noted(f"{title} 89 GHz is taken from the B scan: {why}")
    return first


def _long_name(group: Dataset) -> str:
    if not hasattr(netcdf.variable(group, "Tc"), "LongName"):
        raise RejectedFile("variable Tc has no LongName to identify its channels")
    return str(group["Tc"].LongName)


def _check_channels(horns: list[Swath], sensor: Sensor) -> None:
    """Check that each of the sensor's channels is in one group, and that no optional one is in two."""
    found = [channel for horn in horns for channel in horn.channels]
    if absent := [channel.name for channel in sensor.channels if channel not in found]:
        raise RejectedFile(f"no group holds {sensor.title}'s {', '.join(absent)}")
    if repeated := [channel.name for channel in sensor.all_channels if found.count(channel) > 1]:
        raise RejectedFile(f"more than one channel is labelled as {', '.join(repeated)}")


def _read_group(group: Dataset, platform: Platform, sensor: Sensor) -> Swath:
    channels = labelled_channels(_long_name(group), sensor)
    shape = _footprints(group, sensor)
    quality = stored(group, "Quality", shape)
    values = physical(group, "Tc", (*shape, len(channels)), VALID_KELVIN)
    errors = (quality < 0) & ~np.isin(quality, _OTHER_CHANNELS_MISSING)
    values[errors | np.isin(quality, _SPOILING_CAUTIONS)] = np.nan

    lat = physical(group, "Latitude", shape, (-90, 90))
    lon = physical(group, "Longitude", shape, (-180, 180))
    unlocated = np.isnan(lat) | np.isnan(lon) | np.isin(quality, _BAD_POSITION)
    lat[unlocated] = lon[unlocated] = np.nan

    time = _times(_subgroup(group, "ScanTime"), shape[0])
    spacecraft = physical(_subgroup(group, "SCstatus"), "SClatitude", shape[:1], (-90, 90))
    ascending, notes = pass_direction(spacecraft, lat, time)
    tb, zenith = np.moveaxis(values, -1, 0), _zenith(group, shape, len(channels))
    swath = Swath(platform, sensor, channels, Kind.BRIGHTNESS, tb, time, lat, lon, zenith, ascending)
    return swath.noted(*notes)


def _footprints(group: Dataset, sensor: Sensor) -> tuple[int, int]:
    """Return a group's numbers of scans and FOVs, if they are plausible."""
    shape = group["Tc"].shape
    if len(shape) != 3:
        raise RejectedFile(f"variable Tc has shape {shape}, not (scan, pixel, channel)")
    scans, views, _ = shape
    netcdf.checked_scan_count(scans if views else 0)
    if views > 2 * sensor.views:
        raise RejectedFile(f"declares {views} views a scan, more than {sensor.title} has")
    return scans, views


def _subgroup(group: Dataset, name: str) -> Dataset:
    if name not in group.groups:
        raise RejectedFile(f"{name} is missing")
    return group.groups[name]


def _zenith(group: Dataset, shape: tuple[int, int], channels: int) -> Floats:
    """Return the zenith angles of a group's first channel. Sounders' files negate them on one side of the track."""
    layers = min(netcdf.variable(group, "incidenceAngle").shape[-1], channels)
    angles = np.abs(physical(group, "incidenceAngle", (*shape, layers), (-90, 90)))
    if layers == 1:
        return angles[..., 0]
    layer = stored(group, "incidenceAngleIndex", (shape[0], channels))[:, :1]  # from 1
    return np.select([layer == n + 1 for n in range(layers)], list(np.moveaxis(angles, -1, 0)), np.nan)


def _times(group: Dataset, scans: int) -> Times:
    year = physical(group, "Year", (scans,), (1970, 2200))
    day = physical(group, "DayOfYear", (scans,), (1, 366))
    second = physical(group, "SecondOfDay", (scans,), (0, 86401), np.float64)  # with a leap second
    new_year = np.nan_to_num(year - 1970).astype(int).astype("datetime64[Y]")
    date = new_year + np.nan_to_num(day - 1).astype(int).astype("timedelta64[D]")
    time = clock_time(date, np.rint(np.nan_to_num(second) * 1000).astype(np.int64))
    possible = np.isfinite(year + day + second) & (date < new_year + 1)
    return np.where(possible, time, np.datetime64("NaT", "ms"))


FORMAT = Format("pps_1c", "NASA PPS 1C", recognises, read, parse_name)
