"""Sensors, platforms and bad periods, as data with a source for each entry. Plug-ins can add more."""

from reprocess.instruments.platforms import BUILT_IN_PLATFORMS, NOMINAL_ALTITUDE, BadPeriod, Platform
from reprocess.instruments.registry import PLATFORMS, SENSORS, find_platform, platform_name
from reprocess.instruments.sensors import BUILT_IN_SENSORS, Band, Channel, Family, Sampling, Sensor

__all__ = [
    "BUILT_IN_PLATFORMS",
    "BUILT_IN_SENSORS",
    "NOMINAL_ALTITUDE",
    "PLATFORMS",
    "SENSORS",
    "BadPeriod",
    "Band",
    "Channel",
    "Family",
    "Platform",
    "Sampling",
    "Sensor",
    "find_platform",
    "platform_name",
]
