"""A plug-in in one module: two satellites, a sensor on them and on Aqua, a format and a retrieval."""

import json
import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from reprocess.instruments import PLATFORMS, BadPeriod, Channel, Platform, Sensor
from reprocess.readers import Format, NameInfo
from reprocess.retrievals import Product, SurfaceType, retrieval
from reprocess.swath import Kind, Swath

MAGIC = b"TOY1"
SCANS = 40
TOY = Sensor("toy", "Toy", "conical", 8, 4.0, 40.0, 2.0, (Channel("12v", 12.0, "V", 0.5, 0.1),), "made up")


@retrieval(
    "half",
    version="1",
    sensors=["toy"],
    products=[Product("half_tb", "half the brightness temperature", "K", None, (0, 200))],
    channels=[TOY.channels[0].band],
    takes=Kind.BRIGHTNESS,
    surfaces=list(SurfaceType),
    citation="made up",
)
def half(scene):
    return scene[TOY.channels[0].band] / 2


def orbit(platform, start, kelvin):
    """The name and bytes of a northbound pass over the central Pacific, at one temperature."""
    name = f"{platform}.{datetime.fromisoformat(start):%Y%m%d%H%M}.toy"
    return name, MAGIC + json.dumps([platform, start, kelvin]).encode()


def read(data, *, fine=False):
    platform, start, kelvin = json.loads(data[len(MAGIC) :])
    lat, lon = np.meshgrid(0.25 * np.arange(SCANS) - 4.9, 0.3 * np.arange(8) - 148, indexing="ij")
    swath = Swath(
        platform=PLATFORMS[platform],
        sensor=TOY,
        channels=TOY.channels,
        kind=Kind.BRIGHTNESS,
        values=np.full((1, *lat.shape), kelvin, np.float32),
        time=np.datetime64(start, "ms") + 4000 * np.arange(SCANS),
        lat=lat.astype(np.float32),
        lon=lon.astype(np.float32),
        zenith=np.full(lat.shape, 53, np.float32),
        ascending=np.ones(SCANS, bool),
    )
    return [swath]


def parse_name(name):
    if not (match := re.fullmatch(r"(\w+)\.(\d{12})\.toy", name)):
        return None
    start = datetime.strptime(match[2], "%Y%m%d%H%M")
    return NameInfo(match[1], "toy", start, start + timedelta(minutes=3))


FORMAT = Format("toy", "Toy format", lambda data: data.startswith(MAGIC), read, parse_name)
OUTAGE = BadPeriod("toy", ("12v",), "2010-03-01", "2010-03-02", "it overheated", "made up")
INSTRUMENTS = (
    Platform("toy_sat1", "ToySat-1", ("toy",), "2005-01-01", None, "made up", bad_periods=(OUTAGE,)),
    Platform("toy_sat2", "ToySat-2", ("toy", "amsua"), "2005-01-01", None, "made up", "T2", 77),
    replace(PLATFORMS["aqua"], sensors=(*PLATFORMS["aqua"].sensors, "toy")),
    TOY,
)
