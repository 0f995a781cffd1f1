import numpy as np
import pandas as pd
import pytest

from reprocess.errors import ConfigError

LEVELS = np.arange(1010.0, 99, -10)
# With q = 0.016 (p / 1010)^3, the column holds q0 p0 / 4g.
TPW = 0.016 * 101_000 / 4 / 9.80665


def sounding(pressure=LEVELS, time="2003-01-14 12:00", lat=10.0, moisture=0.016):
    temperature = 300 + 45 * np.log(pressure / 1010)
    columns = {
        "pressure": pressure,
        "temperature": temperature,
        "humidity": moisture * (pressure / 1010) ** 3,
    }
    return pd.DataFrame({"time": pd.Timestamp(time), "lat": lat, "lon": 20.0, **columns})


def csv(*frames):
    return pd.concat(frames).to_csv(index=False)


def test_a_sounding_is_one_point_with_profiles_and_their_integral(read):
    points = read(csv(sounding().assign(wind_speed=30.0)), levels=(1020, 925, 500, 50))
    assert (len(points), points.surface_pressure.tolist(), points.row.tolist()) == (1, [1010], [2])
    assert points.values.keys() == {"temperature", "humidity", "tpw"}
    inside = np.array([np.nan, 925, 500, np.nan]) / 1010
    np.testing.assert_allclose(points.values["temperature"][0], 300 + 45 * np.log(inside))
    np.testing.assert_allclose(points.values["humidity"][0], 0.016 * inside**3)
    assert points.values["tpw"] == pytest.approx([TPW], rel=1e-3)


@pytest.mark.parametrize(
    ("heading", "value"),
    [  # At 20 C water's saturation pressure is 23.39 hPa, and at 10 C 12.28 hPa.
        ("dew point temperature_C", 10),
        ("dewpoint depression (C)", 10),
        ("RH", 52.5),
        ("humidity (%)", 52.5),
        ("mixing ratio_g/kg", 7.733),
        ("q (g/kg)", 7.674),
    ],
)
def test_measures_of_moisture(read, heading, value):
    text = f"time,lat,lon,p (Pa),T (degC),{heading}\n2003-01-14 12:00,1,2,100000,20,{value}\n"
    assert read(text).values["humidity"][0, 0] == pytest.approx(
        0.622 * 12.28 / (1000 - 0.378 * 12.28), rel=2e-3
    )


@pytest.mark.parametrize("drifts", [False, True])
@pytest.mark.parametrize("downwards", [False, True])
def test_rows_are_divided_into_soundings(read, drifts, downwards):
    frames = [sounding(), sounding(lat=40.0, moisture=0.008), sounding(lat=40.0, time="2003-01-14 12:50")]
    for frame in frames if drifts else ():
        frame["time"] += pd.to_timedelta(np.arange(len(frame)) * 30, "s")
        frame["lon"] += np.arange(len(frame)) * 0.01
    points = read(csv(*(frame[::-1] if downwards else frame for frame in frames)))
    assert points.values["tpw"] == pytest.approx([TPW, TPW / 2, TPW], rel=1e-3)
    assert (points.lat.tolist(), points.lon.tolist()) == ([10, 40, 40], [20, 20, 20])
    assert points.time[2] == np.datetime64("2003-01-14T12:50")


def test_rows_may_be_sorted_by_level(read):
    rows = pd.concat([sounding(), sounding(lat=10.5, moisture=0.008)]).sort_values("pressure", kind="stable")
    assert read(csv(rows)).values["tpw"] == pytest.approx([TPW, TPW / 2], rel=1e-3)


@pytest.mark.parametrize("unseen", [(0, 450), (550, 800), (960, 1100)])
def test_a_sounding_that_misses_part_of_the_vapour_gives_no_tpw(read, unseen):
    gappy = sounding(lat=40.0)
    gappy.loc[gappy["pressure"].between(*unseen), "humidity"] = -9999
    points = read(csv(sounding(), gappy), levels=[np.mean(unseen) - 50])
    assert np.isnan([points.values["tpw"][1], points.values["humidity"][1, 0]]).all()
    assert np.isfinite(points.values["temperature"]).all()
    assert any("1 of 2 soundings give no tpw" in note for note in points.notes)


def test_the_ground_is_not_assumed_at_a_standard_level_aloft(read):
    points = read(csv(sounding(np.array([850.0, 700, 500, 400, 300]))))
    assert np.isnan(points.surface_pressure).all()
    assert "tpw" not in points.values


def test_levels_under_a_stated_ground_are_left_out(read):
    points = read(csv(sounding().assign(surface_pressure=900.0)))
    assert np.isnan(points.values["temperature"][0, 0])
    assert points.values["tpw"] == pytest.approx([TPW * (900 / 1010) ** 4], rel=1e-3)


def test_a_stations_barometer_and_thermometer_make_no_sounding(read):
    text = "time,station,lat,lon,pwv,pressure,temperature\n" + "".join(
        f"2003-01-14 12:{minute}0,{name},{lat},20,{pwv},{pressure},15\n"
        for minute in range(4)
        for name, lat, pwv, pressure in (("coast", 10.0, 40, 1010 - minute), ("peak", 10.2, 12, 700))
    )
    assert {name: values.tolist() for name, values in read(text).values.items()} == {"tpw": [40, 12] * 4}


def test_celsius_without_units_is_refused(read):
    frame = sounding()
    with pytest.raises(ConfigError, match="--units temperature=degC"):
        read(csv(frame.assign(temperature=frame["temperature"] - 273.15)))


def test_a_column_that_counts_the_rows_does_not_part_them(read):
    assert len(read(csv(sounding().assign(id=range(len(LEVELS)), wind=30)))) == 1


def test_winds_aloft_are_never_taken_for_the_surfaces(read):
    scattered = sounding().assign(wind=30, lat=np.resize([0, 40], len(LEVELS)), lon=range(len(LEVELS)))
    with pytest.raises(ConfigError, match="form no soundings"):
        read(csv(scattered))


def test_the_seas_pressure_is_a_depth(read):
    rows = "".join(f"2003-01-14 12:00,1,2,{depth},{20 - depth},{20 - depth}\n" for depth in (1, 5, 9, 11))
    points = read("time,lat,lon,pressure (dbar),temperature (C),water temperature (C)\n" + rows)
    assert points.values == {"sst": pytest.approx([292.15])}
