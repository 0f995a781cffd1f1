"""Brightness temperatures as products. Each channel is a retrieval, so that a dead one costs only itself."""

from dataclasses import replace

from reprocess.instruments import SENSORS, Channel, Sensor
from reprocess.retrievals.declaration import Retrieval, retrieval
from reprocess.retrievals.products import brightness_temperature
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind


def retrievals() -> list[Retrieval]:
    """Return a retrieval for each channel of each installed sensor, those of plug-ins included."""
    regular = [(sensor, channel) for sensor in SENSORS.values() for channel in sensor.channels]
    taken = {channel.name for _, channel in regular}
    optional = [(sensor, channel) for sensor in SENSORS.values() for channel in sensor.optional_channels]
    return [_observed(*pair) for pair in regular + [pair for pair in optional if pair[1].name not in taken]]


def _observed(sensor: Sensor, channel: Channel) -> Retrieval:
    band, product = channel.band, brightness_temperature(channel)
    if channel not in sensor.channels:  # made only by name, since most archives would leave it empty
        product = replace(product, family=None)
    declare = retrieval(
        "observed",
        version="1",
        sensors=[sensor.name],
        products=[product],
        channels=[band],
        takes=Kind.BRIGHTNESS,
        surfaces=list(SurfaceType),
        citation=sensor.source,
        default=False,
    )
    return declare(lambda scene: scene[band])
