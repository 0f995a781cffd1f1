"""Pairing points with the cells of a record."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import reprocess
from reprocess.errors import ConfigError, ReprocessError, StoreError
from tests.jobs import Job
from tests.validation.points import NOON, minutes, overpass, write_points

pytestmark = pytest.mark.filterwarnings("ignore::reprocess.errors.RecordWarning")
APRIL = np.datetime64("2000-04-01T00:00", "ms")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    job = Job(tmp_path_factory.mktemp("record"))
    overpass(job, tb={"22v": 232})
    overpass(job, NOON + minutes(700), 15, tb={"22v": 238}, ascending=False)
    overpass(job, platform="f14", tb={"22v": 234})
    overpass(job, APRIL + minutes(600), tb={"22v": 236})
    job.run(products=["tpw", "second=tpw"])
    return job


@pytest.mark.slow
def test_the_points_of_a_cell_and_month_count_once_for_each_platform_and_the_merge(built):
    time = [NOON, NOON + minutes(5), APRIL - 1, APRIL, NOON]
    points = write_points(built, time, [1, 2, 9.9, 1, 50], -125, tpw=[20.0, 22.0, 30.0, 40.0, 10.0])
    result = reprocess.matchup(points, record=built.store)
    pairs = result.pairs.query("variable == 'tpw'")
    assert pairs[["platform", "reference", "points", "days"]].values.tolist() == [
        ["merged", 24, 3, 2],
        ["merged", 40, 1, 1],
        ["f13", 24, 3, 2],
        ["f13", 40, 1, 1],
        ["f14", 24, 3, 2],
    ]
    merged, f13, f14 = (built.open(group).sel(lat=5, lon=-125) for group in (None, "f13", "f14"))
    assert f13["tpw"][0].count() == 2
    assert_allclose(
        pairs["satellite"], [*merged["tpw"], *f13["tpw"].mean("node"), f14["tpw"][0].mean()], rtol=1e-6
    )
    assert pairs["footprints"].tolist()[2:4] == f13["tpw_count"].sum("node").values.tolist()
    overall = result.statistics.query("by == 'overall'")
    assert overall[["variable", "platform", "count"]].values.tolist() == [
        ["second", "merged", 2],
        ["tpw", "merged", 2],
    ]
    assert (result.points, result.matched) == (5, 4)
    assert "is not the retrieval's error" in result.warnings[-1]


def test_a_repeated_report_counts_once(built):
    points = write_points(built, NOON + minutes([0, 0, 5]), 1, -125, tpw=[20.0, 20.0, 30.0])
    pairs = reprocess.matchup(points, record=built.store, products="tpw", platforms="f14").pairs
    assert pairs[["reference", "points"]].values.tolist() == [[25, 2]]


def test_points_in_an_incomplete_month_and_products_that_the_points_lack_are_named(job):
    march, may = NOON, NOON + minutes(61 * 24 * 60)
    for time, month in ((march, "2000-03"), (may, "2000-05")):
        overpass(job, time)
        job.run(products=["tpw", "clw"], period={"start": month, "end": month})
    points = write_points(job, [march, APRIL, may], 1, -125, tpw=30.0)
    result = reprocess.matchup(points, record=job.store, products="tpw,clw")
    assert result.matched == 2
    assert "the points have no clw" in result.warnings
    assert any(
        text.startswith("1 of the points") and "2000-04 is not complete" in text for text in result.warnings
    )
    with pytest.raises(ReprocessError, match="2000-04 is not complete"):
        reprocess.matchup(write_points(job, APRIL, 1, -125, tpw=30.0), record=job.store)


def test_only_the_chunks_of_the_points_periods_are_read(built, tmp_path):
    copy = shutil.copytree(built.store, tmp_path / "copy.zarr")
    shutil.rmtree(copy / "f13" / "tpw" / "c" / "0")
    chosen = {"record": copy, "products": "tpw", "platforms": "f13"}
    assert len(reprocess.matchup(write_points(built, APRIL, 1, -125, tpw=30.0), **chosen).pairs) == 1
    with pytest.raises(StoreError):
        reprocess.matchup(write_points(built, NOON, 1, -125, tpw=30.0), **chosen)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"distance": 50}, "are for orbits"),
        ({"time_window": "1h"}, "are for orbits"),
        ({"inputs": "orbits"}, "either orbits .* not both"),
        ({"calibration": {"tables": "table.yaml"}}, "takes no calibration settings or tables"),
        ({"products": "tpw:1dvar"}, "algorithms are fixed"),
        ({"products": "clw"}, "unknown variable 'clw'"),
        ({"platforms": "f15"}, "unknown platform 'f15'"),
    ],
)
def test_what_would_have_no_effect_is_refused(built, keys, message):
    with pytest.raises(ConfigError, match=message):
        reprocess.matchup(write_points(built, NOON, 1, -125, tpw=30.0), record=built.store, **keys)


@pytest.mark.parametrize(
    ("time", "lon", "message"),
    [
        ("2000-02-29T23:59", -125, "of 2000-02-29 23:59, but the record is of 2000-03 to 2000-04"),
        ("2000-05-01T00:00", -125, "but the record is of 2000-03 to 2000-04"),
        (NOON, 125, "no value of tpw in the cells"),
    ],
)
def test_no_pair_is_an_error_that_gives_the_cause(built, time, lon, message):
    with pytest.raises(ReprocessError, match=message):
        reprocess.matchup(write_points(built, time, 1, lon, tpw=30.0), record=built.store)
