"""NOAA's swath Fundamental Climate Data Record of the AMSU-A window channels (netCDF-4, made at CICS).

Its brightness temperatures are corrected for geolocation, scan bias and differences between satellites.
"""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from reprocess.arrays import Floats
from reprocess.errors import ConfigError, RejectedFile
from reprocess.instruments import Platform, find_platform
from reprocess.instruments.sensors import AMSUA, MHS
from reprocess.readers import netcdf
from reprocess.readers.format import VALID_KELVIN, Format, NameInfo, name_info
from reprocess.readers.netcdf import physical, stored
from reprocess.readers.notes import with_archive, with_version
from reprocess.readers.track import pass_direction
from reprocess.swath import ASYMMETRY, Kind, Swath

if TYPE_CHECKING:
    from netCDF4 import Dataset

_CHANNELS = ("23", "31", "50", "89")  # in the order of the flags
_DATA, _GEOLOCATION = "Data_Fields", "Geolocation_Time_Fields"
_VALID_SECONDS = (1, 6e9)  # the fill is 0

# Bit 3, "out of range", is left to the range check: one footprint would cost its whole scan.
_UNUSABLE = 1 << 7 | 1 << 6 | 1 << 2  # do not use, calibration error, Moon
_WRONG_TIME, _UNLOCATED = 1 << 5, 1 << 4

_CICS_NAME = re.compile(r"CICS_[\w-]+_AMSUA_FCDR_(\w{3})_D(\d{5})_S(\d{4})\d\d_E(\d{4})", re.I | re.A)
_HYDRO_NAME = re.compile(r"HYDRO-CDR_\w+_FCDR_AMSUA_(\w{3})_s(\d{8})(\d{4})_e\d{8}(\d{4})", re.I | re.A)


def recognises(data: bytes) -> bool:
    """Return whether the file has the groups of NOAA's AMSU records, whose names are stored as plain text."""
    return netcdf.is_netcdf(data) and _GEOLOCATION.encode() in data and _DATA.encode() in data


def read(data: bytes, *, fine: bool = False) -> list[Swath]:
    """Return the four channels at the footprints of 23 and 31 GHz. The sensor's other channels are NaN."""
    with netcdf.open_netcdf(data) as file:
        if absent := [name for name in (_DATA, _GEOLOCATION) if name not in file.groups]:
            raise RejectedFile(f"group {absent[0]} is missing")
        platform, shape = _identify(file), (_count_scans(file), AMSUA.views)
        fields, geolocation = file[_DATA], file[_GEOLOCATION]
        flags = stored(fields, "flag_brightness_temperature", (shape[0], len(_CHANNELS))).T.astype(np.uint8)
        values = np.full((len(AMSUA.channels), *shape), np.nan, np.float32)
        rows = {channel.name: i for i, channel in enumerate(AMSUA.channels)}
        for name, flag in zip(_CHANNELS, flags, strict=True):
            values[rows[name]] = physical(fields, f"fcdr_brightness_temperature_{name}", shape, VALID_KELVIN)
            values[rows[name], flag & (_UNUSABLE | _UNLOCATED) != 0] = np.nan
        time = netcdf.scan_times(geolocation, "scan_time_since98", shape[0], _VALID_SECONDS, "1998-01-01")
        lat = physical(geolocation, "latitude_a2", shape, (-90, 90))
        lon = physical(geolocation, "longitude_a2", shape, (-180, 180))
        zenith: Floats = np.abs(physical(fields, "earth_angle_of_incidence_a2", shape, (-90, 90)))
        mode = stored(fields, "orbital_mode", shape[:1])
        version = str(getattr(file, "product_version", ""))

    time[(flags & _WRONG_TIME).any(axis=0)] = np.datetime64("NaT", "ms")
    unlocated = np.isnan(lat) | np.isnan(lon) | ((flags[0] | flags[1]) & _UNLOCATED != 0)[:, None]
    lat[unlocated] = lon[unlocated] = zenith[unlocated] = np.nan
    stated = np.isin(mode, (0, 1))  # one version of the producer's writer leaves it unwritten
    ascending, notes = pass_direction(None, lat, time)
    ascending = np.where(stated, mode == 0, ascending)
    swath = Swath(platform, AMSUA, AMSUA.channels, Kind.BRIGHTNESS, values, time, lat, lon, zenith, ascending)
    # The producer has corrected the asymmetry, and our correction must not be stacked on that.
    swath = replace(swath, corrections=(ASYMMETRY,), notes=() if stated.all() else notes)
    swath = swath.noted("NOAA's AMSU-A FCDR holds only the channels at 23, 31, 50 and 89 GHz")
    return [with_version(with_archive(swath, FORMAT.name, version), FORMAT.title, version)]


def parse_name(name: str) -> NameInfo | None:
    """Parse a name such as `CICS_V00R01_AMSUA_FCDR_N18_D16122_S125802_E143138_B5641516.nc`, or its later form."""
    for pattern, layout in ((_CICS_NAME, "%y%j"), (_HYDRO_NAME, "%Y%m%d")):
        if (match := pattern.search(name)) and (platform := _platform(match[1])):
            try:
                day = datetime.strptime(match[2], layout)
            except ValueError:
                return None
            if f"{day:{layout}}" == match[2]:  # day 366 of a common year would pass for the next year's first
                return name_info(platform.name, AMSUA.name, f"{day:%Y%m%d}", match[3], match[4])
    return None


def _platform(text: str) -> Platform | None:
    """Return the satellite with an AMSU-A that the text names, if there is one."""
    try:
        platform = find_platform(re.sub(r"(?i)^MO(?=[ABC]$)", "Metop-", text))
    except ConfigError:
        return None
    return platform if AMSUA.name in platform.sensors else None


def _identify(file: Dataset) -> Platform:
    """Return the file's platform, or reject one of NOAA's other records that has the same groups."""
    title, sensor = (str(getattr(file, name, "")) for name in ("title", "sensor"))
    if "TCDR" in title or {"TPW", "CLW"} & set(file[_DATA].variables):
        raise RejectedFile("NOAA's hydrological TCDR, which holds products and no temperatures; use the FCDR")
    views = len(file.dimensions.get("npixel", ()))
    if re.search(r"AMSU-?B|MHS", f"{title} {sensor}") or views == MHS.views:
        raise RejectedFile(
            "a NOAA climate data record of AMSU-B or MHS, whose variables are not known; use Level 1b"
        )
    if "platform" not in file.ncattrs():
        raise RejectedFile("attribute platform is missing")
    platform = _platform(str(file.platform).partition(">")[0])
    if platform is None:
        raise RejectedFile(f"attribute platform = {str(file.platform)!r} names no known AMSU-A satellite")
    return platform


def _count_scans(file: Dataset) -> int:
    if "nscan" not in file.dimensions:
        raise RejectedFile("dimension nscan is missing")
    return netcdf.checked_scan_count(len(file.dimensions["nscan"]))


FORMAT = Format("noaa_fcdr", "NOAA AMSU-A FCDR", recognises, read, parse_name)
