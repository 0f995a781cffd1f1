"""Small orbit files with known contents.

The bytes are placed by the offsets of the format documents, never by the readers' own record types, so a
wrong offset in a reader fails a test. Scan `n` of a track has the same time, place and values in every
file that holds it: files with the same `start` and different `first_scan` overlap exactly.

Temperatures may be one number, one per channel, (channel, scan, fov), or a dict from channel name to
anything that broadcasts to (scan, fov). `lat` and `lon` broadcast to (scan, fov).
"""

import struct
import tempfile
from datetime import datetime
from pathlib import Path

import netCDF4
import numpy as np

from reprocess.readers.netcdf import NETCDF_LOCK

# K, typical of a nearly clear tropical ocean near nadir
AMSUA_OCEAN = {
    "23": 195.0, "31": 165.0, "50": 228.0, "52p8": 263.0, "53p6": 258.0, "54p4": 242.0, "54p9": 229.0,
    "55p5": 217.0, "57a": 206.0, "57b": 212.0, "57c": 223.0, "57d": 234.0, "57e": 245.0, "57f": 255.0,
    "89": 243.0,
}  # fmt: skip
# The same sea across the scan: the windows brighten by these kelvins towards its ends.
AMSUA_SCAN = {
    name: AMSUA_OCEAN[name] + limb * np.linspace(-1, 1, 30) ** 2
    for name, limb in {"23": 37, "31": 25, "50": 25, "89": 29}.items()
}
AMSUB_OCEAN = {"89b": 243.0, "150": 278.0, "183_1": 248.0, "183_3": 262.0, "183_7": 274.0}
MHS_OCEAN = {"89b": 243.0, "157": 280.0, "183_1": 248.0, "183_3": 262.0, "190": 274.0}
SSMI_OCEAN = {
    "19v": 203.0,
    "19h": 140.0,
    "22v": 236.0,
    "37v": 218.0,
    "37h": 158.0,
    "85v": 268.0,
    "85h": 239.0,
}

KLM_PLATFORMS = {
    "noaa15": ("NK", 4), "noaa16": ("NL", 2), "noaa17": ("NM", 6), "noaa18": ("NN", 7), "noaa19": ("NP", 8),
    "metopa": ("M2", 12), "metopb": ("M1", 11), "metopc": ("M3", 13),
}  # fmt: skip
KLM_RECORD, AMSUB_RECORD = 2560, 3072
KLM_TYPES = {"amsua": ("AMAX", 10), "amsub": ("AMBX", 11), "mhs": ("MHSX", 12)}
FILL = -9999.9

_WAVENUMBERS = np.array(
    [0.793883, 1.047391, 1.677827, 1.761218, 1.78777, 1.814589, 1.832601, 1.851281, *[1.911] * 6, 2.968721]
)
_HUMIDITY_BANDS = {  # wavenumber, intercept, slope
    "amsub": [
        [2.9684, 0, 1],
        [5.0032, 0, 1],
        [6.1146, 0, 1],
        [6.1146, -0.0031, 1.00027],
        [6.1146, -0.0167, 1.00145],
    ],
    "mhs": [
        [2.96872, 0, 1],
        [5.236956, 0, 1],
        [6.114597, 0, 1],
        [6.114597, -0.0031, 1.00027],
        [6.348092, 0, 1],
    ],
}
_SPACE_COUNTS, _WARM_COUNTS = 10_000, 53_000  # 150 counts a kelvin, so rounding costs at most 0.004 K
_LOAD_K, _WARM_BIAS_K, _COLD_BIAS_K, _MU = 290.0, 0.1, 1.0, 0.5
_HUMIDITY_MU = 0.05  # radiances are larger at these frequencies


def klm_name(start, end, platform="noaa15", sensor="amsua"):
    """The archive's name for a Level 1b file."""
    start, end = _datetime(start), _datetime(end)
    kind, satellite = KLM_TYPES[sensor][0], KLM_PLATFORMS[platform][0]
    return f"NSS.{kind}.{satellite}.D{start:%y%j}.S{start:%H%M}.E{end:%H%M}.B0000101.WI"


def csu_name(start, end, platform="f13"):
    """The archive's name for an SSM/I file."""
    start, end = _datetime(start), _datetime(end)
    return f"CSU_SSMI_FCDR_V01R00_{platform.upper()}_D{start:%Y%m%d}_S{start:%H%M}_E{end:%H%M}_R00001.nc"


def klm_amsua(
    start,
    scans,
    *,
    platform="noaa15",
    first_scan=0,
    times=None,
    unlocated=(),
    ta=None,
    lat=None,
    lon=None,
    zenith=None,
    ascending=True,
    archive_header=False,
):
    """A Level 1b AMSU-A file whose counts calibrate to `ta`, by its views and by its coefficients.

    `times` replaces the scan times: all of them, or some as {index in this file: time}; None or NaT is a
    missing time. `unlocated` lists scans of this file that are flagged as having no position.
    """
    number = first_scan + np.arange(scans)
    time = _scan_times(start, number, 8000, times)
    lat, lon = _track(number, 30, ascending, lat, lon)
    if zenith is None:
        zenith = np.degrees(
            np.arcsin(7204 / 6371 * np.sin(np.radians(np.abs(np.arange(30) - 14.5) * 10 / 3)))
        )
    zenith = np.broadcast_to(zenith, (scans, 30))
    counts, coefficients = _counts(_scene(ta, AMSUA_OCEAN, scans, 30), _WAVENUMBERS)

    records = [_amsua_header(start, number, platform)]
    for i in range(scans):
        record = _klm_record(KLM_RECORD, i, time[i], ascending)
        for offset in (80, 260):
            _put(record, offset, ">i4", coefficients * [1e19, 1e13, 1e9])
        if i in unlocated:
            _put(record, 24, ">u4", 1 << 27)
        else:
            _put(record, 470, ">u2", 8330)
            _put(record, 472, ">i2", np.stack([np.full(30, 45), zenith[i], np.zeros(30)], axis=1) * 100)
            _put(record, 652, ">i4", np.stack([lat[i], lon[i]], axis=1) * 1e4)
        for offset in (896, 2184):
            _put(record, offset, "u1", [255, 255, 255, 1, 2])
        _put(record, 904, ">u2", np.hstack([np.zeros((30, 4)), counts[2:, i].T]))
        _put(record, 2192, ">u2", np.hstack([np.zeros((30, 2)), counts[:2, i].T]))
        for offset, n, value in [
            (1932, 26, _SPACE_COUNTS),
            (2084, 26, _WARM_COUNTS),
            (2436, 4, _SPACE_COUNTS),
            (2488, 4, _WARM_COUNTS),
            (1984, 45, (_LOAD_K - 250) / 0.002),
            (2444, 19, (_LOAD_K - 250) / 0.002),
        ]:
            _put(record, offset, ">u2", np.full(n, value))
        records.append(record)
    if archive_header:
        records.insert(0, (b" " * 30 + records[0][22:64]).ljust(512))
    return b"".join(records)


def klm_amsub(
    start,
    scans,
    *,
    platform="noaa15",
    first_scan=0,
    times=None,
    unlocated=(),
    ta=None,
    lat=None,
    lon=None,
    zenith=None,
    ascending=True,
):
    """As `klm_amsua`, for the platform's AMSU-B or MHS. Scan 3n has the time and track of AMSU-A's scan n."""
    sensor = "amsub" if platform in ("noaa15", "noaa16", "noaa17") else "mhs"
    number = first_scan + np.arange(scans)
    time = _scan_times(start, number, 8000 / 3, times)
    if lon is None:
        lon = -125 + 5.9 / 14.5 * (np.arange(90) - 44.5) / 3
    lat, lon = _track(number / 3, 90, ascending, lat, lon)
    if zenith is None:
        angle = np.abs(np.arange(90) - 44.5) * (1.1 if sensor == "amsub" else 10 / 9)
        zenith = np.degrees(np.arcsin(7204 / 6371 * np.sin(np.radians(angle))))
    zenith = np.broadcast_to(zenith, (scans, 90))
    scene = _scene(ta, AMSUB_OCEAN if sensor == "amsub" else MHS_OCEAN, scans, 90)
    counts, coefficients = _counts(scene, *np.transpose(_HUMIDITY_BANDS[sensor]), mu=_HUMIDITY_MU)

    records = [_humidity_header(start, number, platform, sensor)]
    for i in range(scans):
        record = _klm_record(AMSUB_RECORD, i, time[i], ascending)
        for offset in (60, 120):
            _put(record, offset, ">i4", coefficients * [1e16, 1e10, 1e6])
        if i in unlocated:
            _put(record, 24, ">u4", 1 << 27)
        else:
            _put(record, 210, ">u2", 8330)
            _put(record, 212, ">i2", np.stack([np.full(90, 45), zenith[i], np.zeros(90)], axis=1) * 100)
            _put(record, 752, ">i4", np.stack([lat[i], lon[i]], axis=1) * 1e4)
        _put(record, 1480, ">u2", np.hstack([np.zeros((90, 1)), counts[:, i].T]))
        _put(record, 2568, ">u2", [0, *[_SPACE_COUNTS] * 5] * 4 + [0, *[_WARM_COUNTS] * 5] * 4)
        if sensor == "amsub":
            _put(record, 2682, ">u2", [1 << 2, *[(_LOAD_K - 250) / 0.002] * 3])
            _put(record, 2700, ">u2", [(_LOAD_K - 250) / 0.002] * 7)
        else:
            record[22] = 3
            _put(record, 2695, "u1", [(_LOAD_K - 250) / 0.5] * 24)
            _put(record, 2768, ">i4", [_LOAD_K * 1e3] * 5)
        records.append(record)
    return b"".join(records)


def csu_ssmi(
    start,
    scans,
    *,
    platform="f13",
    first_scan=0,
    times=None,
    fill_scans=(),
    tb=None,
    lat=None,
    lon=None,
    ascending=True,
    quality=0,
    quality_hires=0,
    packing=None,
):
    """A CSU SSM/I FCDR file holding brightness temperatures `tb`.

    `fill_scans` have fill positions and temperatures, but keep their times. `quality` broadcasts to
    (scan, 64) and `quality_hires` to (2 * scan, 128). `packing` is (scale, offset) for int16 temperatures.
    """
    number = first_scan + np.arange(scans)
    seconds = (_scan_times(start, number, 3800, times) - np.datetime64("1987-01-01")) / np.timedelta64(1, "s")
    spacecraft_lat = _track(number, 1, ascending, None, None)[0][:, 0]
    lat, lon = _track(number, 64, ascending, lat, lon)
    tb = _scene(tb, SSMI_OCEAN, scans, 64)
    for field in (lat, lon, *tb):
        field[list(fill_scans)] = np.nan

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "orbit.nc"
        with NETCDF_LOCK, netCDF4.Dataset(path, "w") as file:
            file.title = "CSU SSM/I FCDR"
            file.product_version = "V01R00"
            file.platform = f"DMSP 5D-2/{platform.upper()} > Defense Meteorological Satellite Program"
            file.sensor = "SSM/I > Special Sensor Microwave/Imager"
            for grid, step, flags in (("lores", 1, quality), ("hires", 2, quality_hires)):
                axes = (f"nscan_{grid}", f"npixel_{grid}")
                file.createDimension(axes[0], scans * step)
                file.createDimension(axes[1], 64 * step)
                time = (seconds[:, None] + 1.9 * np.arange(step)).ravel()
                _add(
                    file, f"scan_time_{grid}", "f8", axes[:1], time
                ).units = "seconds since 1987-01-01T00:00:00.00Z"
                _add(file, f"spacecraft_lat_{grid}", "f4", axes[:1], spacecraft_lat.repeat(step))
                fields = {f"lat_{grid}": lat, f"lon_{grid}": lon, f"eia_{grid}": np.full(lat.shape, 53.1)}
                for name, field in fields.items():
                    _add(file, name, "f4", axes, field.repeat(step, 0).repeat(step, 1))
                for name, field in zip(SSMI_OCEAN, tb, strict=True):
                    if name.startswith("85") == (grid == "hires"):
                        _add(
                            file, f"fcdr_tb{name}", "f4", axes, field.repeat(step, 0).repeat(step, 1), packing
                        )
                flags = np.broadcast_to(flags, (scans * step, 64 * step))
                file.createVariable(f"quality_{grid}", "i1", axes, zlib=True)[:] = flags.astype("i1")
        return path.read_bytes()


def _add(file, name, dtype, axes, values, packing=None):
    fill = FILL
    if packing:
        dtype, fill, values = "i2", -32768, np.rint((values - packing[1]) / packing[0])
    variable = file.createVariable(name, dtype, axes, fill_value=fill, zlib=True)
    variable.set_auto_maskandscale(False)
    if packing:
        variable.scale_factor, variable.add_offset = packing
    variable[:] = np.nan_to_num(values, nan=fill).astype(dtype)
    return variable


def _datetime(time):
    return datetime.fromisoformat(time) if isinstance(time, str) else np.datetime64(time, "ms").item()


def _scan_times(start, number, period_ms, times):
    time = np.datetime64(_datetime(start), "ms") + np.rint(number * period_ms).astype("timedelta64[ms]")
    if times is not None:
        for i, value in times.items() if isinstance(times, dict) else enumerate(times):
            time[i] = np.datetime64(value, "ms")
    return time


def _track(number, views, ascending, lat, lon):
    """By default within 12S-12N and 131W-119W, where there is no land, however long the track."""
    if lat is None:
        lat = (1 if ascending else -1) * 24 / np.pi * np.arctan((number[:, None] - 100.3) / 80)
    if lon is None:
        lon = np.linspace(-130.9, -119.1, views)
    return [np.broadcast_to(field, (len(number), views)).astype(float) for field in (lat, lon)]


def _scene(given, default, scans, views):
    if given is None or isinstance(given, dict):
        given = [np.broadcast_to(value, (scans, views)) for value in (default | (given or {})).values()]
    given = np.asarray(given, float)
    given = given[:, None, None] if given.ndim == 1 else given
    return np.broadcast_to(given, (len(default), scans, views)).copy()


def _put(record, offset, dtype, values):
    raw = np.rint(np.atleast_1d(values)).astype(dtype).tobytes()  # a NumPy scalar has no byte order
    record[offset : offset + len(raw)] = raw


def _klm_time(time):
    day = time.astype("datetime64[D]")
    return day.item().year, day.item().timetuple().tm_yday, int((time - day) / np.timedelta64(1, "ms"))


def _klm_record(size, index, time, ascending):
    record = bytearray(size)
    struct.pack_into(">H", record, 0, index + 1)
    if not np.isnat(time):
        year, day, millisecond = _klm_time(time)
        struct.pack_into(">HHhI", record, 2, year, day, 0, millisecond)
    _put(record, 12, ">u2", 0 if ascending else 1 << 15)
    return record


def _klm_header(start, number, platform, sensor):
    size, period = (KLM_RECORD, 8000) if sensor == "amsua" else (AMSUB_RECORD, 8000 / 3)
    first, last = _scan_times(start, number[[0, -1]] if len(number) else np.zeros(2, int), period, None)
    header = bytearray(size)
    header[0:3] = b"NSS"
    _put(header, 4, ">u2", [3, 2007, 116, size, size, 1])
    header[22:64] = klm_name(first, last, platform, sensor).encode()
    _put(header, 72, ">u2", [KLM_PLATFORMS[platform][1], 0, KLM_TYPES[sensor][1]])
    struct.pack_into(">HHI", header, 84, *_klm_time(first))
    struct.pack_into(">HHI", header, 96, *_klm_time(last))
    return header


def _humidity_header(start, number, platform, sensor):
    header = _klm_header(start, number, platform, sensor)
    _put(header, 132, ">u2", [len(number), len(number)])
    if sensor == "amsub":
        _put(header, 196, ">i2", [27000, 29000, 31000] * 2)
        _put(header, 208, ">i2", np.tile([_WARM_BIAS_K] * 3 + [_COLD_BIAS_K], 5) * 1e3)
        _put(header, 248, ">i4", np.full(15, _HUMIDITY_MU * 1e3))
        _put(header, 324, ">i4", np.multiply(_HUMIDITY_BANDS[sensor], 1e6))
        _put(header, 496, ">i2", [250e2, 0.002e7, 0, 0] * 15)
    else:
        _put(header, 198, ">i2", [27000, 29000, 31000] * 2)
        _put(header, 210, ">i2", np.tile([_WARM_BIAS_K] * 3 + [_COLD_BIAS_K] * 3 + [0], 5) * 1e3)
        _put(header, 280, ">i4", np.full(30, _HUMIDITY_MU * 1e8))
        _put(header, 416, ">i4", np.multiply(_HUMIDITY_BANDS[sensor], 1e6))
        _put(header, 588, ">i4", [250e4, 0.5e7, 0, 0, 0])
    return header


def _amsua_header(start, number, platform):
    header = _klm_header(start, number, platform, "amsua")
    _put(header, 132, ">u4", 1 << 3)  # primary oscillator
    _put(header, 144, ">u2", [len(number), len(number)])
    _put(header, 216, ">i2", [27000, 29000, 31000] * 4)
    _put(header, 264, ">i2", np.tile([_WARM_BIAS_K] * 3 + [_COLD_BIAS_K], 15) * 1e3)
    _put(header, 420, ">i4", np.full(45, _MU * 1e6))
    _put(header, 688, ">i4", np.stack([_WAVENUMBERS, np.zeros(15), np.ones(15)], axis=1) * 1e6)
    for offset, sensors in ((976, 45), (1920, 19)):
        _put(header, offset, ">i4", [250e4, 0.002e9, 0, 0] * sensors)
    return header


def _counts(ta, wavenumbers, intercepts=0, slopes=1, mu=_MU):
    """Counts for `ta` (0 where it is NaN), and each channel's a2, a1, a0."""

    def planck(kelvin):
        wavenumber, b, c = (np.reshape(each, (-1, 1, 1)) for each in (wavenumbers, intercepts, slopes))
        return 1.191044e-5 * wavenumber**3 / np.expm1(1.438769 * wavenumber / (b + c * kelvin))

    warm, cold = planck(_LOAD_K + _WARM_BIAS_K), planck(2.73 + _COLD_BIAS_K)
    slope = (warm - cold) / (_WARM_COUNTS - _SPACE_COUNTS)
    a2 = mu * slope**2
    a1 = slope - a2 * (_WARM_COUNTS + _SPACE_COUNTS)
    a0 = warm - slope * _WARM_COUNTS + a2 * _WARM_COUNTS * _SPACE_COUNTS
    excess = planck(ta) - a0
    counts = 2 * excess / (a1 + np.sqrt(a1**2 + 4 * a2 * excess))
    return np.nan_to_num(counts).clip(0, 65535), np.concatenate([a2, a1, a0], axis=1)[..., 0]
