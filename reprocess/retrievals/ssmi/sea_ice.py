"""NASA Team sea-ice concentration, and the screen that keeps ice out of the ocean products."""

from collections.abc import Sequence

import numpy as np

from reprocess.arrays import Floats, Mask
from reprocess.instruments import Band
from reprocess.retrievals.arithmetic import normalised_difference, only
from reprocess.retrievals.bands import T19H, T19V, T22V, T37V
from reprocess.retrievals.declaration import retrieval
from reprocess.retrievals.freezing import credible_ice, seen_ice, too_warm_for_ice
from reprocess.retrievals.products import SEA_ICE
from reprocess.retrievals.scene import Part, Scene, shared
from reprocess.retrievals.ssmi.tie_points import NORTH, SOUTH, TiePoints
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind

ICE_CHANNELS = (T19V, T19H, T22V, T37V)
# Tie points absorb a sensor's offsets, which the archives have removed: one set must serve every platform.
# Version 1 of the CSU record is adjusted to F13. No set is published for archives adjusted to GMI.
REFERENCE_SENSOR = "f13"
# The weather filter (Cavalieri et al. 1995): greater gradient ratios against 19V mean open water.
WEATHER_GRADIENT_37 = 0.050
WEATHER_GRADIENT_22 = 0.045
# Of flight: 3 scans of SSM/I or 6 of SSMIS, which is 75 km or one 19 GHz beam width.
ICE_MARGIN_SECONDS = 11.4


def nasa_team(t19h: Floats, t19v: Floats, t37v: Floats, tie: TiePoints) -> Floats:
    """Return the total concentration (%, unbounded) from brightness temperatures in K (Cavalieri et al. 1984).

    It is that of the mixture of water, first-year ice and multi-year ice which has the observed polarisation
    and gradient ratios.
    """
    polarisation, gradient = normalised_difference(t19v, t19h), normalised_difference(t37v, t19v)
    p_water, p_first, p_multi = (
        v - h - polarisation * (v + h) for v, h in zip(tie.t19v, tie.t19h, strict=True)
    )
    q_water, q_first, q_multi = (u - v - gradient * (u + v) for u, v in zip(tie.t37v, tie.t19v, strict=True))
    # The shares are orthogonal to both p and q, so they are proportional to the cross product.
    water = p_first * q_multi - p_multi * q_first
    ice = p_multi * q_water - p_water * q_multi + p_water * q_first - p_first * q_water
    return 100 * ice / only(water + ice != 0, water + ice)


def ice_signal(scene: Scene, channels: Sequence[Band], tie_points: str) -> Floats:
    """Return the concentration (%), 0 for weather and warm seas, from a sensor's counterparts of `ICE_CHANNELS`."""
    t19v, t19h, t22v, t37v = (scene[band] for band in channels)
    gradient37, gradient22 = normalised_difference(t37v, t19v), normalised_difference(t22v, t19v)
    weather = (gradient37 > WEATHER_GRADIENT_37) | (gradient22 > WEATHER_GRADIENT_22)
    icy = Part(scene, ~weather & ~too_warm_for_ice(scene))
    percent = np.full(len(icy), np.nan, np.float32)
    for tie, hemisphere in ((NORTH, icy.lat >= 0), (SOUTH, icy.lat < 0)):
        v19, h19, _, v37 = (icy[band][hemisphere] for band in channels)
        percent[hemisphere] = nasa_team(h19, v19, v37, tie[tie_points])
    known = np.isfinite(gradient37 + gradient22 + t19h + scene.lat)
    return only(known, icy.spread(credible_ice(icy, np.clip(percent, 0, 100)), elsewhere=0))


def open_water(scene: Scene, signal: Floats, margin: int) -> Mask:
    """Return the sea of known temperature with no `ice_signal` within `margin` footprints."""
    return (signal == 0) & np.isfinite(scene.sst) & ~scene.near(seen_ice(scene, signal, margin), margin)


@shared
def _signal(scene: Scene) -> Floats:
    return ice_signal(scene, ICE_CHANNELS, REFERENCE_SENSOR)


@shared
def ice_free(scene: Scene) -> Mask:
    """Return the sea with no ice in or near the footprint. The weather filter hides the loose ice of the margin."""
    margin = round(ICE_MARGIN_SECONDS / scene.sensor.scan_period)
    return open_water(scene, _signal(scene.as_kind(Kind.BRIGHTNESS)), margin)


@retrieval(
    "nasateam",
    version="1",
    sensors=["ssmi", "ssmis"],
    products=[SEA_ICE],
    channels=ICE_CHANNELS,
    takes=Kind.BRIGHTNESS,
    surfaces=[SurfaceType.SEA],
    citation="Cavalieri et al. 1984, J. Geophys. Res. 89, 5355; Cavalieri et al. 1995, J. Glaciol. 41, 455",
)
def concentration(scene: Scene) -> Floats:
    """Retrieve ice concentration (%) by the NASA Team algorithm (Cavalieri et al. 1984, 1995)."""
    return only(np.isfinite(scene.sst), _signal(scene))
