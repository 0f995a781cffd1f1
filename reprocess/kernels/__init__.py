"""Compiled loops for the few steps at which NumPy is slow.

Each caller has a twin in NumPy that gives the same bits. It serves if the package was installed without a C
compiler, if `REPROCESS_NO_KERNELS` is set, and for arrays of a type or layout that the kernel does not know.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module

_run: Callable[..., bool] | None = None
if not os.environ.get("REPROCESS_NO_KERNELS"):
    with suppress(ImportError):
        _run = import_module("reprocess.kernels._compiled").run


def available() -> bool:
    """Whether this process uses the compiled kernels."""
    return _run is not None


def compiled(kernel: str, *arguments: object) -> bool:
    """Run a kernel, which writes to its last arguments. If this gives False, the caller must do the work.

    A kernel knows the sizes of its arrays but not their shapes, and does not broadcast.
    """
    return _run is not None and _run(kernel, *arguments)
