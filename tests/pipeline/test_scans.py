"""Every scan counts once, in the month of its own time."""

import random
import time

import numpy as np
import pytest

from reprocess.catalog.listing import Lister
from reprocess.pipeline import batches
from tests.jobs import contents

START = "2010-06-10T12:00:00"


def accounts(summary, platform="noaa19"):
    scans = dict(summary.scans[platform])
    assert scans.pop("read") == sum(scans.values())
    return {verdict: count for verdict, count in scans.items() if count}


def test_a_bad_granule_costs_only_its_scans(job):
    job.ssmi("1997-03-02T10:00", 36, fill_scans=range(12, 24))
    summary = job.run(products=["tb_19v"])
    assert accounts(summary, "f13") == {"used": 24, "bad_position": 12}
    assert job.footprints("tb_19v") == [24 * 64]
    assert job.open()["tb_19v_std"].max() == 0


@pytest.mark.parametrize("orbits_per_run", [1, 2, 8])
@pytest.mark.parametrize(("unlocated", "used"), [(0, 190), (15, 185)])
def test_overlapping_and_repeated_files_count_each_scan_once(
    job, monkeypatch, orbits_per_run, unlocated, used
):
    monkeypatch.setattr(batches, "ORBITS_PER_BATCH", orbits_per_run)
    job.amsua(START, 100)
    job.amsua(START, 100, first_scan=90, unlocated=range(unlocated))
    job.amsua(START, 100, name="copy of the first")
    job.amsua(START, 20, first_scan=20)
    job.amsua(START, 100, platform="noaa18")
    summary = job.run(products=["tb_23"])
    assert summary.scans["noaa19"]["used"] == used
    assert summary.scans["noaa19"]["duplicate"] == 320 - used - unlocated
    assert job.open("noaa19")["tb_23_count"].sum() == used * 30
    assert accounts(summary, "noaa18") == {"used": 100}


def test_the_listing_order_changes_no_bit(job, monkeypatch):
    monkeypatch.setattr(batches, "ORBITS_PER_BATCH", 2)
    noise = np.random.default_rng(1)
    for orbit in range(7):
        job.amsua(START, 30, first_scan=20 * orbit, ta=noise.uniform(150, 250, (15, 30, 30)))
    stores, listed = [], Lister.files
    for seed in range(3):
        monkeypatch.setattr(
            Lister, "files", lambda self, seed=seed: random.Random(seed).sample(list(listed(self)), 7)
        )
        stores.append(contents(job.fresh(products=["tb_23"])))
    assert stores[0] == stores[1] == stores[2]


def test_corrupt_times_make_no_month_and_hide_no_orbit(job):
    job.amsua(START, 100, times={0: "1970-01-01T00:00", 50: None, 99: "2036-01-01T00:00"})
    job.amsua(START, 100, first_scan=100)
    assert accounts(job.run()) == {"used": 197, "bad_time": 3}
    assert job.months() == ["2010-06"]


@pytest.fixture(params=["UTC", "Pacific/Kiritimati", "America/Los_Angeles"])
def time_zone(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", request.param)
        time.tzset()
        yield
    time.tzset()


@pytest.mark.usefixtures("time_zone")
def test_a_file_that_crosses_the_year_is_split(job):
    job.amsua("1999-12-31T23:59:20", 10, platform="noaa15")
    summary = job.run(products=["tb_23"], period={"start": "2000-01", "end": "2000-01"})
    assert accounts(summary, "noaa15") == {"used": 5, "outside_month": 5}
    assert (job.months(), job.footprints("tb_23")) == (["2000-01"], [150])
    job.run(products=["tb_23"])
    assert (job.months(), job.footprints("tb_23")) == (["1999-12", "2000-01"], [150, 150])


def test_scan_times_decide_when_the_name_is_wrong(job):
    job.amsua(START, 10, name="NSS.AMAX.NN.D09001.S0000.E0100.B0000101.WI")
    job.amsua(START, 10, first_scan=5)
    assert accounts(job.run()) == {"used": 15, "duplicate": 5}
    assert (job.months(), job.open().attrs["platforms"]) == (["2010-06"], "noaa19")
    assert job.run().built == []


def test_a_name_that_promises_a_second_month_adds_none(job):
    job.amsua("2010-06-30T23:00", 10, name="NSS.AMAX.NP.D10181.S2300.E0041.B0000101.WI")
    job.run()
    assert job.months() == ["2010-06"]
    assert job.run().built == []


def test_scans_just_before_the_named_start_are_found(job):
    job.amsua("2010-06-30T23:59:44", 10, name="NSS.AMAX.NP.D10182.S0000.E0001.B0000101.WI")
    job.run(products=["tb_23"])
    assert (job.months(), job.footprints("tb_23")) == (["2010-06", "2010-07"], [2 * 30, 8 * 30])


@pytest.mark.parametrize("orbits_per_run", [1, 8])
@pytest.mark.parametrize("late_first", [False, True])
@pytest.mark.parametrize("months", [["2010-06", "2010-07"], ["2010-07", "2010-06"]])
def test_copies_on_both_sides_of_a_months_end_count_once(
    job, monkeypatch, months, late_first, orbits_per_run
):
    monkeypatch.setattr(batches, "ORBITS_PER_BATCH", orbits_per_run)
    # Scan 20 is at 23:59:59 in one file and at 00:00:01 in the other. Together they hold 30 scans.
    clocks = ["2010-06-30T23:57:19", "2010-06-30T23:57:21"][:: -1 if late_first else 1]
    job.amsua(clocks[0], 25)
    job.amsua(clocks[1], 15, first_scan=15)
    for month in months:
        job.run(products=["tb_23"], period={"start": month, "end": month})
    assert job.footprints("tb_23") == ([600, 300] if late_first else [630, 270])


def test_joined_files_build_the_months_of_each(job):
    first, second = job.amsua(START, 20), job.amsua("2010-08-01T00:00", 5)
    first.write_bytes(first.read_bytes() + second.read_bytes())
    second.unlink()
    job.run(products=["tb_23"], strict=True)
    assert (job.months(), job.footprints("tb_23")) == (["2010-06", "2010-07", "2010-08"], [600, 0, 150])
