"""The sections on scale."""

import json
import os
import shutil
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta

import h5py
import numpy as np

from benchmarks.archives import MONTH, SSMI
from benchmarks.measure import Command, cpu_time, in_turns, measure, peak_memory, start
from benchmarks.speed import COARSE, MEMORY_LIMITS
from reprocess import open_record
from reprocess.periods import month_bounds, shift
from tests.orbits import klm_amsua, klm_name

NAMES = 500_000
FEW_MONTHS, MANY_MONTHS = 12, 120
FULL_MONTHS = 6  # twice what two workers have under way
_ORBITS, _SCANS = 16, 10  # a month, which is then cut into two runs; a file
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_START = 60  # s


def planning(bench):
    """half a million names, on a file system that fails on any open"""
    usage = measure("-m", "benchmarks.names", NAMES, bench.scratch / "planned.zarr")
    title = f"Planning {usage.output.splitlines()[-1]}"
    bench.report.usage(f"{title}, with start-up and making the names", usage)
    bench.report.at_most(f"{title}, wall", usage.wall, 60, " s")
    bench.report.at_most(f"{title}, peak memory", usage.peak("main"), 1, " GB")


def _small_archive(folder, count):
    folder.mkdir()
    for month in range(count):
        for day in range(_ORBITS):
            first = datetime.fromisoformat(f"{shift('2006-01', month)}-01T12:00") + timedelta(days=day)
            name = klm_name(first, first + timedelta(seconds=8 * _SCANS), "noaa18")
            lat = np.linspace(-5, 5, _SCANS)[:, None] + 5 * day - 40
            (folder / name).write_bytes(klm_amsua(first, _SCANS, platform="noaa18", lat=lat))


def _address(contact):
    deadline = time.monotonic() + _START
    while time.monotonic() < deadline:
        with suppress(FileNotFoundError, ValueError):
            return json.loads(contact.read_text())["address"]
        time.sleep(0.1)
    raise RuntimeError("the scheduler did not start")


@contextmanager
def _cluster(folder):
    """A new scheduler and two workers, each a process of its own: the address, and the ids by role."""
    from distributed import Client

    with ExitStack() as stack:
        log = stack.enter_context((folder / "cluster.log").open("w"))

        def launch(role, *flags):
            process = stack.enter_context(
                start(["-m", f"distributed.cli.dask_{role}", *_LOOPBACK, *flags], log)
            )
            stack.callback(process.kill)
            return process.pid

        scheduler = launch("scheduler", "--port", 0, "--scheduler-file", folder / "scheduler.json")
        address = _address(folder / "scheduler.json")
        flags = (address, "--nthreads", 1, "--no-nanny", "--local-directory", folder)
        workers = [launch("worker", *flags) for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(len(workers), timeout=_START)
        yield address, {"scheduler": [scheduler], "worker": workers}


def _build(bench, count):
    folder = bench.scratch / f"months-{count}"
    folder.mkdir()
    _small_archive(folder / "orbits", count)
    store = str(folder / "record.zarr")
    with _cluster(folder) as (address, roles):
        keys = {"inputs": str(folder / "orbits"), "output": store, "cluster": {"scheduler": address}}
        pids = [pid for each in roles.values() for pid in each]
        before = sum(map(cpu_time, pids))
        usage = measure("-m", "reprocess", "run", bench.workflow(folder.name, **keys))
        cpu = usage.cpu + sum(map(cpu_time, pids)) - before
        peaks = {role: list(map(peak_memory, each)) for role, each in roles.items()}
    if (built := int(open_record(store)["complete"].sum())) != count:
        raise RuntimeError(f"{built} of {count} months were built")
    usage = replace(usage, cpu=cpu, peaks={"client": usage.peaks["main"], **peaks})
    return bench.report.usage(f"{count} months of {_ORBITS} small AMSU-A files, 1°, running cluster", usage)


def months(bench):
    """ten times the months, with client, scheduler and workers apart"""
    few, many = _build(bench, FEW_MONTHS), _build(bench, MANY_MONTHS)
    title = f"{MANY_MONTHS} months against {FEW_MONTHS}"
    bench.report.at_most(f"{title}, wall", many.wall / few.wall, 11)
    for role in few.peaks:
        bench.report.at_most(f"{title}, peak memory of the {role}", many.peak(role) / few.peak(role), 1.25)


@contextmanager
def _repeated(bench):
    """A folder with copies of the month of SSM/I, moved to the months after it."""
    source, folder = bench.inputs(SSMI).folder, bench.scratch / "repeated"
    folder.mkdir()
    stamp = f"_D{MONTH.replace('-', '')}"
    try:
        for month in (shift(MONTH, by) for by in range(FULL_MONTHS)):
            seconds = (month_bounds(month)[0] - month_bounds(MONTH)[0]) / 1000
            for path in source.glob(f"*{stamp}*"):
                copy = shutil.copyfile(path, folder / path.name.replace(stamp, f"_D{month.replace('-', '')}"))
                with h5py.File(copy, "r+") as file:
                    for name in ("scan_time_lores", "scan_time_hires"):
                        file[name][...] += seconds
        os.sync()  # or the system writes them out during a run
        yield folder
    finally:
        shutil.rmtree(folder)


def _long_run(bench, name, folder, resolution, workers):
    name = f"{name}-{resolution}-{workers}"
    keys = {"inputs": str(folder), "grid": {"resolution": resolution}, "cluster": {"workers": workers}}
    return "-m", "reprocess", "run", bench.workflow(name, output=str(bench.scratch / f"{name}.zarr"), **keys)


def memory(bench):
    """a worker's peak memory over several full months, which overlap in it"""
    with _repeated(bench) as folder:
        for resolution, limit in MEMORY_LIMITS.items():
            case = f"{resolution:g}°, {FULL_MONTHS} months of SSM/I"
            usage = measure(*_long_run(bench, "memory", folder, resolution, workers=2))
            bench.report.usage(f"reprocess, 2 workers, {case}", usage)
            bench.report.at_most(f"A worker's peak memory, {case}", usage.peak("worker"), limit, " GB")


def workers(bench):
    """two workers against one over those months, where starting and stopping weigh less"""
    with _repeated(bench) as folder:
        two, one = in_turns(
            Command(_long_run(bench, "workers", folder, COARSE, workers=2)),
            Command(_long_run(bench, "workers", folder, COARSE, workers=1), turn=1.8),
        )
    case = f"1°, {FULL_MONTHS} months of SSM/I"
    bench.report.usage(f"reprocess, 2 workers, {case}", two)
    bench.report.usage(f"reprocess, 1 worker, {case}", one)
    bench.report.at_least(f"Two workers against one, wall, {case}", one.wall / two.wall, 1.7)
