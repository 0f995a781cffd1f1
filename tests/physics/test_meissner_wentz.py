"""Meissner and Wentz's permittivity and emissivity of the sea."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from reprocess.physics import (
    fastem1_sea_emissivity,
    fresnel_reflectivity,
    meissner_wentz_permittivity,
    meissner_wentz_sea_emissivity,
    wind_emissivity,
)


@pytest.fixture(scope="module")
def rss(reference):
    """The output of Remote Sensing Systems' program. Its negative winds are calm, and ours are refused."""
    table = pd.read_csv(reference / "oracles-2" / "mw2012_emissivity.csv")
    return table.assign(sst=table.sst_c + 273.15, wind=table.wind.clip(lower=0))


def columns(table, *names):
    return table[list(names)].to_numpy().T


def test_permittivity_matches_rss(rss):
    result = meissner_wentz_permittivity(*columns(rss, "f_ghz", "sst", "salinity"))
    assert_allclose([result.real, result.imag], columns(rss, "eps_re", "eps_im"), rtol=0, atol=1e-4)


def test_a_calm_sea_matches_rss(rss):
    *view, salinity = columns(rss, "f_ghz", "theta_deg", "sst", "salinity")
    result = meissner_wentz_sea_emissivity(*view, 0.0, salinity=salinity)
    assert_allclose(result, columns(rss, "e0_v", "e0_h"), rtol=0, atol=2e-6)


def test_the_wind_s_part_matches_rss(rss):
    result = wind_emissivity(*columns(rss, "f_ghz", "theta_deg", "sst", "wind"))
    assert_allclose(result, columns(rss, "dew_v", "dew_h"), rtol=0, atol=2e-6)


@pytest.mark.parametrize("with_direction", [False, True])
def test_emissivity_matches_rss(rss, with_direction):
    rows = rss[rss.phi_deg.notna() == with_direction]
    *state, direction, salinity = columns(rows, "f_ghz", "theta_deg", "sst", "wind", "phi_deg", "salinity")
    result = meissner_wentz_sea_emissivity(*state, direction if with_direction else None, salinity)
    expected = sum(columns(rows, f"{part}_v", f"{part}_h") for part in ("e0", "dew", "dephi"))
    assert len(rows) > 50
    assert_allclose(result, expected, rtol=0, atol=2e-6)


def test_no_direction_is_the_mean_over_directions():
    state = (np.array([[6.9], [23.8], [89.0]]), 40.0, 285.0, 12.0)
    around = meissner_wentz_sea_emissivity(*state, direction=np.arange(0, 360, 30))
    assert np.ptp(around, axis=-1).min() > 1e-3
    assert_allclose(np.mean(around, axis=-1, keepdims=True), meissner_wentz_sea_emissivity(*state))


def test_beyond_its_range_the_wind_s_part_is_held_and_the_flat_sea_is_not():
    flat = fresnel_reflectivity(meissner_wentz_permittivity(183.0, 290.0), 70.0)
    expected = 1 - np.array(flat) + wind_emissivity(85.5, 65.0, 290.0, 12.0)
    assert_allclose(meissner_wentz_sea_emissivity(183.0, -70, 290, 12), expected)


def test_above_90_ghz_it_stays_near_fastem():
    frequency, zenith = np.array([150.0, 157.0, 183.31])[:, None, None], np.array([[0.0], [53.0]])
    state = frequency, zenith, np.array([275.0, 295.0]), np.array([10.0, 7.0])
    assert_allclose(meissner_wentz_sea_emissivity(*state), fastem1_sea_emissivity(*state), atol=0.015)


def test_float32_and_missing_values_are_kept():
    state = np.tile([[31.4], [57.0], [272.0], [25.0], [30.0], [33.0]], 7)
    state[np.arange(6), np.arange(1, 7)] = np.nan
    single = meissner_wentz_sea_emissivity(*state.astype(np.float32))
    assert single[0].dtype == single[1].dtype == np.float32
    assert np.isnan(single).tolist() == [[False] + [True] * 6] * 2
    assert_allclose(single, meissner_wentz_sea_emissivity(*state), atol=2e-6)
    assert meissner_wentz_sea_emissivity(37.0, 53.1, np.float32([290]), 7, 45)[0].dtype == np.float32
