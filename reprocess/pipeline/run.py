"""A run: plan, build, and plan again for as long as opening the files shows that the plan was wrong."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from reprocess.errors import ConfigError, RecordWarning
from reprocess.pipeline.execution import Executor, open_executor
from reprocess.pipeline.execution.commit import final_layout
from reprocess.pipeline.execution.driver import BuildDriver, Outcome, open_files
from reprocess.pipeline.mixtures import step_warnings
from reprocess.pipeline.planning.plan import Plan
from reprocess.pipeline.planning.planner import Planner
from reprocess.pipeline.planning.probes import MOST_PASSES
from reprocess.pipeline.summary import Summary, check_success, summarise
from reprocess.store import Record, check_unclaimed
from reprocess.workflow import Workflow, load_workflow

if TYPE_CHECKING:
    from distributed import Client


WorkflowSource = Workflow | Mapping[str, Any] | str | os.PathLike[str]


def run(
    workflow: WorkflowSource, client: Client | None = None, *, prune: bool = False, progress: bool = False
) -> Summary:
    """Build the months of a record that are missing, incomplete or out of date."""
    workflow = load_workflow(workflow)
    record = open_output(workflow)
    abandoned = check_unclaimed(record.objects)
    planner = Planner(workflow, record, prune=prune)
    plan = planner.plan()
    outcome, cadence = Outcome(plan.probes), plan.scope.cadence

    has_work = abandoned or plan.has_work or record.needs_recovery()
    steps = [] if has_work else step_warnings(record.entries, cadence)
    if has_work or final_layout(record, plan, steps, built_any=False) != record.layout:
        with record.leased() as current:
            if current is not record:  # another run has written to it since
                record, planner = current, planner.for_record(current)
                plan = planner.plan()
            record.recover()
            with open_executor(
                workflow.cluster, client, max_workers=len(plan.files), progress=progress
            ) as executor:
                plan, outcome = _build(planner, plan, record, executor)
            steps = step_warnings(record.entries, cadence)
            if layout := final_layout(record, plan, steps, built_any=bool(outcome.built)):
                record.declare(layout)
                outcome.probes.save(record)
            record.objects.tidy()  # after any worker that was killed in a write

    summary = summarise(record, plan, outcome, steps)
    for warning in summary.warnings:
        warnings.warn(warning, RecordWarning, stacklevel=2)
    check_success(summary, plan, outcome)
    return summary


def _build(planner: Planner, plan: Plan, record: Record, executor: Executor) -> tuple[Plan, Outcome]:
    """Carry out plans until one holds. Return that plan, and the outcome of them all."""
    if plan.unopened or plan.retries:
        plan = planner.plan(open_files(plan, executor))
    outcome = Outcome(plan.probes)
    for _ in range(MOST_PASSES):
        outcome = BuildDriver(plan, record, executor, outcome).build()
        if not outcome.needs_replan:
            return plan, outcome
        plan = planner.plan(outcome.probes)
    unsettled = {build.period: "its files keep changing" for build in plan.builds}
    return plan, replace(outcome, failed={**outcome.failed, **unsettled})


def open_output(workflow: Workflow) -> Record:
    """Return the record that a workflow writes to, which need not exist yet."""
    if not workflow.output:
        raise ConfigError("no output is named: give --output, or `output` in a workflow file")
    return Record(workflow.output, workflow.options)
