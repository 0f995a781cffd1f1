"""The size of a swath's footprints, and the ancillary fields under them."""

from functools import partial

import numpy as np

from reprocess.ancillary import climatology, surface_fractions, terrain_height
from reprocess.arrays import Floats, Ints
from reprocess.constants import EARTH_RADIUS_KM
from reprocess.instruments import SENSORS
from reprocess.level2.config import Level2Config
from reprocess.retrievals import Surface
from reprocess.swath import Swath

_WIDEST_FOOTPRINT = 250.0  # km; the widest that the land fraction is kept for


def footprint_km(swath: Swath) -> Floats | float:
    """Return the longest half-power axis of each footprint. A cross-track beam lengthens with range and slant."""
    sensor, altitude = swath.sensor, swath.platform.altitude_km
    if sensor.scan == "conical":
        return sensor.footprint_km
    # A paired sensor's products rest on its partner's beam, widened by the interpolation between footprints.
    nadir = SENSORS[sensor.partner].footprint_km * 2**0.5 if sensor.partner else sensor.footprint_km
    cos_zenith = np.cos(swath.zenith * (np.pi / 180))
    height = EARTH_RADIUS_KM * cos_zenith
    slant = np.sqrt(height**2 + altitude * (2 * EARTH_RADIUS_KM + altitude)) - height
    return np.minimum(nadir * slant / (altitude * cos_zenith), _WIDEST_FOOTPRINT)


def surface_under(swath: Swath, config: Level2Config) -> Surface:
    """Return the ancillary fields at each footprint.

    Parameters
    ----------
    swath : Swath
    config : Level2Config
        Its `sea_fields` replace the climatology of SST and wind.

    Returns
    -------
    Surface
        Land and lake fractions on (scan, fov). SST (K), wind (m/s) and height (m) are sampled on demand.
    """

    def sea(quantity: str, footprints: Ints) -> Floats:
        if quantity not in config.sea_fields:
            lat, lon = swath.lat.take(footprints), swath.lon.take(footprints)
            return climatology(quantity, lat, lon, swath.time, footprints // swath.lat.shape[1])
        values = np.full(swath.lat.shape, np.nan, np.float32)
        for month, source in config.sea_fields[quantity].items():
            within = swath.time.astype("datetime64[M]") == np.datetime64(month)
            if within.any():
                values[within] = source.sample(swath.lat[within], swath.lon[within], swath.time[within])
        return values.take(footprints)

    def height(footprints: Ints) -> Floats:
        return terrain_height(swath.lat.take(footprints), swath.lon.take(footprints))

    fractions = surface_fractions(swath.lat, swath.lon, footprint_km(swath))
    return Surface(*fractions, partial(sea, "sst"), partial(sea, "wind"), height)
