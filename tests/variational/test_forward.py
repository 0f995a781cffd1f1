"""The linearised model, against line by line, finite differences and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reprocess import physics
from reprocess.fitting.background import LEVELS
from reprocess.instruments import SENSORS
from reprocess.physics import adjoint
from reprocess.physics.hydrometeors import bulk_optics, mie_efficiencies
from reprocess.physics.linearised import linearise

CHANNELS = {"amsu": SENSORS["amsua"].channels + SENSORS["amsub"].channels, "ssmi": SENSORS["ssmi"].channels}
ZENITH, GROUND = np.array([0.0, 35.0, 55.0]), np.array([1013.0, 870.0, 640.0])
WIND = np.array([13.5, 7.9, 3.85])  # between the nodes of omega's grid, where its slope changes


def columns_of(name):
    model = linearise(CHANNELS[name], LEVELS)
    at, relative, state = model.layout, LEVELS / 1000, np.zeros((3, model.size))
    state[:, at.temperature] = np.maximum([[300], [288], [280]] * relative**0.19, 215 - 4 * np.log(relative))
    state[:, at.moisture] = np.log([[0.025], [0.01], [0.004]] * relative**3 + 5e-6)
    state[:, at.cloud], state[:, at.skin] = [0.15, 0.05], [[301], [283], [255]]
    state[:, at.emissivity] = np.linspace(0.45, 0.9, len(model.channels))
    state[:, at.precipitation] = np.log([0.5, 0.4, 1.2])
    state[:, at.wind.start] = WIND
    return model, state, model.columns(ZENITH, GROUND, np.array([600.0, 750.0, 600.0]))


def over_rough_sea(model, state, columns):
    sea = physics.SeaModel.MEISSNER_WENTZ.surface(model.channels, ZENITH, 290.0, WIND, scan=0.85 * ZENITH)
    state[:, model.layout.emissivity] = sea.emissivity
    return columns._replace(rough=sea.scattering.mT.astype(np.float32)), sea.omega


@pytest.mark.parametrize(("rough", "tolerance"), [(False, 0.2), (True, 0.1)], ids=["cloud", "rough sea"])
@pytest.mark.parametrize("name", CHANNELS)
def test_the_model_is_near_line_by_line(name, rough, tolerance):
    model, state, columns = columns_of(name)
    columns, omega = over_rough_sea(model, state, columns) if rough else (columns, None)
    state[:, model.layout.cloud] *= not rough
    temperature, moisture, cloud, skin, emissivity, *_ = (state[:, elements] for elements in model.layout)
    liquid = np.einsum("dlc,cd->cl", columns.cloud, cloud)
    air = physics.Atmosphere(LEVELS, temperature, np.exp(moisture) * LEVELS, liquid, GROUND)
    exact = physics.brightness_temperature(
        air, model.channels, ZENITH, surface_temperature=skin[:, 0], emissivity=emissivity, omega=omega
    )
    assert np.sqrt(np.mean((model(state, columns)[0] - exact) ** 2, axis=0)).max() < tolerance


@pytest.mark.parametrize("rough", [False, True])
@pytest.mark.parametrize("scattering", [False, True])
@pytest.mark.parametrize("name", CHANNELS)
def test_every_element_of_the_jacobian_equals_a_finite_difference(name, scattering, rough):
    model, state, columns = columns_of(name)
    if rough:
        columns, _ = over_rough_sea(model, state, columns)
    sizes = [each.stop - each.start for each in model.layout]
    step = np.repeat([1.0, 0.05, 0.002, 1.0, 0.02, 0.02, 0.1], sizes)
    many = columns.take(np.repeat(np.arange(3), model.size))
    more, less = (
        model((state[:, None] + sign * np.diag(step)).reshape(-1, model.size), many, scattering=scattering)[0]
        for sign in (1, -1)
    )
    change = ((more - less) / 2).reshape(3, model.size, -1).mT
    assert_allclose(model(state, columns, scattering=scattering)[1] * step, change, rtol=0.01, atol=2e-4)
    assert (np.abs(change[..., model.layout.precipitation]).max(axis=(0, 1)) > 0.01).all() == scattering
    assert (np.abs(change[..., model.layout.wind]).max() > 0.01) == rough


def test_without_precipitation_scattering_changes_nothing():
    model, state, columns = columns_of("amsu")
    columns, _ = over_rough_sea(model, state, columns)
    state[:, model.layout.precipitation] = [-30, -30, 0]
    assert_allclose(model(state, columns, scattering=True)[0], model(state, columns)[0], atol=0.01)


def test_ice_darkens_the_high_frequencies_and_rain_brightens_the_sea_at_the_low():
    model, state, columns = columns_of("amsu")
    change = (model(state, columns, scattering=True)[0] - model(state, columns)[0])[0]
    by_name = {each.name: value for each, value in zip(model.channels, change, strict=True)}
    assert by_name["23"] > 5
    assert by_name["150"] < -10
    assert abs(by_name["57a"]) < 0.05


def test_added_layers_equal_the_closed_form_of_one():
    albedo, asymmetry, depth, mu = 0.7, 0.3, 1.4, 0.8
    layers = np.full((7, 1), depth / mu / 7)
    optics = layers * (1 - albedo), layers * albedo * (1 - asymmetry) / 2
    found = adjoint.scattering(*optics, np.full((7, 1), 250.0), np.full((7, 1), 250.0), 290.0, 0.6, 3.0)
    _, expected = physics.two_stream_layer(
        albedo, asymmetry, depth, mu, temperature=250.0, substrate=290.0, sky=3.0, bottom_reflectivity=0.4
    )
    assert_allclose(found.value, expected, atol=1e-6)


def test_mie_gives_the_example_of_bohren_and_huffman():
    extinction, scattering, asymmetry = mie_efficiencies(np.array([2 * np.pi * 0.525 / 0.6328]), 1.55**2)
    assert_allclose([extinction[0], scattering[0], asymmetry[0]], [3.10543, 3.10543, 0.63314], atol=2e-5)


def test_drizzle_absorbs_like_cloud():
    frequency = np.array([19.35, 31.4])
    absorption, backscatter = bulk_optics("rain", frequency, np.array([0.08]))
    assert_allclose(absorption[:, 0], physics.liquid_absorption(frequency, 283.0), rtol=0.05)
    assert (backscatter < 0.01 * absorption).all()


def test_channels_of_one_band_keep_their_own_emissivity():
    vertical = SENSORS["ssmi"].channels[0]
    model = linearise([vertical, replace(vertical, name="19h", polarisation="H")], LEVELS)
    _, state, columns = columns_of("ssmi")
    columns = columns._replace(rough=columns.rough[:, :2])
    slope = model(np.delete(state, np.s_[-9:-4], axis=1), columns)[1][..., model.layout.emissivity]
    assert (slope[:, [0, 1], [0, 1]] > 100).all()
    assert (slope[:, [0, 1], [1, 0]] == 0).all()
