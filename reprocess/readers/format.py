"""What a reader declares, and what a file's name can say."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal, Protocol

from reprocess.instruments import PLATFORMS, Platform
from reprocess.swath import Swath

VALID_KELVIN = (50.0, 350.0)  # K; a reader takes anything else for fill or damage


@dataclass(frozen=True, slots=True)
class NameInfo:
    """The nominal contents of a file, as its name gives them.

    Parameters
    ----------
    platform : str
        A name in `PLATFORMS`, or "" if the file may hold any platform.
    sensor : str
        A name in `SENSORS`.
    start, end : datetime
        The first and the last scan, in UTC without a time zone, to the minute as written in the name.
    """

    platform: str
    sensor: str
    start: datetime
    end: datetime


class Reader(Protocol):
    """A function that decodes an unpacked file, or raises RejectedFile with the reason."""

    def __call__(self, data: bytes, *, fine: bool = False) -> list[Swath]: ...


@dataclass(frozen=True)
class Format:
    """One file format. Other packages offer theirs in the entry point group `reprocess.readers`.

    Parameters
    ----------
    name : str
        Identifies the format in a record's ledger.
    title : str
        Names it in messages.
    recognises : callable
        Returns whether unpacked bytes are of this format. It must be cheap: it sees other formats' files too.
    read : callable
        ``read(data, *, fine=False)`` returns the file's swaths, or raises RejectedFile with the reason.
    parse_name : callable
        Returns the `NameInfo` of a file name without its folders, or None if the name says nothing.
    version : str
        Raise it when a file gives other values. That marks the periods that were read with it as stale.
    sensor_versions : mapping of str to str
        Versions by sensor that take the place of `version`, so that other sensors' periods stay fresh.
    """

    name: str
    title: str
    recognises: Callable[[bytes], bool]
    read: Reader
    parse_name: Callable[[str], NameInfo | None]
    version: str = "1"
    sensor_versions: Mapping[str, str] = field(default_factory=dict, hash=False)

    def version_for(self, sensor: str) -> str:
        """Return the reader's version for one sensor."""
        return self.sensor_versions.get(sensor, self.version)


def name_info(platform: str, sensor: str, day: str, start: str, end: str) -> NameInfo | None:
    """Return what a file name's fields say, or None if there is no such instrument, YYYYMMDD or HHMM.

    >>> name_info("f13", "ssmi", "19991231", "2359", "0141").end
    datetime.datetime(2000, 1, 1, 1, 41)
    """
    if platform not in PLATFORMS or sensor not in PLATFORMS[platform].sensors:
        return None
    try:
        first, last = (datetime.fromisoformat(f"{day}T{clock}") for clock in (start, end))
        return NameInfo(platform, sensor, first, last if last >= first else last + timedelta(days=1))
    except (ValueError, OverflowError):
        return None


def platform_with(key: Literal["klm_code", "klm_id", "wmo_id"], code: str | int) -> Platform | None:
    """Return the installed platform that a format's code stands for, if there is one."""
    return next((platform for platform in PLATFORMS.values() if getattr(platform, key) == code), None)
