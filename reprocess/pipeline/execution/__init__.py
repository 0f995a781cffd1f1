"""Carrying out the work, in this process or on a Dask cluster."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from reprocess.pipeline.execution.cluster import DaskExecutor
from reprocess.pipeline.execution.executor import ClusterLost, Executor, Task, WorkersDied
from reprocess.pipeline.execution.inline import InlineExecutor
from reprocess.pipeline.execution.progress import OrbitProgress
from reprocess.workflow import Cluster

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["ClusterLost", "Executor", "Task", "WorkersDied", "open_executor"]


def open_executor(
    settings: Cluster, client: Client | None = None, *, max_workers: int = sys.maxsize, progress: bool = False
) -> Executor:
    """Return the executor that a workflow asks for. A cluster is not started or reached until the first task.

    Parameters
    ----------
    settings
        The workflow's `cluster`. With `workers: 0`, tasks run in the calling thread.
    client
        A Dask client, which takes the place of the workers or the scheduler in `settings`. It is left open.
    max_workers
        The most that the job can occupy. It limits the default of one local worker a core.
    progress
        Whether to count orbits on standard error.

    Returns
    -------
    Executor
        A context manager.

    Examples
    --------
    >>> with open_executor(Cluster(workers=0)) as executor:
    ...     list(executor.map(pow, [2, 3], 2))
    [(2, 4), (3, 9)]
    """
    if client is None and settings.workers == 0:
        return InlineExecutor(OrbitProgress(progress, live=False))
    return DaskExecutor(settings, client, max_workers, progress)
