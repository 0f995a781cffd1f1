"""The installed formats, and the choice of the right one for any bytes or file name."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import entry_points
from itertools import pairwise
from traceback import walk_tb

from reprocess.errors import ConfigError, RejectedFile, UnavailableFile
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.instruments.registry import ENTRY_POINT_GROUP as INSTRUMENT_GROUP
from reprocess.instruments.registry import load_instruments
from reprocess.readers import bufr, csu_fcdr, klm_l1b, noaa_fcdr, pps_1c
from reprocess.readers.bad_periods import mask_bad_periods
from reprocess.readers.compression import unpack
from reprocess.readers.format import Format, NameInfo
from reprocess.readers.netcdf import HDF5_MAGIC, is_netcdf, reject_if_truncated
from reprocess.readers.noise import without_noise
from reprocess.readers.notes import cut_short, with_truncation_from_notes
from reprocess.readers.segments import split_segments
from reprocess.readers.track import without_stray_positions
from reprocess.swath import Kind, Swath

ENTRY_POINT_GROUP = "reprocess.readers"

BUILT_IN_FORMATS = (klm_l1b.FORMAT, csu_fcdr.FORMAT, noaa_fcdr.FORMAT, pps_1c.FORMAT, bufr.FORMAT)

_NETCDF_FORMATS = (csu_fcdr.FORMAT, noaa_fcdr.FORMAT, pps_1c.FORMAT)
_OUR_FAULTS = (ImportError, MemoryError, NameError, AssertionError, SystemError, SystemExit)
# A damaged file can cause some of these too, but from a plug-in they are more likely its own bugs.
_PLUGIN_FAULTS = (
    *(AttributeError, TypeError, LookupError, ArithmeticError, NotImplementedError, RecursionError),
    *(StopIteration, FileNotFoundError, PermissionError),  # a reader gets bytes, so these files are its own
)
_NETCDF_NO_MEMORY = -61  # NC_ENOMEM
_EXHAUSTED = (errno.ENOMEM, errno.EMFILE, errno.ENFILE, errno.ENOSPC, _NETCDF_NO_MEMORY)
_MOST_NAMED_PARTS = 3


def formats() -> dict[str, Format]:
    """Return every installed format.

    Returns
    -------
    dict of str to Format
        By name: the built-in formats, then those of other packages.

    Raises
    ------
    ConfigError
        If a plug-in does not load, or takes another format's name.

    Examples
    --------
    >>> formats()["klm_l1b"].title
    'NOAA KLM Level 1b'
    """
    return {file_format.name: file_format for file_format in _installed()}


def read_swaths(data: bytes, *, fine: bool = False) -> list[Swath]:
    """Decode a file of any installed format, and apply the quality control that all formats share.

    Parameters
    ----------
    data : bytes
        The whole file, plain or packed by gzip or bzip2. Files that were joined into one give the swaths that
        they give apart.
    fine : bool
        Also fill `Swath.fine`, for sensors that have a finer sampling.

    Returns
    -------
    list of Swath
        One for each platform, sensor and stretch of time, in counts or K as the file has them.

    Raises
    ------
    RejectedFile
        If the file is damaged or of no known format.
    UnavailableFile
        If the reader or the machine is at fault, so that the file should be tried again.
    """
    load_instruments()  # here, so that a broken plug-in cannot pass for a damaged file
    data, truncations = unpack(data)
    if not data:
        raise RejectedFile("empty file")
    swaths: list[Swath] = []
    faults: dict[int, str] = {}
    for number, part in enumerate(_split_files(data), 1):
        try:
            swaths += _read_part(part, fine)
        except UnavailableFile:
            raise
        except RejectedFile as error:
            faults[number] = str(error)
    if not swaths:
        raise RejectedFile(faults[1])
    lost = [f"part {number} of the joined files is not read: {why}" for number, why in faults.items()]
    return [cut_short(swath, *lost[:_MOST_NAMED_PARTS], *truncations) for swath in swaths]


def _split_files(data: bytes) -> list[bytes]:
    """Split Level 1b or HDF5 files that were joined by `cat`. BUFR is a series of messages anyway."""
    if data.startswith(HDF5_MAGIC):
        starts = {found.start() for found in re.finditer(re.escape(HDF5_MAGIC), data)}
    elif klm_l1b.recognises(data):
        starts = set(klm_l1b.file_starts(data))
    else:
        return [data]
    return [data[start:end] for start, end in pairwise(sorted({0, *starts, len(data)}))]


def _quality_controlled(swath: Swath, file_format: Format) -> Iterator[Swath]:
    """Apply the QC that every reader's swaths get. Counts are tested for noise later, once they are calibrated."""
    swath = replace(with_truncation_from_notes(swath), format=file_format.name)
    for segment in split_segments(swath, lone_scans=file_format is bufr.FORMAT):
        placed = without_stray_positions(segment)
        yield mask_bad_periods(placed if placed.kind is Kind.COUNTS else without_noise(placed))


def _read_part(data: bytes, fine: bool) -> list[Swath]:
    """Read one file with the first format that accepts it."""
    rejection = None
    for file_format in _installed():
        try:
            if swaths := _decode(file_format, data, fine):
                return [segment for swath in swaths for segment in _quality_controlled(swath, file_format)]
        except UnavailableFile:
            raise
        except RejectedFile as error:  # a plug-in may read the sensor or version that this format refuses
            rejection = rejection or str(error)
    if rejection is not None:
        raise RejectedFile(rejection)
    reject_if_truncated(data)
    what = "a netCDF or HDF5 file, but" if is_netcdf(data) else "the content is"
    titles = "; ".join(file_format.title for file_format in _installed())
    raise RejectedFile(f"{what} not in a known format ({titles})")


def parse_name(filename: str) -> NameInfo | None:
    """Return what an archive's file name says of the file's contents.

    Parameters
    ----------
    filename : str
        A name, path or URL. Folders in front are ignored.

    Returns
    -------
    NameInfo or None
        None if no format knows the name.

    Examples
    --------
    >>> info = parse_name("8123456.nss.amax.nk.d11171.s1811.e1941.b6812425.wi.gz")
    >>> info.platform, info.sensor, str(info.start), str(info.end)
    ('noaa15', 'amsua', '2011-06-20 18:11:00', '2011-06-20 19:41:00')
    """
    name = filename.rpartition("/")[2].rpartition("\\")[2]
    for file_format in _installed():
        with suppress(ValueError, OverflowError):  # a name with an impossible date says nothing
            if info := file_format.parse_name(name):
                _check_declared(file_format, info.platform, info.sensor)
                return info
    return None


def _decode(file_format: Format, data: bytes, fine: bool) -> list[Swath]:
    """Return at least one swath, or none if the file is of another format."""
    with _classified_errors(file_format):
        if not file_format.recognises(data):
            return []
    if file_format in _NETCDF_FORMATS:
        try:
            __import__("netCDF4")  # first, so that a broken library cannot pass for a damaged file
        except MemoryError:
            raise
        except Exception as error:  # one built for another NumPy raises ValueError, as a damaged file does
            raise _unavailable(file_format, error) from error
    with _classified_errors(file_format):
        swaths = file_format.read(data, fine=fine)
    if not swaths:
        raise RejectedFile("holds no scans")
    for swath in swaths:
        _check_declared(file_format, swath.platform.name, swath.sensor.name)
    return swaths


def _check_declared(file_format: Format, platform: str, sensor: str) -> None:
    """Check that a format gives only installed instruments. A file's name may leave either open, as ""."""
    for what, name, installed in (("platform", platform, PLATFORMS), ("sensor", sensor, SENSORS)):
        if name and name not in installed:
            raise ConfigError(
                f"the reader of {file_format.title} gives the {what} {name!r}, which is not installed; "
                f"declare it in the entry point group {INSTRUMENT_GROUP}"
            )


@contextmanager
def _classified_errors(file_format: Format) -> Iterator[None]:
    """Turn a reader's error into RejectedFile, or into UnavailableFile if software or machine is at fault."""
    try:
        yield
    except (UnavailableFile, MemoryError):  # lack of memory is the worker's fault, not the file's
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, _PLUGIN_FAULTS) and file_format not in BUILT_IN_FORMATS:
            raise _unavailable(file_format, error) from error
        if cause := _software_fault(error):
            raise _unavailable(file_format, cause) from error
        if isinstance(error, RejectedFile):
            raise
        # Decoding libraries raise all sorts on damaged input.
        raise RejectedFile(f"unreadable as {file_format.title}: {type(error).__name__}: {error}") from error


def _software_fault(error: BaseException | None) -> BaseException | None:
    """Return the error, or the one that caused it, if no content of a file could explain it."""
    while error:
        importing = any(frame.f_code.co_name == "<module>" for frame, _ in walk_tb(error.__traceback__))
        if importing or isinstance(error, _OUR_FAULTS) or getattr(error, "errno", None) in _EXHAUSTED:
            return error
        error = error.__cause__
    return None


def _unavailable(file_format: Format, error: BaseException) -> UnavailableFile:
    reason = f"{type(error).__name__}: {error}"
    return UnavailableFile(f"the reader of {file_format.title} could not run: {reason}")


@cache
def _installed() -> tuple[Format, ...]:
    """Load the formats, once: the built-in ones, then the plug-ins in the order of their names."""
    found = list(BUILT_IN_FORMATS)
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        plugin = f"reader plug-in {entry.name!r} ({entry.value})"
        try:
            offered = entry.load()
        except Exception as error:
            raise ConfigError(f"{plugin} does not load: {error}; repair or uninstall it") from error
        if not isinstance(offered, Format):
            raise ConfigError(f"{plugin} must be a reprocess.readers.Format")
        if any(offered.name == file_format.name for file_format in found):
            raise ConfigError(f"{plugin} takes the name {offered.name!r}, which another format has")
        found.append(offered)
    return tuple(found)
