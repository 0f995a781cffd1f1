"""Compiled loops for the few steps at which NumPy is slow.

Each loop stands behind one typed function, in the module that is named like its C file. That function holds a
twin in NumPy, which gives the same bits. The twin serves if the package was installed without a C compiler, if
`REPROCESS_NO_KERNELS` is set, and for arrays of a type or layout that the loop does not know.
"""

import os
import zlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def _load() -> Callable[..., bool] | None:
    """Load the compiled module, unless it was built from other sources, as in a checkout after an update."""
    try:
        module = import_module("reprocess.kernels._compiled")
    except ImportError:
        return None
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.[ch]")))
    return module.run if module.checksum() == zlib.crc32(sources) else None


_run = None if os.environ.get("REPROCESS_NO_KERNELS") else _load()


def available() -> bool:
    """Return whether this process uses the compiled kernels."""
    return _run is not None


def compiled(kernel: str, *arguments: object) -> bool:
    """Run a kernel, which writes to its last arguments. If this gives False, the caller must do the work.

    A kernel knows the sizes of its arrays but not their shapes, and does not broadcast.
    """
    return _run is not None and _run(kernel, *arguments)
