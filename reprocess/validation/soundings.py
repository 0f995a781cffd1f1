"""Soundings beside AMSU-A's brightness temperatures, as `reprocess fit temperature` takes them."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from reprocess.ancillary import terrain_height
from reprocess.arrays import Floats
from reprocess.level2 import Level2Config
from reprocess.level2.granule import retrieve_products
from reprocess.points import Points
from reprocess.retrievals import Scene, retrieval
from reprocess.retrievals.arithmetic import only
from reprocess.retrievals.products import HUMIDITY, TEMPERATURE, brightness_temperature
from reprocess.retrievals.regression.model import standard_pressure
from reprocess.retrievals.regression.temperature import CHANNELS, profile, raining
from reprocess.swath import Swath
from reprocess.validation.nearest import Columns

INPUTS = "inputs of the regression"  # stands among the variables, none of which has a space in its name
MARK = "made by reprocess matchup"  # the `history` of a file of soundings


@retrieval(
    "inputs",
    version="1",
    sensors=profile.sensors,
    products=[brightness_temperature(channel) for channel in CHANNELS],
    channels=profile.channels,
    takes=profile.takes,
    asymmetry=profile.asymmetry,
    surfaces=profile.surfaces,
    citation="",
)
def _inputs(scene: Scene) -> tuple[Floats, ...]:
    """Return the regression's channels where it would use them. No bias is taken off: a matched fit absorbs it."""
    own, dry = {channel.name: index for index, channel in enumerate(scene.channels)}, ~raining(scene)
    missing = np.full(len(scene), np.nan, np.float32)
    return tuple(only(dry, scene.channel(own[c.name])) if c.name in own else missing for c in CHANNELS)


def wants_inputs(sensor: str, products: Collection[str]) -> bool:
    """Return whether the points' products and a sensor's footprints can train the regression."""
    return TEMPERATURE.name in products and sensor in profile.sensors


def regression_inputs(swath: Swath, config: Level2Config) -> Floats:
    """Return a calibrated swath's temperatures as the regression takes them, K on (scan, fov, channel)."""
    selection = {product.name: _inputs for product in _inputs.products}
    products = retrieve_products(swath, selection, config).products
    return np.stack([products[name] for name in selection], axis=-1)


def soundings_dataset(matches: Columns, points: Points) -> xr.Dataset:
    """Return one column for each sounding, platform and overpass. Levels that a sounding lacks stay missing."""
    paired = points[matches["point"]]
    terrain = standard_pressure(terrain_height(matches["lat"], matches["lon"]))
    ground = np.where(np.isfinite(paired.surface_pressure), paired.surface_pressure, terrain)
    satellite_time = matches["time"].astype("datetime64[ms]")
    minutes = (satellite_time - paired.time) / np.timedelta64(1, "m")

    def column(values: np.ndarray, long_name: str, **attributes: str) -> xr.Variable:
        return xr.Variable("column", values, {"long_name": long_name} | attributes)

    profiles = {
        product.name: (
            ("column", "pressure"),
            paired.values[product.name].astype(np.float32),
            {"long_name": f"the sounding's {product.long_name}", "standard_name": product.standard_name}
            | {"units": product.units},
        )
        for product in (TEMPERATURE, HUMIDITY)
        if product.name in paired.values
    }
    tb = {"long_name": "brightness temperature as the regression takes it, before any bias", "units": "K"}
    variables = {
        "tb": (("column", "channel"), matches["value"], tb),
        "zenith": column(matches["zenith"], "local zenith angle", units="degree"),
        "surface_pressure": column(
            ground,
            "surface pressure of the sounding, or else of the standard atmosphere at the terrain's height",
            standard_name="surface_air_pressure",
            units="hPa",
        ),
        "distance": column(matches["distance"], "distance to the footprint", units="km"),
        "time_difference": column(minutes, "time of the footprint minus that of the sounding", units="min"),
        "view": column(matches["view"].astype(np.int32), "position in the scan, from 0"),
        "satellite_time": column(satellite_time, "time of the footprint"),
        "satellite_lat": column(matches["lat"], "latitude of the footprint", units="degree"),
        "satellite_lon": column(matches["lon"], "longitude of the footprint", units="degree"),
    }
    levels = {"standard_name": "air_pressure", "units": "hPa", "positive": "down"}
    coordinates = {
        "pressure": ("pressure", np.array(points.levels, float), levels),
        "channel_name": ("channel", np.array([channel.name for channel in CHANNELS], object)),
        "platform": column(matches["platform"], "satellite"),
        "station": column(paired.station.astype(object), "station"),
        "time": column(paired.time, "time of the sounding", standard_name="time"),
        "lat": column(paired.lat, "latitude", standard_name="latitude", units="degrees_north"),
        "lon": column(paired.lon, "longitude", standard_name="longitude", units="degrees_east"),
    }
    title = "Soundings, each with the nearest AMSU-A footprint outside rain"
    return xr.Dataset(profiles | variables, coordinates, {"title": title, "history": MARK})
