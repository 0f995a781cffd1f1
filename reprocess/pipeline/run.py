"""The main job: plan, build, and plan again if opening the files showed that their names misled."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from reprocess.errors import ConfigError, RecordWarning
from reprocess.periods import describe_months
from reprocess.pipeline.execution.cluster import Executor
from reprocess.pipeline.execution.commit import Commits
from reprocess.pipeline.execution.driver import MOST_PASSES, BuildDriver
from reprocess.pipeline.execution.progress import OrbitProgress
from reprocess.pipeline.planning.plan import Plan, Planner
from reprocess.pipeline.summary import RunFailed, Summary, summarise
from reprocess.store import Record, WriterLease, check_unclaimed
from reprocess.workflow import Workflow, load_workflow

if TYPE_CHECKING:
    from distributed import Client

WorkflowSource = Workflow | Mapping[str, Any] | str | os.PathLike[str]


def open_output(workflow: Workflow) -> Record:
    if not workflow.output:
        raise ConfigError("no output is named: give --output, or `output` in a workflow file")
    return Record(workflow.output, workflow.options)


def run(
    workflow: WorkflowSource, client: Client | None = None, *, prune: bool = False, progress: bool = False
) -> Summary:
    """Build the months of a record that are missing, incomplete or out of date.

    `workflow` is a file or a mapping with the same keys. Without `client`, the workflow's cluster is used, or
    a local one is started. `prune` rebuilds months from these inputs, even if that drops orbits that still exist or
    whose folder has gone.
    The summary's warnings are also given as RecordWarning.
    Raises ConfigError before any work, or RunFailed after it.
    """
    workflow = load_workflow(workflow)
    record = open_output(workflow)
    abandoned = check_unclaimed(record.objects)
    planner = Planner(workflow, record, prune=prune)
    commits, plan = Commits(planner, workflow), planner.plan()
    failed: dict[str, str] = {}
    untidy = abandoned or record.needs_recovery() or commits.final_layout(plan) != record.layout
    if untidy or planner.probes.unsaved or plan.months or plan.to_open:
        with WriterLease(record.objects) as claim:
            if planner.refresh():
                plan = planner.plan()
            planner.record.claim = claim.key
            planner.record.recover()
            with (
                OrbitProgress(progress) as bar,
                Executor(workflow.cluster, client, bar.tell) as workers,
                BuildDriver(planner, commits, workers, bar) as scheduler,
            ):
                workers.most_useful = len(planner.listing.files)
                plan, failed = _build(planner, plan, scheduler), scheduler.failed
            commits.close(plan)
    usable = commits.has_data(plan)
    summary = summarise(planner, plan, list(commits.built), failed)
    summary.warnings[:0] = [f"{describe_months(months)}: {why}" for why, months in commits.replaced.items()]
    for warning in summary.warnings:
        warnings.warn(warning, RecordWarning, stacklevel=2)
    if summary.failed:
        first = min(summary.failed)
        raise RunFailed(
            f"{describe_months(summary.failed)} could not be built: {summary.failed[first]}", summary
        )
    if not (usable or commits.built):
        raise RunFailed(f"no usable input: {_why_nothing(planner, plan)}", summary)
    if workflow.strict and (bad := len(summary.rejected) + len(summary.truncated)):
        raise RunFailed(f"files were rejected or truncated ({bad}), and the run is strict", summary)
    return summary


def _build(planner: Planner, plan: Plan, scheduler: BuildDriver) -> Plan:
    """Returns the last plan, which rests on all that was learnt of the files."""
    if plan.to_open:
        scheduler.probe_files(plan.to_open)
        planner.probes.keep_only_differences(plan.doubtful.values())
        plan = planner.plan()
    for _ in range(MOST_PASSES):
        scheduler.build(plan)
        if not scheduler.needs_replan:
            return plan
        plan = planner.plan()
    scheduler.failed |= {each.month: "its files keep changing" for each in plan.months}
    return plan


def _why_nothing(planner: Planner, plan: Plan) -> str:
    files = [planner.probes.corrected(file) for file in planner.listing.files]
    if not files:
        return "no file was found"
    if len(plan.rejected) == len(files):
        return "every file was rejected"
    if plan.kept:
        return "the months that these files belong to are left as they are"
    spans = [span for file in files for span in file.spans]
    platforms = ", ".join(sorted({span.platform for span in spans}))
    months = describe_months({month for span in spans for month in span.months()})
    return f"no good scan lies within the period and platforms asked for; the files are of {platforms} in {months}"
