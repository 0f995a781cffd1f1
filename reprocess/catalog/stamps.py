"""Knowing a file again after a copy has kept its modification time less exactly."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable

from reprocess.catalog.index import OrbitFile

_TICKS = (10**2, 10**3, 10**6, 10**9)  # ns: of NTFS and SMB, of `utimes`, of some sync tools, of tar and scp


def is_local_time(stamp: str) -> bool:
    """Whether a stamp is a local file's, in nanoseconds. An ETag is longer, and a remote time is in seconds."""
    return re.fullmatch(r"\d{16,19}", stamp) is not None


def same_stamp(one: str, other: str) -> bool:
    """Whether two stamps are equal, or one is what a copy makes of the other.

    Two times within one second differ, unless one of them is just the other cut short.

    >>> same_stamp("1700000000123456789", "1700000000000000000")
    True
    >>> same_stamp("1700000000123456789", "1700000000123456790")
    False
    """
    if one == other:
        return True
    if not (is_local_time(one) and is_local_time(other)):
        return False
    return int(one) in _copies(int(other)) or int(other) in _copies(int(one))


def _copies(time: int) -> set[int]:
    seconds, rest = divmod(time, 10**9)
    fraction, whole = math.modf(seconds + rest * 1e-9)  # Python's tarfile keeps a float
    return {time - time % tick for tick in _TICKS} | {int(whole) * 10**9 + math.floor(fraction * 1e9)}


def with_known_stamps(files: Iterable[OrbitFile], known: Iterable[tuple[str, int, str]]) -> list[OrbitFile]:
    """The files, each with the stamp of the known (name, size, stamp) that it is a copy of, if there is one."""
    stamps = defaultdict(list)
    for name, size, stamp in known:
        stamps[name, size].append(stamp)
    result = []
    # Namesakes in several folders are paired one to one, the unchanged ones first.
    for file in sorted(files, key=lambda file: file.stamp not in stamps[file.name, file.size]):
        left = stamps[file.name, file.size]
        alike = (
            [file.stamp] if file.stamp in left else [each for each in left if same_stamp(each, file.stamp)]
        )
        if alike:
            left.remove(alike[0])
        result.append(file._replace(stamp=alike[0]) if alike else file)
    return result
