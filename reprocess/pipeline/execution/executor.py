"""The interface through which runs, fits and the simulator have their tasks carried out."""

import logging
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any, Protocol, TypedDict, TypeVar, Unpack

from reprocess.errors import ProcessingError, ReprocessError
from reprocess.pipeline.execution.progress import OrbitProgress
from reprocess.redaction import without_secrets

logger = logging.getLogger(__name__)

Item = TypeVar("Item")


class WorkersDied(ReprocessError):
    """A task was given up, because the workers that took it died."""

    def __str__(self) -> str:
        return "workers died again and again, and no one file is to blame; they may need more memory"


class ClusterLost(ReprocessError):
    """The cluster can run no more tasks."""


class Task(Protocol):
    """A submitted call. `Executor.result` gives its value."""

    def done(self) -> bool:
        """Return whether the call has returned or failed."""

    def release(self) -> None:
        """Drop the result, and cancel the call if it has not started."""


class TaskOptions(TypedDict, total=False):
    """The keywords of `Executor.submit`."""

    inputs: Sequence[Any]
    label: str
    priority: int
    orbits: int


class Executor(ExitStack, ABC):
    """Runs tasks and counts their orbits on a progress bar. On exit it closes only what it started.

    Get one from `open_executor`. Its methods are for one thread.
    """

    def __init__(self, progress: OrbitProgress) -> None:
        super().__init__()
        self.progress = self.enter_context(progress)
        self._logged_tracebacks: set[str] = set()

    @property
    @abstractmethod
    def client(self) -> Any:
        """The Dask client, with which another call can use the same cluster; None if there is none."""

    @property
    @abstractmethod
    def window(self) -> int:
        """The number of tasks to keep in flight: enough to occupy the workers, yet bounded for memory."""

    @abstractmethod
    def submit(self, function: Callable[..., Any], *args: Any, **options: Unpack[TaskOptions]) -> Task:
        """Have `function(*inputs, *args)` called.

        Parameters
        ----------
        function, *args
            The call. Both must be picklable for a cluster.
        inputs
            Tasks, lists of tasks or plain values. Each task is replaced by its result, which stays on the
            workers. If one of them fails, this task fails with the same error.
        label
            Part of the task's name on a cluster.
        priority
            Waiting tasks with a higher one start first. The default is 0.
        orbits
            The number to count on the progress bar when the call succeeds.

        Returns
        -------
        Task
            The handle to give to `result`, or to a later `submit`.
        """

    @abstractmethod
    def wait(self) -> None:
        """Sleep until some task ends, or briefly if none does. Raise ClusterLost if none ever can."""

    @abstractmethod
    def _outcome(self, task: Any) -> Any:
        """Wait for a task, and return its value or raise its error."""

    def result(self, task: Task) -> Any:
        """Wait for a task and return its value. Each distinct traceback of a ProcessingError is logged once.

        Raises
        ------
        WorkersDied
            If the task kills the workers that take it.
        ClusterLost
            If the cluster has gone.
        """
        try:
            return self._outcome(task)
        except ProcessingError as error:
            if error.details not in self._logged_tracebacks:
                self._logged_tracebacks.add(error.details)
                logger.error("%s", without_secrets(f"{error}\n{error.details}").rstrip())
            raise
        except MemoryError as error:
            raise ReprocessError("a worker ran out of memory") from error

    def map(
        self, function: Callable[..., Any], items: Iterable[Item], *args: Any, allow_crashes: bool = False
    ) -> Iterator[tuple[Item, Any]]:
        """Yield each item with `function(item, *args)`, in order, with at most `window` in flight.

        With `allow_crashes`, an item whose workers died comes with None, and the others go on.
        """
        in_flight: deque[tuple[Item, Task]] = deque()

        def oldest() -> tuple[Item, Any]:
            try:
                value = self.result(in_flight[0][1])
            except WorkersDied:
                if not allow_crashes:
                    raise
                value = None
            return in_flight.popleft()[0], value

        try:
            for item in items:
                in_flight.append((item, self.submit(function, item, *args)))
                while len(in_flight) >= self.window:
                    yield oldest()
            while in_flight:
                yield oldest()
        finally:
            for _, task in in_flight:
                task.release()

    def kills_workers(self, function: Callable[..., Any], *args: Any) -> bool:
        """Run one task, and return whether the workers that took it died."""
        try:
            self.result(self.submit(function, *args))
        except WorkersDied:
            return True
        return False
