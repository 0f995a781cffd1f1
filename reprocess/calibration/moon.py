"""Finding the Moon in the space view, and bridging the scans that it spoils.

The Moon adds a few kelvin to AMSU-A's space view for tens of scans, and tens of kelvin to the narrower
beams of AMSU-B and MHS. Raw space counts drift as much around an orbit, but they take the warm counts with
them. So the Moon is sought in the gain, as a dip below a stiff baseline that all channels of an antenna show.
"""

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.calibration.targets import mean, smoothed
from reprocess.kernels.calibrating import median

BASELINE_SECONDS = 300.0  # the baseline follows waves longer than 2 pi times this, a third of an orbit
SUSPECT_KELVIN = 0.35  # a scan so far from the baseline is left out of the next fit
MOON_KELVIN = 0.8  # the least peak of a lunar intrusion, once the baseline ignores it
USUAL_JITTER_KELVIN = 0.1  # both thresholds grow in step with an antenna that is noisier than this
SKIRT_KELVIN = 0.2  # where a bump ends; a much lower value would take in swings of the true gain
MARGIN_SECONDS = 80.0  # also left out, on both sides of a bump
REFITS = 6
LEAST_RISE = 0.3  # the share of the dip in gain that must show as a rise in space counts
BREAK_SECONDS = 120.0  # a longer gap in time starts a new baseline
SHORTEST_SECONDS = 600.0  # of data that can carry a baseline


def without_moon(
    space: Floats, warm: Floats, span: Floats, *, antenna: Ints, steps: Ints, period: float
) -> tuple[Floats, Mask]:
    """Return the space counts (channel, scan) as they would have been without the Moon, and where it was.

    `span` is the warm load's temperature above that of space, K. Channels with the same `antenna` see the
    Moon together. Where it is, space counts follow from the warm counts and the gain on either side;
    they are NaN if the data end before the Moon has left.
    """
    cleared, moon = space.copy(), np.zeros(space.shape, bool)
    breaks = np.flatnonzero((steps == 0) | (steps * period > BREAK_SECONDS))
    for scans in np.split(np.arange(len(steps)), breaks):
        if len(scans) * period < SHORTEST_SECONDS:
            continue
        slots = np.cumsum(steps[scans]) - steps[scans[0]]
        fields = np.full((3, len(space), slots[-1] + 1), np.nan)  # evenly spaced in time
        fields[..., slots] = space[:, scans], warm[:, scans], span[:, scans]
        alive = np.isfinite(fields).all(axis=0).sum(axis=1) * period >= SHORTEST_SECONDS
        for number in np.unique(antenna[alive]):
            rows = alive & (antenna == number)
            bridged, found = _bridge_moon(fields[:, rows], period)
            cleared[np.ix_(rows, scans)], moon[np.ix_(rows, scans)] = bridged[:, slots], found[slots]
    return cleared, moon


def _bridge_moon(fields: Floats, period: float) -> tuple[Floats, Mask]:
    """Return one antenna's space counts over one stretch of time, with the Moon bridged, and the bridged scans."""
    space, warm, span = fields
    gain = (warm - space) / span
    kelvin_per_count = 1 / mean(gain)[:, None]
    margin = round(MARGIN_SECONDS / period)

    def excess(left_out: Mask) -> Floats:
        return _majority_level((_baseline(gain, left_out, period) - gain) * span * kelvin_per_count)

    moon = np.zeros(space.shape[1], bool)
    dip = excess(moon)
    jitter = median(np.abs(dip[margin:] - dip[:-margin]))
    noise_factor = np.fmax(jitter / USUAL_JITTER_KELVIN, 1.0)
    for _ in range(REFITS):
        suspect = _bumps(dip, noise_factor * SUSPECT_KELVIN, margin)
        anchors = np.isfinite(gain[:, ~suspect]).sum(axis=1).min()
        if np.array_equal(suspect, moon) or anchors < 2 * margin:
            break
        moon, dip = suspect, excess(suspect)
    if not moon.any():
        return space, moon

    # A fall in the true gain or in the warm counts is a dip too, but does not raise the space counts.
    rise = _majority_level((space - _baseline(space, moon, period)) * kelvin_per_count)
    runs = _label_runs(moon)
    rises, dips = (np.bincount(runs, np.nan_to_num(kelvin)) for kelvin in (rise, dip))
    moon &= np.isin(runs, runs[dip > noise_factor * MOON_KELVIN]) & (rises > LEAST_RISE * dips)[runs]
    bridge = warm - _baseline(gain, moon, period) * span
    bridge[:, np.isin(runs, runs[[0, -1]])] = np.nan  # an extrapolation errs as much as the Moon does
    return np.where(moon, bridge, space), moon


def _majority_level(kelvin: Floats) -> Floats:
    """Return the value that more than half of the channels reach, at each scan."""
    ordered = np.sort(smoothed(kelvin, np.ones(kelvin.shape[1], int)), axis=0)
    return np.take_along_axis(ordered, (np.isfinite(ordered).sum(axis=0)[None] - 1) // 2, axis=0)[0]


def _label_runs(marked: Mask) -> Ints:
    """Number the unbroken runs of marked scans from 1; the rest are 0."""
    return np.cumsum(marked & ~np.r_[False, marked[:-1]]) * marked


def _bumps(kelvin: Floats, peak: float, margin: int) -> Mask:
    """Mark the bumps that rise above `peak`, widened by `margin` scans."""
    runs = _label_runs(kelvin > SKIRT_KELVIN)
    peaked = np.isin(runs, runs[kelvin > peak])
    return np.convolve(peaked, np.ones(2 * margin + 1), "same") > 0


def _baseline(values: Floats, left_out: Mask, period: float) -> Floats:
    """Smooth each row by Whittaker's method: least squares with a penalty on second differences."""
    from scipy.linalg import solveh_banded  # here, or every process pays 0.2 s for it

    used = ~(np.isnan(values) | left_out)
    level = mean(values)[:, None]
    departures = np.where(used, values - level, 0)
    inner = np.ones(values.shape[1] - 2)
    penalty = np.array([np.convolve(inner, taps) for taps in ([1, 4, 1], [-2, -2, 0], [1, 0, 0])])
    alike: dict[bytes, list[int]] = {}  # rows with the same gaps share one factorisation
    for row, scans in enumerate(used):
        alike.setdefault(scans.tobytes(), []).append(row)
    for rows in alike.values():
        bands = penalty * (BASELINE_SECONDS / period) ** 4
        bands[0] += used[rows[0]]
        departures[rows] = solveh_banded(bands, departures[rows].T, lower=True).T
    return level + departures
