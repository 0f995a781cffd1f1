"""Faults planted in real telemetry. The truth is the calibration of the orbit without them."""

from dataclasses import replace

import numpy as np
import pytest

from reprocess.calibration import counts_to_antenna
from reprocess.calibration.targets import mean
from reprocess.kernels.calibrating import median
from tests.calibration.swaths import HUMIDITY_SOUNDER, counts, noted, with_telemetry


def in_counts(orbit, kelvin):
    """A signal (scan,) as counts (channel, scan, 1)."""
    gain = median(mean(orbit.telemetry.warm_counts - orbit.telemetry.space_counts)) / 295
    return (gain[:, None] * kelvin)[..., None]


def bump(orbit, centre, width):
    """A Gaussian of height 1 and this full width at half maximum, in scans."""
    return np.exp(-4 * np.log(2) * ((np.arange(len(orbit.time)) - centre) / width) ** 2)


def damage(result, orbit):
    """The largest error of a scan's mean (channel,), K. No footprint may have been lost."""
    truth = counts_to_antenna(orbit).values
    np.testing.assert_array_equal(np.isnan(result.values), np.isnan(truth))
    return np.nan_to_num(np.abs(mean(result.values - truth))).max(axis=1)


def test_the_real_orbits_have_one_broken_thermometer_and_no_moon(orbit):
    result = counts_to_antenna(orbit)
    (broken,) = (note for note in result.notes if "thermometer" in note)
    assert "thermometer 1 of the warm load of channels 6, 7, 9," in broken
    assert not noted(result, "Moon")


@pytest.mark.parametrize("centre", [150, 340, 500])
@pytest.mark.parametrize(("kelvin", "width"), [(2, 30), (4, 15), (4, 40), (30, 30)])
def test_the_moon_is_bridged(orbit, centre, kelvin, width):
    """Left in, it would cost channels 1 and 2 about half of its height. The bound is their noise."""
    moon = in_counts(orbit, kelvin * bump(orbit, centre, width))
    result = counts_to_antenna(with_telemetry(orbit, space_counts=orbit.telemetry.space_counts + moon))
    assert noted(result, "Moon")
    assert damage(result, orbit).max() < 0.3


def test_the_moon_is_bridged_across_a_dropped_scan_and_only_for_its_antenna(orbit):
    orbit = replace(orbit, time=orbit.time + (np.arange(len(orbit.time)) > 335) * np.timedelta64(8, "s"))
    space = orbit.telemetry.space_counts.copy()
    space[:2] += in_counts(orbit, 4 * bump(orbit, 340, 30))[:2]
    errors = damage(counts_to_antenna(with_telemetry(orbit, space_counts=space)), orbit)
    assert errors[:2].max() < 0.3
    assert not errors[2:].any()


def test_the_moon_at_the_end_of_a_file_costs_its_scans(orbit):
    moon = in_counts(orbit, 4 * bump(orbit, len(orbit.time) - 20, 30))
    result = counts_to_antenna(with_telemetry(orbit, space_counts=orbit.telemetry.space_counts + moon))
    assert np.isnan(result.values[:, -40:]).all()
    assert np.isfinite(result.values[0, 1:-120]).all()
    assert np.nanmax(np.abs(mean(result.values - counts_to_antenna(orbit).values))) < 0.3


def test_a_bright_moon_in_a_narrow_beam():
    clean = counts(sensor=HUMIDITY_SOUNDER, scans=2300, views=4)
    moon = np.stack([300 * bump(clean, 1000 + 8 * view, 40) for view in range(4)], axis=1)  # 45 K
    result = counts_to_antenna(with_telemetry(clean, space_counts=clean.telemetry.space_counts + moon))
    assert damage(result, clean).max() < 0.01


@pytest.mark.parametrize(
    "change", ["offset", "gain dip", "gain step up", "gain step down", "warm dip", "noise"]
)
def test_changes_of_the_receiver_are_not_the_moon(orbit, change):
    space, warm = orbit.telemetry.space_counts, orbit.telemetry.warm_counts
    shape, after = bump(orbit, 340, 30), np.arange(len(orbit.time))[:, None] > 340
    noise = in_counts(orbit, 2) * np.random.default_rng(0).normal(size=(2, *space.shape))
    space, warm = {
        "offset": (space + in_counts(orbit, 4 * shape), warm + in_counts(orbit, 4 * shape)),
        "gain dip": (space * (1 - 0.01 * shape[:, None]), warm * (1 - 0.01 * shape[:, None])),
        "gain step up": (space * (1 + 0.01 * after), warm * (1 + 0.01 * after)),
        "gain step down": (space * (1 - 0.01 * after), warm * (1 - 0.01 * after)),
        "warm dip": (space, warm - in_counts(orbit, 4 * shape)),
        "noise": (space + noise[0], warm + noise[1]),
    }[change]
    unknown = orbit.telemetry.coefficients * np.nan  # NOAA's are for the receiver as it was
    changed = with_telemetry(orbit, space_counts=space, warm_counts=warm, coefficients=unknown)
    assert not noted(counts_to_antenna(changed), "Moon")


@pytest.mark.parametrize("target", ["space_counts", "warm_counts"])
@pytest.mark.parametrize("where", [np.s_[300, :1], np.s_[300, :], np.s_[300:303, :], np.s_[1, :]])
@pytest.mark.parametrize("kelvin", [5, -40])
def test_spikes_are_left_out(orbit, target, where, kelvin):
    """What remains is the noise of having fewer views, so the bound is each channel's specified noise."""
    views = getattr(orbit.telemetry, target).copy()
    views[:, *where] += in_counts(orbit, np.full(len(orbit.time), kelvin))[:, *where]
    errors = damage(counts_to_antenna(with_telemetry(orbit, **{target: views})), orbit)
    assert (errors < [channel.nedt for channel in orbit.channels]).all()


def test_a_long_burst_costs_scans_but_gives_no_wrong_value():
    swath = counts()
    swath.telemetry.warm_counts[:, 15:24] += 500
    result = counts_to_antenna(swath)
    assert np.flatnonzero(np.isnan(result.values[0, :, 0])).tolist() == [18, 19, 20]
    assert np.nanmax(np.abs(result.values - counts_to_antenna(counts()).values)) < 1e-4
    assert noted(result, "spikes")


@pytest.mark.parametrize("load", [0, 1, 2])
@pytest.mark.parametrize(("scans", "kelvin"), [(np.s_[:], 2), (np.s_[200:], -30), (np.s_[50], 500)])
def test_a_broken_thermometer_is_outvoted(orbit, load, scans, kelvin):
    """On load 0 it is the second broken one of five. Losing a sound one moves the mean by up to 0.04 K."""
    thermometers = [readings.copy() for readings in orbit.telemetry.thermometers]
    thermometers[load][scans, 2] += kelvin
    result = counts_to_antenna(with_telemetry(orbit, thermometers=tuple(thermometers)))
    assert damage(result, orbit).max() < 0.05
    assert noted(result, "thermometer 3 ")


def test_a_jump_of_all_thermometers_is_left_out(orbit):
    jump = 10 * (np.arange(len(orbit.time)) == 300)[:, None]
    jumped = with_telemetry(orbit, thermometers=tuple(t + jump for t in orbit.telemetry.thermometers))
    assert damage(counts_to_antenna(jumped), orbit).max() < 0.02


@pytest.mark.parametrize(
    "readings", [[300, 300, 310, 310], [317, np.nan, np.nan], [290, 295, 300], [0, 0, 0]]
)
def test_thermometers_without_a_majority_give_nothing(readings):
    result = counts_to_antenna(counts(thermometers=(np.tile(readings, (40, 1)).astype(float),)))
    assert np.isnan(result.values).all()
    assert noted(result, "no majority")
