"""With no workers, every task runs in the calling thread."""

import subprocess
import sys
import threading
import traceback
import weakref
from bdb import BdbQuit

import pytest

from reprocess.errors import ConfigError
from reprocess.level2 import granule
from reprocess.pipeline import tasks
from reprocess.pipeline.execution import WorkersDied, open_executor
from reprocess.pipeline.summary import RunFailed
from reprocess.workflow import Cluster
from tests.jobs import contents
from tests.operations.plugins import install
from tests.operations.processes import PATIENCE, on_terminal

STOPPING_PLUGIN = {
    "stopping-1.dist-info/METADATA": "Name: stopping\nVersion: 1\n",
    "stopping-1.dist-info/entry_points.txt": "[reprocess.retrievals]\nstopping = stopping:index\n",
    "stopping.py": """
from reprocess.retrievals import Product, SurfaceType, retrieval
from reprocess.retrievals.bands import T23
from reprocess.swath import Kind

@retrieval(
    "stopping", version="1", sensors=["amsua"], products=[Product("index", "index", "K", None, (0, 400))],
    channels=[T23], takes=Kind.ANTENNA, surfaces=list(SurfaceType), citation="none", default=False,
)
def index(scene):
    breakpoint()
    return scene[T23]
""",
}


@pytest.fixture(params=["inline", "dask"])
def executor(request):
    client = request.getfixturevalue("client") if request.param == "dask" else None
    with open_executor(Cluster(workers=0), client) as opened:
        yield opened


def test_results_and_errors_pass_from_task_to_task(executor):
    two, three = executor.submit(abs, -2), executor.submit(abs, -3)
    assert executor.result(executor.submit(sum, 10, inputs=[[two, three]])) == 15
    after_fault = executor.submit(sum, inputs=[[two, executor.submit(divmod, 1, 0)]])
    with pytest.raises(ZeroDivisionError):
        executor.result(after_fault)


def test_a_map_keeps_the_order_and_takes_items_only_as_the_window_allows(executor):
    taken = []
    items = (taken.append(number) or number for number in range(20))
    for number, (item, square) in enumerate(executor.map(pow, items, 2)):
        assert (item, square) == (number, number**2)
        assert len(taken) <= number + executor.window < number + 10
    assert number == 19


def test_a_map_goes_on_past_a_crash_only_if_allowed(executor):
    def fatal_if_odd(number):
        if number % 2:
            raise WorkersDied
        return number

    assert list(executor.map(fatal_if_odd, range(3), allow_crashes=True)) == [(0, 0), (1, None), (2, 2)]
    with pytest.raises(WorkersDied):
        list(executor.map(fatal_if_odd, range(3)))


def test_the_record_has_the_bytes_that_a_cluster_gives(job, client):
    for day in range(10, 27):  # two batches
        job.amsua(f"2010-01-{day}", ta={"23": 180 + day})
    job.ssmi("2005-02-10")
    keys = {"products": ["tpw", "clw"], "period": {"start": "2010-01"}, "grid": {"resolution": 2}}
    job.run(**keys)
    job.client = client
    assert contents(job.store) == contents(job.fresh(**keys))


def test_tasks_run_in_the_calling_thread_and_one_month_is_in_memory(job, monkeypatch):
    for month in range(1, 9):
        job.amsua(f"2010-0{month}-10")
    threads, results, alive = set(), [], []

    def watched(*parts, finish=tasks.finish):
        month = finish(*parts)
        threads.add(threading.current_thread())
        results.extend(map(weakref.ref, (*parts, month)))
        alive.append(sum(result() is not None for result in results))
        return month

    monkeypatch.setattr(tasks, "finish", watched)
    job.run()
    assert (threads, len(alive)) == ({threading.current_thread()}, 8)
    assert max(alive) == 2  # this month's sums and chunks


@pytest.mark.parametrize("step", ["finish", "write"])
def test_ctrl_c_leaves_only_whole_months_complete_and_no_lease(job, monkeypatch, step):
    for month in range(1, 6):
        job.amsua(f"2010-0{month}-10")
    calls, sound = [], getattr(tasks, step)

    def interrupted(*arguments):
        calls.append(step)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return sound(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(tasks, step, interrupted)
        with pytest.raises(KeyboardInterrupt):
            job.run()
    assert not any("claims/" in key for key in contents(job.store))
    complete = job.open()["complete"].values
    assert complete.tolist() == [True, True, True, False, False]
    assert job.run().built == ["2010-04", "2010-05"]
    assert contents(job.store) == contents(job.fresh())


def test_a_failed_run_leads_back_to_the_frame_of_the_fault(job, monkeypatch):
    job.amsua("2010-01-10")

    def faulty(*_, **__):
        local_value = 0
        return 1 / local_value

    monkeypatch.setattr(granule, "retrieve_products", faulty)
    with pytest.raises(RunFailed) as failure:
        job.run()
    error = failure.value
    while error.__cause__:
        error = error.__cause__
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    assert (type(error), frame.f_locals["local_value"]) == (ZeroDivisionError, 0)


def test_quitting_the_debugger_stops_the_run(job, monkeypatch):
    job.amsua("2010-01-10")

    def quit_debugger(*_, **__):
        raise BdbQuit

    monkeypatch.setattr(granule, "retrieve_products", quit_debugger)
    with pytest.raises(KeyboardInterrupt):
        job.run()


def test_no_workers_and_a_scheduler_are_refused_together(job):
    with pytest.raises(ConfigError, match="not both"):
        job.run(cluster={"workers": 0, "scheduler": "tcp://127.0.0.1:1"})


@pytest.mark.slow
def test_a_run_a_fit_and_a_simulation_leave_distributed_unimported(tmp_path):
    script = """
import sys, reprocess
from reprocess.fitting.asymmetry import fit_asymmetry
from reprocess.simulate import simulate

archive = simulate("sim", platforms="noaa19", sensors="amsua", start="2010-01", end="2010-01", thin=200, workers=0)
workflow = {"catalog": archive.catalog, "output": "cdr.zarr", "products": "tpw", "cluster": {"workers": 0}}
assert reprocess.run(workflow).built == ["2010-01"]
fit_asymmetry(workflow)
assert "distributed" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=PATIENCE)


@pytest.mark.slow
def test_a_breakpoint_in_a_retrieval_has_the_terminal_to_itself(job, tmp_path):
    job.amsua("2010-01-10")
    words = ["run", "--input", job.archive, "--output", job.store, "--products", "index", "--workers", 0]
    typed = "p scene[T23].size + 4000\ncontinue\n"
    status, shown = on_terminal(words, typed, install(STOPPING_PLUGIN, tmp_path / "site"))
    assert (status, "(Pdb) " in shown, "4300" in shown) == (0, True, True), shown
    assert "\x1b[2K" not in shown  # no line was erased
    assert job.footprints("index") == [300]
