"""The AMSU-A records of NOAA KLM Level 1b (NOAA KLM User's Guide, section 8.3.1.6).

The instrument is three antenna systems, each with its own warm load: A1-1, A1-2 and A2.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from reprocess.arrays import Floats
from reprocess.instruments import Platform
from reprocess.instruments.sensors import AMSUA
from reprocess.readers import klm_records as klm
from reprocess.swath import Swath

_RECORD_BYTES = 2560

_HEADER: klm.Fields = {
    "a1_status": (132, ">u4"),
    "scans": (144, ">u2"),
    "shelf_reference": (216, (">i2", (4, 3))),  # 0.01 K; A1-1, A1-2, A2, A1-1 on the second oscillator
    "bias": (264, (">i2", (15, 4))),  # mK; warm at the three reference temperatures, then cold
    "warm_bias_pllo2": (384, (">i2", (6, 3))),
    "nonlinearity": (420, (">i4", (15, 3))),  # 1e-6 m2 sr cm-1 / mW
    "nonlinearity_pllo2": (600, (">i4", (6, 3))),
    "band": (688, (">i4", (15, 3))),  # 1e-6; wavenumber, intercept, slope
    "a1_cubics": (976, (">i4", (45, 4))),
    "a2_cubics": (1920, (">i4", (19, 4))),
}
_SCAN: klm.Fields = {
    "channel_quality": (32, (">u2", 15)),
    "coefficients": (80, (">i4", (15, 3))),  # a2, a1, a0
    "angles": (472, (">i2", (30, 3))),
    "position": (652, (">i4", (30, 2))),
    "a1_mode": (900, "u1"),
    "a1_earth": (904, (">u2", (30, 17))),  # 4 reflector positions, then channels 3-15
    "a1_space": (1932, (">u2", (2, 13))),
    "a1_sensors": (1984, (">u2", 45)),
    "a1_warm": (2084, (">u2", (2, 13))),
    "a2_mode": (2188, "u1"),
    "a2_earth": (2192, (">u2", (30, 4))),  # 2 reflector positions, then channels 1-2
    "a2_space": (2436, (">u2", (2, 2))),
    "a2_sensors": (2444, (">u2", 19)),
    "a2_warm": (2488, (">u2", (2, 2))),
}


class _Unit(NamedTuple):
    """Where the telemetry of one of the three antenna systems lies."""

    module: str
    shelf: slice  # the RF shelf sensor, which stands for the instrument's temperature
    thermometers: slice  # the warm load's sensors


_UNITS = (
    _Unit("a1", slice(32, 33), slice(35, 40)),
    _Unit("a1", slice(33, 34), slice(40, 45)),
    _Unit("a2", slice(10, 11), slice(12, 19)),
)
_UNIT_OF_CHANNEL = (2, 2, 1, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0)
_OSCILLATOR_CHANNELS = slice(8, 14)
_PRIMARY_OSCILLATOR = 1 << 3
_FULL_SCAN = 1 << 1
_CUBIC_SCALES = np.array([1e-4, 1e-9, 1e-16, 1e-20])
_COEFFICIENT_SCALES = np.array([1e-9, 1e-13, 1e-19])  # a0, a1, a2


def read(data: memoryview, platform: Platform) -> Swath:
    """Return the counts and calibration telemetry of a file that starts at its Level 1b header."""
    file = klm.split_records(data, _RECORD_BYTES, _HEADER, _SCAN)
    header, scans = file.header, file.scans
    views = (
        _counts(scans["a2_earth"][..., 2:], scans["a1_earth"][..., 4:], np.float32),
        _counts(scans["a2_space"], scans["a1_space"]),
        _counts(scans["a2_warm"], scans["a1_warm"]),
    )
    warm_bias, nonlinearity = _at_instrument_temperature(header, scans)
    housekeeping = klm.Housekeeping(
        thermometers=tuple(_kelvin(header, scans, unit.module, unit.thermometers) for unit in _UNITS),
        load=_UNIT_OF_CHANNEL,
        warm_bias=warm_bias,
        cold_bias=header["bias"][:, 3] / 1e3,
        nonlinearity=nonlinearity,
        coefficients=klm.coefficients(scans, _COEFFICIENT_SCALES),
    )
    # An antenna that is parked on its warm load reads like a hot desert.
    parked = np.array([scans[f"{_UNITS[unit].module}_mode"] & _FULL_SCAN == 0 for unit in _UNIT_OF_CHANNEL])
    return file.noting_scan_count(klm.swath_of_counts(platform, AMSUA, file, views, housekeeping, parked))


def _counts(a2: np.ndarray, a1: np.ndarray, dtype: DTypeLike = np.float64) -> Floats:
    """Join both modules' counts (scan, view, channel) as (channel, scan, view)."""
    return klm.counts(np.concatenate([a2.transpose(2, 0, 1), a1.transpose(2, 0, 1)]), dtype)


def _kelvin(header: np.void, scans: klm.Records, module: str, sensors: slice) -> Floats:
    """Return temperatures (scan, sensor), each converted by its own cubic."""
    cubics = header[f"{module}_cubics"][sensors] * _CUBIC_SCALES
    return klm.kelvin(scans[f"{module}_sensors"][:, sensors], cubics)


def _at_instrument_temperature(header: np.void, scans: klm.Records) -> tuple[Floats, Floats]:
    """Interpolate the pre-launch warm bias and non-linearity to (channel, scan); constant beyond the tables."""
    references = header["shelf_reference"][list(_UNIT_OF_CHANNEL)] / 100
    warm_bias, nonlinearity = header["bias"][:, :3] / 1e3, header["nonlinearity"] / 1e6
    if not header["a1_status"] & _PRIMARY_OSCILLATOR and header["shelf_reference"][3].all():
        references[_OSCILLATOR_CHANNELS] = header["shelf_reference"][3] / 100
        warm_bias[_OSCILLATOR_CHANNELS] = header["warm_bias_pllo2"] / 1e3
        nonlinearity[_OSCILLATOR_CHANNELS] = header["nonlinearity_pllo2"] / 1e6

    shelves = [klm.despiked(_kelvin(header, scans, unit.module, unit.shelf)[:, 0]) for unit in _UNITS]

    def interpolated(table: Floats) -> Floats:
        rows = zip(_UNIT_OF_CHANNEL, references, table, strict=True)
        return np.array([np.interp(shelves[unit], reference, row) for unit, reference, row in rows])

    return interpolated(warm_bias), interpolated(nonlinearity)
