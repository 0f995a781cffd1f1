"""Compiled loops for the few steps at which NumPy is slow.

Each caller has a twin in NumPy that gives the same bits. It serves if the package was installed without a C
compiler, if `REPROCESS_NO_KERNELS` is set, and for arrays of a type or layout that the kernel does not know.
"""

import os
import zlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def _load() -> Callable[..., bool] | None:
    """Not a build of other sources, as a checkout holds after an update or a failed compilation."""
    try:
        module = import_module("reprocess.kernels._compiled")
    except ImportError:
        return None
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.[ch]")))
    return module.run if module.checksum() == zlib.crc32(sources) else None


_run = None if os.environ.get("REPROCESS_NO_KERNELS") else _load()


def available() -> bool:
    """Whether this process uses the compiled kernels."""
    return _run is not None


def compiled(kernel: str, *arguments: object) -> bool:
    """Run a kernel, which writes to its last arguments. If this gives False, the caller must do the work.

    A kernel knows the sizes of its arrays but not their shapes, and does not broadcast.
    """
    return _run is not None and _run(kernel, *arguments)
