"""Finding the files within a file that was made by `cat`, or by joining gzip members.

BUFR needs none of this, since a BUFR file is a series of messages already.
"""

from collections.abc import Iterator
from itertools import pairwise

from reprocess.readers import klm_l1b

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def split_files(data: bytes) -> list[bytes]:
    """The Level 1b or HDF5 files that follow one another in `data`; else `data` alone."""
    if data.startswith(_HDF5_SIGNATURE):
        starts = set(_occurrences(data, _HDF5_SIGNATURE))
    elif klm_l1b.recognises(data):
        starts = set(klm_l1b.file_starts(data))
    else:
        return [data]
    return [data[start:end] for start, end in pairwise(sorted({0, *starts, len(data)}))]


def _occurrences(data: bytes, text: bytes) -> Iterator[int]:
    at = -1
    while (at := data.find(text, at + 1)) >= 0:
        yield at
