"""Telling ice, cloud and rain apart over the sea. Expected numbers are the papers' formulas, by hand."""

from dataclasses import replace

import numpy as np
import pytest

from reprocess.retrievals import Surface, apply, select
from tests.retrievals.scenes import (
    AMSUA_COLD_SEA,
    AMSUA_ICE,
    AMSUA_SEA,
    SSMI_COLD_SEA,
    SSMI_ICE,
    SSMI_SEA,
    column,
    make,
    mixture,
    retrieve,
    ssmi,
)

POLAR = {"amsua": (AMSUA_ICE, AMSUA_COLD_SEA), "ssmi": (SSMI_ICE, SSMI_COLD_SEA | {"37v": 210.0})}
OPEN_WATER = {"tpw", "clw", "clw_nonraining", "wind_speed", "rain_rate", "rain_frequency"}
DOWNPOUR = ssmi(262, 255, 264, 250, 246, 200, 196)


@pytest.mark.parametrize("sensor", POLAR)
@pytest.mark.parametrize("lat", [75, 46, -65])
def test_ice_and_its_margin_are_not_weather(sensor, lat):
    share = column([1, 0.6, 0.08, 0, 0, 0, 0])  # 8% is too little for either algorithm to report
    products = retrieve(sensor, mixture(share, *POLAR[sensor]), lat=lat, sst=272)
    assert products["sea_ice"][0] > 85
    assert (products["sea_ice"][2:] == 0).all()
    for name in OPEN_WATER & set(products):
        assert np.isnan(products[name][:3]).all()
        assert np.isfinite(products[name][-1])


@pytest.mark.parametrize("sensor", POLAR)
def test_unknown_sea_temperature_decides_nothing(sensor):
    products = retrieve(sensor, mixture(column([1, 0]), *POLAR[sensor]), lat=70, sst=np.nan)
    assert np.isnan(list(products.values())).all()


def test_nasa_team_recovers_a_mixture_of_its_tie_points():
    share = np.array([1, 0.7, 0.3, 0])
    products = retrieve("ssmi", mixture(column(share), SSMI_ICE, SSMI_COLD_SEA), lat=75, sst=272)
    assert products["sea_ice"] == pytest.approx(100 * share, abs=0.01)


@pytest.mark.parametrize(("t23", "ice"), [(212, 0.93), (217, 0.87), (222, 0.83)])
def test_amsua_concentration_by_ice_type(t23, ice):
    emissivity = 1.84 - 0.723 - 0.00088 * t23 + 0.0095 * 210 - 0.00926 * 238
    products = retrieve("amsua", {"23": t23, "31": 210, "50": 238}, lat=75, sst=272, zenith=0)
    assert products["sea_ice"] == pytest.approx(100 * (emissivity - 0.4651) / (ice - 0.4651), abs=0.01)


@pytest.mark.parametrize("lat", [5, 58])
def test_rain_on_a_warm_sea_is_not_ice(lat):
    imager = retrieve("ssmi", DOWNPOUR, lat=lat, sst=285)
    index = -182.7 + 0.75 * 262 + 2.543 * 264 - 0.00543 * 264**2 - 200
    assert imager["rain_rate"] == pytest.approx(0.00188 * index**2.03434, rel=1e-4)
    assert imager["rain_frequency"] == 1
    assert np.isnan(imager["wind_speed"])
    sounder = retrieve("amsua", {"23": 255, "31": 245, "50": 255}, lat=lat, sst=285)
    for products in (imager, sounder):
        assert products["sea_ice"] == 0
        assert products["clw"] > 0.6
        assert np.isnan(products["tpw"])
        assert np.isnan(products["clw_nonraining"])


def test_cloud_outside_rain_is_the_cloud_itself_and_warm_rain_is_screened():
    for sensor, sea in (("ssmi", SSMI_SEA), ("amsua", AMSUA_COLD_SEA)):
        products = retrieve(sensor, sea, lat=40, sst=285)
        assert products["clw_nonraining"] == products["clw"]
    warm = retrieve("ssmi", DOWNPOUR | {"85v": 280, "85h": 278}, lat=5, sst=300)
    assert np.isfinite(warm["clw"])
    assert np.isnan(warm["clw_nonraining"])


def test_rain_is_capped_not_dropped():
    assert retrieve("ssmi", DOWNPOUR | {"85v": 120})["rain_rate"] == 35


@pytest.mark.parametrize(
    ("t19v", "water"),
    [
        (235, -2.70 * (np.log(55) - 2.80 - 0.42 * np.log(35))),
        (220, -1.15 * (np.log(45) - 2.90 - 0.349 * np.log(35))),
    ],
)
def test_rain_without_ice_aloft_is_seen_by_emission(t19v, water):
    products = retrieve("ssmi", ssmi(t19v, 180, 255, 245, 210, 285, 280))
    assert products["rain_rate"] == pytest.approx(0.001707 * (100 * water) ** 1.7359, rel=1e-4)


def test_clear_sea():
    products = retrieve("ssmi", SSMI_SEA)
    assert products["rain_rate"] == products["rain_frequency"] == products["sea_ice"] == 0
    wind = 147.90 + 1.0969 * 191.39 - 0.4555 * 218.94 - 1.760 * 208.53 + 0.7860 * 141.2
    assert products["wind_speed"] == pytest.approx(wind, abs=1e-3)


@pytest.mark.parametrize(
    ("sensor", "clear", "product"),
    [
        ("ssmi", SSMI_SEA | {"85h": 216.0}, "clw"),
        ("ssmi", SSMI_SEA, "wind_speed"),
        ("amsua", AMSUA_COLD_SEA, "clw"),
    ],
)
def test_noise_about_zero_does_not_shift_the_mean(sensor, clear, product):
    random = np.random.default_rng(0)
    noise = {name: random.normal(0, 1, 500) for name in clear}
    noisy = {name: column(clear[name] + np.r_[noise[name], -noise[name]]) for name in clear}
    values = retrieve(sensor, noisy, [product], sst=280, wind=7)[product]
    assert np.nanmin(values) < 0 < np.nanmax(values)
    assert values.mean() == pytest.approx(
        retrieve(sensor, clear, [product], sst=280, wind=7)[product], abs=0.05 * float(values.std())
    )


def test_ice_in_a_current_too_narrow_for_the_climatology():
    denmark_strait = {"23": 227.7, "31": 228.9, "50": 239.9}
    products = retrieve("amsua", denmark_strait, lat=66.7, sst=279, zenith=41)
    assert products["sea_ice"] > 50
    assert np.isnan(products["clw"])
    for lat in (45, -55):
        assert retrieve("amsua", denmark_strait, lat=lat, sst=279, zenith=41)["sea_ice"] == 0


def test_loose_ice_near_the_pack_is_not_cloud():
    loose = {"23": 177.2, "31": 175.5, "50": 226.0}  # off Chukotka in June; it would give 0.4 kg m-2
    scans = [AMSUA_ICE, *[AMSUA_COLD_SEA] * 3, loose, *[AMSUA_COLD_SEA] * 5, loose]
    kelvin = {name: column([scan[name] for scan in scans]) for name in loose}
    products = retrieve("amsua", kelvin, lat=70, sst=273, zenith=21)
    assert products["sea_ice"][4] == 0
    assert np.isnan(products["clw"][4])
    assert np.isfinite(products["clw"][[2, 6, 10]]).all()  # far from the pack, it cannot be told from rain


def test_only_close_ice_is_believed_on_a_doubtfully_cold_sea():
    kelvin = mixture(column([0.8, 0.25]), SSMI_ICE, SSMI_COLD_SEA)
    assert retrieve("ssmi", kelvin, lat=65, sst=277)["sea_ice"] == pytest.approx([80, 25], abs=0.01)
    assert retrieve("ssmi", kelvin, lat=65, sst=280)["sea_ice"] == pytest.approx([80, 0], abs=0.01)


def test_a_swath_cut_to_its_first_views_keeps_their_scan_angles():
    temperatures, surface = make("amsua", AMSUA_SEA, lat=column([30, 30, 30]))
    whole, _ = apply(select("amsua", ["tpw:physical"]), temperatures, surface)

    def narrow(kind, asymmetry):
        swath = temperatures(kind, asymmetry)
        return replace(
            swath, **{name: getattr(swath, name)[..., :8] for name in ("values", "lat", "lon", "zenith")}
        )

    fields = (surface.land_fraction, surface.lake_fraction, surface.sst, surface.wind)
    cut, _ = apply(select("amsua", ["tpw:physical"]), narrow, Surface(*(each[:, :8] for each in fields)))
    assert np.ptp(cut["tpw"]) > 1
    np.testing.assert_allclose(cut["tpw"], whole["tpw"][:, :8], rtol=1e-6)
