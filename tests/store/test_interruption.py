"""Failing at every write in turn."""

import errno
import json
import shutil
import subprocess
import sys
import threading

import pytest

import reprocess
from reprocess.store import objects
from tests.jobs import contents, tree

KEYS = {"grid": {"resolution": 45}}


class Disk:
    """Takes so many writes, copies and removals of single objects, and then none: the writer is as good as dead."""

    def __init__(self, monkeypatch):
        self.allowed, self.count, self._lock = None, 0, threading.Lock()
        monkeypatch.setattr(objects.os, "fsync", lambda file: None)
        for name in ("write", "copy", "remove"):
            monkeypatch.setattr(
                objects.FolderStore, name, self._one_by_one(getattr(objects.FolderStore, name), name)
            )

    def _one_by_one(self, method, name):
        def limited(folder, items):
            for key in items:
                with folder.access("write to"), self._lock:
                    self.count += 1
                    if self.allowed is not None and self.count > self.allowed:
                        raise OSError(errno.ENOSPC, "No space left on device")
                method(folder, [key] if name == "remove" else {key: items[key]})

        return limited


def groups(store):
    return {node.path: node.to_dataset() for node in tree(store).subtree}


def same_month(seen, version, time):
    """In the merged record and in every platform."""
    return time in version["/"]["time"] and all(
        seen[path].sel(time=time).equals(version[path].sel(time=time))
        for path in seen.keys() & version.keys()
    )


def first_run(job):
    job.ssmi("2000-01-10")
    job.ssmi("2000-03-10")


def late_orbit_and_removed_month(job):
    job.ssmi("2000-01-10")
    gone = job.ssmi("2000-02-10")
    job.ssmi("2000-03-10")
    job.run(**KEYS)
    job.ssmi("2000-01-20", tb={"22v": 245})
    gone.unlink()


def earlier_month_and_new_platform(job):
    job.ssmi("2000-02-10")
    job.run(**KEYS)
    job.ssmi("2000-01-10", platform="f14", tb={"22v": 245})


_LONG = (first_run, earlier_month_and_new_platform)


@pytest.mark.timeout(600)  # over a hundred runs
@pytest.mark.parametrize(
    ("prepare", "stride"),
    [
        (late_orbit_and_removed_month, 1),
        *((each, 7) for each in _LONG),
        *(pytest.param(each, 1, marks=pytest.mark.slow) for each in _LONG),
    ],
)
def test_a_failure_at_any_write_loses_nothing_and_the_next_run_ends_the_same(
    job, monkeypatch, prepare, stride
):
    disk = Disk(monkeypatch)
    prepare(job)
    start = job.store.with_name("start.zarr")
    old = groups(shutil.copytree(job.store, start)) if job.store.exists() else {}
    disk.count = 0
    job.run(**KEYS)
    writes, expected, new = disk.count, contents(job.store), groups(job.store)
    assert writes > 20  # or the disk is not being watched

    for allowed in range(0, writes - 1, stride):  # the last gives up the claim
        shutil.rmtree(job.store)
        if old:
            shutil.copytree(start, job.store)
        disk.count, disk.allowed = 0, allowed
        with pytest.raises(reprocess.ReprocessError, match="No space left"):
            job.run(**KEYS)
        disk.allowed = None
        if old or (job.store / "zarr.json").exists():
            seen = groups(job.store)
            times = seen["/"]["time"].values
            assert not old or set(old["/"]["time"].values) <= set(times)
            for time in times[seen["/"]["complete"].values]:
                assert any(same_month(seen, version, time) for version in (old, new) if version), (
                    allowed,
                    time,
                )
        job.run(**KEYS)
        assert contents(job.store) == expected, allowed


_DIES_AT_A_KEY = """
import json, os, sys
from pathlib import Path
import reprocess
from distributed import Client

replace = Path.replace
Path.replace = lambda old, new: os._exit(9) if str(new).endswith(sys.argv[3]) else replace(old, new)
reprocess.run(json.loads(sys.argv[1]), Client(sys.argv[2]))
"""


@pytest.mark.slow
@pytest.mark.parametrize(("key", "opens"), [("f13/time/c/0", False), ("f13/tpw/zarr.json", True)])
def test_a_first_run_killed_while_it_declares_leaves_a_record_or_no_zarr_node(job, client, key, opens):
    job.ssmi("2000-01-10")
    words = [json.dumps(job.workflow()), client.scheduler.address, key]
    assert subprocess.run([sys.executable, "-c", _DIES_AT_A_KEY, *words]).returncode == 9
    assert list(job.store.glob("complete/ledger/partial/*"))
    if opens:
        assert (job.months(), job.open()["complete"].item()) == (["2000-01"], False)
    else:
        assert not list(job.store.rglob("zarr.json"))
    job.run()
    assert contents(job.store) == contents(job.fresh())


@pytest.mark.parametrize("during_the_run", [True, False])
def test_what_a_killed_worker_half_wrote_is_removed(spring, monkeypatch, during_the_run):
    from reprocess.pipeline import tasks

    half = spring.store / "complete/ledger/partial" / (32 * "a")

    def leave_half():
        half.parent.mkdir(exist_ok=True)
        half.write_bytes(b"half")

    if during_the_run:
        monkeypatch.setattr(tasks, "write", lambda *given, write=tasks.write: (leave_half(), write(*given)))
        spring.ssmi("2000-03-11")
    else:
        leave_half()
    assert spring.run().built == ["2000-03"] * during_the_run
    assert not half.parent.exists()
