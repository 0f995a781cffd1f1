"""The fast forward model, against line by line."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reprocess.errors import ConfigError
from reprocess.instruments import SENSORS
from reprocess.instruments.sensors import AMSUA, MHS, SSMI
from reprocess.physics.atmosphere import mass_absorption
from reprocess.physics.forward import brightness_temperature, channel_emission
from reprocess.physics.tabulated import BLOCK, COLDEST, tabulate
from tests.physics.columns import LEVELS, idealised, model_columns

TOLERANCE = 0.2  # K


@pytest.mark.parametrize("sensor", SENSORS.values(), ids=SENSORS)
def test_every_channel_is_close_to_line_by_line(reference, sensor):
    air, zenith = model_columns(reference), np.array([[0.0], [53.1]])
    assert air.shape == (182,)
    fast = tabulate(sensor.channels, LEVELS).emission(air, zenith)
    exact = channel_emission(air, sensor.channels, zenith)
    surface = air.boundary_temperature()[:, -1:], np.array([0.5, 0.95])[:, None, None, None]
    error = fast.brightness_temperature(*surface) - exact.brightness_temperature(*surface)
    assert np.sqrt(np.mean(error**2, axis=(0, 1, 2))).max() < TOLERANCE


@pytest.mark.parametrize("sensor", SENSORS.values(), ids=SENSORS)
def test_cloud_and_terrain_are_as_line_by_line(sensor):
    liquid = np.array([[0.0], [0.1], [0.3]]) * ((LEVELS[:-1] > 600) & (LEVELS[:-1] < 900))
    air = replace(idealised(), liquid=liquid, surface_pressure=np.array([[1013.0], [780.0]]))
    surface = {"surface_temperature": np.array([[290.0], [275.0]]), "emissivity": 0.5}
    fast = tabulate(sensor.channels, LEVELS).brightness_temperature(air, 40.0, **surface)
    assert (fast.dtype, fast.shape) == (np.float32, (2, 3, len(sensor.channels)))
    assert_allclose(fast, brightness_temperature(air, sensor.channels, 40.0, **surface), atol=TOLERANCE)


def test_derivatives_are_those_of_the_line_by_line_model():
    # Without width a channel is one frequency, so nothing is pooled.
    channels = [replace(SSMI.channels[0], frequency=f, bandwidth=0, offsets=()) for f in (23.8, 54.4, 182.3)]
    model, air = tabulate(channels, LEVELS), idealised()
    t, e = air.temperature, air.vapour_pressure

    def exact(t, e):
        return mass_absorption(model.passbands.frequency[:, None].astype(float), LEVELS, t, e)

    by_temperature, by_vapour = model.absorption_derivatives(t, e)
    assert_allclose(model.absorption(t, e), exact(t, e), rtol=1e-3)
    # In logarithmic terms, because the slopes pass through zero.
    slope = (exact(t + 0.01, e) - exact(t - 0.01, e)) / 0.02
    assert_allclose(by_temperature * t / exact(t, e), slope * t / exact(t, e), atol=0.02)
    slope = (exact(t, 1.01 * e) - exact(t, 0.99 * e)) / (0.02 * e)
    assert_allclose(by_vapour * e / exact(t, e), slope * e / exact(t, e), atol=0.02)


def test_absorption_is_positive_over_the_whole_table_and_held_beyond_it():
    model = tabulate(AMSUA.channels + MHS.channels, LEVELS)
    temperature = np.linspace(100, 400, 61)[:, None, None]
    assert (model.absorption(temperature, np.array([[0], [1e-5], [0.06]]) * LEVELS) > 0).all()
    frozen, dry = np.full(LEVELS.size, 110.0), np.zeros(LEVELS.size)
    assert_allclose(model.absorption(frozen, dry), model.absorption(np.full_like(frozen, COLDEST), dry))
    assert not model.absorption_derivatives(frozen, dry)[0].any()


def test_blocks_keep_columns_apart():
    air, model = idealised(), tabulate(SSMI.channels, LEVELS)
    temperature = air.temperature + np.linspace(-20, 20, BLOCK + 5)[:, None]
    temperature[3, 30] = np.nan
    zenith = np.linspace(0, 60, BLOCK + 5)
    result = model.emission(replace(air, temperature=temperature), zenith).upwelling
    assert np.flatnonzero(np.isnan(result).any(axis=1)).tolist() == [3]
    assert_allclose(
        result[-1], model.emission(replace(air, temperature=temperature[-1]), 60.0).upwelling, atol=0.01
    )


def test_no_columns_give_no_results():
    air = replace(idealised(), temperature=np.empty((0, LEVELS.size)))
    assert tabulate(SSMI.channels, LEVELS).emission(air).upwelling.shape == (0, 7)


def test_a_model_is_built_once_and_keeps_to_its_levels():
    model = tabulate(SSMI.channels, LEVELS)
    assert tabulate(list(SSMI.channels), LEVELS.copy()) is model
    with pytest.raises(ConfigError, match="not on the pressure levels"):
        model.emission(idealised(0.99 * LEVELS))
    with pytest.raises(ConfigError, match="one set of pressure levels"):
        tabulate(SSMI.channels, np.stack([LEVELS, LEVELS]))
    with pytest.raises(ConfigError, match="need a channel"):
        tabulate((), LEVELS)
