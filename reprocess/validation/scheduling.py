"""Scheduling a matchup with orbits: the files whose times can match a point, by platform and day."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reprocess.catalog import NAME_SLACK, OrbitFile, Scope, Span
from reprocess.constants import DAY_MS
from reprocess.errors import ReprocessError
from reprocess.locations import redact
from reprocess.periods import MONTHLY
from reprocess.pipeline.batches import extent, may_pair
from reprocess.pipeline.execution import open_executor
from reprocess.pipeline.execution.by_day import ProbedArchive
from reprocess.pipeline.planning.probes import MOST_PASSES
from reprocess.pipeline.planning.task_spec import TaskSpec, TaskSpecs
from reprocess.pipeline.tasks import ScanReport
from reprocess.points import Points
from reprocess.validation.nearest import Columns
from reprocess.validation.search import DayMatches, NearMisses, PlatformDay, match_day
from reprocess.validation.windows import Windows
from reprocess.workflow import Workflow

if TYPE_CHECKING:
    from distributed import Client

    from reprocess.level2.stored_algorithms import Stream

_Key = tuple[int, str]  # a day's start in ms, and a platform


class _DayFiles(NamedTuple):
    sensors: tuple[str, ...]
    files: tuple[OrbitFile, ...]
    partners: tuple[OrbitFile, ...]


@dataclass
class ArchiveMatches:
    """What the search of an archive found."""

    parts: dict[tuple[str, str], list[Columns]] = field(default_factory=dict)  # by variable and platform
    specs: dict[str, TaskSpec] = field(default_factory=dict)  # of the platforms that were searched
    spans: list[Span] = field(default_factory=list)  # of every usable file, whatever its time
    misses: NearMisses = field(default_factory=NearMisses)
    report: ScanReport = field(default_factory=ScanReport)
    rejected: dict[str, str] = field(default_factory=dict)  # by URL


def narrowed(scope: Scope, points: Points, windows: Windows) -> Scope:
    """Return the part of a scope in which points that are in order of time can have a match."""
    first, last = points.time[[0, -1]].astype(np.int64).tolist()
    start, end = MONTHLY.key_of(first - windows.milliseconds), MONTHLY.key_of(last + windows.milliseconds)
    return replace(scope, start=max(start, scope.start or start), end=min(end, scope.end or end))


class ArchiveSearch:
    """The search of an archive for the overpasses of points that are in order of time."""

    def __init__(self, workflow: Workflow, specs: TaskSpecs, points: Points, windows: Windows) -> None:
        self._workflow, self._specs, self._points, self._windows = workflow, specs, points, windows
        self._scope, self._times = workflow.scope, points.time.astype(np.int64)

    def run(self, files: Sequence[OrbitFile], client: Client | None, *, progress: bool) -> ArchiveMatches:
        """Search the files. The result depends on neither the cluster nor their order."""
        # A file whose name gives its time but not its platform is opened only if the time can match.
        unwanted = {file for file in files if file.spans and file.needs_opening and not self._wanted(file)}
        executor = open_executor(self._workflow.cluster, client, max_workers=len(files), progress=progress)
        with executor:
            archive = ProbedArchive(
                [file for file in files if file not in unwanted], self._specs.config, executor
            )
            done: dict[_Key, tuple[DayMatches, ScanReport]] = {}
            plan: dict[_Key, _DayFiles] = {}
            # Reading may show that files belong to other days than their names say.
            for _ in range(MOST_PASSES):
                previous, plan = plan, self._plan(archive.routed())
                done = {key: result for key, result in done.items() if previous[key] == plan.get(key)}
                if not (due := {key: day for key, day in plan.items() if key not in done}):
                    break
                executor.progress.expect(sum(len(day.files) for day in due.values()))
                tasks = (self._task(*key, day) for key, day in due.items())
                for task, matches, report in archive.measure(match_day, tasks):
                    done[task.start, task.spec.platform] = matches, report
            else:
                raise ReprocessError("the files keep changing, or the workers keep dying")
        rejected = archive.rejected()
        usable = (file for file in (*archive.routed(), *unwanted) if file not in rejected)
        found = ArchiveMatches(
            specs={platform: self._specs.get(platform, day.sensors) for (_, platform), day in plan.items()},
            spans=[span for file in usable for span in file.spans if self._scope.wants(span.platform)],
            rejected={redact(file.url): why for file, why in rejected.items()},
        )
        for start, platform in plan:
            matches, report = done[start, platform]
            found.misses.merge(matches.misses)
            found.report.merge(report)
            for variable, part in matches.variables.items():
                found.parts.setdefault((variable, platform), []).append(part)
        return found

    def _in_reach(self, start: int, end: int) -> range:
        """Return the points that a scan from `start` to `end` (ms, included) can match."""
        window = self._windows.milliseconds
        return range(*self._times.searchsorted([start - window, end + window + 1]))

    def _days(self, span: Span) -> list[int]:
        """Return the start of each day in scope on which a span's scans can match a point."""
        start, end = span.start - NAME_SLACK, span.end + NAME_SLACK
        if not (self._scope.wants(span.platform) and self._in_reach(start, end)):
            return []
        days = range(start // DAY_MS * DAY_MS, end + 1, DAY_MS)
        in_scope = (day for day in days if self._scope.holds(MONTHLY.key_of(day)))
        return [day for day in in_scope if self._in_reach(max(start, day), min(end, day + DAY_MS - 1))]

    def _wanted(self, file: OrbitFile) -> bool:
        return any(self._days(span) for span in file.spans)

    def _plan(self, files: Iterable[OrbitFile]) -> dict[_Key, _DayFiles]:
        """Return the files of each day and platform, in the order in which a run gives them their scans."""
        searched: dict[_Key, list[tuple[OrbitFile, Span]]] = defaultdict(list)
        nearby: dict[_Key, list[OrbitFile]] = defaultdict(list)  # a partner need not be at a point's time
        streams: set[Stream] = set()
        for file in files:
            for span in (span for span in file.spans if span.platform):
                for day in self._days(span):
                    searched[day, span.platform].append((file, span))
                    streams.add((span.platform, span.sensor))
                for day in range(span.start // DAY_MS - 1, span.end // DAY_MS + 2):
                    nearby[day * DAY_MS, span.platform].append(file)
        self._specs.check_any_product({sensor for _, sensor in streams})
        aboard = {
            (platform, span.sensor)
            for day, platform in searched
            for file in nearby[day, platform]
            for span in file.spans
            if span.platform == platform
        }
        needed = self._specs.choose(aboard)
        plan = {}
        for (day, platform), candidates in sorted(searched.items()):
            spec = self._specs.get(platform, sorted(sensor for name, sensor in needed if name == platform))
            own = [(file, span) for file, span in candidates if spec.algorithms.get(span.sensor)]
            wanted = [(platform, span.sensor, *extent(file, platform)) for file, span in own if spec.pairs()]
            partners = (file for file in nearby[day, platform] if any(may_pair(file, *one) for one in wanted))
            if own:
                in_order = _in_order((file for file, _ in own), platform), _in_order(partners, platform)
                plan[day, platform] = _DayFiles(tuple(spec.algorithms), *in_order)
        return plan

    def _task(self, start: int, platform: str, day: _DayFiles) -> PlatformDay:
        reach = self._in_reach(start, start + DAY_MS - 1)
        rows = np.arange(reach.start, reach.stop)
        points = {
            "point": rows,
            "time": self._times[rows],
            "lat": self._points.lat[rows],
            "lon": self._points.lon[rows],
        }
        spec = self._specs.get(platform, day.sensors, [MONTHLY.key_of(start)])
        return PlatformDay(
            start, spec, day.files, day.partners, points, self._windows, frozenset(self._points.values)
        )


def _in_order(files: Iterable[OrbitFile], platform: str) -> tuple[OrbitFile, ...]:
    distinct = {id(file): file for file in files}.values()
    return tuple(sorted(distinct, key=lambda file: (extent(file, platform)[0], file.identity, file.url)))
