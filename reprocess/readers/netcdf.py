"""Reading netCDF from memory, safely under threads."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from reprocess.arrays import Floats, Times
from reprocess.cf.packing import RANGE, unpack
from reprocess.errors import ConfigError, RejectedFile
from reprocess.netcdf_lock import NETCDF_LOCK

if TYPE_CHECKING:
    from netCDF4 import Dataset

MAX_SCANS = 25_000  # of one orbit, which has 760 of AMSU-A, 1,610 of SSM/I, 3,220 of SSMIS and at most 4,000

_CLASSIC_MAGIC = (b"CDF\x01", b"CDF\x02")
HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
# By version, the offsets of the address width and of the addresses, of which the third is the file's end.
_SUPERBLOCKS = {0: (13, 24), 1: (13, 28), 2: (9, 12), 3: (9, 12)}
_TIME_UNITS = re.compile(r"seconds since (\d{4}-\d\d-\d\d)(?:[T ]00:00:00(?:\.0*)?)? ?(?:Z|UTC)?")

T = TypeVar("T")


def is_netcdf(data: bytes) -> bool:
    """Return whether the bytes start like netCDF-3, or like HDF5 and so netCDF-4."""
    return data.startswith((HDF5_MAGIC, *_CLASSIC_MAGIC))


def reject_if_truncated(data: bytes) -> None:
    """Refuse an HDF5 file shorter than its superblock says (HDF5 file format specification, II.A).

    The library would say only "HDF error", and keeps the bytes of a file that it fails to open for ever.
    """
    if not data.startswith(HDF5_MAGIC):
        return
    if len(data) < 64:
        raise RejectedFile("truncated inside the header")
    if data[8] not in _SUPERBLOCKS:
        return
    width_at, addresses_at = _SUPERBLOCKS[data[8]]
    width = data[width_at]
    end_at = addresses_at + 2 * width
    declared = int.from_bytes(data[end_at : end_at + width], "little")
    if width in (4, 8) and len(data) < declared:
        raise RejectedFile(f"truncated: {len(data)} bytes, where the header declares {declared}")


@contextmanager
def open_netcdf(data: bytes) -> Iterator[Dataset]:
    """Open a netCDF file in memory, and hold the library's lock while it is open.

    Parameters
    ----------
    data : bytes
        The whole file, unpacked.

    Yields
    ------
    netCDF4.Dataset
        Its variables come as stored, neither masked nor scaled.

    Raises
    ------
    RejectedFile
        If the file is truncated or damaged.
    """
    import netCDF4  # slow to import, and planning needs only file names

    reject_if_truncated(data)
    with NETCDF_LOCK:
        # A damaged file can fail half open. Left to the garbage collector, it would close outside the lock.
        file = netCDF4.Dataset.__new__(netCDF4.Dataset)
        try:
            try:
                netCDF4.Dataset.__init__(file, "orbit", memory=data)
                file.set_auto_maskandscale(False)
                yield file
            finally:
                if file.isopen():
                    file.close()
        except (OSError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise RejectedFile(f"damaged netCDF file ({reason})") from error


def decode_netcdf(data: bytes, decode: Callable[[Dataset], T]) -> T:
    """Return what `decode` makes of the open file: by the fast reader `hdf5` if that succeeds, else by netCDF4.

    So every rejection is netCDF4's. `decode` may run twice, and must take arrays by `stored` or `physical`.
    """
    reject_if_truncated(data)
    if data.startswith(HDF5_MAGIC):
        with NETCDF_LOCK, suppress(Exception):
            from reprocess.readers import hdf5

            return hdf5.decoded(data, decode)
    with open_netcdf(data) as file:
        return decode(file)


def attributes(holder: object, *names: str) -> dict[str, Any]:
    """Return those of the named attributes that a variable or group has."""
    return {name: value for name in names if (value := getattr(holder, name, None)) is not None}


def variable(file: Dataset, name: str) -> Any:
    """Return a variable, or reject the file if it has none of that name."""
    if name not in file.variables:
        raise RejectedFile(f"variable {name} is missing")
    return file[name]


def checked_scan_count(scans: int) -> int:
    """Return the number of scans that a file declares, or reject the file if it is 0 or implausibly large."""
    if scans == 0:
        raise RejectedFile("holds no scans")
    if scans > MAX_SCANS:
        raise RejectedFile(f"declares {scans} scans, more than the limit of {MAX_SCANS}")
    return scans


def scan_times(file: Dataset, name: str, scans: int, valid: tuple[float, float], epoch: str = "") -> Times:
    """Read a variable of seconds since a midnight, that of `epoch` if one is named; NaT outside `valid`."""
    seconds = physical(file, name, (scans,), valid, np.float64)
    units = str(getattr(file[name], "units", ""))
    since = _TIME_UNITS.fullmatch(units.strip())
    if not since or epoch not in ("", since[1]):
        raise RejectedFile(f"variable {name} has units {units!r}, not seconds since {epoch or 'a midnight'}")
    elapsed = np.rint(np.nan_to_num(seconds) * 1000).astype("timedelta64[ms]")
    return np.where(np.isnan(seconds), np.datetime64("NaT", "ms"), np.datetime64(since[1], "ms") + elapsed)


def stored(file: Dataset, name: str, shape: tuple[int, ...], step: int = 1) -> NDArray[Any]:
    """Return a variable as it is stored. It must exist and have this shape. `step` thins every axis."""
    if variable(file, name).shape != shape:
        raise RejectedFile(f"variable {name} has shape {file[name].shape}, not {shape}")
    return np.ascontiguousarray(file[name][...][(slice(None, None, step),) * len(shape)])


def physical(
    file: Dataset,
    name: str,
    shape: tuple[int, ...],
    valid: tuple[float, float],
    dtype: DTypeLike = np.float32,
    step: int = 1,
) -> Floats:
    """Return a variable in physical units, with NaN for fill and for values outside `valid`."""
    from netCDF4 import default_fillvals

    raw = stored(file, name, shape, step)
    # What was never written holds the type's default fill, even in bytes.
    declared = {"_FillValue": default_fillvals.get(raw.dtype.str[1:], ())}
    declared |= attributes(file[name], "scale_factor", "add_offset", "_FillValue", "missing_value")
    if raw.dtype.kind != "f":  # flags can unpack to plausible values; for floats, `valid` is the range
        declared |= attributes(file[name], "_Unsigned", "flag_values", *RANGE)
    try:
        return unpack(raw, declared, dtype, valid)
    except ConfigError as error:
        raise RejectedFile(f"variable {name}: {error}") from None
