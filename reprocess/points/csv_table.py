"""The rows of a CSV file, with its columns assigned to roles."""

import functools
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reprocess.arrays import Mask
from reprocess.config import listed
from reprocess.errors import ConfigError, first_few, unknown
from reprocess.points.delimited import DelimitedText, Texts, decode
from reprocess.points.headings import (
    TIME_ROLES,
    Heading,
    Vocabulary,
    is_under_water,
    plain,
    squashed,
    standard_units,
    without_units,
)
from reprocess.points.numerals import TextColumn, decimal_mark, is_missing, read_angles, read_numbers
from reprocess.points.options import PointOptions
from reprocess.points.table import Measurements, ambiguous
from reprocess.points.timestamps import Moments, TimeReader
from reprocess.points.zones import time_zone, zone_mentioned

_HEMISPHERES = {"lat": "NS", "lon": "EW"}
_STATED = ("lat", "lon", "station", "wind_height", "time_zone", "missing")  # may stand above the header
_STATEMENT = re.compile(r"[\s#%/\"]*([^:=,;\t\"]+)\"?\s*[:=,;\t][\s,;\"]*(.*?)[\s,;\"]*")
_FLAGS = re.compile(
    r"(?<![a-z])((qc|qa|qf|qartod|quality|flags?)[ _]?)+(agg|code|level|control)?(?![a-z])", re.I
)
_WHOLE_ROW = ("", "data", "time", "position", "lat", "lon", "latitude", "longitude")  # as what a flag judges


class CsvTable:
    """A `PointTable` in a text file. What is skipped or assumed is added to `notes`."""

    row_word = "line"

    def __init__(
        self, content: bytes, vocabulary: Vocabulary, options: PointOptions, notes: list[str]
    ) -> None:
        self._vocabulary, self._options, self._notes = vocabulary, options, notes
        self._text = DelimitedText(decode(content), self._count_known)
        self.labels = [label for label in self._text.headings if label]
        self._found = self._assign_roles()
        self._stated: dict[str, tuple[int, str, Heading]] = {}
        self._read_preamble()
        for wind in self._found.get("wind_speed", {}).values():
            if wind.height:  # as in `wind_4m`
                header = len(self._text.preamble) + 1
                self._stated["wind_height"] = (header, f"{wind.height:g}", Heading("wind_height", "m"))
        labels = enumerate(self._text.headings)
        self._flags = {
            at: without_units(_FLAGS.sub("", label)) for at, label in labels if _FLAGS.search(label)
        }
        known = {at for found in self._found.values() for at in found}
        cells = self._text.cells(sorted({*known, *self._flags}))
        self._cells, self.rows = cells.columns, cells.lines
        self._drop_text_rows(cells.skipped)
        subjects = {*_WHOLE_ROW, *map(without_units, self.labels)}
        for at, subject in self._flags.items():
            if subject not in subjects and not vocabulary.role_of(subject):
                notes.append(f"{self._text.headings[at]!r} was not applied, since it names no column")

    def has(self, role: str) -> bool:
        """Return whether a column, a heading or a line above the header gives that role."""
        return role in self._found or role in self._stated

    def numbers(self, role: str) -> Measurements:
        """Return the column of a role that the table has."""
        column, units, missing = self._column(role), self._units(role), self._options.missing_words
        if role in _HEMISPHERES:
            column = self._with_minutes_and_hemisphere(role, column)
            values = read_angles(column, _HEMISPHERES[role], missing)
            units = "" if re.search("[NSEW]", "".join(column.cells)) else units
        else:
            units = units or self._units_elsewhere(role)
            values = read_numbers(column, self._decimal if role in self._found else None, missing)
        values = np.where(np.isin(values, self._options.missing_numbers), np.nan, values)
        return Measurements(column.label, values, units, self._flags_of(role, column.label))

    def texts(self, role: str) -> Texts:
        """Return the names in the column of a role that the table has."""
        return self._column(role).parsed(lambda name: re.sub(r"^(\d+)\.0$", r"\1", name), object)

    def moments(self) -> Moments:
        """Return the rows' times."""
        roles = [role for role in (*TIME_ROLES, "time_zone") if self.has(role)]
        units = {role: self._options.units.get(role) or self._units(role) for role in roles}
        if "time" in self._options.units and "time" not in units:
            units["date"] = self._options.units["time"]
        columns = {role: self._column(role) for role in roles}
        return TimeReader(columns, units, self._options, self._notes).read()

    def _flags_of(self, role: str, label: str) -> list[TextColumn]:
        """Return the flags of a column, such as `wind_qc`, and those of the whole row, such as `quality`."""
        return [
            self._column_at(at)
            for at, subject in self._flags.items()
            if subject in (*_WHOLE_ROW, without_units(label)) or self._vocabulary.role_of(subject) == role
        ]

    def _count_known(self, cells: Sequence[str]) -> int:
        """Count the roles among cells, which must include a part of the time."""
        chosen = {without_units(label): role for role, label in self._options.columns.items()}
        roles = {chosen.get(without_units(cell)) or self._vocabulary.understand(cell).role for cell in cells}
        return len(roles - {""}) + (len(cells) > 1) if roles & set(TIME_ROLES) else 0

    def _assign_roles(self) -> dict[str, dict[int, Heading]]:
        """Return, for each role, the columns that may have it."""
        found: dict[str, dict[int, Heading]] = defaultdict(dict)
        labels = self._text.headings
        for role, name in self._options.columns.items():
            forms = (str.strip, squashed, without_units)
            matches = ([at for at, label in enumerate(labels) if form(label) == form(name)] for form in forms)
            if not (positions := next(filter(None, matches), None)):
                raise ConfigError(f"--column {role}: {unknown('column', name, self.labels)}")
            for at in positions:
                known = self._vocabulary.understand(labels[at])
                units = self._vocabulary.units_in(labels[at], role)
                found[role][at] = Heading(role, units, known.height)
        taken = {at for columns in found.values() for at in columns}
        for at, label in enumerate(labels):
            heading = self._vocabulary.understand(label)
            if squashed(label) == "mm" and "hour" in found and "month" in found:  # NDBC's MM DD hh mm
                heading = Heading("minute")
            if heading.role == "pressure" and is_under_water(heading.units or self._text.units[at]):
                heading = Heading("" if "depth" in found else "depth", "m")
            if heading.role and heading.role not in self._options.columns and at not in taken:
                found[heading.role][at] = heading
        return dict(found)

    def _read_preamble(self) -> None:
        """Take what lines such as `Anemometer height: 4.1 m` say, where no column or option says it."""
        options = self._options
        given: dict[str, object] = {"lat": options.position, "lon": options.position}
        given |= {"time_zone": options.time_zone, "wind_height": options.wind_height}
        if any(time_zone(self._units_at("time", at)) for at in self._found.get("time", ())):
            given["time_zone"] = "in the header"
        for line, text in self._text.preamble:
            found = _STATEMENT.fullmatch(plain(text))
            heading = self._vocabulary.understand(found[1]) if found else Heading("")
            value = found[2] if found else ""
            if heading.role not in _STATED and (zone := zone_mentioned(text)):
                heading, value = Heading("time_zone"), zone
            role = heading.role
            if role not in _STATED or not value or role in self._found or given.get(role):
                continue
            if role == "missing":
                codes = (*listed(self._options.missing), *re.split(r"[;\s]+|, ", value))
                self._options = replace(self._options, missing=codes)
            elif role == "wind_height" and (height := re.match(r"([\d.,]+)\s*([a-z]*)", value)):
                self._stated[role] = (line, height[1], heading._replace(units=height[2] or heading.units))
            else:
                self._stated.setdefault(role, (line, value, heading))
            if role != "station" and not (role == "time_zone" and time_zone(value) is time_zone("Z")):
                self._notes.append(f"{role.replace('_', ' ')} {value} was taken from line {line}")

    def _drop_text_rows(self, skipped: list[int]) -> None:
        """Drop empty rows and footers, which have words in place of a time or nothing beside it."""
        role = next(role for role in TIME_ROLES if role in self._found)
        first = self._cells[next(iter(self._found[role]))]
        alone: Mask = np.full(len(first), len(self._cells) > 1)
        for cells in self._cells.values():
            if cells is not first:
                alone[alone] = [not cell.strip() for cell in cells[alone]]
        wordy = np.array([not cell[:1].isdigit() and not re.search(r"\d", cell) for cell in first], bool)
        blank = wordy.copy()
        blank[wordy] = [is_missing(plain(cell), self._options.missing_words) for cell in first[wordy]]
        last = np.flatnonzero(~wordy & ~alone).max(initial=-1)
        if (among := (wordy & ~blank & ~alone)[: last + 1]).any():
            raise self._text.second_header(self.rows[among.argmax()])
        footer = np.arange(len(first)) > last
        dropped = (wordy & alone) | footer
        if lines := sorted([*skipped, *self.rows[dropped & ~(blank & alone)]]):
            first_lines = first_few(list(map(str, lines)))
            self._notes.append(f"skipped as comments, footers or incomplete: line {first_lines}")
        if dropped.any():
            self._cells = {at: cells[~dropped] for at, cells in self._cells.items()}
            self.rows = self.rows[~dropped]

    def _position(self, role: str) -> int:
        """Return the one column of a role. One whose brackets hold no units gives way, as `wind (deg)` does."""
        found = self._found[role]
        if role in ("station", "sounding"):
            return min(found, key=lambda at: squashed(self._text.headings[at]) in ("id", "name", "platform"))
        stated = {at: self._units_at(role, at) for at in found}
        if role in TIME_ROLES:
            best = [at for at, units in stated.items() if time_zone(units) is time_zone("Z")]
            best = best or [at for at, units in stated.items() if units != "local"]
        else:
            are_units = self._vocabulary.are_units
            best = [at for at, units in stated.items() if not units or are_units(units, role)]
        if len(best := best or list(found)) > 1:
            raise ambiguous(role, [self._text.headings[at] for at in best])
        return best[0]

    def _units_at(self, role: str, at: int) -> str:
        units = standard_units(self._text.units[at]) or self._found[role][at].units
        return "m" if role == "depth" and is_under_water(units) else units

    def _units(self, role: str) -> str:
        if role in self._found:
            return self._units_at(role, self._position(role))
        return self._stated[role][2].units

    def _units_elsewhere(self, role: str) -> str:
        """Return the units that a column of units or a line above the header gives to a role, or ""."""
        if role in self._options.units:
            return ""
        for column in map(self._column, filter(self.has, (f"{role}_units", "units"))):
            units = column.parsed(standard_units, object)
            if fitting := [text for text in pd.unique(units) if self._vocabulary.are_units(text, role)]:
                problem = f"differs from {fitting[0]!r}; give {role} in the same units in all rows"
                column.refuse(np.isin(units, fitting[1:]), problem)
                return str(fitting[0])
        mentioned = (self._vocabulary.units_mentioned(text, role) for _, text in self._text.preamble)
        return next(filter(None, mentioned), "")

    def _column_at(self, at: int) -> TextColumn:
        return TextColumn(self._text.headings[at], self._cells[at], self.rows)

    def _column(self, role: str) -> TextColumn:
        if role in self._found:
            return self._column_at(self._position(role))
        line, value, _ = self._stated[role]
        return TextColumn(role, np.full(len(self.rows), value, object), np.full(len(self.rows), line))

    def _with_minutes_and_hemisphere(self, role: str, column: TextColumn) -> TextColumn:
        """Return a column of degrees with any parts that have columns of their own."""
        for part in (f"{role}_minutes", f"{role}_hemisphere"):
            if self.has(part):
                joined = column.cells + " " + self._column(part).cells
                column = column._replace(cells=np.where(column.cells == "", "", joined))
        return column

    @functools.cached_property
    def _decimal(self) -> str | None:
        def cells(roles: Collection[str]) -> list[Texts]:
            return [self._cells[at] for role in roles for at in self._found.get(role, ())]

        return self._options.decimal or decimal_mark(cells(_HEMISPHERES), cells(self._vocabulary.quantities))
