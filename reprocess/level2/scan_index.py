"""The first pass of the lazy view: which scans each file of an archive holds, and which of them it owns."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import dask
import numpy as np

from reprocess.arrays import Ints, Times
from reprocess.catalog import OrbitFile, Scope, Span
from reprocess.level2.config import Level2Config
from reprocess.level2.fetch import fetch_listed
from reprocess.level2.granule import InputGranule, process_granule
from reprocess.level2.scan_qc import ScanDeduplicator
from reprocess.locations import redact
from reprocess.periods import MONTHLY
from reprocess.swath import Swath


@dataclass(frozen=True, eq=False)
class IndexedSwath:
    """Some of the usable scans of one swath in a file."""

    file: OrbitFile
    number: int  # of the swath within its file
    span: Span  # of all its usable scans
    scans: Ints  # their positions in the swath
    time: Times
    sample: Swath  # one scan, which shows the instrument, channels, corrections and notes


def granule_of(file: OrbitFile) -> InputGranule:
    """Return a listed file as the input of `process_granule`."""
    return InputGranule(file.name, partial(fetch_listed, file))


def index_files(files: Iterable[OrbitFile], config: Level2Config) -> tuple[list[IndexedSwath], list[str]]:
    """Read every file once, on Dask's current scheduler. Return the swaths in order of time, and the faults."""
    tasks = [dask.delayed(partial(_index_file, file, config))() for file in files]
    results = dask.compute(*tasks)
    swaths = [swath for found, _ in results for swath in found]
    swaths.sort(key=lambda swath: (swath.span.start, swath.file.identity, swath.file.url))
    return swaths, sorted(fault for _, faults in results for fault in faults)


def _index_file(file: OrbitFile, config: Level2Config) -> tuple[list[IndexedSwath], set[str]]:
    granule, url = granule_of(file), redact(file.url)
    swaths = [result.swath for result in process_granule(granule, config)]
    indexed = []
    for number, (swath, span) in enumerate(zip(swaths, granule.spans, strict=True)):
        scans = np.flatnonzero(swath.usable).astype(np.int32)
        indexed.append(IndexedSwath(file, number, span, scans, swath.time[scans], swath.take(scans[:1])))
    faults = {f"truncated: {url}: {swath.truncated}" for swath in swaths if swath.truncated}
    return indexed, {f"rejected: {url}: {granule.rejection}"} if granule.rejection else faults


def owned_scans(swaths: Sequence[IndexedSwath], scope: Scope) -> list[IndexedSwath]:
    """Leave in one sensor's ordered swaths only the scans of the period that no earlier swath holds."""
    first = MONTHLY.bounds(scope.start)[0] if scope.start else -np.inf
    last = MONTHLY.bounds(scope.end)[1] if scope.end else np.inf
    by_platform: dict[str, ScanDeduplicator] = defaultdict(lambda: ScanDeduplicator(swaths[0].sample.sensor))
    owned = []
    for swath in swaths:
        seen, time = by_platform[swath.span.platform], swath.time.astype(np.int64)
        # Forget scans that no later swath can repeat, or the cost would grow with the square of the period.
        seen.times = seen.times[seen.times >= swath.span.start - seen.tolerance]
        kept = np.flatnonzero(seen.claim(time) & (first <= time) & (time < last))
        if kept.size:
            kept = kept[np.argsort(time[kept])]
            owned.append(replace(swath, scans=swath.scans[kept], time=swath.time[kept]))
    return owned
