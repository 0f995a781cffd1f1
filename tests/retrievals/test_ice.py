"""Ice, rain and snow from AMSU-B or MHS with AMSU-A."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reprocess.calibration import asymmetry_offset
from reprocess.physics import scan_angle
from reprocess.retrievals import Scene, apply, select
from reprocess.retrievals.amsub.cloud_base import cloud_base, has_cloud_base
from reprocess.retrievals.amsub.rain import OPERATIONAL, rain_from_ice
from reprocess.retrievals.amsub.scattering import ice_2001, ice_revised
from reprocess.retrievals.scene import Scenes
from reprocess.retrievals.surface import SurfaceType
from reprocess.swath import Kind
from tests.retrievals.scenes import (
    AMSUA_COLD_SEA,
    AMSUA_ICE,
    AMSUA_SNOW,
    PAIRED_LAND,
    PAIRED_SEA,
    column,
    make,
    retrieve,
)

ICE_AND_RAIN = ("iwp", "ice_diameter", "rain_rate", "rain_frequency")
CLEAR_LAND = {
    "23": 286,
    "31": 285,
    "50": 284,
    "89b": 288,
    "150": 290,
    "183_1": 245,
    "183_3": 260,
    "183_7": 275,
}

both_sets = pytest.mark.parametrize("algorithm", ["zhao", "revised"])


def products(algorithm, kelvin, **conditions):
    found = retrieve("amsub", kelvin, [f"{name}:{algorithm}" for name in ICE_AND_RAIN], **conditions)
    return np.array([found[name] for name in ICE_AND_RAIN]).squeeze()


@pytest.mark.parametrize("number", range(5))
def test_nesdis_benchmark(oracle, monkeypatch, number):
    case = oracle("nesdis_amsu_benchmark").iloc[number]
    names = ("23", "31", "50", "89b", "150", "183_7")
    kelvin = dict(zip(names, case[["ta23", "ta31", "ta50", "ta89", "ta150", "ta183_7"]], strict=True))
    # The cases give a zenith angle and no view.
    monkeypatch.setattr(Scene, "scan_angle", property(lambda scene: scan_angle(scene.zenith, 833.4)))
    conditions = {"sst": case.ts_k, "wind": case.wind_ms, "zenith": case.zenith_deg}
    temperatures, surface = make("amsub", kelvin, land=case.surface == "land", **conditions)

    def noaa15_ascending(kind, asymmetry):
        swath = temperatures(kind, asymmetry)
        values = swath.values.copy()
        for channel in (1, 2, 3):
            values[4 + channel] += asymmetry * asymmetry_offset("noaa15", True, case.zenith_deg, channel)
        return replace(swath, values=values)

    fields, _ = apply(select("amsub", ICE_AND_RAIN), noaa15_ascending, surface)
    ours = [fields[name][0, 0] for name in ICE_AND_RAIN]
    published = [case.iwp_kg_m2, case.de_mm or np.nan, case.rain_mm_h, case.rain_mm_h > 0]
    print(np.subtract(ours, published))
    assert_allclose(ours, published, rtol=0, atol=0.02)


def revised_from_mie(ratio, diameter, mie):
    omega89 = np.array([0.5 * mie / (0.92 * diameter)])  # of 0.5 kg m-2
    return ice_revised(omega89, omega89 / ratio, 200.0, 1.0)


@pytest.mark.parametrize(
    ("ratio", "diameter", "mie"), [(0.396, 1.0, 0.294), (0.6, 1.5, 0.631), (0.783, 2.0, 0.889)]
)
def test_the_revised_set_inverts_mie_theory(ratio, diameter, mie):
    ice = revised_from_mie(ratio, diameter, mie)
    assert ice.diameter == pytest.approx(diameter, abs=0.07)
    assert ice.path == pytest.approx(0.5, rel=0.15)


def test_the_revised_set_reads_18_percent_too_much_of_small_ice():
    # The published cubic gives 0.44 mm for 0.5. The fitted efficiency at 150 GHz is then 0.146, where Mie's
    # is 0.194, and the path goes as the diameter over the efficiency.
    ice = revised_from_mie(0.206, 0.5, 0.040)
    assert ice.diameter == pytest.approx(0.44, abs=0.01)
    assert ice.path / 0.5 == pytest.approx(1.18, abs=0.01)


def test_the_2001_branches_meet_and_the_path_is_capped():
    ratio = np.linspace(0.7, 0.8, 101)
    ice = ice_2001(np.full(101, 0.3), 0.3 / ratio, 200.0, 1.0)
    assert ice.diameter.min() < 2 < ice.diameter.max()
    assert np.abs(np.diff(ice.path)).max() < 0.015
    assert ice_2001(np.array([1.0]), np.array([2.0]), 150.0, 1.0).path == 2


def test_noise_under_the_rayleigh_limit_is_not_ice():
    assert ice_revised(np.array([0.004]), np.array([0.05]), 260.0, 1.0).path == 0


def test_more_ice_never_gives_less_rain():
    assert (np.diff(rain_from_ice(np.linspace(0.05, 6, 100), OPERATIONAL)) >= 0).all()


def test_the_rain_relations():
    path = retrieve("amsub", PAIRED_LAND, ["iwp"], land=1)["iwp"]
    rate = retrieve("amsub", PAIRED_LAND, ["rain_rate:cloudmodel"], land=1)["rain_rate"]
    assert rate == pytest.approx(-0.926418 + 21.5213 * path - 2.6253 * path**2)

    # 183 +- 1 less +- 3 GHz is 10 K, and then 50 K; +- 3 less +- 7 is 45 K.
    path, _, rate, _ = products("revised", PAIRED_LAND | {"183_1": column([225, 265])}, land=1)
    assert rate[0] == pytest.approx(0.321717 + 16.5043 * path[0] - 3.3419 * path[0] ** 2)
    assert rate[1] == pytest.approx(0.08925 + 20.8194 * path[1] - 2.9117 * path[1] ** 2)


def test_naming_the_ice_algorithm_leaves_rain_as_it_was():
    usual = retrieve("amsub", PAIRED_LAND, ["iwp", "rain_rate"], land=1)
    mixed = retrieve("amsub", PAIRED_LAND, ["iwp:revised", "rain_rate"], land=1)
    assert mixed["iwp"] < 0.7 * usual["iwp"]
    assert mixed["rain_rate"] == usual["rain_rate"] > 0


@both_sets
def test_clear_sky_has_no_ice_no_rain_and_no_size(algorithm):
    assert_array_equal(products(algorithm, CLEAR_LAND, land=1), [0, np.nan, 0, 0])


@both_sets
def test_ice_over_a_sea_without_liquid_is_not_rain(algorithm):
    kelvin = PAIRED_SEA | {"23": 208, "31": 175, "50": 239, "89b": 205, "150": 190}
    path, diameter, rate, frequency = products(algorithm, kelvin, sst=300)
    assert (path > 0.5, diameter > 0.4, rate, frequency) == (True, True, 0, 0)


@both_sets
@pytest.mark.parametrize(
    ("kelvin", "conditions"),
    [
        pytest.param(PAIRED_LAND | AMSUA_SNOW | {"23": 258, "31": 250, "89b": 200}, {"land": 1}, id="snow"),
        pytest.param(PAIRED_LAND | {"23": 252, "31": 251, "89b": 160, "150": 120}, {"land": 1}, id="frost"),
        pytest.param(PAIRED_SEA | AMSUA_ICE, {"sst": 272, "lat": 70}, id="sea ice"),
        pytest.param(PAIRED_SEA, {"lat": 81}, id="far north"),
        pytest.param(PAIRED_SEA, {"wind": np.nan}, id="no wind"),
        pytest.param(PAIRED_LAND, {"land": 0.5}, id="coast"),
        pytest.param(PAIRED_LAND, {"lake": 1}, id="lake"),
        pytest.param(
            CLEAR_LAND | {"23": 258, "31": 258, "50": 270, "89b": 255, "150": 250, "183_7": 263},
            {"land": 1},
            id="desert",
        ),
    ],
)
def test_screened_scenes_are_missing_and_not_dry(algorithm, kelvin, conditions):
    assert np.isnan(products(algorithm, kelvin, **conditions)).all()


@both_sets
def test_a_detection_with_a_rising_spectrum_is_missing(algorithm):
    kelvin = PAIRED_SEA | {"23": 208, "31": 175, "50": 239, "89b": 240, "150": column([235, 245])}
    path = products(algorithm, kelvin, sst=300)[0]
    assert path[0] > 0
    assert np.isnan(path[1])


def test_the_margin_of_sea_ice_is_as_wide_as_on_amsua():
    kelvin = PAIRED_SEA | {
        name: column([AMSUA_ICE[name]] + [cold] * 5) for name, cold in AMSUA_COLD_SEA.items()
    }
    path = products("zhao", kelvin | {"89b": 230, "150": 250}, sst=273, lat=70)[0]
    assert_array_equal(path, [np.nan] * 4 + [0, 0])


@pytest.mark.parametrize("sensor", ["amsub", "mhs"])
def test_snow_follows_the_fine_89_ghz_channel(sensor):
    kelvin = {"23": 250, "31": 249, "50": 245, "89": 230, "89b": column([220, 249])}
    found = retrieve(sensor, kelvin, ["snow_cover:mspps", "swe"], land=1, lat=55)
    assert_array_equal(found["snow_cover"], [1, 0])
    assert_allclose(found["swe"], [10 * (1.1 + 0.08 * 30), 0], rtol=1e-6)


@pytest.mark.parametrize("invert", [ice_2001, ice_revised])
def test_arguments_broadcast_and_the_path_goes_with_the_cosine(invert):
    ice = invert(0.2, 0.4, 250.0, np.array([0.9, 0.45]))
    assert ice.path[0] == pytest.approx(2 * ice.path[1])
    assert ice.path[0] == invert(0.2, 0.4, 250.0, 0.9).path > 0


@pytest.mark.parametrize(("kelvin", "land"), [(PAIRED_SEA, 0.0), (PAIRED_LAND, 1.0)])
def test_the_cheap_test_for_a_cloud_base_agrees_with_the_dear_one(kelvin, land):
    random = np.random.default_rng(0)

    def varied(middle, spread):
        values = middle + random.uniform(-spread, spread, (40, 90))
        return np.where(random.random(values.shape) < 0.05, np.nan, values)

    conditions = {"sst": varied(285, 20), "wind": varied(15, 15), "zenith": varied(30, 30), "land": land}
    scenes = Scenes(*make("amsub", {name: varied(each, 60) for name, each in kelvin.items()}, **conditions))
    scene = scenes.get(SurfaceType.LAND if land else SurfaceType.SEA, Kind.ANTENNA, True)
    assert 0.3 < has_cloud_base(scene).mean() < 0.95
    assert_array_equal(has_cloud_base(scene), np.isfinite(cloud_base(scene)).all(axis=0))
