"""Finding files of points, and reading each by its kind."""

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from reprocess.catalog.listing import Lister, Scope
from reprocess.cf.files import GridFile, is_netcdf, open_grid
from reprocess.config import listed
from reprocess.errors import ConfigError, RejectedFile, first_few, some_of
from reprocess.locations import filesystem, is_url, naming_faults, open_stream, redact, resolve, with_retries
from reprocess.points.assembly import Assembler
from reprocess.points.cf_table import cf_tables
from reprocess.points.csv_table import CsvTable
from reprocess.points.headings import ROLES, Vocabulary
from reprocess.points.observations import Points, concatenate
from reprocess.points.options import PointOptions
from reprocess.points.quantities import AUXILIARY, quantities_of, usual_quantities
from reprocess.points.table import PointTable
from reprocess.readers.compression import unpack
from reprocess.retrievals import PRESSURE_LEVELS, Product

Location = str | os.PathLike[str]


def read_points(
    sources: Location | Iterable[Location],
    products: Iterable[str | Product] | None = None,
    options: PointOptions | None = None,
    *,
    levels: Sequence[float] = PRESSURE_LEVELS,
    storage_options: Mapping[str, Any] | None = None,
) -> Points:
    """Read observations from CSV and CF files, in the units of the products that they measure.

    Parameters
    ----------
    sources : path or iterable of paths
        Files, folders, globs or URLs. A file may be packed by gzip or bzip2.
    products : iterable of str or Product, optional
        What to read. The default is every built-in product that the files hold, but for those of one channel.
    options : PointOptions, optional
        What the files leave open.
    levels : sequence of float
        The pressures, in hPa, to which soundings are interpolated.
    storage_options : mapping, optional
        For fsspec.

    Returns
    -------
    Points
        Those with a time, a position and a value, in the order of the files. Show their `notes` to the user.

    Raises
    ------
    ConfigError
        If a file cannot be read without a guess, or if no file holds any of the products.
    """
    options = options or PointOptions()
    wanted = usual_quantities() if products is None else quantities_of(listed(products))
    further = quantities_of({*options.columns, *options.units} - {*ROLES, *AUXILIARY, *wanted})
    if products is None:
        wanted |= further
    vocabulary = Vocabulary(usual_quantities() | further | wanted)
    parts, noted, lacking = [], defaultdict(list), {}
    for file in _list(listed(sources), storage_options or {}):
        notes: list[str] = []
        with _open(file, wanted, vocabulary, options, notes) as (tables, labels):
            found = [Assembler(table, wanted, options, notes).points(str(file), levels) for table in tables]
        if usable := [points for points in found if points]:
            parts += usable
        else:
            lacking[str(file)] = "; ".join([f"it has {some_of(labels)}", *notes])
            notes.append("has no value of the products")
        for note in dict.fromkeys(notes):
            noted[note].append(file.name)
    if not parts:
        what = "a product" if products is None else some_of(wanted)
        raise ConfigError(
            f"found no row with a time, a position and {what} in {first_few(list(lacking), 1)}: "
            f"{next(iter(lacking.values()))}. To name a product's column, give --column PRODUCT=COLUMN"
        )
    points = concatenate(parts)
    notes = [f"{first_few(names, 1)}: {note}" for note, names in noted.items()]
    return replace(points, notes=tuple(notes))


def _list(sources: Sequence[Location], storage_options: Mapping[str, Any]) -> list[GridFile]:
    """Return each file or Zarr store that the sources name, once."""
    if not sources:
        raise ConfigError("name at least one file of points")
    files: dict[str, GridFile] = {}
    for location in map(resolve, sources):
        lister = Lister(location, storage_options, Scope())
        found = [(store, 0, "zarr") for store in lister.stores()]
        found = found or sorted((entry.path, entry.size, entry.stamp) for entry in lister.files())
        if not found:
            raise ConfigError(f"no file of points matches {redact(location)}")
        files |= {entry[0]: GridFile(*entry, storage_options) for entry in found}
    return list(files.values())


@dataclass(frozen=True, repr=False)
class _UnpackedCopy(GridFile):
    """A temporary copy of a file, which messages call by the name of the original."""

    original: str

    def __repr__(self) -> str:
        return self.original


@contextmanager
def _open(
    file: GridFile,
    products: Mapping[str, Any],
    vocabulary: Vocabulary,
    options: PointOptions,
    notes: list[str],
) -> Iterator[tuple[Iterable[PointTable], list[str]]]:
    """Yield a file's tables and the names of its columns. Every error names the file, also one in the block."""
    content = None if file.is_store else _content(file)
    if content is not None and not is_netcdf(content):
        try:
            table = CsvTable(content, vocabulary, options, notes)
            del content
            yield [table], table.labels
        except ConfigError as error:
            raise ConfigError(f"{file}: {error}") from None
        return
    with tempfile.TemporaryDirectory(prefix="reprocess-") as folder:
        if content is not None:
            (copy := Path(folder, "points.nc")).write_bytes(content)
            file = _UnpackedCopy(str(copy), len(content), "", {}, str(file))
        with open_grid(file) as dataset:
            yield cf_tables(dataset, products, vocabulary, options, notes), list(map(str, dataset.variables))


def _content(file: GridFile) -> bytes | None:
    """Return a file's unpacked bytes, or None for a local NetCDF file, which is read where it lies."""
    files, path = filesystem(file.url, file.storage_options)

    def read() -> bytes | None:
        with open_stream(files, path) as stream:
            start = stream.read(4)
            return None if is_netcdf(start) and not is_url(file.url) else start + stream.read()

    with naming_faults(file.url, "file of points"):
        packed = with_retries(read)
    try:
        content, truncations = (None, ()) if packed is None else unpack(packed)
    except RejectedFile as error:
        raise ConfigError(f"{file}: {error}") from None
    if truncations:
        raise ConfigError(f"{file}: {truncations[0]}; fetch the file again")
    return content
