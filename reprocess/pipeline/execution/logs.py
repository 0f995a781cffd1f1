"""Forwarding the workers' log records to the loggers of the client that submitted the task."""

from __future__ import annotations

import logging
import os
import threading
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from reprocess.redaction import without_secrets

if TYPE_CHECKING:
    from distributed import Client, Worker

_PACKAGE = logging.getLogger("reprocess")
_IMPORT_ID = uuid.uuid4().hex  # tells processes apart, since their ids repeat from host to host


class Listener(NamedTuple):
    """A client that wants the log records of its tasks."""

    topic: str  # of Dask's events
    level: int
    process: tuple[str, int]


def _this_process() -> tuple[str, int]:
    return _IMPORT_ID, os.getpid()


@contextmanager
def listening(client: Client) -> Iterator[Listener]:
    """On the client: give the workers' records to this process's loggers, under the same names."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith("reprocess.")]
    level = min(logger.getEffectiveLevel() for logger in (_PACKAGE, *map(logging.getLogger, names)))
    listener = Listener(f"reprocess-log-{uuid.uuid4().hex}", max(level, 1), _this_process())
    client.subscribe_topic(listener.topic, _log_event)
    try:
        yield listener
    finally:
        with suppress(Exception):  # Dask raises a bare one if the connection is closed
            client.unsubscribe_topic(listener.topic)


def _log_event(event: tuple[float, dict[str, Any]]) -> None:
    _, fields = event
    logger = logging.getLogger(fields["logger"])
    logger.log(fields["level"], "worker %s: %s", fields["worker_name"], without_secrets(fields["text"]))


class _Forwarder(logging.Handler):
    """Takes the place of the package's handlers in a worker's process, while any task runs there.

    A worker may share the client's terminal and have run its script's logging setup, so a line that it
    also handled itself would show twice.
    """

    def __init__(self) -> None:
        super().__init__()
        self._tasks: dict[int, tuple[Worker, Listener]] = {}  # by thread
        self._restore = ExitStack()
        self._changing = threading.Lock()

    @contextmanager
    def serving(self, listener: Listener) -> Iterator[None]:
        """On a worker: forward the calling thread's records to a listener, unless that is this very process."""
        from distributed import get_worker

        if listener.process == _this_process():
            yield
            return
        worker = get_worker()
        with self._changing:
            if not self._tasks:
                self._restore.callback(_PACKAGE.setLevel, _PACKAGE.level)
                for name, value in (("handlers", [self]), ("propagate", False)):
                    self._restore.callback(setattr, _PACKAGE, name, getattr(_PACKAGE, name))
                    setattr(_PACKAGE, name, value)
            self._tasks[threading.get_ident()] = worker, listener
            _PACKAGE.setLevel(min(other.level for _, other in self._tasks.values()))
        try:
            yield
        finally:
            with self._changing:
                del self._tasks[threading.get_ident()]
                if not self._tasks:
                    self._restore.close()

    def emit(self, record: logging.LogRecord) -> None:
        """Send a record, as a Dask event, to the client of the task that logged it."""
        tasks = self._tasks.copy()
        own = tasks.get(threading.get_ident())
        try:
            # The scheduler keeps events, and a file name that is not valid text would break the connection.
            text = without_secrets(self.format(record)).encode(errors="backslashreplace").decode()
            # A thread that a task has started may belong to any of them.
            for worker, listener in [own] if own else set(tasks.values()):
                if record.levelno >= listener.level:
                    fields = {"logger": record.name, "level": record.levelno, "text": text}
                    worker.log_event(listener.topic, fields | {"worker_name": str(worker.name)})
        except Exception:
            self.handleError(record)


FORWARDER = _Forwarder()
