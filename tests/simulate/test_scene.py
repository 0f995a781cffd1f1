"""The scene is a plausible Earth, and a function of place, time and seed alone."""

import numpy as np
import pytest

from reprocess.simulate import Earth
from reprocess.simulate.profiles import columns

LAT, LON = np.meshgrid(np.arange(-89.0, 90, 2), np.arange(-179.0, 180, 2), indexing="ij")
CELL_KM2 = (2 * 111.2) ** 2 * np.cos(np.radians(LAT))


def globe(time, earth=None):
    return (earth or Earth()).scene(LAT, LON, np.full(len(LAT), np.datetime64(time, "ms")))


def at(lat, lon, time):
    return Earth().scene(np.array([[lat]]), np.array([[lon]]), np.array([time], "datetime64[ms]"))


def test_a_place_does_not_depend_on_what_else_is_asked_for():
    whole, alone = globe("2003-01-15T06"), at(LAT[60, 20], LON[60, 20], "2003-01-15T06")
    for field, value in zip(whole, alone, strict=True):
        assert field.dtype == np.float32
        assert np.isfinite(field).all()
        assert value.item() == field[60, 20]


def test_weather_moves_smoothly_and_follows_the_seed():
    def change(other):
        return np.std(other.wind_speed - globe("2003-01-15").wind_speed)

    assert change(globe("2003-01-15T00:10")) < 0.1
    assert change(globe("2003-01-20")) > 2
    assert change(globe("2003-01-15", Earth(seed=1))) > 2


@pytest.mark.parametrize("time", ["1988-01-15", "2020-07-15"])
def test_ocean_means_are_the_earths(time):
    scene = globe(time)
    sea = CELL_KM2 * (scene.land_fraction == 0) * (scene.sea_ice == 0)
    assert 24 < np.average(scene.tpw, weights=sea) < 32
    assert 0.05 < np.average(scene.clw, weights=sea) < 0.12
    assert 1.5 < 24 * np.average(scene.rain_rate, weights=sea) < 4  # mm a day
    assert 6 < np.average(scene.wind_speed, weights=sea) < 9


def test_winds_blow_as_trades_and_westerlies_and_turn_slowly():
    direction = np.radians(globe("2003-04-15").wind_direction)

    def mean_wind(south, north):
        mean = np.exp(1j * direction[(south < LAT) & (north > LAT)]).mean()
        return np.degrees(np.angle(mean)) % 360, abs(mean)

    trades, southern_trades, westerlies = mean_wind(10, 20), mean_wind(-20, -10), mean_wind(-55, -42)
    assert [trades[0], southern_trades[0], westerlies[0]] == pytest.approx([60, 120, 270], abs=25)
    assert trades[1] > 0.8 > westerlies[1] > 0.4  # steadiness
    turned = np.radians(globe("2003-04-15T00:10").wind_direction) - direction
    assert np.cos(turned).mean() > 0.999


def test_ice_and_snow_follow_the_seasons():
    def million_km2(time):
        scene = globe(time)
        ice = CELL_KM2 * (scene.sea_ice > 0.15) * (1 - scene.land_fraction - scene.lake_fraction) / 1e6
        snow = CELL_KM2 * (scene.swe > 5) * scene.land_fraction / 1e6
        return ice[LAT > 0].sum(), ice[LAT < 0].sum(), snow[LAT > 0].sum()

    # Arctic ice, Antarctic ice and northern snow, as observed in round figures.
    assert million_km2("2003-03-01") == pytest.approx((15, 3.5, 44), rel=0.35)
    assert million_km2("2003-09-01")[:2] == pytest.approx((6.5, 18), rel=0.35)


def test_deserts_have_a_larger_daily_cycle_than_forests():
    def swing(lat):  # at 22E, 13:30 solar time is 12:00 UTC
        return (at(lat, 22, "2003-07-01T12").lst - at(lat, 22, "2003-07-01T00").lst).item()

    assert swing(23) > 2 * swing(0) > 4


@pytest.mark.parametrize("trend", [0.4, -0.4])
def test_the_trend_is_exact_over_all_ice_free_sea_and_changes_nothing_else(trend):
    time = np.datetime64("2000-01-01T00") + np.timedelta64(87_660, "h")  # ten years of 365.25 days
    plain, changed = globe(time), globe(time, Earth(vapour_trend=trend, epoch="2000-01"))
    sea = (plain.land_fraction == 0) & (plain.sea_ice < 0.15)
    np.testing.assert_allclose((changed.tpw - plain.tpw)[sea], trend, atol=1e-4)
    for name in set(plain._fields) - {"tpw"}:
        np.testing.assert_array_equal(getattr(changed, name), getattr(plain, name))


def test_columns_hold_the_true_vapour():
    tpw = np.array([1.0, 20, 70])
    air = columns(np.array([240.0, 285, 302]), tpw, np.zeros(3))
    np.testing.assert_allclose(air.precipitable_water(), tpw, rtol=1e-6)
