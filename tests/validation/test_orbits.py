"""Pairing points with the footprints of orbits."""

import logging
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import reprocess
from reprocess.errors import ConfigError, RecordWarning, ReprocessError
from reprocess.instruments import Band
from reprocess.retrievals import Product, SurfaceType, retrieval
from reprocess.retrievals.products import TPW
from reprocess.swath import Kind
from reprocess.validation.windows import Windows
from tests.validation.points import NOON, haversine, match, minutes, overpass, write_points

pytestmark = pytest.mark.filterwarnings("ignore::reprocess.errors.RecordWarning")


@pytest.mark.parametrize(
    ("lats", "lons"), [((-2, 2), (178, 182)), ((88, 90), (-180, 180))], ids=["date line", "pole"]
)
def test_pairs_are_those_of_a_search_of_every_footprint(job, lats, lons):
    random = np.random.default_rng(0)

    def places(*shape):
        return random.uniform(*lats, shape), (random.uniform(*lons, shape) + 180) % 360 - 180

    swaths = []
    for platform, start in (("f13", 0), ("f13", 100), ("f14", 40)):
        lat, lon = places(1, 64)
        lat = np.minimum(lat + 0.01 * np.arange(6)[:, None], 90)
        tb = np.where(random.random((6, 64)) < 0.4, np.nan, random.uniform(180, 200, (6, 64)))
        path = job.ssmi(str(NOON + minutes(start)), 6, platform=platform, lat=lat, lon=lon, tb={"19v": tb})
        swaths.append((platform, reprocess.open_swath(path)))
    time = NOON + minutes(random.uniform(-80, 180, 150))
    lat, lon = places(150)
    points = write_points(job, time, lat, lon, station=[f"s{n}" for n in range(150)], tb_19v=190.0)

    expected = []
    for platform, swath in swaths:
        tb = swath["tb"].isel(channel=0).transpose("scan", "fov").values
        for number in range(150):
            distance = haversine(lat[number], lon[number], swath["lat"], swath["lon"])
            late = (swath["time"].values - time[number])[:, None] / np.timedelta64(1, "m")
            if (near := (distance <= 40) & (np.abs(late) <= 70) & np.isfinite(tb)).any():
                scan, view = np.unravel_index(np.where(near, distance, np.inf).argmin(), near.shape)
                found = late[scan, 0], distance[scan, view], tb[scan, view], view, near.sum()
                expected.append((platform, f"s{number}", *found))
    names = ["platform", "station", "time_difference_min", "distance_km", "satellite", "view", "footprints"]
    expected = pd.DataFrame(sorted(expected), columns=names)
    pairs = match(job, points, products="tb_19v", distance=40, time_window=70).pairs
    assert len(expected) > 100
    assert expected.duplicated(["platform", "station"]).any()
    pairs = pairs[names].sort_values(names[:3], ignore_index=True)
    pd.testing.assert_frame_equal(pairs, expected, check_dtype=False, atol=1e-4)


@pytest.mark.parametrize("start", [NOON, np.datetime64("2000-03-31T23:59:24")], ids=["noon", "month's end"])
def test_an_overpass_in_overlapping_files_gives_the_pair_of_one_whole_file(job, start):
    points = write_points(job, start, 0.03, -125.02, tpw=30.0)
    whole = overpass(job, start)
    expected = match(job, points).pairs.drop(columns="orbit")
    whole.unlink()
    overpass(job, start, 12, folder="a")
    overpass(job, start, 11, first_scan=9, folder="b")
    overpass(job, start, 12, folder="copy")
    pd.testing.assert_frame_equal(match(job, points).pairs.drop(columns="orbit"), expected)
    lat, lon = np.meshgrid(0.2 * np.arange(-10, 10), -125 + 0.2 * np.arange(-32, 32))
    assert expected["footprints"].tolist() == [(haversine(0.03, -125.02, lat, lon) <= 50).sum()]


def test_a_pair_holds_the_value_that_the_record_grids_from_the_earlier_file(job):
    lat, lon = 2.0 * np.arange(4)[:, None] + 0.5, np.linspace(-130.9, -119.1, 64)
    blank = np.where(np.arange(64) == 20, 0, np.nan)
    for name, start, first_scan, warmer in (("b", "2000-03-10T12:00", 0, 0), ("a", "2000-03-10T12:00", 2, 5)):
        tb = {"22v": 235 + warmer + blank}
        job.ssmi(
            start,
            2 + 2 * (not first_scan),
            first_scan=first_scan,
            lat=lat[first_scan:],
            lon=lon,
            tb=tb,
            name=f"{name}.nc",
        )
    job.run(grid={"resolution": 1})
    pairs = match(job, write_points(job, NOON, lat[:, 0], lon[20], tpw=30.0)).pairs
    cells = job.open().isel(time=0).sel(lat=lat[:, 0]).sel(lon=lon[20], method="nearest")
    assert cells["tpw_count"].values.tolist() == [1] * 4
    assert_array_equal(pairs["satellite"], cells["tpw"])


@pytest.mark.parametrize(
    ("columns", "wander", "speed"),
    [({}, 0, 0), ({}, 0.006, 0), ({"station": "ship"}, 0, 0.05)],
    ids=["mooring", "swinging mooring", "named ship"],
)
def test_frequent_reports_count_an_overpass_once(job, columns, wander, speed):
    overpass(job)
    overpass(job, NOON + minutes(101))
    steps = np.arange(-6, 18)
    lat = wander * np.random.default_rng(0).uniform(-1, 1, steps.size)
    points = write_points(
        job, NOON + minutes(10 * steps), lat, -125 + speed * steps, tpw=30.0 + steps, **columns
    )
    assert match(job, points).pairs["reference"].tolist() == [30, 40]


def test_distant_ships_of_one_name_are_different_stations(job):
    overpass(job)
    points = write_points(
        job, NOON + minutes([0, 10, 0, 10]), 0, [-128, -128, -122, -122], tpw=30.0, station="SHIP"
    )
    assert match(job, points).pairs["lon"].tolist() == [-128, -122]


def test_an_unnamed_ship_is_warned_of(job):
    overpass(job)
    points = write_points(job, NOON + minutes(10 * np.arange(6)), 0, -125 + 0.05 * np.arange(6), tpw=30.0)
    with pytest.warns(RecordWarning, match="name the ships"):
        match(job, points)


def test_the_nearest_report_with_a_value_stands_for_each_product(job):
    overpass(job)
    points = write_points(job, NOON + minutes([0, 10]), 0, -125, tpw=[np.nan, 31], wind_speed=[5.0, 6.0])
    pairs = match(job, points).pairs
    assert dict(zip(pairs["variable"], pairs["reference"], strict=True)) == {"tpw": 31, "wind_speed": 5}


def constant(name, value, error):
    diagnostic = Product("tpw_error", "error", "kg m-2", None, (0, 99))
    declare = retrieval(
        name,
        version="1",
        sensors=["ssmi"],
        products=[TPW],
        diagnostics=[diagnostic],
        channels=[Band(22.235)],
        takes=Kind.BRIGHTNESS,
        surfaces=[SurfaceType.SEA],
        citation="",
    )
    return declare(lambda scene: (np.full(len(scene), value), np.full(len(scene), error)))


def test_algorithms_side_by_side_keep_their_own_errors(job):
    overpass(job)
    points = write_points(job, NOON, 0, -125, tpw=30.0)
    own = [constant("low", 28, 1), constant("high", 35, 2)]
    pairs = match(job, points, products="dry=tpw:low,wet=tpw:high", retrievals=own).pairs
    rows = pairs[["variable", "algorithm", "difference", "satellite_error"]].values.tolist()
    assert rows == [["dry", "low", -2, 1], ["wet", "high", 5, 2]]


def test_only_files_at_the_points_times_are_read_and_the_unusable_are_reported(job, caplog):
    good, early = overpass(job), overpass(job, NOON - minutes(300))
    broken = overpass(job, NOON + minutes(30))
    for path in (early, broken):
        path.write_bytes(b"no orbit")
    points = write_points(job, NOON, 0, -125, tpw=30.0)
    with caplog.at_level(logging.INFO, "reprocess"):
        result = match(job, points)
    assert (list(result.rejected), result.pairs["orbit"].tolist()) == ([str(broken)], [good.name])
    assert good.name in caplog.text
    assert early.name not in caplog.text
    with pytest.raises(ReprocessError, match="strict"):
        match(job, points, strict=True)


def test_a_file_is_searched_on_the_day_of_its_scans_once_its_name_has_misled(job):
    named = overpass(job)
    named.unlink()
    overpass(job, NOON + minutes(2880), name=named.name)
    points = write_points(job, NOON + minutes([0, 2880]), 0, -125, tpw=[30.0, 31.0])
    assert match(job, points).pairs["reference"].tolist() == [31]


def test_platforms_and_the_period_limit_the_pairs(job):
    april = NOON + minutes(31 * 1440)
    for start, platform in ((NOON, "f13"), (NOON, "f14"), (april, "f13")):
        overpass(job, start, platform=platform)
    points = write_points(job, [NOON, april], 0, -125, tpw=[30.0, 31.0])
    pairs = match(job, points, platforms="F13", period={"end": "2000-03"}).pairs
    assert pairs[["platform", "reference"]].values.tolist() == [["f13", 30]]


@pytest.mark.slow
def test_a_cluster_gives_the_same_files(job, client, tmp_path):
    starts = NOON + minutes([0, 719.5, 1500, 3000])
    for start in starts:
        overpass(job, start, tb={"22v": np.random.default_rng(0).uniform(232, 238, (20, 64))})
    random = np.random.default_rng(1)
    points = write_points(
        job, np.repeat(starts, 20), *random.uniform([-2, -130], [2, -120], (80, 2)).T, tpw=30.0
    )
    match(job, points, output=tmp_path / "inline")
    job.client = client
    assert len(match(job, points, output=tmp_path / "dask").pairs) == 80
    for name in ("pairs.csv", "statistics.csv"):
        assert (tmp_path / "dask" / name).read_bytes() == (tmp_path / "inline" / name).read_bytes()


@pytest.mark.parametrize(
    ("late", "lat", "options", "message"),
    [
        (
            1440,
            0,
            {},
            "points are of 2000-03-11 12:00 and the orbits of 2000-03-10 12:00 to 2000-03-10 12:01",
        ),
        (0, 3.8, {}, r"nearest footprint is 222\.4 km away"),  # 2 degrees beyond the last scan
        (61, 0, {}, r"but 60\.2 min from their times"),  # scan 12 is the last within 50 km, at 45.6 s
        (0, 0, {"tb": {"22v": np.nan}}, "none has a value of tpw"),
    ],
)
def test_no_pair_is_an_error_that_gives_the_cause(job, late, lat, options, message):
    overpass(job, **options)
    with pytest.raises(ReprocessError, match=message):
        match(job, write_points(job, NOON + minutes(late), lat, -125, tpw=30.0))


def test_a_product_that_no_sensor_makes_is_named(job):
    job.amsua("2010-01-10T12:00")
    with pytest.raises(ConfigError, match="wind_speed is not made from AMSU-A"):
        match(job, write_points(job, "2010-01-10T12:00", 0, -125, wind_speed=7.0))


@pytest.mark.parametrize(
    ("distance", "time", "expected"),
    [
        (25, 30, (25, 30)),
        ("25", "30", (25, 30)),
        ("25km", "30min", (25, 30)),
        ("10 miles", "1.5 hours", (16.09344, 90)),
        ("10 nmi", "3H", (18.52, 180)),
        ("500 m", "30m", (0.5, 30)),
        (None, "1d", (50, 1440)),
        (None, "90s", (50, 1.5)),
        (None, "30 mins", (50, 30)),
        (None, timedelta(hours=2), (50, 120)),
    ],
)
def test_windows_take_numbers_and_units(distance, time, expected):
    assert_allclose(Windows.parse(distance, time), expected)


@pytest.mark.parametrize(
    "given",
    [
        *((distance, None) for distance in (0, -5, "far", "5 h", "25 nm", 5000, np.nan, "2,5")),
        *((None, time) for time in (0, -5, "soon", "5 km", "1,5h", "inf", "")),
    ],
)
def test_a_window_that_means_nothing_is_refused(given):
    with pytest.raises(ConfigError, match="write it as"):
        Windows.parse(*given)


@pytest.mark.slow
def test_points_at_real_footprints_find_those_footprints(job, amsua_files, ssmi_file):
    files, tables = [*amsua_files.values(), ssmi_file], []
    for path in files:
        swath = reprocess.retrieve(reprocess.open_swath(path), products=["tpw"])
        table = swath[["tpw"]].reset_coords()[["time", "lat", "lon", "tpw"]].to_dataframe(["scan", "fov"])
        tables.append(table.reset_index().dropna().sample(100, random_state=0).assign(orbit=path.name))
    table = pd.concat(tables).sort_values(["time", "fov"])
    points = write_points(job, table["time"] + minutes(7), table["lat"], table["lon"], tpw=30.0)
    pairs = reprocess.matchup(points, inputs=files, cluster={"workers": 0}).pairs.sort_values(
        ["time", "view"]
    )
    assert pairs[["orbit", "view"]].values.tolist() == table[["orbit", "fov"]].values.tolist()
    assert_array_equal(pairs["satellite"], table["tpw"])
    assert pairs["distance_km"].max() < 0.01
    assert (pairs["time_difference_min"] == -7).all()


@pytest.mark.slow
def test_points_at_every_footprint_of_a_real_pair_of_sounders_add_up_to_the_record(job, reference):
    tables = []
    for name in ("amse", "mhse"):
        path = next((reference / "data" / "bufr").glob(f"{name}*"))
        swath = reprocess.open_swath(job.add(path.read_bytes(), path.name))
        tables.append(swath.reset_coords()[["time", "lat", "lon"]].to_dataframe().dropna())
    table = pd.concat(tables)
    stations = [f"s{number}" for number in range(len(table))]
    points = write_points(
        job, table["time"], table["lat"], table["lon"], station=stations, rain_rate=0.0, lst=290.0
    )
    pairs = match(job, points, distance=0.1).pairs.drop_duplicates(
        ["variable", "satellite_time", "view", "sensor"]
    )
    job.run(products=["rain_rate", "lst"])
    record = job.open("metopa")
    assert set(pairs["sensor"]) == {"amsua", "mhs"}
    for name, own in pairs.groupby("variable"):
        count = record[f"{name}_count"]
        assert len(own) == count.sum()
        assert_allclose(own["satellite"].sum(), (record[name] * count).sum(), rtol=1e-5)


def test_dates_without_times_are_refused(job, tmp_path):
    overpass(job)
    (points := tmp_path / "daily.csv").write_text("date,lat,lon,tpw\n2000-03-10,0,-125,30\n")
    with pytest.raises(ConfigError, match="no times of day"):
        match(job, points)
