"""Choosing among values, which NumPy does one element at a time. The C loops are in `selecting.c`."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reprocess.arrays import Floats, Ints, Mask
from reprocess.kernels import compiled


def where(mask: Mask, yes: ArrayLike, no: ArrayLike) -> Floats:
    """Choose as `np.where` does, several times quicker for float32.

    >>> where(np.array([True, False]), np.array([1, 2], np.float32), 0)
    array([1., 0.], dtype=float32)
    """
    shape = np.shape(mask)
    first, second = (
        np.asarray(side, np.float32) if type(side) in (int, float) else side for side in (yes, no)
    )
    shapes = np.shape(first), np.shape(second)
    if shape and shapes in ((shape, shape), (shape, ()), ((), shape)):
        chosen = np.empty(shape, np.float32)
        if compiled("choose", mask, first, second, chosen):
            return chosen
    return np.where(mask, yes, no)


class Subset:
    """The elements that a mask marks, in flat order. It is quickest if they lie in long runs."""

    def __init__(self, mask: Mask) -> None:
        self._mask = mask.ravel()
        self.size = int(np.count_nonzero(mask))
        padded = np.zeros(mask.size + 2, bool)
        padded[1:-1] = self._mask
        self._runs = np.flatnonzero(padded[1:] != padded[:-1])

    @cached_property
    def indices(self) -> Ints:
        """The flat indices of its members."""
        return np.flatnonzero(self._mask)

    def take(self, field: NDArray[Any]) -> NDArray[Any]:
        """Return its members of a field of the mask's shape."""
        self._check(field.size)
        members = np.empty(self.size, field.dtype)
        kernel = "take_flags" if field.dtype == bool else "take_floats"
        return members if compiled(kernel, self._runs, field, members) else field.take(self.indices)

    def put(self, field: NDArray[Any], members: NDArray[Any]) -> None:
        """Overwrite its members in a contiguous field. Both may have further axes."""
        self._check(field.size // math.prod(members.shape[1:]))
        kernel = "put_flags" if field.dtype == bool else "put_floats"
        if not (members.ndim == 1 and compiled(kernel, self._runs, members, field)):
            field.reshape(-1, *members.shape[1:])[self.indices] = members

    def _check(self, size: int) -> None:
        if size != self._mask.size:
            raise ValueError(f"a field of {size} footprints does not fit a swath of {self._mask.size}")
