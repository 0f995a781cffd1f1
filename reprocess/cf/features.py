"""A variable's values as a list of samples, each with the values of the variables that describe it.

This covers CF's discrete sampling geometries (chapter 9): orthogonal, incomplete and ragged arrays.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Ints
from reprocess.cf.axes import coordinates_of, positions
from reprocess.cf.packing import coordinate_values
from reprocess.errors import ConfigError

if TYPE_CHECKING:
    from xarray import DataArray, Dataset


class FeatureSamples:
    """The samples of a variable, in the order of its flattened values."""

    def __init__(self, dataset: Dataset, variable: DataArray) -> None:
        self._dataset, self._variable = dataset, variable
        self.size = variable.size
        along = np.unravel_index(np.arange(self.size), variable.shape) if variable.ndim else ()
        # The index of each sample along every dimension that it can be placed on; -1 where it has none.
        self._index: dict[Any, Ints] = dict(zip(variable.dims, along, strict=True))
        while self._follow_ragged_arrays():
            pass
        for dimension, length in dataset.sizes.items():
            # OceanSITES gives a moving platform's positions on dimensions of their own, as long as TIME.
            is_track = dimension in ("LATITUDE", "LONGITUDE", "POSITION") and "TIME" in self._index
            if length == 1:
                self._index.setdefault(dimension, np.zeros(self.size, np.int8))
            elif is_track and length == dataset.sizes["TIME"]:
                self._index.setdefault(dimension, self._index["TIME"])

    def describes(self, other: DataArray) -> bool:
        """Return whether another variable has a value for each sample."""
        return set(_dimensions(other)) <= self._index.keys()

    def spread(self, other: DataArray, values: NDArray[Any], fill: Any = np.nan) -> NDArray[Any]:
        """Return the `values` of a variable that `describes` the samples, for each sample."""
        index = [self._index[dimension] for dimension in _dimensions(other)]
        values = values.reshape([other.sizes[dimension] for dimension in _dimensions(other)])
        spread = np.broadcast_to(values[tuple(index)], self.size)
        return np.where(np.any([along < 0 for along in index], axis=0), fill, spread)

    def positions(self, axis: str) -> list[DataArray]:
        """Return the variables that may be the samples' "latitude" or "longitude", with the best first."""
        import xarray as xr

        names = {"coordinates": " ".join(coordinates_of(self._variable))}
        spanning = xr.DataArray(np.zeros([1] * len(self._index)), dims=list(self._index), attrs=names)
        return positions(self._dataset, spanning, axis)

    def _follow_ragged_arrays(self) -> bool:
        """Place the samples on one more dimension, by a count or an index variable; False if there is none."""
        for name, link in self._dataset.variables.items():
            counted, indexed = link.attrs.get("sample_dimension"), link.attrs.get("instance_dimension")
            if link.ndim != 1 or not (counted or indexed):
                continue
            child, parent = (counted, link.dims[0]) if counted else (link.dims[0], indexed)
            if child not in self._index or parent in self._index or parent not in self._dataset.sizes:
                continue
            numbers = np.nan_to_num(coordinate_values(link), nan=0 if counted else -1).astype(np.int64)
            length = self._dataset.sizes[child]
            if counted:
                if (numbers < 0).any() or numbers.sum() > length:
                    raise ConfigError(
                        f"the counts in {name} add up to {numbers.sum()}, but {child} has {length}"
                    )
                owners = np.repeat(np.arange(numbers.size), numbers)
                numbers = np.pad(owners, (0, length - owners.size), constant_values=-1)
            elif (numbers >= self._dataset.sizes[parent]).any():
                raise ConfigError(f"{name} points beyond the end of {parent}; CF counts from 0")
            self._index[parent] = np.where(self._index[child] < 0, -1, numbers[self._index[child]])
            return True
        return False


def strings_of(variable: DataArray) -> NDArray[Any]:
    """Return a variable's strings, characters or numbers as text, flattened."""
    values = np.asarray(variable.values)
    if _is_spelt(variable):
        values = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")
    items = values.ravel().tolist()
    texts = (item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items)
    return np.array([text.strip("\0 ") for text in texts], object)


def _is_spelt(variable: DataArray) -> bool:
    """Return whether a variable's last dimension counts characters, as in classic netCDF."""
    return bool(variable.dtype == "S1" and variable.ndim)


def _dimensions(variable: DataArray) -> tuple[Any, ...]:
    return variable.dims[:-1] if _is_spelt(variable) else variable.dims
