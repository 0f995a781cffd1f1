"""Keeping a swath's platform, archive and corrections in its Dataset, as coordinates on `scan`.

xarray drops attributes, or keeps those of the first Dataset, when it joins orbits. Coordinates stay with their scans.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from reprocess.errors import ConfigError
from reprocess.swath import ASYMMETRY, INTERSENSOR, AppliedCorrection, Swath

_NONE, _UNKNOWN = "none", "unknown"
# The first release's swath files lack the coordinates, and hold these facts only in their notes.
_NOTED_OFFSETS = re.compile(r"^inter-calibrated: .*coefficients (\w+)", re.MULTILINE)
_NOTED_FCDR = "NOAA's AMSU-A FCDR"  # which its producer has corrected


def history_coordinates(swath: Swath) -> dict[str, Any]:
    """Return the coordinates `scan_platform`, `scan_archive` and `scan_corrections`."""
    words = (f"{name}:{swath.digest_of(name)}".rstrip(":") for name in swath.corrections)
    corrections = np.full(swath.time.shape, " ".join(words) or _NONE)
    archive = np.full(swath.time.shape, swath.archive or _UNKNOWN)
    meaning = "corrections since calibration, as name:coefficients"
    return {
        "scan_platform": ("scan", np.full(swath.time.shape, swath.platform.name), {"long_name": "platform"}),
        "scan_archive": ("scan", archive, {"long_name": "archive whose calibration the temperatures are on"}),
        "scan_corrections": ("scan", corrections, {"long_name": meaning}),
    }


def read_platform(dataset: xr.Dataset) -> str:
    """Return the platform of a Dataset's scans. After a join, the attribute may name another."""
    name = _same_for_every_scan(dataset, "scan_platform", "are of several platforms")
    return dataset.attrs["platform"] if name == _NONE else name


def read_archive(dataset: xr.Dataset) -> str:
    """Return the archive of a Dataset's scans, or "" if they do not all name the same one."""
    names = {name.strip() for name in _values_of(dataset, "scan_archive")}
    if len(names) != 1 or _UNKNOWN in names:
        return ""
    unnamed = (
        dataset["scan_archive"].isnull() & dataset["time"].notnull()
    )  # joined from a Dataset that names none
    return "" if unnamed.any() else names.pop()


def read_history(dataset: xr.Dataset, swath: Swath) -> Swath:
    """Return the swath with the corrections that its Dataset has had. Every scan must have had the same."""
    if "scan_corrections" not in dataset.variables:
        return _from_notes(swath)
    words = _same_for_every_scan(dataset, "scan_corrections", "have had different corrections")
    applied = tuple(AppliedCorrection(*word.split(":", 1)) for word in words.split() if word != _NONE)
    return replace(swath, corrections=applied)


def _same_for_every_scan(dataset: xr.Dataset, name: str, fault: str) -> str:
    """Return a coordinate's one value. Raise ConfigError, which states `fault`, if it has several."""
    values = _values_of(dataset, name)
    if len(values) > 1:
        raise ConfigError(
            f"the scans of this Dataset {fault} ({'; '.join(values)}); retrieve from each part, and then join them"
        )
    return values[0] if values else _NONE


def _values_of(dataset: xr.Dataset, name: str) -> list[str]:
    found = dataset[name].values.ravel() if name in dataset.variables else ()
    return sorted({str(value) for value in found if isinstance(value, str)})  # reindexing leaves NaN


def _from_notes(swath: Swath) -> Swath:
    """Decode the corrections of a swath file that the first release wrote."""
    notes = "\n".join(swath.notes)
    if _NOTED_FCDR in notes:
        swath = replace(swath, corrections=(ASYMMETRY,))
    offsets = _NOTED_OFFSETS.search(notes)
    return swath.corrected(INTERSENSOR, offsets[1]) if offsets else swath
