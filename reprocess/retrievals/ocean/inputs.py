"""What the ocean retrieval takes from a scene: its channels, and the footprints of open water."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.instruments import SENSORS, Channel
from reprocess.retrievals.amsr.ocean import ICE_MARGIN
from reprocess.retrievals.amsua import sea_ice as sounder_ice
from reprocess.retrievals.amsua.ocean import COLDEST_SEA
from reprocess.retrievals.ocean.model import ocean_model
from reprocess.retrievals.ocean.solution import USUAL_WIND, Observations
from reprocess.retrievals.scene import Scene
from reprocess.retrievals.ssmi import sea_ice as imager_ice
from reprocess.swath import Kind


class SensorInputs(NamedTuple):
    """The channels that the retrieval takes from one sensor, by name, and that sensor's test for open water."""

    required: tuple[str, ...]
    spare: dict[str, str]  # optional channels, each with the note to give if it is absent, or "" for none
    ice_free: Callable[[Scene], Mask]


def _imager_ice_free(names: Sequence[str], tie_points: str, scene: Scene) -> Mask:
    bands = [channel.band for channel in named_channels(scene.sensor.name, names)]
    return imager_ice.open_water(scene, imager_ice.ice_signal(scene, bands, tie_points), ICE_MARGIN)


def _sounder_ice_free(scene: Scene) -> Mask:
    return sounder_ice.ice_free(scene.as_kind(Kind.ANTENNA, asymmetry=True))


_SSMI = ("19v", "19h", "22v", "37v", "37h")
_AMSR = SensorInputs(
    ("10v", "10h", "18v", "18h", "23v", "23h", "36v", "36h"),
    {"6v": "", "6h": ""},
    partial(_imager_ice_free, ("18v", "18h", "23v", "36v"), "amsr2"),
)
_FROM_CLIMATOLOGY = "the ocean retrieval takes more of the wind from its prior, which shifts clw"
_WARM_SEAS_ONLY = f"tpw and clw are given only where the sea is too warm for ice, and {_FROM_CLIMATOLOGY}"
SENSOR_INPUTS = {
    "amsua": SensorInputs(("23", "31"), {"50": _WARM_SEAS_ONLY, "89": _FROM_CLIMATOLOGY}, _sounder_ice_free),
    "ssmi": SensorInputs(_SSMI, {}, imager_ice.ice_free),
    "ssmis": SensorInputs(_SSMI, {}, imager_ice.ice_free),
    "tmi": SensorInputs(
        ("10v", "10h", "19v", "19h", "21v", "37v", "37h"),
        {},
        partial(_imager_ice_free, ("19v", "19h", "21v", "37v"), "f13"),
    ),
    "amsre": _AMSR,
    "amsr2": _AMSR,
}


def named_channels(sensor: str, names: Sequence[str]) -> tuple[Channel, ...]:
    """Return some of a sensor's channels, in the order of their names."""
    by_name = {channel.name: channel for channel in SENSORS[sensor].all_channels}
    return tuple(by_name[name] for name in names)


def channels_used(scene: Scene) -> tuple[Channel, ...]:
    """Return the channels that the retrieval requires, and then the spare ones that the scene's swath has."""
    inputs, sensor = SENSOR_INPUTS[scene.sensor.name], scene.sensor.name
    spare = (channel for channel in named_channels(sensor, list(inputs.spare)) if channel in scene.channels)
    return (*named_channels(sensor, inputs.required), *spare)


def open_sea(scene: Scene, channels: Sequence[Channel], offsets: Floats | None) -> tuple[Ints, Observations]:
    """Return the indices of the ice-free footprints that can be retrieved, and their observations less `offsets`."""
    inputs = SENSOR_INPUTS[scene.sensor.name]
    brightness = np.stack([scene[channel.band] for channel in channels])
    if offsets is not None:
        brightness -= offsets
    complete = np.isfinite(brightness[: len(inputs.required)].sum(axis=0) + scene.sst)
    zenith = np.abs(scene.zenith)  # a Swath made by hand may sign it by the side of the track
    low, high, _ = ocean_model(tuple(channels)).zenith
    usable, covered = inputs.ice_free(scene) & complete, (zenith >= low) & (zenith <= high)
    if (usable & ~covered).any():
        scene.note(f"ocean leaves out sea whose zenith angle is missing or not {low:g} to {high:g} degrees")
    rows = np.flatnonzero(usable & covered)
    wind = np.where(np.isnan(scene.wind), np.float32(USUAL_WIND), scene.wind)
    # A colder ancillary value is the skin of ice, as in a reanalysis near the pack.
    sst = np.maximum(scene.sst, np.float32(COLDEST_SEA))
    return rows, Observations(brightness, zenith, scene.scan_angle, wind, sst).take(rows)
