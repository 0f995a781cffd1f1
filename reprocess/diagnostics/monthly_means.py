"""Monthly means of the steps in CF files, read a band of rows at a time."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, prod, sqrt
from typing import NamedTuple

import dask.array
import numpy as np
import xarray as xr
from dask.delayed import delayed

from reprocess.arrays import Floats, Ints
from reprocess.cf.axes import Axis
from reprocess.cf.files import GridFile, GridObject, open_grid
from reprocess.cf.packing import values_of
from reprocess.cf.time import NO_TIME, SHORTEST_MONTH, TimeAxis
from reprocess.cf.units import conversion
from reprocess.cf_names import check_plausible, is_plausible
from reprocess.constants import DAY_MS
from reprocess.errors import ConfigError
from reprocess.retrievals import Product

LEAST_SHARE = 0.9  # of a month must be covered by shorter steps, in each cell

_SAMPLE = 2**20  # values of a large map that are sampled to check its units


class FileVariable(NamedTuple):
    """One variable of one file: all that is known of it before its values are read."""

    file: GridFile | GridObject
    name: str
    time: TimeAxis
    axes: dict[str, Axis]  # pressure if any, lat and lon
    attributes: dict[str, str]
    blocks: tuple[list[slice], list[slice]]  # of rows and of columns
    difference: bool  # such as an anomaly of temperature, to which no offset of units applies


class TimeStep(NamedTuple):
    """One time step of a file's variable, by its position along the time axis."""

    content: FileVariable
    position: int
    days: float  # its length


def steps_by_month(
    contents: Sequence[FileVariable], label: str
) -> tuple[dict[int, list[TimeStep]], list[int]]:
    """Return the steps of each month that the files cover, and the months that they cover only in part."""
    found = [
        (int(time), variable, at)
        for variable in contents
        for at, time in enumerate(variable.time.times)
        if time != NO_TIME
    ]
    found.sort(key=lambda step: step[0])
    times = np.array([step[0] for step in found], "datetime64[ms]")
    gaps = np.diff(times).astype(np.int64)
    if (gaps == 0).any():
        repeated = times[1:][gaps == 0][0].astype("datetime64[h]")
        raise ConfigError(f"{label} holds {repeated} twice; leave one out")
    usual = float(np.median(gaps)) if gaps.size else SHORTEST_MONTH
    months = defaultdict(list)
    numbers = times.astype("datetime64[M]").astype(int).tolist()
    for month, (_, content, at) in zip(numbers, found, strict=True):
        lengths = content.time.lengths
        months[month].append(TimeStep(content, at, (usual if lengths is None else lengths[at]) / DAY_MS))
    lone = [steps[0] for steps in months.values() if len(steps) == 1]
    if len(lone) == len(months) and all(step.days >= 14 and not step.content.time.width for step in lone):
        # One step a month, stamped on any of its days.
        return {month: [step._replace(days=SHORTEST_MONTH / DAY_MS)] for month, (step,) in months.items()}, []
    whole = {month: steps for month, steps in months.items() if _covers(steps, month, label)}
    if not whole:
        raise ConfigError(f"{label} covers no whole month, so it cannot stand beside a monthly mean")
    return whole, [month for month in months if month not in whole]


def _covers(steps: list[TimeStep], month: int, label: str) -> bool:
    """Return whether steps cover enough of a month, or are as many as fit into it, as four weeks are."""
    days, covered = steps[0].content.time.days_in(month), sum(step.days for step in steps)
    longest = max(step.days for step in steps)
    monthly = longest >= SHORTEST_MONTH / DAY_MS
    if monthly and len(steps) > 1:
        raise ConfigError(
            f"{label} holds {np.datetime64(month, 'M')} twice: as a month's mean and in another step; leave one out"
        )
    return monthly or covered >= LEAST_SHARE * days or (len(steps) > 1 and covered + longest > days)


@dataclass(frozen=True, eq=False)
class MonthlyMean:
    """One month's mean map, read when Dask asks, in the files' order of rows and the order of `columns`."""

    month: int  # since January 1970
    steps: list[TimeStep]
    columns: Ints
    units: str
    product: Product | None

    def lazy(self) -> dask.array.Array:
        """Return the map as a Dask array with a chunk for each band of rows."""
        bands, tiles = self._first.blocks
        whole = len(bands) == len(tiles) == 1
        # A band alone may be all land or all open water, so the units are checked once, from a sample.
        checks = [] if whole or self.product is None else [delayed(self._check_units)()]
        parts = []
        for rows in bands:
            band = delayed(self._band)(rows, whole, *checks)
            parts.append(dask.array.from_delayed(band, self._shape(rows, self.columns.size), float))
        return dask.array.concatenate(parts, axis=-2)

    @property
    def _first(self) -> FileVariable:
        return self.steps[0].content

    def _shape(self, rows: slice, columns: int) -> tuple[int, ...]:
        *levels, _, _ = (axis.values.size for axis in self._first.axes.values())
        return (*levels, rows.stop - rows.start, columns)

    def _read(self, dataset: xr.Dataset, step: TimeStep, rows: slice, columns: slice) -> Floats:
        """Return one block of one step, in the wanted units."""
        content, variable = step.content, dataset[step.content.name]
        dimensions = [axis.dimension for axis in content.axes.values()]
        chosen: dict[object, int | slice] = {name: 0 for name in variable.dims if name not in dimensions}
        if content.time.dimension in chosen:
            chosen[content.time.dimension] = step.position
        block = variable.isel(chosen | {dimensions[-2]: rows, dimensions[-1]: columns})
        values = values_of(block.compute(scheduler="synchronous").transpose(*dimensions))
        days = content.time.days_in(self.month)
        scale, offset = conversion(content.name, content.attributes["units"], self.units, days)
        return values if (scale, offset) == (1, 0) else values * scale + (0 if content.difference else offset)

    def _check_units(self) -> None:
        """Check a sample of the first step for misnamed units."""
        size = prod(axis.values.size for axis in self._first.axes.values())
        every = slice(None, None, ceil(sqrt(size / _SAMPLE)))
        with open_grid(self._first.file) as dataset:
            check_plausible(self._read(dataset, self.steps[0], every, every), self._first.name, self.product)

    def _band(self, rows: slice, check_units: bool, *_: None) -> Floats:
        """Return a band's mean, weighted by the steps' lengths, in the cells that have enough of them.

        The last arguments are results of `_check_units`, which Dask therefore runs first.
        """
        shape = self._shape(rows, self._first.axes["lon"].values.size)
        total, days = np.zeros(shape), np.zeros(shape, np.float32)
        weights = [step.days if len(self.steps) > 1 else 1 for step in self.steps]
        by_file = defaultdict(list)
        for step, weight in zip(self.steps, weights, strict=True):
            by_file[step.content.file].append((step, np.float32(weight)))
        for file, steps in by_file.items():
            with open_grid(file) as dataset:
                for (step, share), columns in itertools.product(steps, self._first.blocks[1]):
                    values = self._read(dataset, step, rows, columns)
                    if check_units:
                        check_plausible(values, step.content.name, self.product)
                    present = is_plausible(values, self.product)
                    total[..., columns] += np.where(present, values, 0) * share
                    days[..., columns] += present * share
        needed = min(LEAST_SHARE * self._first.time.days_in(self.month), sum(weights))
        days[days < needed * (1 - 1e-4)] = np.nan
        total /= days
        for row in total.reshape(-1, shape[-1]):  # in place, since a band may be half a gigabyte
            row[: self.columns.size] = row[self.columns]
        return total[..., : self.columns.size]
