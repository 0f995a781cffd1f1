"""What all NOAA KLM Level 1b sounder files share: framing, times, positions and quality words.

NOAA KLM User's Guide, section 8.3.1. Everything is big-endian; bit 0 is the least significant.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from reprocess.arrays import Floats, Mask, Times
from reprocess.constants import DAY_MS
from reprocess.errors import RejectedFile
from reprocess.instruments import Platform, Sensor
from reprocess.readers.leap_seconds import clock_time
from reprocess.readers.notes import cut_short
from reprocess.swath import Kind, Swath, Telemetry

Records: TypeAlias = NDArray[np.void]
Fields: TypeAlias = dict[str, tuple[int, Any]]  # name: (byte offset, NumPy type)

HEADER_START: Fields = {
    "header_records": (14, ">u2"),
    "name": (22, "S42"),
    "spacecraft": (72, ">u2"),
    "data_type": (76, ">u2"),
}
_SCAN_START: Fields = {
    "year": (2, ">u2"),
    "day": (4, ">u2"),
    "millisecond": (8, ">u4"),
    "scan_bits": (12, ">u2"),
    "indicator": (24, ">u4"),
    "scan_quality": (28, ">u4"),
}

# Masks of the quality indicator, then of the scan line quality. Bit 11 of the latter, "some channels
# uncalibrated", is left out: one dead channel sets it on every scan.
_UNUSABLE = (1 << 31 | 1 << 28, 1 << 15 | 1 << 13 | 1 << 10)
_WRONG_TIME = (1 << 30, 1 << 23 | 1 << 22 | 1 << 20)
_UNLOCATED = (1 << 27, 1 << 7 | 1 << 6 | 1 << 4 | 1 << 3)
_SOUTHBOUND = 1 << 15

# Calibration quality of a channel
_NO_WARM_VIEW, _NO_SPACE_VIEW, _NO_THERMOMETERS = 1 << 5, 1 << 4, 1 << 3

_INSTRUMENT_SWING = 10.0  # K from the file's median; it moves by about 2 K around an orbit


class Level1bFile(NamedTuple):
    """The records of one file."""

    header: np.void
    scans: Records  # the whole ones, without padding
    partial: bool  # the file ends inside a further scan

    def noting_scan_count(self, swath: Swath) -> Swath:
        """Return the swath with a note if the file has fewer or more scans than its header declares."""
        found, declared = len(self.scans), int(self.header["scans"])
        if self.partial or found < declared:
            return cut_short(swath, f"{found} whole scans, where the header declares {declared}")
        return swath.noted("more scans than the header declares; all are read") if found > declared else swath


class Housekeeping(NamedTuple):
    """The telemetry that each sounder stores in its own way, as `Telemetry` takes it."""

    thermometers: tuple[Floats, ...]  # K, (scan, thermometer), for each warm load
    load: tuple[int, ...]  # each channel's index into `thermometers`
    warm_bias: Floats  # K, (channel, scan)
    cold_bias: Floats  # K, (channel,)
    nonlinearity: Floats  # (channel, scan)
    coefficients: Floats  # (channel, scan, 3)


def record_type(fields: Fields, size: int) -> np.dtype[np.void]:
    """Return a structured type with the named fields at their offsets."""
    offsets, types = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "formats": types, "offsets": offsets, "itemsize": size})


def split_records(data: memoryview, size: int, header_fields: Fields, scan_fields: Fields) -> Level1bFile:
    """Split a file into records of `size` bytes, with an instrument's own fields after those that all share."""
    header_type = record_type(HEADER_START | header_fields, size)
    scan_type = record_type(_SCAN_START | scan_fields, size)
    if len(data) < size:
        raise RejectedFile(f"truncated inside the header ({len(data)} of {size} bytes)")
    header = np.frombuffer(data, header_type, count=1)[0]
    body = np.frombuffer(data[max(int(header["header_records"]), 1) * size :], np.uint8)
    whole = len(body) // size
    rows, partial = body[: whole * size].reshape(whole, size), body[whole * size :].any()
    filled = rows[:, :8].max(axis=1) > 0  # testing the scan's number and date first is quicker
    filled[~filled] = rows[~filled].any(axis=1)
    scans = (rows if filled.all() else rows[filled]).reshape(-1).view(scan_type)
    if not len(scans):
        truncated = partial or header["scans"]
        raise RejectedFile("truncated before the first whole scan" if truncated else "holds no scans")
    return Level1bFile(header, scans, bool(partial))


def swath_of_counts(
    platform: Platform,
    sensor: Sensor,
    file: Level1bFile,
    views: Sequence[Floats],
    housekeeping: Housekeeping,
    out_of_service: Mask,
) -> Swath:
    """Apply the QC flags to the counts and thermometers, in place, and return them as a swath.

    `views` holds the Earth, space and warm counts, each (channel, scan, view). `out_of_service` is (scan,) or
    (channel, scan), and marks the scans that the instrument's own status rules out.
    """
    scans = file.scans
    flags, unusable = scans["channel_quality"].T, out_of_service | _flagged(scans, _UNUSABLE)
    earth, space, warm = views
    earth[unusable | (flags & (_NO_WARM_VIEW | _NO_SPACE_VIEW | _NO_THERMOMETERS) != 0)] = np.nan
    space[unusable | (flags & _NO_SPACE_VIEW != 0)] = np.nan
    warm[unusable | (flags & _NO_WARM_VIEW != 0)] = np.nan
    bad_thermometers = unusable | (flags & _NO_THERMOMETERS != 0)
    for load, readings in enumerate(housekeeping.thermometers):
        # All the load's channels must agree, since a dead one may carry any flag.
        readings[bad_thermometers[np.equal(housekeeping.load, load)].all(axis=0)] = np.nan

    band = _band_constants(file.header, sensor)
    telemetry = Telemetry(
        space, warm, wavenumber=band[:, 0], band_correction=band[:, 1:], **housekeeping._asdict()
    )
    time, (lat, lon, zenith) = _times(scans), _geometry(scans)
    ascending = scans["scan_bits"] & _SOUTHBOUND == 0
    return Swath(
        platform, sensor, sensor.channels, Kind.COUNTS, earth, time, lat, lon, zenith, ascending, telemetry
    )


def _times(scans: Records) -> Times:
    """Return the scan times; NaT where flagged, or where the fields are no date."""
    year, day, millisecond = (scans[name].astype(np.int64) for name in ("year", "day", "millisecond"))
    new_year = (year - 1970).astype("datetime64[Y]")
    date = new_year.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    valid = (year >= 1900) & (year < 2200) & (date.astype("datetime64[Y]") == new_year)
    valid &= (millisecond < DAY_MS + 1000) & ~_flagged(scans, _WRONG_TIME)  # a day may have a leap second
    return np.where(valid, clock_time(date, millisecond), np.datetime64("NaT", "ms"))


def _geometry(scans: Records) -> tuple[Floats, Floats, Floats]:
    """Return latitude, longitude and local zenith angle in degrees, each (scan, fov); NaN where unlocated."""
    position = scans["position"].astype(np.float32)  # exact up to 1,677 degrees
    lat, lon = position[..., 0] / 1e4, position[..., 1] / 1e4
    zenith = np.abs(scans["angles"][..., 1].astype(np.float32)) / 100
    whole_scan = _flagged(scans, _UNLOCATED) | ~position.any(axis=(1, 2))
    unlocated = whole_scan[:, None] | (np.abs(lat) > 90) | (np.abs(lon) > 180)
    lat[unlocated] = lon[unlocated] = zenith[unlocated | (zenith >= 90)] = np.nan
    return lat, lon, zenith


def counts(raw: np.ndarray, dtype: DTypeLike = np.float64) -> Floats:
    """Return raw counts as floats, with NaN at the converter's limits, which mean no data."""
    full = 0xFF if raw.dtype.itemsize == 1 else 0xFFFF
    values: Floats = raw.astype(dtype, order="C")
    if values.size and not (values.min() >= 1 and values.max() < full):
        values[(values < 1) | (values > full - 1)] = np.nan
    return values


def kelvin(raw: np.ndarray, polynomials: Floats) -> Floats:
    """Return temperatures (scan, sensor), each by its own polynomial (sensor, term), the constant first."""
    return np.asarray(np.polynomial.polynomial.polyval(counts(raw), polynomials.T, tensor=False))


def despiked(instrument: Floats) -> Floats:
    """Return the instrument's temperature (scan,), with the file's median for missing readings and outliers."""
    if np.isnan(instrument).all():
        return instrument
    typical = np.nanmedian(instrument)
    return np.where(np.abs(instrument - typical) < _INSTRUMENT_SWING, instrument, typical)


def coefficients(scans: Records, scales: Floats) -> Floats:
    """Return NOAA's calibration coefficients a0, a1, a2, (channel, scan, 3); NaN where it gives none."""
    terms = scans["coefficients"].T[::-1].astype(float, order="C") * scales[:, None, None]
    terms[:, ~terms.any(axis=0)] = np.nan
    return np.moveaxis(terms, 0, 2)


def _band_constants(header: np.void, sensor: Sensor) -> Floats:
    """Return each channel's wavenumber, intercept and slope; NaN if they are implausible.

    Damage here would scale every temperature, and no QC flag shows it.
    """
    band = header["band"] / 1e6
    nominal = np.array([channel.frequency for channel in sensor.channels]) / 29.9792458  # GHz to cm-1
    wrong = np.abs(band[:, 0] / nominal - 1) > 0.01
    wrong |= (np.abs(band[:, 1]) > 0.1) | (np.abs(band[:, 2] - 1) > 0.01)
    if wrong.all():
        raise RejectedFile(f"the header's wavenumbers and band constants are not those of {sensor.title}")
    band[wrong] = np.nan
    return band


def _flagged(scans: Records, masks: tuple[int, int]) -> Mask:
    return ((scans["indicator"] & masks[0]) | (scans["scan_quality"] & masks[1])) != 0
