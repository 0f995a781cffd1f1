"""The periods into which a record divides time, and the months that users ask for. All times are UTC."""

import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache
from typing import ClassVar

from reprocess.constants import DAY_MS
from reprocess.errors import ConfigError, RecordWarning

FIRST_YEAR, LAST_YEAR = 1970, 2099
MOST_DAYS = 32  # in a period; a composite keeps one bit of a uint32 for each

_EPOCH = datetime(1970, 1, 1)
_MONTH = re.compile(
    r"(\d{4})[-/.](\d{1,2})(?:[-/.](\d{1,2})(?:[T ](?P<clock>[\d:.]+)(?:Z|\+00:?00)?)?)?|(\d{4})(\d\d)(\d\d)?"
)


@dataclass(frozen=True)
class Cadence(ABC):
    """A division of time into consecutive periods of up to 32 whole UTC days, each one time step of a record.

    A period is known by its key: text that sorts in the order of time and is safe in a file name. A subclass
    gives the three attributes and the four abstract methods; the other methods follow from those.

    Attributes
    ----------
    name : str
        What one period is called, such as "month".
    adjective : str
        What means over such periods are called, such as "monthly".
    iso_duration : str
        The length of a period in ISO 8601, such as "P1M".

    Examples
    --------
    >>> MONTHLY.key_of(0), MONTHLY.shift("1999-12", 1), MONTHLY.dates("2000-02")
    ('1970-01', '2000-01', ('2000-02-01', '2000-03-01'))
    """

    name: ClassVar[str]
    adjective: ClassVar[str]
    iso_duration: ClassVar[str]

    @abstractmethod
    def key_of(self, time: int) -> str:
        """Return the key of the period that holds a time, given in milliseconds since 1970."""

    @abstractmethod
    def index(self, key: str) -> int:
        """Return a period's serial number. The next period's is one more; the origin is the cadence's own."""

    @abstractmethod
    def key_at(self, index: int) -> str:
        """Return the key of the period that has a serial number."""

    @abstractmethod
    def first_day(self, key: str) -> date:
        """Return the day on which a period starts."""

    def is_key(self, text: str) -> bool:
        """Return whether a text is the key of a period."""
        with suppress(ValueError, OverflowError):
            return self.key_at(self.index(text)) == text
        return False

    def shift(self, key: str, by: int) -> str:
        """Return the key of the period that comes `by` periods later."""
        return self.key_at(self.index(key) + by)

    def range(self, first: str, last: str) -> list[str]:
        """Return the key of every period from `first` to `last`, inclusive."""
        return [self.key_at(index) for index in range(self.index(first), self.index(last) + 1)]

    def bounds(self, key: str) -> tuple[int, int]:
        """Return the start of a period and of the next, in milliseconds since 1970."""
        start, end = (self.first_day(period) - _EPOCH.date() for period in (key, self.shift(key, 1)))
        if (end - start).days > MOST_DAYS:
            raise ConfigError(f"the {self.name} {key} is over {MOST_DAYS} days long")
        return start.days * DAY_MS, end.days * DAY_MS

    def dates(self, key: str) -> tuple[str, str]:
        """Return the first day of a period and of the next, as `YYYY-MM-DD`."""
        return str(self.first_day(key)), str(self.first_day(self.shift(key, 1)))

    def overlapping(self, start: int, end: int) -> list[str]:
        """Return the periods that overlap a time span, in milliseconds since 1970 and without its `end`."""
        return self.range(self.key_of(start), self.key_of(end - 1))

    def all_keys(self) -> list[str]:
        """Return every period that a record can have, from `FIRST_YEAR` to `LAST_YEAR`."""
        return self.overlapping(*(milliseconds(datetime(year, 1, 1)) for year in (FIRST_YEAR, LAST_YEAR + 1)))

    def months(self, key: str) -> list[str]:
        """Return the calendar months that a period overlaps, as `YYYY-MM`."""
        return MONTHLY.overlapping(*self.bounds(key))

    def describe(self, keys: Iterable[str]) -> str:
        """Return periods as text for people, with consecutive ones joined into ranges.

        >>> MONTHLY.describe(["1999-11", "1999-12", "2000-01", "2000-05"])
        '1999-11 to 2000-01, 2000-05'
        """
        ranges: list[list[str]] = []
        for key in sorted(keys):
            if ranges and self.shift(ranges[-1][1], 1) == key:
                ranges[-1][1] = key
            else:
                ranges.append([key, key])
        return ", ".join(first if first == last else f"{first} to {last}" for first, last in ranges)


class CalendarMonths(Cadence):
    """Calendar months, whose keys are `YYYY-MM` and whose serial numbers count from January of the year 0."""

    name, adjective, iso_duration = "month", "monthly", "P1M"

    def key_of(self, time: int) -> str:
        return _month_of_day(time // DAY_MS)

    def index(self, key: str) -> int:
        return int(key[:4]) * 12 + int(key[5:]) - 1

    def key_at(self, index: int) -> str:
        return f"{index // 12}-{index % 12 + 1:02d}"

    def first_day(self, key: str) -> date:
        return date(int(key[:4]), int(key[5:]), 1)


MONTHLY = CalendarMonths()

# For what comes by calendar month whatever a record's cadence: folders of archives, ancillary fields, fits.
month_of, month_bounds, month_range = MONTHLY.key_of, MONTHLY.bounds, MONTHLY.range
ordinal, shift, describe_months = MONTHLY.index, MONTHLY.shift, MONTHLY.describe


@cache
def _month_of_day(day: int) -> str:
    moment = _EPOCH + timedelta(days=day)
    return f"{moment.year}-{moment.month:02d}"


def milliseconds(time: datetime) -> int:
    """Return a naive UTC time as milliseconds since 1970."""
    return (time - _EPOCH) // timedelta(milliseconds=1)


def parse_month(value: object) -> str:
    """Return the month that a user's text or date names, as `YYYY-MM`; raise ConfigError if it names none.

    >>> parse_month("1997-3"), parse_month("1997-03-15"), parse_month(date(1997, 3, 2))
    ('1997-03', '1997-03', '1997-03')
    """
    return _parse(value)[0]


def _parse(value: object) -> tuple[str, date | None, str]:
    """Return the month, the day if one is given, and the digits of the time of day."""
    if match := _MONTH.fullmatch(str(value).strip()):
        year, month, *day = (int(part) for part in match.group(1, 2, 3, 5, 6, 7) if part)
        with suppress(ValueError):
            named = date(year, month, day[0] if day else 1)
            if FIRST_YEAR <= year <= LAST_YEAR:
                return f"{year}-{month:02d}", named if day else None, re.sub(r"\D", "", match["clock"] or "")
    raise ConfigError(f"{str(value)!r} is not a month from {FIRST_YEAR} to {LAST_YEAR}; write it as YYYY-MM")


def widening(start: object = None, end: object = None) -> str | None:
    """Return a warning if whole months cover more than two dates do. Either may be None, or a month.

    >>> widening("1997-03-21", "1997-04-30")
    'whole months are used: the period starts on 1997-03-01, not 1997-03-21'
    """
    changes = []
    if start is not None:
        month, day, clock = _parse(start)
        if day and (day.day > 1 or clock.strip("0")):
            changes.append(f"starts on {month}-01, not {start}")
    if end is not None:
        month, day, clock = _parse(end)
        last = MONTHLY.first_day(shift(month, 1)) - timedelta(days=1)
        if day and (day < last or (clock.strip("0") and not clock.startswith(("2359", "24")))):
            changes.append(f"ends with {last}, not {end}")
    return f"whole months are used: the period {', and '.join(changes)}" if changes else None


def whole_months(start: object, end: object) -> tuple[str | None, str | None]:
    """Return the first and last month of a span, with a RecordWarning if that widens it. None stays None."""
    first, last = (None if limit is None else parse_month(limit) for limit in (start, end))
    if first and last and last < first:
        raise ConfigError(f"the period ends ({last}) before it starts ({first})")
    if warning := widening(start, end):
        warnings.warn(warning, RecordWarning, stacklevel=3)
    return first, last
