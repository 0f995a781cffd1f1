"""Mapping SSMIS's 91 GHz channels to 85 GHz, which the SSM/I algorithms need.

Yan and Weng (2008, IEEE Trans. Geosci. Remote Sens. 46, 984) map F16's raw antenna temperatures to F15's.
At 19 to 37 GHz the two sensors have the same frequencies, so that mapping only removes F16's calibration
errors. The archives have removed those already, and doing it again would take 3 K off 22V. Intercalibration
does not change a frequency, however, so the step from 91.655 to 85.5 GHz is still needed.
"""

from dataclasses import replace

import numpy as np

from reprocess.calibration.conversion import convert
from reprocess.instruments import SENSORS, Family, Sensor
from reprocess.swath import Kind, Swath

FITTED_TO = "f16"
# For each SSM/I channel: the SSMIS channel, and a and b of TA = a + b TA_ssmis.
MAPPING = {"85v": ("91v", -7.43913, 1.03121), "85h": ("91h", 1.53650, 0.99317)}

_SOURCES = {source for source, _, _ in MAPPING.values()}
_ESTIMATED = tuple(channel for channel in SENSORS["ssmi"].channels if channel.name in MAPPING)


def needs_mapping(sensor: Sensor) -> bool:
    """Return whether a sensor takes SSM/I's algorithms, but has channels at 91 GHz in place of 85 GHz."""
    return sensor.family is Family.SSMI and any(channel.name in _SOURCES for channel in sensor.channels)


def with_ssmi_channels(swath: Swath) -> Swath:
    """Add estimates of SSM/I's 85V and 85H to an SSMIS swath.

    Parameters
    ----------
    swath : Swath
        Of antenna or brightness temperatures.

    Returns
    -------
    Swath
        With the two channels after its own. Other sensors, and a swath that lacks 91V or 91H, are unchanged.
    """
    if not needs_mapping(swath.sensor):
        return swath
    high = [i for i, channel in enumerate(swath.channels) if channel.name in _SOURCES]
    if len(high) < len(_SOURCES):  # neither can be freed of the other's leakage
        return swath
    channels = tuple(swath.channels[i] for i in high)
    antenna = convert(replace(swath, channels=channels, values=swath.values[high], fine=None), Kind.ANTENNA)
    measured = {channel.name: field for channel, field in zip(channels, antenna.values, strict=True)}
    mapped = np.stack([a + b * measured[source] for source, a, b in (MAPPING[c.name] for c in _ESTIMATED)])
    estimate = convert(replace(antenna, channels=_ESTIMATED, values=mapped), swath.kind)

    note = "SSMIS 91 GHz is mapped to 85 GHz for the SSM/I algorithms, and 19 to 37 GHz are taken as they are"
    if swath.platform.name != FITTED_TO:
        note += f"; {swath.platform.title} has no published mapping, so that of F16 is used"
    values = np.concatenate([swath.values, estimate.values])
    return replace(swath, channels=(*swath.channels, *_ESTIMATED), values=values).noted(note)
