"""The Dask cluster of a run: the caller's, one at an address, or a local one. It starts when first needed."""

from __future__ import annotations

import logging
import math
import signal
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property, partial
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker
from typing import TYPE_CHECKING, Any

from reprocess.errors import ReprocessError
from reprocess.locations import reason_for, redact
from reprocess.pipeline.execution.executor import ClusterLost, WorkersDied
from reprocess.pipeline.execution.executor import Executor as BaseExecutor
from reprocess.pipeline.execution.inline import InlineExecutor
from reprocess.pipeline.execution.logs import Listener, forwarding, listening
from reprocess.pipeline.execution.progress import OrbitProgress
from reprocess.pipeline.execution.software import Software
from reprocess.workflow import Cluster

if TYPE_CHECKING:
    from distributed import Client, Future

logger = logging.getLogger(__name__)

TASKS_PER_THREAD = 3  # submitted ahead, so that no worker waits for the client
LOOPBACK = "127.0.0.1"
# By default Dask's workers hand each freed array back to the system, and page faults take a third of the time.
# An orbit's arrays are under the second limit. A fine grid's are over it, or they would fragment the heap.
KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": 2**28, "MALLOC_MMAP_THRESHOLD_": 2**24}
# They feed a dashboard, which the local cluster lacks, and they take the interpreter lock from the tasks.
_NO_MONITORS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.tick.interval": "1s",
}
_RECOUNT = 15.0  # s between counts of the workers, which may come and go
_RECOUNT_IF_NONE = 1.0  # s; a worker that comes and soon goes must be seen
_LONGEST_STALL = 300.0  # s for which no worker can work, and none is to be expected
LONGEST_SLEEP = 0.5  # s; a closed client calls nobody back
_LONGEST_MESSAGE = 4000  # characters; Dask builds an error anew, without its attributes, if it has over 5,000


class WrongSoftware(ClusterLost):
    """The scheduler or a worker lacks the client's software. Other workers may still be writing."""


def _patience() -> float:
    """Seconds to wait for any answer: Dask's own setting, which is 30 by default."""
    import dask
    from dask.utils import parse_timedelta

    return parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))


def without_exception_chain(function: Callable[..., Any], *arguments: Any) -> Any:
    """On a worker. Dask sends an error with those behind it, and loses its class if one of them cannot travel."""
    try:
        return function(*arguments)
    except ReprocessError as error:
        error.__cause__ = error.__context__ = None
        if len(message := str(error)) > _LONGEST_MESSAGE:
            error.args = (f"{message[:_LONGEST_MESSAGE]} ...",)
        raise


def _perform(listener: Listener, function: Callable[..., Any], arguments: Sequence[Any], *inputs: Any) -> Any:
    with forwarding(listener):
        return without_exception_chain(function, *inputs, *arguments)


def _check_connected(client: Client) -> None:
    if client.status != "running":  # Dask would connect again, but it has cancelled every task
        raise ClusterLost(
            "the connection to the scheduler is lost; the next run goes on from the last complete month"
        )


class DaskExecutor(BaseExecutor):
    """Runs tasks on a Dask cluster."""

    def __init__(
        self, progress: OrbitProgress, settings: Cluster, client: Client | None, max_workers: int
    ) -> None:
        super().__init__(progress)
        self._settings, self._given, self._tell = settings, client, progress.tell
        self._stalled_since: tuple[str, float] | None = None  # why, and since when
        self._threads, self._next_count, self._next_telling = 0, -math.inf, -math.inf
        self._had_workers = False
        self._task_ended = threading.Event()
        self.most_useful = max_workers

    @cached_property
    def client(self) -> Client:
        if self._given is not None:
            return self._checked(self._given)
        from distributed import Client

        self.enter_context(_quiet())
        if not self._settings.scheduler:
            with _signals_held():
                return self._closing(Client(self._local_cluster(), set_as_default=False))
        try:
            client = self._closing(Client(self._settings.scheduler, set_as_default=False))
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise ReprocessError(
                redact(f"cannot reach the scheduler {self._settings.scheduler}: {error}")
            ) from None
        return self._checked(client)

    @cached_property
    def _software(self) -> Software:
        return Software()

    @cached_property
    def _listener(self) -> Listener:
        return self.enter_context(listening(self.client))

    def _checked(self, client: Client) -> Client:
        """Check that the scheduler and the present workers have the client's version and plug-ins."""
        _check_connected(client)
        try:  # longer than the scheduler waits for a worker that has gone
            mismatch = self._software.mismatch(client, 2 * _patience())
        except (OSError, RuntimeError) as error:
            raise ClusterLost(f"the cluster does not answer: {reason_for(error)}") from None
        if mismatch:
            raise WrongSoftware(mismatch)
        return client

    def _closing(self, started: Any) -> Any:
        """Have it closed on exit, in bounded time: the record does not depend on that."""

        def close() -> None:
            with suppress(OSError):
                started.close(timeout=_patience())

        self.callback(close)
        return started

    def submit(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        inputs: Sequence[Any] = (),
        label: str = "",
        priority: int = 0,
        orbits: int = 0,
    ) -> Future:
        """Send the call to a worker, whose software is checked first and whose log reaches this process."""

        def ended(future: Future) -> None:
            if future.status == "finished":
                self.progress.advance(orbits)
            self._task_ended.set()

        self.check_alive()
        name = getattr(function, "func", function).__name__  # also of a partial
        key = "-".join(filter(None, [name, label, uuid.uuid4().hex]))
        task = self._software.guarded(partial(_perform, self._listener, function, arguments))
        future = self.client.submit(task, *inputs, key=key, priority=priority)
        future.add_done_callback(ended)
        return future

    def wait(self) -> None:
        """Sleep until some task ends, or briefly if none does. Raise ClusterLost if none ever can."""
        self._task_ended.wait(LONGEST_SLEEP)
        self._task_ended.clear()
        self.check_alive()

    @property
    def window(self) -> int:
        """A few tasks for each thread of the workers that are there."""
        return TASKS_PER_THREAD * self.threads

    def _outcome(self, future: Future) -> Any:
        from distributed import KilledWorker

        while True:
            self.check_alive()
            while not future.done():
                self.wait()
            try:
                return future.result(timeout=4 * _patience())
            except KilledWorker:
                raise WorkersDied from None
            except ImportError as error:
                self._checked(self.client)
                raise WrongSoftware(f"{reason_for(error)}; install the same software everywhere") from None
            except (CancelledError, OSError) as error:
                # A result that is lost with its worker is made again, which can take long.
                if not isinstance(error, TimeoutError) or future.status == "error":
                    _check_connected(self.client)
                    raise ReprocessError(f"the cluster gave up the work: {reason_for(error)}") from None

    def check_alive(self) -> None:
        """Fail if the scheduler has gone, or if the workers can do nothing more."""
        _check_connected(self.client)
        if time.monotonic() > self._next_count:
            self._recount()

    def _recount(self) -> None:
        try:
            state = self.client.sync(self.client.scheduler.identity, callback_timeout=_patience())
        except OSError:
            raise ClusterLost(f"the scheduler has not answered for {_patience():g} s") from None
        workers, now = state["workers"].values(), time.monotonic()
        self._threads = sum(each["nthreads"] for each in workers)
        self._had_workers |= bool(workers)
        patience = 60 * self._settings.worker_wait_minutes
        self._next_count = now + min(_RECOUNT, patience if workers else _RECOUNT_IF_NONE)
        if any(each.get("status") != "paused" for each in workers):
            self._stalled_since = None
        elif workers:
            why = "every worker has paused for lack of memory"
            self._stall(f"waiting: {why}", _LONGEST_STALL, why)
        elif not (self._given or self._settings.scheduler):
            self._stall("waiting: no local worker is running", _LONGEST_STALL, "no local worker is running")
        else:
            self._stall(
                "waiting for workers",
                patience if self._had_workers else math.inf,  # the first jobs may be queued for days
                f"the workers have gone, and none has come for {self._settings.worker_wait_minutes:g} min "
                "(cluster.worker_wait_minutes); start new ones and run again",
            )

    def _stall(self, waiting: str, limit: float, failure: str) -> None:
        """Say from time to time that nothing can be done, and fail once that has lasted `limit` seconds."""
        now = time.monotonic()
        if self._stalled_since is None or self._stalled_since[0] != waiting:
            self._stalled_since = waiting, now
        if now - self._stalled_since[1] > limit:
            raise ClusterLost(failure)
        if now > self._next_telling:
            self._next_telling = now + _RECOUNT
            self._tell(waiting)

    @property
    def threads(self) -> int:
        self.check_alive()
        return max(1, self._threads)

    def _local_cluster(self) -> object:
        import dask
        from dask.system import CPU_COUNT
        from distributed import LocalCluster

        self.enter_context(_script_not_rerun())
        self.enter_context(
            dask.config.set({f"distributed.nanny.pre-spawn-environ.{k}": v for k, v in KEEP_MEMORY.items()})
        )
        self.enter_context(dask.config.set(_NO_MONITORS))
        cluster = LocalCluster(
            n_workers=self._settings.workers or max(1, min(CPU_COUNT, self.most_useful)),
            threads_per_worker=1,  # HDF5 admits one thread at a time
            processes=True,
            host=LOOPBACK,
            dashboard_address=None,
            # Its health pages are always served. A task that kills two workers is taken apart file by file.
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0", "allowed_failures": 1},
            silence_logs=logging.CRITICAL,
        )
        return self._closing(cluster)


class Executor(DaskExecutor):
    """The form that `run` uses until it calls `open_executor`."""

    def __new__(cls, settings: Cluster, client: Client | None, tell: Any = None) -> Any:
        if client is None and settings.workers == 0:
            return InlineExecutor(OrbitProgress(False))
        return super().__new__(cls)

    def __init__(self, settings: Cluster, client: Client | None, tell: Any = None) -> None:
        super().__init__(OrbitProgress(False), settings, client, sys.maxsize)
        self._tell = tell or self._tell


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each failure that we report in one line."""
    with ExitStack() as stack:
        for dask in map(logging.getLogger, ("distributed", "distributed.client")):  # each has its own level
            stack.callback(dask.setLevel, dask.level)
            dask.setLevel(logging.CRITICAL)
        yield


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM while a local cluster starts, since half of one cannot be closed.

    Its threads, and the workers that they start now or later, inherit a blocked SIGINT. So Ctrl-C, which a
    terminal sends to all of them, stops the client alone, and that stops the workers.
    """
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it unblocks SIGINT
    held: list[int] = []
    with ExitStack() as stack:
        stack.callback(lambda: signal.raise_signal(held[0]) if held else None)
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if before := signal.getsignal(number):
                    stack.callback(signal.signal, number, before)
                    signal.signal(number, lambda caught, _: held.append(caught))
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


@contextmanager
def _script_not_rerun() -> Iterator[None]:
    """Let a script without `if __name__ == "__main__"` start workers.

    A spawned process imports its parent's main module again, unless that is named `__main__`.
    """
    main = sys.modules["__main__"]
    spec = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec
