"""Recognising a copied file, whose modification time the copy may have rounded."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable

from reprocess.catalog.index import OrbitFile

# ns. The resolutions of NTFS and SMB, of `utimes`, of some sync tools, and of tar and scp.
_TICKS = (10**2, 10**3, 10**6, 10**9)


def is_local_time(stamp: str) -> bool:
    """Return whether a stamp is a local file's time, in ns. An ETag is longer, and a remote time is in s."""
    return re.fullmatch(r"\d{16,19}", stamp) is not None


def same_stamp(one: str, other: str) -> bool:
    """Return whether two stamps are equal, or one is what a copy makes of the other.

    Two times within one second differ, unless one of them is the other rounded down.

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
    """Return the times that copying tools may make of a time, in ns."""
    seconds, rest = divmod(time, 10**9)
    fraction, whole = math.modf(seconds + rest * 1e-9)  # Python's tarfile keeps a float
    return {time - time % tick for tick in _TICKS} | {int(whole) * 10**9 + math.floor(fraction * 1e9)}


def with_known_stamps(
    files: Iterable[OrbitFile], known: Iterable[tuple[str, str, int, str]]
) -> list[OrbitFile]:
    """Return the files, each with the stamp of the known (folder, name, size, stamp) that it is a copy of."""
    stamps = defaultdict(list)
    for _, name, size, stamp in known:
        stamps[name, size].append(stamp)
    result = []
    # Files of one name in several folders are paired one to one, the unchanged ones first.
    for file in sorted(files, key=lambda file: file.stamp not in stamps[file.name, file.size]):
        unpaired = stamps[file.name, file.size]
        alike = (stamp for stamp in unpaired if same_stamp(stamp, file.stamp))
        stamp = file.stamp if file.stamp in unpaired else next(alike, file.stamp)
        if stamp in unpaired:
            unpaired.remove(stamp)
        result.append(file._replace(stamp=stamp))
    return result
