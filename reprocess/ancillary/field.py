"""Time-varying SST and wind from a user's CF NetCDF files or Zarr store."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reprocess.ancillary.field_month import FieldMonth, Slice, Step
from reprocess.ancillary.inventory import Content, Inventory, named_period
from reprocess.ancillary.variables import Quantity, read_map, reads_literally
from reprocess.arrays import Ints
from reprocess.cf.files import GridFile, open_grid
from reprocess.cf.time import (
    CLIMATOLOGY_YEAR,
    DAY,
    LONGEST,
    MONTHLY,
    NO_TIME,
    Stamps,
    assumed_month,
    parse_stamps,
)
from reprocess.errors import ConfigError, ReprocessError, unknown
from reprocess.periods import describe_months, month_bounds, month_of, month_range, shift

VERSION = "1"  # raise it when sampling changes any value

_EXAMINED = 4 * 2**20  # bytes of a month's files, and at least one file, are searched for flags in planning


def _day(time: int) -> str:
    return str(np.datetime64(int(time), "ms").astype("datetime64[D]"))


def _read_literally(by_file: list[list[Slice]]) -> bool:
    """Whether the first of these files have the values that their literal fills and packing give."""
    examined = 0
    for slices in by_file:
        file = slices[0].file
        if examined and examined + file.size > _EXAMINED:
            break
        examined += max(file.size, 1)
        with open_grid(file) as dataset:
            for each in slices if file.size <= _EXAMINED else slices[:2]:
                if not reads_literally(dataset, each.variable, each.component, each.position):
                    return False
    return True


class Field:
    """SST or wind through time. It lives on the client and hands out months."""

    def __init__(self, quantity: Quantity, inventory: Inventory) -> None:
        self.quantity = quantity
        self._inventory = inventory
        self.warning: str | None = None  # on the months that have been handed out
        known = [(each.file, each.content) for each in inventory.holdings if each.content]
        found = {component for _, content in known for component in content.variables}
        self._components = sorted(found & {"sst", "speed"}) or ["u", "v"]
        if not found.issuperset(self._components):
            raise ConfigError(
                f"{known[0][0]}: there is only the wind's {found.pop()} component; u and v are needed"
            )
        known = [(file, content) for file, content in known if self._components[0] in content.variables]
        self._first, content = known[0]
        self.climatological = content.axis.climatological
        for file, other in known:
            if other.axis.climatological != self.climatological:
                raise ConfigError(f"only one of {self._first} and {file} is a climatology; leave one out")
            if (other.axis.width or 0) > LONGEST and not self.climatological:
                raise ConfigError(f"{file} holds means over more than a month")

    def for_month(self, month: str, *, partial: bool = False) -> FieldMonth:
        """The steps of a month, which they must cover. With `partial`, one step is enough."""
        steps, spacing = self._steps(month)
        start, end = month_bounds(month)
        if not steps:
            raise ConfigError(f"{self._lacks(month)}; {self._span()}")
        if spacing >= MONTHLY:
            if len(self._components) > 1:
                raise ConfigError(
                    f"{self._first}: monthly means of u and v understate the mean wind; give the speed itself"
                )
            reach = end - start
            self._note_assumed(steps[0])
            if self.climatological:
                steps = [
                    step._replace(time=sum(month_bounds(each)) // 2)
                    for each in (shift(month, -1), month, shift(month, 1))
                    for step in self._steps(each)[0]
                ]
        else:
            reach = min(2 * spacing, max(spacing, 2 * DAY))
            times = [step.time for step in steps]
            for before, after in zip([start - reach, *times], [*times, end + reach], strict=True):
                if after - before > 2 * reach and not partial:
                    hole = f"{_day(max(before, start))} and {_day(min(after, end))}"
                    raise ConfigError(
                        f"{self._lacks(month)}: there is no step between {hole}; {self._span()}"
                    )
        return FieldMonth(self.quantity, month, self._digest(steps, reach), tuple(steps), reach)

    def _note_assumed(self, step: Step) -> None:
        file = step.slices[0].file
        content = next(each.content for each in self._inventory.holdings if each.file == file)
        if content and content.axis.assumed and not self.warning:
            self.warning = assumed_month(file.name, step.time, f"--{self.quantity}-stamps")

    def _steps(self, month: str) -> tuple[list[Step], int]:
        """A month's own steps and their spacing. Later data can then never change a month."""
        start, end = month_bounds(f"{CLIMATOLOGY_YEAR}{month[4:]}" if self.climatological else month)
        real_start, real_end = month_bounds(month)
        found: dict[int, dict[str, Slice]] = defaultdict(dict)
        own: list[tuple[GridFile, Content]] = []
        nearby: list[Ints] = []
        for file, content in self._inventory.around(start, end):
            times = content.axis.times
            parts = [part for part in self._components if part in content.variables]
            if not parts or (times.size == 1 and abs(int(times[0]) - start) > 63 * DAY):
                continue
            nearby.append(times[np.abs(times - start) <= 63 * DAY])
            for position in np.flatnonzero(
                (times >= start) & (times < start + real_end - real_start)
            ).tolist():
                time = int(times[position])
                if time >= end:
                    continue
                own.append((file, content))
                for part in parts:
                    if part in found[time]:
                        raise ConfigError(
                            f"{found[time][part].file} and {file} both hold {self.quantity} for {_day(time)}; "
                            "leave one out"
                        )
                    found[time][part] = Slice(
                        file, content.variables[part], part, position, time, self._inventory.stamps
                    )
        steps = [
            Step(time - start + real_start, tuple(slices[part] for part in self._components))
            for time, slices in sorted(found.items())
            if len(slices) == len(self._components)
        ]
        return steps, self._spacing(steps, own[0], nearby) if steps else 0

    def _spacing(self, steps: list[Step], first: tuple[GridFile, Content], nearby: list[Ints]) -> int:
        if len(steps) > 1:
            return min(int(np.diff([step.time for step in steps]).min()), 11 * DAY)
        file, content = first
        if content.axis.width:
            return content.axis.width
        if (gaps := np.diff(np.unique(np.concatenate(nearby)))).size:
            return int(gaps.min())
        # A lone step is a monthly mean if it is stamped like one and its file is not named for a day.
        period, day = named_period(file.name), int(_day(steps[0].time)[-2:])
        daily = period is not None and period.end - period.start == DAY
        stated = content.axis.lengths is not None and MONTHLY <= content.axis.lengths[0] <= LONGEST
        like_month = day in (1, 14, 15, 16) or (day >= 27 and (stated or self._inventory.stamps == "end"))
        return MONTHLY if like_month and not daily else DAY

    def _digest(self, steps: list[Step], reach: int) -> str:
        """A file of one day or month is known by name, size and stamp; one that can grow, by its values."""
        digest = hashlib.sha256(f"{VERSION} {reach} {[step.time for step in steps]}".encode())
        by_file = defaultdict(list)
        for each in (each for step in steps for each in step.slices):
            by_file[each.file].append(each)
        contents = {each.file: each.content for each in self._inventory.holdings}
        named = []
        for file, slices in by_file.items():
            period, content = named_period(file.name), contents[file]
            short = period and period.end - period.start <= 31 * DAY and content and content.within(period)
            if short and file.stamp and not file.is_store:
                variables = sorted({each.variable for each in slices})
                digest.update(f"{file.name}|{file.size}|{file.stamp}|{variables}".encode(errors="replace"))
                named += [] if content is None or content.literal else [slices]
                continue
            with open_grid(file) as dataset:
                for each in slices:
                    for array in read_map(dataset, each.variable, each.component, each.position):
                        digest.update(array.tobytes())
        # A name says nothing of how a file is read, so the rules that changed its values are hashed too.
        if not _read_literally(named):
            digest.update(b"valid range and types")
        if any(content.holed for file in by_file if (content := contents[file])):
            digest.update(b"holes in the grid")
        return digest.hexdigest()[:16]

    def _lacks(self, month: str) -> str:
        return f"the {self.quantity} data ({self._first}) do not cover {month}"

    def _span(self) -> str:
        months = set()
        for each in self._inventory.holdings:
            if each.content:
                times = each.content.axis.times
                months |= set(map(str, np.unique(times[times != NO_TIME].astype("M8[ms]").astype("M8[M]"))))
            elif each.period:
                months |= set(month_range(month_of(each.period.start), month_of(each.period.end - 1)))
        if self.climatological:
            return f"the climatology has the months {', '.join(sorted(month[5:] for month in months))}"
        return f"the files found have steps in {describe_months(months)}"


def open_field(
    quantity: Quantity,
    files: Sequence[tuple[str, int, str]],
    storage_options: Mapping[str, Any] | None = None,
    variable: str | None = None,
    wanted: tuple[str | None, str | None] = (None, None),
    stamps: Stamps = None,
) -> Field:
    """SST or wind from files given as (url, size, stamp); a Zarr store is one of them.

    `variable` is a name, or "U,V" for wind. `wanted`, the first and last month, guides which files are
    opened first. One step is read, so that wrong units or a wrong grid are named before any work begins.
    `stamps` says whether means without time bounds are stamped at the "start" or the "end" of their periods.
    """
    if quantity not in ("sst", "wind"):
        raise ConfigError(unknown("ancillary quantity", quantity, ("sst", "wind")))
    urls = {url: (size, stamp) for url, size, stamp in files}
    if not urls:
        raise ConfigError(f"no {quantity} file was found")
    options = dict(storage_options or {})
    # OISST gives a day first as "_preliminary", then for good.
    kept = (
        url for url in urls if "_preliminary." not in url or url.replace("_preliminary.", ".") not in urls
    )
    near = month_bounds(wanted[0] or wanted[1] or "1970-01")[0]
    try:
        inventory = Inventory(
            quantity,
            variable,
            [GridFile(url, *urls[url], options) for url in kept],
            near,
            parse_stamps(stamps),
        )
        field = Field(quantity, inventory)
        known = [(each.file, each.content) for each in inventory.holdings if each.content]
        file, content = min(known, key=lambda pair: np.abs(pair[1].axis.times - near).min())
        with open_grid(file) as dataset:
            for component, name in content.variables.items():
                read_map(dataset, name, component, int(np.abs(content.axis.times - near).argmin()))
    except ReprocessError as error:
        raise ConfigError(f"{quantity}: {error}") from None
    return field
