import os

import numpy as np
import pytest

from reprocess import ConfigError
from reprocess.level2 import granule
from reprocess.pipeline.summary import RunFailed
from tests.jobs import contents
from tests.orbits import csu_name, csu_ssmi


def spoil(job):
    job.add(b"", "empty.nc")
    job.add(np.random.default_rng(0).bytes(9000), csu_name("1995-06-01T00:00", "1995-06-01T01:00", "f11"))
    job.add(csu_ssmi("2000-01-12", 10)[:3000], csu_name("2000-01-12T00:00", "2000-01-12T01:00"))
    job.ssmi("2003-01-01", fill_scans=range(10))


def test_bad_files_are_named_and_the_run_goes_on(job):
    job.ssmi("2000-01-10")
    spoil(job)
    for summary in (job.run(), job.run()):
        reasons = " | ".join(reason for _, reason in sorted(summary.rejected.items()))
        assert len(summary.rejected) == 4
        assert all(word in reasons for word in ("empty", "known format", "truncated", "no valid data"))
    assert summary.built == []
    assert (job.months(), job.footprints(), job.open().attrs["platforms"]) == (["2000-01"], [640], "f13")


def test_a_strict_run_fails_but_keeps_its_work(job):
    job.ssmi("2000-01-10")
    spoil(job)
    for _ in range(2):
        with pytest.raises(RunFailed, match="strict"):
            job.run(strict=True)
    assert job.footprints() == [640]


@pytest.mark.parametrize("period", [{}, {"start": "2000-01", "end": "2000-03"}])
def test_no_usable_input_fails_and_leaves_no_store(job, period):
    with pytest.raises(RunFailed, match="no file was found"):
        job.run(period=period)
    spoil(job)
    with pytest.raises(RunFailed, match="no usable input"):
        job.run(period=period)
    assert not job.store.exists()


def test_a_period_without_inputs_says_what_there_is(job):
    job.ssmi("2000-01-10")
    with pytest.raises(RunFailed, match="f13 in 2000-01"):
        job.run(period={"start": "2001-01", "end": "2001-01"})


def test_a_file_that_cannot_be_read_is_tried_again_by_the_next_run(job):
    job.ssmi("2000-01-10")
    target = job.store.with_name("not mounted yet")
    (job.archive / csu_name("2000-01-11T00:00", "2000-01-11T00:01")).symlink_to(target)
    assert "cannot be read" in str(job.run().rejected)
    target.write_bytes(csu_ssmi("2000-01-11", 10))
    assert job.run().rejected == {}
    assert job.footprints() == [1280]


@pytest.mark.parametrize("step", ["retrieve_products", "calibrate"])
def test_a_fault_in_processing_fails_the_month_and_not_the_file(job, monkeypatch, step):
    job.ssmi("2000-01-10", 10)
    odd = job.ssmi("2000-01-11", 7)
    job.ssmi("2000-02-10", 10)
    sound = getattr(granule, step)
    with monkeypatch.context() as patch:
        patch.setattr(
            granule,
            step,
            lambda swath, *rest, **keys: sound(swath, *rest, **keys) if swath.time.size > 7 else 1 / 0,
        )
        with pytest.raises(RunFailed, match=f"2000-01 .*{odd.name}.*ZeroDivisionError") as failure:
            job.run()
    assert (failure.value.summary.rejected, failure.value.summary.built) == ({}, ["2000-02"])
    assert job.run().built == ["2000-01"]
    assert job.footprints() == [17 * 64, 640]


def test_companions_are_skipped_and_the_archive_is_not_written_to(job):
    job.ssmi("2000-01-10")
    job.add(b"about", "README")
    before = contents(job.archive)
    summary = job.run(strict=True)
    assert "README" in summary.warnings[0]
    assert contents(job.archive) == before


def test_products_that_the_sensors_cannot_make(job):
    job.amsua("2010-01-10")
    with pytest.raises(ConfigError, match="wind_speed is not made from AMSU-A"):
        job.run(products=["wind_speed"])
    assert job.run(products=["soil_wetness", "tpw"]).warnings == ["soil_wetness is not made from AMSU-A"]


def test_a_truncated_file_is_counted_and_fails_a_strict_run(job):
    path = job.amsua("2010-01-10", 20)
    path.write_bytes(path.read_bytes()[: 6 * 2560 + 100])
    with pytest.raises(RunFailed, match="truncated") as failure:
        job.run(strict=True)
    assert list(failure.value.summary.truncated) == [str(path)]
    assert job.footprints() == [150]


def test_namesakes_of_one_size_and_date_are_told_apart(job):
    for platform in ("noaa18", "noaa19"):
        os.utime(job.amsua("2010-01-10", platform=platform, folder=platform, name="20100110.l1b"), (0, 0))
    assert sorted(job.run().scans) == ["noaa18", "noaa19"]


def test_a_folder_that_is_no_platform_is_named(job):
    job.amsua("2014-01-10", platform="metopb", folder="M01")
    job.amsua("2014-01-11", folder="spare")
    summary = job.run(inputs=[f"{job.archive}/{{platform}}"])
    assert (list(summary.scans), summary.warnings) == (
        ["metopb"],
        ["skipped as not a known {platform}: spare"],
    )
