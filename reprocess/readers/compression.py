"""Unpacking gzip and bzip2, known by their content, within limits."""

import bz2
import io
import re
import struct
import zlib
from collections.abc import Iterator

from reprocess.errors import RejectedFile

MAX_UNPACKED_BYTES = 512 * 2**20  # of all layers together; an AMSU-A orbit is 2 MB, an SSM/I one under 20
MAX_LAYERS = 3  # a server may gzip a file that is packed already
MAX_MEMBERS = 20_000  # empty ones cost time but no size; bgzip fills the size limit with about 8,200

_MAGIC = {"gzip": re.compile(rb"\x1f\x8b"), "bzip2": re.compile(rb"BZh[1-9]")}
_NOT_PADDING = re.compile(rb"[^\0]")
_GZIP_FRAMING = 16 + zlib.MAX_WBITS
_USUAL_RATIO = 50  # of unpacked to packed size, at most; a truncated file's last bytes read as any size
_READ_BYTES, _PIECE_BYTES = 2**14, 2**20


def unpack(data: bytes) -> tuple[bytes, tuple[str, ...]]:
    """Return the content of a packed file, or `data` itself, and the reasons if it is truncated.

    A truncated stream gives as much as it holds.
    """
    bytes_left, layers, truncations = MAX_UNPACKED_BYTES, 0, list[str]()
    while kind := next((kind for kind, magic in _MAGIC.items() if magic.match(data)), None):
        layers += 1
        if layers > MAX_LAYERS:
            raise RejectedFile(f"packed more often than the limit of {MAX_LAYERS} times")
        if kind == "gzip" and (whole := _single_gzip_member(data, bytes_left)):
            data, bytes_left = whole, bytes_left - len(whole)
            continue
        content = io.BytesIO()
        try:
            for piece in _pieces(data, kind):
                bytes_left -= content.write(piece)
                if bytes_left < 0:
                    raise RejectedFile(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB")
        except EOFError:
            if not content.tell():
                raise RejectedFile(f"truncated at the start of its {kind} stream") from None
            truncations.append(f"the {kind} stream ends early")
        except (OSError, zlib.error) as error:
            raise RejectedFile(f"damaged {kind} stream: {error}") from error
        data = content.getvalue()
    return data, tuple(truncations)


def _single_gzip_member(data: bytes, bytes_left: int) -> bytes | None:
    """Unpack with libdeflate, which is quicker than zlib; None unless the file is one sound member."""
    trailer = data[-8:]  # checksum and size
    size = int.from_bytes(trailer[4:], "little")
    if not 0 < size <= min(bytes_left, _USUAL_RATIO * len(data)):
        return None
    try:
        import deflate
    except Exception:  # absent or broken; zlib gives the same content
        return None
    try:
        content = deflate.gzip_decompress(data, size)
    except (deflate.DeflateError, ValueError):
        return None
    # libdeflate stops silently after the first member, whose trailer must therefore be the file's end.
    expected_trailer = struct.pack("<II", deflate.crc32(content), len(content))
    return bytes(content) if data.find(expected_trailer) == len(data) - len(trailer) else None


def _pieces(data: bytes, kind: str) -> Iterator[bytes]:
    """Yield the content of each member in turn; EOFError if the last is truncated. Zeros may follow a member."""
    at = members = 0
    while start := _NOT_PADDING.search(data, at):
        at, members = start.start(), members + 1
        if members > MAX_MEMBERS:
            raise RejectedFile(f"its {kind} stream has more members than the limit of {MAX_MEMBERS}")
        member = zlib.decompressobj(_GZIP_FRAMING) if kind == "gzip" else bz2.BZ2Decompressor()
        while not member.eof:
            # bzip2 keeps the input that it has not used yet, and zlib hands it back.
            if isinstance(member, bz2.BZ2Decompressor):
                packed, needs_input = b"", member.needs_input
            else:
                packed, needs_input = member.unconsumed_tail, not member.unconsumed_tail
            if needs_input:
                packed = data[at : at + _READ_BYTES]
                at += len(packed)
            piece = member.decompress(packed, _PIECE_BYTES)
            if needs_input and not (packed or piece or member.eof):
                raise EOFError
            yield piece
        at -= len(member.unused_data)
