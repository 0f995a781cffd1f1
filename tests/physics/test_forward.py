"""Atmospheres, passbands and the line-by-line view of a channel."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reprocess import physics
from reprocess.errors import ConfigError
from reprocess.instruments import SENSORS
from reprocess.instruments.sensors import AMSUA, MHS, SSMI
from tests.physics.columns import LEVELS, afgl, idealised


@pytest.mark.parametrize("sensor", SENSORS.values(), ids=SENSORS)
def test_passbands_have_the_centre_and_spread_of_flat_bands(sensor):
    bands = physics.sample_passbands(sensor.channels)
    centre = np.array([channel.frequency for channel in sensor.channels])
    variance = [each.bandwidth**2 / 12 + np.square(each.offsets).sum() for each in sensor.channels]
    assert_allclose(bands.average(bands.frequency), centre)
    assert_allclose((bands.weights * (bands.frequency - centre[:, None]) ** 2).sum(axis=1), variance)


def test_a_channel_is_the_mean_of_its_frequencies():
    air, channels = idealised(), AMSUA.channels[2:5]
    bands = physics.sample_passbands(channels)
    depth = physics.optical_depth(air, bands.frequency)
    spectrum = physics.layered_emission(bands.frequency, depth, air.temperature).brightness_temperature(
        290, 0.5
    )
    result = physics.brightness_temperature(air, channels, surface_temperature=290, emissivity=0.5)
    assert_allclose(result, bands.average(spectrum))


def test_only_cross_track_channels_turn_with_the_scan():
    channels = (*SSMI.channels[:2], AMSUA.channels[0], AMSUA.channels[4])  # V, H, QV, QH
    result = physics.channel_emissivity(channels, 0.7, 0.3, np.array([0.0, 30.0]))
    assert_allclose(result, [[0.7, 0.3, 0.7, 0.3], [0.7, 0.3, 0.6, 0.4]])


def test_sounding_channels_peak_ever_higher_and_rise_towards_the_limb(oracle):
    air = afgl(oracle("afgl_profiles"), "us_standard", split=4)
    weights = physics.weighting_functions(air, AMSUA.channels[4:14], np.array([0.0, 57.0]))
    nadir, limb = air.pressure[weights.argmax(axis=1)]
    assert (np.diff(nadir) < 0).all()
    assert (limb < nadir).all()
    assert_allclose(
        np.diff(np.log(air.pressure)) @ weights[0, :, 3:], 1, atol=1e-3
    )  # opaque: all from the air


def test_precipitable_water_of_even_humidity():
    pressure = np.linspace(900, 1000, 5)
    air = physics.Atmosphere(pressure, np.full(5, 290.0), physics.vapour_pressure(pressure, 0.01))
    assert air.precipitable_water() == pytest.approx(0.01 * 100e2 / 9.80665, rel=1e-3)


def test_cloud_adds_its_own_optical_depth():
    clear = replace(idealised(), temperature=np.full(LEVELS.size, 273.15))
    cloudy = replace(clear, liquid=0.2 * np.eye(LEVELS.size - 1)[-4])
    added = physics.optical_depth(cloudy, 31.4) - physics.optical_depth(clear, 31.4)
    assert_allclose(added, cloudy.liquid * physics.liquid_absorption(31.4, 273.15), atol=1e-12)


@pytest.mark.parametrize("ground", [700.0, 820.0, 1060.0])
def test_surface_pressure_is_a_last_level_at_the_ground(ground):
    cut = replace(idealised(), surface_pressure=ground)
    ended = idealised(np.append(LEVELS[ground > LEVELS], ground))
    results = [physics.channel_emission(air, AMSUA.channels[:5], 30.0) for air in (cut, ended)]
    assert_allclose(*results, rtol=5e-3)  # the curve of the profile within a layer


def test_cloud_under_the_ground_is_not_seen():
    clear = replace(idealised(), surface_pressure=700.0)
    buried = replace(clear, liquid=1.0 * (LEVELS[:-1] >= 700))
    assert_allclose(physics.optical_depth(buried, 89.0), physics.optical_depth(clear, 89.0))


def test_many_columns_equal_one_at_a_time_and_nan_stays_in_its_own():
    air, zenith = idealised(), np.array([0.0, 20.0, 50.0])
    warmer = air.temperature + np.array([0.0, 9.0, np.nan])[:, None, None]
    together = physics.channel_emission(replace(air, temperature=warmer), MHS.channels, zenith)
    alone = physics.channel_emission(replace(air, temperature=warmer[1, 0]), MHS.channels, 50.0)
    assert_allclose(np.array(together)[:, 1, 2], alone)
    assert np.isnan(np.array(together)[:, 2]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pressure": LEVELS[::-1]}, "from the top down"),
        ({"pressure": LEVELS * 100}, "must be in hPa"),
        ({"pressure": LEVELS[:1]}, "at least two levels"),
        ({"temperature": np.full(40, 15.0)}, "must be in K"),
        ({"temperature": np.full(39, 250.0)}, "temperature needs 40 values"),
        ({"vapour_pressure": -LEVELS}, "between 0 and the pressure"),
        ({"liquid": np.zeros(40)}, "liquid needs 39 values"),
        ({"liquid": -np.ones(39)}, "must not be negative"),
        ({"surface_pressure": 101325.0}, "surface_pressure must be in hPa"),
        ({"liquid": np.zeros((2, 39)), "surface_pressure": np.full(3, 1e3)}, "different numbers of columns"),
    ],
)
def test_a_wrong_atmosphere_is_refused(change, message):
    with pytest.raises(ConfigError, match=message):
        replace(idealised(), **change)


def test_lists_of_whole_numbers_serve_as_arrays():
    whole = physics.Atmosphere([1, 500, 1000], [220, 250, 290], [0, 1, 9], surface_pressure=950)
    real = physics.Atmosphere(
        *np.array([[1.0, 500, 1000], [220, 250, 290], [0, 1, 9]]), surface_pressure=950.0
    )
    assert_allclose(*(physics.channel_emission(air, SSMI.channels) for air in (whole, real)))
