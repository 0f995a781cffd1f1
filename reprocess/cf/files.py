"""Opening a user's NetCDF file, Zarr store or xarray object, with its values as they are stored."""

from __future__ import annotations

import functools
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import cftime
import numpy as np

from reprocess.errors import ConfigError, ReprocessError
from reprocess.locations import basename, filesystem, is_url, open_stream, reason_for, redact, with_retries
from reprocess.netcdf_lock import NETCDF_LOCK

if TYPE_CHECKING:
    from xarray import Dataset, Variable

# The netCDF library reads a truncated classic file as zeros; SciPy refuses it.
_ENGINES = {b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"CDF\x05": "netcdf4", b"\x89HDF": "netcdf4"}


def is_netcdf(start: bytes) -> bool:
    """Return whether a file's first bytes are those of NetCDF."""
    return start[:4] in _ENGINES


@dataclass(frozen=True)
class GridFile:
    """A NetCDF file or a Zarr store."""

    url: str
    size: int
    stamp: str
    storage_options: Mapping[str, Any] = field(compare=False)

    @property
    def name(self) -> str:
        """The last part of the path or URL."""
        return basename(self.url)

    @property
    def is_store(self) -> bool:
        """Whether it is a Zarr store, not a NetCDF file."""
        if is_url(self.url):
            return self.name.endswith(".zarr") or self.stamp == "zarr"
        return Path(self.url).is_dir()

    def __repr__(self) -> str:
        return redact(self.url)


@dataclass(frozen=True, eq=False, repr=False)
class GridObject:
    """A Dataset that is read as a `GridFile` is. Its dates are numbers with CF units; its maps stay lazy."""

    dataset: Dataset
    label: str

    @classmethod
    def of(cls, dataset: Dataset, label: str) -> GridObject:
        """Wrap a Dataset, turning its dates back into numbers. `label` names it in messages."""
        dates = {name: _as_counts(field) for name, field in dataset.variables.items() if _holds_dates(field)}
        return cls(dataset.assign_coords(dates), label)

    def __repr__(self) -> str:
        return self.label


def _holds_dates(variable: Variable) -> bool:
    """Return whether a variable is a time axis or its bounds, in NumPy's or cftime's dates."""
    if variable.ndim > 2 or not variable.size:
        return False
    return variable.dtype.kind == "M" or (
        variable.dtype == object and isinstance(variable.values.flat[0], cftime.datetime)
    )


def _as_counts(dates: Variable) -> Variable:
    """Return dates as milliseconds since 1970, with their CF units and calendar."""
    import xarray as xr

    values = dates.to_base_variable().compute(scheduler="synchronous").values
    units = "milliseconds since 1970-01-01"
    if values.dtype == object:
        calendar = values.flat[0].calendar
        counts = np.asarray(cftime.date2num(values, units, calendar), float)
    else:
        calendar = "proleptic_gregorian"
        counts = (values.astype("datetime64[ms]") - np.datetime64(0, "ms")) / np.timedelta64(1, "ms")
    links = {key: dates.encoding[key] for key in ("bounds", "climatology") if key in dates.encoding}
    return xr.Variable(dates.dims, counts, dates.attrs | links | {"units": units, "calendar": calendar})


@functools.lru_cache(maxsize=4)
def _download(file: GridFile) -> IO[bytes]:
    """Return a local copy, which is deleted when it has left the cache and its last reader is done."""
    files, path = filesystem(file.url, file.storage_options)
    copy = tempfile.NamedTemporaryFile(prefix="reprocess-", suffix=".nc")  # noqa: SIM115

    def fetch() -> None:
        copy.seek(0)
        copy.truncate()
        with open_stream(files, path) as stream:
            shutil.copyfileobj(stream, copy, 2**24)

    with_retries(fetch)
    copy.flush()
    return copy


def _open_store(file: GridFile) -> Dataset:
    """Open a Zarr store without decoding, by its consolidated metadata if it has them."""
    import xarray as xr

    # Zarr would quote a signed URL in its warnings, and take "::" in a local name for a chain of protocols.
    files, path = filesystem(file.url, file.storage_options)
    store = files.get_mapper(path) if is_url(file.url) or "::" in file.url else file.url
    open_store = functools.partial(xr.open_zarr, store, decode_cf=False, chunks=None)
    try:
        return open_store(consolidated=True)
    except (ValueError, KeyError):
        return open_store(consolidated=False)


@contextmanager
def open_grid(file: GridFile | GridObject) -> Iterator[Dataset]:
    """Open a file, store or object lazily, with its values as they are stored.

    Every error names the file, also one raised inside the `with` block. A ConfigError is about the file's contents,
    and any other ReprocessError about reading it.
    """
    import xarray as xr

    try:
        if isinstance(file, GridObject):
            with NETCDF_LOCK:  # it may be lazy, with a file behind it
                yield file.dataset
            return
        if file.is_store:
            with _open_store(file) as dataset:
                yield dataset
            return
        copy = _download(file) if is_url(file.url) else None
        path = Path(copy.name if copy else file.url)
        with path.open("rb") as stream:
            engine = _ENGINES.get(stream.read(4))
        if engine is None:
            raise ConfigError("is neither NetCDF nor Zarr; unpack it if it is compressed, or leave it out")
        with NETCDF_LOCK, xr.open_dataset(path, engine=engine, decode_cf=False, cache=False) as dataset:
            yield dataset
    except ConfigError as error:
        raise ConfigError(f"{file}: {error}") from None
    except Exception as error:  # each file system and codec has errors of its own
        raise ReprocessError(f"cannot read {file}: {reason_for(error)}") from None
