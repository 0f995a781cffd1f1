"""Each platform's sun-synchronous orbit, and where on it the spacecraft is.

The plane of the orbit follows the real one. The place along it does not: every platform crosses the equator
northward at the midnight that starts its launch date, and keeps one period.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.constants import DAY_SECONDS
from reprocess.instruments import PLATFORMS

EQUATORIAL_RADIUS = 6378.137  # km, WGS 84
FLATTENING = 1 / 298.257
_GRAVITY = 398600.44  # km3 s-2
_NORTHWARD_DIP = 0.001  # of the radius: the Earth's pear shape (J3) lowers a polar orbit in the north
_PERIGEE_CYCLE = 122 * DAY_SECONDS  # s
_YEAR = 365.25 * DAY_SECONDS  # s


@dataclass(frozen=True)
class Orbit:
    """A sun-synchronous orbit.

    `measured` and `approximate` give the mean local solar time of the ascending node in hours, by decimal year.
    """

    period: float  # s from node to node
    inclination: float  # degrees
    measured: dict[float, float]
    approximate: dict[float, float] = field(default_factory=dict)
    eccentricity: float = 0.0

    @property
    def radius(self) -> float:
        """Mean distance from the Earth's centre, km, by Kepler's third law."""
        return float(np.cbrt(_GRAVITY * (self.period / (2 * np.pi)) ** 2))

    def crossing_time(self, year: Floats | float) -> Floats:
        """Return the local time of the ascending node, hours: linear between the entries, constant beyond them."""
        years, hours = zip(*sorted((self.approximate | self.measured).items()), strict=True)
        return np.asarray(np.interp(year, years, hours))


# Measured crossings come from NASA PPS 1C headers (F08, F13 in 1995, NOAA-15 in 2000, NOAA-18 in 2005), CSU
# and Level 1b files (F13 in 1997, NOAA-15 in 2011 and 2014) and NORAD two-line elements (the rest), as do
# those platforms' periods and inclinations. Everything else is nominal or sketches the known course of the
# drift; it has not been checked against an ephemeris, and may be half an hour out.
ORBITS = {
    "f08": Orbit(6118.0, 98.8, {1987.52: 6.19}),
    "f10": Orbit(6040.0, 98.8, {}, {1990.9: 19.7, 1993: 21.1, 1995: 22.1, 1997.9: 22.4}, eccentricity=0.008),
    "f11": Orbit(6114.0, 98.8, {}, {1991.9: 17.1, 1995: 18.2, 2000.4: 19.6}),
    "f13": Orbit(6118.6, 98.8, {1995.34: 17.71, 1997.17: 17.76}, {2002: 18.2, 2006: 18.5, 2009.9: 18.4}),
    "f14": Orbit(6114.0, 98.9, {}, {1997.3: 20.5, 2000: 20.7, 2003: 20.1, 2006: 18.6, 2008.6: 17.2}),
    "f15": Orbit(
        6107.0, 98.8, {2021.51: 16.28},
        {2000: 21.2, 2002.5: 21.5, 2006.6: 20.7, 2010: 18.3, 2013: 15.7, 2017: 14.6},
    ),
    "noaa15": Orbit(
        6067.0, 98.7,
        {2000: 19.52, 2009.99: 16.77, 2011.47: 16.62, 2014.32: 17.07, 2015.33: 17.40, 2018.35: 18.58,
         2020.33: 19.19, 2025.23: 19.22},
        {2002: 19.1, 2005: 18.1, 2007: 17.4, 2022.5: 19.5},
    ),
    "noaa16": Orbit(
        6122.0, 98.9, {2000.73: 13.97, 2001.08: 13.92, 2013.21: 20.87, 2014.05: 21.35},
        {2003: 14.0, 2005: 14.5, 2007: 15.7, 2009: 17.3, 2011: 19.2},
    ),
    "noaa17": Orbit(6071.0, 98.6, {}, {2002.5: 22.0, 2005: 22.4, 2008: 22.0, 2010: 21.3, 2013.3: 19.1}),
    "noaa18": Orbit(
        6124.0, 99.0,
        {2005.4: 14.00, 2011.78: 14.42, 2015.33: 16.92, 2018.36: 19.80, 2020.34: 21.24, 2024.47: 22.68},
        {2008.5: 13.6},
    ),
    "noaa19": Orbit(
        6123.0, 99.0, {2011.1: 13.58, 2012.94: 13.58, 2015.3: 14.13, 2018.35: 15.97, 2024.99: 21.58},
        {2009.1: 13.9},
    ),
    "metopa": Orbit(6081.6, 98.7, {}, {2017.5: 21.5, 2021.9: 19.8}),
    "metopb": Orbit(6081.6, 98.7, {}, {2012.7: 21.5}),
    "metopc": Orbit(6081.6, 98.7, {}, {2018.9: 21.5}),
}  # fmt: skip


class SpacecraftState(NamedTuple):
    """The spacecraft at some times. Vectors are (3, time), of unit length and fixed to the Earth."""

    up: Floats  # normal to the ellipsoid
    forward: Floats  # level, in the plane of the orbit
    right: Floats
    altitude: Floats  # km above the ellipsoid
    ascending: Mask


def epoch(platform: str) -> np.datetime64:
    """Return when the platform's orbit 0 and scan 0 begin."""
    return np.datetime64(PLATFORMS[platform].launch, "ms")


def track(platform: str, seconds: Floats) -> SpacecraftState:
    """Return the spacecraft's state `seconds` after its epoch. Eccentricity changes its height, but not its speed."""
    orbit = ORBITS[platform]
    year = 1970 + (epoch(platform).astype(np.int64) / 1000 + seconds) / _YEAR
    node = np.radians(15 * (orbit.crossing_time(year) - seconds % DAY_SECONDS / 3600))
    phase, tilt = 2 * np.pi * (seconds / orbit.period % 1), np.radians(orbit.inclination)

    to_node = np.array([np.cos(node), np.sin(node), np.zeros_like(node)])
    to_apex = np.array([-np.sin(node) * np.cos(tilt), np.cos(node) * np.cos(tilt), 0 * node + np.sin(tilt)])
    outward = np.cos(phase) * to_node + np.sin(phase) * to_apex
    anomaly = phase + 2 * np.pi * seconds / _PERIGEE_CYCLE
    radius = orbit.radius * (1 - _NORTHWARD_DIP * np.sin(phase) - orbit.eccentricity * np.cos(anomaly))

    up = outward.copy()
    up[2] /= 1 - 2 * FLATTENING * EQUATORIAL_RADIUS / radius  # geocentric to geodetic latitude
    up /= np.linalg.norm(up, axis=0)
    right = np.cross(np.cos(phase) * to_apex - np.sin(phase) * to_node, up, axis=0)
    right /= np.linalg.norm(right, axis=0)
    altitude = radius - EQUATORIAL_RADIUS * (1 - FLATTENING * outward[2] ** 2)
    return SpacecraftState(up, np.cross(up, right, axis=0), right, altitude, np.cos(phase) > 0)
