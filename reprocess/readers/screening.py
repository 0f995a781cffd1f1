"""Screening a large file by its size and first bytes, so that one of an unknown format is never read whole."""

import bz2
import gzip
import io
import zlib
from contextlib import suppress

from reprocess.errors import RejectedFile
from reprocess.readers.bufr_messages import is_bufr
from reprocess.readers.compression import MAX_LAYERS, MAX_UNPACKED_BYTES
from reprocess.readers.format import Format
from reprocess.readers.netcdf import is_netcdf
from reprocess.readers.registry import BUILT_IN_FORMATS, formats

UNSCREENED_BYTES = 32 * 2**20  # most orbits are smaller, and cost one request
START_BYTES = 2 * 2**20  # bzip2 unpacks nothing until it has its whole first block
MAX_ORBIT_BYTES = 512 * 2**20  # an AMSR2 orbit is 74 MB
MAX_FILE_BYTES = 2 * 2**30  # of BUFR, whose files can be joined, and of plug-ins' formats

_LOOK_BYTES = 2**16  # of a packed file's content
_PACKED = (b"\x1f\x8b", b"BZh")  # gzip and bzip2
_TAR = slice(257, 262)  # where a tar header says "ustar" (POSIX, pax)


def size_limit(start: bytes) -> int:
    """Return the most bytes that a file which begins with `start` can have and be read as orbits."""
    content = _unpacked(start)
    plugins = [known for known in formats().values() if known not in BUILT_IN_FORMATS]
    if _recognised(content, plugins):
        return MAX_FILE_BYTES
    if is_bufr(content):  # also in a tar archive, whose headers are passed over like those of bulletins
        return MAX_FILE_BYTES if content is start else MAX_UNPACKED_BYTES
    if content[_TAR] == b"ustar":  # its first member may well be an orbit
        return MAX_ORBIT_BYTES if plugins else UNSCREENED_BYTES
    # The signature of a NetCDF format may lie anywhere in the file, and so may a plug-in's.
    possible = plugins or is_netcdf(content) or _recognised(content, list(formats().values()))
    return MAX_ORBIT_BYTES if possible else UNSCREENED_BYTES


def screen(start: bytes, size: int) -> None:
    """Raise RejectedFile if a file that begins so and has at least `size` bytes cannot hold orbits."""
    if size > (limit := size_limit(start)):
        if _unpacked(start)[_TAR] == b"ustar":
            raise RejectedFile("a tar archive, which was not read; unpack it if it holds orbits")
        if limit == UNSCREENED_BYTES:
            raise RejectedFile("the content does not begin like a known format, and the rest was not read")
        raise RejectedFile(f"larger than the limit of {limit >> 20:,} MiB for its format, and was not read")


def screen_content(data: bytes) -> None:
    """Raise RejectedFile if a packed file, however small, unpacks to much that cannot be orbits."""
    if data.startswith(_PACKED) and size_limit(data) == UNSCREENED_BYTES:
        screen(data, len(_unpacked(data, UNSCREENED_BYTES + 1)))


def _unpacked(start: bytes, size: int = _LOOK_BYTES) -> bytes:
    """Return at least `size` bytes of a packed file's content, as far as it has them, or `start` itself."""
    for _ in range(MAX_LAYERS):
        if not start.startswith(_PACKED):
            break
        packed, content = io.BytesIO(start), bytearray()
        opened = bz2.BZ2File(packed) if start.startswith(b"BZh") else gzip.GzipFile(fileobj=packed)
        with suppress(EOFError, OSError, zlib.error), opened:
            while len(content) < size and (piece := opened.read1(2**16)):
                content += piece
        start = bytes(content)
    return start


def _recognised(content: bytes, candidates: list[Format]) -> bool:
    for known in candidates:
        with suppress(Exception):  # a plug-in may expect the whole file
            if known.recognises(content):
                return True
    return False
