import gzip

import numpy as np
import pytest
import xarray as xr

from reprocess.errors import ConfigError

HOURS = {"units": "hours since 2003-01-14", "standard_name": "time"}
NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
VAPOUR = {"standard_name": "atmosphere_mass_content_of_water_vapor", "units": "cm"}
QC = {
    "flag_values": np.int8([0, 1, 2, 3, 4]),
    "flag_meanings": "unknown good_data probably_good_data potentially_correctable_bad_data bad_data",
}
NAN = np.nan


def stations(**variables):
    names = ("station", np.array([b"A", b"Bb"]), {"cf_role": "timeseries_id"})
    return xr.Dataset(
        {"y": ("station", [10.0, 20], NORTH), "x": ("station", [30.0, 200], EAST), "n": names} | variables
    )


GEOMETRIES = {
    "orthogonal": stations(
        t=("t", [0, 1, 2], HOURS), v=(("t", "station"), [[3, NAN], [4, NAN], [NAN, 5]], VAPOUR)
    ),
    "incomplete": stations(
        t=(("station", "obs"), [[0, 1], [2, NAN]], HOURS), v=(("station", "obs"), [[3, 4], [5, NAN]], VAPOUR)
    ),
    "contiguous": stations(
        count=("station", [2, 1], {"sample_dimension": "obs"}),
        t=("obs", [0, 1, 2, 3], HOURS),
        v=("obs", [3, 4, 5, 6], VAPOUR),
    ),
    "indexed": stations(
        index=("obs", [0, -1, 0, 1], {"instance_dimension": "station", "_FillValue": -1}),
        t=("obs", [0, 9, 1, 2], HOURS),
        v=("obs", np.int16([300, 600, 400, 500]), VAPOUR | {"scale_factor": 0.01}),
    ),
    "points with plain names": xr.Dataset(
        {
            "time": ("obs", [f"2003-01-14T0{hour}:00Z" for hour in range(3)]),
            "lat": ("obs", [10, 10, 20]),
            "lon": ("obs", [30, 30, -160]),
            "station": ("obs", ["A", "A", "Bb"]),
            "PWV": ("obs", [30, 40, 50]),
        }
    ),
}


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_every_geometry_gives_the_same_points(read, geometry):
    points = read(GEOMETRIES[geometry])
    assert points.time.astype("M8[h]").astype(str).tolist() == [f"2003-01-14T0{hour}" for hour in range(3)]
    assert (points.lat.tolist(), points.lon.tolist()) == ([10, 10, 20], [30, 30, -160])
    assert points.station.tolist() == ["A", "A", "Bb"]
    assert points.values == {"tpw": pytest.approx([30, 40, 50])}


def test_a_packed_classic_file_is_read_and_named_in_errors(read):
    packed = gzip.compress(bytes(GEOMETRIES["contiguous"].to_netcdf(engine="scipy")))
    assert read(packed).station.tolist() == ["A", "A", "Bb"]
    with pytest.raises(ConfigError, match=r"points\.dat: --column tpw: unknown variable 'w'"):
        read(packed, columns={"tpw": "w"})


def mooring(lat=(0.0,)):
    wind = {"standard_name": "wind_speed", "units": "m/s", "ancillary_variables": "quality"}
    water = {"standard_name": "sea_water_temperature", "units": "degree_Celsius"}
    return xr.Dataset(
        {
            "TIME": ("TIME", [0, 1, 2], HOURS),
            "LATITUDE": ("LATITUDE", list(lat), NORTH),
            "LONGITUDE": ("LONGITUDE", [220.0] * len(lat), EAST),
            "HEIGHT": ("HEIGHT", [4.0], {"units": "meters", "positive": "up"}),
            "DEPTH": ("DEPTH", [1.0, 5.0, 100.0], {"units": "meters", "positive": "down"}),
            "WSPD": (
                ("TIME", "HEIGHT", "LATITUDE")[: 3 if len(lat) == 1 else 2],
                np.full((3, 1, 1)[: 3 if len(lat) == 1 else 2], 8.0),
                wind,
            ),
            "quality": (("TIME", "HEIGHT"), np.int8([[1], [3], [0]]), QC),
            "TEMP": (("TIME", "DEPTH"), [[27, 26, 15], [30, 25, 15], [NAN, NAN, 15]], water),
            "TEMP_QC": (("TIME", "DEPTH"), np.int8([[2, 1, 1], [4, 1, 1], [1, 1, 1]]), QC),
            "AIRT": (("TIME", "HEIGHT"), [[25.0]] * 3, {"standard_name": "air_temperature", "units": "degC"}),
            "ATMS": (("TIME", "HEIGHT"), [[1000.0]] * 3, {"standard_name": "air_pressure", "units": "hPa"}),
        },
        attrs={"platform_code": "0n140w"},
    )


def test_a_mooring_with_flags_a_height_and_depths(read):
    points = read(mooring())
    assert points.values.keys() == {"wind_speed", "sst"}
    assert (set(points.station), set(points.lon)) == ({"0n140w"}, {-140})
    wind, sst = (points[np.isfinite(points.values[name])] for name in ("wind_speed", "sst"))
    assert [time.hour for time in wind.time.tolist()] == [0, 2]
    assert wind.values["wind_speed"] == pytest.approx([8.72, 8.72], abs=0.005)
    assert sst.values["sst"] == pytest.approx([300.15, 298.15])


def test_positions_on_a_dimension_as_long_as_time_are_a_track(read):
    assert read(mooring(lat=(1.0, 2.0, 3.0)), ["wind_speed"]).lat.tolist() == [1, 3]


def test_a_negative_depth_is_an_anemometers_height(read):
    dataset = mooring().assign(HEIGHT=("HEIGHT", [-4.0], {"units": "m", "positive": "down"}))
    assert read(dataset, ["wind_speed"]).values["wind_speed"] == pytest.approx([8.72, 8.72], abs=0.005)


def test_degrees_west_and_another_spelling_of_the_units_attribute(read):
    dataset = GEOMETRIES["orthogonal"].drop_vars(["x", "v"])
    dataset["lon"] = ("station", [30.0, 200], {"units": "degrees_west"})
    dataset["wind"] = ("station", [36.0, 18], {"unit": "knots"})
    points = read(dataset.isel(t=0))
    assert points.lon.tolist() == [-30, 160]
    assert points.values == {"wind_speed": pytest.approx([18.52, 9.26])}


def test_flags_of_bits(read):
    bits = {"flag_masks": np.int8([1, 2]), "flag_meanings": "daytime sensor_failure"}
    dataset = GEOMETRIES["contiguous"].assign(v_qc=("obs", np.int8([1, 3, 0, 0]), bits))
    assert read(dataset).values == {"tpw": pytest.approx([30, 50])}


def test_flags_without_meanings_need_the_good_ones_named(read):
    dataset = GEOMETRIES["contiguous"].assign(v_qc=("obs", np.int8([1, 4, -9, 1]), {"_FillValue": -9}))
    with pytest.raises(ConfigError, match=r"'v_qc' flags 'v' with 1, 4; .* --good-flags"):
        read(dataset)
    assert read(dataset, good_flags=[1]).values == {"tpw": pytest.approx([30, 50])}


def test_daily_means_have_no_time_of_day(read):
    dataset = stations(
        t=("t", [12], HOURS | {"bounds": "ends"}),
        ends=(("t", "two"), [[0, 24]]),
        v=(("t", "station"), [[3, 4]], VAPOUR),
    )
    assert not read(dataset).has_time_of_day.any()


def test_ragged_soundings_at_stations(read):
    pressure = np.r_[1000:199:-50, 1000:499:-50].astype(float)
    dataset = stations(
        index=("profile", [1, 0], {"instance_dimension": "station"}),
        count=("profile", [17, 11], {"sample_dimension": "obs"}),
        t=("profile", [0, 12], HOURS),
        p=("obs", pressure * 100, {"standard_name": "air_pressure", "units": "Pa"}),
        ta=("obs", pressure / 20 - 30, {"standard_name": "air_temperature", "units": "degC"}),
        hus=("obs", pressure / 100, {"standard_name": "specific_humidity", "units": "g/kg"}),
    )
    points = read(dataset)
    assert points.station.tolist() == ["Bb", "A"]
    np.testing.assert_allclose(points.values["temperature"], [[293.15, 285.65, 268.15]] * 2)
    np.testing.assert_allclose(points.values["tpw"], [0.006 * 80_000 / 9.80665, NAN])


def test_soundings_on_common_levels_keep_the_files_own_tpw(read):
    dataset = stations(
        t=("station", [0, 12], HOURS),
        level=("level", [500, 850, 1000], {"units": "millibars"}),
        temperature=(("level", "station"), [[260, 250], [280, 275], [290, NAN]], {"units": "K"}),
        v=("station", [3, 4], VAPOUR),
    )
    values = read(dataset).values
    np.testing.assert_array_equal(values["temperature"][2:], [[290, 280, 260], [NAN, 275, 250]])
    np.testing.assert_array_equal(values["tpw"], [30, 40, NAN, NAN])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"w": ("obs", [3, 4, 5, 6], VAPOUR)}, "'v' and 'w' could each be tpw"),
        ({"count": ("station", [3, 2], {"sample_dimension": "obs"})}, "counts in count add up to 5"),
        ({"count": ("station", [2, 1])}, "v has no time|no latitude"),
        ({"t": ("obs", [0, 1, 2, 3])}, "v has no time"),
    ],
)
def test_what_cannot_be_read_is_named(read, change, message):
    with pytest.raises(ConfigError, match=message):
        read(GEOMETRIES["contiguous"].assign(change))
