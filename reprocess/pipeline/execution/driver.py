"""Carrying out a plan: a bounded window of periods is computed and then written, in order of time."""

import logging
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from reprocess.errors import ProcessingError, ReprocessError
from reprocess.pipeline import tasks
from reprocess.pipeline.batches import OrbitBatch, cut_into_batches
from reprocess.pipeline.execution import ClusterLost, Executor, Task, WorkersDied
from reprocess.pipeline.execution.commit import Commit, admits_empty, begin_commit, grown_layout
from reprocess.pipeline.execution.crashes import check_retrievals, fatal_files
from reprocess.pipeline.planning.plan import PeriodPlan, Plan
from reprocess.pipeline.planning.probes import FileProbe, ProbeCache
from reprocess.store import ROOT, Record, merge_month

logger = logging.getLogger(__name__)

MOST_FAILURES_IN_A_ROW = 3  # then the archive or the cluster is down, and going on is of no use
_WRITES_GRACE = 30.0  # s for writes under way to end, after a failure


@dataclass(frozen=True)
class Outcome:
    """What has come of a run's plans so far."""

    probes: ProbeCache  # the plan's, and what opening the files has added
    built: tuple[PeriodPlan, ...] = ()
    failed: Mapping[str, str] = field(default_factory=dict)  # why, by period
    first_error: ReprocessError | None = None  # of the earliest failed period alone: tracebacks hold memory
    retried: frozenset[str] = frozenset()  # periods that have had their second chance after workers died
    needs_replan: bool = False  # whether the last plan turned out to be wrong or was left unfinished


@dataclass
class _Work:
    """A period in flight. Its arrays stay on the workers."""

    build: PeriodPlan
    batches: list[OrbitBatch] = field(default_factory=list)
    results: dict[str, Task] = field(default_factory=dict)  # the compressed chunks, by platform
    pending: list[Task] = field(default_factory=list)  # first the reports, later the writes and the merge
    reports: dict[str, tasks.ScanReport] = field(default_factory=dict)
    started: float = field(default_factory=time.monotonic)

    @property
    def has_data(self) -> bool:
        """Whether any scan was used."""
        return any(report.scans["used"] for report in self.reports.values())

    @property
    def done(self) -> bool:
        """Whether all its pending tasks have ended."""
        return all(task.done() for task in self.pending)

    def log(self, event: str) -> None:
        """Log an event, with the time since its first task was submitted."""
        logger.info("%s %s %.1f s", self.build.period, event, time.monotonic() - self.started)

    def release(self) -> None:
        """Cancel its tasks, and free their results on the workers."""
        for task in (*self.pending, *self.results.values()):
            task.release()
        self.results, self.pending = {}, []


class BuildDriver:
    """Carries out one plan, in a record whose lease is held. `earlier` is the outcome of the plans before."""

    def __init__(self, plan: Plan, record: Record, executor: Executor, earlier: Outcome) -> None:
        self._plan, self._record, self._executor = plan, record, executor
        self._outcome = replace(earlier, probes=plan.probes, needs_replan=False)
        self._to_invalidate = plan.switched  # until the first write
        self._failures_in_a_row = 0
        self._computing: deque[_Work] = deque()
        self._writing: deque[tuple[_Work, Commit]] = deque()
        self._empty: list[_Work] = []  # those without data, which are written last
        self._crashed: list[_Work] = []  # those that were under way when workers died

    def build(self) -> Outcome:
        """Build the plan's periods, but for those that have failed before. No task outlives the call."""
        try:
            self._build()
        except (KeyboardInterrupt, SystemExit, ClusterLost):
            raise
        except BaseException:
            deadline = time.monotonic() + _WRITES_GRACE
            while not all(work.done for work, _ in self._writing) and time.monotonic() < deadline:
                time.sleep(0.05)
            raise
        finally:
            for work in (*self._computing, *(work for work, _ in self._writing)):
                work.release()
        return self._outcome

    def _build(self) -> None:
        """Move each period through computing and writing, and always take the first step that is possible."""
        waiting = deque(build for build in self._plan.builds if build.period not in self._outcome.failed)
        self._executor.progress.expect(sum(len(job.files) for build in waiting for job in build.jobs))
        while waiting or self._computing or self._writing or self._crashed:
            if waiting and not self._crashed and self._has_room():
                self._computing.append(self._compute(waiting.popleft()))
            elif self._writing and self._writing[0][0].done:
                self._finish_oldest()
            elif self._computing and self._computing[0].done:
                self._collect(self._computing.popleft())
            elif self._computing or self._writing:
                self._executor.wait()
            else:
                self._isolate_crashes()
        # Only now is it known which periods without data lie within the record.
        for work in self._empty:
            if admits_empty(self._record, self._plan, work.build.period, built_any=bool(self._outcome.built)):
                self._write(work)
                self._finish_oldest()

    def _has_room(self) -> bool:
        """Return whether another period may start: on a cluster two always may, and more if it is idle."""
        loads = [len(work.batches) for work in self._computing if work.batches] + [1 for _ in self._writing]
        # Asking for the window starts the cluster, which periods without files do not need.
        return not loads or len(loads) < min(2, self._executor.window) or sum(loads) < self._executor.window

    def _submit(self, period: str, stage: int, *call: Any, **options: Any) -> Task:
        """Submit a task. Earlier periods go first, and then later stages, so that results leave memory."""
        priority = stage - 10 * self._plan.scope.cadence.index(period)
        label = period.replace("-", "")  # Dask splits a task's name at hyphens
        return self._executor.submit(*call, label=label, priority=priority, **options)

    def _compute(self, build: PeriodPlan) -> _Work:
        """Submit a period's batches and, for each platform, the task that combines them."""
        work = _Work(build)
        submit = partial(self._submit, build.period)
        for job in (job for job in build.jobs if job.files):
            rejected = frozenset(file.key for file in self._outcome.probes.rejected(job.files))
            batches = cut_into_batches(job.spec, build.period, job.files, rejected)
            work.batches += batches
            parts = [submit(0, tasks.accumulate, batch, orbits=len(batch.files)) for batch in batches]
            result = work.results[job.platform] = submit(1, tasks.finish, inputs=parts)
            work.pending.append(submit(2, tasks.report_of, inputs=[result]))
        return work

    def _collect(self, work: _Work) -> None:
        """Fetch a computed period's reports, and start to write it if it was made from the right files."""
        try:
            work.reports = dict(zip(work.results, map(self._executor.result, work.pending), strict=True))
        except ClusterLost:
            raise
        except ReprocessError as error:
            work.release()
            if isinstance(error, WorkersDied) and work.build.period not in self._outcome.retried:
                self._crashed.append(work)
            else:
                self._fail(work, error)
            return
        if work.reports:
            self._failures_in_a_row = 0
        for report in work.reports.values():
            self._add_probes(report.probes)
        if self._outcome.needs_replan and self._has_wrong_files(work.build):
            return  # the next plan has the right ones
        if work.has_data:
            self._write(work)
        else:
            work.log("has no data, found in")
            work.release()
            self._empty.append(work)

    def _add_probes(self, found: Mapping[str, FileProbe]) -> None:
        probes = self._outcome.probes.updated(found)
        if probes is not self._outcome.probes:
            self._outcome = replace(self._outcome, probes=probes, needs_replan=True)

    def _has_wrong_files(self, build: PeriodPlan) -> bool:
        """Return whether, since the plan was made, a file has proved to be misrouted or unavailable."""
        probes = ((file, self._outcome.probes.get(file)) for job in build.jobs for file in job.files)
        new = ((file, probe) for file, probe in probes if probe and probe != self._plan.probes.get(file))
        return any(probe.reroutes(file) or not probe.lasting for file, probe in new)

    def _write(self, work: _Work) -> None:
        """Prepare the record for a period, and submit the writing of its platforms and then of their merge."""
        record, plan = self._record, self._plan
        # The attributes are about to name the new algorithm, so no period of the old one may stay complete.
        for period, platforms in self._to_invalidate.items():
            record.begin(period, platforms)
        self._to_invalidate = {}
        record.declare(grown_layout(record, plan, work.build, work.reports))
        self._outcome = replace(self._outcome, probes=self._outcome.probes.save(record))
        commit = begin_commit(record, plan, work.build, work.reports, self._outcome.probes)
        submit, work.pending = partial(self._submit, work.build.period), []
        if commit.needs_workers:
            for platform in (job.platform for job in work.build.jobs):
                reported = commit.entry.platforms[platform].checksums
                arguments = (reported, commit.slot, platform, commit.stale[platform])
                work.pending.append(submit(3, tasks.write, *arguments, inputs=[work.results.get(platform)]))
            merge = (commit.slot, commit.platforms, commit.stale[ROOT])
            work.pending.append(submit(4, _merge_after, *merge, inputs=[list(work.pending)]))
        work.results = {}
        self._writing.append((work, commit))

    def _finish_oldest(self) -> None:
        """Wait for the oldest period that is being written, and enter it in the ledger."""
        work, commit = self._writing[0]
        results = [self._executor.result(task) for task in work.pending]
        commit.finish(self._record, work.build, checksums=results[-1] if results else {})
        self._writing.popleft()
        self._outcome = replace(self._outcome, built=(*self._outcome.built, work.build))
        if work.has_data:
            work.log("built in")

    def _isolate_crashes(self) -> None:
        """Reject the files whose reading kills workers, and fail the periods whose retrievals do.

        The other periods that were under way are left to the next plan.
        """
        for work in self._crashed:
            period = work.build.period
            files = (file for batch in work.batches for file in batch.files if file.key not in batch.rejected)
            try:
                if fatal := fatal_files(files, self._executor):
                    self._add_probes(fatal)
                else:
                    self._outcome = replace(self._outcome, retried=self._outcome.retried | {period})
                    check_retrievals(work.batches, self._executor)
            except (ClusterLost, WorkersDied):
                raise
            except ReprocessError as error:
                if self._plan.scope.cadence.shift(period, -1) not in self._outcome.failed:
                    self._failures_in_a_row = 0  # sound periods may lie between those that crashed
                self._fail(work, error)
        self._crashed.clear()
        self._outcome = replace(self._outcome, needs_replan=True)

    def _fail(self, work: _Work, error: ReprocessError) -> None:
        """Give up a period, and raise its error if too many in a row have failed."""
        failed = {**self._outcome.failed, work.build.period: str(error)}
        first_error = error if work.build.period == min(failed) else self._outcome.first_error
        self._outcome = replace(self._outcome, failed=failed, first_error=first_error)
        work.log("failed after")
        # A fault in the processing shows that the archive and the cluster work.
        self._failures_in_a_row = 0 if isinstance(error, ProcessingError) else self._failures_in_a_row + 1
        if self._failures_in_a_row >= MOST_FAILURES_IN_A_ROW:
            while self._writing:  # their old values are gone, and the next run may not reach the archive
                self._finish_oldest()
            raise error


def _merge_after(writes: object, *arguments: Any) -> dict[str, str]:
    """On a worker: merge the platforms of a period. `writes` only makes the task wait for them."""
    return merge_month(*arguments)
