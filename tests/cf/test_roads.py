"""A file means the same to `compare`, to `--sst` and `--wind`, and to the fits."""

import csv
import warnings

import numpy as np
import pytest
import xarray as xr
from pytest import approx  # noqa: PT013

from reprocess import ConfigError, compare
from reprocess.catalog import Scope
from reprocess.cli import main
from reprocess.fitting.matchups import read_matchups
from reprocess.fitting.profiles import read_profiles
from reprocess.instruments.sensors import AMSUA
from reprocess.level2.sea_fields import SeaFields
from reprocess.workflow import load_workflow
from tests.ancillary.grids import at, field
from tests.cf.roads import LAT, LON, MIDDLES, ROADS, STARTS, calm, opened, saved, soundings, wind

pytestmark = pytest.mark.filterwarnings(
    "ignore:Consolidated metadata", "ignore:Variable time has datetime type"
)
every_form = pytest.mark.parametrize("road", ROADS.values(), ids=ROADS)
_MAIN = ("compare", "dataset", "--wind")
every_road = pytest.mark.parametrize("road", [ROADS[name] for name in _MAIN], ids=_MAIN)


def stamped_at_end(dataset, declared=True):
    """xarray counts the stamps and their bounds each from its own first value."""
    dataset = dataset.assign_coords(time=STARTS[1:])
    dataset["time_bnds"] = ("time", "nv"), np.c_[STARTS[:-1], STARTS[1:]]
    dataset["time"].attrs = {"bounds": "time_bnds"} if declared else {}
    return dataset


@every_form
@pytest.mark.parametrize("declared", [True, False])
def test_time_bounds_are_read_in_their_own_units(tmp_path, road, declared):
    path = saved(stamped_at_end(wind([3, 6, 9]), declared), tmp_path)
    raw = opened(path, decode_cf=False)
    assert raw.time.units != raw.time_bnds.units
    with warnings.catch_warnings(record=True) as caught:
        assert road(path) == approx(6)
    assert not [each for each in caught if "time bounds" in str(each.message)]


def test_profiles_take_their_month_from_the_bounds(tmp_path):
    months = read_profiles([saved(stamped_at_end(soundings()), tmp_path)]).month
    assert months.tolist() == np.repeat([1, 2, 3], 4).tolist()


@every_road
def test_bounds_that_contradict_their_stamps_are_refused(tmp_path, road):
    dataset = stamped_at_end(wind(5))
    dataset["time_bnds"] = dataset.time_bnds - np.timedelta64(365, "D")
    with pytest.raises(ConfigError, match="stamped 2003-02-01 whose bounds lie around 2002-01"):
        road(saved(dataset, tmp_path))


@every_road
@pytest.mark.filterwarnings("ignore:.*has no time bounds")
def test_an_option_says_which_month_a_first_instant_belongs_to(tmp_path, road):
    path = saved(wind([3, 6, 9], STARTS[1:]), tmp_path)
    assert [road(path, stamps=each) for each in (None, "start", "end")] == approx([3, 3, 6])
    with pytest.raises(ConfigError, match="start"):
        road(path, stamps="middle")


def test_a_line_says_which_month_a_first_instant_was_taken_for(tmp_path):
    path, line = saved(wind(5, STARTS[1:]), tmp_path), "stamped 2003-02-01 00:00 is taken for 2003-02"
    for source in (path, opened(path), opened(saved(stamped_at_end(wind(5)), tmp_path, "b.nc")).wind_speed):
        with pytest.warns(UserWarning, match=f"{line}.*2003-01, give --stamps-b end"):
            assert line in compare(calm(), source).warnings
    assert "warnings" not in compare(calm(), path, stamps_b="start").attrs
    for stamps, expected in ((None, True), ("start", False)):
        winds = field(path, "wind", stamps=stamps)
        winds.for_month("2003-02")
        assert (line in str(winds.warning)) == expected
    path = saved(soundings(STARTS[1:]), tmp_path, "c.nc")
    assert line in read_profiles([path]).warnings[0]
    assert (read_profiles([path]).month[0], read_profiles([path], "end").month[0]) == (2, 1)


@every_road
def test_the_stated_period_says_which_month_a_lone_first_instant_belongs_to(tmp_path, road):
    period = {"time_coverage_start": "2003-02-01T00:00:00Z", "time_coverage_end": "2003-02-28T23:59:59Z"}
    assert road(saved(wind(5, STARTS[2:3]).assign_attrs(period), tmp_path)) == approx(5)


@pytest.mark.filterwarnings("ignore:A is of")
def test_a_climatology_stamped_at_the_end_of_its_months(tmp_path):
    dataset = stamped_at_end(wind([3, 6, 9]))
    dataset["time"].attrs = {"climatology": "time_bnds"}
    path = saved(dataset, tmp_path)
    assert ROADS["--wind"](path) == approx(6)
    for source in (path, opened(path)):
        assert compare(calm(), source, match="climatology").difference.values == approx([-3, -6, -9])


FLAGGED = {
    "range of bytes": ("u1", 254, {"scale_factor": 0.2, "valid_range": np.uint8([0, 250])}),
    "unsigned": ("i1", -2, {"scale_factor": 0.2, "_Unsigned": "true", "valid_range": np.int8([0, -6])}),
    "unsigned fill": ("i1", -2, {"scale_factor": 0.2, "_Unsigned": "true", "missing_value": np.int16(254)}),
    "maximum": ("i2", 254, {"scale_factor": 0.2, "valid_max": np.int16(250)}),
    "physical range": ("i2", 254, {"scale_factor": 0.2, "valid_range": np.float32([0, 50])}),
}


def flagged(kind, times=MIDDLES, *, north=True):
    """7 m/s, with flags north of 60 S or nowhere."""
    dtype, flag, attributes = FLAGGED[kind]
    return wind(np.where(north & (LAT[:, None] > -60), flag, 35), times, dtype=dtype, **attributes)


@every_road
@pytest.mark.parametrize("kind", FLAGGED)
def test_flags_are_missing(tmp_path, road, kind):
    assert np.isnan(road(saved(flagged(kind), tmp_path)))


@every_form
def test_unsigned_bytes_beyond_127_are_values(tmp_path, road):
    assert road(saved(wind(-56, dtype="i1", **FLAGGED["unsigned"][2]), tmp_path)) == approx(40)


def test_land_is_no_ice(tmp_path):
    limits = {"_Unsigned": "true", "valid_range": np.int8([0, -56]), "scale_factor": 0.5, "units": "%"}
    ice = wind(np.where(LON < 90, -2, 80)[None], dtype="i1", **limits).rename(wind_speed="siconc")
    path = saved(ice, tmp_path, format="NETCDF3_CLASSIC")
    for source in (path, opened(path), opened(path).siconc):
        assert compare(calm("sea_ice", "%"), source).mean_b.values == approx(40)


def test_an_object_that_has_lost_its_packing_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="flags may pass for values"):
        compare(calm(), opened(saved(flagged("range of bytes"), tmp_path)).drop_encoding())


def test_profiles_and_matched_temperatures_leave_out_flags(tmp_path):
    packing = {"scale_factor": 0.5, "add_offset": 200.0, "valid_range": np.uint8([0, 250]), "units": "K"}
    dataset = soundings().isel(time=0, lat=0, drop=True)
    dataset["ta"] = (dataset.ta * 0 + 100).where(dataset.plev != 500, 254).astype("u1").assign_attrs(packing)
    dataset["tb"] = ("lon", "channel"), np.uint8([[100], [254]]), packing
    dataset["zenith"] = "lon", [0, np.pi / 6], {"units": "radians"}
    dataset["channel_name"] = "channel", [AMSUA.channels[0].name]
    found = read_matchups(
        [saved(dataset, tmp_path, encoding={"channel_name": {"dtype": "S1"}})], AMSUA.channels[:1]
    )
    assert found.temperature.max() == approx(250)
    assert found.observed[:, 0] == approx([250, np.nan], nan_ok=True)
    assert found.zenith == approx([0, 30])


@every_road
@pytest.mark.parametrize(("units", "value"), [("km/h", 36), ("knots", 36 / 1.852), ("1e-3 m s-1", 10000)])
def test_units(tmp_path, road, units, value):
    assert road(saved(wind(value, units=units), tmp_path)) == approx(10)


def test_a_month_s_total_is_spread_over_its_own_days(tmp_path):
    rain = wind([31 * 24, 28 * 24, 31 * 24], units="mm/month").rename(wind_speed="rain_rate")
    for source in (saved(rain, tmp_path), rain):
        assert compare(calm("rain_rate", "mm h-1"), source).difference.values == approx([-1, -1, -1])


def test_an_anomaly_in_celsius_is_the_same_in_kelvin(tmp_path):
    anomaly = wind(2, units="degC").rename(wind_speed="anomaly")
    for source in (saved(anomaly, tmp_path), anomaly):
        assert compare(calm("anomaly", "K"), source, "anomaly").bias.values == approx(-2)


def test_profiles_in_other_units(tmp_path):
    plain = soundings()
    other = plain.assign(
        ta=(plain.ta - 273.15).assign_attrs(plain.ta.attrs, units="degrees_C"),
        q=(plain.q * 1000).assign_attrs(units="1e-3"),
    ).assign_coords(plev=("plev", plain.plev.values / 10, {"units": "kPa"}))
    ours, theirs = (read_profiles([saved(each, tmp_path)]).air for each in (plain, other))
    assert theirs.temperature == approx(ours.temperature)
    assert theirs.vapour_pressure == approx(ours.vapour_pressure)


def displaced(dataset, name, degrees):
    """With true latitudes that are so far from the axis."""
    true = (dataset.lat + degrees * np.cos(np.radians(dataset.lon - 15))).variable
    true.attrs = {"units": "degrees_north"}
    dataset[name].attrs["coordinates"] = "geolat"
    return dataset.assign(geolat=true)


@every_road
def test_nominal_axes_are_refused(tmp_path, road):
    assert road(saved(displaced(wind(5), "wind_speed", 0), tmp_path)) == approx(5)
    with pytest.raises(ConfigError, match="true positions, in geolat, are up to 10 degrees"):
        road(saved(displaced(wind(5), "wind_speed", 10), tmp_path))


@pytest.mark.parametrize("road", ["compare", "--wind"])
def test_other_grids_that_pass_for_regular_are_refused(tmp_path, road):
    rotated, radians = wind(5), wind(5, lat=np.radians(LAT), lon=np.radians(LON))
    rotated["lat"].attrs = {"standard_name": "grid_latitude", "units": "degrees"}
    radians["lat"].attrs = {"units": "radians"}
    elsewhere = wind(5, coordinates="geolon_t geolat_t")
    for dataset, cause in ((rotated, "grid_latitude"), (radians, "radians"), (elsewhere, "geolon_t")):
        with pytest.raises(ConfigError, match=cause):
            ROADS[road](saved(dataset, tmp_path))


@every_road
def test_a_true_axis_overrules_a_nominal_one(tmp_path, road):
    dataset = wind(np.arange(6.0)[:, None], coordinates="true_lat")
    dataset["true_lat"] = "lat", LAT[::-1], {"units": "degrees_north"}
    assert road(saved(dataset, tmp_path)) == approx(2)


def test_profiles_lie_at_their_true_positions(tmp_path):
    profiles = read_profiles([saved(displaced(soundings(), "ta", 10), tmp_path)])
    assert profiles.latitude[:4] == approx([-5, -15 + 75**0.5, 25, 15 + 75**0.5])


@pytest.mark.parametrize("road", ["compare", "dataset"])
@pytest.mark.parametrize(("days", "expected"), [(1, np.nan), (25, np.nan), (26, 13.5)])
def test_a_cell_needs_nine_tenths_of_its_month(tmp_path, road, days, expected):
    dataset = wind(np.arange(1.0, 29), np.arange("2003-02-01", "2003-03-01", dtype="M8[D]"))
    dataset["wind_speed"][days:, 3, 0] = np.nan
    assert ROADS[road](saved(dataset, tmp_path)) == approx(expected, nan_ok=True)


def test_one_day_of_wind_does_not_stand_for_its_month(tmp_path):
    dataset = wind(5, np.arange("2003-02-01", "2003-03-01", dtype="M8[D]"))
    dataset["wind_speed"][1:, 1:] = np.nan
    month = field(saved(dataset, tmp_path), "wind").for_month("2003-02")
    assert [at(month, 75, 15, day) for day in ("2003-02-01", "2003-02-15")] == approx(
        [5, np.nan], nan_ok=True
    )


def test_steps_weigh_by_their_lengths(tmp_path):
    edges = np.array(["2003-02-01", "2003-02-22", "2003-03-01"], "M8[ns]")
    dataset = wind([4, 8], edges[:-1]).assign(time_bnds=(("time", "nv"), np.c_[edges[:-1], edges[1:]]))
    dataset["time"].attrs["bounds"] = "time_bnds"
    assert ROADS["compare"](saved(dataset, tmp_path)) == approx(5)


def test_one_step_a_month_may_be_stamped_on_any_day(tmp_path):
    path = saved(wind([3, 6, 9], ["2003-01-31", "2003-02-15", "2003-03-16"]), tmp_path)
    assert compare(calm(), path).difference.values == approx([-3, -6, -9])


def caps():
    """10 m/s north of 60 N and 2 m/s south of 60 S, with no row between."""
    lat = np.r_[-85:-60:10, 65:90:10].astype(float)
    dataset = wind(np.where(lat > 0, 10, 2)[:, None], lat=lat)
    dataset["lat"].attrs["bounds"] = "edges"
    return dataset.assign(edges=(("lat", "nv"), lat[:, None] + [-5, 5]))


@pytest.mark.parametrize("step", [30, 5], ids=["as source", "as target"])
def test_cells_end_at_their_bounds(tmp_path, step):
    path = saved(caps(), tmp_path)
    for source in (path, opened(path), opened(path).rename(lat="latitude")):
        north = compare(calm(step=step), source, region="north")
        assert north.map_b.dropna("lat").lat.min() > 60
    equator = calm(step=step)
    equator["wind_speed"] = equator.wind_speed.where(abs(equator.lat) > 60, 50)
    assert compare(equator, path).mean_a.values == approx(0)
    with pytest.raises(ConfigError, match="no bounds"):
        compare(calm(), saved(caps().drop_vars("edges"), tmp_path, "b.nc"))


def test_wind_is_not_carried_across_rows_that_a_file_lacks(tmp_path):
    month = field(saved(caps(), tmp_path), "wind").for_month("2003-02")
    values = [at(month, lat, 0, "2003-02-15") for lat in (-61, 0, 59, 61)]
    assert values == approx([2, np.nan, np.nan, 10], nan_ok=True)


def test_rss_wind_without_a_time_axis(reference):
    path = reference / "data/gridded/f17_ssmis_201911v7.nc"
    raw = opened(path, decode_cf=False).wind_speed
    lat, lon = (each.values for each in xr.broadcast(raw.latitude, raw.longitude))
    values = (
        field(path, "wind").for_month("2019-11").sample(lat, lon, np.full(len(lat), "2019-11-15", "M8[ms]"))
    )
    np.testing.assert_allclose(values[raw <= 250], 0.2 * raw.values[raw <= 250], atol=1e-4)
    assert np.nanmax(values) == approx(0.2 * raw.values[raw <= 250].max())
    assert compare(opened(path), path, "wind_speed").cells == (raw <= 250).sum()


def test_the_commands_print_the_line_and_take_the_option(tmp_path, capsys):
    def printed(*arguments):
        with pytest.raises(SystemExit, match="0"):
            main([str(each) for each in arguments])
        return capsys.readouterr()

    a, b = saved(wind([3, 6, 9]), tmp_path), saved(wind([3, 6, 9], STARTS[1:]), tmp_path, "b.nc")
    assert printed("compare", a, b).err.count("is taken for 2003-02") == 1
    output = printed("compare", a, b, "--stamps-b", "end")
    assert (next(csv.DictReader(output.out.splitlines()))["bias"], output.err) == ("0", "")
    fields = SeaFields(load_workflow({"ancillary": {"wind": str(b)}}), Scope())
    fields.for_month("2003-02")
    assert "--wind-stamps end" in fields.notes()[0]
    fields = SeaFields(load_workflow({"ancillary": {"wind": str(b), "wind_stamps": "end"}}), Scope())
    assert (at(fields.for_month("2003-02")["wind"], 0, 0, "2003-02-15"), fields.notes()) == (6, [])
