"""Checking that the scheduler and every worker have the client's version and plug-ins.

The functions that are sent to them are nested, so that they are pickled by value and run where reprocess is missing.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distributed import Client


def _describer() -> Callable[[], str]:
    """Return a function that names the version and the plug-ins of the process that calls it."""

    def describe_software() -> str:
        from importlib.metadata import entry_points

        try:
            from reprocess.version import __version__
        except ImportError:
            return "no reprocess"
        # Without the client's readers, a worker would reject sound files for good.
        installed, kinds = entry_points(), ("readers", "retrievals", "corrections", "instruments")
        points = (point for kind in kinds for point in installed.select(group=f"reprocess.{kind}"))
        plugins = sorted({f"{point.dist.name} {point.dist.version}" for point in points if point.dist})
        return " with ".join([f"reprocess {__version__}", *plugins])

    return describe_software


class Software:
    """The client's version and plug-ins, for the length of one run."""

    def __init__(self) -> None:
        self._describe = _describer()
        self._ours = self._describe()
        self._run = uuid.uuid4().hex

    def mismatch(self, client: Client, timeout: float) -> str | None:
        """Return a message that names the scheduler or a worker with other software, or None if all agree."""
        answers = {"the scheduler": client.run_on_scheduler(self._describe, callback_timeout=timeout)}
        workers = client.run(self._describe, on_error="ignore", callback_timeout=timeout)
        answers |= {f"the worker {address}": answer for address, answer in sorted(workers.items())}
        others = [f"{who} has {answer}" for who, answer in answers.items() if answer != self._ours]
        if not others:
            return None
        more = f" (and {len(others) - 1} more)" if others[1:] else ""
        return f"{others[0]}{more}, but the client has {self._ours}; install the same version everywhere"

    def guarded(self, call: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap a task so that a worker with other software raises ImportError and does none of it.

        Dask gives a late worker tasks as soon as it joins, and one that cannot unpickle a task shuts down
        without a word to the client. So `call` stays pickled until the worker has passed the check.
        """
        from distributed.protocol.pickle import dumps

        describe, ours, run, pickled = self._describe, self._ours, self._run, dumps(call)

        def task(*inputs: Any) -> Any:
            import pickle

            from distributed import get_worker

            worker = get_worker()
            if getattr(worker, "reprocess_checked_for", None) != run:  # listing the plug-ins is slow
                if (theirs := describe()) != ours:
                    raise ImportError(f"the worker {worker.address} has {theirs}, but the client has {ours}")
                worker.reprocess_checked_for = run  # type: ignore[attr-defined]
            try:
                loaded = pickle.loads(pickled)
            except (ImportError, AttributeError) as error:
                raise ImportError(f"the worker {worker.address} cannot load its task: {error}") from None
            return loaded(*inputs)

        return task
