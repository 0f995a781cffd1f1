"""The AMSU-B and MHS records of NOAA KLM Level 1b (NOAA KLM User's Guide, sections 8.3.1.7 and 8.3.1.9).

The two share the layout of their views and coefficients, and differ in their housekeeping.
"""

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.instruments import Platform, Sensor
from reprocess.instruments.sensors import AMSUB, MHS
from reprocess.readers import klm_records as klm
from reprocess.swath import Swath

_RECORD_BYTES = 3072
_SCAN: klm.Fields = {
    "channel_quality": (32, (">u2", 5)),
    "coefficients": (60, (">i4", (5, 3))),  # a2, a1, a0
    "angles": (212, (">i2", (90, 3))),
    "position": (752, (">i4", (90, 2))),
    "earth": (1480, (">u2", (90, 6))),  # the antenna's position, then the channels
    "space": (2568, (">u2", (4, 6))),
    "warm": (2616, (">u2", (4, 6))),
}
_COEFFICIENT_SCALES = np.array([1e-6, 1e-10, 1e-16])  # a0, a1, a2
_ONE_LOAD = (0,) * 5  # all channels share one warm load

_AMSUB_HEADER: klm.Fields = {
    "scans": (132, ">u2"),
    "reference": (196, (">i2", 3)),  # 0.01 K, of the mixer of channels 18-20
    "bias": (208, (">i2", (5, 4))),  # mK; warm at the three reference temperatures, then cold
    "nonlinearity": (248, (">i4", (5, 3))),  # 1e-3 m2 sr cm-1 / mW
    "band": (324, (">i4", (5, 3))),
    "mixer_cubic": (512, (">i2", (1, 4))),
    "load_cubics": (560, (">i2", (7, 4))),
    "interference": (1000, (">i2", (4, 21, 5))),
    "reference_power": (1848, (">i2", 4)),
}
_AMSUB_SCAN: klm.Fields = {
    **_SCAN,
    "mode": (2682, ">u2"),
    "mixer": (2688, (">u2", (1,))),
    "load": (2700, (">u2", 7)),
    "power": (2792, (">i2", 5)),
}
_AMSUB_CUBIC_SCALES = np.array([1e-2, 1e-7, 1e-12, 1e-18])
_AMSUB_NORMAL_SCAN = 1 << 2
_AMSUB_UNCORRECTED = 1 << 6 | 1 << 5 | 1 << 4  # the "new bias" changes or is on; a transmitter switches

_MHS_HEADER: klm.Fields = {
    "scans": (132, ">u2"),
    "reference": (198, (">i2", 3)),  # 0.01 K, of the quasi-optics baseplate
    "bias": (210, (">i2", (5, 7))),  # mK; warm at the three, then cold for each scan profile, a spare
    "nonlinearity": (280, (">i4", (2, 5, 3))),  # 1e-8 m2 sr cm-1 / mW, for oscillators A and B
    "band": (416, (">i4", (5, 3))),
    "thermistor_quartic": (588, (">i4", (1, 5))),
    "interference": (886, (">i2", (4, 21, 5))),
    "reference_power": (1734, (">i2", 4)),
}
_MHS_SCAN: klm.Fields = {
    **_SCAN,
    "mode": (22, "u1"),
    "switches": (2692, ">u2"),
    "baseplate": (2703, ("u1", 2)),
    "status": (2726, "u1"),  # bits 5 and 4 are the scan profile
    "load": (2768, (">i4", 5)),  # mK
    "power": (2854, (">i2", 5)),
}
_MHS_QUARTIC_SCALES = np.array([1e-4, 1e-7, 1e-10, 1e-12, 1e-15])
_MHS_SCANNING = 3
_MHS_OSCILLATOR_B = np.array([1 << 9, 1 << 11, 1 << 13, 1 << 13, 1 << 1])  # of the switches, by channel

MAX_POWER_RATIO = 3.0  # to the power at which the table was measured; more is a wrong reading or scale
_TABULATED_VIEWS = np.array([1, *range(5, 91, 5)])
_TO_ALL_VIEWS = np.array([np.interp(np.arange(1, 91), _TABULATED_VIEWS, row) for row in np.eye(19)])


def read_amsub(data: memoryview, platform: Platform) -> Swath:
    """Return the counts and calibration telemetry of an AMSU-B file that starts at its Level 1b header."""
    file = klm.split_records(data, _RECORD_BYTES, _AMSUB_HEADER, _AMSUB_SCAN)
    header, scans = file.header, file.scans
    mixer = klm.despiked(klm.kelvin(scans["mixer"], header["mixer_cubic"] * _AMSUB_CUBIC_SCALES)[:, 0])
    uncorrected = scans["indicator"] & _AMSUB_UNCORRECTED != 0
    housekeeping = klm.Housekeeping(
        thermometers=(klm.kelvin(scans["load"], header["load_cubics"] * _AMSUB_CUBIC_SCALES),),
        load=_ONE_LOAD,
        warm_bias=_interpolated(header, mixer, header["bias"][:, :3] / 1e3),
        cold_bias=header["bias"][:, 3] / 1e3,
        nonlinearity=_interpolated(header, mixer, header["nonlinearity"] / 1e3),
        coefficients=klm.coefficients(scans, _COEFFICIENT_SCALES),
    )
    unusable = uncorrected | (scans["mode"] & _AMSUB_NORMAL_SCAN == 0)
    swath = _swath(platform, AMSUB, file, housekeeping, unusable)
    note = "AMSU-B scans flagged for interference that the header's table omits were left out"
    return swath.noted(note) if uncorrected.any() else swath


def read_mhs(data: memoryview, platform: Platform) -> Swath:
    """Return the counts and calibration telemetry of an MHS file, whose warm load temperatures are in kelvin."""
    file = klm.split_records(data, _RECORD_BYTES, _MHS_HEADER, _MHS_SCAN)
    header, scans = file.header, file.scans
    plates = klm.kelvin(scans["baseplate"], header["thermistor_quartic"] * _MHS_QUARTIC_SCALES)
    baseplate = klm.despiked((np.fmin(*plates.T) + np.fmax(*plates.T)) / 2)  # either alone if one is missing
    side_a, side_b = (_interpolated(header, baseplate, table / 1e8) for table in header["nonlinearity"])
    profile = np.bincount(scans["status"] >> 4 & 3).argmax()
    housekeeping = klm.Housekeeping(
        thermometers=(np.where(scans["load"] > 0, scans["load"] / 1e3, np.nan),),
        load=_ONE_LOAD,
        warm_bias=_interpolated(header, baseplate, header["bias"][:, :3] / 1e3),
        cold_bias=header["bias"][:, 3 + profile] / 1e3,
        nonlinearity=np.where(scans["switches"] & _MHS_OSCILLATOR_B[:, None], side_b, side_a),
        coefficients=klm.coefficients(scans, _COEFFICIENT_SCALES),
    )
    return _swath(platform, MHS, file, housekeeping, unusable=scans["mode"] != _MHS_SCANNING)


def _interpolated(header: np.void, instrument: Floats, table: Floats) -> Floats:
    """Interpolate a pre-launch table to the instrument's temperature, (channel, scan); constant beyond its ends."""
    return np.array([np.interp(instrument, header["reference"] / 100, row) for row in table])


def _corrected(views: np.ndarray, correction: Floats, dtype: str) -> Floats:
    """Return counts (channel, scan, view) without the interference."""
    counts = klm.counts(views.astype(np.uint16)[..., 1:].transpose(2, 0, 1), dtype)
    return klm.counts(counts + correction, dtype) if correction.any() else counts


def _swath(
    platform: Platform, sensor: Sensor, file: klm.Level1bFile, housekeeping: klm.Housekeeping, unusable: Mask
) -> Swath:
    """Return the swath without the interference. `unusable` marks the scans that the instrument's mode rules out."""
    corrections, notes = _interference(file)
    raw = (file.scans["earth"], file.scans["space"], file.scans["warm"])
    views = list(map(_corrected, raw, corrections, ("f4", "f8", "f8")))
    swath = klm.swath_of_counts(platform, sensor, file, views, housekeeping, unusable)
    return file.noting_scan_count(swath.noted(*notes))


def _interference(file: klm.Level1bFile) -> tuple[tuple[Floats, Floats, Floats], tuple[str, ...]]:
    """Return the counts (channel, scan, view) to add to the Earth, space and warm views, and notes.

    The spacecraft's transmitters take counts from AMSU-B, above all on NOAA-15 (Atkinson 2001, Adv. Space Res.
    28, 117). MHS files have room for the same table.

    `table` is (transmitter, 19 Earth views then space then warm, channel) for STX1, STX2, STX3 and SARR at
    the `reference` powers, which are in tenths. `power` is (scan, 5), with SARR's two sides apart.
    The counts are NaN where the powers are implausible.
    """
    table, reference, power = file.header["interference"], file.header["reference_power"], file.scans["power"]
    if not table.any():
        nothing = np.zeros((table.shape[2], len(power), 1))
        return (nothing, nothing, nothing), ()
    sent = np.add.reduceat(power.astype(float), np.arange(4), axis=1)
    ratio = np.where(sent == 0, 0, sent / np.where(reference > 0, reference / 10, np.nan))
    ratio[:, ~table.any(axis=(1, 2))] = 0
    unknown = ~(np.abs(ratio) <= MAX_POWER_RATIO).all(axis=1)
    ratio[unknown] = np.nan
    counts = np.einsum("st,tvc->csv", ratio, table.astype(float))
    notes = ("scans whose transmitter powers do not fit the header's interference table were left out",)
    earth, space, warm = counts[..., :19] @ _TO_ALL_VIEWS, counts[..., 19:20], counts[..., 20:]
    return (earth, space, warm), notes if unknown.any() else ()
