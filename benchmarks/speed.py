"""The sections on speed."""

import re
import shutil
import time

from benchmarks.agreement import TOLERANCE, disagreements
from benchmarks.archives import AMSU, SSMI
from benchmarks.measure import Command, cpu_time, measure
from reprocess.retrievals import registry, select

COARSE, FINE = 1.0, 0.25  # degrees
MEMORY_LIMITS = {COARSE: 0.75, FINE: 2}  # GB for a worker
LATENCY = 0.03  # s


def end_to_end(bench):
    """both sensor sets at both grids, and a worker's peak memory"""
    for archive in (SSMI, AMSU):
        for resolution, limit in MEMORY_LIMITS.items():
            peak = bench.run(archive, resolution).usage.peak("worker")
            title = f"A worker's peak memory, {resolution:g}°, {bench.inputs(archive).label}"
            bench.report.at_most(title, peak, limit, " GB")


def floor(bench):
    """SSM/I against only reading it"""
    inputs = bench.inputs(SSMI)
    run = bench.run(SSMI, COARSE, rival=Command(("-m", "benchmarks.floor", inputs.folder), turn=1.1))
    bench.report.usage(f"floor, {inputs.label}", run.rival)
    bench.report.at_most(f"CPU against the floor, 1°, {inputs.label}", run.usage.cpu / run.rival.cpu, 2)


def ocean(bench):
    """the default ocean retrieval against the heritage algorithms"""
    for archive, sensors, limit in ((SSMI, ["ssmi"], 2), (AMSU, ["amsua", "amsub"], None)):
        case = f"1°, {bench.inputs(archive).label}"
        arguments, _ = bench.command(archive, COARSE, name="heritage", products=_heritage_products(sensors))
        run = bench.run(archive, COARSE, rival=Command(arguments, turn=0.7))
        bench.report.usage(f"reprocess with the heritage algorithms, {case}", run.rival)
        title, ratio = f"CPU against the heritage algorithms, {case}", run.usage.cpu / run.rival.cpu
        if limit:
            bench.report.at_most(title, ratio, limit)
        else:
            bench.report.at_least(title, ratio, None)


def _heritage_products(sensors):
    """The sensors' default products, each by the algorithm that was the default before `ocean`."""
    earlier = [one for one in registry() if one.name != "ocean"]
    return [f"{name}:{one.name}" for sensor in sensors for name, one in select(sensor, None, earlier).items()]


def workers(bench):
    """two workers against one"""
    for archive in (SSMI, AMSU):
        case, (arguments, _) = f"1°, {bench.inputs(archive).label}", bench.command(archive, COARSE, workers=1)
        run = bench.run(archive, COARSE, rival=Command(arguments, turn=1.7))
        bench.report.usage(f"reprocess, 1 worker, {case}", run.rival)
        bench.report.at_least(f"Two workers against one, wall, {case}", run.rival.wall / run.usage.wall, 1.7)


def kernels(bench):
    """the compiled kernels against their twins in NumPy"""
    for archive in (SSMI, AMSU):
        case, (arguments, store) = (
            f"1°, {bench.inputs(archive).label}",
            bench.command(archive, COARSE, name="twins"),
        )
        run = bench.run(archive, COARSE, rival=Command(arguments, {"REPROCESS_NO_KERNELS": 1}, turn=1.3))
        bench.report.usage(f"reprocess without kernels, {case}", run.rival)
        bench.report.at_least(f"Faster with kernels, CPU, {case}", run.rival.cpu / run.usage.cpu, None)
        quick = _chunks(run.store)
        same = bool(quick) and quick == _chunks(store)
        measured = f"{len(quick)} chunks, {'the same' if same else 'not the same'}"
        bench.report.verdict(f"Same record without kernels, {case}", "equal bytes", measured, same)


def _chunks(store):
    files = (path for path in store.rglob("*") if path.is_file())
    return {
        path.relative_to(store): path.read_bytes() for path in files if "c" in path.relative_to(store).parts
    }


def _imported(usage):
    """The top-level packages in the output of `-X importtime`."""
    packages = set(re.findall(r"^import time:.*\| +(\w+)", usage.output, re.MULTILINE))
    if "reprocess" not in packages:
        raise RuntimeError("Python did not report its imports")
    return packages


def _stamps(store):
    """With those of the folders, which show a file that came and went."""
    return {(path, path.stat().st_mtime_ns) for path in (store, *store.rglob("*"))}


def rerun(bench):
    """a second run with nothing changed"""
    first = bench.run(SSMI, COARSE)
    before = _stamps(first.store)
    usage = bench.report.usage("rerun", measure("-X", "importtime", "-m", "reprocess", "run", first.workflow))
    changed = len({path for path, _ in before ^ _stamps(first.store)})
    cluster = "worker" in usage.peaks or "distributed" in _imported(usage)
    bench.report.verdict(
        "A rerun with nothing changed",
        "starts no cluster, writes nothing",
        f"{'a' if cluster else 'no'} cluster, {changed} paths changed",
        not (cluster or changed),
    )


def help_imports(bench):
    """what `reprocess --help` imports"""
    usage = bench.report.usage("--help", measure("-X", "importtime", "-m", "reprocess", "--help"))
    heavy = ", ".join(sorted(_imported(usage) & {"dask", "distributed", "xarray"}))
    bench.report.verdict(
        "`reprocess --help` imports", "neither Dask nor xarray", heavy or "neither", not heavy
    )


def object_storage(bench):
    """orbits and store on a slow S3, against local disk"""
    from tests.s3 import Proxy, seaweedfs

    home = bench.scratch / "seaweedfs"
    home.mkdir()
    with seaweedfs(home, "bench") as server:
        for path in bench.inputs(SSMI).folder.iterdir():
            server.files.pipe_file(f"bench/orbits/{path.name}", path.read_bytes())
        for count in (2, 1):  # on two cores, only one worker leaves room for the server
            with Proxy(server.port, LATENCY) as proxy:
                _on_s3(bench, server, proxy, count)
    shutil.rmtree(home)


def _on_s3(bench, server, proxy, count):
    """One after the other: during a pause, answers would arrive for nothing."""

    def spent():  # the proxy is every other thread of this process
        return cpu_time(server.process.pid), time.process_time() - time.thread_time()

    local = bench.run(SSMI, COARSE, workers=count).usage
    case = f"{count} worker{'s' * (count > 1)}, 1°, {bench.inputs(SSMI).label}"
    workflow = bench.month_workflow(
        "s3", "s3://bench/orbits", f"s3://bench/{count}.zarr", COARSE, count, storage_options=proxy.options
    )
    before = spent()
    usage = measure("-m", "reprocess", "run", workflow)
    serving, relaying = (now - then for now, then in zip(spent(), before, strict=True))
    bench.report.usage(f"reprocess on S3, {case}", usage)
    title = f"S3 with {LATENCY * 1000:.0f} ms a request against local disk, wall, {case}"
    bench.report.at_most(title, usage.wall / local.wall, 1.3)
    beside = f"server {serving:.1f} s, proxy {relaying:.1f} s, for {len(proxy.requests)} requests"
    bench.report.verdict(f"CPU that S3 took from the same cores, {case}", "none", beside, None)


def _against(bench, gridder, resolution, target, turns):
    """CPU decides, because the other pipeline has one process and ours has two workers."""
    for archive, turn in zip((SSMI, AMSU), turns, strict=True):
        inputs = bench.inputs(archive, bench.days)
        case, store = f"{resolution:g}°, {inputs.label}", bench.scratch / "by-hand.zarr"
        shutil.rmtree(store, ignore_errors=True)
        rival = Command(("-m", "benchmarks.by_hand", gridder, inputs.folder, resolution, store), turn=turn)
        ours = bench.run(archive, resolution, days=bench.days, rival=rival)
        bench.report.usage(f"{gridder}, {case}", ours.rival)
        bench.report.at_least(f"Faster than {gridder}, CPU, {case}", ours.rival.cpu / ours.usage.cpu, target)
        faults, values = disagreements(ours.store, archive.platform, store)
        bench.report.verdict(
            f"Same record as {gridder}, {case}",
            f"equal counts; mean and deviation to {TOLERANCE:g}",
            f"{len(faults)} differ: {', '.join(faults[:4])}" if faults else f"same, from {values:,} values",
            not faults,
        )


def flox(bench):
    """against xarray and flox, at both grids"""
    for resolution in (COARSE, FINE):
        _against(bench, "flox", resolution, 1.5, turns=(2.7, 1.8))


def pyresample_fine(bench):
    """against xarray and pyresample's bucket resampler, at 0.25 degrees"""
    _against(bench, "pyresample", FINE, 5, turns=(9, 4.5))


def pyresample_coarse(bench):
    """the same at 1 degree, which has no target"""
    _against(bench, "pyresample", COARSE, None, turns=(4, 2.5))
