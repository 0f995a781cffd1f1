"""NOAA KLM Level 1b sounder files: recognising them, and choosing the instrument's record layout."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from reprocess.errors import RejectedFile
from reprocess.instruments import SENSORS
from reprocess.readers import klm_amsua, klm_humidity
from reprocess.readers.format import Format, NameInfo, name_info, platform_with
from reprocess.readers.klm_records import HEADER_START, record_type
from reprocess.readers.netcdf import is_netcdf
from reprocess.swath import Swath

_ARCHIVE_HEADER_BYTES = 512
_ARCHIVE_NAME_AT = 30  # where the archive header repeats the data set name
_LONGEST_RECORD = 3072  # bytes
_SIMULATED_SITE = b"SIM"  # the header opens with the site that made the file; NOAA's is NSS
_START = record_type(HEADER_START, 78)
_DATA_SET_NAME = re.compile(rb"[A-Z]{3}\.(?:AMAX|AMBX|MHSX)\.")
_FILE_NAME = re.compile(r"\.(AMAX|AMBX|MHSX)\.(\w\w)\.D(\d\d)(\d{3})\.S(\d{4})\.E(\d{4})(?!\d)", re.I | re.A)

_TYPES = {"AMAX": ("amsua", 10), "AMBX": ("amsub", 11), "MHSX": ("mhs", 12)}  # sensor and data type code
_READERS = {"amsua": klm_amsua.read, "amsub": klm_humidity.read_amsub, "mhs": klm_humidity.read_mhs}


def recognises(data: bytes) -> bool:
    """Return whether a sounder's data set name stands where a Level 1b header has it."""
    return _header_offset(data) is not None and not is_netcdf(data)  # which may quote its source's name


def read(data: bytes, *, fine: bool = False) -> list[Swath]:
    """Return the file's counts, with what is needed to calibrate them. A sounder has no finer sampling."""
    offset = _header_offset(data)
    if offset is None:
        raise RejectedFile("has no Level 1b header")
    if len(data) < offset + _START.itemsize:
        raise RejectedFile("truncated inside the header")
    start = np.frombuffer(data, _START, count=1, offset=offset)[0]
    data_type, spacecraft = int(start["data_type"]), int(start["spacecraft"])
    name, code = _TYPES[start["name"][4:8].decode()]
    title = SENSORS[name].title
    if data_type != code:
        raise RejectedFile(f"the header names {title}, but its data type is {data_type}, not {code}")
    platform = platform_with("klm_id", spacecraft)
    if platform is None:
        raise RejectedFile(f"unknown spacecraft id {spacecraft} in the header")
    if name not in platform.sensors:
        raise RejectedFile(f"the header names {title} on {platform.title}, which carries none")
    swath = _READERS[name](memoryview(data)[offset:], platform)
    named = platform_with("klm_code", start["name"][9:11].decode("latin-1")) or platform
    if named is not platform:
        swath = swath.noted(f"read as {platform.title} by its spacecraft id, but named as {named.title}")
    return [replace(swath, archive=FORMAT.name, simulated=data[offset : offset + 3] == _SIMULATED_SITE)]


def parse_name(name: str) -> NameInfo | None:
    """Parse a name such as `NSS.AMAX.NK.D11171.S1811.E1941.B6812425.WI`. NOAA names some netCDF files alike."""
    match = _FILE_NAME.search(name)
    platform = platform_with("klm_code", match[2].upper()) if match else None
    if not match or not platform:
        return None
    year = 1978 + (int(match[3]) - 78) % 100  # the series began in 1978
    day = date(year, 1, 1) + timedelta(days=int(match[4]) - 1)
    sensor, _ = _TYPES[match[1].upper()]
    return name_info(platform.name, sensor, f"{day:%Y%m%d}", match[5], match[6]) if day.year == year else None


def file_starts(data: bytes) -> Iterator[int]:
    """Yield the offset of each Level 1b file in `data`, which may be several files joined."""
    headers_end = 0
    # A name's "X." is sought first, which is several times quicker than a search for the whole pattern.
    octets = np.frombuffer(data, np.uint8)
    marks = np.flatnonzero(octets[:-1] == ord("X"))
    for name in (marks[octets[marks + 1] == ord(".")] - len("NSS.AMA")).tolist():
        header = name - HEADER_START["name"][0]
        if not (headers_end <= header <= len(data) - _START.itemsize and _DATA_SET_NAME.match(data, name)):
            continue
        start = np.frombuffer(data, _START, count=1, offset=header)[0]
        if start["data_type"] not in (code for _, code in _TYPES.values()):  # as in an archive header
            continue
        # Further header records may repeat the first.
        headers_end = header + (int(start["header_records"]) - 1) * _LONGEST_RECORD + 1
        archive = header - _ARCHIVE_HEADER_BYTES
        archived = archive == 0 or (archive > 0 and _DATA_SET_NAME.match(data, archive + _ARCHIVE_NAME_AT))
        yield archive if archived else header


def _header_offset(data: bytes) -> int | None:
    """Return where the Level 1b header starts: at 0, or after an archive header; None if at neither."""
    name_at = HEADER_START["name"][0]
    return next((at for at in (0, _ARCHIVE_HEADER_BYTES) if _DATA_SET_NAME.match(data, at + name_at)), None)


FORMAT = Format("klm_l1b", "NOAA KLM Level 1b", recognises, read, parse_name)
