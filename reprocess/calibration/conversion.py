"""Converting antenna to brightness temperature and back, so that each algorithm gets the kind it was fitted to."""

from dataclasses import replace

import numpy as np

from reprocess.calibration import pattern as sounder
from reprocess.calibration import ssmi
from reprocess.calibration.pattern import AntennaPattern
from reprocess.errors import CalibrationError
from reprocess.instruments import Family
from reprocess.swath import ASYMMETRY, Kind, Swath


def can_convert(swath: Swath, kind: Kind, pattern: AntennaPattern | None = None) -> bool:
    """Return whether `convert` would succeed.

    Parameters
    ----------
    swath, kind, pattern
        As for `convert`.

    Returns
    -------
    bool
    """
    return swath.kind is kind or _obstacle(swath, kind, pattern) is None


def convert(swath: Swath, kind: Kind, pattern: AntennaPattern | None = None) -> Swath:
    """Convert a swath and its fine footprints to antenna or brightness temperature.

    Parameters
    ----------
    swath : Swath
    kind : Kind
        The kind of temperature that is wanted.
    pattern : AntennaPattern, optional
        A sounder needs its own. SSM/I and SSMIS take none, since their coefficients are built in.

    Returns
    -------
    Swath
        With float32 values in K; the same swath if it is of that kind already.

    Raises
    ------
    CalibrationError
        For counts, a missing or wrong pattern, or a swath that has had the scan asymmetry correction.
    """
    if swath.kind is kind:
        return swath
    if obstacle := _obstacle(swath, kind, pattern):
        raise CalibrationError(obstacle)
    values = ssmi.converted(swath, kind) if pattern is None else sounder.converted(swath, kind, pattern)
    fine = None if swath.fine is None else convert(swath.fine, kind, pattern)
    return replace(swath, kind=kind, values=values.astype(np.float32, copy=False), fine=fine)


def _obstacle(swath: Swath, kind: Kind, pattern: AntennaPattern | None) -> str | None:
    """Return why the swath cannot be converted, or None if it can."""
    if swath.kind is Kind.COUNTS:
        return "counts must be calibrated to antenna temperatures first"
    if kind is Kind.COUNTS:
        return "temperatures cannot be turned back into counts"
    if ASYMMETRY in swath.corrections:
        return "the scan asymmetry correction allows for the antenna pattern already; the two do not stack"
    if pattern is None:
        return None if swath.sensor.family is Family.SSMI else f"{swath.title} needs an antenna pattern table"
    if (pattern.platform, pattern.sensor) != swath.instrument:
        return f"the antenna pattern is that of {pattern.platform} {pattern.sensor}, not of {swath.title}"
    shape = (len(swath.sensor.channels), swath.sensor.views)
    if any(np.shape(part) != shape for part in (pattern.earth, pattern.spacecraft, pattern.space)):
        return (
            f"the antenna pattern does not have the {shape[0]} channels and {shape[1]} views of {swath.title}"
        )
    return None
