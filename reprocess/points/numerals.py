"""Numbers and angles from the cells of a table, with either decimal mark."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reprocess.arrays import Floats, Ints, Mask
from reprocess.errors import ConfigError
from reprocess.points.delimited import Texts
from reprocess.points.headings import plain

_NO_VALUE = re.compile(
    r"|[-+]?(nan|inf(inity)?)|nat|n[/.]?[ad]\.?|mm?|null|none|nil|missing|no ?data|[-?*/.#]+|#n/a|#[a-z/0]+[!?]",
    re.I,
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}' ]\d{{3}})+([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
# A mark that cannot separate thousands: no three digits follow it, or a lone 0 or four digits precede it.
_DECIMAL = {
    mark: re.compile(
        rf"[{mark}](?:(?=\d)(?!\d{{3}}(?!\d))|(?<=\d{{4}}.)|(?<=\D0.)|(?<=[.,]\d{{3}}.)\d+$)", re.M
    )
    for mark in ".,"
}
_PART = r"(\d+(?:\.\d*)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) *([-+]?) *{_PART} *(?:°|DEG|D|:)? *(?:(?<![\d.]){_PART} *['\u2019\u2032:M]? *)?"
    rf"(?:(?<![\d.]){_PART} *(?:\"|''|\u2032\u2032|\u201d)? *)?(N|S|E|W|NORTH|SOUTH|EAST|WEST)?"
)


class TextColumn(NamedTuple):
    """A column's cells, with the lines that messages name."""

    label: str
    cells: Texts
    lines: Ints

    def error(self, cell: str, problem: str) -> ConfigError:
        """Return the error for the first row that holds `cell`."""
        line = self.lines[np.argmax(self.cells == cell)]
        return ConfigError(f"line {line}: {cell.strip()[:60]!r} in the column {self.label!r} {problem}")

    def refuse(self, wrong: Mask, problem: str) -> None:
        """Raise the error for the first row that is `wrong`, if there is one."""
        if wrong.any():
            raise self.error(self.cells[wrong.argmax()], problem)

    def parsed(self, parse: Callable[[str], Any], dtype: type = float) -> NDArray[Any]:
        """Parse each distinct cell once. The text of a ValueError says what is wrong with the cell."""
        codes, distinct = pd.factorize(self.cells)
        values = []
        for cell in distinct:
            try:
                values.append(parse(plain(cell)))
            except ValueError as problem:
                raise self.error(cell, str(problem)) from None
        return np.array(values, dtype)[codes]


def is_missing(cell: str, codes: Collection[str] = ()) -> bool:
    """Return whether a cell is empty, or is a word for no value or one of the user's `codes`."""
    return cell in codes or _NO_VALUE.fullmatch(cell) is not None


def decimal_mark(angles: Iterable[Texts], others: Iterable[Texts]) -> str | None:
    """Return a file's decimal mark, or None if it has both or if its commas could separate thousands."""
    in_angles, rest = ("\n" + "\n".join("\n".join(cells) for cells in group) for group in (angles, others))
    if "," not in in_angles and "," not in rest:
        return "."
    marks = [mark for mark in ".," if mark in in_angles or _DECIMAL[mark].search(rest)]
    return marks[0] if len(marks) == 1 else None


def read_numbers(column: TextColumn, mark: str | None, missing: Collection[str] = ()) -> Floats:
    """Return a column's numbers, with NaN where it has none. `mark` is the decimal mark, if it is known."""
    if (values := _read_plain(column.cells, mark)) is not None:
        return values
    own = mark or decimal_mark([], [column.cells])
    return column.parsed(lambda cell: np.nan if is_missing(cell, missing) else _number(cell, own))


def read_angles(column: TextColumn, letters: str, missing: Collection[str] = ()) -> Floats:
    """Return degrees, which may have minutes, seconds and a hemisphere. `letters` is "NS" or "EW"."""
    for mark in ".,":
        if (values := _read_plain(column.cells, mark)) is not None:
            return values
    return column.parsed(lambda cell: np.nan if is_missing(cell, missing) else _angle(cell, letters))


def _read_plain(cells: Texts, mark: str | None) -> Floats | None:
    """Return the numbers of a column that holds nothing else, quickly; otherwise None."""
    text = "\n".join(cells)
    if mark is None or "_" in text or ("," if mark == "." else ".") in text:
        return None
    parts = text.replace(",", ".").split("\n")
    try:
        values = np.array([part or "nan" for part in parts], float)
    except ValueError:
        return None
    return np.where(np.isfinite(values), values, np.nan) if len(values) == len(cells) else None


def _number(cell: str, mark: str | None) -> float:
    """Read one number. If the file's mark is unknown, the cell must show its own."""
    readings = set()
    for decimal in mark or ".,":
        digits = re.sub(rf"[^-+\d{decimal}]", "", cell) if _GROUPED[decimal].fullmatch(cell) else cell
        other_mark = "," if decimal == "." else "."
        if other_mark not in digits and _NUMBER.fullmatch(digits := digits.replace(",", ".")):
            readings.add(float(digits))
    if len(readings) > 1:
        raise ValueError("may have a decimal mark or a thousands separator; give --decimal . or --decimal ,")
    if not readings and _NUMBER.fullmatch(cell.replace(",", ".")):
        raise ValueError(f"does not have the decimal mark {mark!r}; correct it, or give --decimal")
    if not readings:
        raise ValueError("is not a number; correct it, or give it with --missing if it stands for no value")
    return readings.pop()


def _angle(cell: str, letters: str) -> float:
    text = cell.upper().replace(",", ".")
    if _NUMBER.fullmatch(text):
        return float(text)
    if found := _ANGLE.fullmatch(text):
        before, sign, *parts, after = found.groups("")
        parts, side = [part for part in parts if part], before + after[:1]
        whole = all(map(str.isdigit, parts[:-1])) and all(float(part) < 60 for part in parts[1:])
        if whole and side in ("", *letters) and not (side and sign == "-"):
            degrees = sum(float(part) / 60**power for power, part in enumerate(parts))
            return -degrees if sign == "-" or side == letters[1] else degrees
    raise ValueError(f"is not an angle such as -12.5, 12.5{letters[1]} or 12°30'{letters[1]}; correct it")
