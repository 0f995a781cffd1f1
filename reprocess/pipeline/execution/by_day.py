"""Scheduling for fits and matchups: each day of an archive is reduced to little, a bounded number at a time."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import groupby
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

import numpy as np

from reprocess.catalog import OrbitFile, Scope, list_orbits
from reprocess.errors import ConfigError, ReprocessError
from reprocess.instruments import SENSORS
from reprocess.level2 import Level2Config
from reprocess.level2.sea_fields import SeaFields
from reprocess.locations import redact
from reprocess.periods import MONTHLY
from reprocess.pipeline.days import Day, DayReducer, ReadReport, cut_into_days, measure_day, spans_of
from reprocess.pipeline.execution import Executor, open_executor
from reprocess.pipeline.execution.crashes import CRASHES, crash_after_reading, fatal_files, probe_all
from reprocess.pipeline.planning.probes import MOST_PASSES, FileProbe, ProbeCache
from reprocess.workflow import Workflow

if TYPE_CHECKING:
    from distributed import Client

logger = logging.getLogger(__name__)

T = TypeVar("T")
_FilesByDay = dict[int, tuple[OrbitFile, ...]]  # by the day's start, ms


class DayOfFiles(Protocol):
    """What the task of one UTC day reads."""

    @property
    def start(self) -> int:
        """The day's start, ms since 1970."""

    @property
    def files(self) -> Sequence[OrbitFile]:
        """The files whose scans it uses."""

    @property
    def partners(self) -> Sequence[OrbitFile]:
        """The files that those may pair with."""


class HasProbes(Protocol):
    """A task's report on its files."""

    probes: dict[str, FileProbe]


D = TypeVar("D", bound=DayOfFiles)
R = TypeVar("R", bound=HasProbes)


@dataclass(frozen=True)
class DailyResults(Generic[T]):
    """What was measured on each day, and what became of the files."""

    sensor: str
    days: dict[int, T]  # by their start in ms since 1970, in order
    platforms: list[str]  # those with a file in the period that is not known to be bad
    kinds: dict[str, set[str]]  # of temperature, by platform
    simulated: bool
    warnings: list[str]  # on files that were skipped, rejected or truncated

    @property
    def rejection_remark(self) -> str:
        """The last warning, in brackets, to end an error that unusable files may explain."""
        more = f", and {len(self.warnings) - 1:,} more" if len(self.warnings) > 1 else ""
        return f" ({self.warnings[-1]}{more})" if self.warnings else ""


def reduce_by_day(
    workflow: Workflow,
    config: Level2Config,
    measure: DayReducer[T],
    *,
    sensor: str | Callable[[Mapping[str, set[str]]], str],
    reach: int | None = None,
    sea_fields: bool = False,
    partners: bool = False,
    add: Callable[[T, T], T] | None = None,
    client: Client | None = None,
    progress: bool = False,
) -> DailyResults[T]:
    """Apply a function to each UTC day's scans. The result depends on neither the cluster nor the listing.

    Parameters
    ----------
    workflow, config
        The inputs, period and cluster; and how to calibrate.
    measure
        Reduces a day's scans to a small value. It runs on the workers.
    sensor
        A name, or a function that chooses one from the sensors of each platform in the inputs.
    reach
        In ms. A day also gets the scans so long before and after it, and a file that is further than this from
        every other platform's is not opened.
    sea_fields, partners
        Whether a day's configuration has the workflow's SST and wind; and whether its swaths come with those
        of the sensors that borrow this one's channels.
    add
        Adds two days' values. Each month's are then summed as they come, and stand under its first day.
    client, progress
        As for `reprocess.run`.

    Returns
    -------
    DailyResults
        The values, and what became of the files.
    """
    listing, scope = list_orbits(workflow.archives(), workflow.scope), workflow.scope
    if not listing.files:
        raise ReprocessError("no usable input: no file was found")
    fields = SeaFields(workflow, scope, partial=True)

    def task_for(start: int, files: tuple[OrbitFile, ...]) -> Day:
        month = MONTHLY.key_of(start)
        named = fields.for_month(month) if sea_fields else {}
        own = replace(config, sea_fields={quantity: {month: field} for quantity, field in named.items()})
        partner_files = {file.key: file for days in partner_days for file in days.get(start, ())}
        return Day(start, reach or 0, name, scope, files, own, tuple(partner_files.values()))

    executor = open_executor(workflow.cluster, client, max_workers=len(listing.files), progress=progress)
    with executor:
        archive = ProbedArchive(listing.files, config, executor)
        name = sensor if isinstance(sensor, str) else sensor(_sensors_by_platform(archive.routed(), scope))
        borrowers = [other.name for other in SENSORS.values() if partners and other.partner == name]
        measured: dict[str, tuple[dict[int, T], ReadReport]] = {}  # the values by day, for each month
        plan: dict[str, _FilesByDay] = {}
        for _ in range(MOST_PASSES):  # reading may show that files belong to other days than their names say
            partner_days = [cut_into_days(archive.routed(), other, scope, None) for other in borrowers]
            previous, plan = plan, {}
            for start, files in cut_into_days(archive.routed(), name, scope, reach).items():
                plan.setdefault(MONTHLY.key_of(start), {})[start] = files
            measured = {month: days for month, days in measured.items() if previous[month] == plan.get(month)}
            due = [task_for(*day) for month in plan if month not in measured for day in plan[month].items()]
            if not due:
                break
            executor.progress.expect(sum(len(day.files) for day in due))
            done = archive.measure(partial(measure_day, measure), due)
            for month, results in groupby(done, lambda result: MONTHLY.key_of(result[0].start)):
                values, reading = {}, ReadReport()
                for day, value, report in results:
                    values[day.start] = value
                    reading.merge(report)
                if values.keys() == plan[month].keys():
                    measured[month] = {min(values): reduce(add, values.values())} if add else values, reading
                    logger.info("%s measured in %.1f s", month, time.monotonic() - archive.started[month])
        else:
            raise ReprocessError("the files keep changing, or the workers keep dying")
    values, reading = {}, ReadReport()
    for days, report in (measured[month] for month in plan):
        values |= days
        reading.merge(report)
    platforms, faults = archive.check(name, reading, workflow)
    warnings = workflow.warnings() + listing.warnings() + fields.notes() + faults
    return DailyResults(name, values, platforms, reading.kinds, reading.simulated, warnings)


def _sensors_by_platform(files: Iterable[OrbitFile], scope: Scope) -> dict[str, set[str]]:
    aboard: dict[str, set[str]] = {}
    for file in files:
        for sensor in {span.sensor for span in file.spans}:
            for span in spans_of(file, sensor, scope):
                aboard.setdefault(span.platform, set()).add(sensor)
    return aboard


class ProbedArchive:
    """Files, with what the days' tasks have found out about them. Those without a telling name are opened."""

    def __init__(self, files: list[OrbitFile], config: Level2Config, executor: Executor) -> None:
        self._files, self._executor = files, executor
        unnamed = [file for file in files if file.needs_opening]
        self._probes = ProbeCache("", probe_all(unnamed, config, executor))  # never saved
        self.started: dict[str, float] = {}  # when each month's first day was submitted, in this pass

    def routed(self) -> Iterator[OrbitFile]:
        """Return the files that do not crash workers, with their true spans where those are known to differ."""
        return (self._probes.corrected(file) for file in self._files if self._probes.get(file) is not CRASHES)

    def rejected(self) -> dict[OrbitFile, str]:
        """Return the files that were found to be of no use, each with the reason."""
        return self._probes.rejected(self._files)

    def check(self, sensor: str, reading: ReadReport, workflow: Workflow) -> tuple[list[str], list[str]]:
        """Return the platforms with a usable file, and a line for each bad file.

        Raise if no file is usable, or if a strict fit has met a bad one.
        """
        rejected = self.rejected()
        faults = [f"rejected: {redact(file.url)}: {why}" for file, why in rejected.items()]
        faults += [f"truncated: {url}: {why}" for url, why in reading.truncated.items()]
        usable = (self._probes.corrected(file) for file in self._files if file not in rejected)
        aboard = _sensors_by_platform(usable, workflow.scope)
        platforms = sorted(name for name, sensors in aboard.items() if sensor in sensors)
        if faults and (workflow.strict or not platforms):
            why = "and the fit is strict" if platforms else "and none is left"
            raise ReprocessError(f"files were rejected or truncated ({len(faults)}), {why}; {min(faults)}")
        if not platforms:
            title = SENSORS[sensor].title
            raise ConfigError(f"the inputs hold no {title} of the period and platforms asked for")
        return platforms, sorted(faults)

    def measure(self, task: Callable[[D], tuple[T, R]], days: Iterable[D]) -> Iterator[tuple[D, T, R]]:
        """Yield each day with its value and report, in order, leaving out the days on which workers died."""

        def timed(day: D) -> D:
            self.started.setdefault(MONTHLY.key_of(day.start), time.monotonic())
            return day

        self.started.clear()
        crashed = []
        for day, result in self._executor.map(task, map(timed, days), allow_crashes=True):
            self._executor.progress.advance(len(day.files))
            if result is None:
                crashed.append(day)
            else:
                value, report = result
                self._probes = self._probes.updated(report.probes)
                yield day, value, report
        self._isolate_crashes(task, crashed)

    def _isolate_crashes(self, task: Callable[[D], object], days: Sequence[D]) -> None:
        """Reject the files whose reading kills workers. Raise if measuring a day of readable files does."""
        fatal = fatal_files((file for day in days for file in (*day.files, *day.partners)), self._executor)
        self._probes = self._probes.updated(fatal)
        for day in days:
            readable = not any(file.key in fatal for file in (*day.files, *day.partners))
            if readable and self._executor.kills_workers(task, day):
                date = np.datetime64(day.start, "ms").astype("datetime64[D]")
                raise crash_after_reading(f"in measuring {date}, whose files can be read")
