"""The executor that runs tasks on a Dask cluster: the caller's, one at an address, or a local one."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Unpack

from reprocess.errors import ReprocessError
from reprocess.locations import reason_for, redact
from reprocess.pipeline.execution.executor import ClusterLost, Executor, Task, TaskOptions, WorkersDied
from reprocess.pipeline.execution.local_cluster import local_cluster
from reprocess.pipeline.execution.logs import FORWARDER, Listener, listening
from reprocess.pipeline.execution.monitor import ClusterMonitor, answer_timeout, check_connected
from reprocess.pipeline.execution.progress import OrbitProgress
from reprocess.pipeline.execution.software import Software
from reprocess.workflow import Cluster

if TYPE_CHECKING:
    from distributed import Client, Future

TASKS_PER_THREAD = 3  # submitted ahead, so that no worker waits for the client
_LONGEST_SLEEP = 0.5  # s between polls, which are needed because a closed client fires no callbacks
_LONGEST_MESSAGE = 4000  # characters; Dask builds an error anew, without its attributes, if it has over 5,000


class WrongSoftware(ClusterLost):
    """The scheduler or a worker lacks the client's software. Other workers may still be writing."""


def _perform(listener: Listener, function: Callable[..., Any], arguments: Sequence[Any], *inputs: Any) -> Any:
    """Run a task on a worker, forwarding its log and making its error fit to be sent."""
    try:
        with FORWARDER.serving(listener):
            return function(*inputs, *arguments)
    except ReprocessError as error:
        # Dask sends an error with its causes, and loses its class if one of them cannot be pickled.
        error.__cause__ = error.__context__ = None
        if len(message := str(error)) > _LONGEST_MESSAGE:
            error.args = (f"{message[:_LONGEST_MESSAGE]} ...",)
        raise


class DaskExecutor(Executor):
    """Runs tasks on a Dask cluster, which is started or reached when it is first needed."""

    def __init__(self, settings: Cluster, client: Client | None, max_workers: int, progress: bool) -> None:
        super().__init__(OrbitProgress(progress))
        self._settings, self._given, self._max_workers = settings, client, max_workers
        self._is_local = client is None and not settings.scheduler
        self._software = Software()
        self._task_ended = threading.Event()

    @cached_property
    def client(self) -> Client:
        """The Dask client. A cluster that this executor did not start has had its software checked."""
        client = self._connect() if self._given is None else self._given
        if not self._is_local:
            self._check_software(client)
        return client

    def _connect(self) -> Client:
        address = self._settings.scheduler
        try:
            address = address or self.enter_context(local_cluster(self._settings.workers, self._max_workers))
            from distributed import Client

            client = Client(address, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            action = "start the local cluster" if self._is_local else f"reach the scheduler {address}"
            raise ReprocessError(redact(f"cannot {action}: {error}")) from None

        @self.callback
        def close() -> None:
            with suppress(OSError):  # the record does not depend on it
                client.close(timeout=answer_timeout())

        return client

    def _check_software(self, client: Client) -> None:
        """Check that the scheduler and the present workers have the client's version and plug-ins."""
        check_connected(client)
        try:  # wait longer than the scheduler does for a worker that has gone
            mismatch = self._software.mismatch(client, 2 * answer_timeout())
        except (OSError, RuntimeError) as error:
            raise ClusterLost(f"the cluster does not answer: {reason_for(error)}") from None
        if mismatch:
            raise WrongSoftware(mismatch)

    @cached_property
    def _listener(self) -> Listener:
        return self.enter_context(listening(self.client))

    @cached_property
    def _monitor(self) -> ClusterMonitor:
        wait_minutes = None if self._is_local else self._settings.worker_wait_minutes
        return ClusterMonitor(self.client, wait_minutes, self.progress.tell)

    @property
    def window(self) -> int:
        """A few tasks for each thread of the workers that are there."""
        self._monitor.check()
        return TASKS_PER_THREAD * max(1, self._monitor.threads)

    def submit(self, function: Callable[..., Any], *args: Any, **options: Unpack[TaskOptions]) -> Task:
        """Send the call to a worker, whose software is checked first and whose log reaches this process."""

        def ended(future: Future) -> None:
            if future.status == "finished":
                self.progress.advance(options.get("orbits", 0))
            self._task_ended.set()

        self._monitor.check()
        name = getattr(function, "func", function).__name__  # also of a partial
        key = "-".join(filter(None, [name, options.get("label"), uuid.uuid4().hex]))
        task = self._software.guarded(partial(_perform, self._listener, function, args))
        inputs, priority = options.get("inputs", ()), options.get("priority", 0)
        future = self.client.submit(task, *inputs, key=key, priority=priority)
        future.add_done_callback(ended)
        return future

    def wait(self) -> None:
        """Sleep until some task ends, or briefly if none does. Raise ClusterLost if none ever can."""
        self._task_ended.wait(_LONGEST_SLEEP)
        self._task_ended.clear()
        self._monitor.check()

    def _outcome(self, future: Future) -> Any:
        from distributed import KilledWorker

        while True:
            self._monitor.check()
            while not future.done():
                self.wait()
            try:
                return future.result(timeout=4 * answer_timeout())
            except KilledWorker:
                raise WorkersDied from None
            except ImportError as error:
                self._check_software(self.client)
                raise WrongSoftware(f"{reason_for(error)}; install the same software everywhere") from None
            except (CancelledError, OSError) as error:
                # A result that is lost with its worker is computed again, which can take long.
                if not isinstance(error, TimeoutError) or future.status == "error":
                    check_connected(self.client)
                    raise ReprocessError(f"the cluster gave up the work: {reason_for(error)}") from None
