"""Removing a sounder's channels that have decayed into noise, which no format's flags report.

Noise is measured by the median second difference between neighbours, which ignores a storm or a coast. It is
taken along the scans, and along the track too, where a wandering gain shows as stripes.
"""

from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats, Ints
from reprocess.instruments import Channel
from reprocess.readers.track import track
from reprocess.swath import Swath

_FEWEST_SAMPLES = 60
_ENOUGH_SCANS = 100  # spread over the file, they give the median to 2%
_NEIGHBOURING = 100.0  # km between two scans; AMSU-A's lie 53 km apart
# For white noise, the median size of a second difference is this many standard deviations.
_MEDIAN_SECOND_DIFFERENCE = 0.6745 * 6**0.5

_OXYGEN_BAND = (50.0, 60.0)  # GHz
_OXYGEN_LIMIT = 3.0  # times the NEDT; sound channels that do not see the surface measure 0.3 to 1.0
_HIGH_FREQUENCY = 140.0  # GHz; a conical scanner's sounding channels lie above it
_WATER_LINE_BAND = 180.0  # GHz; channels above it see vapour, which varies little between neighbours
_HUMIDITY_LIMIT = 5.0  # K; the noisiest of AMSU-B's channels is specified at 1.06 K
_WINDOW_LIMIT = 3.0  # K, for AMSU-A's windows
# The most roughness that a scene gives a channel, as a multiple of that in another, window channel.
_WINDOW_SENSITIVITY = 4.0
_OXYGEN_SENSITIVITY = ((51.0, 2.0), (53.0, 0.7), (54.0, 0.3))  # by highest frequency, GHz; 0 above


def without_noise(swath: Swath) -> Swath:
    """Set each sounding channel whose temperatures are mostly noise to NaN, with a note."""
    lowest = 0 if swath.sensor.scan == "cross-track" else _HIGH_FREQUENCY
    tested = [index for index, channel in enumerate(swath.channels) if channel.frequency > lowest]
    if not tested:
        return swath
    roughness = _roughness(swath)
    windows = [index for index, channel in enumerate(swath.channels) if _is_window(channel)]
    # A few scans may lie along one coast or front, which is rough in some windows and smooth in others.
    scene_statistic = np.fmin if swath.time.size >= _ENOUGH_SCANS else np.fmax
    for index in tested:
        channel = swath.channels[index]
        floor, sensitivity = _limit(channel, swath)
        # Without another window to show how rough the scene is, the limit is NaN and the channel stays.
        scene = scene_statistic.reduce(roughness[[i for i in windows if i != index]], initial=np.nan)
        if (roughness[index] > np.maximum(floor, sensitivity * scene if sensitivity else 0)).any():
            note = f"{swath.platform.title} {channel.name} not used: its noise exceeds {floor:g} K"
            swath = _without_channel(swath, channel).noted(note)
    return swath


def _is_window(channel: Channel) -> bool:
    low, high = _OXYGEN_BAND
    return channel.frequency < _WATER_LINE_BAND and not low < channel.frequency < high


def _limit(channel: Channel, swath: Swath) -> tuple[float, float]:
    """Return the noise (K) that a channel may always have, and its sensitivity to the scene's roughness."""
    if channel.frequency > _WATER_LINE_BAND:
        return _HUMIDITY_LIMIT, 0.0
    if _is_window(channel):
        humidity = any(other.frequency > _HIGH_FREQUENCY for other in swath.sensor.channels)
        return _HUMIDITY_LIMIT if humidity else _WINDOW_LIMIT, _WINDOW_SENSITIVITY
    sensitivity = next((share for highest, share in _OXYGEN_SENSITIVITY if channel.frequency < highest), 0.0)
    return _OXYGEN_LIMIT * channel.nedt, sensitivity


def _roughness(swath: Swath) -> Floats:
    """Estimate each channel's white noise (K) as (channel, 2): along the scan and along the track."""
    scans = np.arange(0, swath.time.size, max(1, swath.time.size // _ENOUGH_SCANS))
    middles = _with_neighbours(swath, scans)
    along_track = swath.values[:, middles - 1] - 2 * swath.values[:, middles] + swath.values[:, middles + 1]
    along_scan = np.diff(swath.values[:, scans], 2)
    return np.array([list(map(_deviation, pair)) for pair in zip(along_scan, along_track, strict=True)])


def _with_neighbours(swath: Swath, scans: Ints) -> Ints:
    """Return those of the scans that lie beside both the scan before and the scan after."""
    beside = np.linalg.norm(np.diff(track(swath), axis=0), axis=1) <= _NEIGHBOURING
    return scans[(np.r_[False, beside] & np.r_[beside, False])[scans]] if scans.size else scans


def _deviation(differences: Floats) -> float:
    """Return the standard deviation of the white noise that has these second differences; NaN for too few."""
    sizes = np.abs(differences[np.isfinite(differences)])
    if sizes.size < _FEWEST_SAMPLES:
        return np.nan
    sizes.partition(sizes.size // 2)
    return float(sizes[sizes.size // 2]) / _MEDIAN_SECOND_DIFFERENCE


def _without_channel(swath: Swath, channel: Channel) -> Swath:
    if channel not in swath.channels:
        return swath
    values = swath.values.copy()
    values[swath.channels.index(channel)] = np.nan
    return replace(swath, values=values, fine=swath.fine and _without_channel(swath.fine, channel))
