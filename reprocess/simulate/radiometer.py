"""A total-power sounder: its counts for the Earth, space and its warm load."""

import zlib
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from reprocess.arrays import Floats, Ints
from reprocess.instruments import SENSORS
from reprocess.simulate.ephemeris import ORBITS
from reprocess.simulate.orbits import Granule

WARM_BIAS = 0.05  # K by which a load radiates warmer than its thermometers read
THERMOMETER_NOISE = 0.01  # K

_C1, _C2 = 1.191044e-5, 1.438769  # Planck's law in mW, m2, sr and cm-1
_COSMIC_BACKGROUND = 2.73  # K
_SMOOTHING = np.array([1, 2, 3, 4, 3, 2, 1]) / 16  # of calibration counts over scans, as NOAA does
_BLOCK = 256  # scans that share a random stream


@dataclass(frozen=True)
class SounderDesign:
    """The calibration properties of one type of sounder."""

    views: int  # of each calibration target in a scan
    thermometers: int  # on a warm load, at most
    load: tuple[int, ...]  # of each channel
    gain: float  # counts per K
    nonlinearity: tuple[float, ...]  # m2 sr cm-1 / mW
    cold_bias: tuple[float, ...]  # K that the side lobes add to the space view


# AMSU-A has the constants in NOAA-15's headers, on every platform. Those of AMSU-B and MHS are made up, and
# bend the response by about as much: 0.1 K at mid-scale.
_HUMIDITY = (0.1, 0.03, 0.02, 0.02, 0.02), (0.8,) * 5
DESIGNS = {
    "amsua": SounderDesign(
        2, 7, (2, 2, 1, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0), 15.0,
        (1.128380, 0.309354, 0.080626, 0.439102, -0.003414, 0.087373, 0.039479, 0.001171, -0.047238,
         -0.169687, 0.020415, -0.025818, -0.284480, -0.022299, -0.040410),
        (1.521, 0.898, 1.789, 1.426, 1.541, 1.151, 1.192, 1.569, *(0.870,) * 6, 0.637),
    ),
    "amsub": SounderDesign(4, 7, (0,) * 5, 30.0, *_HUMIDITY),
    "mhs": SounderDesign(4, 5, (0,) * 5, 30.0, *_HUMIDITY),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Readout:
    """The counts and telemetry that go into a Level 1b file."""

    earth: Ints  # (channel, scan, fov); 0 where there is no value
    space: Ints  # (channel, scan, view)
    warm: Ints  # (channel, scan, view)
    thermometers: Floats  # K, (load, scan, thermometer)
    instrument: Floats  # K, (scan,)
    coefficients: Floats  # a2, a1, a0 from counts to radiance, (scan, channel, 3)


def wavenumbers(sensor: str) -> Floats:
    """Return the channel centres in cm-1, rounded as a header stores them."""
    return np.round([channel.frequency / 29.9792458 for channel in SENSORS[sensor].channels], 6)


def read_out(granule: Granule, antenna_temperature: Floats, seed: int) -> Readout:
    """Return the counts of a file. With one seed, a scan's telemetry is the same in every file that holds it."""
    sensor, design = SENSORS[granule.sensor], DESIGNS[granule.sensor]
    margin = len(_SMOOTHING) // 2
    scans, inner = granule.first_scan + np.arange(-margin, granule.scans + margin), slice(margin, -margin)
    channels, loads = len(sensor.channels), max(design.load) + 1
    nedt = np.array([channel.nedt for channel in sensor.channels])[:, None, None]
    wavenumber, mu = wavenumbers(sensor.name)[:, None], np.array(design.nonlinearity)[:, None]

    # Sunlight warms the instrument once an orbit and with the season, and a warmer receiver has less gain.
    seconds = scans * sensor.scan_period
    warming = np.sin(2 * np.pi * seconds / ORBITS[granule.platform].period) + np.sin(2e-7 * seconds)
    load = 283.0 + 2.0 * np.arange(loads)[:, None] + 0.4 * warming
    gain = design.gain * (1 + 0.1 * np.cos(np.arange(channels)))[:, None] * (1 - 0.002 * warming)
    hot = load[list(design.load)] + WARM_BIAS
    cold = _COSMIC_BACKGROUND + np.array(design.cold_bias)[:, None]
    zero = 12000.0 + 150 * np.arange(channels)[:, None] + 10 * warming
    span = gain * (hot - cold)

    noise = gain[..., None] * nedt  # counts
    space, warm = (
        np.rint(level[..., None] + noise * _noise(granule, seed, target, scans, channels, design.views))
        for target, level in (("space", zero), ("warm", zero + span))
    )
    jitter = THERMOMETER_NOISE * _noise(granule, seed, "thermometers", scans, loads, design.thermometers)
    thermometers = load[..., None] + jitter

    # Solve R = Rc + x + mu x (x - (Rw - Rc)) for x, the radiance above space that a linear receiver implies.
    floor = _planck(cold, wavenumber)
    contrast = (_planck(hot, wavenumber) - floor)[:, inner, None]
    seen = antenna_temperature > 0
    above = _planck(np.where(seen, antenna_temperature, 1.0), wavenumber[..., None]) - floor[..., None]
    linear = 1 - mu[..., None] * contrast
    x = 2 * above / (linear + np.sqrt(linear**2 + 4 * mu[..., None] * above))
    earth = np.clip(np.rint(zero[:, inner, None] + span[:, inner, None] * x / contrast), 0, 0xFFFF)

    # The polynomial is what the ground segment would make of the noisy telemetry, not the true response.
    low, high = (convolve1d(views.mean(axis=2), _SMOOTHING) for views in (space, warm))
    measured = thermometers.mean(axis=2)[list(design.load)] + WARM_BIAS
    slope = (_planck(measured, wavenumber) - floor) / (high - low)
    a2 = mu * slope**2
    polynomial = np.array([a2, slope - a2 * (low + high), floor - slope * low + a2 * low * high])
    return Readout(
        earth=np.where(seen, earth, 0).astype(np.uint16),
        space=space[:, inner].astype(np.uint16),
        warm=warm[:, inner].astype(np.uint16),
        thermometers=thermometers[:, inner],
        instrument=290.0 + warming[inner],
        coefficients=polynomial.T[inner],
    )


def _planck(kelvin: Floats, wavenumber: Floats) -> Floats:
    return _C1 * wavenumber**3 / np.expm1(_C2 * wavenumber / kelvin)


def _noise(granule: Granule, seed: int, what: str, scans: Ints, rows: int, columns: int) -> Floats:
    """Return standard normal noise (row, scan, column), which depends on the scan's number and not on the file."""
    stream = zlib.crc32(f"{granule.platform} {granule.sensor} {what}".encode())
    blocks = [
        np.random.default_rng([seed, stream, block]).standard_normal((rows, _BLOCK, columns))
        for block in range(scans[0] // _BLOCK, scans[-1] // _BLOCK + 1)
    ]
    return np.concatenate(blocks, axis=1)[:, scans - scans[0] // _BLOCK * _BLOCK]
