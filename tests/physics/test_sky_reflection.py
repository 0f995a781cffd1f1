"""Reflection of the sky by a rough sea, and its way into brightness temperatures."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from reprocess import physics
from reprocess.instruments.sensors import AMSUA, SSMI
from reprocess.physics import Emission, SeaModel, sky_reflection
from reprocess.physics.facets import integrate_facets, slope_variance

AIR = physics.Atmosphere(np.array([1.0, 500.0, 1000.0]), np.array([230.0, 255, 288]), np.array([0.0, 1, 12]))


# The paper's tables have two decimals. At 65 degrees much of the sky is reflected at grazing angles, and less sure.
@pytest.mark.parametrize(
    ("source", "zenith", "tolerance"),
    [("control", 55.2, 0.007), ("paper", 55, 0.02), ("paper", 45, 0.02), ("paper", 65, 0.03)],
)
def test_omega_matches_what_rss_published(reference, source, zenith, tolerance):
    table = pd.read_csv(reference / "oracles-2" / "mw2012_omega.csv")
    rows = table[(table.source == source) & (table.theta_deg == zenith)]
    vertical, horizontal = sky_reflection(*rows[["f_ghz", "theta_deg", "wind", "tau"]].to_numpy().T)
    assert len(rows) >= 18
    assert_allclose(np.where(rows.pol == "V", vertical, horizontal), rows.omega, rtol=0, atol=tolerance)


def test_the_grid_holds_a_finer_integral():
    states = np.random.default_rng(0).uniform([6, 0, 0, 0], [190, 65, 20, 0.99], (40, 4))
    for frequency, zenith, wind, transmittance in states[..., None]:
        fine = integrate_facets(frequency, zenith[0], slope_variance(frequency, wind), transmittance, 160)
        assert_allclose(sky_reflection(frequency, zenith, wind, transmittance), fine[..., 0, 0], atol=2e-3)


def test_at_nadir_small_slopes_lengthen_the_path_as_geometry_says():
    # A tilt t sends the ray 2t from the zenith, along a path longer by 2 t^2.
    wind, transmittance = 2.0, 0.7
    longer = 2 * slope_variance(23.8, wind)
    expected = longer * -np.log(transmittance) * transmittance / (1 - transmittance)
    assert_allclose(sky_reflection(23.8, 0.0, wind, transmittance), expected, rtol=0.06)


@pytest.mark.parametrize(
    ("argument", "span"), [(0, (5, 210)), (1, (-70, 70)), (2, (0, 25)), (3, (-0.1, 1.1))]
)
def test_omega_has_no_steps(argument, span):
    state = [37.0, 53.0, 9.0, 0.8]
    state[argument] = np.linspace(*span, 20_000)
    if argument == 3:  # omega leaves 0 as a root of the transmittance
        state[3] **= 3
    omega = sky_reflection(*state)
    assert np.abs(np.diff(omega)).max() < 3e-4 < 0.03 < np.ptp(omega[1])


def test_a_calm_sea_or_an_opaque_sky_needs_no_correction():
    zenith = np.linspace(0, 65, 14)
    assert not np.any(sky_reflection(37.0, zenith, 0.0, 0.8))
    assert_allclose(sky_reflection(37.0, zenith, 15.0, 0.0), 0, atol=1e-6)


def test_omega_has_a_limit_in_a_clear_sky():
    nearly, clear, beyond = np.transpose(sky_reflection(6.9, 55.0, 12.0, np.array([0.995, 1.0, 1.2])))
    assert_allclose(clear, nearly, rtol=0.03)
    assert_allclose(beyond, clear)


def test_float32_and_missing_values_are_kept():
    state = np.tile(np.float32([[31.4], [57.0], [9.0], [0.8]]), 5)
    state[np.arange(4), np.arange(1, 5)] = np.nan
    omega = sky_reflection(*state)
    assert omega[0].dtype == omega[1].dtype == np.float32
    assert np.isnan(omega).tolist() == [[False] + [True] * 4] * 2


def test_only_the_air_s_part_of_the_sky_is_scaled():
    cosmic = physics.cosmic_background(37.0)
    sky = Emission(50.0, 48.0 + cosmic, 0.8).scattered(0.25, 37.0)
    assert sky.brightness_temperature(290.0, 0.5) == pytest.approx(50 + 0.8 * (145 + 0.5 * (60 + cosmic)))


@pytest.mark.parametrize("channels", [SSMI.channels, AMSUA.channels[:4]], ids=["conical", "cross-track"])
def test_a_channel_mixes_the_brightness_of_the_two_polarisations(channels):
    zenith, wind, scan = np.array([10.0, 53.0]), np.array([15.0, 8.0]), np.array([9.0, 45.0])
    frequency = np.array([channel.frequency for channel in channels])
    sky = physics.channel_emission(AIR, channels, zenith)
    emissivities = physics.meissner_wentz_sea_emissivity(frequency, zenith[:, None], 290.0, wind[:, None])
    omegas = sky_reflection(frequency, zenith[:, None], wind[:, None], sky.transmittance)
    pure = (
        sky.scattered(omega, frequency).brightness_temperature(290.0, emissivity)
        for emissivity, omega in zip(emissivities, omegas, strict=True)
    )
    sea = SeaModel.MEISSNER_WENTZ.surface(channels, zenith, 290.0, wind, scan=scan)
    surface = {"surface_temperature": 290.0, "emissivity": sea.emissivity}
    rough = physics.brightness_temperature(AIR, channels, zenith, **surface, omega=sea.omega)
    assert_allclose(rough, physics.channel_emissivity(channels, *pure, scan))

    fast = physics.tabulate(channels, AIR.pressure)
    assert_allclose(fast.brightness_temperature(AIR, zenith, **surface, omega=sea.omega), rough, atol=0.1)
    assert np.max(rough - fast.brightness_temperature(AIR, zenith, **surface)) > 1


def test_fastem_is_a_mirror():
    sea = SeaModel("fastem1").surface(SSMI.channels[:2], 53.1, 290.0, 12.0)
    assert_allclose(sea.emissivity, physics.fastem1_sea_emissivity(19.35, 53.1, 290.0, 12.0))
    assert sea.omega(np.array([0.8, 0.8])).tolist() == [0, 0]
