"""The three real orbits, against a separate NumPy implementation of the same papers.

That one took COADS winds and temperatures, and footprints 70 km or more from land. Each tolerance is half
of its figure's last digit, plus an allowance for another mask and climatology.
"""

import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import binary_dilation

import reprocess
from reprocess.retrievals.regions import GREENLAND_ICE
from reprocess.retrievals.ssmi.ocean import vapour_path
from tests.retrievals.scenes import heritage


@pytest.fixture(scope="module")
def orbits(amsua_files, ssmi_file):
    sounders = {year: reprocess.retrieve(path, heritage("amsua")) for year, path in amsua_files.items()}
    return sounders | {1997: reprocess.retrieve(ssmi_file, heritage("ssmi"))}


@pytest.fixture(scope="module", params=["heritage", "default"])
def screened(request, orbits, amsua_files, ssmi_file):
    """The orbits, for what must hold of the heritage algorithms and of the default ones alike."""
    if request.param == "heritage":
        return orbits
    return {year: reprocess.retrieve(path) for year, path in (amsua_files | {1997: ssmi_file}).items()}


def mean(field, where):
    assert field.where(where).count() > 100
    value = float(field.where(where).mean())
    print(f"{field.name}: {value:.3f}")
    return value


@pytest.mark.parametrize(("year", "usable", "channel5"), [(2011, 20190, 243.95), (2014, 25500, 245.20)])
def test_amsua_temperatures(amsua_files, year, usable, channel5):
    antenna = reprocess.open_swath(amsua_files[year]).ta
    assert antenna.isel(channel=0).count() == usable
    # The figure is for NOAA's coefficients, from which recalibration may differ by 0.02 K.
    assert mean(antenna.isel(channel=4), True) == pytest.approx(channel5, abs=0.025)


@pytest.mark.parametrize(("year", "expected"), [(2011, 46.1), (2014, 41.7)])
def test_amsua_tropical_vapour(orbits, year, expected):
    orbit = orbits[year]
    assert mean(orbit.tpw, abs(orbit.lat) < 20) == pytest.approx(expected, abs=1.0)


@pytest.mark.parametrize(("year", "expected"), [(2011, 0.06), (2014, 0.04)])
def test_amsua_cloud_water(orbits, year, expected):
    orbit = orbits[year]
    assert mean(orbit.clw, (abs(orbit.lat) < 50) & (orbit.clw < 0.6)) == pytest.approx(expected, abs=0.015)
    assert (orbit.clw < 0).any()


@pytest.mark.parametrize(("year", "expected"), [(2011, 94), (2014, 98)])
def test_amsua_polar_ice(orbits, year, expected):
    orbit = orbits[year]
    assert mean(orbit.sea_ice, orbit.lat > 82) == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(("year", "expected"), [(2011, 296), (2014, 300.5)])
def test_amsua_tropical_land_temperature(orbits, year, expected):
    orbit = orbits[year]
    assert mean(orbit.lst, abs(orbit.lat) < 25) == pytest.approx(expected, abs=1.5)


def test_ssmi_vapour_and_wind(orbits):
    orbit = orbits[1997]
    assert mean(orbit.tpw, orbit.lat < 60) == pytest.approx(13.2, abs=0.5)
    assert mean(orbit.wind_speed, orbit.lat < 60) == pytest.approx(10.4, abs=0.3)


def test_ssmi_vapour_from_the_gridded_means_of_january_1990(reference):
    kelvin = np.loadtxt(reference / "data" / "gridded" / "btemps.jan90").reshape(180, 360, 5)
    _, t19v, t22v, _, t37v = np.where(kelvin < 999, kelvin, np.nan).transpose(2, 0, 1)
    # The file has no coordinates. These rows, found by trial, are 50 S to 49 N if the first is 89 S.
    bands = np.nanmean(vapour_path(t19v, t22v, t37v)[39:139].reshape(5, -1), axis=1)
    print("tpw:", bands.round(2))
    assert bands == pytest.approx([20.1, 36.0, 46.4, 31.3, 14.8], abs=0.05)


def within(orbit, south, north, west, east):
    return (orbit.lat > south) & (orbit.lat < north) & (orbit.lon > west) & (orbit.lon < east)


# The lowest fifth of the cloud water stands for clear sky. 0.03 kg m-2 is about 1 K at 31 or 37 GHz.
def clear_sky(clw):
    return np.nanpercentile(clw, 20)


@pytest.mark.parametrize("year", [2011, 2014, 1997])
def test_no_ring_of_cloud_along_coasts(screened, year):
    orbit = screened[year]
    land, clw = orbit.land_fraction.values > 0.002, orbit.clw.values
    first, second, fourth = (binary_dilation(land, iterations=steps) for steps in (1, 2, 4))
    assert np.isnan(clw[land]).all()
    assert clear_sky(clw[first]) == pytest.approx(clear_sky(clw[fourth & ~second]), abs=0.03)


def test_no_stripe_of_cloud_at_the_scan_edges(screened):
    clw = np.concatenate([screened[year].clw for year in (2011, 2014)])
    for edge in (clw[:, :3], clw[:, -3:]):
        assert clear_sky(edge) == pytest.approx(clear_sky(clw[:, 10:20]), abs=0.03)


@pytest.mark.parametrize("year", [2011, 2014, 1997])
def test_no_weather_on_ice_and_no_ice_in_the_tropics(screened, year):
    orbit = screened[year]
    ice = (orbit.sea_ice > 0) | (orbit.lat > 82)
    assert ice.sum() > 500
    for name in {"tpw", "clw", "wind_speed", "rain_rate"} & set(orbit):
        assert orbit[name].where(ice).count() == 0
    assert orbit.sea_ice.where(abs(orbit.lat) < 50).max() == 0


def test_east_greenland_ice_is_not_cloud(screened):
    orbit = screened[2011]
    current = within(orbit, 61, 68, -43, -30)
    assert orbit.sea_ice.where(current).max() > 50
    assert orbit.clw.where(current).max() < 0.6


@pytest.mark.parametrize(
    ("year", "box"), [(1997, (17, 30, -10, 10)), (2011, (-30, -20, 120, 145)), (2014, (-30, -20, 120, 145))]
)
def test_deserts_have_no_snow_or_rain(orbits, year, box):
    orbit = orbits[year]
    for name in {"snow_cover", "rain_rate"} & set(orbit):
        assert mean(orbit[name], within(orbit, *box)) == 0


@pytest.mark.parametrize("year", [2011, 2014])
def test_antarctica_is_all_snow(orbits, year):
    orbit = orbits[year]
    assert mean(orbit.snow_cover, orbit.lat < -62) == 1
    assert orbit.lst.where(orbit.lat < -62).count() == 0


def test_outline_of_greenland_ice_lies_on_high_ground(reference):
    lat, west, east = zip(*GREENLAND_ICE, strict=True)
    with xr.open_dataset(reference / "data" / "ancillary" / "etopo20.cdf") as file:
        relief = file.ROSE.load()
    y, x = (relief[name].values for name in relief.dims)
    y, x = y[:, None], (x + 180) % 360 - 180
    inside = (y >= lat[0]) & (y <= lat[-1]) & (x >= np.interp(y, lat, west)) & (x <= np.interp(y, lat, east))
    assert inside.sum() > 3000
    assert relief.values[inside].min() > 500  # m; the tundra and the fjords lie lower


def test_a_gale_in_the_irminger_sea_is_not_ice(screened):
    orbit = screened[1997]
    gale = within(orbit, 56, 63, -34, -20)
    assert mean(orbit.wind_speed, gale) > 15
    assert orbit.sea_ice.where(gale).max() == 0


def test_vapour_and_cloud_outlive_the_85_ghz_channels(ssmi_file):
    swath = reprocess.open_swath(ssmi_file)
    whole, maimed = (
        reprocess.retrieve(each, "tpw:alishouse,clw:cascade")
        for each in (swath, swath.assign(tb=swath["tb"].where(swath["frequency"] < 80)))
    )
    xr.testing.assert_equal(
        maimed["tpw"].where(whole["tpw"].notnull()), whole["tpw"].where(maimed["tpw"].notnull())
    )
    assert maimed["tpw"].count() > 0.9 * whole["tpw"].count()
    assert maimed["clw"].count() == whole["clw"].count()
    assert "tpw is screened for rain by the polarisation" in maimed.attrs["notes"]
