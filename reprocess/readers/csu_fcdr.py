"""The Colorado State University Fundamental Climate Data Record of SSM/I and SSMIS (netCDF-4).

Version 1 is intercalibrated to F13, and version 2 to GMI (Berg et al. 2018, Remote Sens. 10, 1306).
"""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reprocess.arrays import Mask
from reprocess.errors import RejectedFile
from reprocess.instruments import PLATFORMS, SENSORS, Channel, Platform, Sensor
from reprocess.instruments.sensors import SSMI, SSMIS
from reprocess.readers import netcdf
from reprocess.readers.csu_quality import SSMI_VERSION_1, QualityCodes, described_codes
from reprocess.readers.feedhorns import combine
from reprocess.readers.format import VALID_KELVIN, Format, NameInfo, name_info
from reprocess.readers.netcdf import physical, stored
from reprocess.readers.notes import reference_notes, with_archive, with_version
from reprocess.readers.track import pass_direction
from reprocess.swath import Kind, Swath

if TYPE_CHECKING:
    from netCDF4 import Dataset

_NAME = re.compile(r"CSU_(SSMIS?)_[FI]CDR_V\d\dR\d\d_(F\d\d)_D(\d{8})_S(\d{4})_E(\d{4})", re.I | re.A)


class _Grid(NamedTuple):
    """One set of footprints. Its name ends the names of its variables."""

    name: str
    sensor: Sensor
    channels: tuple[Channel, ...]
    views: int
    own_scans: bool = False  # SSM/I's grids have scans of their own; SSMIS's share theirs

    @property
    def temperatures(self) -> list[str]:
        """The names of its variables of brightness temperature."""
        ending = "" if self.own_scans else f"_{self.name}"
        return [f"fcdr_tb{channel.name}{ending}" for channel in self.channels]

    def per_scan(self, stem: str) -> str:
        """Return the name of a variable that has one value for each scan."""
        return f"{stem}_{self.name}" if self.own_scans else stem


_LOW = _Grid("lores", SSMI, SSMI.channels[:5], 64, own_scans=True)
_HIGH = _Grid("hires", SSMI, SSMI.channels[5:], 128, own_scans=True)
_IMAGING = (
    _Grid("env1", SSMIS, SSMIS.channels[:3], 90),
    _Grid("env2", SSMIS, SSMIS.channels[3:5], 90),
    _Grid("img2", SSMIS, SSMIS.channels[5:7], 180),
)
_HUMIDITY = _Grid("img1", SSMIS, SSMIS.channels[7:11], 180)


def recognises(data: bytes) -> bool:
    """Return whether this is a CSU FCDR. Variable names are stored as plain text, so it need not be opened."""
    return netcdf.is_netcdf(data) and b"fcdr_tb19v" in data


def read(data: bytes, *, fine: bool = False) -> list[Swath]:
    """Return the orbit at the footprints of 19 GHz, with the other channels' samples that lie there."""
    return [netcdf.decode_netcdf(data, lambda file: _read_orbit(file, fine))]


def parse_name(name: str) -> NameInfo | None:
    """Parse a name such as `CSU_SSMI_FCDR_V01R00_F13_D19970302_S1727_E1909_R10014.nc`."""
    match = _NAME.search(name)
    return name_info(match[2].lower(), match[1].lower(), match[3], match[4], match[5]) if match else None


def _read_orbit(file: Dataset, fine: bool) -> Swath:
    platform, sensor, version = _identify(file)
    swath = _READERS[sensor.name](file, platform, version, fine)
    swath = swath.noted(*reference_notes(platform, sensor, "F13" if version == 1 else "GMI"))
    release = str(file.product_version)
    return with_version(with_archive(swath, FORMAT.name, release), "CSU FCDR", release)


def _identify(file: Dataset) -> tuple[Platform, Sensor, int]:
    """Return the platform, the sensor and the FCDR's major version, from the global attributes."""
    if absent := [name for name in ("sensor", "platform", "product_version") if not hasattr(file, name)]:
        raise RejectedFile(f"attribute {absent[0]} is missing")
    instrument, satellite, release = str(file.sensor), str(file.platform), str(file.product_version)
    sensor = SENSORS.get(instrument.partition(">")[0].strip().replace("/", "").lower())
    if sensor is None or sensor.name not in _READERS:
        raise RejectedFile(f"CSU FCDR of {instrument!r}; only SSM/I and SSMIS are read")
    version = re.match(r"[Vv]0?([12])(?!\d)", release)
    if not version:
        raise RejectedFile(f"CSU FCDR version {release!r}; only V01 and V02 are read")
    flight = re.search(r"\bF-?(\d\d?)\b", satellite)
    platform = PLATFORMS.get(f"f{int(flight[1]):02d}") if flight else None
    if platform is None or sensor.name not in platform.sensors:
        raise RejectedFile(f"attribute platform = {satellite!r} names no known {sensor.title} satellite")
    return platform, sensor, int(version[1])


def _read_ssmi(file: Dataset, platform: Platform, version: int, fine: bool) -> Swath:
    """Read both grids. Every second sample of every second 85 GHz scan lies on a low-resolution footprint."""
    scans = netcdf.checked_scan_count(netcdf.variable(file, "scan_time_lores").size)
    codes = SSMI_VERSION_1 if version == 1 else None
    low = _read_grid(file, platform, _LOW, scans, codes)
    high = _read_grid(file, platform, _HIGH, 2 * scans, codes) if fine else None
    flags = _quality(file, _HIGH, 2 * scans, codes)
    high_values = high.values[:, ::2, ::2] if high else _temperatures(file, _HIGH, flags, step=2)
    values = np.concatenate([low.values, high_values])
    return replace(low, channels=SSMI.channels, values=values, fine=high).noted(*flags.notes)


def _read_ssmis(file: Dataset, platform: Platform, version: int, fine: bool) -> Swath:
    """Read the grids of the feedhorns and collocate them. The file explains its QC codes in every version."""
    scans = netcdf.checked_scan_count(netcdf.variable(file, "scan_time").size)
    # No algorithm needs the humidity channels, so their absence costs only themselves.
    absent = [name for name in _HUMIDITY.temperatures if name not in file.variables]
    grids = _IMAGING if absent else (*_IMAGING, _HUMIDITY)
    swath = combine([_read_grid(file, platform, grid, scans, None) for grid in grids], fine=fine)
    if absent:
        return swath.noted(f"150 and 183 GHz are not read: the file lacks {', '.join(absent)}")
    return swath


class _QualityFlags(NamedTuple):
    """A grid's QC codes (scan, fov), with their meanings."""

    values: np.ndarray
    codes: QualityCodes
    notes: tuple[str, ...]

    def among(self, codes: tuple[int, ...]) -> Mask:
        """Return the footprints that have one of these codes. Only the few that are not 0 are searched."""
        flagged = self.values != 0
        if flagged.any():
            flagged[flagged] = np.isin(self.values[flagged], codes)
        return flagged


def _quality(file: Dataset, grid: _Grid, scans: int, codes: QualityCodes | None) -> _QualityFlags:
    """Read a grid's QC codes, which run to 255 in signed bytes. Without `codes`, the file must explain them."""
    name = f"quality_{grid.name}"
    values = stored(file, name, (scans, grid.views)).astype(np.uint8)
    codes = codes or described_codes(netcdf.attributes(file[name], "comment", "flag_values", "flag_meanings"))
    note = f"{name} holds cautions that its attributes do not explain; those footprints are not used"
    flags = _QualityFlags(values, codes, ())
    return flags._replace(notes=(note,)) if flags.among(codes.unexplained).any() else flags


def _read_grid(
    file: Dataset, platform: Platform, grid: _Grid, scans: int, codes: QualityCodes | None
) -> Swath:
    shape = (scans, grid.views)
    flags = _quality(file, grid, scans, codes)
    time = netcdf.scan_times(file, grid.per_scan("scan_time"), scans, (0, 1e10))
    time[flags.among(flags.codes.bad_time).any(axis=1)] = np.datetime64("NaT")

    lat = physical(file, f"lat_{grid.name}", shape, (-90, 90))
    lon = physical(file, f"lon_{grid.name}", shape, (-180, 360))
    lon[lon > 180] -= 360
    unlocated = np.isnan(lat) | np.isnan(lon) | flags.among(flags.codes.bad_position)
    lat[unlocated] = lon[unlocated] = np.nan

    track = grid.per_scan("spacecraft_lat")
    spacecraft = physical(file, track, (scans,), (-90, 90)) if track in file.variables else None
    ascending, notes = pass_direction(spacecraft, lat, time)
    tb, zenith = _temperatures(file, grid, flags), physical(file, f"eia_{grid.name}", shape, (0, 90))
    sensor, channels = grid.sensor, grid.channels
    swath = Swath(platform, sensor, channels, Kind.BRIGHTNESS, tb, time, lat, lon, zenith, ascending)
    return replace(swath, simulated=hasattr(file, "simulated")).noted(*notes, *flags.notes)


def _temperatures(file: Dataset, grid: _Grid, flags: _QualityFlags, step: int = 1) -> np.ndarray:
    """Read a grid's brightness temperatures, K (channel, scan, fov), with NaN where the QC codes rule them out."""
    shape, codes = flags.values.shape, flags.values[::step, ::step].ravel()
    values = np.stack([physical(file, name, shape, VALID_KELVIN, step=step) for name in grid.temperatures])
    flagged = np.flatnonzero(codes != 0)
    for channel, field in zip(grid.channels, values, strict=True):
        field.put(flagged[flags.codes.spoiling(channel.name)[codes[flagged]]], np.nan)
    return values


_READERS = {SSMI.name: _read_ssmi, SSMIS.name: _read_ssmis}

FORMAT = Format("csu_fcdr", "CSU SSM/I and SSMIS FCDR", recognises, read, parse_name)
