"""The lease that lets one run at a time write a record.

A writer stores a claim, a small object under a name of its own, and then lists the claims. Of two that start
together at least one sees the other, so this needs no conditional write, only listings that show what has been
written.
"""

import getpass
import os
import re
import socket
import threading
import time
import uuid
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

import psutil
from pydantic import BaseModel

from reprocess.errors import StoreError
from reprocess.store.objects import PRIVATE, ObjectStore

HEARTBEAT = 10.0  # s
LEASE = 90.0  # s without a heartbeat, after which a claim from another host has lapsed

_FOLDER = f"{PRIVATE}/claims"
_KEY = re.compile(rf"{_FOLDER}/[0-9a-f]{{32}}\.json")
_TIE_WAITS = (0.2, 0.5, 1.0)  # s for a later rival to withdraw


class LeaseHolder(BaseModel):
    """The process that has made a claim. Its times are in seconds since 1970."""

    user: str
    host: str
    pid: int
    namespace: str  # containers can share a host's name without sharing its process ids
    process_started: float
    since: float
    heartbeat: float

    @classmethod
    def this_process(cls) -> "LeaseHolder":
        """Return the present process, with a claim that starts now."""
        user, namespace, now = "someone", "", time.time()
        with suppress(KeyError, OSError):  # a container's user need not have a name
            user = getpass.getuser()
        with suppress(OSError):
            namespace = str(Path("/proc/self/ns/pid").readlink())
        started = psutil.Process().create_time()
        return cls(
            user=user,
            host=socket.gethostname(),
            pid=os.getpid(),
            namespace=namespace,
            process_started=started,
            since=now,
            heartbeat=now,
        )

    def is_alive(self) -> bool:
        """Return whether the claim still holds: by the process if it is on this host, or else by its heartbeat."""
        here = LeaseHolder.this_process()
        is_renewed = here.heartbeat - self.heartbeat < LEASE
        if (self.host, self.namespace) != (here.host, here.namespace):
            return is_renewed
        # A process can outlive its run, as when the store was out of reach as the run ended.
        is_in_use = self.since in _own_claims if self.pid == here.pid else is_renewed
        try:
            process = psutil.Process(self.pid)
            same = abs(process.create_time() - self.process_started) < 2  # process ids are reused
            return same and process.status() != psutil.STATUS_ZOMBIE and is_in_use
        except psutil.NoSuchProcess:
            return False
        except psutil.AccessDenied:
            return is_renewed

    def __str__(self) -> str:
        since = datetime.fromtimestamp(self.since, UTC)
        return f"{self.user} on {self.host} (process {self.pid}, since {since:%Y-%m-%d %H:%M:%S} UTC)"


_own_claims: set[float] = set()  # the `since` of this process's claims


def _holders(objects: ObjectStore) -> dict[str, LeaseHolder | None]:
    """Return the holder of each claim by its key, or None for a claim that has lapsed."""
    holders: dict[str, LeaseHolder | None] = {}
    for key, data in objects.read(objects.list_all(_FOLDER)).items():
        try:
            holder = LeaseHolder.model_validate_json(data)
            holders[key] = holder if holder.is_alive() else None
        except ValueError:
            if _KEY.fullmatch(key):  # any other file is somebody else's
                holders[key] = None
    return holders


def _refusal(objects: ObjectStore, holder: LeaseHolder) -> StoreError:
    return StoreError(
        f"{objects} is being written by {holder}; wait for that run to end. "
        f"If it has died, its claim lapses within {LEASE:g} s"
    )


def check_unclaimed(objects: ObjectStore) -> bool:
    """Check that no run is writing a store. This writes nothing.

    Parameters
    ----------
    objects : ObjectStore

    Returns
    -------
    bool
        Whether a run that has died has left its claim.

    Raises
    ------
    StoreError
        If a run holds the lease.
    """
    holders = _holders(objects)
    if holder := next(filter(None, holders.values()), None):
        raise _refusal(objects, holder)
    return bool(holders)


def check_claim(objects: ObjectStore, key: str) -> None:
    """Raise StoreError unless the claim `key` can be seen from here."""
    if not objects.read([key]):
        raise StoreError(
            f"the run's claim on {objects} is not there, as seen from {socket.gethostname()}: "
            "another run has taken over, or this host does not share the store"
        )


class WriterLease:
    """The sole right to write a store, for the length of a `with` block. A thread renews it.

    Parameters
    ----------
    objects : ObjectStore

    Attributes
    ----------
    key : str
        That of the claim, by which workers check that the lease still holds.

    Raises
    ------
    StoreError
        On entering, if another run holds the lease.
    """

    def __init__(self, objects: ObjectStore) -> None:
        self._objects, self._holder = objects, LeaseHolder.this_process()
        self.key = f"{_FOLDER}/{uuid.uuid4().hex}.json"
        self._released = threading.Event()
        self._renewer = threading.Thread(target=self._renew, daemon=True)

    def __enter__(self) -> Self:
        self._existed = self._objects.exists()
        _own_claims.add(self._holder.since)
        try:
            self._write()
            self._resolve_contention()
        except BaseException:
            self.__exit__()
            raise
        self._renewer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        if self._renewer.is_alive():
            self._renewer.join()
        _own_claims.discard(self._holder.since)
        with suppress(StoreError):  # then it lapses
            self._objects.remove([self.key])
            self._objects.drop_empty_folders([_FOLDER], with_top=not self._existed)

    def _write(self) -> None:
        holder = self._holder.model_copy(update={"heartbeat": time.time()})
        self._objects.write({self.key: holder.model_dump_json().encode()})

    def _resolve_contention(self) -> None:
        """Wait for later claims to be withdrawn, and remove lapsed ones; raise StoreError if one stays."""
        for wait in (*_TIE_WAITS, None):
            others = {key: holder for key, holder in _holders(self._objects).items() if key != self.key}
            rival = min(filter(None, others.values()), key=lambda holder: holder.since, default=None)
            if rival is None:
                self._objects.remove(others)
                return
            if wait is None or rival.since < self._holder.since:
                raise _refusal(self._objects, rival)
            time.sleep(wait)

    def _renew(self) -> None:
        while not self._released.wait(HEARTBEAT):
            with suppress(StoreError):  # a claim that was taken away stays away, and stops the next write
                check_claim(self._objects, self.key)
                self._write()
