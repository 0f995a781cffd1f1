"""An inventory of the time steps in a set of files, made by opening as few as their names allow."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from reprocess.ancillary.mesh import has_holes
from reprocess.ancillary.variables import Quantity, find_variables, is_literal
from reprocess.cf.axes import horizontal_axes
from reprocess.cf.files import GridFile, open_grid
from reprocess.cf.time import Stamps, TimeAxis, time_axis
from reprocess.constants import DAY_MS
from reprocess.errors import ConfigError
from reprocess.periods import milliseconds, month_bounds

_DATE = re.compile(r"(?<!\d)(19\d\d|20\d\d)(?:[-_.]?(\d\d)(?:[-_.]?(\d\d)(?:\d{2,6})?)?)?(?!\d)")


class NamedPeriod(NamedTuple):
    """The day, month or year that a file's name gives."""

    start: int  # ms since 1970
    end: int  # excluded


def named_period(name: str) -> NamedPeriod | None:
    """Return the day, month or year of the first date in a file's name, or None."""
    for year, month, day in _DATE.findall(name):
        try:
            start = milliseconds(datetime(int(year), int(month or 1), int(day or 1)))
        except ValueError:
            continue
        return NamedPeriod(start, start + DAY_MS if day else month_bounds(f"{year}-{month or 12}")[1])
    return None


class FileContent(NamedTuple):
    """What opening a file showed."""

    variables: dict[str, str]  # by component
    axis: TimeAxis
    literal: bool  # its fills and packing need no interpreting
    holed: bool  # its grid is in parts

    def within(self, period: NamedPeriod | None) -> bool:
        """Return whether all the file's steps lie in a period."""
        times = self.axis.times
        return period is not None and period.start <= times.min() and times.max() < period.end


@dataclass
class InventoryEntry:
    """A file, the period in its name, and its content once that is known."""

    file: GridFile
    period: NamedPeriod | None
    content: FileContent | None = None


class Inventory:
    """The files that hold a quantity."""

    def __init__(
        self, quantity: Quantity, variable: str | None, files: Iterable[GridFile], near: int, stamps: Stamps
    ) -> None:
        self._quantity, self._variable, self.stamps = quantity, variable, stamps
        self._seen: set[str] = set()
        families = defaultdict(list)
        for file in sorted(files, key=lambda file: file.url):
            families[_DATE.sub("#", file.name)].append(InventoryEntry(file, named_period(file.name)))
        self.entries = [entry for family in families.values() for entry in self._select(family, near)]
        if not self.entries:
            wanted = f"variable {variable!r}" if variable else f"variable that is known as {quantity}"
            raise ConfigError(
                f"{next(iter(families.values()))[0].file} has no {wanted}; "
                f"name one of these as the source's `variable`: {', '.join(sorted(self._seen))}"
            )

    def _probe(self, entry: InventoryEntry) -> FileContent | None:
        """Return a file's content, opening it if need be; None if it lacks the quantity."""
        if entry.content is None:
            with open_grid(entry.file) as dataset:
                self._seen |= {str(name) for name, array in dataset.variables.items() if array.ndim >= 2}
                if variables := find_variables(dataset, self._quantity, self._variable):
                    maps = [dataset[name] for name in variables.values()]
                    lat, lon = horizontal_axes(dataset, maps[0])
                    holed = has_holes(lat.values, lon.values)
                    axis = time_axis(dataset, maps[0], self.stamps)
                    entry.content = FileContent(variables, axis, all(map(is_literal, maps)), holed)
        return entry.content

    def _select(self, family: list[InventoryEntry], near: int) -> list[InventoryEntry]:
        """Return those of a family of like-named files that hold the quantity.

        Two are opened. If their names prove true, the names of the others are trusted.
        """
        periods = [entry.period for entry in family if entry.period]
        if len(periods) == len(family) > 2:
            order = sorted(range(len(family)), key=lambda at: abs(periods[at].start - near))
            probes = [(self._probe(family[at]), periods[at]) for at in (order[0], order[-1])]
            if not any(content for content, _ in probes):
                return []
            if all(content and content.within(period) for content, period in probes):
                daily = len(set(periods)) == len(periods) and all(p.end - p.start == DAY_MS for p in periods)
                (one, first), (other, last) = probes
                if daily and one and other and one.variables == other.variables:
                    offsets = one.axis.times - first.start
                    if offsets.tolist() == (other.axis.times - last.start).tolist():
                        for entry, period in zip(family, periods, strict=True):  # checked when it is read
                            entry.content = one._replace(axis=one.axis._replace(times=offsets + period.start))
                return family
        return [entry for entry in family if self._probe(entry)]

    def around(self, start: int, end: int) -> list[tuple[GridFile, FileContent]]:
        """Open the files that are named for a span of time (ms), and return `known_contents`."""
        for entry in self.entries:
            if entry.period and entry.period.start < end and start < entry.period.end:
                self._probe(entry)
        return self.known_contents()

    def known_contents(self) -> list[tuple[GridFile, FileContent]]:
        """Return the files whose content is known so far, each with that content."""
        return [(entry.file, entry.content) for entry in self.entries if entry.content]
