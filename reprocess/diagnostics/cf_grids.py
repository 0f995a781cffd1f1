"""Reading CF files, Zarr stores or an xarray object on a latitude-longitude grid as a record's monthly field."""

from collections.abc import Sequence
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr

from reprocess.arrays import Floats, Ints
from reprocess.catalog import ancillary_entries
from reprocess.cf.axes import horizontal_axes, maps_in, pressure_axis
from reprocess.cf.blocks import blocks
from reprocess.cf.files import GridFile, GridObject, open_grid
from reprocess.cf.packing import has_lost_its_packing
from reprocess.cf.time import LONGEST_MONTH, SHORTEST_MONTH, Stamps, assumed_month, time_axis
from reprocess.cf.units import conversion
from reprocess.cf_names import find_product, is_difference
from reprocess.constants import DAY_MS
from reprocess.diagnostics.cells import cells_of, with_bounds, with_cells
from reprocess.diagnostics.monthly_means import LEAST_SHARE, FileVariable, MonthlyMean, steps_by_month
from reprocess.diagnostics.records import Options, month_starts, simulated_attrs, title_of
from reprocess.diagnostics.warning import OF_VARIABLE, warnings_of
from reprocess.errors import ConfigError, ReprocessError
from reprocess.locations import basename, is_url, redact
from reprocess.periods import describe_months
from reprocess.retrievals import Product


def grid_files(location: str, options: Options) -> list[GridFile]:
    """Return the files or Zarr stores at a path, pattern or URL."""
    folder = not is_url(location) and Path(location).is_dir()
    if folder and not any(Path(location, mark).exists() for mark in ("zarr.json", ".zgroup")):
        raise ConfigError(f"{location} is a folder, not a Zarr store; name its files, as in 'folder/*.nc'")
    try:
        return [GridFile(*entry, options or {}) for entry in ancillary_entries(location, options)]
    except ReprocessError as error:
        raise ConfigError(f"found no record or gridded file at {redact(location)}: {error}") from None


class GriddedOperand:
    """A side of a comparison that is CF files of one grid, or an xarray object.

    `side` is "A" or "B". Messages name its option for `stamps`.
    """

    def __init__(self, files: Sequence[GridFile | GridObject], label: str, stamps: Stamps, side: str) -> None:
        self.label, self._files, self._stamps, self._option = label, files, stamps, f"--stamps-{side.lower()}"
        self.aliases: dict[str, str] = {}
        with open_grid(files[0]) as dataset:
            self.names, self.marks = maps_in(dataset), simulated_attrs(dataset)

    def find(self, name: str) -> str | None:
        """Return the variable of that name, or else the one that is known to hold that product."""
        with open_grid(self._files[0]) as dataset:
            return find_product(dataset, name)

    def field(self, name: str, units: str | None, product: Product | None) -> xr.DataArray:
        """Return a variable's lazy monthly means in `units`, by default the file's.

        A climatology is put in the year 2000, and has the attribute `climatological`.
        """
        contents = [_describe_variable(file, name, self._stamps) for file in self._files]
        first = contents[0]
        units = first.attributes["units"] if units is None else units
        for content in contents:
            _check_alike(first, content)
            conversion(f"{name} of {self.label}", content.attributes["units"], units)
        months, partial = steps_by_month(contents, self.label)
        grid = {key: axis.values for key, axis in first.axes.items()}
        # A global grid may repeat its first meridian at the end.
        lon = (grid["lon"].round(5) + 180) % 360 - 180
        columns = np.unique(lon.round(4), return_index=True)[1]
        columns = columns[np.diff(lon[columns], prepend=-np.inf) > 1e-4]
        expected = None if first.difference else product
        maps = [MonthlyMean(month, steps, columns, units, expected).lazy() for month, steps in months.items()]
        coordinates = {"time": month_starts(np.array(list(months))), **grid, "lon": lon[columns]}
        attributes = first.attributes | self.marks | {"units": units}
        means = (steps[0] for steps in months.values() if steps[0].days >= SHORTEST_MONTH / DAY_MS)
        ambiguous = [mean.content.time.times[mean.position] for mean in means if mean.content.time.assumed]
        if lines := self._warnings(name, ambiguous, partial):
            attributes[OF_VARIABLE] = "\n".join(lines)
        field = xr.DataArray(dask.array.stack(maps), coordinates, name=name, attrs=attributes)
        rows = np.argsort(grid["lat"])
        steps = np.unique(np.diff(rows)).tolist()
        # A slice keeps the chunks whole, which a list of rows would not.
        field = field.isel(lat=slice(None, None, steps[0]) if len(steps) == 1 else rows)
        for key, order in (("lat", rows), ("lon", columns)):
            if (bounds := _bounds(first, key, order)) is not None:
                field = with_bounds(field, key, bounds)
        return field.assign_attrs(climatological=True) if first.time.climatological else field

    def _warnings(self, name: str, ambiguous: list[int], partial: list[int]) -> list[str]:
        """Return the file's own warnings, and those of lost packing, ambiguous stamps and partial months."""
        label = basename(self.label)
        with open_grid(self._files[0]) as dataset:
            lines = warnings_of(dataset[name])
            if isinstance(self._files[0], GridObject) and has_lost_its_packing(dataset[name]):
                lines.append(
                    f"{name} of {label} has a valid range or flags in stored integers, but no packing in its "
                    "encoding, so flags may pass for values; pass the path, or the Dataset as it was opened"
                )
        if ambiguous:
            lines.append(assumed_month(label, ambiguous[0], self._option))
        if partial:
            left_out = describe_months({str(np.datetime64(month, "M")) for month in partial})
            lines.append(f"{label} covers less than {LEAST_SHARE:.0%} of {left_out}, which is left out")
        return lines


def _bounds(content: FileVariable, key: str, order: Ints) -> Floats | None:
    """Return the bounds of "lat" or "lon". An object may have lost its own, or kept those of a finer grid."""
    axis = content.axes[key]
    if isinstance(content.file, GridObject):
        dataset = content.file.dataset
        if axis.dimension in dataset.indexes and (axis.dimension == key or key not in dataset.variables):
            named = dataset if axis.dimension == key else dataset.rename({axis.dimension: key})
            if np.array_equal(named[key], axis.values):
                cells = cells_of(with_cells(named.isel({key: order}))[key], key)
                return np.c_[cells.low, cells.high]
    return None if axis.bounds is None else axis.bounds[order]


def _check_alike(first: FileVariable, other: FileVariable) -> None:
    """Check that two files have the same grid, and that both or neither is a climatology."""
    same = first.axes.keys() == other.axes.keys() and first.time.climatological == other.time.climatological
    if not same or not all(
        np.array_equal(other.axes[key].values, axis.values) for key, axis in first.axes.items()
    ):
        raise ConfigError(f"{first.file} and {other.file} differ in grid or kind; leave one out")


def _describe_variable(file: GridFile | GridObject, name: str, stamps: Stamps) -> FileVariable:
    """Return a variable's axes, time steps and units, without reading its values."""
    with open_grid(file) as dataset:
        if name not in dataset:
            raise ConfigError(f"has no variable {name}")
        variable = dataset[name]
        lat, lon = horizontal_axes(dataset, variable)
        levels, time = pressure_axis(dataset, variable), time_axis(dataset, variable, stamps)
        axes = ({"pressure": levels} if levels else {}) | {"lat": lat, "lon": lon}
        if time.lengths is not None and time.lengths.max() > LONGEST_MONTH:
            raise ConfigError(
                f"{name} has steps of more than a month; if they are monthly means, give them time bounds"
            )
        for other in set(variable.dims) - {time.dimension, *(axis.dimension for axis in axes.values())}:
            if variable.sizes[other] != 1:
                raise ConfigError(f"{name} has {variable.sizes[other]} values along {other}; keep only one")
        attributes = {"units": str(variable.attrs.get("units", "")), "long_name": title_of(variable)}
        read_blocks = blocks(variable, lat.dimension, lon.dimension, levels.values.size if levels else 1)
        return FileVariable(file, name, time, axes, attributes, read_blocks, is_difference(variable))
