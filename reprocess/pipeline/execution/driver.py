"""Scheduling: a bounded window of months moves through computing, then writing, in order of time."""

from __future__ import annotations

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

from reprocess.catalog import OrbitFile
from reprocess.errors import ProcessingError, ReprocessError
from reprocess.periods import ordinal
from reprocess.pipeline import tasks
from reprocess.pipeline.batches import OrbitBatch, cut_into_batches, probe_files
from reprocess.pipeline.execution.cluster import LONGEST_SLEEP, ClusterLost, Executor, WorkersDied
from reprocess.pipeline.execution.commit import Commits
from reprocess.pipeline.execution.crashes import check_retrievals, fatal_files, probe_alone
from reprocess.pipeline.execution.progress import OrbitProgress
from reprocess.pipeline.planning.plan import MonthPlan, Plan, Planner
from reprocess.store import ROOT, Slot, merge_month

if TYPE_CHECKING:
    from distributed import Future

logger = logging.getLogger(__name__)

TASKS_PER_THREAD = 3  # submitted ahead, so that no worker waits for the client
MOST_PASSES = 6  # two settle an archive that holds still, and dying workers cost two more
MOST_FAILURES_IN_A_ROW = 3  # then the archive or the cluster is down, and going on is of no use
_PROBES_PER_TASK = 16
_WRITES_GRACE = 30.0  # s for writes under way to end, after a failure


@dataclass
class _Month:
    """A month in flight. Its arrays stay on the workers."""

    plan: MonthPlan
    batches: list[OrbitBatch] = field(default_factory=list)
    results: dict[str, Future] = field(default_factory=dict)  # by platform
    pending: list[Future] = field(default_factory=list)
    reports: dict[str, tasks.ScanReport] = field(default_factory=dict)
    started: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        """Since its first task was submitted."""
        return time.monotonic() - self.started

    @property
    def has_data(self) -> bool:
        return any(report.scans["used"] for report in self.reports.values())

    @property
    def done(self) -> bool:
        return all(future.done() for future in self.pending)


class BuildDriver:
    """Builds plans. On exit it leaves no task behind that could still write."""

    def __init__(
        self, planner: Planner, commits: Commits, workers: Executor, progress: OrbitProgress
    ) -> None:
        self._planner, self._commits, self._workers, self._progress = planner, commits, workers, progress
        self.failed: dict[str, str] = {}
        self.needs_replan = False  # whether opening files showed that the plan was wrong
        self._misrouted: set[str] = set()  # files that the present plan has in the wrong place
        self._failures_in_a_row = 0
        self._computing: deque[_Month] = deque()
        self._writing: deque[_Month] = deque()
        self._empty: list[_Month] = []
        self._wake = threading.Event()
        self._crashed: list[_Month] = []  # those that were under way when workers died
        self._retried: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        at_once = kind in (KeyboardInterrupt, SystemExit, ClusterLost)
        deadline = time.monotonic() + (0 if at_once else _WRITES_GRACE)
        while not all(month.done for month in self._writing) and time.monotonic() < deadline:
            time.sleep(0.05)
        for month in (*self._computing, *self._writing):
            for future in (*month.pending, *month.results.values()):
                future.release()

    def _submit(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        inputs: Sequence[Any] = (),
        month: str = "",
        urgency: int = 0,
    ) -> Future:
        # Earlier months go first, so that they leave memory.
        priority = urgency - 10 * ordinal(month) if month else 0
        future = self._workers.submit(
            function, *arguments, inputs=inputs, label=month.replace("-", ""), priority=priority
        )
        future.add_done_callback(lambda _: self._wake.set())
        return future

    def _count(self, future: Future, files: int) -> None:
        future.add_done_callback(
            lambda done: self._progress.advance(files) if done.status == "finished" else None
        )

    def probe_files(self, files: Sequence[OrbitFile]) -> None:
        """Open the files whose names do not say enough."""
        self._progress.expect(len(files))
        config = replace(self._planner.specs.config, patterns=())
        limit = TASKS_PER_THREAD * self._workers.threads
        size = max(1, min(_PROBES_PER_TASK, len(files) // limit))
        window: deque[tuple[Sequence[OrbitFile], Future]] = deque()
        suspects: list[OrbitFile] = []
        for start in range(0, len(files), size):
            batch = files[start : start + size]
            window.append((batch, self._submit(probe_files, batch, config)))
            self._count(window[-1][1], len(batch))
            while len(window) > (limit if start + size < len(files) else 0):
                batch, future = window.popleft()
                try:
                    self._planner.probes.add(self._workers.result(future))
                except WorkersDied:
                    suspects += batch
        self._planner.probes.add(probe_alone(suspects, config, self._workers))

    def build(self, plan: Plan) -> None:
        self.needs_replan = False
        self._misrouted.clear()
        waiting = deque(each for each in plan.months if each.month not in self.failed)
        self._progress.expect(sum(len(job.files) for each in waiting for job in each.jobs))
        while waiting or self._computing or self._writing:
            while waiting and not self._crashed and self._has_room():
                self._computing.append(self._compute(waiting.popleft()))
            if self._computing or self._writing:
                self._step(plan)
            if self._crashed and not (self._computing or self._writing):
                self._find_culprits()
        # Only now is it known which months without data lie within the record.
        for month in self._empty:
            if self._commits.admits_empty(plan, month.plan.month):
                self._write(plan, month)
                self._finish()
        self._empty.clear()

    def _find_culprits(self) -> None:
        """Reject the files whose reading kills workers, and fail the months whose retrievals do.

        The next plan has the other months again.
        """
        for month in self._crashed:
            files = (
                file for batch in month.batches for file in batch.files if file.key not in batch.rejected
            )
            try:
                fatal = fatal_files(files, self._workers)
                self._planner.probes.add(fatal)
                if not fatal:
                    self._retried.add(month.plan.month)
                    check_retrievals(month.batches, self._workers)
            except (ClusterLost, WorkersDied):
                raise
            except ReprocessError as error:
                if ordinal(month.plan.month) - 1 not in map(ordinal, self.failed):
                    self._failures_in_a_row = 0  # sound months may lie between those that crashed
                self._fail(month, error)
        self._crashed.clear()
        self.needs_replan = True

    def _fail(self, month: _Month, error: ReprocessError) -> None:
        """Give up a month, and the run too if that keeps happening."""
        self.failed[month.plan.month] = str(error)
        logger.info("%s failed after %.1f s", month.plan.month, month.seconds)
        if isinstance(error, ProcessingError):  # it shows that the archive and the cluster work
            self._failures_in_a_row = 0
            return
        self._failures_in_a_row += 1
        if self._failures_in_a_row >= MOST_FAILURES_IN_A_ROW:
            while self._writing:  # their old values are gone, and the next run may not reach the archive
                self._finish()
            raise error

    def _has_room(self) -> bool:
        batches = sum(len(month.batches) for month in self._computing)
        busy = sum(bool(month.batches) for month in self._computing) + len(self._writing)
        return busy < 2 or (batches + len(self._writing) < TASKS_PER_THREAD * self._workers.threads)

    def _step(self, plan: Plan) -> None:
        self._wake.clear()
        if self._writing and self._writing[0].done:
            self._finish()
        elif self._computing and self._computing[0].done:
            self._collect(plan, self._computing.popleft())
        else:
            self._wake.wait(LONGEST_SLEEP)
            self._workers.check_alive()

    def _compute(self, plan: MonthPlan) -> _Month:
        month = _Month(plan)
        for job in plan.jobs:
            parts = []
            if job.files:
                spec = self._planner.specs.get(job.platform, job.fingerprint.algorithms, [plan.month])
                for batch in cut_into_batches(
                    spec, plan.month, job.files, self._planner.probes.rejected(job.files)
                ):
                    month.batches.append(batch)
                    parts.append(self._submit(tasks.accumulate, batch, month=plan.month))
                    self._count(parts[-1], len(batch.files))
            if parts:
                result = month.results[job.platform] = self._submit(
                    tasks.finish, inputs=parts, month=plan.month, urgency=1
                )
                month.pending.append(
                    self._submit(tasks.report_of, inputs=[result], month=plan.month, urgency=2)
                )
        return month

    def _collect(self, plan: Plan, month: _Month) -> None:
        try:
            month.reports = dict(zip(month.results, map(self._workers.result, month.pending), strict=True))
        except ClusterLost:
            raise
        except ReprocessError as error:
            if isinstance(error, WorkersDied) and month.plan.month not in self._retried:
                self._crashed.append(month)
            else:
                self._fail(month, error)
            return
        if month.pending:
            self._failures_in_a_row = 0
        probes = {key: each for report in month.reports.values() for key, each in report.probes.items()}
        news = self._planner.probes.add(probes)
        self.needs_replan |= bool(news)
        seen = ((file, news.get(file.key)) for job in month.plan.jobs for file in job.files if news)
        self._misrouted.update(
            file.key for file, found in seen if found and (found.reroutes(file) or not found.lasting)
        )
        if self._misrouted and any(
            file.key in self._misrouted for job in month.plan.jobs for file in job.files
        ):
            self.needs_replan = (
                True  # the month was made from the wrong files; the next plan has the right ones
            )
        elif month.has_data:
            self._write(plan, month)
        else:
            logger.info("%s has no data, found in %.1f s", month.plan.month, month.seconds)
            month.results, month.pending = {}, []
            self._empty.append(month)

    def _write(self, plan: Plan, month: _Month) -> None:
        name = month.plan.month
        change = self._commits.begin(plan, month.plan, month.reports)
        month.pending = []
        if change.needs_workers:
            writes = [
                self._submit(
                    _checked_write,
                    month.reports.get(platform, tasks.ScanReport()).checksums,
                    change.slot,
                    platform,
                    stale,
                    inputs=[month.results.get(platform)],
                    month=name,
                    urgency=3,
                )
                for platform, stale in change.stale.items()
                if platform != ROOT
            ]
            arguments = (change.slot, change.platforms, change.stale[ROOT])
            merge = self._submit(_merge_after, *arguments, inputs=[writes], month=name, urgency=4)
            month.pending = [*writes, merge]
        month.results = {}
        self._writing.append(month)

    def _finish(self) -> None:
        """Commit the oldest month that is being written."""
        month = self._writing[0]
        results = [self._workers.result(future) for future in month.pending]
        self._commits.finish(month.plan, results[-1] if results else {})
        self._writing.popleft()
        if month.has_data:
            logger.info("%s built in %.1f s", month.plan.month, month.seconds)


def _checked_write(
    month: tasks.PlatformMonth | None, reported: Mapping[str, str], slot: Slot, *arguments: Any
) -> None:
    """A result that was lost with its worker is made again, from the files as they are by then."""
    if month and month.report.checksums != reported:
        raise ReprocessError(f"the files of {slot.month} changed while it was being built; run again")
    tasks.write(month, slot, *arguments)


def _merge_after(writes: object, *arguments: Any) -> dict[str, str]:
    return merge_month(*arguments)
