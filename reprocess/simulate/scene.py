"""The simulated Earth: a function of place, time and seed, the same for every satellite.

Its numbers are chosen to look like the Earth's climate. They are not fitted to data or to any retrieval.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reprocess.ancillary import sea_state, surface_fractions
from reprocess.arrays import Floats, Ints, Times
from reprocess.constants import DAY_MS, ZERO_CELSIUS
from reprocess.errors import ConfigError, unknown
from reprocess.physics.sea_models import SeaModel
from reprocess.simulate.geography import Geography, geography
from reprocess.simulate.profiles import LAPSE_RATE, saturated_vapour
from reprocess.simulate.weather import Weather, weather

SEA_FREEZING = 271.35  # K
DRIEST, WETTEST = 0.2, 85.0  # kg m-2 of vapour

_YEAR = 365.25  # days
_WARMEST_DAY, _MOST_ICE_DAY = 200, 70  # of the year, in the north


class TrueState(NamedTuple):
    """The true state at each footprint, in float32. Each surface's fields have values everywhere."""

    land_fraction: Floats
    lake_fraction: Floats
    air_temperature: Floats  # K, at the surface
    stratosphere: Floats  # K, departure from the profile that goes with `air_temperature`
    tpw: Floats  # kg m-2
    clw: Floats  # kg m-2, with the liquid in rain
    rain_rate: Floats  # mm h-1
    iwp: Floats  # kg m-2, of precipitation-sized ice
    ice_diameter: Floats  # mm
    sst: Floats  # K
    wind_speed: Floats  # m s-1
    sea_ice: Floats  # fraction of the water
    old_ice: Floats  # fraction of the sea ice
    lst: Floats  # K
    soil_moisture: Floats  # m3 m-3
    vegetation: Floats  # fraction of the ground
    desert: Floats  # fraction of the ground
    swe: Floats  # kg m-2, of seasonal snow
    ice_sheet: Floats  # fraction of the land
    wind_direction: Floats  # degrees clockwise from north, from which the wind blows

    def take(self, points: Ints | slice) -> "TrueState":
        """Return some of the footprints, counted along the scans, as a flat scene."""
        return TrueState(*(field.reshape(-1)[points] for field in self))


@dataclass(frozen=True)
class Earth:
    """One simulated climate.

    Parameters
    ----------
    seed : int
        Chooses the weather.
    vapour_trend : float
        In kg m-2 a decade, the same over all ice-free sea.
    epoch : str
        The month, as YYYY-MM, at whose start the trend has added nothing.
    sea_model : {"meissner-wentz", "fastem1"}
        How its sea emits and reflects. The true state does not depend on it.

    Raises
    ------
    ConfigError
        If the sea model is unknown.
    """

    seed: int = 0
    vapour_trend: float = 0.0
    epoch: str = "2000-01"
    sea_model: SeaModel | str = SeaModel.MEISSNER_WENTZ

    def __post_init__(self) -> None:
        if self.sea_model not in tuple(SeaModel):
            raise ConfigError(unknown("sea model", str(self.sea_model), map(str, SeaModel)))

    def scene(self, lat: Floats, lon: Floats, time: Times, footprint_km: Floats | float = 50.0) -> TrueState:
        """Return the true state at some footprints.

        Parameters
        ----------
        lat, lon : ndarray
            Degrees north and east, (scan, fov).
        time : ndarray
            datetime64 in UTC, (scan,).
        footprint_km : ndarray or float
            The footprints' size. Only the land and lake fractions depend on it.

        Returns
        -------
        TrueState
            Each field is float32, (scan, fov).
        """
        lat, lon = np.asarray(lat, np.float32), np.asarray(lon, np.float32)
        days = time.astype("datetime64[ms]").astype(np.int64)[:, None] / DAY_MS
        place, now = geography(lat, lon), weather(lat, lon, days, self.seed)
        sst, usual_wind = sea_state(lat, lon, time)
        sst = np.maximum(sst, SEA_FREEZING)
        summer = _season(days, _WARMEST_DAY) * np.clip(lat / 20, -1, 1)
        storminess = _ramp(np.abs(lat), 20, 45)

        ice = _sea_ice(lat, days, sst, place, now)
        usual_air = _usual_air_temperature(lat, sst, ice, summer, place)
        air = usual_air + now.warmth * (0.5 + storminess * (1.3 + 2.2 * np.maximum(place.inland, ice)))
        rain_belt = _bell(lat - 4 - (4 + 7 * place.inland) * _season(days, _WARMEST_DAY + 15), 9)
        dryness = np.maximum(place.desert * place.inland, 0.6 * place.subsidence)

        humidity = 0.56 + 0.17 * rain_belt + 0.12 * _ramp(np.abs(lat), 35, 60) - 0.3 * dryness
        humidity *= 1 + 0.3 * np.tanh(0.55 * now.moisture + 0.3 * now.ascent)
        vapour = humidity * saturated_vapour(air)
        since = days - np.datetime64(self.epoch, "D").astype(np.int64)
        # Air over pack ice and ice sheets may be too dry to give or take the whole change.
        share = np.maximum(np.minimum(vapour / 5, 1), _ramp(ice + place.ice_sheet * place.inland, 1, 0.9))
        vapour += (self.vapour_trend * since / (10 * _YEAR)).astype(np.float32) * share

        lift = 0.7 * now.ascent + 0.4 * now.moisture + 0.59 * now.showers
        lift += 0.85 * rain_belt + 0.6 * _bell(np.abs(lat) - 50, 14) - 1.3 * dryness
        hour_angle = np.radians((days % 1 * 360).astype(np.float32) + lon - 13.5 * 15)  # warmest at 13:30
        land, lake = surface_fractions(lat, lon, footprint_km)
        return TrueState(
            land,
            lake,
            air,
            2 * storminess * now.gusts + 11 * summer * _ramp(np.abs(lat), 35, 80),
            np.clip(vapour, DRIEST, WETTEST),
            *_clouds(lift, air, place),
            sst,
            usual_wind * np.exp(0.3 * (0.9 * now.gusts + 0.43 * now.ascent) - 0.045),
            ice,
            place.old_ice,
            *_land(hour_angle, air, usual_air, rain_belt, place, now),
            place.ice_sheet,
            _wind_direction(lat, days, storminess, now),
        )


def _ramp(values: Floats, zero: float, one: float) -> Floats:
    return np.clip((values - zero) / (one - zero), 0, 1)


def _bell(distance: Floats, width: float) -> Floats:
    return np.exp(-np.minimum((distance / width) ** 2, 30))  # the limit keeps clear of slow subnormals


def _season(days: Floats, peak: int) -> Floats:
    """Return 1 on the day of the year `peak`, and -1 half a year later."""
    return np.cos(2 * np.pi * (days - peak) / _YEAR).astype(np.float32)


def _wind_direction(lat: Floats, days: Floats, storminess: Floats, now: Weather) -> Floats:
    """Return the direction of steady trades, and of westerlies and polar easterlies that the weather turns."""
    north_of_belt = lat - 4 * _season(days, _WARMEST_DAY + 15)
    away = np.abs(north_of_belt)
    eastward = -6 + 12 * _ramp(away, 20, 42) - 9 * _ramp(away, 56, 70)  # m/s
    poleward = -3 + 4 * _ramp(away, 22, 40) - 2 * _ramp(away, 56, 70)
    spread = 2 + 3.5 * storminess
    eastward += spread * now.moisture
    # Warm air comes from the equator's side.
    northward = poleward * np.clip(north_of_belt / 8, -1, 1) + spread * now.warmth * np.clip(lat / 5, -1, 1)
    return 180 + np.degrees(np.arctan2(eastward, northward))


def _sea_ice(lat: Floats, days: Floats, sst: Floats, place: Geography, now: Weather) -> Floats:
    winter = 0.5 + 0.5 * _season(days, _MOST_ICE_DAY) * np.sign(lat)
    edge = place.summer_edge + winter * (place.winter_edge - place.summer_edge) + 0.4 * now.warmth
    return _ramp(np.abs(lat) - edge, -1, 2.5) * _ramp(sst, 277, 275) * (0.92 + 0.07 * winter)


def _usual_air_temperature(lat: Floats, sst: Floats, ice: Floats, summer: Floats, place: Geography) -> Floats:
    polar = np.sin(np.radians(lat)) ** 2
    over_sea = sst - 1 + ice * (12 * summer - 10)
    over_land = 300 - 21 * polar - 24 * polar**2 + 4 * place.desert
    over_land += summer * np.where(lat > 0, 5 + 21 * _ramp(polar, 0.05, 0.7), 5 + 7 * polar)
    over_land -= place.ice_sheet * (17 + 4 * summer)  # they are high, and do not warm past melting
    return over_sea + place.inland * (over_land - over_sea)


def _clouds(lift: Floats, air: Floats, place: Geography) -> tuple[Floats, Floats, Floats, Floats]:
    """Return liquid water path, rain rate, ice water path and ice diameter, from the strength of the ascent."""
    depth = np.clip((air - ZERO_CELSIUS) / LAPSE_RATE, 0, 5)  # km below the freezing level
    excess = np.maximum(lift - 1.8, 0)
    precipitation = np.minimum(excess * (0.6 + excess) * (0.8 + 0.6 * depth), 30)
    rain = precipitation * _ramp(air, ZERO_CELSIUS, ZERO_CELSIUS + 3)
    cloud = 0.2 * _ramp(lift, -0.5, 1.8) ** 2 * _ramp(air, 245, 275)
    # Cloud grows with rain as in Wentz and Spencer (1998); the drops follow Marshall and Palmer (1948).
    liquid = cloud + 0.18 * np.sqrt(depth * rain) + 0.072 * depth * rain**0.88
    ice = 0.06 * precipitation * (1 + 0.6 * place.inland)
    return liquid, rain, ice, np.minimum(0.4 + 0.35 * np.sqrt(precipitation), 2)


def _land(
    hour_angle: Floats, air: Floats, usual_air: Floats, rain_belt: Floats, place: Geography, now: Weather
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Return skin temperature, soil moisture, vegetation, desert and snow water equivalent."""
    growing = _ramp(usual_air, 272, 290)
    vegetation = np.maximum(0.2 + 0.3 * growing + 0.2 * rain_belt, place.forest * (0.6 + 0.4 * growing))
    vegetation *= (1 - place.desert) * (1 - place.ice_sheet)
    moisture = 0.18 + 0.1 * rain_belt + 0.06 * place.forest + 0.06 * np.tanh(now.moisture)
    moisture += place.desert * (0.03 - moisture)
    swe = 160 * _ramp(usual_air + 0.8 * now.warmth, 272, 245) * (1 - 0.8 * place.desert)

    swing = (3 + 10 * (1 - vegetation)) * _ramp(usual_air, 250, 295)
    skin = air + swing * (0.8 * np.cos(hour_angle) + 0.2 * np.cos(2 * hour_angle))
    frozen = np.maximum(_ramp(swe, 0, 5), place.ice_sheet)
    return skin - frozen * np.maximum(skin - ZERO_CELSIUS, 0), moisture, vegetation, place.desert, swe
