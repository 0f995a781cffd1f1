"""Sensors, platforms and bad periods, as data with a source for each entry."""

from reprocess.instruments.platforms import NOMINAL_ALTITUDE, PLATFORMS, BadPeriod, Platform, find_platform
from reprocess.instruments.sensors import SENSORS, Band, Channel, Family, Sampling, Sensor

__all__ = [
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
]
