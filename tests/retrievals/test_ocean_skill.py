"""How well the ocean retrieval does on real points, real orbits and profiles that it was not trained on."""

from functools import cache

import pytest

from reprocess.instruments import SENSORS
from reprocess.physics import SeaModel
from scripts.ocean_scenes import Observed, sea_scenes
from scripts.ocean_skill import (
    PRODUCTS,
    error,
    independent_scenes,
    real_orbits,
    rms,
    round_robin,
    simulated_orbits,
)
from scripts.validate_ocean import (
    HUMID,
    TREND,
    anomaly_slope,
    by_air_mass,
    clearest_tenth,
    kept,
    recovered_trend,
    vapour_difference,
)

points = cache(round_robin)


@pytest.fixture(scope="module")
def retrieved(reference):
    """By sensor, scenes with noise and wind direction, retrieved with an SST that is 1 K off."""
    scenes = sea_scenes(reference, draws=30)

    @cache
    def of(sensor, with_direction=True):
        observed = Observed(scenes, SENSORS[sensor])
        return independent_scenes(observed, SeaModel.MEISSNER_WENTZ, with_direction, true_sst=False)

    return of


@pytest.mark.parametrize("year", [2002, 2008])
def test_amsre_agrees_with_era_without_offsets(reference, year):
    table = points(reference, "amsre").query(f"year == {year}")
    assert kept(table) >= 0.75
    for product, bias, scatter in [("tpw", 0.8, 1.25), ("wind_speed", 1.0, 2.1)]:
        assert abs(error(table, product).mean()) <= bias, product
        assert error(table, product).std() <= scatter, product
    assert error(table, "sst").std() <= 1.6
    assert abs(error(table, "clw").mean()) <= 0.04
    assert (table["clw_found"].dropna() < 0).mean() < 0.25


def test_a_real_sst_anomaly_comes_through_the_prior(reference):
    assert anomaly_slope(points(reference, "amsre")) > 0.5


def test_amsr2s_warm_calibration_does_not_screen_out_humid_points(reference):
    table = points(reference, "amsr2")
    assert kept(table) >= 0.75
    assert kept(table[table["tpw"] > HUMID]) >= 0.75


@pytest.mark.parametrize(
    ("sensor", "bounds"),
    [("ssmi", {"tpw": 1.2, "clw": 0.025}), ("amsua", {"tpw": 1.3, "clw": 0.04})],
    ids=["ssmi", "amsua"],
)
def test_errors_on_unseen_profiles(retrieved, sensor, bounds):
    table = retrieved(sensor)
    assert kept(table) > 0.9  # no scene rains, so the errors are not those of a chosen few
    for product, bound in bounds.items():
        assert rms(error(table, product)) <= bound, product


def test_ssmi_wind_on_unseen_profiles_without_wind_direction(retrieved):
    assert rms(error(retrieved("ssmi", with_direction=False), "wind_speed")) <= 1.0


def test_the_imager_and_the_sounder_agree_in_every_class_of_vapour(retrieved):
    difference = vapour_difference(retrieved("ssmi"), retrieved("amsua"))
    assert difference.count() == 6
    assert difference.abs().max() <= 0.4


@pytest.mark.parametrize("sensor", ["ssmi", "amsua"])
def test_posterior_errors_are_of_the_size_of_the_real_ones(retrieved, sensor):
    table = retrieved(sensor)
    for product in PRODUCTS[sensor]:
        assert 0.5 < rms(error(table, product) / table[f"{product}_error"]) < 1.5, product


def test_the_clearest_tenth_of_a_real_ssmi_pass_is_cloudless(ssmi_file):
    for name, part in by_air_mass(real_orbits([ssmi_file])).items():
        assert abs(clearest_tenth(part)) <= 0.03, name


@pytest.mark.slow
@pytest.mark.parametrize("sensor", ["ssmi", "amsua"])
def test_an_injected_vapour_trend_comes_back(sensor):
    plain, moistened = (
        simulated_orbits(sensor, SeaModel.MEISSNER_WENTZ, ["tpw:ocean"], trend, thin=220)
        for trend in (0, TREND)
    )
    assert recovered_trend(plain, moistened, "tpw_ocean") == pytest.approx(1, abs=0.1)
