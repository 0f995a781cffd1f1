"""The `microwave_orbits` driver, through which intake opens our catalogs. Only intake imports this."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, cast

import dask.bag
import xarray as xr
from intake.source.base import DataSource, Schema

from reprocess.ancillary.inventory import named_period
from reprocess.catalog import Source, open_catalog, scope_of
from reprocess.catalog.sources import ORBIT_DRIVER, parse_source
from reprocess.cf.files import GridFile, open_grid
from reprocess.errors import ConfigError, unknown
from reprocess.level2.dataset import from_dataset, join
from reprocess.level2.lazy import open_swaths
from reprocess.level2.swaths import open_swath
from reprocess.locations import basename, resolve
from reprocess.periods import month_of
from reprocess.version import __version__

MAX_FILES = 50  # for `read`: three or four days of one platform

_ARGUMENTS = ("urlpath", "storage_options", "start", "end", "platforms", "max_files")

Entry = tuple[str, int, str]  # a file's URL, size and stamp


def _open(role: str, options: Mapping[str, Any], platforms: list[str] | None, entry: Entry) -> xr.Dataset:
    """Open one partition: an orbit, or a file of ancillary data."""
    if role == "orbits":
        return open_swath(entry[0], platform=platforms, storage_options=options)
    file = GridFile(*entry, options)
    with open_grid(file) as dataset:
        decoded = xr.decode_cf(dataset, decode_times=not _from_year_zero(dataset))
        return decoded.chunk() if file.is_store else decoded.load()


def _from_year_zero(dataset: xr.Dataset) -> bool:
    """Return whether a time counts from the year 0, as in COADS. xarray cannot decode that."""
    return any("since 0000" in str(variable.attrs.get("units")) for variable in dataset.variables.values())


class MicrowaveOrbits(DataSource):
    """A source of a catalog, with one partition a file.

    Narrow it by calling it: `catalog.ssmi(start="1997-03", end="1997-03", platforms=["F13"])`.
    """

    name = ORBIT_DRIVER
    version = __version__
    container = "xarray"
    partition_access = True

    def __init__(
        self,
        urlpath: str | list[str] | None = None,
        storage_options: dict[str, Any] | None = None,
        start: object = None,
        end: object = None,
        platforms: list[str] | None = None,
        max_files: int = MAX_FILES,
        metadata: dict[str, Any] | None = None,
        **others: Any,
    ) -> None:
        if others:
            raise ConfigError(unknown("key", next(iter(others)), _ARGUMENTS))
        super().__init__(storage_options=storage_options, metadata=metadata)
        self._arguments = {"urlpath": urlpath, "storage_options": storage_options}
        self._scope = scope_of(start, end, platforms)
        self._platforms = sorted(self._scope.platforms or ()) or None
        self._max_files = max_files

    @cached_property
    def _source(self) -> Source:
        entry = {"driver": ORBIT_DRIVER, "args": self._arguments, "metadata": self.metadata}
        if isinstance(path := getattr(self.cat, "path", None), str):
            # Intake passes over keys that it does not know, misspelt or not.
            written = open_catalog(path, self.cat.storage_options).get(self.name)
            entry["storage_options"] = dict(written.written_options) if written else {}
        return parse_source(self.name, entry, resolve(self.metadata.get("catalog_dir") or "."))

    @cached_property
    def _entries(self) -> list[Entry]:
        source, scope = self._source, self._scope
        if source.role == "orbits":
            return [(f.url, f.size, f.stamp) for f in source.files(scope.start, scope.end, scope.platforms)]

        def wanted(entry: Entry) -> bool:
            period = named_period(basename(entry[0]))
            if period is None:
                return True
            first, last = month_of(period.start), month_of(period.end - 1)
            return (scope.start or last) <= last and first <= (scope.end or first)

        entries = source.entries(scope)
        return list(filter(wanted, entries)) if len(entries) > 1 else entries

    def files(self) -> list[str]:
        """Return the path or URL of each partition."""
        return [url for url, _, _ in self._entries]

    def _get_schema(self) -> Schema:
        """Describe the source from its listing. No file is opened."""
        sizes = {"files": len(self._entries), "bytes": sum(size for _, size, _ in self._entries)}
        return Schema(dtype=None, shape=None, npartitions=len(self._entries), extra_metadata=sizes)

    def _get_partition(self, i: int) -> xr.Dataset:
        return self._reader()(self._entries[i])

    def _reader(self) -> Callable[[Entry], xr.Dataset]:
        return partial(_open, self._source.role, self._source.storage_options, self._platforms)

    def _close(self) -> None:
        self._schema = None
        self.__dict__.pop("_entries", None)

    def _listed(self) -> list[Entry]:
        if not self._entries:
            raise ConfigError(f"the source {self.name!r} has no file for this period and these platforms")
        return self._entries

    def read(self) -> xr.Dataset:
        """Read the files into one Dataset: one platform's scans, each once, or ancillary data along time."""
        if len(self._listed()) > self._max_files:
            raise ConfigError(
                f"the source {self.name!r} has {len(self._entries):,} files; call it with `start`, `end` and "
                f"`platforms`, or with a `max_files` above {self._max_files}, or use open_swaths()"
            )
        parts = list(self.read_chunked())
        if len(parts) == 1:
            return parts[0]
        if self._source.role != "orbits":
            merged = xr.combine_by_coords(
                parts,
                data_vars="minimal",
                compat="no_conflicts",
                join="exact",
                combine_attrs="drop_conflicts",
            )
            return cast(xr.Dataset, merged)
        streams = sorted({f"{part.attrs['platform']} {part.attrs['sensor']}" for part in parts})
        if len(streams) > 1:
            raise ConfigError(f"cannot join {' and '.join(streams)}; choose `platforms`, or use to_dask()")
        joined = join([from_dataset(part) for part in parts], parts).sortby("time")
        return joined.assign_attrs(source=", ".join(part.attrs["source"] for part in parts))

    def open_swaths(self, products: str | Sequence[str] | None = None, **options: Any) -> xr.Dataset:
        """Return the source's scans as one lazy Dataset. The arguments are those of `reprocess.open_swaths`."""
        scope = self._scope
        narrowed: dict[str, Any] = {"start": scope.start, "end": scope.end, "platform": self._platforms}
        return open_swaths(self._source, products, **narrowed | options)

    def to_dask(self) -> dask.bag.Bag:
        """Return a lazy bag of Datasets, one a file. Unlike `open_swaths`, this opens none of them."""
        return dask.bag.from_sequence(self._listed(), partition_size=1).map(self._reader())
