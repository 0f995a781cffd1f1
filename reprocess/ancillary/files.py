"""The shipped data files, read once in a process."""

import functools
import hashlib
import threading
from collections.abc import Callable
from importlib import resources
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

SURFACE = "surface.npz"
SEA_STATE = "sea_state.npz"
TERRAIN = "terrain.npz"

_FOLDER = resources.files("reprocess.ancillary") / "data"

P = ParamSpec("P")
T = TypeVar("T")


def once(load: Callable[P, T]) -> Callable[P, T]:
    """Cache a loader. The lock stops threads that start together from each loading a copy."""
    cached: Callable[..., T] = functools.cache(load)
    lock = threading.Lock()

    @functools.wraps(load)
    def locked(*args: P.args, **kwargs: P.kwargs) -> T:
        with lock:
            return cached(*args, **kwargs)

    return locked


def read(file: str, name: str) -> NDArray[Any]:
    """Read one array of a shipped file."""
    with (_FOLDER / file).open("rb") as stream, np.load(stream) as arrays:
        return arrays[name]


@once
def _digest(file: str) -> str:
    return hashlib.sha256((_FOLDER / file).read_bytes()).hexdigest()


def digests() -> dict[str, str]:
    """Return the digests of the shipped data files.

    Returns
    -------
    dict
        The SHA-256 in hexadecimal, by file name.

    Examples
    --------
    >>> sorted(digests())
    ['sea_state.npz', 'surface.npz', 'terrain.npz']
    """
    return {file: _digest(file) for file in (SEA_STATE, SURFACE, TERRAIN)}
