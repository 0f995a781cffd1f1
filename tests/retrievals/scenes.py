"""Small hand-made swaths, and typical temperatures (K) of the scenes that the screens must tell apart."""

import numpy as np

from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.retrievals import Surface, apply, registry, select
from reprocess.retrievals.selection import as_requests
from reprocess.retrievals.succession import without_successors
from reprocess.swath import Swath

# Clear sea is from a radiative-transfer simulation: 297 K, 21 kg m-2 of vapour, AMSU-A at 30 degrees.
AMSUA_SEA = {"23": 171.31, "31": 158.49, "50": 225.94, "89": 221.25}
AMSUA_COLD_SEA = {"23": 152.0, "31": 158.0, "50": 222.0, "89": 200.0}
AMSUA_ICE = {"23": 245.0, "31": 244.0, "50": 247.0, "89": 235.0}
AMSUA_LAND = {"23": 275.0, "31": 273.0, "50": 276.0, "89": 277.0}
AMSUA_SNOW = {"23": 240.0, "31": 230.0, "50": 235.0, "89": 200.0}

# AMSU-A's channels with those of AMSU-B or MHS: deep ice clouds, like NESDIS's benchmark cases.
_DEEP_ICE = {"183_1": 225.0, "183_3": 215.0, "183_7": 170.0, "190": 170.0}
PAIRED_SEA = {"23": 241.0, "31": 221.0, "50": 251.0, "89b": 210.0, "150": 188.0, "157": 186.0} | _DEEP_ICE
PAIRED_LAND = {"23": 273.0, "31": 271.0, "50": 258.0, "89b": 194.0, "150": 167.0, "157": 165.0} | _DEEP_ICE


def channels_of(sensor):
    """Those that a retrieval can ask for: AMSU-B and MHS have AMSU-A's behind their own."""
    if sensor == "ssmis":  # with its estimates of 85 GHz
        return SENSORS[sensor].channels + SENSORS["ssmi"].channels[5:]
    return SENSORS[sensor].all_channels + (SENSORS["amsua"].channels if sensor in ("amsub", "mhs") else ())


def ssmi(*kelvin):
    """Temperatures in the order 19V, 19H, 22V, 37V, 37H, 85V, 85H."""
    return dict(zip(("19v", "19h", "22v", "37v", "37h", "85v", "85h"), kelvin, strict=True))


SSMI_SEA = ssmi(191.39, 120.95, 218.94, 208.53, 141.2, 251.53, 207.63)
# The F13 northern tie points, with plausible values for the other channels.
SSMI_COLD_SEA = ssmi(185.2, 114.4, 196.0, 205.2, 140.0, 240.0, 190.0)
SSMI_ICE = ssmi(251.2, 235.4, 250.0, 241.1, 228.0, 225.0, 215.0)
SSMI_LAND = ssmi(280.0, 275.0, 280.0, 278.0, 274.0, 280.0, 278.0)
SSMI_SNOW = ssmi(245.0, 230.0, 242.0, 220.0, 208.0, 200.0, 192.0)


def mixture(share, first, second):
    """Footprints of which `share` is the first scene and the rest the second."""
    return {name: share * first[name] + (1 - share) * second[name] for name in first}


def column(values):
    """One value for each scan."""
    return np.asarray(values, dtype=float)[:, None]


def make(sensor_name, kelvin, *, land=0.0, lake=0.0, sst=296.7, wind=3.0, lat=30.0, lon=0.0, zenith=30.0):
    """The `temperatures` and `surface` for `apply`: read-only, and the same numbers in every form.

    Arguments broadcast to (scan, fov). Channels that `kelvin` does not name are NaN.
    """
    sensor, channels = SENSORS[sensor_name], channels_of(sensor_name)
    shapes = map(np.shape, (*kelvin.values(), land, lake, sst, wind, lat, lon, zenith))
    shape = np.broadcast_shapes((1, sensor.views), *shapes)

    def field(value):
        return np.broadcast_to(np.asarray(value, np.float32), shape)

    values = np.stack([field(kelvin.get(channel.name, np.nan)) for channel in channels])
    values.flags.writeable = False
    platform = next(each for each in PLATFORMS.values() if sensor_name in each.sensors)
    time, ascending = np.zeros(shape[0], "datetime64[ms]"), np.ones(shape[0], bool)

    def temperatures(kind, asymmetry):
        geometry = (field(lat), field(lon), field(zenith))
        return Swath(platform, sensor, channels, kind, values, time, *geometry, ascending)

    return temperatures, Surface(field(land), field(lake), field(sst), field(wind))


def heritage(sensor, requests=None):
    """The requests with their algorithms named, where the default is the heritage one and not `ocean`."""
    return list(map(str, as_requests(select(sensor, requests, without_successors(registry()))).values()))


def retrieve(sensor, kelvin, requests=None, **conditions):
    """Each product in the middle view of every scan, by the heritage algorithms."""
    fields, _ = apply(select(sensor, heritage(sensor, requests)), *make(sensor, kelvin, **conditions))
    return {name: values[:, values.shape[1] // 2] for name, values in fields.items()}
