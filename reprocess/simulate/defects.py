"""Injecting into simulated files the defects that real archives have."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from reprocess.errors import ConfigError, unknown
from reprocess.instruments import SENSORS
from reprocess.simulate.csu import FILL, edit_netcdf
from reprocess.simulate.klm import LAYOUTS, put

if TYPE_CHECKING:
    from netCDF4 import Dataset

KLM_ONLY = ("warm_spike", "moon")
KINDS = ("truncated", "empty", "garbage", "duplicate", "bad_times", "unlocated", *KLM_ONLY)

DEFECTIVE_SCANS = 5  # in a row, by bad times, lost positions or a spike
SPIKE_KELVIN = 30.0
MOON_KELVIN = {"amsua": 3.0, "amsub": 20.0, "mhs": 20.0}  # at the peak; a narrower beam sees more
_MOON_SCANS = 10.0  # standard deviation of the bump: 80 s for AMSU-A, 27 s for the others
_TARGET_CONTRAST = 280.0  # K from space to the warm load, roughly

# Byte offsets of the space and warm counts, and their (view, word) shape, for each block of channels.
_HUMIDITY_TARGETS = ((2568, 2616, (4, 6)),)
_TARGETS = {
    "amsua": ((1932, 2084, (2, 13)), (2436, 2488, (2, 2))),
    "amsub": _HUMIDITY_TARGETS,
    "mhs": _HUMIDITY_TARGETS,
}


def kinds_for(name: str) -> tuple[str, ...]:
    """Return the defects that the file of this name can have."""
    return KINDS if _klm_sensor(name) else tuple(kind for kind in KINDS if kind not in KLM_ONLY)


def inject_defect(name: str, data: bytes, kind: str, rng: np.random.Generator) -> list[tuple[str, bytes]]:
    """Return the names and bytes to store in place of a sound file. `kind` is one of `kinds_for(name)`.

    Lost positions are flagged in the file. Bad times (before any launch), the spike and the Moon are not,
    and the last two leave the file's own calibration polynomial as it was.
    """
    if kind not in KINDS:
        raise ConfigError(unknown("defect", kind, KINDS))
    if kind not in kinds_for(name):
        raise ConfigError(f"defect {kind!r} needs calibration views, and {name} has none")
    sensor = _klm_sensor(name)
    if kind == "duplicate":  # a second station's copy, or a second download
        return [(name, data), (f"{name[:-2]}WI" if sensor else name.replace(".nc", "_copy.nc"), data)]
    if kind == "empty":
        return [(name, b"")]
    if kind == "garbage":
        return [(name, rng.bytes(len(data)))]
    where = rng.uniform(0.3, 0.7)  # of the way through, clear of the scans that other files repeat
    if kind == "truncated":
        return [(name, data[: int(where * len(data)) | 1])]  # an odd length ends inside a record
    if sensor:
        return [(name, _corrupt_klm(data, sensor, kind, where))]
    return [(name, edit_netcdf(lambda file: _corrupt_csu(file, kind, where), data))]


def _klm_sensor(name: str) -> str | None:
    return next((sensor for sensor, layout in LAYOUTS.items() if f".{layout.code}." in name), None)


def _corrupt_klm(data: bytes, sensor: str, kind: str, where: float) -> bytes:
    layout = LAYOUTS[sensor]
    records = np.frombuffer(data, np.uint8).reshape(-1, layout.record_bytes).copy()
    scans = records[1:]
    first = int(where * len(scans))
    defective, since = scans[first : first + DEFECTIVE_SCANS], np.arange(len(scans)) - first
    if kind == "bad_times":
        put(defective, 2, "u2", [1980] * len(defective))
    elif kind == "unlocated":
        put(defective, 24, "u4", [(1 << 31 | 1 << 27, 1 << 7)] * len(defective))
        put(defective, layout.position_at, "i4", np.zeros((len(defective), 2 * SENSORS[sensor].views)))
    else:
        for space_at, warm_at, shape in _TARGETS[sensor]:
            space, warm = _counts(scans, space_at, shape), _counts(scans, warm_at, shape)
            gain = (warm - space).mean(axis=(0, 1)) / _TARGET_CONTRAST
            if kind == "moon":
                kelvin = MOON_KELVIN[sensor] * np.exp(-0.5 * (since / _MOON_SCANS) ** 2)
                put(scans, space_at, "u2", space + kelvin[:, None, None] * gain)
            else:
                put(defective, warm_at, "u2", warm[first : first + DEFECTIVE_SCANS] + SPIKE_KELVIN * gain)
    return records.tobytes()


def _counts(scans: NDArray[np.uint8], offset: int, shape: tuple[int, int]) -> NDArray[np.float64]:
    words = scans[:, offset : offset + 2 * shape[0] * shape[1]].view(">u2")
    return words.reshape(-1, *shape).astype(float)


def _corrupt_csu(file: Dataset, kind: str, where: float) -> None:
    first = int(where * len(file.dimensions["nscan_lores"]))
    for grid, density in (("lores", 1), ("hires", 2)):
        scans = slice(density * first, density * (first + DEFECTIVE_SCANS))
        if kind == "bad_times":
            file[f"scan_time_{grid}"][scans] = 1.0  # the clock has reset
        else:
            file[f"lat_{grid}"][scans] = file[f"lon_{grid}"][scans] = FILL
            file[f"quality_{grid}"][scans] = 101
