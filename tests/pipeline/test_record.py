"""What a run writes, as plain xarray reads it."""

import json

import numpy as np
import pytest
import xarray as xr

import reprocess
from tests.jobs import contents, tree

OCEAN = {"lat": 0.5, "lon": -140.5}


def test_the_layout_is_the_documented_one(job):
    job.ssmi("2000-02-10T10:00")
    job.run()
    root, platform = job.open(), job.open("f13")
    assert root["tpw"].dims == ("time", "lat", "lon")
    assert platform["tpw"].dims == platform["local_time"].dims == ("time", "node", "lat", "lon")
    assert platform["node"].values.tolist() == ["ascending", "descending"]
    assert root["lat"].values.tolist() == list(range(-85, 90, 10))
    assert root["lon_bnds"].values[[0, -1]].tolist() == [[-180, -170], [170, 180]]
    assert np.diff(root["time_bnds"]).astype("timedelta64[D]").item().days == 29
    assert root["tpw_count"].dtype.kind == platform["days_observed"].dtype.kind == "i"
    assert root["tpw"].attrs["units"] == root["tpw_std"].attrs["units"] == "kg m-2"
    assert root.attrs["reprocess_format_version"] == 1
    xr.testing.assert_identical(tree(job.store), tree(job.store, consolidated=False))


def test_means_counts_days_and_local_time_by_node(job):
    job.ssmi("2000-02-01T08:00", 3, tb=200, **OCEAN)
    job.ssmi("2000-02-29T10:00", 3, tb=210, **OCEAN)
    job.ssmi("2000-02-15T20:00", 1, tb=250, **OCEAN)
    job.ssmi("2000-02-20T20:00", 2, tb=230, ascending=False, **OCEAN)
    job.run(products=["tb_37h"])
    cell = job.open("f13").isel(time=0).sel(lat=5, lon=-145)
    rising = np.array([200] * 3 + [210] * 3 + [250])
    np.testing.assert_allclose(cell["tb_37h"], [rising.mean(), 230], rtol=1e-6)
    np.testing.assert_allclose(cell["tb_37h_std"], [rising.std(), 0], rtol=1e-6)
    assert cell["tb_37h_count"].values.tolist() == [7 * 64, 2 * 64]
    assert cell["days_observed"].values.tolist() == [3, 1]
    assert cell["local_time"][1] == pytest.approx(20 - 140.5 / 15, abs=0.01)
    assert job.open()["tb_37h"].max() == pytest.approx((rising.mean() + 230) / 2)


def test_local_time_is_averaged_across_midnight(job):
    for hour in ("23", "01"):
        job.ssmi(f"2000-02-10T{hour}:30", 2, lat=0.5, lon=0)
    job.run()
    assert job.open("f13")["local_time"].max() == pytest.approx(0.5, abs=0.01)


def test_a_month_without_files_is_a_reported_gap_and_the_last_month_is_kept(job):
    job.amsua("2009-08-10")
    job.amsua("2009-10-31T23:00")
    summary = job.run(period={"start": "2009-08", "end": "2009-10"})
    assert job.months() == ["2009-08", "2009-09", "2009-10"]
    assert job.footprints() == [300, 0, 300]
    assert job.open()["tpw"].isel(time=1).isnull().all()
    assert summary.gaps == ["2009-09"]


def test_a_period_wider_than_the_inputs_is_all_there(job):
    job.amsua("2009-08-10")
    assert job.run(period={"start": "2009-07", "end": "2009-09"}).gaps == ["2009-07", "2009-09"]
    assert job.open()["complete"].values.tolist() == [True] * 3


def test_zero_rain_unprocessed_and_emptied_months_differ(job):
    for month in ("01", "02", "04"):
        job.ssmi(f"2000-{month}-10")
    emptied = job.ssmi("2000-03-10")
    job.run(products=["rain_rate"], period={"end": "2000-01"})
    job.run(products=["rain_rate"], period={"start": "2000-03"})
    assert job.footprints("rain_rate") == [640, 0, 640, 640]
    emptied.unlink()
    job.run(products=["rain_rate"], period={"start": "2000-03"})
    record = job.open()
    assert record["rain_rate"].isel(time=0).max() == 0
    assert job.footprints("rain_rate") == [640, 0, 0, 640]
    assert record["complete"].values.tolist() == [True, False, True, True]
    for group in (record, job.open("f13")):
        assert group[["rain_rate", "rain_rate_std"]].isel(time=[1, 2]).to_array().isnull().all()
    assert job.open("f13")["days_observed"].isel(time=2).max() == 0


def test_differently_packed_inputs_both_survive(job):
    job.ssmi("2000-01-10", tb=250, packing=(0.002, 230))
    job.ssmi("2000-02-10", tb=330, packing=(0.01, 100))
    job.run(products=["tb_19v"])
    np.testing.assert_allclose(job.open()["tb_19v"].max(["lat", "lon"]), [250, 330], atol=0.01)


def test_open_record_hides_what_an_incomplete_month_holds(job):
    from reprocess.store import Record

    job.ssmi("2000-01-10")
    job.ssmi("2000-02-10")
    job.run()
    Record(str(job.store)).begin("2000-02", ["f13"])
    for platform in (None, "F13"):
        record = reprocess.open_record(job.store, platform)
        assert record["tpw"].chunks is not None
        assert [int(month.sum()) for month in record["tpw_count"]] == [640, 0]
        assert record["tpw"].isel(time=1).isnull().all()


@pytest.mark.parametrize("other", ["file", "folder", "zarr"])
def test_an_output_that_holds_something_else_is_left_alone(job, other):
    job.ssmi("2000-01-10")
    if other == "file":
        job.store.write_text("thesis")
    elif other == "folder":
        job.store.mkdir()
        (job.store / "thesis.tex").write_text("thesis")
    else:
        xr.Dataset({"tpw": ("x", [1.0])}).to_zarr(job.store, consolidated=False)
    before = contents(job.store.parent)
    with pytest.raises(reprocess.ConfigError, match="not a reprocess record"):
        job.run()
    assert contents(job.store.parent) == before


def test_a_newer_format_is_refused(job):
    job.ssmi("2000-01-10")
    job.run()
    root = json.loads((job.store / "zarr.json").read_text())
    root["attributes"]["reprocess_format_version"] += 1
    (job.store / "zarr.json").write_text(json.dumps(root))
    for attempt in (job.run, lambda: reprocess.open_record(job.store)):
        with pytest.raises(reprocess.ConfigError, match=r"format version 2.*upgrade"):
            attempt()


def test_many_netcdf_files_on_eight_threads_equal_the_serial_run(job):
    from distributed import Client

    for platform in ("f11", "f13", "f14", "f15"):
        for day in range(1, 17):
            job.ssmi(f"2000-01-{day:02d}", 2, platform=platform, tb=200 + day)
    serial = contents(job.fresh(products=["tb_19v"]))
    loopback = {
        "host": "127.0.0.1",
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        "protocol": "tcp://",
    }
    with Client(
        processes=False,
        n_workers=1,
        threads_per_worker=8,
        dashboard_address=None,
        set_as_default=False,
        **loopback,
    ) as job.client:
        assert contents(job.fresh(products=["tb_19v"])) == serial


def test_the_time_at_the_equator_shows_an_orbits_drift(job):
    for start in ("2000-01-10T18:00", "2000-02-10T18:30"):
        job.ssmi(start, 1, lat=0.5, lon=15)
        job.ssmi(start.replace("10T18", "11T06"), 1, lat=60, lon=15)
    job.run()
    np.testing.assert_allclose(job.open("f13")["equator_time"], [[19, np.nan], [19.5, np.nan]], atol=1e-4)


def test_merge_rules_narrow_the_root_without_reading_an_orbit(job, monkeypatch):
    from reprocess.level2 import fetch

    for month in ("01", "02"):
        job.ssmi(f"2000-{month}-10", 1, tb=200, **OCEAN)
        for day in (10, 11):
            job.ssmi(f"2000-{month}-{day}", 1, platform="f14", tb=210, **OCEAN)

    def merged(**rules):
        job.run(products=["tb_19v"], merge=rules)
        return job.open()["tb_19v"].max(["lat", "lon"]).values.tolist(), job.footprints("tb_19v")

    assert merged() == ([205, 205], [192, 192])
    monkeypatch.setattr(fetch, "fetch", None)
    assert merged(min_days=2) == ([210, 210], [128, 128])
    assert merged(periods={"F14": {"end": "2000-01"}}) == ([205, 200], [192, 64])
    assert "F14 is left out in 2000-02" in job.open().attrs["comment"]
    assert job.open("f14")["tb_19v_count"].sum() == 256
    assert merged(min_days=3)[1] == [0, 0]
    assert job.open()["tb_19v"].isnull().all()


def test_a_product_on_pressure_levels_and_its_diagnostic(job):
    from reprocess.retrievals import PRESSURE_LEVELS, Product, SurfaceType, retrieval
    from reprocess.swath import Kind

    ramp = retrieval(
        "ramp", version="1", sensors=["ssmi"], channels=[], takes=Kind.BRIGHTNESS, surfaces=[SurfaceType.SEA],
        citation="none",
        products=[Product("profile", "a profile", "hPa", None, (0, 900), layered=True)],
        diagnostics=[Product("misfit", "a misfit", "1", None, (0, 9))],
    )(lambda scene: (np.tile(np.float32(PRESSURE_LEVELS), (len(scene), 1)), np.ones(len(scene))))  # fmt: skip
    expected = [level if level <= 900 else np.nan for level in PRESSURE_LEVELS]
    for month in ("02", "01"):
        path = job.ssmi(f"2000-{month}-10")
        job.run(products=["profile", "tpw"], retrievals=[ramp])
    assert job.open("f13")["profile_std"].dims == ("time", "node", "pressure", "lat", "lon")
    np.testing.assert_array_equal(job.open()["profile"].max(["lat", "lon"]), [expected] * 2)
    assert job.open()["profile_count"].sel(pressure=500).sum() == job.open()["tpw_count"].sum() == 1280
    assert "misfit" not in job.open("f13")
    assert (reprocess.retrieve(path, "profile", retrievals=[ramp])["misfit"] == 1).all()
