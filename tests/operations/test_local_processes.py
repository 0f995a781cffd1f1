"""The command with its default cluster: its sockets, its death, and files that kill its workers."""

import os
import signal

import dask
import psutil
import pytest

import reprocess
from reprocess.pipeline.execution import monitor, open_executor
from reprocess.workflow import Cluster
from tests.operations.processes import PATIENCE, is_running, until
from tests.operations.sites import amsua
from tests.s3 import LOOPBACK

FATAL_READER = """
import os, signal
from reprocess.readers import Format

def read(data, fine=False):
    os.kill(os.getpid(), signal.SIGKILL)

FORMAT = Format("fatal", "fatal", lambda data: data.startswith(b"fatal"), read, lambda name: None)
"""


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [(os.kill, signal.SIGKILL, -9), (os.kill, signal.SIGTERM, 143), (os.killpg, signal.SIGINT, 130)],
    ids=["SIGKILL", "SIGTERM", "Ctrl-C"],
)
def test_a_client_that_is_ended_while_writing(
    stocked, undisturbed, processes, tmp_path, send, number, status
):
    gate = stocked.hold("PUT", "noaa19/tpw/c/1")
    run = processes.reprocess("run", stocked.workflow_file(tmp_path), "--workers", 2)
    with gate:
        family = run.family()
        listening = [s for each in family for s in each.net_connections() if s.status == psutil.CONN_LISTEN]
        assert len(listening) >= 5  # the scheduler, and each worker with its nanny
        assert {each.laddr.ip for each in listening} == {LOOPBACK}
        with pytest.raises(reprocess.ReprocessError, match=f"being written by .*process {run.pid}"):
            stocked.run()
        send(run.pid, number)
        assert run.status() == status
        until(lambda: not any(map(is_running, family)))
    assert "Traceback" not in run.log
    assert any("claims/" in key for key in stocked.contents()) == (number == signal.SIGKILL)
    assert not stocked.open()["complete"][1]
    assert "2010-02" in stocked.run().built
    assert stocked.contents() == undisturbed


@pytest.mark.slow
def test_ctrl_c_while_the_workers_start(stocked, processes, tmp_path):
    run = processes.reprocess("run", stocked.workflow_file(tmp_path), "--workers", 2)
    until(lambda: len(run.family()) >= 3)
    family = run.family()
    os.killpg(run.pid, signal.SIGINT)
    assert run.status() == 130
    until(lambda: not any(map(is_running, family)))
    assert ("Traceback" in run.log, stocked.contents()) == (False, {})
    assert len(stocked.run().built) == 3  # the folders that its claim has left are no obstacle


@pytest.mark.slow
def test_files_that_kill_their_worker_are_named_and_not_met_again(site, processes, tmp_path):
    (tmp_path / "fatal_reader.py").write_text(FATAL_READER)
    (package := tmp_path / "fatal_reader-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: fatal-reader\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[reprocess.readers]\nfatal = fatal_reader:FORMAT\n")
    for day in (10, 12):
        site.add(*amsua(f"2010-01-{day}"))
    fatal = [site.add(name, b"fatal") for name in (amsua("2010-01-11")[0], "unnamed.bin")]

    for footprints in (600, 900):  # the second run builds the same month again
        site.proxy.requests.clear()
        run = processes.reprocess("run", site.workflow_file(tmp_path), "--workers", 2, path=[tmp_path])
        assert run.status() == 0, run.log
        assert [line for line in run.log.splitlines() if line.startswith("rejected")] == [
            f"rejected: {site.archive}/{name}: it crashes the worker that processes it" for name in fatal
        ]
        assert ("Traceback" in run.log, site.footprints()) == (False, [footprints])
        site.add(*amsua("2010-01-13"))
    assert not any(site.proxy.seen(containing=name) for name in fatal)


@pytest.mark.slow
def test_a_worker_is_restarted_however_long_that_takes(monkeypatch):
    monkeypatch.setattr(monitor, "_RECOUNT", 0.1)
    monkeypatch.setattr(monitor, "_LONGEST_STALL", PATIENCE)
    impatient = dask.config.set({"distributed.deploy.lost-worker-timeout": "0s"})
    with impatient, open_executor(Cluster(workers=1)) as executor:
        assert executor.kills_workers(os._exit, 1)
        assert executor.result(executor.submit(abs, -1)) == 1
