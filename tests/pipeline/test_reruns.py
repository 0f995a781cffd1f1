"""A rerun repeats no finished work, and loses none."""

import os
import re
import shutil
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from reprocess import ConfigError
from reprocess.calibration import asymmetry
from reprocess.periods import shift
from reprocess.pipeline.planning.planner import Planner
from reprocess.pipeline.planning.reasons import Cause
from reprocess.pipeline.summary import RunFailed
from reprocess.retrievals import registry
from reprocess.store import Record
from reprocess.workflow import load_workflow
from tests.jobs import contents, stamps, tree

WHOLE = {"start": "2010-01", "end": "2010-03"}


def three_months(job, **options):
    return [job.amsua(f"2010-{month}-{day}", **options) for month in ("01", "02", "03") for day in (10, 11)]


def test_the_layout_can_grow_while_a_month_is_being_written(job, client, monkeypatch):
    job.client = client
    job.ssmi("2000-01-10")
    job.ssmi("2000-02-10", platform="f14")
    fsync, main = os.fsync, threading.current_thread()
    monkeypatch.setattr(
        os, "fsync", lambda file: fsync(file) if threading.current_thread() is main else time.sleep(0.1)
    )
    job.run()
    assert job.footprints() == [640, 640]


@pytest.mark.parametrize("folder", ["", "late"])
@pytest.mark.parametrize("period", [{}, WHOLE])
def test_naming_only_a_late_orbit_drops_none_of_the_others(job, folder, period):
    three_months(job)
    job.run()
    before = contents(job.store)
    late = str(job.amsua("2010-03-20", folder=folder))
    with pytest.raises(RunFailed, match="left as they are") as failure:
        job.run(inputs=[late], period=period)
    assert "--prune" in failure.value.summary.warnings[0]
    assert contents(job.store) == before
    assert "removed orbit" in job.run(inputs=[late], prune=True).warnings[0]
    assert job.footprints() == [600, 600, 300]


def test_a_folder_that_has_gone_wipes_nothing(job):
    three_months(job, folder="unmounted")
    job.amsua("2010-02-20")
    job.amsua("2010-04-20")
    job.run()
    shutil.rmtree(job.archive / "unmounted")
    assert "empty or gone" in job.run(period={"start": "2010-01"}).warnings[0]
    assert job.footprints() == [600, 900, 600, 300]


def test_an_update_that_names_no_products_keeps_their_algorithms(job):
    job.amsua("2010-01-10")
    job.run(products=["tpw:statistical"])
    job.amsua("2010-02-10")
    job.run(products=None)
    assert job.open("noaa19")["tpw"].attrs["algorithm"] == "statistical"


def test_an_algorithm_is_switched_for_the_whole_record_or_not_at_all(job):
    three_months(job)
    job.run()
    with pytest.raises(ConfigError, match="holds tpw:ocean for noaa19 2010-02 to 2010-03"):
        job.run(products=["tpw:statistical"], period={"end": "2010-01"})
    assert "algorithm: tpw" in job.run(products=["tpw:statistical"]).warnings[0]
    assert contents(job.store) == contents(job.fresh(products=["tpw:statistical"]))


def test_months_made_with_other_settings_are_pointed_out(job):
    three_months(job)
    job.run()
    changed = {"calibration": {"method": "file"}}
    (warning,) = job.run(period={"start": "2010-02", "end": "2010-02"}, **changed).warnings
    assert "2010-02 was made with another calibration.method" in warning
    assert warning in job.open("noaa19").attrs["notes"]
    assert job.run(**changed).warnings == []
    assert "another" not in job.open("noaa19").attrs["notes"]


def written(job, action):
    """The months whose chunks or ledger entries `action` writes."""
    before, first = stamps(job.store), job.months()[0]
    action()
    changed = [key for key, stamp in stamps(job.store).items() if before.get(key) != stamp]
    indices = {int(match[1]) for key in changed if (match := re.search(r"/c[/.](\d+)[/.]0[/.]0", key))}
    return sorted(
        {shift(first, index) for index in indices} | set(re.findall(r"\d{4}-\d\d", " ".join(changed)))
    )


def test_a_rerun_with_nothing_changed_writes_nothing_and_needs_no_cluster(job):
    three_months(job)
    job.amsua("2010-05-01", name="says nothing")
    job.add(b"junk", "foreign")
    job.run()
    before, folders = stamps(job.store), [path.stat().st_mtime_ns for path in sorted(job.store.rglob("*"))]
    job.client = object()
    assert job.run().built == []
    assert stamps(job.store) == before
    assert [path.stat().st_mtime_ns for path in sorted(job.store.rglob("*"))] == folders


def test_a_late_orbit_and_its_removal_rebuild_their_month_alone(job, cli):
    three_months(job)
    job.run()
    original = contents(job.store)
    plan = ("plan", "--input", job.archive, "--output", job.store, "--resolution", 10, "--products", "tpw")
    late = job.amsua("2010-02-15", ta={"23": 210})
    assert re.search(f"2010-02 +noaa19 +3 +new orbit: {late.name}\n1 month to build", cli(*plan).out)
    assert written(job, job.run) == ["2010-02"]
    assert contents(job.store) == contents(job.fresh())
    late.unlink()
    assert "removed orbit" in cli(*plan).out
    assert written(job, job.run) == ["2010-02"]
    assert contents(job.store) == original


@pytest.mark.parametrize("order", [(1, 3, 2), (3, 2, 1), (3, 1, 2)])
def test_months_can_come_in_any_order(job, order):
    for month in (1, 2, 3):
        job.ssmi(f"2000-0{month}-10", month)
    for month in order:
        job.run(period={"start": f"2000-0{month}", "end": f"2000-0{month}"})
    assert job.footprints() == [64, 128, 192]
    assert np.diff(job.open()["time_bnds"]).astype("m8[D]").astype(int).ravel().tolist() == [31, 29, 31]
    for consolidated in (True, False):
        xr.testing.assert_identical(tree(job.store, consolidated=consolidated), tree(job.fresh()))
    assert len(contents(job.store)) == len(contents(job.fresh()))  # no old chunk stays behind


def test_platforms_and_products_can_come_one_by_one(job):
    job.ssmi("2005-01-10")
    job.amsua("2005-01-10", platform="noaa16")
    job.run(platforms=["f13"])
    held = {key: stamp for key, stamp in stamps(job.store).items() if key.startswith("f13/")}
    job.run(inputs=[f"{job.archive}/NSS*"])
    assert held.items() <= stamps(job.store).items()
    job.run(products=["clw"])
    assert contents(job.store) == contents(job.fresh(products=["tpw", "clw"]))


def test_another_grid_is_refused_before_anything_is_written(job):
    job.ssmi("2005-01-10")
    job.run()
    before = stamps(job.store)
    with pytest.raises(ConfigError, match="grid of 10 degrees, not 5"):
        job.run(grid={"resolution": 5})
    assert stamps(job.store) == before


@pytest.mark.parametrize("fault", ["deleted", "emptied"])
def test_an_archive_that_holds_nothing_any_more_wipes_nothing(job, fault):
    files = three_months(job)
    job.run()
    for file in files:
        file.unlink() if fault == "deleted" else file.write_bytes(b"")
    with pytest.raises(RunFailed, match="no usable input"):
        job.run(period=WHOLE)
    assert job.footprints() == [600] * 3
    assert job.open()["complete"].all()


def test_an_edited_coefficient_makes_only_its_platform_stale(job, monkeypatch):
    for platform in ("noaa15", "noaa16"):
        job.amsua("2005-01-10", platform=platform)
    job.run()
    before = Record(str(job.store)).entries["2005-01"].platforms
    first, *others = asymmetry.COEFFICIENTS["noaa16"]["ascending"]
    monkeypatch.setitem(
        asymmetry.COEFFICIENTS["noaa16"], "ascending", ((*first[:3], 0.5, *first[4:]), *others)
    )
    (month,) = Planner(load_workflow(job.workflow()), Record(str(job.store))).plan().builds
    (stale,) = month.jobs
    assert (stale.platform, [reason.cause for reason in stale.reasons]) == ("noaa16", [Cause.COEFFICIENT])
    assert stale.fingerprint.coefficients != before["noaa16"].fingerprint.coefficients


def test_a_new_version_of_an_algorithm_is_a_reason(job, monkeypatch):
    job.ssmi("2005-01-10")
    job.run()
    newer = tuple(replace(retrieval, version="99") for retrieval in registry())
    monkeypatch.setattr("reprocess.level2.algorithms.registry", lambda: newer)
    (month,) = Planner(load_workflow(job.workflow()), Record(str(job.store))).plan().builds
    assert str(month.jobs[0].reasons[0]).startswith("algorithm version: tpw of ssmi")


def test_named_sst_is_used_and_a_change_in_one_month_rebuilds_that_month(job):
    three_months(job)
    path = job.store.with_name("sst.nc")

    def write(celsius):
        time = np.array(["2010-01-15", "2010-02-15", "2010-03-15"], "M8[ns]")[: len(celsius)]
        coords = {"time": time, "lat": np.arange(85, -90, -10.0), "lon": np.arange(5, 360, 10.0)}
        field = xr.DataArray(
            np.ones((1, 18, 36)) * np.reshape(celsius, (-1, 1, 1)), coords, attrs={"units": "degC"}
        )
        field.to_dataset(name="sst").to_netcdf(path)

    keys = {"ancillary": {"sst": str(path)}}
    write([26, 26])
    with pytest.raises(ConfigError, match="2010-03"):
        job.run(**keys)
    write([26, 26, 26])
    assert job.run(**keys).warnings == []
    before = job.open()["tpw"].mean(["lat", "lon"])
    write([26, 20, 26])
    assert written(job, lambda: job.run(**keys)) == ["2010-02"]
    assert (job.open()["tpw"].mean(["lat", "lon"]) != before).values.tolist() == [False, True, False]
