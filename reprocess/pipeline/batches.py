"""Batches of consecutive files: dividing a period into them, and taking each file through Level 2 once."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from reprocess.catalog import NAME_SLACK, OrbitFile
from reprocess.errors import UnavailableFile
from reprocess.instruments import SENSORS
from reprocess.level2 import InputGranule, Level2, Level2Config, process_granule
from reprocess.level2.fetch import Fetcher
from reprocess.level2.granule import Selections
from reprocess.level2.scan_qc import ScanDeduplicator
from reprocess.locations import redact
from reprocess.periods import MONTHLY, Cadence
from reprocess.pipeline.planning.probes import FileProbe
from reprocess.pipeline.planning.task_spec import TaskSpec

logger = logging.getLogger(__name__)

ORBITS_PER_BATCH = 8  # at least; fewer would spend more on merging than on orbits
MOST_BATCHES = 8  # for a platform's period. Fixed, because the partition decides the rounding of the sums.
_CELLS_IN_BATCHES = 2**20  # a worker must hold the sums of all the batches at once, so a fine grid gets fewer


@dataclass(frozen=True)
class OrbitBatch:
    """Consecutive files of one platform, for one period."""

    spec: TaskSpec
    month: str  # the period's key, which is a month's only at the monthly cadence
    files: tuple[OrbitFile, ...]
    partners: tuple[OrbitFile, ...]  # every file, of this batch or another, that one of these may pair with
    contested_until: dict[str, int]  # ms, by sensor; an earlier batch may own the scans up to this time
    rejected: frozenset[str]  # the keys of files that are known to be of no use


def extent(file: OrbitFile, platform: str | None = None) -> tuple[int, int]:
    """Return the times (ms) between which a file's scans must lie: those of one platform, or else all."""
    spans = [span for span in file.spans if platform in (None, span.platform)]
    return min(span.start for span in spans) - NAME_SLACK, max(span.end for span in spans) + NAME_SLACK


def may_pair(file: OrbitFile, platform: str, sensor: str, start: int, end: int) -> bool:
    """Return whether a file may hold the partner of an instrument's scans between two times (ms)."""
    return any(
        span.platform == platform
        and span.start - NAME_SLACK <= end
        and start <= span.end + NAME_SLACK
        and SENSORS[span.sensor].pairs_with(SENSORS[sensor])
        for span in file.spans
    )


def cut_into_batches(
    spec: TaskSpec, period: str, files: Iterable[OrbitFile], rejected: frozenset[str]
) -> list[OrbitBatch]:
    """Partition a platform's files by time. The result does not depend on their order or on the cluster."""
    platform = spec.platform
    ordered = sorted(files, key=lambda file: (extent(file, platform)[0], file.identity, file.url))
    affordable = max(2, _CELLS_IN_BATCHES // spec.grid.size)  # in a worker's memory
    count = max(1, min(MOST_BATCHES, affordable, len(ordered) // ORBITS_PER_BATCH))
    candidates = ordered if spec.pairs() else []
    batches = []
    contested_until: dict[str, int] = {}
    for number in range(count):
        share = ordered[number * len(ordered) // count : (number + 1) * len(ordered) // count]
        start, end = extent(share[0], platform)[0], max(extent(file, platform)[1] for file in share)
        windows = [(platform, sensor, start, end) for sensor in spec.algorithms]
        partners = tuple(file for file in candidates if any(may_pair(file, *window) for window in windows))
        batches.append(OrbitBatch(spec, period, tuple(share), partners, dict(contested_until), rejected))
        for span in (span for file in share for span in file.spans if span.platform == platform):
            until = span.end + NAME_SLACK + ScanDeduplicator(SENSORS[span.sensor]).tolerance
            contested_until[span.sensor] = max(until, contested_until.get(span.sensor, until))
    return batches


class SwathCache:
    """Takes files through Level 2 in order of time, and keeps each for as long as a later one may pair with it.

    `partners` are all the files that any of `files` may pair with.
    """

    def __init__(
        self,
        files: Sequence[OrbitFile],
        partners: Sequence[OrbitFile],
        config: Level2Config,
        cadence: Cadence = MONTHLY,
    ) -> None:
        self._files, self._partners, self._config, self._cadence = files, partners, config, cadence
        self._granules: dict[str, tuple[OrbitFile, InputGranule]] = {}
        self._fetcher = Fetcher(files)
        self.probes: dict[str, FileProbe] = {}  # by key, of the files that are not what their names say

    def process(self, selections: Selections) -> Iterator[tuple[OrbitFile, list[Level2]]]:
        """Yield each file with the results of its swaths that `selections` asks for."""
        for file in self._files:
            kept = self._granules.items() if self._partners else ()
            self._granules = {key: entry for key, entry in kept if extent(entry[0])[1] >= extent(file)[0]}
            neighbours = [self._granule(other) for other in self._neighbours(file, selections)]
            results = process_granule(
                self._granule(file), self._config, selections, neighbours, diagnostics=False
            )
            for source, granule in self._granules.values():
                probe = _probe_of(granule)
                if granule.swaths is not None and probe.differs_from_name(source, self._cadence):
                    self.probes[source.key] = probe
            yield file, results

    def _neighbours(self, file: OrbitFile, selections: Selections) -> list[OrbitFile]:
        wanted = {(span.platform, span.sensor) for span in file.spans} & selections.keys()
        windows = [(platform, sensor, *extent(file, platform)) for platform, sensor in wanted]
        return [other for other in self._partners if any(may_pair(other, *window) for window in windows)]

    def _granule(self, file: OrbitFile) -> InputGranule:
        return self._granules.setdefault(file.key, (file, _unread(file, self._fetcher)))[1]

    def close(self) -> None:
        """Stop fetching ahead."""
        self._fetcher.close()


def probe_files(files: Sequence[OrbitFile], config: Level2Config) -> dict[str, FileProbe]:
    """Open files whose names do not say enough, and return what each holds."""
    probes = {}
    with closing(Fetcher(files)) as fetcher:
        for file in files:
            process_granule(granule := _unread(file, fetcher), config)
            probes[file.key] = _probe_of(granule)
    return probes


def _unread(file: OrbitFile, fetcher: Fetcher) -> InputGranule:
    def fetch() -> bytes:
        logger.info("reading %s", redact(file.url))
        return fetcher.take(file)

    return InputGranule(file.name, fetch)


def _probe_of(granule: InputGranule) -> FileProbe:
    if error := granule.rejection:
        return FileProbe(rejected=str(error), lasting=not isinstance(error, UnavailableFile))
    return FileProbe(granule.spans)
