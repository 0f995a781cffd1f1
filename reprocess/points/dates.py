"""Calendar dates from text, with the order of day and month decided by the whole column."""

import re
from datetime import date, datetime

import numpy as np
import pandas as pd

from reprocess.arrays import Times
from reprocess.points.headings import plain
from reprocess.points.numerals import TextColumn

ORDERS = ("dmy", "mdy", "ymd")

_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b")
# How the names of the months start in English, German, French and Spanish.
_MONTHS = (
    "jan|jän|ene f[eé][bv] m[aä]r|mrz a[pvb]r ma[yi] jui?n jui?l aug|ao[uû]|ago sep o[ck]t nov d[eéi][cz]"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d{4})(\d{3})|(\d\d)(\d\d)(\d\d)")
_MIDDLE_OF_MONTH = "15"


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
    filled = np.array(texts, object) != ""
    failed = {name: np.isnat(days) & filled for name, days in readings.items()}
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
    if any(len(parts) == 2 and not re.fullmatch(r"\d{3}", parts[1]) for parts in fields):
        notes.append(f"months without a day were placed on the {_MIDDLE_OF_MONTH}th")
    return days[codes]


def _fields(text: str) -> list[str]:
    """Return a date's numbers and the name of its month."""
    if found := _COMPACT.fullmatch(text):
        return [part for part in found.groups() if part]
    return re.findall(r"\d+|[^\W\d_]+", _WEEKDAY.sub("", text))


def _day(parts: list[str], order: str, stated: bool) -> date | None:
    """Return the day that fields give in an order, if any. A month's name or a year of four digits overrules it."""
    numbers = [part for part in parts if part.isdecimal()]
    year_first = bool(numbers) and len(numbers[0]) == 4
    if len(numbers) < len(parts):
        name = "".join(part for part in parts if not part.isdecimal())
        months = [str(at) for at, start in enumerate(_MONTHS.split(), 1) if re.match(start, name)]
        if not months or len(parts) != len(numbers) + 1:
            return None
        order = "ymd" if stated and order == "ymd" and len(parts[-1]) < 4 else "dmy"
        numbers[1:1] = months
    order = "ymd" if year_first else order
    if year_first and len(numbers) == 2:
        order, numbers = ("yj", numbers) if len(numbers[1]) == 3 else (order, [*numbers, _MIDDLE_OF_MONTH])
    if len(numbers) != len(order):
        return None
    year = numbers[order.index("y")]
    form = " ".join(f"%{letter}" for letter in order).replace("y", "Y" if len(year) == 4 else "y")
    try:
        day = datetime.strptime(" ".join(numbers), form).date()
    except ValueError:
        return None
    return day if f"{day.year:04}".endswith(year) else None  # strptime takes day 366 into the next year
