"""The tasks of a fit: the files of one sensor's UTC day on every platform, and their swaths in order of time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from reprocess.arrays import Mask
from reprocess.catalog import NAME_SLACK, OrbitFile, Scope, Span
from reprocess.constants import DAY_MS
from reprocess.instruments import PLATFORMS, SENSORS
from reprocess.level2 import Level2Config
from reprocess.level2.corrections import without_ncep_correction
from reprocess.level2.granule import Selections
from reprocess.level2.scan_qc import ScanDeduplicator, Verdict
from reprocess.locations import redact
from reprocess.periods import month_bounds, month_of
from reprocess.pipeline.batches import SwathCache
from reprocess.pipeline.planning.probes import FileProbe
from reprocess.swath import Swath

T = TypeVar("T")


@dataclass(frozen=True)
class Day:
    """The work of one task: a UTC day of one sensor."""

    start: int  # ms since 1970
    reach: int  # ms before and after the day from which scans are given too
    sensor: str
    scope: Scope
    files: tuple[OrbitFile, ...]  # earliest first
    config: Level2Config
    partners: tuple[OrbitFile, ...] = ()  # the finer sensor's files, if the fit uses its channels


class Scans(NamedTuple):
    """A calibrated swath, and which of its scans count. It is whole, so that a footprint keeps its neighbours."""

    swath: Swath
    owned: Mask  # the scans that are good, within reach of the day and in no earlier file
    horizon: int  # ms; neither this swath nor a later one has an earlier scan
    partners: Sequence[Swath] = ()  # those of `Day.partners` around it


@dataclass
class ReadReport:
    """What reading a day's files showed about them."""

    probes: dict[str, FileProbe] = field(default_factory=dict)  # by key, of the files with misleading names
    truncated: dict[str, str] = field(default_factory=dict)  # by URL
    kinds: dict[str, set[str]] = field(default_factory=dict)  # of temperature, by platform
    simulated: bool = False

    def merge(self, other: "ReadReport") -> None:
        """Add the report of another day."""
        self.probes |= other.probes
        self.truncated |= other.truncated
        self.simulated |= other.simulated
        for platform, kinds in other.kinds.items():
            self.kinds.setdefault(platform, set()).update(kinds)


DayReducer = Callable[[Iterator[Scans], Day], T]


def spans_of(file: OrbitFile, sensor: str, scope: Scope) -> list[Span]:
    """Return those of a file's spans that are of the sensor, and of the platforms and months in scope."""
    return [
        span
        for span in file.spans
        if span.sensor == sensor
        and span.platform
        and scope.wants(span.platform)
        and any(map(scope.holds, span.months(NAME_SLACK)))
    ]


def cut_into_days(
    files: Iterable[OrbitFile], sensor: str, scope: Scope, reach: int | None
) -> dict[int, tuple[OrbitFile, ...]]:
    """Return each day's files, earliest first. With a `reach` (ms), only those so near another platform's."""
    margin = NAME_SLACK + (reach or 0)
    touching: dict[int, list[tuple[Span, OrbitFile]]] = defaultdict(list)
    for file in files:
        for span in spans_of(file, sensor, scope):
            for day in range((span.start - margin) // DAY_MS, (span.end + margin) // DAY_MS + 1):
                touching[day * DAY_MS].append((span, file))

    def overlap(ours: Span, theirs: Span) -> bool:
        gap = max(ours.start - theirs.end, theirs.start - ours.end)
        return ours.platform != theirs.platform and gap <= margin + NAME_SLACK

    days = {}
    for start, candidates in sorted(touching.items()):
        candidates.sort(key=lambda pair: (pair[0].start, pair[1].identity, pair[1].url))
        wanted = {
            file.key: file
            for span, file in candidates
            if reach is None or any(overlap(span, other) for other, _ in candidates)
        }
        if wanted and scope.holds(month_of(start)):
            days[start] = tuple(wanted.values())
    return days


def measure_day(measure: DayReducer[T], day: Day) -> tuple[T, ReadReport]:
    """On a worker: give `measure` the day's swaths one at a time. Return its value, and the report on the files."""
    with closing(SwathCache(day.files, day.partners, day.config)) as cache:
        report = ReadReport(cache.probes)
        return measure(_scans_of(day, cache, report), day), report


def _scans_of(day: Day, cache: SwathCache, report: ReadReport) -> Iterator[Scans]:
    first, last = day.start - day.reach, day.start + DAY_MS + day.reach
    first = max(first, month_bounds(day.scope.start)[0]) if day.scope.start else first
    last = min(last, month_bounds(day.scope.end)[1]) if day.scope.end else last
    claims: dict[str, ScanDeduplicator] = defaultdict(lambda: ScanDeduplicator(SENSORS[day.sensor]))
    no_products: Selections = {(name, day.sensor): {} for name in PLATFORMS if day.scope.wants(name)}
    for file, results in cache.process(no_products):
        horizon = min(span.start for span in spans_of(file, day.sensor, day.scope)) - NAME_SLACK
        for result in results:
            swath = without_ncep_correction(result.swath, day.config.pattern(*result.swath.instrument))
            if swath.truncated:
                report.truncated[redact(file.url)] = swath.truncated
            owned = claims[swath.platform.name].settle(swath, (first, last)) == Verdict.USED
            if owned.any():
                report.kinds.setdefault(swath.platform.name, set()).add(swath.kind.value)
                report.simulated |= swath.simulated
                yield Scans(swath, owned, horizon, result.partners)
