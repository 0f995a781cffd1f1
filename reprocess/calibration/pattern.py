"""The antenna pattern of a cross-track sounder (Mo 1999, IEEE Trans. Geosci. Remote Sens. 37, 103)."""

from dataclasses import dataclass, field

import numpy as np

from reprocess.arrays import Floats
from reprocess.calibration.radiometry import COSMIC_BACKGROUND
from reprocess.swath import Kind, Swath

Fractions = tuple[tuple[float, ...], ...]  # [channel][view], every channel in instrument order


@dataclass(frozen=True)
class AntennaPattern:
    """The shares of the received power that come from the Earth, the spacecraft and cold space.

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


def converted(swath: Swath, kind: Kind, pattern: AntennaPattern) -> Floats:
    """Return the values as the other kind of temperature, by TA = (earth + spacecraft) TB + space 2.73 K.

    As in CRTM, the spacecraft is taken to be as bright as the scene, which it mostly reflects.
    """
    rows = [swath.sensor.channels.index(channel) for channel in swath.channels]
    scene = np.add(pattern.earth, pattern.spacecraft)[rows, None].astype(np.float32)
    cold = COSMIC_BACKGROUND * np.array(pattern.space, np.float32)[rows, None]
    return swath.values * scene + cold if kind is Kind.ANTENNA else (swath.values - cold) / scene
