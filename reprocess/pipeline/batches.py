"""A run of consecutive files: how a month is cut into them, and reading each file of one once."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass

from reprocess.catalog import NAME_SLACK, OrbitFile
from reprocess.errors import ProcessingError, RejectedFile, ReprocessError, UnavailableFile
from reprocess.instruments import SENSORS
from reprocess.level2.fetch import Fetcher
from reprocess.level2.granule import Level2Config, usable_swaths
from reprocess.level2.pairing import COARSE
from reprocess.level2.scan_qc import ScanDeduplicator
from reprocess.locations import redact
from reprocess.pipeline.planning.probes import FileProbe
from reprocess.pipeline.planning.task_spec import TaskSpec
from reprocess.swath import Swath

logger = logging.getLogger(__name__)

ORBITS_PER_BATCH = 8  # at least; fewer would spend more on merging than on orbits
MOST_BATCHES = (
    8  # for each platform and month. Fixed, because the partition decides the rounding of the sums.
)
_CELLS_IN_BATCHES = 2**20  # a worker must hold the sums of all the runs at once, so a fine grid gets fewer


@dataclass(frozen=True)
class OrbitBatch:
    """Consecutive files of one platform, for one month."""

    spec: TaskSpec
    month: str
    files: tuple[OrbitFile, ...]
    partners: tuple[OrbitFile, ...]  # every file, of this run or another, that one of these may pair with
    contested_until: dict[str, int]  # ms, by sensor; an earlier run may own the scans up to this time
    rejected: frozenset[str]  # the keys of files that are known to be of no use


def extent(file: OrbitFile, platform: str) -> tuple[int, int]:
    """The times between which a file's scans of a platform must lie, ms."""
    spans = [span for span in file.spans if span.platform == platform]
    return min(span.start for span in spans) - NAME_SLACK, max(span.end for span in spans) + NAME_SLACK


def may_pair(file: OrbitFile, platform: str, sensor: str, start: int, end: int) -> bool:
    """Whether a file may hold the partner of a sensor's scans between two times."""
    return any(
        span.platform == platform
        and (span.sensor == COARSE) != (sensor == COARSE)
        and span.start - NAME_SLACK <= end
        and start <= span.end + NAME_SLACK
        for span in file.spans
    )


def cut_into_batches(
    spec: TaskSpec, month: str, files: Iterable[OrbitFile], rejected: frozenset[str]
) -> list[OrbitBatch]:
    """Partition a platform's files by time. The result does not depend on their order or on the cluster."""
    platform = spec.platform
    ordered = sorted(files, key=lambda file: (extent(file, platform)[0], file.identity, file.url))
    count = min(
        MOST_BATCHES, max(2, _CELLS_IN_BATCHES // spec.grid.size), max(1, len(ordered) // ORBITS_PER_BATCH)
    )
    pairs = spec.pairs()
    batches = []
    reach: dict[str, int] = {}
    for number in range(count):
        share = ordered[number * len(ordered) // count : (number + 1) * len(ordered) // count]
        start, end = extent(share[0], platform)[0], max(extent(file, platform)[1] for file in share)
        near = (
            f for f in ordered if any(may_pair(f, platform, sensor, start, end) for sensor in spec.algorithms)
        )
        batches.append(
            OrbitBatch(spec, month, tuple(share), tuple(near) if pairs else (), dict(reach), rejected)
        )
        for span in (span for file in share for span in file.spans if span.platform == platform):
            until = span.end + NAME_SLACK + ScanDeduplicator(SENSORS[span.sensor]).tolerance
            reach[span.sensor] = max(until, reach.get(span.sensor, until))
    return batches


@contextmanager
def working_on(file: OrbitFile) -> Iterator[None]:
    """Name the file in any fault of the code that processes it."""
    try:
        yield
    except ProcessingError as error:
        raise ProcessingError(f"{error} (on {file.name})", error.details) from error
    except (ReprocessError, MemoryError):
        raise
    except Exception as error:
        raise ProcessingError.of(f"processing {file.name}", error) from error


def examine(file: OrbitFile, fetcher: Fetcher, config: Level2Config) -> tuple[list[Swath], FileProbe]:
    """A file's calibrated swaths, none if reading rejects it, and what was found."""
    logger.info("reading %s", redact(file.url))
    try:
        with working_on(file):
            swaths = usable_swaths(fetcher.take(file), config)
            return swaths, FileProbe.of(swaths)
    except RejectedFile as error:
        return [], FileProbe(rejected=str(error), lasting=not isinstance(error, UnavailableFile))


def probe_files(files: Sequence[OrbitFile], config: Level2Config) -> dict[str, FileProbe]:
    """Open files whose names do not say enough."""
    with closing(Fetcher(files)) as fetcher:
        return {file.key: examine(file, fetcher, config)[1] for file in files}


class SwathCache:
    """The swaths of a run's files, kept for as long as a later file may pair with them."""

    def __init__(self, batch: OrbitBatch) -> None:
        self._batch = batch
        self._fetcher = Fetcher(file for file in batch.files if file.key not in batch.rejected)
        self._held: dict[str, tuple[int, list[Swath]]] = {}
        self.probes: dict[str, FileProbe] = {}  # what the plan did not know

    def swaths(self, file: OrbitFile) -> list[Swath]:
        spec = self._batch.spec
        if file.key in self._batch.rejected:
            return []
        if file.key not in self._held:
            swaths, probe = examine(file, self._fetcher, spec.config)
            if probe.differs_from_name(file):
                self.probes[file.key] = probe
            ours = [
                s for s in swaths if s.platform.name == spec.platform and s.sensor.name in spec.algorithms
            ]
            self._held[file.key] = extent(file, spec.platform)[1], ours
        return self._held[file.key][1]

    def partners(self, file: OrbitFile, swath: Swath) -> list[Swath]:
        """The other sensor's swaths around one of `file`, earliest file first."""
        platform, sensor = swath.platform.name, swath.sensor.name
        near = (
            other
            for other in self._batch.partners
            if may_pair(other, platform, sensor, *extent(file, platform))
        )
        return [
            s for other in near for s in self.swaths(other) if (s.sensor.name == COARSE) != (sensor == COARSE)
        ]

    def advance(self, file: OrbitFile) -> None:
        """Let go of what neither `file` nor any later one needs."""
        start = extent(file, self._batch.spec.platform)[0]
        self._held = {
            key: held for key, held in self._held.items() if self._batch.partners and held[0] >= start
        }

    def close(self) -> None:
        self._fetcher.close()
