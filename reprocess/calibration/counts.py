"""Calibrating the cross-track sounders' counts to antenna temperature."""

from dataclasses import replace

import numpy as np

from reprocess.arrays import Floats, Ints, Mask
from reprocess.calibration import targets
from reprocess.calibration.moon import without_moon
from reprocess.calibration.radiometry import COSMIC_BACKGROUND, earth_kelvin, planck, two_point
from reprocess.calibration.targets import mean, scan_steps
from reprocess.errors import CalibrationError, ConfigError, RejectedFile, unknown
from reprocess.kernels.calibrating import median
from reprocess.swath import Kind, Swath, Telemetry

METHODS = ("counts", "file")
EARTH_RANGE = (40.0, 360.0)  # K; beyond the coldest storm and the hottest desert
SUSPECT_KELVIN = 0.5  # median difference from the producer's calibration; about 0.01 K in real AMSU-A files
GROSS_KELVIN = 3.0  # beyond this one of the two calibrations is wrong, and nothing shows which
COMPARED_VIEWS = 5  # of each scan, evenly spread


def counts_to_antenna(swath: Swath, method: str = "counts") -> Swath:
    """Calibrate a sounder's counts to antenna temperatures.

    Parameters
    ----------
    swath : Swath
        Of counts, with its telemetry.
    method : {"counts", "file"}
        Calibrate afresh from the space and warm views, or apply the producer's polynomial.

    Returns
    -------
    Swath
        Antenna temperatures in K; NaN where a screen fails, with a note on each fault.

    Raises
    ------
    CalibrationError
        If the swath is calibrated already, or has no telemetry.
    RejectedFile
        If the two methods disagree grossly in every channel.
    """
    if method not in METHODS:
        raise ConfigError(unknown("calibration method", method, METHODS))
    if swath.kind is not Kind.COUNTS:
        raise CalibrationError(
            f"the swath is calibrated already: it holds {swath.kind.name.lower()} temperatures"
        )
    telemetry = swath.telemetry
    if telemetry is None:
        raise CalibrationError("the swath has counts but no calibration telemetry")

    noise = np.maximum(*map(targets.count_noise, (telemetry.space_counts, telemetry.warm_counts)))
    contrast = mean(telemetry.warm_counts) - mean(telemetry.space_counts)
    typical = median(contrast)
    dead = typical < targets.MIN_CONTRAST * noise
    if method == "file":
        kelvin, notes = _producer_temperatures(swath.values, telemetry), list[str]()
    else:
        radiance, notes = _recalibrate(swath, telemetry, noise, np.where(dead, np.nan, typical))
        kelvin = _kelvin(radiance, telemetry)
        contradicted, disagreements = _cross_check(swath, kelvin, telemetry)
        kelvin[contradicted] = np.nan
        notes += disagreements

    kelvin[dead] = np.nan
    for index, channel in enumerate(kelvin):
        usable = (channel > EARTH_RANGE[0]) & (channel < EARTH_RANGE[1])
        if not usable.all():
            channel[~usable] = np.nan
            notes += _notes_on_gaps(swath, index, usable, dead[index])
    archive = swath.archive and f"{swath.archive} {method}"
    calibrated = replace(swath, kind=Kind.ANTENNA, values=kelvin, telemetry=None, archive=archive)
    return calibrated.noted(*(f"{swath.title}: {note}" for note in notes))


def _kelvin(radiance: Floats, telemetry: Telemetry) -> Floats:
    """Convert radiances to K in float32, which costs under 0.001 K. One channel at a time stays in the CPU's cache."""
    kelvin = np.empty(radiance.shape, np.float32)
    for i, band in enumerate(np.column_stack([telemetry.wavenumber, telemetry.band_correction]).tolist()):
        kelvin[i] = earth_kelvin(radiance[i], *band)
    return kelvin


def _producer_temperatures(counts: Floats, telemetry: Telemetry) -> Floats:
    """Calibrate by the file's own polynomial, whose terms cancel too far for single precision."""
    a0, a1, a2 = np.moveaxis(telemetry.coefficients, 2, 0)[..., None]
    return _kelvin(a0 + counts * (a1 + counts * a2), telemetry)


def _cross_check(swath: Swath, ours: Floats, telemetry: Telemetry) -> tuple[Mask, list[str]]:
    """Return the channels that the producer's calibration contradicts throughout the file, and notes.

    A damaged or misread table in the header gives plausible temperatures, and only this check shows it. Such a
    fault acts on whole scans, so a few views of each are enough.
    """
    views = np.linspace(0, ours.shape[2] - 1, COMPARED_VIEWS).astype(int)
    theirs = _producer_temperatures(swath.values.take(views, axis=2), telemetry)
    difference = median(mean(np.abs(ours.take(views, axis=2) - theirs)))
    gross, notes = difference > GROSS_KELVIN, []
    for i in np.flatnonzero(difference > SUSPECT_KELVIN):
        limit, outcome = (GROSS_KELVIN, "left out") if gross[i] else (SUSPECT_KELVIN, "kept")
        notes.append(
            f"channel {_channel_number(swath, i)} ({swath.channels[i].name}) recalibrates to over {limit:g} K "
            f"from the file's own calibration; {outcome}"
        )
    if gross.any() and (gross | np.isnan(ours).all(axis=(1, 2))).all():
        raise RejectedFile(
            f"every channel recalibrates to over {GROSS_KELVIN:g} K from the file's own calibration, "
            'which the calibration method "file" would use'
        )
    return gross, notes


def _recalibrate(
    swath: Swath, telemetry: Telemetry, noise: Floats, contrast: Floats
) -> tuple[Floats, list[str]]:
    """Return radiances (channel, scan, fov) and notes. `contrast` is the usual warm minus space counts, NaN if dead."""
    steps = scan_steps(swath.time, swath.sensor.scan_period)
    load, notes = _load_temperatures(swath, telemetry, steps)
    space, space_spikes = targets.without_spikes(telemetry.space_counts, steps, noise, contrast)
    warm, warm_spikes = targets.without_spikes(telemetry.warm_counts, steps, noise, contrast)
    if (space_spikes | warm_spikes)[~np.isnan(contrast)].any():
        notes.append("spikes in the calibration views were left out")
    # A channel can die within a file; its last good scans must not be smoothed with what follows.
    silent = np.isnan(contrast)[:, None] | (warm - space < targets.MIN_CONTRAST * noise[:, None])
    space[silent] = warm[silent] = np.nan

    hot, cold = load + telemetry.warm_bias, COSMIC_BACKGROUND + telemetry.cold_bias[:, None]
    antenna, period = np.array(telemetry.load), swath.sensor.scan_period
    space, moon = without_moon(space, warm, hot - cold, antenna=antenna, steps=steps, period=period)
    if moon.any():
        notes.append("space counts raised as by the Moon were left out")

    intercept, slope = telemetry.band_correction.T[..., None]
    warm_radiance, cold_radiance = (
        planck(intercept + slope * kelvin, telemetry.wavenumber[:, None]) for kelvin in (hot, cold)
    )
    space, warm = targets.smoothed(space, steps), targets.smoothed(warm, steps)
    warm[silent] = np.nan
    radiance = two_point(
        swath.values,
        cold_counts=space[..., None],
        warm_counts=warm[..., None],
        cold=cold_radiance[..., None],
        warm=warm_radiance[..., None],
        nonlinearity=telemetry.nonlinearity[..., None],
        dtype=np.float32,
    )
    return radiance, notes


def _load_temperatures(swath: Swath, telemetry: Telemetry, steps: Ints) -> tuple[Floats, list[str]]:
    """Return the temperature (channel, scan) of each channel's warm load, and notes on its thermometers."""
    temperatures, notes = [], []
    for load, readings in enumerate(telemetry.thermometers):
        kelvin, outvoted = targets.load_temperature(readings, steps)
        temperatures.append(kelvin)
        channels = ", ".join(_channel_number(swath, i) for i, own in enumerate(telemetry.load) if own == load)
        notes += [
            f"thermometer {i + 1} of the warm load of channels {channels} disagrees with the rest; left out"
            for i in np.flatnonzero(outvoted.any(axis=0))
        ]
        if (np.isnan(kelvin) & ~np.isnan(readings).all(axis=1)).any():
            notes.append(f"the warm load of channels {channels} has no majority of sound thermometers")
    return np.array(temperatures)[list(telemetry.load)], notes


def _notes_on_gaps(swath: Swath, index: int, usable: Mask, dead: bool) -> list[str]:
    """Return a note if a channel gave nothing, or lost counts that the reader had accepted."""
    if dead:
        outcome = "is dead: its warm and space counts hardly differ"
    elif not usable.any():
        outcome = "has no usable values"
    elif (usable | np.isnan(swath.values[index])).all():
        return []
    else:
        outcome = "has counts that could not be calibrated"
    return [f"channel {_channel_number(swath, index)} ({swath.channels[index].name}) {outcome}"]


def _channel_number(swath: Swath, index: int | np.integer) -> str:
    return str(swath.sensor.channels.index(swath.channels[index]) + 1)
