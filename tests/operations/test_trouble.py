"""Trouble with the archive never costs a finished month, and never leaves a stale one that is marked complete."""

import shutil
import threading

import pytest
from fsspec.implementations.local import LocalFileSystem

from reprocess import locations
from reprocess.errors import RejectedFile, ReprocessError, UnavailableFile
from reprocess.level2 import fetch, granule
from reprocess.pipeline import tasks
from reprocess.pipeline.execution import driver
from reprocess.pipeline.planning import probes
from reprocess.pipeline.summary import RunFailed
from tests.jobs import contents, stamps
from tests.operations.sites import amsua
from tests.s3 import LOOPBACK, Proxy


@pytest.fixture
def reads(monkeypatch):
    """`names` are those of the files that were read. A path in `faults` raises its error instead."""

    def watched(url, options, plain=fetch.fetch):
        watched.names.append(locations.basename(url))
        if url in watched.faults:
            raise watched.faults[url]
        return plain(url, options)

    watched.names, watched.faults = [], {}
    monkeypatch.setattr(fetch, "fetch", watched)
    monkeypatch.setattr(locations, "RETRY_WAITS", (0, 0, 0))
    return watched


def test_a_folder_that_has_gone_keeps_the_month_that_its_last_orbit_runs_into(job):
    job.amsua("2010-01-10", folder="01")
    job.amsua("2010-01-31T23:59:20", folder="01")
    job.amsua("2010-02-10", folder="02")
    job.amsua("2010-03-10", folder="03")
    job.amsua("2010-03-11", folder="alone")
    job.run()
    assert job.footprints() == [450, 450, 600]
    for folder in ("01", "alone"):
        shutil.rmtree(job.archive / folder)
    assert job.run().built == ["2010-03"]
    assert job.footprints() == [450, 450, 300]


def test_an_orbit_that_cannot_be_looked_for_is_not_taken_as_removed(job, reads):
    (first, data), (second, _) = amsua("2010-01-10"), amsua("2010-01-11")
    with Proxy(0) as web:
        urls = [f"http://{LOOPBACK}:{web.server_port}/{name}" for name in (first, second)]
        answers = {first: (200, data), second: (200, amsua("2010-01-11")[1])}
        web.fault = lambda request: answers[request.path]
        job.run(inputs=urls)
        answers[second] = 503
        with pytest.raises(RunFailed, match="left as they are"):
            job.run(inputs=urls[:1])
        assert job.footprints() == [600]
        answers[second] = 404
        job.run(inputs=urls[:1])
        assert job.footprints() == [300]


def test_a_month_whose_list_of_inputs_is_lost_is_not_rebuilt_from_fewer(job):
    files = [job.amsua(f"2010-01-{day}") for day in (10, 11)]
    job.run()
    (job.store / "complete/ledger/2010-01.noaa19.inputs.json").unlink()
    with pytest.raises(RunFailed, match="left as they are"):
        job.run(inputs=[str(files[0])])
    assert job.footprints() == [600]


def test_months_that_the_inputs_no_longer_reach_are_pointed_out(job):
    files = [job.amsua(f"2010-0{month}-10") for month in (1, 2)]
    job.run()
    files[1].unlink()
    (warning,) = job.run().warnings
    assert warning.startswith("2010-02 left as before")
    assert job.run(period={"end": "2010-01"}).warnings == []
    job.run(period={"end": "2010-02"})
    assert job.footprints() == [300, 0]


@pytest.mark.parametrize("times", [1, 99])
def test_a_read_that_ends_early_is_not_blamed_on_the_file(job, reads, monkeypatch, times):
    job.amsua("2010-01-10")
    path, left = str(job.amsua("2010-01-11")), [times]

    def cut(files, url, whole=LocalFileSystem.cat_file):
        left[0] -= url == path
        return whole(files, url)[: 6 * 2560 if url == path and left[0] >= 0 else None]

    monkeypatch.setattr(LocalFileSystem, "cat_file", cut)
    summary = job.run()
    assert (summary.truncated, list(summary.rejected)) == ({}, [path] * (times > 1))
    left[0] = 0
    job.run()
    assert contents(job.store) == contents(job.fresh())


def test_a_reader_that_cannot_run_blames_no_file(job, monkeypatch):
    job.amsua("2005-01-10", platform="noaa16")
    job.ssmi("2005-01-10")

    def missing(*_, **__):
        raise ImportError("libhdf5.so: cannot open shared object file")

    with monkeypatch.context() as patch:
        patch.setattr("reprocess.readers.csu_fcdr.Swath", missing)
        assert "libhdf5" in str(job.run().rejected)
    assert job.run().rejected == {}
    assert job.footprints() == [300 + 640]


def test_another_version_tries_the_rejected_files_again_and_no_others(job, reads, monkeypatch):
    job.amsua("2010-01-10")
    job.amsua("2010-02-10")
    odd, junk = job.amsua("2010-01-11", 7), job.add(b"junk", amsua("2010-02-11")[0])

    def old_reader(data, fine, read=granule.read_swaths):
        if data == odd.read_bytes():
            raise RejectedFile("a layout that this version does not know")
        return read(data, fine=fine)

    with monkeypatch.context() as patch:
        patch.setattr(granule, "read_swaths", old_reader)
        patch.setattr(probes, "__version__", "0.0.0")
        assert len(job.run().rejected) == 2
    summary = job.run()
    assert (summary.built, list(summary.rejected)) == (["2010-01"], [str(junk)])
    assert job.footprints() == [510, 300]
    reads.names.clear()
    assert (job.run().built, reads.names) == ([], [])


@pytest.mark.parametrize("late", [False, True])
def test_a_file_that_stays_unreadable_does_not_have_its_month_read_again(job, reads, late):
    job.amsua("2010-01-10")
    if late:
        job.run()
    locked = job.amsua("2010-01-11")
    reads.faults[str(locked)] = UnavailableFile("cannot be read (Permission denied)")
    job.run()
    reads.names.clear()
    before = stamps(job.store)
    assert list(job.run().rejected) == [str(locked)]
    assert (reads.names, stamps(job.store)) == ([locked.name], before)


@pytest.mark.parametrize("name", [amsua("2010-01-11")[0], "notes.txt"])
@pytest.mark.parametrize("kind", ["junk", "broken link"])
def test_a_bad_file_that_is_deleted_leaves_the_accounts(job, cli, name, kind):
    job.amsua("2010-01-10")
    bad = job.archive / name
    bad.write_bytes(b"junk") if kind == "junk" else bad.symlink_to("nowhere")
    assert list(job.run().rejected) == [str(bad)]
    bad.unlink()
    job.run(strict=True)
    assert name not in cli("status", job.store, "--json").out


def test_a_switch_of_algorithm_that_stops_halfway_leaves_no_complete_month_of_the_old_one(job, reads):
    job.amsua("2010-01-10")
    february = job.amsua("2010-02-10")
    job.run()
    reads.faults[str(february)] = ReprocessError("the archive is down")
    with pytest.raises(RunFailed, match="2010-02 could not be built"):
        job.run(products=["tpw:statistical"])
    job.ssmi("2010-01-10", platform="f15")
    job.run(platforms=["f15"], period={"end": "2010-02"})
    assert job.open()["complete"].values.tolist() == [True, False]
    reads.faults.clear()
    job.run(products=["tpw:statistical"])
    assert contents(job.store) == contents(job.fresh(products=["tpw:statistical"]))


def test_an_outage_that_stops_the_run_lets_the_month_that_is_being_written_finish(job, reads, monkeypatch):
    files = [job.amsua(f"2010-0{month}-10") for month in (1, 2, 3, 4)]
    job.run()
    reads.faults = {str(path): ReprocessError("the archive is down") for path in files[1:]}
    stopping, collect = threading.Event(), driver.BuildDriver._collect

    def note_the_last(build_driver, work):
        if work.build.period == "2010-04":
            stopping.set()
        collect(build_driver, work)

    monkeypatch.setattr(driver.BuildDriver, "_has_room", lambda self: True)
    monkeypatch.setattr(driver.BuildDriver, "_collect", note_the_last)
    monkeypatch.setattr(driver._Work, "done", property(lambda work: not work.reports or stopping.is_set()))
    with pytest.raises(ReprocessError, match="archive is down"):
        job.run(products=["clw"])
    assert job.open()["complete"].all()


def test_a_month_that_is_computed_again_from_other_bytes_is_not_committed(job, monkeypatch):
    """As when a worker is lost after the report, and a file has changed. No merge reads this platform."""
    job.amsua("2010-01-10")

    def report_of(month):
        return tasks.ScanReport(
            month.report.scans, checksums=month.report.checksums | {"tpw": "of the first time"}
        )

    monkeypatch.setattr(tasks, "report_of", report_of)
    with pytest.raises(ReprocessError, match="changed while"):
        job.run(merge={"periods": {"noaa19": {"start": "2011-01"}}})
    assert not job.open()["complete"].any()
