"""Where each view of a scan meets the ground."""

from dataclasses import dataclass

import numpy as np

from reprocess.arrays import Floats, Mask, Times
from reprocess.instruments import Sensor
from reprocess.simulate.ephemeris import EQUATORIAL_RADIUS, FLATTENING, ORBITS, epoch, track

SSMI_INCIDENCE = 53.1  # degrees, on average around an orbit
_LOOKS_AFT = ("f08",)
_VIEW_SECONDS = {"amsua": 0.2025, "amsub": 0.019, "mhs": 0.0185, "ssmi": 0.00844}  # from view to view


@dataclass(frozen=True, eq=False)
class Geometry:
    """Times and places of scans. Angles are float32 degrees; latitudes are geodetic."""

    time: Times  # datetime64[ms] (scan,), UTC
    lat: Floats  # (scan, fov)
    lon: Floats  # (scan, fov), -180 to 180
    zenith: Floats  # (scan, fov), never negative
    azimuth: Floats  # (scan, fov): the way that the beam looks at the ground, clockwise from north
    ascending: Mask  # (scan,)
    spacecraft_lat: Floats  # (scan,)
    spacecraft_lon: Floats  # (scan,)
    spacecraft_altitude: Floats  # km, (scan,)


def scan_geometry(platform: str, sensor: Sensor, time: Times, fine: bool = False) -> Geometry:
    """Geolocate scans that start at `time`; `fine` puts a second view after each of a conical scanner's.

    Views run from the left of the flight direction to its right, but the other way when looking aft. The
    ground under each scan is a sphere with the ellipsoid's east-west curvature. There is no yaw steering.
    """
    spacecraft = track(platform, (time - epoch(platform)) / np.timedelta64(1, "s"))
    views = np.arange(0, sensor.views, 0.5 if fine else 1.0)
    nadir, azimuth = (angle.astype(np.float32) for angle in _pointing(platform, sensor, views))
    flown = (2 * np.pi / ORBITS[platform].period * _VIEW_SECONDS[sensor.name] * views).astype(np.float32)

    curvature = EQUATORIAL_RADIUS * (1 + FLATTENING * spacecraft.up[2] ** 2)  # km
    zenith = np.arcsin((1 + spacecraft.altitude / curvature).astype(np.float32)[:, None] * np.sin(nadir))
    below, away = np.cos(zenith - nadir), np.sin(zenith - nadir)
    ahead, aside = away * np.cos(azimuth), away * np.sin(azimuth)
    below, ahead = below - flown * ahead, ahead + flown * below
    axes = np.array([spacecraft.up, spacecraft.forward, spacecraft.right], np.float32)
    up, forward, right = axes[..., None]
    x, y, z = below * up + ahead * forward + aside * right
    look = below * (np.cos(azimuth) * forward + np.sin(azimuth) * right) - away * up  # along the ground
    return Geometry(
        time,
        *_lat_lon(x, y, z),
        np.degrees(zenith),
        np.degrees(np.arctan2(x * look[1] - y * look[0], look[2])),
        spacecraft.ascending,
        *_lat_lon(*up[..., 0]),
        spacecraft.altitude.astype(np.float32),
    )


def _pointing(platform: str, sensor: Sensor, views: Floats) -> tuple[Floats, Floats]:
    """Return each view's angle from nadir, and its azimuth clockwise from the flight direction, in radians."""
    if sensor.scan == "cross-track":
        angle = np.radians(sensor.scan_angles)
        return np.abs(angle), np.sign(angle) * np.pi / 2
    # The 128 fine samples are centred on the track, so the coarse ones lie half a fine step to one side.
    azimuth = (views - (sensor.views - 0.5) / 2) * sensor.view_step + (180 if platform in _LOOKS_AFT else 0)
    mean_altitude = ORBITS[platform].radius - EQUATORIAL_RADIUS * (1 - FLATTENING / 2)
    lever = 1 + mean_altitude / (EQUATORIAL_RADIUS * (1 + FLATTENING / 2))
    return np.full(len(views), np.arcsin(np.sin(np.radians(SSMI_INCIDENCE)) / lever)), np.radians(azimuth)


def _lat_lon(x: Floats, y: Floats, z: Floats) -> tuple[Floats, Floats]:
    lat, lon = np.degrees(np.arctan2(z, np.sqrt(x * x + y * y))), np.degrees(np.arctan2(y, x))
    return np.clip(lat, -90, 90), np.clip(lon, -180, 180)
