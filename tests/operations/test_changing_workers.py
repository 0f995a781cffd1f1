"""A scheduler that starts without workers, and workers that come late or go for good."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import reprocess
from reprocess.fitting.intersensor import fit_intersensor
from reprocess.pipeline.execution import monitor, open_executor
from reprocess.workflow import Cluster
from tests.jobs import contents
from tests.operations.plugins import NO_REPROCESS, OTHER_PLUGINS, OTHER_VERSION, install
from tests.operations.processes import PATIENCE, DaskCluster, Processes, until

OTHER_SOFTWARE = [
    pytest.param(NO_REPROCESS, "no reprocess", id="missing"),
    pytest.param(OTHER_VERSION, "reprocess 0.0.0", id="version", marks=pytest.mark.slow),
    pytest.param(OTHER_PLUGINS, "reprocess .* with extra 2", id="plug-ins", marks=pytest.mark.slow),
]


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("cluster")) as started, DaskCluster(started) as dask:
        yield dask


@pytest.fixture
def empty(scheduler):
    """A cluster that has no worker at the start of a test."""
    yield scheduler
    for name in scheduler.addresses():
        scheduler.remove(name)
    until(lambda: not tasks_of(scheduler))


def tasks_of(cluster):
    return cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))


@contextmanager
def waiting(cluster, function, workflow, *arguments):
    """A run or fit whose tasks have reached the scheduler. On exit its client closes, which ends it."""
    from distributed import Client

    with ThreadPoolExecutor(1) as pool, Client(cluster.address, set_as_default=False) as client:
        work = pool.submit(function, workflow, *arguments, client=client)
        until(lambda: tasks_of(cluster) or work.done())
        yield work


@pytest.mark.parametrize(("files", "told"), OTHER_SOFTWARE)
def test_a_scheduler_with_other_software_is_named(job, processes, tmp_path, files, told):
    job.amsua("2010-01-10")
    with (
        DaskCluster(processes, path=install(files, tmp_path / "site")) as odd,
        ThreadPoolExecutor(1) as pool,
        odd,  # closed first, so that a run which waits for workers ends
    ):
        run = pool.submit(reprocess.run, job.workflow(), odd.client)
        with pytest.raises(reprocess.ReprocessError, match=f"^the scheduler has {told}, but the client has"):
            run.result(20)
    assert contents(job.store) == {}


@pytest.mark.parametrize(("files", "told"), OTHER_SOFTWARE)
def test_a_late_worker_with_other_software_is_named_and_does_no_work(job, empty, tmp_path, files, told):
    job.amsua("2010-01-10")
    with waiting(empty, reprocess.run, job.workflow()) as run:
        (name,) = empty.add_workers(1, path=install(files, tmp_path / "site"))
        with pytest.raises(
            reprocess.ReprocessError, match=f"^the worker tcp://\\S+ has {told}, but"
        ) as refusal:
            run.result(20)
    assert empty.addresses()[name] in str(refusal.value)  # so it is still running
    assert contents(job.store) == {}


@pytest.mark.slow
def test_a_fit_names_a_late_worker_too(job, empty, tmp_path):
    for platform in ("noaa18", "noaa19"):
        job.amsua("2010-01-10", platform=platform)
    with waiting(empty, fit_intersensor, job.workflow(), "noaa18") as fit:
        empty.add_workers(1, path=install(NO_REPROCESS, tmp_path / "site"))
        with pytest.raises(reprocess.ReprocessError, match="has no reprocess"):
            fit.result(20)


def test_a_library_that_a_worker_lacks_is_one_line(client):
    with open_executor(Cluster(), client) as workers:
        task = workers.submit(__import__, "a_missing_library")
        with pytest.raises(reprocess.ReprocessError, match=r"'a_missing_library'; install the same software"):
            workers.result(task)


def test_the_first_workers_are_awaited_beyond_the_limit(job, empty, monkeypatch):
    monkeypatch.setattr(monitor, "_RECOUNT", 0.01)
    job.amsua("2010-01-10")
    with waiting(empty, reprocess.run, job.workflow(cluster={"worker_wait_minutes": 1e-6})) as run:
        empty.add_workers(1)
        assert run.result(PATIENCE).built == ["2010-01"]


@pytest.mark.slow
@pytest.mark.parametrize("replaced", [False, True])
def test_the_wait_for_workers_that_have_gone_is_limited(job, empty, tmp_path, replaced):
    job.amsua("2010-01-10")
    reached = tmp_path / "reached"
    stuck = {
        "sitecustomize.py": "import pathlib, time, reprocess.level2.fetch as f\n"
        f"f.fetch = lambda *_: (time.sleep(3), pathlib.Path({str(reached)!r}).touch(), time.sleep(600))"
    }
    workflow = job.workflow(cluster={"worker_wait_minutes": 5 if replaced else 0.01})
    with waiting(empty, reprocess.run, workflow) as run:
        (name,) = empty.add_workers(1, path=install(stuck, tmp_path / "site"))
        until(reached.exists)
        assert any("claims/" in key for key in contents(job.store))
        empty.remove(name)
        if replaced:
            empty.add_workers(1)
            assert run.result(PATIENCE).built == ["2010-01"]
        else:
            with pytest.raises(reprocess.ReprocessError, match=r"have gone.* 0.01 min .*worker_wait_minutes"):
                run.result(20)
    assert not any("claims/" in key for key in contents(job.store))
