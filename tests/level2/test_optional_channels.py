"""AMSR's 6.9 GHz channels are used where an input has them, and are not missed where it has not."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import reprocess
from reprocess.instruments import SENSORS, Channel
from reprocess.instruments.checks import check_sensor
from reprocess.retrievals import select
from tests import imagers
from tests.jobs import as_first_released

NAME = "1C.GCOMW1.AMSR2.XCAL2016-V.20150301-S120000-E120100.000414.V07A.HDF5"
SEVEN = {"6v": 162.0, "6h": 83.0}
TEN = ["10v", "10h", "18v", "18h", "23v", "23h", "36v", "36h", "89v", "89h"]


def granule(job):
    return job.add(imagers.pps_1c("GCOMW1", "AMSR2", "2015-03-01T12:00", tb=SEVEN), NAME)


@pytest.fixture
def twelve(job, monkeypatch):
    feed = (243, 1, {"6v": "6.925 GHz V-Pol", "6h": "6.925 GHz H-Pol"})
    monkeypatch.setitem(imagers.GROUPS, "AMSR2", [feed, *imagers.GROUPS["AMSR2"]])
    return granule(job)


def test_the_ten_usual_channels_keep_their_places():
    for name in ("amsre", "amsr2"):
        assert [channel.name for channel in SENSORS[name].channels] == TEN
        assert list(select(name, ["tb"])) == [f"tb_{channel}" for channel in TEN]


def test_a_file_without_them_gives_neither_a_variable_nor_a_note(job):
    swath = reprocess.retrieve(granule(job), ["tb", "tpw"])
    assert swath["channel_name"].values.tolist() == TEN
    assert "tb_6v" not in swath
    assert "6.925" not in swath.attrs["notes"]
    assert (
        "no channel at 6.925 GHz V, so no tb_6v" in reprocess.retrieve(granule(job), "tb_6v").attrs["notes"]
    )


def test_a_record_of_the_first_release_stays_up_to_date(job):
    granule(job)
    job.run(products=["tpw:physical", "tb"])
    as_first_released(job.store)  # which leaves the sensor's digest to that release's frozen one
    assert job.run(products=["tpw", "tb"]).built == []


def test_a_file_with_them_gives_them_after_the_others(job, twelve):
    assert reprocess.open_swath(twelve)["channel_name"].values.tolist() == [*TEN, *SEVEN]
    job.run(products=["tb_6v", "tb_6h"])
    assert {name: float(job.open()[f"tb_{name}"].mean()) for name in SEVEN} == SEVEN


def test_a_dataset_may_have_its_channels_in_any_order(twelve):
    swath, products = reprocess.open_swath(twelve), [*select("amsr2", None), "tb_6v", "tb_89h"]
    expected = reprocess.retrieve(swath, products)
    shuffled = reprocess.retrieve(swath.isel(channel=np.random.default_rng(1).permutation(12)), products)
    assert (expected["tb_6v"] == SEVEN["6v"]).all()
    assert np.isfinite(expected["tpw"]).any()
    for name in products:
        assert_array_equal(shuffled[name], expected[name])


def test_a_copy_of_the_sensor_may_have_its_own_channel_of_that_name():
    own = Channel("6v", 6.8, "V", 0.5, 0.125)
    sensor = replace(SENSORS["amsr2"], name="mine", channels=(own, *SENSORS["amsr2"].channels))
    check_sensor(sensor, SENSORS, {})
    assert [channel for channel in sensor.all_channels if channel.name == "6v"] == [own]


def test_the_manual_retrieves_from_a_table_of_points(reference, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "swaths.md").read_text(encoding="utf-8")
    monkeypatch.chdir(reference / "data" / "round_robin")
    script = {}
    exec("".join(re.findall(r"(?ms)^# points.py\n(.*?)^```", page)), script)
    era = script["table"]["tpw"].to_numpy()
    with_climatology, with_own_sst = script["found"]["tpw"].values, script["fields"]["tpw"][:, 0]
    for tpw in (with_climatology, with_own_sst):
        kept = np.isfinite(tpw)
        assert kept.mean() > 0.5
        assert np.corrcoef(tpw[kept], era[kept])[0, 1] > 0.95
    assert not np.array_equal(with_climatology, with_own_sst, equal_nan=True)
