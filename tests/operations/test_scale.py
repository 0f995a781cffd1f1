"""What must not grow with the archive: the tasks in flight, a task's size, and a worker's memory."""

import os
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

from benchmarks import names
from reprocess.catalog.listing import Entry, Lister
from reprocess.level2 import fetch
from reprocess.pipeline import tasks
from reprocess.pipeline.execution import driver
from reprocess.pipeline.execution.cluster import DaskExecutor
from reprocess.pipeline.planning.planner import Planner
from reprocess.pipeline.run import open_output
from reprocess.pipeline.summary import RunFailed
from reprocess.workflow import load_workflow
from tests.orbits import klm_name
from tests.s3 import LOOPBACK

ORBIT = np.timedelta64(102, "m")
SCANS = 150  # enough that a worker which kept its orbits would grow by more than a quarter


@pytest.mark.slow
def test_half_a_million_names_are_planned_without_opening_a_file(tmp_path, capsys):
    names.main(500_000, str(tmp_path / "cdr.zarr"))  # its file system exits on any open
    assert capsys.readouterr().out.startswith("500,000 names in ")


def test_many_names_are_planned_unopened_and_submitted_a_few_at_a_time(job, client, monkeypatch):
    job.client = client
    starts = np.datetime64("2010-01-01T01:00", "s") + ORBIT * np.arange(20_000)  # 47 months
    entries = [
        Entry(f"{job.archive}/{klm_name(each, each + ORBIT, 'noaa19')}", False, 1, "1") for each in starts
    ]
    monkeypatch.setattr(Lister, "files", lambda _: iter(entries))
    opened = []
    monkeypatch.setattr(fetch, "fetch", lambda url, options: opened.append(url))
    workflow = load_workflow(job.workflow())
    plan = Planner(workflow, open_output(workflow)).plan()
    assert (len(plan.builds), opened) == (47, [])

    futures, in_flight, sizes, submit = [], [], [], DaskExecutor.submit

    def watched(workers, function, *arguments, **options):
        """Every month comes out empty, and without a file being read."""
        if function is tasks.accumulate:
            sizes.append(len(pickle.dumps(arguments)))
        futures[:] = [each for each in futures if not each.done()]
        futures.append(submit(workers, lambda *_: tasks.ScanReport(), **options))
        in_flight.append(len(futures))
        return futures[-1]

    window, has_room = [], driver.BuildDriver._has_room
    monkeypatch.setattr(DaskExecutor, "submit", watched)
    monkeypatch.setattr(
        driver.BuildDriver, "_has_room", lambda self: window.append(len(self._computing)) or has_room(self)
    )
    with pytest.raises(RunFailed, match="no usable input"):
        job.run()
    assert len(sizes) == 47 * 8
    assert max(window) == 2
    assert max(in_flight) <= 2 * (8 + 2)  # two months of eight batches, a merge and a report
    # A batch has at most 56 files. The catalog takes over 2 MB, and the smallest mask 64,800 bytes.
    assert max(sizes) < 56 * 400


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_ten_times_the_orbits_take_under_a_quarter_more_memory(job):
    def process_and_peak():
        """Not from getrusage, whose peak includes that of the process that started this one."""
        return os.getpid(), int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])

    def peaks():
        return dict(job.client.run(process_and_peak).values())

    options = {"host": LOOPBACK, "scheduler_kwargs": {"dashboard_address": f"{LOOPBACK}:0"}}
    workers = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "1GiB"}
    with Client(dashboard_address=None, set_as_default=False, **workers, **options) as job.client:
        before, measured = peaks(), []
        for first, last in ((0, 50), (50, 500)):
            for number in range(first, last):
                job.amsua(np.datetime64("2010-01-01T01:00", "s") + 5 * ORBIT * number, SCANS)
            job.store = job.fresh(grid={"resolution": 1})
            measured.append(peaks())
            assert sum(job.footprints()) == last * SCANS * 30
    assert before.keys() == measured[1].keys()  # no worker was restarted
    assert max(measured[1].values()) < 1.25 * max(measured[0].values())
