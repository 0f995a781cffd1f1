"""A table in a text file, as people save it: its encoding, separator, header and rows."""

import codecs
import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from reprocess.arrays import Ints
from reprocess.errors import ConfigError

Texts: TypeAlias = NDArray[Any]  # of str

_SEPARATORS = "\t;,| "  # in order of preference
_LONGEST_PREAMBLE = 2000  # lines
_LONGEST_HEADER = 20_000  # characters
_OTHER_FORMATS = {
    b"PK\x03\x04": "is a spreadsheet or a zip archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "is a spreadsheet; save it as CSV",
    b"\xfd7zXZ": "is packed by xz; unpack it",
}
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|##+[,;\t])|//|```)")  # but not a spreadsheet's #N/A
_STARTS_WITH_NUMBER = re.compile(r"\s*[-+\u2212(]?[.,]?\d")
_USUAL_UNITS = re.compile(r"[(\[]?(deg\w*|°\w?|[cm]m|\w+/\w+|\w+ ?\w*-[12]|kts?|knots|K|hPa|yr)[)\]]?")
_OPTIONAL = re.compile(r"|notes?|comments?|remarks?", re.I)  # last columns that a row may leave off


class Cells(NamedTuple):
    """Some columns of a table's rows."""

    columns: dict[int, Texts]  # by position
    lines: Ints  # counted from 1
    skipped: list[int]  # the lines of comments and footers


def decode(content: bytes) -> str:
    """Return a file's text. Without a byte-order mark it is UTF-8, UTF-16 or Windows-1252."""
    for magic, problem in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise ConfigError(problem)
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    if encoding == "utf-8-sig" and content[:400].count(0) > len(content[:400]) / 3:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252" if encoding == "utf-8-sig" else encoding, "replace")
    if "\0" in text.rstrip("\0"):
        raise ConfigError("is neither text nor NetCDF; save a table as UTF-8")
    return text.rstrip("\0\x1a")


class DelimitedText:
    """A table whose header has been found. `count_known` says how many of a line's cells are known headings.

    Attributes
    ----------
    headings, units : list of str
        The header's cells, and those of a row of units under it or else "".
    preamble : list of (int, str)
        The lines above the header, with their numbers.
    """

    def __init__(self, text: str, count_known: Callable[[Sequence[str]], int]) -> None:
        self._lines = re.sub(r"\r+\n?", "\n", text).replace("\ufeff", "").split("\n")
        self._count_known = count_known
        self._start, self._separator = self._find_header()
        self.preamble = list(enumerate(self._lines[: self._start], 1))
        self.headings = self._heading_cells(self._lines[self._start], self._separator)
        self.units = [""] * len(self.headings)
        self._header_lines = {self._lines[self._start].strip()}
        self._start += 1
        self._take_units()
        if self._separator == " ":
            self._join_dates_and_clocks()

    def cells(self, positions: Sequence[int]) -> Cells:
        """Return the columns at `positions`. Raise ConfigError for a row whose cells do not fit the header."""
        width = len(self.headings)
        fewest = max(at for at, name in enumerate(self.headings) if not _OPTIONAL.fullmatch(name)) + 1
        pick = itemgetter(*positions, 0)  # a lone position would give no tuple
        picked: list[str] = []
        lines: list[int] = []
        skipped: list[int] = []
        short: tuple[int, int] | None = None  # a footer, unless a whole row follows
        for line, cells in self._records(skipped):
            if len(cells) > width and any(map(str.strip, cells[width:])) and self._is_data(cells):
                raise self._misfit(line, len(cells))
            if len(cells) < fewest or (len(cells) > width and not self._is_data(cells)):
                if any(map(str.strip, cells)):
                    skipped.append(line)
                    short = short or ((line, len(cells)) if self._is_data(cells) else None)
                    if self._count_known(cells) > 2:
                        raise self.second_header(line)
            elif short:
                raise self._misfit(*short)
            else:
                picked.extend(pick(cells if len(cells) >= width else cells + [""] * width))
                lines.append(line)
        if short and (not lines or len(skipped) > 20):
            raise self._misfit(*short)
        table = np.array(picked, object).reshape(len(lines), len(positions) + 1)
        return Cells(dict(zip(positions, table.T, strict=False)), np.array(lines, np.int64), skipped)

    def second_header(self, line: int) -> ConfigError:
        """Return the error for a line of text among the rows, after which the columns may mean other things."""
        return ConfigError(
            f"line {line}: {self._lines[line - 1].strip()[:60]!r} is not a row of this table; put a # before a "
            "remark, and give each table a file of its own"
        )

    def _misfit(self, line: int, count: int) -> ConfigError:
        advice = {
            ",": "give each column one cell, and put quotes around a cell with a comma, such as a decimal one",
            " ": "write NaN in an empty cell, and put quotes around a cell with a space",
        }.get(self._separator, "give each column one cell")
        return ConfigError(
            f"line {line}: {self._lines[line - 1].strip()[:60]!r} has {count} cells, and the header "
            f"{len(self.headings)}; {advice}"
        )

    @staticmethod
    def _is_data(cells: Sequence[str]) -> bool:
        """Return whether cells are likelier a row of the table than a sentence."""
        numbers = sum(bool(_STARTS_WITH_NUMBER.match(cell)) for cell in cells)
        return numbers > 1 and numbers >= sum(bool(cell.strip()) for cell in cells) / 3

    def _records(self, skipped: list[int]) -> Iterator[tuple[int, list[str]]]:
        """Yield the line and the cells of each record under the header, and add comments to `skipped`."""

        def uncommented() -> Iterator[str]:
            for number, line in enumerate(islice(self._lines, self._start, None), self._start + 1):
                bare = line.strip()
                if bare in self._header_lines:  # files that were joined repeat it
                    yield ""
                elif bare[:1] in "#/`" and _COMMENT.match(bare):
                    if self._is_other_header(bare):
                        raise self.second_header(number)
                    skipped.append(number)
                    yield ""
                else:
                    yield bare.replace("\t", " ") if self._separator == " " else line

        reader = csv.reader(uncommented(), delimiter=self._separator, skipinitialspace=True)
        line = self._start
        try:
            for cells in reader:
                first, line = line + 1, self._start + reader.line_num
                if line > first and self._swallows_rows(first, line):
                    line = first - 1
                    raise csv.Error
                yield first, cells
        except csv.Error:
            raise ConfigError(f"line {line + 1}: a quote is not closed; remove it or close it") from None

    def _swallows_rows(self, first: int, last: int) -> bool:
        """Return whether the lines of one record are rows of their own, unlike those of a cell with a line break."""
        rows = (self._split(line.replace('"', "")) for line in self._lines[first - 1 : last])
        return sum(len(cells) >= len(self.headings) and self._is_data(cells) for cells in rows) > 1

    def _is_other_header(self, comment: str) -> bool:
        cells = self._heading_cells(comment, self._separator)
        return self._count_known(cells) >= max(3, self._count_known(self.headings))

    def _split(self, line: str, separator: str | None = None) -> list[str]:
        separator = separator or self._separator
        line = line.strip().replace("\t", " ") if separator == " " else line
        cells = next(csv.reader([line[:_LONGEST_HEADER]], delimiter=separator, skipinitialspace=True), [])
        return [cell.strip() for cell in cells]

    def _heading_cells(self, line: str, separator: str) -> list[str]:
        """Split a header. Between spaces, units in brackets belong to the name before them."""
        line = re.sub(r"^\s*(#+|%+|//) *", "", line)
        if separator == " " and '"' not in line:
            return re.findall(r"(?:[^\s(\[]+|[(\[][^)\]]*[)\]])(?:\s*[(\[][^)\]]*[)\]])*", line)
        return self._split(line, separator)

    def _following(self, start: int) -> list[str]:
        """Return the next few lines that are neither blank nor comments."""
        lines = islice(self._lines, start, None)
        return list(islice((line for line in lines if line.strip() and not _COMMENT.match(line)), 4))

    def _find_header(self) -> tuple[int, str]:
        """Return the line and the separator that give the most known headings, above rows of that width."""
        best, found, rows = (False, 1), None, 0
        for at, line in enumerate(self._lines[:_LONGEST_PREAMBLE]):
            if _STARTS_WITH_NUMBER.match(line.lstrip('"')) or not line.strip():
                rows += bool(line.strip())
                if rows > 20 or (rows and best[0]):
                    break
                continue
            for separator in (mark for mark in _SEPARATORS if mark in line):
                cells = self._heading_cells(line[:_LONGEST_HEADER], separator)
                if (known := self._count_known(cells)) < 2:
                    continue
                below = [self._split(text, separator) for text in self._following(at + 1)]
                fits = any(abs(len(row) - len(cells)) <= 1 and self._is_data(row) for row in below)
                if (fits, known) > best or ((fits, known) == best and found and found[0] < at and not rows):
                    best, found = (fits, known), (at, separator)
            if best[0] and found and found[0] < at and self._is_data(self._split(line, found[1])):
                break
        if found is None:
            seen = [repr(line.strip()[:80]) for line in self._following(0)]
            raise ConfigError(
                f"has no header with a time and a product, such as 'time,lat,lon,tpw'; it starts {seen[0]}. "
                "Add one, or name its columns as in --column time=EPOCH --column tpw=WATER"
                if seen
                else "is empty"
            )
        return found

    def _take_units(self) -> None:
        """Take the rows without numbers under the header. The first is of units; a logger may add one more."""
        following = enumerate(self._lines[self._start : self._start + 5], self._start)
        filled = [(at, line) for at, line in following if line.strip(f" \t{self._separator}")]
        for at, line in filled[:2]:
            bare = re.sub(r"^\s*#+ *", "", line)
            in_brackets = self._separator == " " and re.findall(r"[(\[][^)\]]*[)\]]|\S+", bare)
            cells = in_brackets or self._split(bare)
            numbers = [cell for cell in cells if _STARTS_WITH_NUMBER.match(cell) and cell != "1"]
            is_remark = _COMMENT.match(line) and not any(map(_USUAL_UNITS.fullmatch, cells))
            if numbers or is_remark or len(cells) < 2:
                return
            width = len(self.headings)
            if any(cells[width:]) or (self._separator == " " and len(cells) < width):
                raise self._misfit(at + 1, len(cells))
            if not any(self.units):
                self.units = (cells + self.units)[:width]
            self._header_lines.add(line.strip())
            self._start = at + 1

    def _join_dates_and_clocks(self) -> None:
        """Between spaces, make one cell of a date and a clock that share a heading."""
        first = [self._split(line) for line in self._following(self._start)[:1]]
        if first and len(first[0]) == len(self.headings) + 1:
            clock = re.compile(r"(?<=\d)\s+(?=\d\d?:\d\d)")
            self._lines[self._start :] = [clock.sub("T", line, 1) for line in self._lines[self._start :]]
