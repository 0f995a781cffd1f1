"""Finding out what kills workers. A file is rejected only if reading it is what crashes them."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace

from reprocess.catalog import OrbitFile
from reprocess.errors import RejectedFile, ReprocessError
from reprocess.level2 import Level2Config
from reprocess.level2.fetch import Fetcher
from reprocess.level2.granule import working_on
from reprocess.locations import redact
from reprocess.pipeline import tasks
from reprocess.pipeline.batches import OrbitBatch, probe_files
from reprocess.pipeline.execution.executor import Executor, WorkersDied
from reprocess.pipeline.planning.probes import FileProbe
from reprocess.readers import read_swaths

logger = logging.getLogger(__name__)

_PROBES_PER_TASK = 16
MOST_CRASHING_FILES = 5  # in one search; with more, the fault is taken to lie with the workers
CRASHES = FileProbe(rejected="it crashes the worker that processes it")


def _read(file: OrbitFile) -> None:
    """On a worker: decode a file, and do nothing more with it."""
    with closing(Fetcher([file])) as fetcher, suppress(RejectedFile), working_on(file.name):
        read_swaths(fetcher.take(file))


def _process(batch: OrbitBatch) -> None:
    """On a worker: process a batch, and send none of its sums back."""
    tasks.accumulate(batch)


def fatal_files(files: Iterable[OrbitFile], executor: Executor) -> dict[str, FileProbe]:
    """Read files one at a time, with nothing else under way, and reject those that kill their worker."""
    fatal = {}
    for file in {file.key: file for file in files}.values():
        logger.info("workers have died; reading %s alone", redact(file.url))
        if executor.kills_workers(_read, file):
            fatal[file.key] = CRASHES
        if len(fatal) > MOST_CRASHING_FILES:
            raise WorkersDied
    return fatal


def probe_all(files: Sequence[OrbitFile], config: Level2Config, executor: Executor) -> dict[str, FileProbe]:
    """Open files to find what they hold, by key. Those whose reading kills workers are rejected."""
    if not files:
        return {}  # without starting a cluster
    executor.progress.expect(len(files))
    size = max(1, min(_PROBES_PER_TASK, len(files) // executor.window))
    batches = (files[start : start + size] for start in range(0, len(files), size))
    probes: dict[str, FileProbe] = {}
    suspects: list[OrbitFile] = []
    for batch, found in executor.map(probe_files, batches, config, allow_crashes=True):
        if found is None:
            suspects += batch
        else:
            probes |= found
        executor.progress.advance(len(batch))
    probes |= fatal_files(suspects, executor)
    for file in (file for file in suspects if file.key not in probes):
        try:
            probes |= executor.result(executor.submit(probe_files, [file], config))
        except WorkersDied:
            raise crash_after_reading(f"in calibrating {redact(file.url)}, which can be read") from None
    return probes


def crash_after_reading(where: str) -> ReprocessError:
    """Return the error for workers that die after a file has been read."""
    return ReprocessError(f"workers die {where}; the fault is in the code, or they need more memory")


def check_retrievals(batches: Iterable[OrbitBatch], executor: Executor) -> None:
    """Process files that are known to be readable, one at a time. Raise if one kills its worker."""
    for batch in batches:
        for file in (file for file in batch.files if file.key not in batch.rejected):
            alone = replace(batch, files=(file,))
            if executor.kills_workers(_process, alone):
                fatal = (step for step, trial in _steps(alone) if executor.kills_workers(_process, trial))
                step = next(fatal, "in retrieving or gridding")
                raise crash_after_reading(f"{step} on {redact(file.url)}, which can be read")


def _steps(batch: OrbitBatch) -> Iterator[tuple[str, OrbitBatch]]:
    """Yield the batch with no algorithm and then with each alone, with words for the step that this tests.

    The other sensor stays, without products, as a partner.
    """
    nothing = replace(batch.spec, algorithms={sensor: {} for sensor in batch.spec.algorithms})
    yield "before any retrieval", replace(batch, spec=nothing)
    sensors = {span.sensor for span in batch.files[0].spans}
    for sensor, algorithms in batch.spec.algorithms.items():
        for algorithm in sorted({maker.name for maker in algorithms.values()}) if sensor in sensors else ():
            chosen = {name: maker for name, maker in algorithms.items() if maker.name == algorithm}
            only = replace(nothing, algorithms={**nothing.algorithms, sensor: chosen})
            yield f"in the retrieval {algorithm!r} of {', '.join(chosen)}", replace(batch, spec=only)
