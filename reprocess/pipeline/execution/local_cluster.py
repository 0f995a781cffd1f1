"""The local Dask cluster, which runs in a child process so that the caller's process is left as it is.

Started in the caller's process, a cluster would set environment variables there, and each worker would run the
caller's script again. The child runs this file by its path, so the file imports nothing from the package.
"""

import asyncio
import logging
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

LOOPBACK = "127.0.0.1"
# By default Dask's workers hand each freed array back to the system, and page faults take a third of the time.
# An orbit's arrays are under the second limit. A fine grid's are over it, or they would fragment the heap.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": 2**28, "MALLOC_MMAP_THRESHOLD_": 2**24}
_SETTINGS = {
    # These monitors feed a dashboard, which this cluster lacks, and take the interpreter lock from the tasks.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",
    # So long after a worker's death, Dask closes its nanny if the worker is absent, as it is after another crash.
    "distributed.deploy.lost-worker-timeout": "365d",
    **{f"distributed.nanny.pre-spawn-environ.{name}": value for name, value in KEEP_MEMORY.items()},
}
_LONGEST_EXIT = 30.0  # s; the child first finishes starting, since half a cluster cannot be ended cleanly


@contextmanager
def local_cluster(workers: int | None, max_workers: int) -> Iterator[str]:
    """Start a cluster and yield its address. On exit, or if this process is killed, its workers end at once.

    Without a number of `workers`, there is one a core, up to `max_workers`. They get this process's module
    search path and Dask configuration. What they print goes to standard error.
    """
    # Python's resource tracker removes the semaphores of the killed workers, and would warn of each.
    command = [sys.executable, "-P", "-W", "ignore:::multiprocessing.resource_tracker", __file__]
    child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
    assert child.stdin and child.stdout  # noqa: PT018
    try:
        import dask.system

        count = workers or max(1, min(dask.system.CPU_COUNT, max_workers))
        child.stdin.write(pickle.dumps(sys.path) + pickle.dumps((count, dask.config.config)))
        import distributed  # noqa: F401  (it is slow, so do it while the child starts)

        if not (announced := child.stdout.read().split()):
            raise ChildProcessError(f"its process ended with status {child.wait()}")
        yield announced[-1].decode()
    finally:
        with suppress(subprocess.TimeoutExpired):
            # A byte as well as the end of input, since a forked copy of this process keeps the pipe open.
            child.communicate(pickle.STOP, _LONGEST_EXIT)
        child.kill()


async def _serve(workers: int, announcement: int) -> None:
    """Run the cluster, write its address to a file descriptor, and exit when standard input says so or ends."""
    from distributed import LocalCluster

    cluster = await LocalCluster(
        n_workers=workers,
        threads_per_worker=1,  # HDF5 admits one thread at a time
        processes=True,
        host=LOOPBACK,
        dashboard_address=None,
        # Its health pages are always served. A task that kills two workers is taken apart file by file.
        scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0", "allowed_failures": 1},
        silence_logs=logging.CRITICAL,
        asynchronous=True,
    )
    with suppress(BrokenPipeError), os.fdopen(announcement, "w") as parent:
        parent.write(f"\n{cluster.scheduler_address}")
    await asyncio.to_thread(sys.stdin.buffer.read, 1)
    # Nothing more is awaited, so no nanny can restart a worker. None may write once the run's lease is gone.
    for worker in multiprocessing.active_children():
        worker.kill()
        worker.join()
    os._exit(0)


def _main() -> None:
    # A terminal sends Ctrl-C to every process of the job. The client alone heeds it, and then stops the rest.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    announcement = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    logging.disable(logging.ERROR)  # Dask logs a traceback for each failure that the client reports in a line
    try:
        sys.path[:] = pickle.load(sys.stdin.buffer)
        workers, config = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):
        return  # the client was stopped before it had sent them
    import dask

    dask.config.update(dask.config.config, config)
    dask.config.set(_SETTINGS)
    asyncio.run(_serve(workers, announcement))


if __name__ == "__main__":
    _main()
