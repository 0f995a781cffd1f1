"""Watching a Dask cluster, so that a run fails with a reason where it would otherwise wait for ever."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from reprocess.pipeline.execution.executor import ClusterLost

if TYPE_CHECKING:
    from distributed import Client

_RECOUNT = 15.0  # s between counts of the workers, which may come and go
_RECOUNT_IF_NONE = 1.0  # s; a worker that comes and soon goes must be seen
_LONGEST_STALL = 300.0  # s for which no worker can work, and no other is to be expected


def answer_timeout() -> float:
    """Return the seconds to wait for any answer: Dask's own setting, which is 30 by default."""
    import dask
    from dask.utils import parse_timedelta

    return parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))


def check_connected(client: Client) -> None:
    """Raise ClusterLost if the client has lost its scheduler."""
    if client.status != "running":  # Dask would connect again, but it has cancelled every task
        raise ClusterLost(
            "the connection to the scheduler is lost; the next run goes on from the last complete month"
        )


class ClusterMonitor:
    """Counts a cluster's threads, and notices when it can do no more work.

    `wait_minutes` is how long to wait for new workers once all have gone. It is None for a local cluster, which
    no others will join. `tell` shows the user a line.
    """

    def __init__(self, client: Client, wait_minutes: float | None, tell: Callable[[str], None]) -> None:
        self._client, self._wait_minutes, self._tell = client, wait_minutes, tell
        self._stalled_since: tuple[str, float] | None = None  # why, and since when
        self._next_count = self._next_message = -math.inf
        self._had_workers = False
        self.threads = 0  # of all the workers, at the last count

    def check(self) -> None:
        """Raise ClusterLost if the scheduler has gone, or if no worker has been able to work for too long."""
        check_connected(self._client)
        if time.monotonic() > self._next_count:
            self._recount()

    def _recount(self) -> None:
        try:
            state = self._client.sync(self._client.scheduler.identity, callback_timeout=answer_timeout())
        except OSError:
            raise ClusterLost(f"the scheduler has not answered for {answer_timeout():g} s") from None
        workers = state["workers"].values()
        self.threads = sum(worker["nthreads"] for worker in workers)
        self._had_workers |= bool(workers)
        limit = 60 * self._wait_minutes if self._wait_minutes else _LONGEST_STALL
        self._next_count = time.monotonic() + min(_RECOUNT, limit if workers else _RECOUNT_IF_NONE)
        if any(worker.get("status") != "paused" for worker in workers):
            self._stalled_since = None
        elif workers or self._wait_minutes is None:
            why = "every worker has paused for lack of memory" if workers else "no local worker is running"
            self._stall(f"waiting: {why}", _LONGEST_STALL, why)
        else:
            self._stall(
                "waiting for workers",
                limit if self._had_workers else math.inf,  # the first jobs may be queued for days
                f"the workers have gone, and none has come for {self._wait_minutes:g} min "
                "(cluster.worker_wait_minutes); start new ones and run again",
            )

    def _stall(self, waiting: str, limit: float, failure: str) -> None:
        """Say from time to time that nothing can be done, and fail once that has lasted `limit` seconds."""
        now = time.monotonic()
        if self._stalled_since is None or self._stalled_since[0] != waiting:
            self._stalled_since = waiting, now
        if now - self._stalled_since[1] > limit:
            raise ClusterLost(failure)
        if now > self._next_message:
            self._next_message = now + _RECOUNT
            self._tell(waiting)
