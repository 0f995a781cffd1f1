"""Calendar months, written `YYYY-MM` so that they sort and serve as keys. All times are UTC."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache

from reprocess.errors import ConfigError, RecordWarning

FIRST_YEAR, LAST_YEAR = 1970, 2099

_EPOCH = datetime(1970, 1, 1)
_MONTH = re.compile(
    r"(\d{4})[-/.](\d{1,2})(?:[-/.](\d{1,2})(?:[T ](?P<clock>[\d:.]+)(?:Z|\+00:?00)?)?)?|(\d{4})(\d\d)(\d\d)?"
)


def parse_month(value: object) -> str:
    """The month that a user means.

    >>> parse_month("1997-3"), parse_month("1997-03-15"), parse_month(date(1997, 3, 2))
    ('1997-03', '1997-03', '1997-03')
    """
    return _parse(value)[0]


def _parse(value: object) -> tuple[str, date | None, str]:
    """The month, the day if one is given, and the digits of the time of day."""
    if match := _MONTH.fullmatch(str(value).strip()):
        year, month, *day = (int(part) for part in match.group(1, 2, 3, 5, 6, 7) if part)
        with suppress(ValueError):
            named = date(year, month, day[0] if day else 1)
            if FIRST_YEAR <= year <= LAST_YEAR:
                return f"{year}-{month:02d}", named if day else None, re.sub(r"\D", "", match["clock"] or "")
    raise ConfigError(f"{str(value)!r} is not a month from {FIRST_YEAR} to {LAST_YEAR}; write it as YYYY-MM")


def widening(start: object = None, end: object = None) -> str | None:
    """A warning if whole months cover more than two dates do. Either may be None, or a month.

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
        last = date.fromisoformat(f"{shift(month, 1)}-01") - timedelta(days=1)
        if day and (day < last or (clock.strip("0") and not clock.startswith(("2359", "24")))):
            changes.append(f"ends with {last}, not {end}")
    return f"whole months are used: the period {', and '.join(changes)}" if changes else None


def whole_months(start: object, end: object) -> tuple[str | None, str | None]:
    """The first and last month of a period, with a RecordWarning if that widens it. None stays None."""
    first, last = (None if each is None else parse_month(each) for each in (start, end))
    if first and last and last < first:
        raise ConfigError(f"the period ends ({last}) before it starts ({first})")
    if warning := widening(start, end):
        warnings.warn(warning, RecordWarning, stacklevel=3)
    return first, last


def ordinal(month: str) -> int:
    """Months since January of the year 0."""
    return int(month[:4]) * 12 + int(month[5:]) - 1


def shift(month: str, by: int) -> str:
    """The month `by` months later."""
    year, index = divmod(ordinal(month) + by, 12)
    return f"{year}-{index + 1:02d}"


def month_range(first: str, last: str) -> list[str]:
    """Every month from `first` to `last`, inclusive."""
    return [shift(first, step) for step in range(ordinal(last) - ordinal(first) + 1)]


def milliseconds(time: datetime) -> int:
    """A naive UTC time as milliseconds since 1970."""
    return (time - _EPOCH) // timedelta(milliseconds=1)


def month_of(time: int) -> str:
    """The month of a time in milliseconds since 1970."""
    return _month_of_day(time // 86_400_000)


@cache
def _month_of_day(day: int) -> str:
    moment = _EPOCH + timedelta(days=day)
    return f"{moment.year}-{moment.month:02d}"


def month_bounds(month: str) -> tuple[int, int]:
    """The start of a month and of the next, in milliseconds since 1970."""
    start, end = (datetime(int(m[:4]), int(m[5:]), 1) for m in (month, shift(month, 1)))
    return milliseconds(start), milliseconds(end)


def describe_months(months: Iterable[str]) -> str:
    """Months as ranges, for people.

    >>> describe_months(["1999-11", "1999-12", "2000-01", "2000-05"])
    '1999-11 to 2000-01, 2000-05'
    """
    ranges: list[list[str]] = []
    for month in sorted(months):
        if ranges and shift(ranges[-1][1], 1) == month:
            ranges[-1][1] = month
        else:
            ranges.append([month, month])
    return ", ".join(first if first == last else f"{first} to {last}" for first, last in ranges)
