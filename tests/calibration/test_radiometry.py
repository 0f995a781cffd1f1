"""The Planck function, in the single precision that calibration uses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reprocess.calibration.counts import EARTH_RANGE
from reprocess.calibration.radiometry import earth_kelvin, planck

WAVENUMBERS = [0.7939, 1.9113, 6.1146, 6.6713]  # 23.8, 57.3, 183.3 and 200 GHz


@pytest.mark.parametrize("wavenumber", WAVENUMBERS)
def test_the_inverse_returns_the_temperature(wavenumber):
    kelvin = np.append(np.linspace(*EARTH_RANGE, 5000), 1e9)  # the last is what damaged counts can give
    radiance = planck(0.05 + 1.002 * kelvin, np.float64(wavenumber)).astype(np.float32)
    result = earth_kelvin(radiance, wavenumber, intercept=0.05, slope=1.002)
    assert result.dtype == np.float32
    assert_allclose(result, kelvin, rtol=1e-6)


@pytest.mark.parametrize("wavenumber", WAVENUMBERS)
def test_a_scene_too_cold_for_the_series_never_passes_for_the_earth(wavenumber):
    radiance = planck(np.linspace(0.5, EARTH_RANGE[0] - 0.001, 5000), np.float64(wavenumber))
    assert (earth_kelvin(radiance, wavenumber) < EARTH_RANGE[0]).all()
    assert np.isnan(earth_kelvin(np.array([0, -1e-3, np.nan]), wavenumber)).all()
