"""Finding out what kills workers. Only a crash in reading a file is held against the file."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from reprocess.catalog import OrbitFile
from reprocess.errors import RejectedFile, ReprocessError
from reprocess.level2.fetch import Fetcher
from reprocess.level2.granule import Setup
from reprocess.locations import redact
from reprocess.pipeline import tasks
from reprocess.pipeline.batches import Run, probe, working_on
from reprocess.pipeline.execution.cluster import Workers, WorkersDied
from reprocess.pipeline.planning.probes import Finding
from reprocess.readers import read_swaths

logger = logging.getLogger(__name__)

MOST_CRASHING_FILES = 5  # in a month; beyond that the workers are to blame
CRASHES = Finding(rejected="it crashes the worker that processes it")


def _read(file: OrbitFile) -> None:
    """On a worker: decode a file, and do nothing more with it."""
    with closing(Fetcher([file])) as fetcher, suppress(RejectedFile), working_on(file):
        read_swaths(fetcher.take(file))


def fatal_files(files: Iterable[OrbitFile], workers: Workers) -> dict[str, Finding]:
    """Read files one at a time, with nothing else under way, and reject those that kill their worker."""
    fatal = {}
    for file in {file.key: file for file in files}.values():
        logger.info("workers have died; reading %s alone", redact(file.url))
        if kills_workers(workers, _read, file):
            fatal[file.key] = CRASHES
        if len(fatal) > MOST_CRASHING_FILES:
            raise WorkersDied
    return fatal


def probe_alone(files: Sequence[OrbitFile], setup: Setup, workers: Workers) -> dict[str, Finding]:
    """The findings on files that were being probed when workers died."""
    findings = fatal_files(files, workers)
    for file in (file for file in files if file.key not in findings):
        try:
            findings |= workers.result(workers.submit(probe, [file], setup))
        except WorkersDied:
            raise not_the_files_fault(f"in calibrating {redact(file.url)}, which can be read") from None
    return findings


def not_the_files_fault(where: str) -> ReprocessError:
    return ReprocessError(f"workers die {where}; the fault is in the code, or they need more memory")


def kills_workers(workers: Workers, function: Callable[..., Any], *arguments: Any) -> bool:
    """Run a task to see whether its worker survives."""
    try:
        workers.result(workers.submit(function, *arguments))
    except WorkersDied:
        return True
    return False


def check_retrievals(runs: Iterable[Run], workers: Workers) -> None:
    """Process files that are known to be readable, one at a time. Raise if one kills its worker."""
    for run in runs:
        for file in (file for file in run.files if file.key not in run.rejected):
            alone = replace(run, files=(file,))
            if kills_workers(workers, tasks.try_out, alone):
                step = _fatal_step(alone, workers)
                raise not_the_files_fault(f"{step} on {redact(file.url)}, which can be read")


def _fatal_step(run: Run, workers: Workers) -> str:
    """Name the algorithm that kills a worker by itself, if there is one."""
    no_products = replace(run.recipe, algorithms={sensor: {} for sensor in run.recipe.algorithms})
    if kills_workers(workers, tasks.try_out, replace(run, recipe=no_products)):
        return "before any retrieval"
    for name, trial in _by_algorithm(run):
        if kills_workers(workers, tasks.try_out, trial):
            return f"in the retrieval {name}"
    return "in retrieving or gridding"


def _by_algorithm(run: Run) -> Iterator[tuple[str, Run]]:
    """The run with each algorithm alone. The other sensor stays, without products, to be paired with."""
    sensors = {span.sensor for span in run.files[0].spans}
    for sensor, algorithms in run.recipe.algorithms.items():
        for algorithm in sorted(set(algorithms.values())) if sensor in sensors else ():
            chosen = {product: name for product, name in algorithms.items() if name == algorithm}
            only = {other: chosen if other == sensor else {} for other in run.recipe.algorithms}
            trial = replace(run, recipe=replace(run.recipe, algorithms=only))
            yield f"{algorithm!r} of {', '.join(chosen)}", trial
