"""Scheduling for the fits: each day of an archive is reduced to a few sums, a bounded number at a time."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import groupby
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from reprocess.catalog import OrbitFile, list_orbits
from reprocess.errors import ConfigError, ReprocessError
from reprocess.instruments import SENSORS
from reprocess.level2.granule import Level2Config
from reprocess.level2.pairing import COARSE, FINE
from reprocess.level2.sea_fields import SeaFields
from reprocess.locations import redact
from reprocess.periods import month_of
from reprocess.pipeline.days import (
    Day,
    DayReducer,
    Measured,
    ReadReport,
    cut_into_days,
    measure_day,
    spans_of,
)
from reprocess.pipeline.execution import Executor, open_executor
from reprocess.pipeline.execution.crashes import CRASHES, fatal_files, not_the_files_fault, probe_all
from reprocess.pipeline.execution.driver import MOST_PASSES
from reprocess.pipeline.planning.probes import FileProbe
from reprocess.workflow import Workflow

if TYPE_CHECKING:
    from distributed import Client

logger = logging.getLogger(__name__)

T = TypeVar("T")
_Plan = dict[int, tuple[OrbitFile, ...]]  # a month's files, by day


@dataclass(frozen=True)
class DailyResults(Generic[T]):
    """What was measured, and what became of the files."""

    sensor: str
    days: dict[int, T]  # by their start in ms since 1970, in order
    platforms: list[str]  # those with a file in the period that is not known to be bad
    kinds: dict[str, set[str]]  # of temperature, by platform
    simulated: bool
    warnings: list[str]  # on files that were skipped, rejected or truncated

    @property
    def rejection_remark(self) -> str:
        """For the end of a refusal, which the files that were lost may explain."""
        more = f", and {len(self.warnings) - 1:,} more" if self.warnings[1:] else ""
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
    """Apply `measure` to each day's scans. The result depends neither on the cluster nor on the listing.

    `sensor` is a name, or chooses one from the sensors of each platform in the inputs. With `reach` (ms), a
    day gets the scans so long before and after it too, and files so far from any other platform's stay shut.
    With `add`, a month's results are added up as they come, and stand under its first day. With `partners`,
    AMSU-A's swaths come with those of AMSU-B or MHS.
    """
    listing, scope = list_orbits(workflow.archives(), workflow.scope), workflow.scope
    if not listing.files:
        raise ReprocessError("no usable input: no file was found")
    fields = SeaFields(workflow, scope, partial=True)

    def order(start: int, files: tuple[OrbitFile, ...]) -> Day:
        month = month_of(start)
        named = fields.for_month(month) if sea_fields else {}
        own = replace(config, sea_fields={quantity: {month: each} for quantity, each in named.items()})
        beside = {file.key: file for days in finer for file in days.get(start, ())}
        return Day(start, reach or 0, name, scope, files, own, tuple(beside.values()))

    with open_executor(
        workflow.cluster, client, max_workers=len(listing.files), progress=progress
    ) as executor:
        work = _Work(listing.files, executor)
        work.open([file for file in listing.files if not (file.spans and file.spans[0].platform)], config)
        name = sensor if isinstance(sensor, str) else sensor(_sensors(work.routed(), workflow))
        done: dict[str, tuple[_Plan, dict[int, Measured[T]]]] = {}
        for _ in range(MOST_PASSES):
            paired = FINE if partners and name == COARSE else ()
            finer = [cut_into_days(work.routed(), each, scope, None) for each in paired]
            months: dict[str, _Plan] = {}
            for start, files in cut_into_days(work.routed(), name, scope, reach).items():
                months.setdefault(month_of(start), {})[start] = files
            done = {month: each for month, each in done.items() if each[0] == months.get(month)}
            due = [order(*day) for month, plan in months.items() if month not in done for day in plan.items()]
            if not due:
                break
            for month, results in groupby(work.measure(measure, due), lambda each: month_of(each[0].start)):
                days = {day.start: result for day, result in results}
                if days.keys() == months[month].keys():
                    done[month] = months[month], _added(days, add) if add else days
                    logger.info("%s measured in %.1f s", month, time.monotonic() - work.started[month])
        else:
            raise ReprocessError("the files keep changing, or the workers keep dying")
    days = {start: result for month in months for start, result in done[month][1].items()}
    return _concluded(name, days, work, workflow, workflow.warnings() + listing.warnings() + fields.notes())


def _added(days: Mapping[int, Measured[T]], add: Callable[[T, T], T]) -> dict[int, Measured[T]]:
    value = reduce(add, (each.value for each in days.values()))
    return {min(days): Measured(value, ReadReport.of(each.reading for each in days.values()))}


def _sensors(files: Iterable[OrbitFile], workflow: Workflow) -> dict[str, set[str]]:
    aboard: dict[str, set[str]] = {}
    scope = workflow.scope
    for file in files:
        for sensor in {span.sensor for span in file.spans}:
            for span in spans_of(file, sensor, scope):
                aboard.setdefault(span.platform, set()).add(sensor)
    return aboard


def _concluded(
    sensor: str, days: Mapping[int, Measured[T]], work: _Work, workflow: Workflow, warnings: list[str]
) -> DailyResults[T]:
    reading = ReadReport.of(each.reading for each in days.values())
    rejected = work.rejected()
    faults = [f"rejected: {redact(file.url)}: {why}" for file, why in rejected.values()]
    faults += [f"truncated: {url}: {why}" for url, why in reading.truncated.items()]
    aboard = _sensors((file for file in work.routed() if file.key not in rejected), workflow)
    platforms = sorted(name for name, sensors in aboard.items() if sensor in sensors)
    if faults and (workflow.strict or not platforms):
        why = "and the fit is strict" if platforms else "and none is left"
        raise ReprocessError(f"files were rejected or truncated ({len(faults)}), {why}; {min(faults)}")
    if not platforms:
        raise ConfigError(f"the inputs hold no {SENSORS[sensor].title} of the period and platforms asked for")
    values = {start: each.value for start, each in days.items()}
    return DailyResults(
        sensor, values, platforms, reading.kinds, reading.simulated, warnings + sorted(faults)
    )


class _Work:
    """Submits tasks, and keeps what they find out about the files."""

    def __init__(self, files: list[OrbitFile], executor: Executor) -> None:
        self._files, self._executor = files, executor
        self._probes: dict[str, FileProbe] = {}
        self.started: dict[str, float] = {}  # when each month's first day was submitted, in this pass

    def routed(self) -> Iterator[OrbitFile]:
        """The files with their true spans, where those are known to differ."""
        for file in self._files:
            probe = self._probes.get(file.key)
            if probe is not CRASHES:
                yield file._replace(spans=probe.spans) if probe and probe.reroutes(file) else file

    def rejected(self) -> dict[str, tuple[OrbitFile, str]]:
        found = ((file, self._probes.get(file.key)) for file in self._files)
        return {file.key: (file, each.rejected) for file, each in found if each and each.rejected}

    def open(self, files: Sequence[OrbitFile], config: Level2Config) -> None:
        self._probes |= probe_all(files, config, self._executor)

    def measure(self, measure: DayReducer[T], days: Sequence[Day]) -> Iterator[tuple[Day, Measured[T]]]:
        """The days that no worker died of."""

        def timed() -> Iterator[Day]:
            for day in days:
                self.started.setdefault(month_of(day.start), time.monotonic())
                yield day

        self._executor.progress.expect(sum(len(day.files) for day in days))
        self.started.clear()
        lost = []
        for day, result in self._executor.map(partial(measure_day, measure), timed(), allow_crashes=True):
            self._executor.progress.advance(len(day.files))
            if result is None:
                lost.append(day)
            else:
                self._probes |= result.reading.probes
                yield day, result
        self._find_culprits(measure, lost)

    def _find_culprits(self, measure: DayReducer[T], days: Sequence[Day]) -> None:
        """Reject the files whose reading kills workers. Raise if measuring a day of readable files does."""
        files = (file for day in days for file in (*day.files, *day.partners))
        fatal = fatal_files(files, self._executor)
        self._probes |= fatal
        for day in days:
            readable = not any(file.key in fatal for file in (*day.files, *day.partners))
            if readable and self._executor.kills_workers(measure_day, measure, day):
                date = np.datetime64(day.start, "ms").astype("datetime64[D]")
                raise not_the_files_fault(f"in measuring {date}, whose files can be read")
