"""How much of each period an archive covers, judged by the files' names."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from reprocess.catalog.index import OrbitFile, Span
from reprocess.catalog.listing import Scope
from reprocess.constants import HOUR_MS


class Coverage(NamedTuple):
    """How much of one month the files of one sensor cover.

    Attributes
    ----------
    platform, sensor : str
        Their names.
    month : str
        `YYYY-MM`, or the key of a period if the scope has another cadence.
    files : int
        The number of files that touch the month; 0 is a gap.
    fraction : float
        The share of the month's time that lies within some file, from 0 to 1.
    longest_gap_hours : float
        The longest time that lies within none.
    """

    platform: str
    sensor: str
    month: str
    files: int
    fraction: float
    longest_gap_hours: float


def _fraction_and_gap(spans: list[Span], start: int, end: int) -> tuple[float, float]:
    """Return the share of the time from `start` to `end` (ms) that spans cover, and the longest gap (h)."""
    reached, gaps = start, []
    for span in sorted(spans):
        gaps.append(max(span.start - reached, 0))
        reached = max(reached, span.end)
    gaps.append(max(end - reached, 0))
    return 1 - sum(gaps) / (end - start), max(gaps) / HOUR_MS


def coverage(files: Iterable[OrbitFile], scope: Scope) -> list[Coverage]:
    """Measure how much of each month some files cover, without opening them.

    Parameters
    ----------
    files : iterable of OrbitFile
        Those whose names give no date are not counted.
    scope : Scope
        The months and platforms wanted. An open side ends with each sensor's own first or last month.

    Returns
    -------
    list of Coverage
        One for each platform, sensor and month, in that order. Months without files are included.
    """
    streams: dict[tuple[str, str], dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
    for span in (span for file in files for span in file.spans):
        for period in span.periods_in(scope):
            streams[span.platform, span.sensor][period].append(span)
    bounds = scope.cadence.bounds
    return [
        Coverage(platform, sensor, key, len(spans[key]), *_fraction_and_gap(spans[key], *bounds(key)))
        for (platform, sensor), spans in sorted(streams.items())
        for key in scope.periods(spans)
    ]
