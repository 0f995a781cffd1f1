"""Converting antenna to brightness temperature and back, so that each algorithm gets the kind it was fitted to."""

from dataclasses import dataclass, field, replace

import numpy as np

from reprocess.arrays import Floats
from reprocess.calibration import ssmi
from reprocess.calibration.radiometry import COSMIC_BACKGROUND
from reprocess.errors import CalibrationError
from reprocess.instruments import Family
from reprocess.swath import ASYMMETRY, Kind, Swath

Fractions = tuple[tuple[float, ...], ...]  # [channel][view], every channel in instrument order


@dataclass(frozen=True)
class AntennaPattern:
    """The shares of the received power that come from the Earth, the spacecraft and cold space.

    It describes a cross-track sounder (Mo 1999, IEEE Trans. Geosci. Remote Sens. 37, 103).

    Parameters
    ----------
    platform, sensor : str
        The instrument's names, such as "noaa15" and "amsua".
    earth, spacecraft, space : tuple of tuple of float
        Fractions on (channel, view) that sum to 1, for every channel in instrument order.
    """

    platform: str
    sensor: str
    earth: Fractions = field(repr=False)
    spacecraft: Fractions = field(repr=False)
    space: Fractions = field(repr=False)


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
    values = ssmi.converted(swath, kind) if pattern is None else _by_pattern(swath, kind, pattern)
    fine = None if swath.fine is None else convert(swath.fine, kind, pattern)
    return replace(swath, kind=kind, values=values.astype(np.float32, copy=False), fine=fine)


def _by_pattern(swath: Swath, kind: Kind, pattern: AntennaPattern) -> Floats:
    """Return the values as the other kind of temperature, by TA = (earth + spacecraft) TB + space 2.73 K.

    As in CRTM, the spacecraft is taken to be as bright as the scene, which it mostly reflects.
    """
    rows = [swath.sensor.channels.index(channel) for channel in swath.channels]
    scene = np.add(pattern.earth, pattern.spacecraft)[rows, None].astype(np.float32)
    cold = COSMIC_BACKGROUND * np.array(pattern.space, np.float32)[rows, None]
    return swath.values * scene + cold if kind is Kind.ANTENNA else (swath.values - cold) / scene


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
    if extra := [channel.name for channel in swath.channels if channel not in swath.sensor.channels]:
        return f"an antenna pattern does not cover {', '.join(extra)} of {swath.title}"
    channels, views = len(swath.sensor.channels), swath.sensor.views
    if {np.shape(part) for part in (pattern.earth, pattern.spacecraft, pattern.space)} != {(channels, views)}:
        return f"the antenna pattern does not have the {channels} channels and {views} views of {swath.title}"
    return None
