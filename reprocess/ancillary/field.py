"""Time-varying SST and wind from a user's CF NetCDF files or Zarr store."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reprocess.ancillary.field_month import ComponentLocation, FieldMonth, FieldStep
from reprocess.ancillary.inventory import FileContent, Inventory, named_period
from reprocess.ancillary.variables import Quantity, read_map, reads_literally
from reprocess.arrays import Ints
from reprocess.cf.files import GridFile, open_grid
from reprocess.cf.time import (
    CLIMATOLOGY_YEAR,
    LONGEST_MONTH,
    NO_TIME,
    SHORTEST_MONTH,
    Stamps,
    assumed_month,
    parse_stamps,
)
from reprocess.constants import DAY_MS
from reprocess.errors import ConfigError, ReprocessError, unknown
from reprocess.periods import describe_months, month_bounds, month_of, month_range, shift

VERSION = "1"  # raise it when sampling changes any value

_EXAMINED_BYTES = 4 * 2**20  # of a month's files (and at least one) are searched for flags in planning


def _day(time: int) -> str:
    return str(np.datetime64(int(time), "ms").astype("datetime64[D]"))


def _read_literally(by_file: list[list[ComponentLocation]]) -> bool:
    """Return whether the first of these files have the values that their literal fills and packing give."""
    examined = 0
    for slices in by_file:
        file = slices[0].file
        if examined and examined + file.size > _EXAMINED_BYTES:
            break
        examined += max(file.size, 1)
        with open_grid(file) as dataset:
            for part in slices if file.size <= _EXAMINED_BYTES else slices[:2]:
                if not reads_literally(dataset, part.variable, part.component, part.position):
                    return False
    return True


class Field:
    """A user's SST or wind through time. `open_field` makes one.

    It stays on the client. Tasks carry the `FieldMonth` objects that `for_month` returns.

    Parameters
    ----------
    quantity : Quantity
        "sst" or "wind".
    inventory : Inventory
        The files that hold it.

    Raises
    ------
    ConfigError
        If a wind component is missing, climatologies are mixed with dated files, or the files hold means over
        more than a month.
    """

    def __init__(self, quantity: Quantity, inventory: Inventory) -> None:
        self.quantity = quantity
        self._inventory = inventory
        self.warning: str | None = None  # about the months that `for_month` has returned
        known = inventory.known_contents()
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
            if (other.axis.width or 0) > LONGEST_MONTH and not self.climatological:
                raise ConfigError(f"{file} holds means over more than a month")

    def for_month(self, month: str, *, partial: bool = False) -> FieldMonth:
        """Return the time steps of a month.

        Parameters
        ----------
        month : str
            "YYYY-MM".
        partial : bool, optional
            Accept a single step. By default the steps must cover the month.

        Returns
        -------
        FieldMonth
            The steps, ready to be sampled.

        Raises
        ------
        ConfigError
            If the month is not covered, two files hold the same step, or the wind is monthly means of u and
            v.
        """
        steps, spacing = self._steps(month)
        start, end = month_bounds(month)
        if not steps:
            raise ConfigError(f"{self._lacks(month)}; {self._span()}")
        if spacing >= SHORTEST_MONTH:
            if len(self._components) > 1:
                raise ConfigError(
                    f"{self._first}: monthly means of u and v understate the mean wind; give the speed itself"
                )
            reach = end - start
            self._note_assumed(steps[0])
            if self.climatological:
                steps = [
                    step._replace(time=sum(month_bounds(neighbour)) // 2)
                    for neighbour in (shift(month, -1), month, shift(month, 1))
                    for step in self._steps(neighbour)[0]
                ]
        else:
            reach = min(2 * spacing, max(spacing, 2 * DAY_MS))
            times = [step.time for step in steps]
            for before, after in zip([start - reach, *times], [*times, end + reach], strict=True):
                if after - before > 2 * reach and not partial:
                    hole = f"{_day(max(before, start))} and {_day(min(after, end))}"
                    raise ConfigError(
                        f"{self._lacks(month)}: there is no step between {hole}; {self._span()}"
                    )
        return FieldMonth(self.quantity, month, self._digest(steps, reach), tuple(steps), reach)

    def _note_assumed(self, step: FieldStep) -> None:
        file = step.slices[0].file
        content = dict(self._inventory.known_contents()).get(file)
        if content and content.axis.assumed and not self.warning:
            self.warning = assumed_month(file.name, step.time, f"--{self.quantity}-stamps")

    def _steps(self, month: str) -> tuple[list[FieldStep], int]:
        """Return a month's own steps and their spacing in ms. Later data can therefore never change a month."""
        start, end = month_bounds(f"{CLIMATOLOGY_YEAR}{month[4:]}" if self.climatological else month)
        real_start, real_end = month_bounds(month)
        found: dict[int, dict[str, ComponentLocation]] = defaultdict(dict)
        own: list[tuple[GridFile, FileContent]] = []
        nearby: list[Ints] = []
        for file, content in self._inventory.around(start, end):
            times = content.axis.times
            parts = [part for part in self._components if part in content.variables]
            if not parts or (times.size == 1 and abs(int(times[0]) - start) > 63 * DAY_MS):
                continue
            nearby.append(times[np.abs(times - start) <= 63 * DAY_MS])
            in_month = (times >= start) & (times < min(end, start + real_end - real_start))
            for position in np.flatnonzero(in_month).tolist():
                time = int(times[position])
                own.append((file, content))
                for part in parts:
                    if part in found[time]:
                        raise ConfigError(
                            f"{found[time][part].file} and {file} both hold {self.quantity} for {_day(time)}; "
                            "leave one out"
                        )
                    name, stamps = content.variables[part], self._inventory.stamps
                    found[time][part] = ComponentLocation(file, name, part, position, time, stamps)
        steps = [
            FieldStep(time - start + real_start, tuple(slices[part] for part in self._components))
            for time, slices in sorted(found.items())
            if len(slices) == len(self._components)
        ]
        return steps, self._spacing(steps, own[0], nearby) if steps else 0

    def _spacing(
        self, steps: list[FieldStep], first: tuple[GridFile, FileContent], nearby: list[Ints]
    ) -> int:
        """Return the time between steps, ms."""
        if len(steps) > 1:
            return min(int(np.diff([step.time for step in steps]).min()), 11 * DAY_MS)
        file, content = first
        if content.axis.width:
            return content.axis.width
        if (gaps := np.diff(np.unique(np.concatenate(nearby)))).size:
            return int(gaps.min())
        # A lone step is a monthly mean if it is stamped like one and its file is not named for a day.
        period, day = named_period(file.name), int(_day(steps[0].time)[-2:])
        daily = period is not None and period.end - period.start == DAY_MS
        lengths = content.axis.lengths
        stated = lengths is not None and SHORTEST_MONTH <= lengths[0] <= LONGEST_MONTH
        like_month = day in (1, 14, 15, 16) or (day >= 27 and (stated or self._inventory.stamps == "end"))
        return SHORTEST_MONTH if like_month and not daily else DAY_MS

    def _digest(self, steps: list[FieldStep], reach: int) -> str:
        """Return the digest of some steps.

        A file of one day or month is identified by its name, size and stamp, and one that can grow by its
        values.
        """
        digest = hashlib.sha256(f"{VERSION} {reach} {[step.time for step in steps]}".encode())
        by_file = defaultdict(list)
        for part in (part for step in steps for part in step.slices):
            by_file[part.file].append(part)
        contents = dict(self._inventory.known_contents())
        named = []
        for file, slices in by_file.items():
            period, content = named_period(file.name), contents[file]
            short = period and period.end - period.start <= 31 * DAY_MS and content.within(period)
            if short and file.stamp and not file.is_store:
                variables = sorted({part.variable for part in slices})
                digest.update(f"{file.name}|{file.size}|{file.stamp}|{variables}".encode(errors="replace"))
                if not content.literal:
                    named.append(slices)
                continue
            with open_grid(file) as dataset:
                for part in slices:
                    for array in read_map(dataset, part.variable, part.component, part.position):
                        digest.update(array.tobytes())
        # A name says nothing of how a file is read, so the rules that changed its values are hashed too.
        if not _read_literally(named):
            digest.update(b"valid range and types")
        if any(contents[file].holed for file in by_file):
            digest.update(b"holes in the grid")
        return digest.hexdigest()[:16]

    def _lacks(self, month: str) -> str:
        return f"the {self.quantity} data ({self._first}) do not cover {month}"

    def _span(self) -> str:
        """Say which months the files hold, for a message."""
        months = set()
        for entry in self._inventory.entries:
            if entry.content:
                times = entry.content.axis.times
                months |= set(map(str, np.unique(times[times != NO_TIME].astype("M8[ms]").astype("M8[M]"))))
            elif entry.period:
                months |= set(month_range(month_of(entry.period.start), month_of(entry.period.end - 1)))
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
    """Open SST or wind from CF NetCDF files or a Zarr store.

    One step is read, so that wrong units or a wrong grid are reported before any work begins.

    Parameters
    ----------
    quantity : Quantity
        "sst" or "wind".
    files : sequence of tuple[str, int, str]
        The URL, the size in bytes and the modification stamp of each file. A Zarr store counts as one file.
    storage_options : mapping, optional
        Options for fsspec.
    variable : str, optional
        The variable's name, or "U,V" for the wind's components. By default it is found by its standard name
        or a usual name.
    wanted : tuple[str, str], optional
        The first and the last month, "YYYY-MM" or None. They only guide which files are opened first.
    stamps : Stamps, optional
        Whether means without time bounds are stamped at the "start" or the "end" of their periods.

    Returns
    -------
    Field
        The quantity through time, in K or m/s.

    Raises
    ------
    ConfigError
        If there is no file, or the variable is missing, ambiguous, in unknown units or implausible.
    """
    if quantity not in ("sst", "wind"):
        raise ConfigError(unknown("ancillary quantity", quantity, ("sst", "wind")))
    urls = {url: (size, stamp) for url, size, stamp in files}
    if not urls:
        raise ConfigError(f"no {quantity} file was found")
    options = dict(storage_options or {})
    # OISST gives a day first as "_preliminary", and later in its final form.
    superseded = {url for url in urls if "_preliminary." in url and url.replace("_preliminary.", ".") in urls}
    near = month_bounds(wanted[0] or wanted[1] or "1970-01")[0]
    try:
        grids = [GridFile(url, *urls[url], options) for url in urls if url not in superseded]
        inventory = Inventory(quantity, variable, grids, near, parse_stamps(stamps))
        field = Field(quantity, inventory)
        known = inventory.known_contents()
        file, content = min(known, key=lambda pair: np.abs(pair[1].axis.times - near).min())
        with open_grid(file) as dataset:
            for component, name in content.variables.items():
                read_map(dataset, name, component, int(np.abs(content.axis.times - near).argmin()))
    except ReprocessError as error:
        raise ConfigError(f"{quantity}: {error}") from None
    return field
