"""Absorption by gases and cloud water."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid

from reprocess.physics.absorption import (
    ROSENKRANZ_1998,
    ROSENKRANZ_2017,
    gas_absorption,
    liquid_absorption,
    nitrogen_absorption,
    oxygen_absorption,
    water_vapour_absorption,
)

EDITIONS = {"R98": ROSENKRANZ_1998, "R17": ROSENKRANZ_2017}
# The table states no tolerance. Its two editions differ by a median of 4-5%; a tenth of that tells them apart.
TOLERANCE = 0.005


def rows(oracle, query):
    table = oracle("pyrtlib_gas_absorption").query(query)
    assert len(table) >= 12
    return table, table[["freq_ghz", "p_hpa", "t_k", "e_hpa"]].to_numpy().T


def dry_absorption(state, spectroscopy):
    return oxygen_absorption(*state, spectroscopy) + nitrogen_absorption(*state, spectroscopy)


@pytest.mark.parametrize("edition", EDITIONS)
def test_water_vapour_matches_pyrtlib(oracle, edition):
    table, state = rows(oracle, f"model == '{edition}'")
    assert_allclose(water_vapour_absorption(*state, EDITIONS[edition]), table.wet_np_per_km, rtol=TOLERANCE)


@pytest.mark.parametrize(("edition", "where"), [("R17", "freq_ghz <= 150"), ("R98", "t_k == 300")])
def test_dry_air_matches_pyrtlib(oracle, edition, where):
    table, state = rows(oracle, f"model == '{edition}' and {where}")
    assert_allclose(dry_absorption(state, EDITIONS[edition]), table.dry_np_per_km, rtol=TOLERANCE)


@pytest.mark.parametrize(
    ("where", "variant"),
    [
        ("model == 'R17' and freq_ghz > 150", replace(ROSENKRANZ_2017, oxygen_lines=())),
        ("model == 'R98'", replace(ROSENKRANZ_1998, oxygen_width_exponent=1.0)),
    ],
)
def test_other_dry_air_matches_pyrtlib_with_its_choices(oracle, where, variant):
    """Its 2017 values drop the negative wing of the oxygen band, and its 1998 widths all go as 1/T."""
    table, state = rows(oracle, where)
    assert_allclose(dry_absorption(state, variant), table.dry_np_per_km, rtol=TOLERANCE)


def test_liquid_matches_pyrtlib(oracle):
    table = oracle("pyrtlib_liquid_absorption").query("model == 'R98'")
    result = liquid_absorption(table.freq_ghz.to_numpy(), table.t_c.to_numpy() + 273.15)
    assert_allclose(result, table.kappa_m2_per_kg, rtol=0, atol=1e-6)  # the table's last digit


def test_droplets_absorb_as_frequency_squared_far_below_their_relaxation():
    assert liquid_absorption(2.0, 290.0) / liquid_absorption(1.0, 290.0) == pytest.approx(4, rel=1e-3)


def test_area_of_a_narrow_line_is_intensity_times_molecules():
    frequency = 22.23508 + np.linspace(-0.5, 0.5, 20001)
    molecules = 2.68678e19 * (1e-3 / 1013.25) * (273.15 / 296)  # per cm3, from Loschmidt's number
    area = trapezoid(water_vapour_absorption(frequency, 1.0, 296.0, 1e-3), frequency * 1e9) / 1e5
    assert area == pytest.approx(1.317e-14 * molecules, rel=0.01)


@pytest.mark.parametrize("spectroscopy", EDITIONS.values(), ids=EDITIONS)
def test_absorption_is_positive_and_peaks_at_the_lines(spectroscopy):
    frequency = np.arange(1, 200.01, 0.25)
    pressure, temperature = np.array([[1013.0], [300.0], [1.0]]), np.array([[310.0], [230.0], [160.0]])
    spectra = gas_absorption(frequency, pressure, temperature, 0.01 * pressure, spectroscopy)
    assert (spectra > 0).all()
    peaks = frequency[1:-1][np.diff(np.sign(np.diff(spectra[0]))) < 0]
    assert_allclose(peaks, [22.2, 60.3, 118.75, 183.3], atol=0.8)


def test_dry_air_has_no_vapour_absorption_and_nan_gives_nan():
    assert water_vapour_absorption(183.31, 500.0, 250.0, 0.0) == 0
    for missing in range(4):
        state = [60.0, 500.0, 250.0, 1.0]
        state[missing] = np.nan
        assert np.isnan(gas_absorption(*state))
