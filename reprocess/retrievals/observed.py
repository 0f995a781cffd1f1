"""Brightness temperatures as products. Each channel is a retrieval, so that a dead one costs only itself."""

from reprocess.instruments import SENSORS, Channel, Sensor
from reprocess.retrievals.declaration import Retrieval, retrieval
from reprocess.retrievals.products import brightness_temperature
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind


def retrievals() -> list[Retrieval]:
    """Return a retrieval for each channel of each installed sensor, those of plug-ins included."""
    return [_observed(sensor, channel) for sensor in SENSORS.values() for channel in sensor.channels]


def _observed(sensor: Sensor, channel: Channel) -> Retrieval:
    band = channel.band
    declare = retrieval(
        "observed",
        version="1",
        sensors=[sensor.name],
        products=[brightness_temperature(channel)],
        channels=[band],
        takes=Kind.BRIGHTNESS,
        surfaces=list(SurfaceType),
        citation=sensor.source,
        default=False,
    )
    return declare(lambda scene: scene[band])
