"""A fault in the code, raised or fatal to its worker, fails its month and is never held against a file."""

import logging

import pytest

from reprocess.errors import ProcessingError, ReprocessError
from reprocess.level2 import granule
from reprocess.level2.granule import Level2Config
from reprocess.pipeline import tasks
from reprocess.pipeline.execution import WorkersDied, open_executor
from reprocess.pipeline.execution.by_day import reduce_by_day
from reprocess.pipeline.summary import RunFailed
from reprocess.workflow import Cluster, load_workflow
from tests.operations.crashes import crash_in_reading
from tests.operations.plugins import install

# It fails on orbits whose channel 1 is near 150 K, unless the fault is mended.
FAULTY_PLUGIN = {
    "faulty-1.dist-info/METADATA": "Name: faulty\nVersion: 1\n",
    "faulty-1.dist-info/entry_points.txt": "[reprocess.retrievals]\nfaulty = faulty:index\n",
    "faulty.py": """
import os, signal
from reprocess.retrievals import Product, SurfaceType, retrieval
from reprocess.retrievals.bands import T23
from reprocess.swath import Kind

@retrieval(
    "touchy", version="1", sensors=["amsua"], products=[Product("index", "index", "K", None, (0, 400))],
    channels=[T23], takes=Kind.ANTENNA, surfaces=list(SurfaceType), citation="none", default=False,
)
def index(scene):
    if (scene[T23] < 160).any() and "FAULT" in os.environ:
        if os.environ["FAULT"] == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        scene.misspelt
    return scene[T23]
""",
}


def test_months_go_on_past_faults_and_each_traceback_is_logged_once(job, monkeypatch, caplog):
    for month in range(1, 7):
        job.amsua(f"2010-0{month}-10")
    faults = {"2010-01": "first", "2010-02": "first", "2010-03": "second", "2010-04": "first"}

    def faulty(run, *others, sound=tasks._accumulate):
        if run.month in faults:
            raise ProcessingError(f"fault in {run.month}", f"Traceback of the {faults[run.month]} kind\n")
        return sound(run, *others)

    monkeypatch.setattr(tasks, "_accumulate", faulty)
    with pytest.raises(RunFailed) as failure:
        job.run()
    summary = failure.value.summary
    assert (sorted(summary.failed), summary.built) == (sorted(faults), ["2010-05", "2010-06"])
    assert [(level, text) for name, level, text in caplog.record_tuples if name.startswith("reprocess")] == [
        (logging.ERROR, "fault in 2010-01\nTraceback of the first kind"),
        (logging.ERROR, "fault in 2010-03\nTraceback of the second kind"),
    ]


@pytest.mark.parametrize("length", [10, 20_000])
def test_a_fault_keeps_its_class_and_traceback_on_the_way_to_the_client(client, caplog, length):
    def task():
        import threading

        try:
            raise ValueError(threading.Lock())  # which cannot be pickled
        except ValueError as cause:
            raise ProcessingError("x" * length, "at https://me:hunter2@127.0.0.1/a") from cause

    with (
        open_executor(Cluster(), client) as workers,
        pytest.raises(ProcessingError, match=r"^x{10}") as fault,
    ):
        workers.result(workers.submit(task))
    assert fault.value.details == "at https://127.0.0.1/a"
    assert caplog.messages[-1].endswith("\nat https://127.0.0.1/a")


@pytest.fixture
def fatal_retrievals(monkeypatch):
    """Retrieving `tpw` in any of these months ends as a task does whose workers keep dying."""
    months, process = set(), granule.retrieve_products

    def dying(swath, selection, *others, **options):
        if "tpw" in selection and str(swath.time[0])[:7] in months:
            raise WorkersDied
        return process(swath, selection, *others, **options)

    monkeypatch.setattr(granule, "retrieve_products", dying)
    return months


def test_workers_that_die_in_a_retrieval_fail_those_months_alone(job, fatal_retrievals):
    files = [job.amsua(f"2010-0{month}-10") for month in range(1, 7)]
    fatal_retrievals.update(["2010-01", "2010-03", "2010-05"])
    with pytest.raises(RunFailed) as failure:
        job.run(products=["tpw:statistical", "clw"])
    summary = failure.value.summary
    assert (summary.built, summary.rejected) == (["2010-02", "2010-04", "2010-06"], {})
    assert f"in the retrieval 'statistical' of tpw on {files[2]}, which can be" in summary.failed["2010-03"]
    fatal_retrievals.clear()
    assert job.run(products=["tpw:statistical", "clw"]).built == ["2010-01", "2010-03", "2010-05"]
    assert job.footprints() == [300] * 6


def test_a_crash_in_reading_is_told_from_one_in_a_retrieval_of_the_same_month(
    job, fatal_retrievals, monkeypatch
):
    unreadable, sound = job.amsua("2010-01-10"), job.amsua("2010-01-11")
    job.amsua("2010-02-10")
    crash_in_reading(unreadable, monkeypatch)
    fatal_retrievals.add("2010-01")
    with pytest.raises(RunFailed, match=f"workers die in the retrieval .* on {sound}"):
        job.run()
    fatal_retrievals.clear()
    assert (list(job.run().rejected), job.footprints()) == ([str(unreadable)], [300, 300])


@pytest.mark.parametrize(("name", "step"), [(None, "before any retrieval on"), ("unnamed", "in calibrating")])
def test_workers_that_die_in_calibration_blame_no_file(job, monkeypatch, name, step):
    file = job.amsua("2010-01-10", name=name)

    def dying(*_):
        raise WorkersDied

    with monkeypatch.context() as patch:
        patch.setattr(granule, "calibrate", dying)
        with pytest.raises(ReprocessError, match=f"workers die {step} {file}, which can be read"):
            job.run()
    assert (job.run().rejected, job.footprints()) == ({}, [300])


def test_workers_that_die_in_a_fits_measure_fail_it_by_the_day(job):
    job.amsua("2010-01-10T12:00")

    def measure(scans, day):
        list(scans)
        raise WorkersDied

    with pytest.raises(ReprocessError, match="die in measuring 2010-01-10, whose files can be read"):
        reduce_by_day(load_workflow(job.workflow()), Level2Config(), measure, sensor="amsua")


def test_a_fit_rejects_a_partner_file_whose_reading_kills_workers(job, monkeypatch):
    partner = job.add(b"fatal", job.amsua("2010-01-10T12:00").name.replace("AMAX", "MHSX"))
    crash_in_reading(partner, monkeypatch)
    options = {"sensor": "amsua", "partners": True}
    found = reduce_by_day(
        load_workflow(job.workflow()), Level2Config(), lambda scans, day: len(list(scans)), **options
    )
    assert list(found.days.values()) == [1]
    assert found.warnings == [f"rejected: {partner}: it crashes the worker that processes it"]


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["raise", "crash"])
def test_a_faulty_plugin_is_named_and_its_months_are_built_once_it_is_mended(job, processes, tmp_path, fault):
    touchy = [
        job.amsua(f"2010-0{month}-10", ta={"23": 150}) for month in ((1, 3) if fault == "raise" else (1,))
    ]
    job.amsua("2010-02-10")
    words = ["run", "--input", job.archive, "--output", job.store, "--products", "tpw,index", "--workers", 1]
    path = install(FAULTY_PLUGIN, tmp_path / "site")

    run = processes.reprocess(*words, "--resolution", 10, path=path, FAULT=fault)
    assert run.status() == 1, run.log
    failed = [line for line in run.log.splitlines() if line.startswith("failed: ")]
    assert all("touchy" in line and file.name in line for line, file in zip(failed, touchy, strict=True))
    assert ("rejected:" in run.log, "built with data: 2010-02" in run.log) == (False, True)
    assert run.log.count('faulty.py", line') == (fault == "raise")

    assert processes.reprocess(*words, "--resolution", 10, path=path).status() == 0
    assert job.footprints("index") == [300] * (len(touchy) + 1)
