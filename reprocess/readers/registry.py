"""The known formats, and the way from any bytes or file name to the right one."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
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
from reprocess.readers.netcdf import HDF5_MAGIC, is_netcdf, reject_if_cut
from reprocess.readers.noise import without_noise
from reprocess.readers.notes import cut_short, with_truncation_from_notes
from reprocess.readers.segments import split_segments
from reprocess.readers.track import without_stray_positions
from reprocess.swath import Kind, Swath

ENTRY_POINT_GROUP = "reprocess.readers"

BUILT_IN_FORMATS = (klm_l1b.FORMAT, csu_fcdr.FORMAT, noaa_fcdr.FORMAT, pps_1c.FORMAT, bufr.FORMAT)

# Loaded before a file is opened, so that a broken one cannot pass for a damaged file.
_LIBRARIES = {each.FORMAT.name: ("netCDF4",) for each in (csu_fcdr, noaa_fcdr, pps_1c)}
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
    """Every format by name: the built-in ones, then those of other packages."""
    return {known.name: known for known in _installed()}


def read_swaths(data: bytes, *, fine: bool = False) -> list[Swath]:
    """Decode a file of any known format, plain or packed; RejectedFile says why if that cannot be done.

    Files that were joined into one give the swaths that they give apart. `fine` also fills `Swath.fine`, for
    sensors that have a finer sampling.
    """
    load_instruments()  # here, so that a broken plug-in cannot pass for a damaged file
    data, cuts = unpack(data)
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
    return [cut_short(swath, *lost[:_MOST_NAMED_PARTS], *cuts) for swath in swaths]


def _split_files(data: bytes) -> list[bytes]:
    """Split Level 1b or HDF5 files that were joined by `cat`. BUFR is a series of messages anyway."""
    if data.startswith(HDF5_MAGIC):
        starts = {found.start() for found in re.finditer(re.escape(HDF5_MAGIC), data)}
    elif klm_l1b.recognises(data):
        starts = set(klm_l1b.file_starts(data))
    else:
        return [data]
    return [data[start:end] for start, end in pairwise(sorted({0, *starts, len(data)}))]


def _screened(swath: Swath, known: Format) -> Iterator[Swath]:
    """What every reader's swaths go through. Counts are tested for noise once they are calibrated."""
    swath = with_truncation_from_notes(swath)
    for segment in split_segments(replace(swath, format=known.name), lone_scans=known is bufr.FORMAT):
        placed = without_stray_positions(segment)
        yield mask_bad_periods(placed if placed.kind is Kind.COUNTS else without_noise(placed))


def _read_part(data: bytes, fine: bool) -> list[Swath]:
    rejection = None
    for known in _installed():
        try:
            if swaths := _decode(known, data, fine):
                return [screened for swath in swaths for screened in _screened(swath, known)]
        except UnavailableFile:
            raise
        except RejectedFile as error:  # a plug-in may read the sensor or version that this format refuses
            rejection = rejection or str(error)
    if rejection is not None:
        raise RejectedFile(rejection)
    reject_if_cut(data)
    what = "a netCDF or HDF5 file, but" if is_netcdf(data) else "the content is"
    titles = "; ".join(known.title for known in _installed())
    raise RejectedFile(f"{what} not in a known format ({titles})")


def parse_name(filename: str) -> NameInfo | None:
    """What an archive's file name says, or None if it says nothing. Folders in front are ignored.

    >>> info = parse_name("8123456.nss.amax.nk.d11171.s1811.e1941.b6812425.wi.gz")
    >>> info.platform, info.sensor, str(info.start), str(info.end)
    ('noaa15', 'amsua', '2011-06-20 18:11:00', '2011-06-20 19:41:00')
    """
    name = filename.rpartition("/")[2].rpartition("\\")[2]
    for known in _installed():
        if info := known.parse_name(name):
            _check_declared(known, info.platform, info.sensor)
            return info
    return None


def _decode(known: Format, data: bytes, fine: bool) -> list[Swath]:
    """At least one swath, or none if the file is of another format."""
    with _blaming(known):
        if not known.recognises(data):
            return []
    for library in _LIBRARIES.get(known.name, ()):
        try:
            __import__(library)
        except MemoryError:
            raise
        except Exception as error:  # one built for another NumPy raises ValueError, as a damaged file does
            raise _unavailable(known, error) from error
    with _blaming(known):
        swaths = known.read(data, fine=fine)
    if not swaths:
        raise RejectedFile("holds no scans")
    for swath in swaths:
        _check_declared(known, swath.platform.name, swath.sensor.name)
    return swaths


def _check_declared(known: Format, platform: str, sensor: str) -> None:
    """Check that a format gives only installed instruments. A file's name may leave either open, as ""."""
    for what, name, installed in (("platform", platform, PLATFORMS), ("sensor", sensor, SENSORS)):
        if name and name not in installed:
            raise ConfigError(
                f"the reader of {known.title} gives the {what} {name!r}, which is not installed; "
                f"declare it in the entry point group {INSTRUMENT_GROUP}"
            )


@contextmanager
def _blaming(known: Format) -> Iterator[None]:
    """Turn what a reader raises into a fault of the file, unless it is one of the software or the machine."""
    try:
        yield
    except (UnavailableFile, MemoryError):  # lack of memory is the worker's fault, not the file's
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, _PLUGIN_FAULTS) and known not in BUILT_IN_FORMATS:
            raise _unavailable(known, error) from error
        if cause := _not_the_files_fault(error):
            raise _unavailable(known, cause) from error
        if isinstance(error, RejectedFile):
            raise
        # Decoding libraries raise all sorts on damaged input.
        raise RejectedFile(f"unreadable as {known.title}: {type(error).__name__}: {error}") from error


def _not_the_files_fault(error: BaseException | None) -> BaseException | None:
    """The error, or the one that caused it, if no content of a file could explain it."""
    while error:
        importing = any(frame.f_code.co_name == "<module>" for frame, _ in walk_tb(error.__traceback__))
        if importing or isinstance(error, _OUR_FAULTS) or getattr(error, "errno", None) in _EXHAUSTED:
            return error
        error = error.__cause__
    return None


def _unavailable(known: Format, error: BaseException) -> UnavailableFile:
    return UnavailableFile(f"the reader of {known.title} could not run: {type(error).__name__}: {error}")


@cache
def _installed() -> tuple[Format, ...]:
    found = list(BUILT_IN_FORMATS)
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        plugin = f"reader plug-in {entry.name!r} ({entry.value})"
        try:
            offered = entry.load()
        except Exception as error:
            raise ConfigError(f"{plugin} does not load: {error}; repair or uninstall it") from error
        if not isinstance(offered, Format):
            raise ConfigError(f"{plugin} must be a reprocess.readers.Format")
        if any(offered.name == known.name for known in found):
            raise ConfigError(f"{plugin} takes the name {offered.name!r}, which another format has")
        found.append(offered)
    return tuple(found)
