"""How much of each month an archive covers, by the files' names."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from reprocess.catalog.index import OrbitFile, Span
from reprocess.catalog.listing import Scope
from reprocess.periods import month_bounds, month_range


class Coverage(NamedTuple):
    platform: str
    sensor: str
    month: str
    files: int  # 0 is a gap
    fraction: float  # of the month's time that lies within some file
    longest_gap_hours: float


def _measure(spans: list[Span], month: str) -> tuple[float, float]:
    start, end = month_bounds(month)
    reached, gaps = start, []
    for span in sorted(spans):
        gaps.append(max(span.start - reached, 0))
        reached = max(reached, span.end)
    gaps.append(max(end - reached, 0))
    return 1 - sum(gaps) / (end - start), max(gaps) / 3_600_000


def coverage(files: Iterable[OrbitFile], scope: Scope) -> list[Coverage]:
    """A row for each sensor and month, from its first month to its last unless `scope` sets them."""
    streams: dict[tuple[str, str], dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
    for file in files:
        for span in file.spans:
            for month in span.months():
                if scope.wants(span.platform) and scope.holds(month):
                    streams[span.platform, span.sensor][month].append(span)
    return [
        Coverage(platform, sensor, month, len(months[month]), *_measure(months[month], month))
        for (platform, sensor), months in sorted(streams.items())
        for month in month_range(scope.start or min(months), scope.end or max(months))
    ]
