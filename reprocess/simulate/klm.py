"""Writing NOAA KLM Level 1b files of AMSU-A, AMSU-B and MHS (NOAA KLM User's Guide, section 8.3.1).

The byte offsets are stated here afresh, so that a reader's mistake cannot cancel a writer's. Fields that
are not set stay zero: relative azimuths, reflector positions, the orbit vector and interference tables.
"""

from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reprocess.arrays import Floats, Times
from reprocess.errors import ConfigError
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.simulate.orbits import Geometry, Granule
from reprocess.simulate.radiometer import DESIGNS, WARM_BIAS, Readout, read_out, wavenumbers

SITE = b"SIM"  # where NOAA's files have NSS

_REFERENCE_TEMPERATURES = (27100, 29100, 31100)  # 0.01 K; those of the bias and non-linearity tables
_THERMOMETER_ZERO, _THERMOMETER_STEP = 250.0, 0.002  # K, and K per count


class KlmLayout(NamedTuple):
    """The byte offsets and codes of the fields that every sensor's files have."""

    code: str  # in the file's name
    data_type: int
    record_bytes: int
    scan_count_at: int  # in the header
    band_at: int  # in the header
    coefficients_at: int
    coefficient_scales: tuple[float, float, float]  # a2, a1, a0
    altitude_at: int  # angles follow, and then positions
    position_at: int


LAYOUTS = {
    "amsua": KlmLayout("AMAX", 10, 2560, 144, 688, 80, (1e19, 1e13, 1e9), 470, 652),
    "amsub": KlmLayout("AMBX", 11, 3072, 132, 324, 60, (1e16, 1e10, 1e6), 210, 752),
    "mhs": KlmLayout("MHSX", 12, 3072, 132, 416, 60, (1e16, 1e10, 1e6), 210, 752),
}


def write_klm(
    granule: Granule, geometry: Geometry, antenna_temperature: Floats, seed: int
) -> tuple[str, bytes]:
    """Return a file's name and bytes, from K on (channel, scan, fov); NaN becomes a count of 0.

    Earth views get no noise here. `seed` sets that of the calibration views and thermometers.
    """
    if granule.sensor not in LAYOUTS:
        raise ConfigError(f"sensor {granule.sensor!r} has no KLM Level 1b format")
    sensor, layout = SENSORS[granule.sensor], LAYOUTS[granule.sensor]
    shape = (len(sensor.channels), granule.scans, sensor.views)
    if antenna_temperature.shape != shape:
        raise ConfigError(f"antenna temperatures have shape {antenna_temperature.shape}, not {shape}")

    records = np.zeros((1 + granule.scans, layout.record_bytes), np.uint8)
    header, scans, name = records[:1], records[1:], _name(granule)
    readout = read_out(granule, antenna_temperature, seed)
    _header(header, granule, name)
    _scans(scans, layout, geometry, readout)
    {"amsua": _amsua, "amsub": _amsub, "mhs": _mhs}[sensor.name](header, scans, readout)
    return name, records.tobytes()


def put(records: NDArray[np.uint8], offset: int, kind: str, values: ArrayLike) -> None:
    """Store big-endian integers in each record. `values` has a row for each, unless there is one record."""
    whole = np.rint(np.reshape(values, (len(records), -1)))  # an array: a scalar keeps no byte order
    rows = whole.astype(f">{kind}", order="C").view(np.uint8)
    records[:, offset : offset + rows.shape[1]] = rows


def _name(granule: Granule) -> str:
    kind, platform_code = LAYOUTS[granule.sensor].code, PLATFORMS[granule.platform].klm_code
    block = f"B{granule.orbit % 100_000:05d}{(granule.orbit + 1) % 100:02d}"
    return f"NSS.{kind}.{platform_code}.D{granule.start:%y%j.S%H%M}.E{granule.end:%H%M}.{block}.GC"


def _calendar(time: Times) -> tuple[Floats, Floats, Floats]:
    """Return year, day of the year and millisecond of the day."""
    year, day = time.astype("datetime64[Y]"), time.astype("datetime64[D]")
    return year.astype(float) + 1970, (day - year).astype(float) + 1, (time - day).astype(float)


def _header(header: NDArray[np.uint8], granule: Granule, name: str) -> None:
    layout = LAYOUTS[granule.sensor]
    put(header, 0, "u1", list(SITE))
    put(header, 4, "u2", [3, 2007, 116, layout.record_bytes, layout.record_bytes, 1])  # version, its date
    put(header, 22, "u1", list(name.encode()))
    put(header, 72, "u2", [PLATFORMS[granule.platform].klm_id or 0, 0, layout.data_type])
    for offset, moment in ((80, granule.start), (92, granule.end)):
        year, day, millisecond = _calendar(np.array([moment], "datetime64[ms]"))
        put(header, offset, "u4", (moment - datetime(1950, 1, 1)).days)
        put(header, offset + 4, "u2", [year, day])
        put(header, offset + 8, "u4", millisecond)
    put(header, layout.scan_count_at, "u2", [granule.scans, granule.scans])
    put(header, layout.band_at, "i4", [(1e6 * centre, 0, 1e6) for centre in wavenumbers(granule.sensor)])


def _scans(scans: NDArray[np.uint8], layout: KlmLayout, geometry: Geometry, readout: Readout) -> None:
    year, day, millisecond = _calendar(geometry.time)
    put(scans, 0, "u2", np.column_stack([np.arange(len(scans)) + 1, year, day]))
    put(scans, 8, "u4", millisecond)
    put(scans, 12, "u2", np.where(geometry.ascending, 0, 1 << 15))
    scaled = readout.coefficients * layout.coefficient_scales
    put(scans, layout.coefficients_at, "i4", np.stack([scaled, scaled], axis=1))  # primary, secondary
    put(scans, layout.altitude_at, "u2", 10 * geometry.spacecraft_altitude)
    angles = [_solar_zenith(geometry, day, millisecond), geometry.zenith, np.zeros_like(geometry.zenith)]
    put(scans, layout.altitude_at + 2, "i2", 100 * np.stack(angles, axis=2))
    put(scans, layout.position_at, "i4", 1e4 * np.stack([geometry.lat, geometry.lon], axis=2, dtype=float))


def _solar_zenith(geometry: Geometry, day: Floats, millisecond: Floats) -> Floats:
    """Return the solar zenith angle in degrees, good to about 4: the equation of time is left out."""
    declination = (-0.409 * np.cos(2 * np.pi * (day + 10) / 365.25)).astype(np.float32)[:, None]
    hour = np.radians(geometry.lon + (millisecond / 240_000 - 180).astype(np.float32)[:, None])
    lat = np.radians(geometry.lat)
    cosine = np.sin(lat) * np.sin(declination) + np.cos(lat) * np.cos(declination) * np.cos(hour)
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))


def _views(counts: NDArray[np.integer], positions: int = 0) -> NDArray[np.integer]:
    """Arrange counts as (scan, view, word): each view's reflector positions, then its channels."""
    return np.pad(counts.transpose(1, 2, 0), ((0, 0), (0, 0), (positions, 0)))


def _thermometer_counts(kelvin: Floats) -> Floats:
    return (kelvin - _THERMOMETER_ZERO) / _THERMOMETER_STEP


def _biases(sensor: str, cold_columns: int = 1) -> Floats:
    """Return each channel's biases in mK: warm at the three reference temperatures, then cold."""
    return 1e3 * np.array([[WARM_BIAS] * 3 + [cold] * cold_columns for cold in DESIGNS[sensor].cold_bias])


def _amsua(header: NDArray[np.uint8], scans: NDArray[np.uint8], readout: Readout) -> None:
    put(header, 132, "u4", 1 << 3)  # on the primary oscillator
    put(header, 216, "i2", [_REFERENCE_TEMPERATURES] * 8)
    put(header, 264, "i2", _biases("amsua"))
    put(header, 420, "i4", 1e6 * np.repeat(DESIGNS["amsua"].nonlinearity, 3))
    put(header, 880, "u1", list(b"WGS-84  "))
    cubic = (1e4 * _THERMOMETER_ZERO, 1e9 * _THERMOMETER_STEP, 0, 0)
    put(header, 976, "i4", [cubic] * 45)
    put(header, 1920, "i4", [cubic] * 19)

    a1, a2 = (np.tile(readout.instrument[:, None], sensors) for sensors in (45, 19))
    a1[:, 35:40], a1[:, 40:45] = readout.thermometers[:2, :, :5]
    a2[:, 12:19] = readout.thermometers[2]
    modules = ((slice(2, 15), 4, a1, 896, 1924, 1984, 2076), (slice(0, 2), 2, a2, 2184, 2432, 2444, 2484))
    for channels, positions, kelvin, start, space_at, sensors_at, warm_at in modules:
        scans[:, start : start + 5] = 0xFF, 0xFF, 0xFF, 0, 1 << 1  # sync, serial number, full scan
        put(scans, start + 8, "u2", _views(readout.earth[channels], positions))
        put(scans, space_at + 2 * positions, "u2", _views(readout.space[channels]))
        put(scans, sensors_at, "u2", _thermometer_counts(kelvin))
        put(scans, warm_at + 2 * positions, "u2", _views(readout.warm[channels]))


def _humidity_counts(scans: NDArray[np.uint8], readout: Readout) -> None:
    for offset, counts in ((1480, readout.earth), (2568, readout.space), (2616, readout.warm)):
        put(scans, offset, "u2", _views(counts, 1))


def _amsub(header: NDArray[np.uint8], scans: NDArray[np.uint8], readout: Readout) -> None:
    put(header, 196, "i2", [_REFERENCE_TEMPERATURES] * 2)
    put(header, 208, "i2", _biases("amsub"))
    put(header, 248, "i4", 1e3 * np.repeat(DESIGNS["amsub"].nonlinearity, 3))
    cubic = (1e2 * _THERMOMETER_ZERO, 1e7 * _THERMOMETER_STEP, 0, 0)
    put(header, 496, "i2", [cubic] * 8)
    put(header, 560, "i2", [cubic] * 7)
    put(header, 1848, "i2", [1000] * 4)  # the transmitters' reference powers, by which a reader divides

    _humidity_counts(scans, readout)
    scans[:, 2683] = 1 << 2  # normal scan
    put(scans, 2684, "u2", _thermometer_counts(np.tile(readout.instrument[:, None], 8)))
    put(scans, 2700, "u2", _thermometer_counts(readout.thermometers[0]))


def _mhs(header: NDArray[np.uint8], scans: NDArray[np.uint8], readout: Readout) -> None:
    put(header, 198, "i2", [_REFERENCE_TEMPERATURES] * 2)
    put(header, 210, "i2", _biases("mhs", cold_columns=4))
    put(header, 280, "i4", 1e8 * np.tile(np.repeat(DESIGNS["mhs"].nonlinearity, 3), 2))
    thermistor_step = 0.25  # K per count, of one byte
    put(header, 588, "i4", [1e4 * _THERMOMETER_ZERO, 1e7 * thermistor_step, 0, 0, 0])
    # Thermometer counts become ohms along the line through three reference resistors, and ohms kelvin.
    references, kelvin_at_no_ohm, kelvin_per_ohm = np.array([1950.0, 2100.0, 2250.0]), 23.15, 0.125
    for cubics_at, resistors_at in ((672, 860), (752, 872)):
        put(header, cubics_at, "i4", [(1e6 * kelvin_at_no_ohm, 1e6 * kelvin_per_ohm, 0, 0)] * 5)
        put(header, resistors_at, "i4", 1e4 * references)
    put(header, 1734, "i2", [1000] * 4)

    _humidity_counts(scans, readout)
    scans[:, 22] = 3  # scanning
    put(scans, 1472, "u2", np.full((len(scans), 4), 9000))  # the Moon is far from each space view
    put(scans, 2695, "u1", np.tile((readout.instrument[:, None] - _THERMOMETER_ZERO) / thermistor_step, 24))
    resistors = np.tile(kelvin_at_no_ohm + kelvin_per_ohm * references, (len(scans), 1))
    put(scans, 2750, "u2", _thermometer_counts(np.hstack([readout.thermometers[0], resistors])))
    put(scans, 2768, "i4", 1e3 * readout.thermometers[0])
