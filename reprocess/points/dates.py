"""Calendar dates from text, with the order of day and month decided by the whole column."""

import re

import numpy as np
import pandas as pd

from reprocess.arrays import Times
from reprocess.points.headings import plain
from reprocess.points.numerals import TextColumn

ORDERS = ("dmy", "mdy", "ymd")

_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d{4})(\d{3})|(\d\d)(\d\d)(\d\d)")
_MIDDLE_OF_MONTH = 15
_FIRST_YEAR = 1969  # of the century in which a year of two digits is placed


def read_dates(column: TextColumn, order: str | None, notes: list[str]) -> Times:
    """Return the days of a column, with NaT for an empty cell.

    Without an `order`, it is the one that fits every cell. If several fit and give other days, ConfigError.
    """
    codes, distinct = pd.factorize(column.cells)
    texts = [plain(cell).lower() for cell in distinct]
    fields = [_fields(text) for text in texts]
    tried = [order] if order else ORDERS
    readings = {
        name: np.array([_day(parts, name, bool(order)) for parts in fields], "M8[D]") for name in tried
    }
    failed = {
        name: np.isnat(days) & np.array(list(map(bool, texts)), bool) for name, days in readings.items()
    }
    fitting = [name for name in tried if not failed[name].any()]
    if not fitting:
        never = np.logical_and.reduce(list(failed.values()))
        if never.any():
            hint = f" in the order {order}" if order else ""
            raise column.error(distinct[never.argmax()], f"is not a date{hint}; write it as 2003-01-31")
        one, other = (distinct[failed[name].argmax()] for name in ORDERS[:2])
        raise column.error(one, f"has its day and month in another order than {other!r}; use one order")
    days = readings[fitting[0]]
    differs = np.logical_or.reduce([readings[name].view(np.int64) != days.view(np.int64) for name in fitting])
    if differs.any():
        if fitting[0] != "dmy" or not all(re.fullmatch(r"\d+\. ?\d+\. ?\d{4}|", text) for text in texts):
            at = differs.argmax()
            choices = " or ".join(f"--date-order {name} for {readings[name][at]}" for name in fitting)
            raise column.error(distinct[at], f"can be read in more than one order; give {choices}")
        notes.append("dates with dots were read with the day first; give --date-order if they are not")
    if any(len(parts) == 2 and len(parts[1]) != 3 for parts in fields):
        notes.append(f"months without a day were placed on the {_MIDDLE_OF_MONTH}th")
    return days[codes]


def _fields(text: str) -> list[str]:
    """Return a date's numbers and the name of its month."""
    if found := _COMPACT.fullmatch(text):
        return [part for part in found.groups() if part]
    return re.findall(r"\d+|[^\W\d_]+", _WEEKDAY.sub("", text))


def _day(parts: list[str], order: str, stated: bool) -> np.datetime64:
    """Return the day that fields give in an order, or NaT. A month's name and a year of four digits overrule it."""
    numbers = [part for part in parts if part.isdecimal()]
    names = [part[:3] for part in parts if not part.isdecimal()]
    try:
        if names:
            (name,) = names
            first, last = (
                numbers if len(numbers) != 1 or len(numbers[0]) != 4 else (_MIDDLE_OF_MONTH, numbers[0])
            )
            year_first = len(str(first)) == 4 or (stated and order == "ymd" and len(str(last)) < 4)
            year, day = (first, last) if year_first else (last, first)
            month: int | str = _MONTHS.index(name) + 1
        elif len(numbers) == 2 and len(numbers[0]) == 4:
            year, rest = numbers
            if len(rest) == 3:
                date = np.datetime64(year, "D") + int(rest) - 1
                return date if str(date).startswith(year) else np.datetime64("NaT", "D")
            month, day = rest, _MIDDLE_OF_MONTH
        else:
            by_letter = dict(zip("ymd" if numbers and len(numbers[0]) == 4 else order, numbers, strict=True))
            year, month, day = (by_letter[letter] for letter in "ymd")
        if len(str(year)) not in (2, 4):
            raise ValueError
        century = 0 if len(str(year)) == 4 else 1900 if int(year) >= _FIRST_YEAR % 100 else 2000
        return np.datetime64(f"{century + int(year):04}-{int(month):02}-{int(day):02}", "D")
    except ValueError:
        return np.datetime64("NaT", "D")
