"""Which file holds which time steps, opening as few as their names allow."""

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
from reprocess.cf.time import DAY, Stamps, TimeAxis, time_axis
from reprocess.errors import ConfigError
from reprocess.periods import milliseconds, month_bounds

_DATE = re.compile(r"(?<!\d)(19\d\d|20\d\d)(?:[-_.]?(\d\d)(?:[-_.]?(\d\d)(?:\d{2,6})?)?)?(?!\d)")


class Period(NamedTuple):
    start: int  # ms since 1970
    end: int  # excluded


def named_period(name: str) -> Period | None:
    """The day, month or year of the first date in a file's name."""
    for year, month, day in _DATE.findall(name):
        try:
            start = milliseconds(datetime(int(year), int(month or 1), int(day or 1)))
        except ValueError:
            continue
        return Period(start, start + DAY if day else month_bounds(f"{year}-{month or 12}")[1])
    return None


class Content(NamedTuple):
    variables: dict[str, str]  # by component
    axis: TimeAxis
    literal: bool  # its fills and packing need no interpreting
    holed: bool  # its grid is in parts

    def within(self, period: Period | None) -> bool:
        times = self.axis.times
        return period is not None and period.start <= times.min() and times.max() < period.end


@dataclass
class Holding:
    """A file, with what its name says until its content is known."""

    file: GridFile
    period: Period | None
    content: Content | None = None


class Inventory:
    """The files that hold a quantity."""

    def __init__(
        self,
        quantity: Quantity,
        variable: str | None,
        files: Iterable[GridFile],
        near: int,
        stamps: Stamps = None,
    ) -> None:
        self._quantity, self._variable, self.stamps = quantity, variable, stamps
        self._seen: set[str] = set()
        families = defaultdict(list)
        for file in sorted(files, key=lambda file: file.url):
            families[_DATE.sub("#", file.name)].append(Holding(file, named_period(file.name)))
        self.holdings = [each for family in families.values() for each in self._survey(family, near)]
        if not self.holdings:
            wanted = f"variable {variable!r}" if variable else f"variable that is known as {quantity}"
            raise ConfigError(
                f"{next(iter(families.values()))[0].file} has no {wanted}; "
                f"name one of these as the source's `variable`: {', '.join(sorted(self._seen))}"
            )

    def _look(self, holding: Holding) -> Content | None:
        if holding.content is None:
            with open_grid(holding.file) as dataset:
                self._seen |= {str(name) for name, each in dataset.variables.items() if each.ndim >= 2}
                if variables := find_variables(dataset, self._quantity, self._variable):
                    maps = [dataset[name] for name in variables.values()]
                    lat, lon = horizontal_axes(dataset, maps[0])
                    holed = has_holes(lat.values, lon.values)
                    axis = time_axis(dataset, maps[0], self.stamps)
                    holding.content = Content(variables, axis, all(map(is_literal, maps)), holed)
        return holding.content

    def _survey(self, family: list[Holding], near: int) -> list[Holding]:
        """Of files named alike, two are opened. If their names are true, the others' are believed."""
        periods = [each.period for each in family if each.period]
        if len(periods) == len(family) > 2:
            order = sorted(range(len(family)), key=lambda at: abs(periods[at].start - near))
            probes = [(self._look(family[at]), periods[at]) for at in (order[0], order[-1])]
            if not any(content for content, _ in probes):
                return []
            if all(content and content.within(period) for content, period in probes):
                daily = len(set(periods)) == len(periods) and all(p.end - p.start == DAY for p in periods)
                (one, first), (other, last) = probes
                if daily and one and other and one.variables == other.variables:
                    offsets = one.axis.times - first.start
                    if offsets.tolist() == (other.axis.times - last.start).tolist():
                        for each, period in zip(family, periods, strict=True):  # checked when it is read
                            each.content = one._replace(axis=one.axis._replace(times=offsets + period.start))
                return family
        return [each for each in family if self._look(each)]

    def around(self, start: int, end: int) -> list[tuple[GridFile, Content]]:
        """The files whose content is known, after opening those that are named for this time."""
        for each in self.holdings:
            if each.period and each.period.start < end and start < each.period.end:
                self._look(each)
        return [(each.file, each.content) for each in self.holdings if each.content]
