"""Layered emission, against an independent program, closed forms and conservation laws."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid

from reprocess.errors import ConfigError
from reprocess.physics.forward import optical_depth
from reprocess.physics.transfer import (
    Emission,
    cosmic_background,
    isothermal_brightness_temperature,
    layer_weights,
    layered_emission,
    planck_temperature,
)
from tests.physics.columns import afgl

WINDOW, SOUNDING = 1.0, 0.5  # K


@pytest.fixture(scope="module")
def clear_sky(oracle):
    """Our value minus the table's, for each of its rows."""
    profiles, parts = oracle("afgl_profiles"), []
    for name, rows in oracle("pyrtlib_clear_sky").groupby("profile"):
        frequency, zenith = rows.freq_ghz.to_numpy(), rows.zenith_deg.to_numpy()
        air = afgl(profiles, name)
        temperature = air.temperature
        sky = layered_emission(frequency, optical_depth(air, frequency), temperature, zenith)

        # The table's own scheme: absorption is exponential within a layer, whose source is the mean of its
        # near side and its attenuated far side (Schroeder and Westwater 1991).
        depth = optical_depth(afgl(profiles, name, split=4), frequency).reshape(len(rows), -1, 4).sum(axis=-1)
        slant = depth / np.cos(np.radians(zenith))[:, None]
        passed = np.exp(-slant)
        source = (temperature[:-1] + passed * temperature[1:]) / (1 + passed)
        alike = (layer_weights(slant) * source).sum(axis=-1) + passed.prod(axis=-1) * temperature[-1]
        differences = {
            "frequency": frequency,
            "black": sky.brightness_temperature(temperature[-1], 1.0) - rows.tb_up_e1_k,
            "grey": sky.brightness_temperature(temperature[-1], 0.6) - rows.tb_up_e06_k,
            "same_scheme": alike - rows.tb_up_e1_k,
            "depth": slant.sum(axis=-1) / (rows.tau_dry_slant + rows.tau_wet_slant) - 1,
        }
        parts.append(pd.DataFrame(differences))
    return pd.concat(parts)


@pytest.mark.parametrize(
    ("low", "high", "tolerance"),
    [(0, 51, WINDOW), (51, 56, SOUNDING), (58, 160, WINDOW), (160, 200, SOUNDING)],
)
def test_clear_sky_matches_pyrtlib(clear_sky, low, high, tolerance):
    """From 56 to 58 GHz the layer schemes differ by 0.62 K; the next test covers that band."""
    band = clear_sky[clear_sky.frequency.between(low, high)]
    assert np.abs(band[["black", "grey"]].to_numpy()).max() < tolerance


def test_clear_sky_matches_pyrtlib_everywhere_with_its_layer_scheme(clear_sky):
    assert np.abs(clear_sky.same_scheme.to_numpy()).max() < SOUNDING
    assert np.abs(clear_sky.depth.to_numpy()).max() < 0.005  # the tolerance of the absorption table


@pytest.fixture
def layers():
    random = np.random.default_rng(1)
    return 10 ** random.uniform(-7, 0.3, (20, 12)), random.uniform(190, 300, (20, 13))


def test_layers_equal_the_integral_of_planck_radiance(layers):
    x, zenith = 0.0479924 * 183.31, 40.0
    for depth, temperature in zip(*layers, strict=True):
        bounds = np.append(0, depth.cumsum()) / np.cos(np.radians(zenith))
        path = np.interp(np.linspace(0, 12, 6001), np.arange(13), bounds)
        planck = 1 / np.expm1(x / np.interp(path, bounds, temperature))
        passed = np.exp(-path[-1])
        down = trapezoid(planck * np.exp(path - path[-1]), path) + passed / np.expm1(x / 2.725)
        up = trapezoid(planck * np.exp(-path), path) + passed * (0.6 / np.expm1(x / 290) + 0.4 * down)

        sky = layered_emission(183.31, depth, temperature, zenith)
        assert sky.brightness_temperature(290.0, 0.6) == pytest.approx(x / np.log1p(1 / up), abs=0.05)
        assert planck_temperature(183.31, sky.downwelling) == pytest.approx(x / np.log1p(1 / down), abs=0.05)


def test_isothermal_air_gives_the_closed_form(layers):
    sky = layered_emission(89.0, layers[0], np.full(13, 260.0), 53.1)
    closed = isothermal_brightness_temperature(sky.transmittance, 260.0, 290.0, 0.55, cosmic_background(89.0))
    assert_allclose(sky.brightness_temperature(290.0, 0.55), closed)


def test_weights_add_up_to_one(layers):
    depth, temperature = layers
    passed = layered_emission(50.0, depth, temperature, 30.0).transmittance
    assert_allclose(layer_weights(depth, 30.0, 0.7).sum(axis=-1) + 0.7 * passed + 0.3 * passed**2, 1)


def test_a_vacuum_shows_space_and_a_wall_shows_its_faces():
    temperature = np.array([220.0, 280.0])
    vacuum = layered_emission(150.0, np.zeros(1), temperature)
    assert planck_temperature(150.0, vacuum.brightness_temperature(300.0, 0.0)) == pytest.approx(2.725)
    assert_allclose(layered_emission(60.0, np.array([1e9]), temperature), [220, 280, 0])


def test_single_precision_is_kept_and_suffices(layers):
    single = layered_emission(23.8, *(each.astype(np.float32) for each in layers), 30.0)
    assert {each.dtype for each in single} == {np.dtype(np.float32)}
    assert_allclose(single, layered_emission(23.8, *layers, 30.0), atol=0.05)


def test_emissivity_inverts_unless_the_surface_is_hidden():
    sky = Emission(np.array([50.0, 250.0]), np.array([55.0, 280.0]), np.array([0.8, 0.0]))
    assert_allclose(sky.emissivity(290.0, sky.brightness_temperature(290.0, 0.45)), [0.45, np.nan])


def test_a_view_beyond_the_horizon_gives_nan():
    sky = layered_emission(23.8, np.ones(1), np.full(2, 250.0), np.array([-30, 30, 90, 120, np.nan]))
    assert sky.upwelling[0] == sky.upwelling[1]
    assert np.isnan(sky.upwelling[2:]).all()


def test_layer_temperatures_are_refused():
    with pytest.raises(ConfigError, match="3 layers and 3 temperatures"):
        layered_emission(23.8, np.ones(3), np.full(3, 250.0))
